# Which passes can be dropped? Every daily pass of three antennas is a candidate. The answer is
# also written as results/schedule-design/passes-windows.csv, which a set's `windows` reads.

title: The fewest passes for an approach to Mars
description: >-
  The last four months before Mars, with a six-hour pass on offer each day at each of the three
  complexes until five days out. How few of them keep the B-plane within 60 km, even if any one is
  lost? The requirement and the whole error budget are assumed: Doppler of 0.04 mm/s at 10 min,
  range of 1 m with 2 m a pass, troposphere to 2 cm, stations to 50 cm, and accelerations of
  1e-12 km/s^2 that change every 20 days.

trajectory:
  transfer:
    from: earth
    departure: 2026-11-01
    to: mars
    arrival: 2027-09-07
    b_dot_t: 6000 km
    b_dot_r: -3000 km
  epoch: arrival - 120 d

tracking:
  doppler: &passes
    type: doppler
    stations: [DSS-25, DSS-34, DSS-54]
    stop: arrival - 5 d
    pass_length: 6 h                    # about culmination
    min_elevation: 15 deg
    interval: 10 min
    noise: 0.04 mm/s
  range: {<<: *passes, type: range, interval: 30 min, noise: 1 m}

parameters:
  state:               {role: estimate, position_sigma: 1000 km, velocity_sigma: 1 m/s}
  steady_push:         {role: estimate, type: acceleration, sigma: [5e-12 km/s^2, 1e-12 km/s^2, 1e-13 km/s^2]}
  leaks:               {role: estimate, type: acceleration, sigma: 1e-12 km/s^2, per: 20 d}
  range_bias:          {role: estimate, sigma: 2 m, per: pass}
  mars_ephemeris:      {role: consider, sigma: [10 m, 150 m, 150 m]}
  troposphere_wet:     {role: consider, sigma: 2 cm}
  station_spin_radius: {role: consider, sigma: 50 cm}
  station_longitude:   {role: consider, sigma: 50 cm}
  station_z:           {role: consider, sigma: 50 cm}

mapping:
  arrival: {frame: b_plane, body: mars}

analyses:
  passes: {kind: schedule, mapping: arrival, quantity: b_major, below: 60 km, most: 16}

expect:
  - label: At most eight passes meet the requirement, with any one lost
    quantity: passes/fewest
    below: 8
  - label: Twice as many, evenly spaced, would miss it if their worst were lost
    quantity: passes/even_one_lost
    where: {count: 16}
    above: 60 km

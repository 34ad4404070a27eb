# How well is the arrival known, as the data come in? The third analysis that Ulvestad (1992)
# leaves for later. The trajectory is found from the dates and the aim point alone.

title: B-plane accuracy on approach to Mars
description: >-
  The last 45 days before Mars, tracked from the three complexes. The error budget is assumed,
  from published DSN figures: Doppler of 0.1 mm/s at 60 s, range of 0.3 m with 1 m a pass,
  delta-DOR of about 2 nrad, troposphere to 1 cm and stations to 10 cm. Mars is known to 10 m along
  its radius and 150 m across it, and the spacecraft leaks 3e-12 km/s^2 in each axis.

trajectory:
  transfer:
    from: earth
    departure: 2026-11-01
    to: mars
    arrival: 2027-09-07
    b_dot_t: 6000 km
    b_dot_r: -3000 km
  epoch: arrival - 45 d
  forces:                               # with the planets and the Moon, by default
    radiation_pressure: {area: 20 m^2, mass: 1500 kg, reflectivity: 1.3}

tracking:
  doppler: &passes
    type: doppler
    stations: [DSS-25, DSS-34, DSS-54]
    stop: arrival - 6 h
    interval: 10 min
    noise: 0.032 mm/s                   # 0.1 mm/s at 60 s
    handover: true
  range: {<<: *passes, type: range, interval: 30 min, noise: 0.3 m}
  delta_dor:
    type: delta_dor
    stations: [DSS-25, DSS-34, DSS-54]
    stop: arrival - 6 h
    interval: 10 min
    min_elevation: 10 deg
    points_per_pass: 1
    noise: 50 ps

parameters:
  state:               {role: estimate, position_sigma: 1000 km, velocity_sigma: 1 m/s}
  radiation_pressure:  {role: estimate, sigma: 10%}
  acceleration:        {role: estimate, sigma: 3e-12 km/s^2, per: 1 d}
  range_bias:          {role: estimate, sigma: 1 m, per: pass}
  mars_gm:             {role: consider, sigma: 0.001 km^3/s^2}
  mars_ephemeris:      {role: consider, sigma: [10 m, 150 m, 150 m]}
  quasar_position:     {role: consider, sigma: 1 nrad}
  troposphere_wet:     {role: consider, sigma: 1 cm}
  station_spin_radius: {role: consider, sigma: 10 cm}
  station_longitude:   {role: consider, sigma: 10 cm}
  station_z:           {role: consider, sigma: 10 cm}

solution:
  elevation_cutoff: 10 deg
  data_span: 40 d                       # so the cutoff is five days out

mapping:
  arrival: {frame: b_plane, body: mars}

sweep:
  data:
    cases:
      Doppler, range and delta-DOR: {}
      Doppler and range: {solution.weights.delta_dor.use: false}
  span:
    label: data so far
    set: solution.data_span
    values: [10 d, 15 d, 20 d, 25 d, 30 d, 35 d, 40 d, 42 d, 44 d, 44.75 d]
  arrival_date:
    set: trajectory.transfer.arrival
    values: [2027-09-07, 2027-08-18, 2027-09-27]

expect:
  - label: The trajectory meets its aim point in B.T
    quantity: arrival/value_b_dot_t
    value: 6000 km
    tolerance: 1 km
  - label: The trajectory meets its aim point in B.R
    quantity: arrival/value_b_dot_r
    value: -3000 km
    tolerance: 1 km

  - label: An assumed requirement, 2 km for a last manoeuvre five days out
    quantity: arrival/sigma_b_major
    where: {data: "Doppler, range and delta-DOR", span: 40 d}
    below: 2 km

  - label: Without delta-DOR the error is then at least five times as large
    quantity: arrival/sigma_b_major
    where: {data: Doppler and range, span: 40 d}
    divided_by: {where: {data: "Doppler, range and delta-DOR"}}
    above: 5

figures:
  cutoff:
    title: B-plane errors against the data cutoff
    caption: Arrival is on day 45. Only on the last day does Mars's pull show in the Doppler.
    quantities: [arrival/sigma_b_major, arrival/sigma_b_minor, arrival/sigma_time_of_flight]
    x: span
    lines: data
    log: y
  ellipses:
    kind: ellipse
    title: The ellipse with delta-DOR, as the data come in
    quantities: arrival/sigma_b_major
    lines: span
    where: {span: [25 d, 35 d, 40 d, 44 d]}
  dates:
    title: Other arrival dates, with delta-DOR
    quantities: arrival/sigma_b_major
    x: span
    lines: arrival_date
    log: y

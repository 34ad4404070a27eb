# How often must VSOP's orbit be updated to lose under 1% of the data?
#
# Linfield (1991) took the prediction errors from a second study. Here one chain goes from the
# Doppler tracking to the loss. Every sigma below is an assumption: put your own in.

name: vsop-chain
title: From VSOP's Doppler tracking to its lost data
description: >-
  Two days of two-way Doppler from four stations give an orbit. Its whole covariance is carried two
  weeks ahead, and turned into the error of the downlink frequency at whichever station tracks. The
  error budget is assumed, not taken from the mission: 1 mm/s of noise, radiation pressure estimated
  from 10%, 30 cm at the stations, 4 cm of wet troposphere, 0.001 km^3/s^2 of GM, and wandering
  accelerations of about 1% of the radiation pressure. The answer rests on the last, so it is swept.

# ---------------------------------------------------------------------------------- one case

trajectory:
  epoch: 1995-09-01T00:00:00
  state:                                # 1000 by 20000 km; the date and the three angles are assumed
    center: earth
    semi_major_axis: 16878.137 km
    eccentricity: 0.56286
    inclination: 46.4 deg
    right_ascension_of_node: 0 deg
    argument_of_periapsis: 45 deg
    true_anomaly: 180 deg
  forces:
    gravity: {field: JGM-3, degree: 8}
    radiation_pressure: {area: 40 m^2, mass: 800 kg, reflectivity: 1.3}

stations:
  kagoshima: {latitude: 31.25 deg, longitude: 131.08 deg, height: 0.3 km}

tracking:
  doppler:
    type: doppler
    stations: &network [DSS-14, DSS-43, DSS-63, kagoshima]
    handover: true
    min_elevation: 10 deg
    duration: 2 d
    interval: 60 s
    noise: 1 mm/s

parameters:                             # the state is estimated, with no a priori
  radiation_pressure:  {role: estimate, sigma: 10%}
  earth_gm:            {role: consider, sigma: 0.001 km^3/s^2}
  troposphere_wet:     {role: consider, sigma: 4 cm}
  station_spin_radius: {role: consider, sigma: 30 cm}
  station_longitude:   {role: consider, sigma: 30 cm}
  station_z:           {role: consider, sigma: 30 cm}
  # For all that the forces leave out: drag, the gravity field's errors, heat and outgassing.
  acceleration:        {role: consider, sigma: 3e-12 km/s^2, per: 6 h, correlation_time: 1 d}

mapping:
  two_weeks: &link                      # one prediction, kept in use
    frame: link_loss
    times: {start: data_end, duration: 14 d, interval: 120 s}
    stations: *network
    elevation_cutoff: 10 deg
    frequency: 14.2 GHz
    frequency_limit: 175 Hz
    allowed_loss: 1%
    omit: [budget, covariance, formal, shift]
  one_day:                              # a day of tracking, so long after the data end
    <<: *link
    times: {start: data_end, duration: 1 d, interval: 120 s}
    after: 6 d
  orbit:                                # the errors behind the loss
    frame: rtn
    times: {start: data_end, duration: 1 d, interval: 600 s}
    omit: [covariance, formal, shift]

# ---------------------------------------------------------------------------------- what to vary
# None of these solves the orbit again.

sweep:
  days:
    label: age of the prediction
    set: [mapping.one_day.after, mapping.orbit.after]
    from: 0 d
    to: 13 d
    step: 1 d
  limit:
    label: frequency limit
    set: [mapping.one_day.frequency_limit, mapping.two_weeks.frequency_limit]
    values: [175 Hz, 100 Hz, 350 Hz]
  acceleration:
    label: unmodelled acceleration
    set: parameters.acceleration.sigma
    values: [3e-12 km/s^2, 1e-12 km/s^2, 1e-11 km/s^2, 3e-11 km/s^2]

# ---------------------------------------------------------------------------------- what to check

expect:
  - label: A requirement, that updates every 6 days lose under 1% of the data
    quantity: two_weeks/update_interval
    where: &nominal {limit: 175 Hz, acceleration: 3e-12 km/s^2}
    above: 6 d

# ---------------------------------------------------------------------------------- what to draw

figures:
  loss-by-day:
    title: Data lost in the day that follows
    caption: Each point is one day of tracking, from that age on.
    quantities: one_day/fraction_lost
    x: days
    lines: acceleration
    where: {limit: 175 Hz}

  update-interval:
    title: How often to update the orbit
    caption: >-
      The longest use of one prediction that loses under 1% of all its tracking. The mapping ends at
      14 days, so that value means at least so long.
    quantities: two_weeks/update_interval
    labels: longest time between updates
    x: acceleration
    lines: limit
    log: x

  prediction-error:
    title: The along-track error, at its largest in each day
    caption: The memo has 400, 720 and 1050 m at perigee after 4, 6 and 8 days.
    quantities: orbit/sigma_along_track_position
    x: days
    lines: acceleration
    reduce: {time: max}
    log: y

  budget:
    kind: budget
    title: What limits a prediction of 6 days
    quantities: orbit/sigma_along_track_position
    where: {<<: *nominal, days: 6 d}
    reduce: {time: rms}

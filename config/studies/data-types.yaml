# What do range and delta-DOR add to Doppler, and how should the three be weighted together?
# These are the last two analyses that Ulvestad (1992) leaves for later.

title: Doppler, range and delta-DOR near zero declination
description: >-
  Ten days of cruise at 2.1 au, held at each of six declinations. The error budget is assumed, from
  published DSN figures: Doppler of 0.1 mm/s at 60 s, range of 0.3 m with 1 m a pass, delta-DOR of
  50 ps with quasars to 1 nrad, troposphere to 1 cm and stations to 10 cm. The filter solves for
  the state alone, so its weights are its only defence.

trajectory:
  epoch: 1993-07-22T00:00:00 TDB
  state:
    center: earth
    range: 3.1573e8 km
    right_ascension: 169.0252 deg
    declination: 0 deg
    range_rate: 11.5770 km/s
    right_ascension_rate: 6.2454e-6 deg/s
    declination_rate: 0 deg/s

tracking:
  doppler: &passes
    type: doppler
    stations: [DSS-14]
    duration: 10 d
    interval: 10 min
    noise: 0.032 mm/s                   # 0.1 mm/s at 60 s
  range: {<<: *passes, type: range, interval: 30 min, noise: 0.3 m}
  delta_dor:                            # once a day on each baseline that has a common view
    type: delta_dor
    stations: [DSS-14, DSS-43, DSS-63]
    duration: 10 d
    interval: 10 min
    min_elevation: 10 deg
    points_per_pass: 1
    noise: 50 ps
    quasar: {separation: 5 deg}

parameters:
  range_bias:          {role: consider, sigma: 1 m, per: pass}
  quasar_position:     {role: consider, sigma: 1 nrad}
  troposphere_wet:     {role: consider, sigma: 1 cm}
  ionosphere_day:      {role: consider, sigma: 4 cm}
  ionosphere_night:    {role: consider, sigma: 2 cm}
  station_spin_radius: {role: consider, sigma: 10 cm}
  station_longitude:   {role: consider, sigma: 10 cm}
  station_z:           {role: consider, sigma: 10 cm}

solution:
  elevation_cutoff: 6 deg
  weights:
    doppler: {sigma: 0.032 mm/s, elevation_sigma: 0.01 mm/s, exponent: 2}
    range: {sigma: 10 m}

mapping:
  sky: {frame: plane_of_sky, times: [epoch + 5 d]}

sweep:
  data:
    cases:
      all three: {}
      Doppler and range: {solution.weights.delta_dor.use: false}
      Doppler: {solution.weights.delta_dor.use: false, solution.weights.range.use: false}
  declination:
    set: trajectory.state.declination
    values: [0 deg, 1 deg, 2 deg, 5 deg, 10 deg, 20 deg]
  # With no a priori only the ratios of the weights count, so delta-DOR keeps its own noise.
  doppler_weight:
    label: Doppler weighted as
    set: solution.weights.doppler.sigma
    values: [0.01 mm/s, 0.032 mm/s, 0.1 mm/s, 0.32 mm/s, 1 mm/s]
  range_weight:
    label: range weighted as
    set: solution.weights.range.sigma
    values: [0.3 m, 1 m, 3 m, 10 m, 30 m, 100 m]

analyses:
  advice:
    kind: recommendation
    mapping: sky
    choices: [doppler_weight, range_weight]
    quantities: [los_position, los_velocity, sky_position, sky_velocity]
    among: {data: [all three]}
    compare: {doppler_weight: 0.032 mm/s, range_weight: 0.3 m}

expect:
  - label: With delta-DOR, declination is as well known at 0 deg as at 20 deg, within a quarter
    quantity: sky/sigma_north_position
    where: &weighted {doppler_weight: 0.032 mm/s, range_weight: 10 m, data: all three, declination: 0 deg}
    divided_by: {where: {declination: 20 deg}}
    below: 1.25

  - label: Without it, the error at 0 deg is over ten times that at 20 deg
    quantity: sky/sigma_north_position
    where: {<<: *weighted, data: Doppler and range}
    divided_by: {where: {declination: 20 deg}}
    above: 10

  - label: Weighting each type by its own noise loses more than a factor of 2
    quantity: advice/compared_loss
    above: 2

  - label: The recommended weights stay above the floor, and within a quarter of it
    quantity: advice/sigma_sky_position
    divided_by: {quantity: advice/floor_sky_position}
    above: 1
    below: 1.25

figures:
  declination:
    title: What each data type adds
    quantities: [sky/sigma_north_position, sky/sigma_east_position, sky/sigma_los_position]
    x: declination
    lines: data
    where: {doppler_weight: 0.032 mm/s, range_weight: 10 m}
    log: y
  weights:
    kind: heat_map
    title: The worst loss of each pair of weights, with delta-DOR at its noise
    quantities: advice/worst_loss
    x: range_weight
    y: doppler_weight

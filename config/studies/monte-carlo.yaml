# Is the consider covariance to be believed? Draw every error, fit for real, and compare.
# Each run is a cached case: raise "to" to 400, and only the new 200 are computed.

title: A Monte Carlo check of the consider covariance
description: >-
  Ten days of Doppler and range from Goldstone on Mars Observer's cruise. Each run draws the noise,
  the starting state and every error source from its sigma, and makes a full nonlinear fit. The
  calibration errors are table 1 of Ulvestad (1992); the range errors, the radiation pressure and
  the a priori are assumed.

trajectory:
  epoch: 1993-07-22T00:00:00 TDB
  state:
    center: earth
    range: 3.1573e8 km
    right_ascension: 169.0252 deg
    declination: 5.1308 deg
    range_rate: 11.5770 km/s
    right_ascension_rate: 6.2454e-6 deg/s
    declination_rate: -2.5866e-6 deg/s
  forces:
    third_bodies: [mars, jupiter]
    radiation_pressure: {area: 20 m^2, mass: 2500 kg, reflectivity: 1.3}

tracking:
  doppler: &passes
    type: doppler
    stations: [DSS-14]
    duration: 10 d
    interval: 10 min
    noise: 0.032 mm/s                   # 0.1 mm/s at 60 s
  range: {<<: *passes, type: range, interval: 1 h, noise: 0.3 m}

parameters:
  state:               {role: estimate, position_sigma: 1000 km, velocity_sigma: 1 m/s}
  radiation_pressure:  {role: estimate, sigma: 10%}
  range_bias:          {role: consider, sigma: 1 m, per: pass}
  troposphere_wet:     {role: consider, sigma: 4 cm}
  troposphere_dry:     {role: consider, sigma: 1 cm}
  ionosphere_day:      {role: consider, sigma: 4 cm}
  ionosphere_night:    {role: consider, sigma: 2 cm}
  station_spin_radius: {role: consider, sigma: 30 cm}
  station_longitude:   {role: consider, sigma: 30 cm}
  station_z:           {role: consider, sigma: 5 m}

truth: {draw: true}

solution:
  method: fit
  elevation_cutoff: 6 deg
  weights:
    doppler: {elevation_sigma: 0.01 mm/s, exponent: 2}
    range: {sigma: 10 m}

mapping:
  sky: {frame: plane_of_sky, times: [epoch + 5 d]}
  spherical: {frame: spherical, times: [epoch + 5 d], omit: [budget, formal, shift]}

sweep:
  run: {set: truth.seed, from: 1, to: 200, step: 1}

analyses:
  check: {kind: monte_carlo, mapping: spherical, along: run, confidence: 0.99}
  cartesian_check: {kind: monte_carlo, mapping: sky, along: run, confidence: 0.99}

expect:
  - label: Every run converges
    quantity: check/runs
    above: 200
  - label: No ratio of scatter to sigma is outside its 99% bounds, in spherical coordinates
    quantity: check/outside
    below: 0
  - label: The same in Cartesian sky axes
    quantity: cartesian_check/outside
    below: 0
    not_reproduced: >-
      Each axis agrees, but the joint ratio is just outside. Two thirds of its excess is chance:
      seeds 1 to 200 are a 2.9% tail, and an independent linear replay of 20,000 gives 1.003. The
      rest is the bend of a sphere of constant range, which straight axes cannot show.

figures:
  scatter:
    kind: ellipse
    title: The runs, on the consider ellipse
    quantities: [sky/sigma_sky_position, sky/sigma_sky_velocity]

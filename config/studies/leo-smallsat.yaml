# How wrong will a small satellite's orbit be in a week, and is a GNSS receiver worth having?
# The satellite and its TLE are made up: 12 kg, Sun-synchronous at 515 km. Every error is assumed.
# The atmosphere needs the extra: pip install "odpipe[msis]"

extends: ../budgets/low-orbit.yaml
title: A small satellite, a week ahead
description: >-
  Two days of tracking, by GNSS fixes or by the Doppler and angles of one antenna on Svalbard, and then
  a week of prediction. The air is NRLMSISE-00, from a quiet Sun to a very active one, and its density
  is 20% uncertain from day to day. All errors are assumed.

trajectory:
  state: {file: leo-smallsat.tle}
  forces:
    gravity: {field: JGM-3, degree: 20}
    drag: {area: 0.08 m^2, mass: 12 kg, atmosphere: nrlmsise00, solar_flux: 150, ap: 15}
    radiation_pressure: {area: 0.08 m^2, mass: 12 kg, reflectivity: 1.3}

stations:
  svalbard: {latitude: 78.23 deg, longitude: 15.41 deg, height: 500 m, min_elevation: 5 deg}

tracking:
  fixes: {type: position, duration: 2 d, interval: 5 min, noise: 5 m}
  doppler:
    {type: doppler, stations: [svalbard], band: S, duration: 2 d, interval: 30 s, noise: 1 cm/s}
  angles:
    {type: azimuth_elevation, stations: [svalbard], duration: 2 d, interval: 30 s, noise: 0.05 deg}

parameters:
  state: {position_sigma: 2 km, velocity_sigma: 2 m/s, source: assumed for a TLE}
  position_bias: {role: consider, sigma: 2 m, source: assumed}
  angle_bias: {role: estimate, sigma: 0.05 deg, source: assumed}

mapping:
  ahead: {frame: rtn, times: [data_end + 1 d, data_end + 3 d, data_end + 7 d]}
  tracked: {frame: rtn, times: {start: data_start, stop: data_end, interval: 10 min}}

sweep:
  flux: {set: trajectory.forces.drag.solar_flux, values: [70, 150, 250]}
  data:
    cases:
      GNSS: {solution.weights.doppler.use: false, solution.weights.angles.use: false}
      one antenna: {solution.weights.fixes.use: false}

expect:
  - label: For a prediction, one antenna is within 5% of a GNSS receiver
    quantity: ahead/sigma_position
    where: {data: one antenna}
    divided_by: {where: {data: GNSS}}
    below: 1.05

  - label: Under a mean Sun, the air's changes from day to day are most of a prediction's error
    quantity: ahead/a_priori_position
    where: {estimated: daily_density, flux: 150}
    divided_by: {quantity: ahead/sigma_position, where: {flux: 150}}
    above: 0.8

  - label: A very active Sun makes a prediction over ten times worse than a quiet one
    quantity: ahead/sigma_position
    where: {flux: 250}
    divided_by: {where: {flux: 70}}
    above: 10

figures:
  week:
    title: The Sun decides how wrong a prediction is
    caption: From GNSS fixes. One antenna gives the same curves.
    quantities: ahead/sigma_position
    x: time
    lines: flux
    where: {data: GNSS}
    log: y
  tracked:
    title: While it is tracked
    caption: The antenna's error falls at each pass over Svalbard, and grows until the far side.
    quantities: tracked/sigma_position
    x: time
    lines: data
    where: {flux: 150}

# Is one station enough for a geostationary satellite, or is a second one or a telescope worth having?
# Ranges from one place fix the size and the shape of the orbit, but hardly its longitude or its plane.
# Every error is assumed.

title: A geostationary satellite from one station, from two, and with a telescope
description: >-
  Two days of tracking after a manoeuvre, and a week of prediction, at 19.2 deg east. The control
  station in Luxembourg takes a range and its antenna's angles every hour. To those is added ranging
  from South Africa, or three hours a night of a telescope on Tenerife. All errors are assumed.

trajectory:
  epoch: 2026-01-12T12:00:00
  state: {geostationary_longitude: 19.2 deg}
  forces:
    gravity: {field: JGM-3, degree: 4}
    radiation_pressure: {area: 80 m^2, mass: 3000 kg, reflectivity: 1.3}

stations:
  luxembourg: {latitude: 49.69 deg, longitude: 6.33 deg, height: 300 m}
  south_africa: {latitude: -25.89 deg, longitude: 27.69 deg, height: 1560 m}
  tenerife: {latitude: 28.30 deg, longitude: -16.51 deg, height: 2400 m}

tracking:
  range: &hourly {type: range, stations: [luxembourg], duration: 2 d, interval: 1 h, noise: 2 m,
                  uplink: 14 GHz, downlink: 11.7 GHz}
  second_range: {<<: *hourly, stations: [south_africa]}
  antenna: {type: azimuth_elevation, stations: [luxembourg], duration: 2 d, interval: 1 h,
            noise: 0.005 deg}
  telescope:
    type: right_ascension_declination
    stations: [tenerife]
    interval: 15 min
    windows:
      - {start: epoch + 10 h, stop: epoch + 13 h}
      - {start: epoch + 34 h, stop: epoch + 37 h}
    noise: 1 arcsec

parameters:
  state: {position_sigma: 100 km, velocity_sigma: 10 m/s, source: assumed}
  radiation_pressure: {sigma: 10%, source: assumed}
  small_accelerations:      # what a sphere misses of sunlight, and the unloading of wheels
    {type: acceleration, sigma: 2e-12 km/s^2, per: 6 h, source: assumed}
  range_bias: {role: consider, sigma: 10 m, source: assumed}      # of the station and the transponder
  antenna_bias: {type: angle_bias, only: antenna, role: consider, sigma: 0.005 deg, source: assumed}
  telescope_bias: {type: angle_bias, only: telescope, role: consider, sigma: 0.3 arcsec, source: assumed}
  shutter_time: {type: time_bias, only: tenerife, role: consider, sigma: 10 ms, source: assumed}
  troposphere_wet: {role: consider, sigma: 10 cm, per: 6 h, source: assumed}
  station_spin_radius: {role: consider, sigma: 1 m, source: assumed}
  station_longitude: {role: consider, sigma: 1 m, source: assumed}
  station_z: {role: consider, sigma: 1 m, source: assumed}

solution:
  weights: {second_range: {use: false}, telescope: {use: false}}

mapping:
  orbit: {frame: rtn, times: {start: epoch, duration: 9 d, interval: 1 h}}

sweep:
  network:
    cases:
      one station: {}
      two stations: {solution.weights.second_range.use: true}
      one and a telescope: {solution.weights.telescope.use: true}
      both, with range biases estimated:
        solution.weights.second_range.use: true
        solution.weights.telescope.use: true
        parameters.range_bias.role: estimate
  antenna_bias:
    label: bias of the antenna's angles
    set: parameters.antenna_bias.sigma
    values: [0.001 deg, 0.002 deg, 0.005 deg, 0.01 deg, 0.02 deg]

expect:
  - label: From one station, the antenna's bias is most of the error in longitude
    quantity: orbit/budget_along_track_position
    where: {network: one station, antenna_bias: 0.005 deg, source: antenna_bias}
    divided_by:
      quantity: orbit/sigma_along_track_position
      where: &one {network: one station, antenna_bias: 0.005 deg}
    reduce: {time: median}
    above: 0.9

  - label: A second station makes the latitude over ten times better
    quantity: orbit/sigma_cross_track_position
    where: *one
    divided_by: {where: {network: two stations}}
    reduce: {time: min}
    above: 10

  - label: A telescope, six hours in all, makes the longitude over three times better
    quantity: orbit/sigma_along_track_position
    where: *one
    divided_by: {where: {network: one and a telescope}}
    reduce: {time: median}
    above: 3

figures:
  history:
    title: Through two days of tracking, and a week after
    caption: 0.01 deg of longitude or latitude is 7.4 km.
    quantities: [orbit/sigma_along_track_position, orbit/sigma_cross_track_position]
    x: time
    lines: network
    where: {antenna_bias: 0.005 deg}
    log: y
  calibration:
    title: What calibrating the antenna gains
    caption: The worst of the nine days.
    quantities: [orbit/sigma_along_track_position, orbit/sigma_cross_track_position]
    x: antenna_bias
    lines: network
    reduce: {time: max}
    log: [x, y]

# What the text of Ulvestad (1992) says of its figures, checked on the default study's own cases.

extends: ../config.yaml
title: The claims of Ulvestad's text
description: >-
  Stations, declinations and calibrations compared, with the recommended weights and a 6 deg cutoff.
  The error budget is table 1 of Ulvestad (1992), with its four media sigmas doubled.
accept: []

parameters:
  troposphere_wet: {sigma: 8 cm}
  troposphere_dry: {sigma: 2 cm}
  ionosphere_day: {sigma: 8 cm}
  ionosphere_night: {sigma: 4 cm}

sweep:
  weighting: null
  cutoff: null
  calibration:
    cases:
      current: {}
      better troposphere: &troposphere {parameters.troposphere_wet.sigma: 2 cm}
      better stations: &stations
        parameters.station_spin_radius.sigma: 5 cm
        parameters.station_longitude.sigma: 5 cm
        parameters.station_z.sigma: 5 cm
      gps: {<<: [*troposphere, *stations]}

analyses: null

expect:
  - &australia
    label: Section V, Australia is 5 to 10% worse at low declination, in position
    quantity: sky/sigma_sky_position
    where: {geometry: "low declination, Australia", calibration: current}
    divided_by: {where: {geometry: "low declination, Goldstone"}}
    above: 1.05
    below: 1.10
  - <<: *australia
    label: Section V, Australia is 5 to 10% worse at low declination, in plane-of-sky velocity
    quantity: sky/sigma_sky_velocity
    not_reproduced: An independent implementation also finds 17%.
    independent: {value: 1.17, tolerance: 2%}

  - label: Section VI, Australia is 1.2 to 2 times worse at high declination
    quantity: sky/sigma_sky_position
    where: {geometry: "high declination, Australia", calibration: current}
    divided_by: {where: {geometry: "high declination, Goldstone"}}
    above: 1.2
    below: 2

  - &declination
    label: Section VI, high declination is 2 to 8 times better, in line-of-sight position
    quantity: sky/sigma_los_position
    where: &low {geometry: "low declination, Goldstone", calibration: current}
    divided_by: {where: {geometry: "high declination, Goldstone"}}
    above: 2
    below: 8
    independent: {value: 2.3, tolerance: 2%}
  - <<: *declination
    label: Section VI, high declination is 2 to 8 times better, in line-of-sight velocity
    quantity: sky/sigma_los_velocity
    not_reproduced: &roughly The claim holds only roughly, in an independent implementation too.
    independent: {value: 10.2, tolerance: 2%}
  - <<: *declination
    label: Section VI, high declination is 2 to 8 times better, in plane-of-sky position
    quantity: sky/sigma_sky_position
    not_reproduced: *roughly
    independent: {value: 8.2, tolerance: 2%}
  - <<: *declination
    label: Section VI, high declination is 2 to 8 times better, in plane-of-sky velocity
    quantity: sky/sigma_sky_velocity
    independent: {value: 5.1, tolerance: 2%}

  - label: Section V, the major axis lies within 15 deg of north
    quantity: sky/sky_position_angle
    where: *low
    above: -15 deg
    below: 15 deg

  - label: Section VII, GPS calibration gains up to a factor of 3
    quantity: sky/sigma_sky_position
    where: *low
    divided_by: {where: {calibration: gps}}
    value: 3
    tolerance: 0.5

  - label: Section VII, better stations gain more than a better troposphere
    quantity: sky/sigma_sky_position
    where: {<<: *low, calibration: better stations}
    divided_by: {where: {calibration: better troposphere}}
    below: 1

figures:
  geometries:
    title: Each geometry and calibration
    quantities: [sky/sigma_los_position, sky/sigma_sky_position]
    x: calibration
    lines: geometry

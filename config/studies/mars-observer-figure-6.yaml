# How strongly should low data be deweighted? Figure 6 of Ulvestad (1992), on the default study.

extends: ../config.yaml
title: The strength of elevation weighting
description: >-
  The low-declination case from Goldstone, with a 6 deg cutoff and an exponent of 2, as the
  elevation sigma grows. The error budget is table 1 of Ulvestad (1992), with its four media sigmas
  as stated and doubled.
accept: []

sweep:
  geometry: null
  weighting: null
  cutoff: null
  sigma_e:
    label: elevation sigma
    set: solution.weights.doppler.elevation_sigma
    from: 0.01 mm/s
    to: 0.1 mm/s
    count: 10

analyses: null

expect:
  - label: Ulvestad, figure 6, plane-of-sky velocity is best with the least deweighting
    quantity: sky/sigma_sky_velocity
    where:
      calibration: media doubled
      sigma_e: [0.02 mm/s, 0.03 mm/s, 0.05 mm/s, 0.07 mm/s, 0.1 mm/s]
    divided_by: {where: {sigma_e: 0.01 mm/s}}
    above: 1

  - label: Ulvestad, figure 6, position changes by about 10% from 0.02 to 0.05 mm/s
    quantity: sky/sigma_los_position
    where: {calibration: media doubled, sigma_e: 0.05 mm/s}
    divided_by: {where: {sigma_e: 0.02 mm/s}}
    above: 0.9
    below: 1.1

  - label: Ulvestad, figure 6, position is best at 0.05 mm/s
    quantity: sky/sigma_sky_position
    where: {calibration: media doubled, sigma_e: 0.1 mm/s}
    divided_by: {where: {sigma_e: 0.05 mm/s}}
    above: 1
    not_reproduced: The error is still falling at 0.1 mm/s, as in an independent implementation.
    independent: {below: 1}

figures:
  figure-6:
    title: Errors against the elevation sigma
    caption: Ulvestad's figure 6. Only plane-of-sky velocity, which noise limits, suffers from it.
    quantities:
      - sky/sigma_los_position
      - sky/sigma_los_velocity
      - sky/sigma_sky_position
      - sky/sigma_sky_velocity
    x: sigma_e
    lines: calibration
    where: {calibration: [current, media doubled]}

# Does Ulvestad's weighting still hold when Goldstone, Canberra and Madrid share the tracking?
# This is the first of the five analyses that his section IX leaves for later.

extends: ../config.yaml
title: Doppler weighting with three complexes
description: >-
  Ten days of two-way X-band Doppler, handed over to whichever complex sees the spacecraft highest,
  beside Goldstone alone. The error budget is table 1 of Ulvestad (1992), independent between
  stations.
accept: []

tracking:
  doppler: {stations: [DSS-14, DSS-43, DSS-63], handover: true, light_time: true}

sweep:
  network:
    cases:
      three complexes: {}
      Goldstone alone: {tracking.doppler.stations: [DSS-14]}
  geometry:
    cases:
      low declination: {}
      high declination:
        trajectory:
          epoch: 1993-04-23T00:00:00 TDB
          state:
            range: 1.9289e8 km
            right_ascension: 120.1785 deg
            declination: 20.2819 deg
            range_rate: 18.4554 km/s
            right_ascension_rate: 6.3462e-6 deg/s
            declination_rate: -1.0732e-6 deg/s
        tracking.doppler.start: 1993-04-22T14:00:00 TDB
        mapping.sky.times: [1993-04-23T01:44:00 TDB]

analyses:
  advice:
    among: {network: [three complexes], calibration: [current, media doubled, gps]}

expect:
  - label: Three complexes place the spacecraft better than one
    quantity: sky/sigma_sky_position
    where: &published {network: three complexes, weighting: 0.03 q2, cutoff: 6 deg, calibration: current}
    divided_by: {where: {network: Goldstone alone}}
    below: 1

  - label: With hand-over, the published weights gain under 15% in position over uniform ones
    quantity: sky/sigma_sky_position
    where: *published
    divided_by: {where: {weighting: uniform}}
    above: 0.85
    below: 1

  - label: The published weights are no longer the best all-round choice
    quantity: advice/compared_loss
    divided_by: {quantity: advice/least_loss}
    above: 1.2

figures:
  weightings:
    title: Three complexes, at low declination
    caption: Hand-over leaves little low data, so deweighting gains little in position.
    quantities:
      - sky/sigma_los_position
      - sky/sigma_los_velocity
      - sky/sigma_sky_position
      - sky/sigma_sky_velocity
    x: cutoff
    where: {geometry: low declination, calibration: current}
    curves:
      three complexes, uniform: {where: {network: three complexes, weighting: uniform}}
      three complexes, q = 2: {where: {network: three complexes, weighting: 0.03 q2}}
      Goldstone, uniform: {where: {network: Goldstone alone, weighting: uniform}, style: dashed}
      Goldstone, q = 2: {where: {network: Goldstone alone, weighting: 0.03 q2}, style: dashed}

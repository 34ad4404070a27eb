# How can more data make an orbit worse?
#
# After V. J. Ondrasik and N. A. Mottinger, "An Examination of the Effects of Station Longitude
# Errors on Doppler Plus Range and Doppler Only Orbit Determination Solutions With an Emphasis on a
# Viking Mission Trajectory" (1971). viking-refit.yaml checks its consider analysis against a fit.

name: viking
title: When a range point makes Viking's orbit worse
description: >-
  One station tracks Viking six months before Mars, and its longitude is 3 m wrong. Doppler alone
  hides that error in the range, where it does little harm. One range point drives it into the
  velocity instead, where it grows until encounter. So range helps at first, then hurts. Ondrasik
  and Mottinger (1971) give neither noise nor schedule, so those are assumed here, and the curves
  are held to an independent implementation with the same assumptions.
accept: [steady_forces]                 # as in the paper, the station is the only source of error

# ---------------------------------------------------------------------------------- one case

trajectory:
  epoch: &epoch 1976-01-21T00:00:00 TDB
  state: &state                         # table 1 misses Mars by 2.7 million km, so its rates are
    center: earth                       # retargeted, by 230 m/s, to arrive on 1976-07-14
    range: 0.885e8 km
    right_ascension: 58.1 deg
    declination: 20.3 deg
    range_rate: 15.1842418 km/s
    right_ascension_rate: 8.6604508e-8 rad/s
    declination_rate: 2.4399391e-8 rad/s
  forces: {central_body: sun, third_bodies: [], relativity: false}

stations:
  goldstone: &goldstone {spin_radius: 5200 km, longitude: 243 deg, z: 3677 km}

tracking:
  doppler: &schedule
    type: doppler
    stations: [goldstone]
    duration: 60 d
    interval: 600 s
    min_elevation: 15 deg
    noise: 0.316 mm/s                   # 1 mm/s at 60 s
    light_time: false
  range: {<<: *schedule, type: range, noise: 15 m, points: 1}

parameters:                             # the state is estimated, with no a priori
  station_longitude: {role: consider, sigma: 3 m}

solution:
  data_span: 30 d

mapping:
  arrival: {frame: b_plane, body: mars}
  epoch: {frame: spherical}

analytic:
  six:                                  # the paper's equation 2, for the same case
    model: six_coefficient
    epoch: *epoch
    state: *state
    station: *goldstone
    longitude_sigma: 3 m
    duration: 4 d
    interval: 600 s
    elevation_cutoff: 15 deg
    noise: 0.316 mm/s
  equation_3:                           # with table 1 as printed, and the paper's own angle
    model: six_coefficient
    epoch: *epoch
    state:
      <<: *state
      range_rate: 15.3 km/s
      right_ascension_rate: 0.890e-7 rad/s
      declination_rate: 0.245e-7 rad/s
    station: *goldstone
    longitude_sigma: 0.524e-6 rad       # which is 2.72 m
    duration: 4 d
    interval: 600 s
    noise: 0.316 mm/s

# ---------------------------------------------------------------------------------- what to vary

sweep:
  data:
    cases:
      Doppler: {solution.weights.range.use: false}
      Doppler and range: {analytic.six.range_noise: 15 m}
  days:
    label: span of the data
    set: [solution.data_span, analytic.six.duration]
    values: [2 d, 3 d, 4 d, 6 d, 8 d, 10 d, 12 d, 13 d, 14 d, 15 d, 20 d, 25 d, 30 d, 40 d, 50 d, 60 d]

# ---------------------------------------------------------------------------------- what to check

expect:
  - label: Ondrasik and Mottinger, equation 3, the partial of acceleration by right ascension
    quantity: equation_3/acceleration_per_right_ascension
    value: 0.489e-5 km/s^2/rad
    tolerance: 1%
  - label: Ondrasik and Mottinger, equation 3, the partial of acceleration by range
    quantity: equation_3/acceleration_per_range
    value: 0.204e-13 s^-2
    tolerance: 1%
  - label: Ondrasik and Mottinger, equation 3, the range error
    quantity: equation_3/compensating_range
    value: 126 km
    tolerance: 1%

  - label: Figure 1, the B-plane semi-major axis, from an independent implementation
    quantity: arrival/sigma_b_major
    along: [data, days]
    unit: km
    tolerance: 8%
    table:
      Doppler:           {2 d: 5817, 4 d: 2025, 10 d: 531, 15 d: 310, 20 d: 226, 30 d: 142, 60 d: 181}
      Doppler and range: {2 d: 5453, 4 d: 1719, 10 d: 421, 15 d: 364, 20 d: 368, 30 d: 341, 60 d: 191}

  - label: Ondrasik and Mottinger, figure 1, range helps at first and then hurts
    quantity: arrival/sigma_b_major
    where: {data: Doppler and range}
    divided_by: {where: {data: Doppler}}
    along: days
    table: {4 d: <1, 13 d: <1, 14 d: ">1", 30 d: ">1"}

  - label: Figure 4, the range error with Doppler alone, from an independent implementation
    quantity: epoch/shift_range
    where: {data: Doppler}
    along: days
    unit: km
    tolerance: 8%
    table: {2 d: 130, 4 d: 128, 10 d: 134}
  - label: Figure 4, the right ascension error with Doppler alone, which is 3 m over 5200 km
    quantity: epoch/shift_right_ascension
    where: {data: Doppler, days: [2 d, 4 d, 10 d]}
    value: -0.58 urad
    tolerance: 8%
  - label: Ondrasik and Mottinger, figure 4, the range point removes the range error
    quantity: epoch/shift_range
    where: {data: Doppler and range, days: [2 d, 4 d, 10 d]}
    above: -1 km
    below: 1 km
  - label: Figure 4, the range point raises the error of the right ascension rate at least sixfold
    quantity: epoch/budget_right_ascension_rate
    where: &early {data: Doppler and range, days: [2 d, 4 d, 10 d], source: station_longitude}
    divided_by: {where: {data: Doppler}}
    above: 6
  - label: Figure 4, the same for the declination rate
    quantity: epoch/budget_declination_rate
    where: *early
    divided_by: {where: {data: Doppler}}
    above: 6

# ---------------------------------------------------------------------------------- what to draw

figures:
  figure-1:
    title: Range helps at first, then hurts
    caption: The paper's figure 1. Data noise and 3 m of station longitude, mapped to Mars.
    quantities: arrival/sigma_b_major
    x: days
    lines: data
    log: y

  figure-2:
    kind: ellipse
    title: The B-plane at Mars, from 30 days of data
    caption: The 1-sigma error ellipses that the paper's figure 2 defines.
    quantities: arrival/sigma_b_major
    lines: data
    where: {days: 30 d}

  figure-4:
    title: Where 3 m of longitude goes
    caption: >-
      The paper's figure 4: errors of the state at the epoch. The six-coefficient model holds the
      radial acceleration constant, so it serves for only a few days of data.
    quantities:
      - epoch/shift_range
      - epoch/shift_right_ascension
      - epoch/shift_declination
      - epoch/shift_range_rate
      - epoch/shift_right_ascension_rate
      - epoch/shift_declination_rate
    labels: [range, right ascension, declination, range rate, right ascension rate, declination rate]
    x: days
    where: {days: [2 d, 3 d, 4 d, 6 d, 8 d, 10 d, 12 d, 15 d, 20 d]}
    lines: data
    curves:
      numerical: {}
      six coefficients:
        where: {days: [2 d, 3 d, 4 d, 6 d]}
        style: points
        quantities:
          - six/shift_range
          - six/shift_right_ascension
          - six/shift_declination
          - six/shift_range_rate
          - six/shift_right_ascension_rate
          - six/shift_declination_rate

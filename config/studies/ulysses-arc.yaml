# Two months of Doppler through the nutation control of Ulysses, after McElrath and Lewis (1995).

extends: ulysses-pass.yaml
name: ulysses-arc
title: Two months of Doppler from Ulysses
description: >-
  Thrusters fired toward the Earth at times that nobody knew, so the filter estimates a new radial
  acceleration every 3 hours: 488 of them, with all six states. The smoothed errors are given at
  mid-arc. The paper's radiation pressure and seven impulses are left out, for want of their values.

tracking:
  doppler:
    start: epoch - 30.5 d
    duration: 61 d
    noise: 0.3356 mm/s                  # 0.316 mm/s, with only 7790 of the 8784 samples usable
    uplink: 8.4 GHz                     # so that the ionosphere's sigma holds for both legs

parameters:
  state: null                           # all six, with no a priori
  radial_acceleration: {per: 3 h}
  ionosphere_day: {role: consider, sigma: 0.75 m}    # assumed: the paper gives no budget

mapping:
  sky: {times: [epoch]}
  angles: null
  estimated: null
analytic: null

sweep:
  geometry: null
  accelerations: null
  a_priori:
    label: a priori of each acceleration
    set: parameters.radial_acceleration.sigma
    values: [1e-13 km/s^2, 1e-12 km/s^2, 3e-12 km/s^2, 1e-11 km/s^2, 3e-11 km/s^2, 1e-10 km/s^2]

expect:
  - &published
    label: McElrath and Lewis, long arc, position in declination, before consider errors
    quantity: sky/formal_north_position
    along: a_priori
    unit: km
    tolerance: 6%
    table: {1e-10: 74, 1e-11: 9}
  - <<: *published
    label: McElrath and Lewis, long arc, position in right ascension, before consider errors
    quantity: sky/formal_east_position
    table: {1e-10: 71, 1e-11: 9}
  - <<: *published
    label: McElrath and Lewis, long arc, range rate, before consider errors
    quantity: sky/formal_los_velocity
    unit: mm/s
    table: {1e-10: 11, 1e-11: 1.4}
  - <<: *published
    label: McElrath and Lewis, long arc, range
    quantity: sky/formal_los_position
    table: {1e-10: 42, 1e-11: 38}
    not_reproduced: >-
      The paper's range hardly changes with the accelerations, which suggests an a priori on the
      state that it does not mention.
    independent: {table: {1e-10: 460, 1e-11: 56}, tolerance: 5%}

  - label: McElrath and Lewis, long arc with consider errors, position in declination
    quantity: sky/sigma_north_position
    where: &alternate {a_priori: 1e-11}
    value: 19 km
    not_reproduced: &no_budget >-
      The paper gives no sigmas for its consider errors, only that the daytime ionosphere leads.
      The 0.75 m here is an assumption, so agreement would prove nothing.
    independent: {value: 29 km, tolerance: 5%}    # with the same 0.75 m
  - label: McElrath and Lewis, long arc with consider errors, position in right ascension
    quantity: sky/sigma_east_position
    where: *alternate
    value: 19 km
    not_reproduced: *no_budget
    independent: {value: 19 km, tolerance: 5%}
  - label: McElrath and Lewis, long arc with consider errors, range rate
    quantity: sky/sigma_los_velocity
    where: *alternate
    value: 2.5 mm/s
    not_reproduced: *no_budget
    independent: {value: 2.5 mm/s, tolerance: 5%}

  - label: The mission's requirement on the reconstructed orbit, in the plane of the sky
    quantity: sky/sigma_sky_position
    below: 1000 km

figures:
  accelerations:
    title: What the accelerations cost
    caption: The ionosphere matters only once the accelerations are small.
    quantities: [sky/sigma_north_position, sky/sigma_east_position, sky/sigma_los_position]
    x: a_priori
    log: [x, y]
    curves:
      with the ionosphere: {}
      formal:
        quantities: [sky/formal_north_position, sky/formal_east_position, sky/formal_los_position]
        style: dashed

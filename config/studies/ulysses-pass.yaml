# One pass of Doppler from Canberra: the numerical cases of McElrath and Lewis (1995).

name: ulysses-pass
title: One pass of Doppler from Ulysses
description: >-
  Two sky positions and the line-of-sight velocity are estimated from one pass, with no radial
  acceleration, with one, and with a new one every 3 hours as in operations. The velocity that
  puzzled McElrath and Lewis (1995), 200 times their closed form, comes from holding the Cartesian
  axes fixed: an error of angle turns some of the transverse speed into the line of sight. The
  range rate itself agrees with the closed form.

# ---------------------------------------------------------------------------------- one case

trajectory:
  epoch: 1994-11-12T00:00:00 TDB
  state:                                # from the mean elements of Fränz and Harper (2002)
    center: sun
    position: [39307876.029 km, 41383075.224 km, -274241268.128 km]
    velocity: [19.777656195 km/s, -10.718899166 km/s, 13.365792674 km/s]
  forces: {central_body: sun, third_bodies: [], relativity: false}

tracking:
  doppler:
    type: doppler
    stations: [DSS-43]
    start: 1994-11-11T14:00:35 TDB      # 144 samples, centred on culmination
    duration: 24 h
    interval: 600 s
    noise: 0.316 mm/s                   # 1 mm/s at 60 s
    light_time: false

parameters:
  state: {axes: plane_of_sky, components: [north_position, east_position, los_velocity]}
  radial_acceleration: {role: estimate, sigma: 1e-10 km/s^2}

mapping:
  sky: {frame: plane_of_sky, times: &culmination [1994-11-12T01:55:35 TDB]}
  angles: {frame: spherical, times: *culmination}
  estimated: {frame: parameters, times: *culmination}

analytic:
  closed_form:
    model: single_pass
    duration: 24 h
    declination: -75.24 deg
    range: 329.8e6 km
    spin_radius: 5205 km
    noise: 0.316 mm/s
    interval: 600 s
    acceleration_sigma: 1e-10 km/s^2

# ---------------------------------------------------------------------------------- what to vary

sweep:
  geometry:
    cases:
      24 h at -75 deg: {}
      12 h at -10 deg:
        trajectory.epoch: 1992-12-10T00:00:00 TDB
        trajectory.state.position: [-700273150.590 km, 297597684.045 km, -80103824.602 km]
        trajectory.state.velocity: [4.514092139 km/s, -0.147922239 km/s, -7.979221233 km/s]
        tracking.doppler.start: 1992-12-10T13:59:00 TDB
        tracking.doppler.duration: 12 h
        mapping.sky.times: &low_culmination [1992-12-10T19:54:00 TDB]
        mapping.angles.times: *low_culmination
        mapping.estimated.times: *low_culmination
        analytic.closed_form.duration: 12 h
        analytic.closed_form.declination: -10.49 deg
        analytic.closed_form.range: 759e6 km
  accelerations:
    cases:
      none:
        parameters.radial_acceleration.sigma: 1e-20 km/s^2    # kept, so that `estimated` has it
        analytic.closed_form.acceleration_sigma: 0 km/s^2
      one: {}
      every 3 h: {parameters.radial_acceleration.per: 3 h}    # the closed form still has one

# ---------------------------------------------------------------------------------- what to check

expect:
  - label: McElrath and Lewis, 24 h, position in declination
    quantity: sky/sigma_north_position
    where: &high {geometry: 24 h at -75 deg}
    along: accelerations
    unit: km
    tolerance: 6%
    table: {none: 54.0, one: 54.7}
  - label: McElrath and Lewis, 24 h, position in right ascension
    quantity: sky/sigma_east_position
    where: *high
    along: accelerations
    unit: km
    tolerance: 6%
    table: {none: 32.8, one: 33.2}
  - label: McElrath and Lewis, 24 h, radial velocity
    quantity: sky/sigma_los_velocity
    where: *high
    along: accelerations
    unit: mm/s
    tolerance: 6%
    table: {none: 5, one: 5}
  - label: McElrath and Lewis, 24 h, the one acceleration
    quantity: estimated/sigma_radial_acceleration
    where: {<<: *high, accelerations: one}
    value: 1.1e-12 km/s^2
    tolerance: 6%

  - label: McElrath and Lewis, 24 h with eight accelerations, position in declination
    quantity: sky/sigma_north_position
    where: &eight {<<: *high, accelerations: every 3 h}
    value: 531 km
    tolerance: 3%
  - label: McElrath and Lewis, 24 h with eight accelerations, position in right ascension
    quantity: sky/sigma_east_position
    where: *eight
    value: 535 km
    tolerance: 3%
  - label: McElrath and Lewis, 24 h with eight accelerations, radial velocity
    quantity: sky/sigma_los_velocity
    where: *eight
    value: 83 mm/s
    tolerance: 3%

  - label: McElrath and Lewis, 12 h, declination
    quantity: angles/sigma_declination
    where: &low {geometry: 12 h at -10 deg}
    along: accelerations
    unit: nrad
    table: {none: 947, one: 6640}
    not_reproduced: &unknown >-
      The cause is not known. An independent implementation agrees with odpipe, and the paper gives
      neither the station nor the cutoff of this pass.
    independent: {table: {none: 716, one: 6030}, tolerance: 5%}
  - label: McElrath and Lewis, 12 h, right ascension as east position over the range
    quantity: sky/sigma_east_position
    divided_by: {quantity: angles/value_range}
    where: *low
    along: accelerations
    table: {none: 363e-9, one: 446e-9}
    not_reproduced: *unknown
    independent: {table: {none: 317e-9, one: 318e-9}, tolerance: 5%}
  - label: McElrath and Lewis, 12 h, radial velocity
    quantity: sky/sigma_los_velocity
    where: *low
    along: accelerations
    unit: mm/s
    table: {none: 16, one: 108}
    not_reproduced: *unknown
    independent: {table: {none: 12.2, one: 99}, tolerance: 5%}
  - label: McElrath and Lewis, 12 h, the one acceleration
    quantity: estimated/sigma_radial_acceleration
    where: {<<: *low, accelerations: one}
    value: 2.45e-11 km/s^2
    not_reproduced: *unknown

  - label: With spherical axes, the numerical range rate is that of the closed form
    quantity: angles/sigma_range_rate
    where: {<<: *high, accelerations: [none, one]}
    divided_by: {quantity: closed_form/sigma_range_rate}
    value: 1
    tolerance: 1%

# ---------------------------------------------------------------------------------- what to draw

figures:
  closed-form-and-numerical:
    title: 24 hours at -75 degrees
    caption: The closed form has no answer for a new acceleration every 3 hours.
    quantities: [sky/sigma_north_position, sky/sigma_east_position, angles/sigma_range_rate]
    x: accelerations
    where: *high
    log: y
    curves:
      numerical: {}
      closed form:
        where: {accelerations: [none, one]}
        style: points
        quantities:
          - closed_form/sigma_north_position
          - closed_form/sigma_east_position
          - closed_form/sigma_range_rate

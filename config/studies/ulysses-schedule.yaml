# How long should a pass be, and when? The cases that McElrath and Lewis (1995) discuss in words.

extends: ulysses-pass.yaml
name: ulysses-schedule
title: Short, off-centre and one-way passes at high declination
description: >-
  The closed form beside the numerical solution, for passes of any length and offset. Moving a pass
  6 hours from culmination exchanges what it tells of the two angles. One-way Doppler has an
  oscillator whose drift acts as an acceleration, and whose bias hides the range rate. The
  oscillator is assumed: known to 1e-10 in frequency, and to 1e-11 a day in drift.

tracking:
  doppler:                              # room on each side of the one culmination
    start: 1994-11-11T06:00:35 TDB
    duration: 40 h

mapping: {estimated: null}

sweep:
  geometry: null
  accelerations: null
  link:
    cases:
      two-way:
        parameters.radial_acceleration.role: ignore
        analytic.closed_form.acceleration_sigma: 0 km/s^2
      two-way, acceleration: {}
      one-way:
        tracking.doppler.link: one_way
        parameters.radial_acceleration.role: ignore
        parameters.oscillator_bias: {sigma: 30 mm/s}
        parameters.oscillator_drift: {sigma: 3.5e-11 km/s^2}
        analytic.closed_form.acceleration_sigma: 0 km/s^2
        analytic.closed_form.oscillator_bias_sigma: 30 mm/s
        analytic.closed_form.oscillator_drift_sigma: 3.5e-11 km/s^2
  hours:
    label: pass length
    set: [tracking.doppler.pass_length, analytic.closed_form.duration]
    values: [4 h, 8 h, 12 h, 18 h, 24 h]
  offset:
    label: middle of the pass, after culmination
    set: [tracking.doppler.pass_offset, analytic.closed_form.offset]
    from: -6 h
    to: 6 h
    step: 2 h

expect:
  - label: McElrath and Lewis, equation 25, an offset of 6 h exchanges the coefficients b and c
    quantity: closed_form/sigma_b
    where: {offset: 6 h, link: two-way}
    divided_by: {quantity: closed_form/sigma_c, where: {offset: 0 h}}
    value: 1
    tolerance: 0.5%
  - label: McElrath and Lewis, with an acceleration a centred pass is the worst for declination
    quantity: sky/sigma_north_position
    where: {offset: [-6 h, 6 h], hours: 8 h, link: "two-way, acceleration"}
    divided_by: {where: {offset: 0 h}}
    below: 1
  - label: McElrath and Lewis, one-way range rate is known only as well as the oscillator's bias
    quantity: angles/sigma_range_rate
    where: {offset: 0 h, link: one-way}
    value: 30 mm/s
    tolerance: 1%

figures:
  closed-form-and-numerical:
    title: Centred passes of two-way Doppler
    caption: >-
      Without an acceleration the two part in declination. A change of position also changes the
      Sun's pull, which the numerical solution feels and the closed form leaves out.
    quantities: &closed [closed_form/sigma_north_position, closed_form/sigma_east_position]
    x: hours
    lines: link
    where: {offset: 0 h, link: [two-way, "two-way, acceleration"]}
    log: y
    curves: &both
      closed form: {}
      numerical: {quantities: [sky/sigma_north_position, sky/sigma_east_position], style: points}

  off-centre:
    title: Eight hours, away from culmination
    caption: An offset trades one angle for the other, by the rotation of the paper's equation 25.
    quantities: *closed
    x: offset
    lines: link
    where: {hours: 8 h, link: [two-way, "two-way, acceleration"]}
    log: y
    curves: *both

  one-way:
    title: One-way Doppler
    caption: The drift costs declination, and the bias costs the range rate.
    quantities: [closed_form/sigma_north_position, closed_form/sigma_range_rate]
    x: hours
    lines: link
    where: {offset: 0 h, link: [two-way, one-way]}
    log: y
    curves:
      closed form: {}
      numerical: {quantities: [sky/sigma_north_position, angles/sigma_range_rate], style: points}

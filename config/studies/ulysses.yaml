# What does one pass of Doppler tell, and what does an unknown acceleration take away?
#
# After T. P. McElrath and G. I. Lewis, "Ulysses Orbit Determination at High Declinations" (1995).
# This is the paper's closed form. Its numerical cases are in ulysses-pass.yaml and
# ulysses-arc.yaml, and ulysses-schedule.yaml lays the two over each other.

name: ulysses
title: One pass of Doppler, in closed form
description: >-
  Over one pass, range rate is a + b sin(wt) + c cos(wt) + qt: b gives the declination, c the right
  ascension, and q is a radial acceleration. On any pass under a day long, qt looks much like
  sin(wt). So an unknown acceleration takes away declination, and leaves right ascension alone.

analytic:
  example: &pass                        # Ulysses on 1994-11-12, which Canberra saw all day
    model: single_pass
    duration: 86164.1 s                 # the paper's "24 hours" is one turn of the Earth
    declination: -75 deg
    range: 330e6 km
    spin_radius: 5205 km
    noise: 1 mm/s
    interval: 60 s
  any_pass: *pass

# ---------------------------------------------------------------------------------- what to vary

sweep:
  acceleration:
    cases:
      none: {}
      unconstrained:
        analytic.example.acceleration_sigma: unconstrained
        analytic.any_pass.acceleration_sigma: unconstrained
  pass:
    cases:
      24 h: {}
      12 h at 10 deg: {analytic.example.duration: 43082.05 s, analytic.example.declination: 10 deg}
      36 h: {analytic.example.duration: 129246.15 s}
      4 h at 7.76 deg: {analytic.example.duration: 4 h, analytic.example.declination: 7.76 deg}
  hours: {label: pass length, set: analytic.any_pass.duration, from: 2 h, to: 36 h, step: 0.5 h}

# ---------------------------------------------------------------------------------- what to check
# Each to 0.5%, or to the last printed digit if that is coarser.

expect:
  - label: McElrath and Lewis, 24 h at -75 deg, range rate
    quantity: example/sigma_range_rate
    where: &plain {pass: 24 h, acceleration: none}
    value: 0.0264 mm/s
    tolerance: 0.5%
  - label: McElrath and Lewis, 24 h at -75 deg, the coefficient b
    quantity: example/sigma_b
    where: *plain
    value: 0.0373 mm/s
    tolerance: 0.5%
  - label: McElrath and Lewis, 24 h at -75 deg, the coefficient c
    quantity: example/sigma_c
    where: *plain
    value: 0.0373 mm/s
    tolerance: 0.5%

  - label: McElrath and Lewis, declination
    quantity: example/sigma_declination
    along: [pass, acceleration]
    unit: nrad
    tolerance: 0.5%
    table:
      24 h:           {none: 102, unconstrained: 163}
      12 h at 10 deg: {none: 800, unconstrained: 6660}
  - label: McElrath and Lewis, right ascension
    quantity: example/sigma_right_ascension
    along: pass
    unit: nrad
    tolerance: 0.5%
    table: {24 h: 380, 12 h at 10 deg: 324}
  - label: McElrath and Lewis, 24 h at -75 deg, right ascension times the cosine of declination
    quantity: example/sigma_east_angle
    where: *plain
    value: 98 nrad
    tolerance: 0.5 nrad

  - label: McElrath and Lewis, 24 h at -75 deg, position in right ascension
    quantity: example/sigma_east_position
    where: *plain
    value: 32.4 km
    tolerance: 0.5%
  - label: McElrath and Lewis, 24 h at -75 deg, position in declination
    quantity: example/sigma_north_position
    where: {pass: 24 h}
    along: acceleration
    unit: km
    tolerance: 0.5%
    table: {none: 33.6, unconstrained: 53.6}
  - label: McElrath and Lewis, 24 h at -75 deg, the whole position in the plane of the sky
    quantity: example/sigma_sky_position_rss
    where: {pass: 24 h}
    along: acceleration
    unit: km
    tolerance: 0.5%
    table: {none: 46.7, unconstrained: 62.6}

  - label: McElrath and Lewis, the correlation of b and q (at 36 h, printed with the wrong sign)
    quantity: example/correlation_bq
    where: {acceleration: unconstrained}
    along: pass
    tolerance: 0.005
    table: {24 h: -0.78, 36 h: 0.11}
  - label: McElrath and Lewis, the correlation of a and c
    quantity: example/correlation_ac
    along: pass
    tolerance: 0.005
    table: {12 h at 10 deg: -0.9, 24 h: 0}
  - label: McElrath and Lewis, in 4 h the two angles are known equally well at "8 deg"
    quantity: example/sigma_right_ascension
    where: {pass: 4 h at 7.76 deg, acceleration: none}
    divided_by: {quantity: example/sigma_declination}
    value: 1
    tolerance: 0.5%

# ---------------------------------------------------------------------------------- what to draw

figures:
  figure-1:
    title: An acceleration makes b the worst coefficient, not the best
    caption: The paper's figure 1, whose half-width ψ is 7.5 degrees for each hour of the pass.
    quantities: any_pass/sigma_a
    labels: coefficient, 1-sigma
    x: hours
    where: {acceleration: none}
    log: y
    curves:
      a: {}
      b: {quantities: any_pass/sigma_b}
      c: {quantities: any_pass/sigma_c}
      b, with an acceleration: {quantities: any_pass/sigma_b, where: {acceleration: unconstrained}}
      q / ω:
        quantities: any_pass/sigma_q_over_omega
        where: {acceleration: unconstrained}
        style: dashed

  figure-2:
    title: Only a very long pass separates the coefficients
    caption: The paper's figure 2.
    quantities: any_pass/correlation_ac
    labels: correlation
    x: hours
    where: {acceleration: unconstrained}
    curves:
      a and c: {}
      b and q: {quantities: any_pass/correlation_bq}

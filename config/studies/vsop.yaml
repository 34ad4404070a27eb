# How much tracking does an orbiting radio telescope lose to a poorly predicted orbit?
#
# After R. Linfield, "Data Loss as a Function of Orbit Prediction Accuracy for VSOP" (1991).
# vsop-network.yaml drops the memo's approximations, and vsop-chain.yaml computes its errors too.

name: vsop
title: Tracking that VSOP loses to orbit prediction errors
description: >-
  A ground station follows the 14.2 GHz downlink only within 175 Hz of the predicted frequency. Near
  perigee, an along-track error of a few hundred metres is enough to pass that. The four cases are
  those of Linfield (1991): predictions of 4 days (1), 6 days (2), 6 days with a lower cutoff (3)
  and 8 days (4). The memo omits the orbit, which is taken as 1000 by 20000 km.

analytic:
  loss:
    model: link_loss
    perigee_altitude: 1000 km
    apogee_altitude: 20000 km
    position_sigma: 720 m               # at perigee; both fall with altitude by the memo's fits
    velocity_sigma: 58 cm/s
    elevation_cutoff: 10 deg
    frequency: 14.2 GHz
    frequency_limit: 175 Hz
    station_count: 4                    # the three DSN sites, and Kagoshima

# ---------------------------------------------------------------------------------- what to vary

sweep:
  prediction:
    label: case
    cases:
      case 1: {analytic.loss.position_sigma: 400 m, analytic.loss.velocity_sigma: 32 cm/s}
      case 2: {}
      case 3: {analytic.loss.elevation_cutoff: 6 deg}
      case 4: {analytic.loss.position_sigma: 1050 m, analytic.loss.velocity_sigma: 90 cm/s}
  errors:
    cases:
      uncorrelated: {}
      correlated: {analytic.loss.correlated: true}
      timing: {analytic.loss.correlated: timing}     # not in the memo: one error of time
  altitude:                             # fractions are at it, and times an orbit are above it
    label: altitude
    set: [analytic.loss.altitude, analytic.loss.above_altitude]
    values: [1000 km, 1200 km, 1400 km, 1600 km, 1800 km, 2000 km, 2200 km, 2400 km, 2600 km, 2800 km,
             3000 km, 3500 km, 4000 km, 4500 km, 5000 km, 5500 km, 6000 km, 6500 km, 7000 km, 7500 km]

# ---------------------------------------------------------------------------------- what to check
# Rows are altitudes in km and columns are cases. A cell printed as "<0.1%" is held under 0.15%.

expect:
  - &table_1
    label: Linfield, table 1, loss with uncorrelated errors, the cells of 10% or more
    quantity: loss/fraction_lost
    where: {errors: uncorrelated}
    along: [altitude, prediction]
    unit: "%"
    tolerance: 0.015
    table:
      1000: [   19,    41,    36,    55]
      1200: [   14,    34,    30,    49]
      1400: [ null,    29,    26,    44]
      1600: [ null,    25,    22,    40]
      1800: [ null,    20,    18,    35]
      2000: [ null,    17,    15,    30]
      2200: [ null,    14,    12,    27]
      2400: [ null,    11,  null,    24]
      2600: [ null,  null,  null,    20]
      2800: [ null,  null,  null,    17]
      3000: [ null,  null,  null,    14]

  - <<: *table_1
    label: Linfield, table 1, the cells under 10%
    tolerance: 0.004
    table:
      1400: [  9.9,  null,  null,  null]
      1600: [  7.0,  null,  null,  null]
      1800: [  4.8,  null,  null,  null]
      2000: [  3.2,  null,  null,  null]
      2200: [  2.0,  null,  null,  null]
      2400: [  1.2,  null,   9.4,  null]
      2600: [  0.7,   8.5,   7.3,  null]
      2800: [  0.4,   6.5,   5.6,  null]
      3000: [  0.2,   4.8,   4.2,  null]
      3500: [<0.15,   2.1,   1.8,   8.7]
      4000: [ null,   0.7,   0.6,   4.8]
      4500: [ null,   0.2,   0.2,   2.3]
      5000: [ null, <0.15, <0.15,   0.9]
      5500: [ null,  null,  null,   0.3]
      6000: [ null,  null,  null, <0.15]

  - &table_2
    <<: *table_1
    label: Linfield, table 2, loss with correlated errors, the cells of 10% or more
    where: {errors: correlated}
    table:
      1000: [   22,    46,    42,    61]
      1200: [   16,    39,    35,    54]
      1400: [   12,    33,    30,    49]
      1600: [ null,    28,    25,    45]
      1800: [ null,    24,    21,    40]
      2000: [ null,    20,    18,    36]
      2200: [ null,    16,    14,    32]
      2400: [ null,    13,    12,    28]
      2600: [ null,    11,  null,    25]
      2800: [ null,  null,  null,    21]
      3000: [ null,  null,  null,    18]
      3500: [ null,  null,  null,    12]

  - <<: *table_2
    label: Linfield, table 2, the cells under 10%
    tolerance: 0.004
    table:
      1600: [  8.3,  null,  null,  null]
      1800: [  5.8,  null,  null,  null]
      2000: [  3.9,  null,  null,  null]
      2200: [  2.5,  null,  null,  null]
      2400: [  1.6,  null,  null,  null]
      2600: [  1.0,  null,   9.3,  null]
      2800: [  0.5,   8.3,   7.3,  null]
      3000: [  0.3,   6.4,   5.6,  null]
      3500: [<0.15,   3.0,   2.6,  null]
      4000: [ null,   1.2,   1.0,   7.0]
      4500: [ null,   0.4,   0.4,   3.9]
      5000: [ null, <0.15, <0.15,   1.9]
      5500: [ null,  null,  null,   0.9]
      6000: [ null,  null,  null,   0.4]
      6500: [ null,  null,  null,   0.1]
      7000: [ null,  null,  null, <0.15]

  - &table_3
    label: Linfield, table 3, time lost an orbit above each altitude, with uncorrelated errors
    quantity: loss/lost_per_orbit
    where: {errors: uncorrelated}
    along: [altitude, prediction]
    unit: min
    tolerance: 0.1 min
    table:
      1000: [ 0.6, 2.0, 2.2, 3.7]
      2000: [ 0.1, 0.6, 0.6, 1.6]
      3000: [<0.1, 0.1, 0.1, 0.6]

  - <<: *table_3
    label: Linfield, table 4, the same with correlated errors
    where: {errors: correlated}
    table:
      1000: [ 0.7, 2.3, 2.6, 4.4]
      2000: [ 0.1, 0.7, 0.8, 2.1]
      3000: [<0.1, 0.2, 0.2, 0.9]

  - label: Linfield, table 5, the fraction of the Earth in view, above 10 deg (case 1) and 6 deg (case 3)
    quantity: loss/visible_fraction
    along: [altitude, prediction]
    unit: "%"
    tolerance: 0.001
    table:
      1000: {case 1:  3.5, case 3:  4.6}
      1200: {case 1:  4.3, case 3:  5.5}
      1400: {case 1:  5.1, case 3:  6.4}
      1600: {case 1:  5.9, case 3:  7.3}
      1800: {case 1:  6.6, case 3:  8.1}
      2000: {case 1:  7.3, case 3:  8.9}
      2200: {case 1:  8.0, case 3:  9.7}
      2400: {case 1:  8.7, case 3: 10.5}
      2600: {case 1:  9.4, case 3: 11.2}
      2800: {case 1: 10.0, case 3: 11.9}
      3000: {case 1: 10.6, case 3: 12.5}
      3500: {case 1: 12.0, case 3: 14.1}
      4000: {case 1: 13.3, case 3: 15.5}
      4500: {case 1: 14.5, case 3: 16.8}
      5000: {case 1: 15.6, case 3: 18.0}
      5500: {case 1: 16.6, case 3: 19.0}
      6000: {case 1: 17.5, case 3: 20.0}
      6500: {case 1: 18.4, case 3: 21.0}
      7000: {case 1: 19.2, case 3: 21.8}
      7500: {case 1: 20.0, case 3: 22.6}

  - label: Two cells of tables 1 and 2 to five digits, from an independent implementation
    quantity: loss/fraction_lost
    along: [errors, prediction, altitude]
    tolerance: 1e-4
    table:
      uncorrelated: {case 1: {1000: 0.19375}}
      correlated: {case 2: {2000: 0.20305}}

# ---------------------------------------------------------------------------------- what to draw

figures:
  loss-by-altitude:
    title: The loss is near perigee
    caption: The memo's tables 1 to 4.
    quantities: [loss/fraction_lost, loss/lost_per_orbit]
    labels: [fraction lost at the altitude, time lost an orbit above the altitude]
    x: altitude
    lines: prediction
    curves:
      uncorrelated: {where: {errors: uncorrelated}}
      correlated: {where: {errors: correlated}, style: dashed}

  correlation:
    title: A timing error loses less than the memo's best case
    caption: >-
      Case 2. If the two sigmas are one error of time, the velocity error points down, and partly
      cancels the effect of the position error.
    quantities: loss/fraction_lost
    x: altitude
    lines: errors
    where: {prediction: case 2}

# Is the consider analysis right? Section II of Ondrasik and Mottinger checks it against a fit.

extends: viking.yaml
name: viking-refit
title: Viking's consider analysis against a nonlinear fit
description: >-
  Perfect data come from a station 3 m east of where the filter believes it to be, and are fitted
  to convergence. Equation 1 of Ondrasik and Mottinger (1971) says that the consider variance is
  the noise variance plus the square of that fit's error.

truth:
  noise: false
  offsets: {station_longitude: 3 m}

solution: {method: fit}

mapping: {epoch: null}
analytic: null

sweep:
  data:
    cases:
      Doppler: {solution.weights.range.use: false}
      Doppler and range: {}
  days:
    label: span of the data
    set: solution.data_span
    values: [4 d, 6 d, 10 d, 15 d, 20 d, 30 d, 40 d, 60 d]

expect:     # sigma^2 = formal^2 + shift^2, so 0.05% of the shift holds the variance to 0.1%
  - label: Ondrasik and Mottinger, equation 1, the fit's error of B·R over the predicted shift
    quantity: arrival/error_b_dot_r
    divided_by: {quantity: arrival/shift_b_dot_r}
    value: 1
    tolerance: 0.05%
  - label: Ondrasik and Mottinger, equation 1, the same for B·T
    quantity: arrival/error_b_dot_t
    divided_by: {quantity: arrival/shift_b_dot_t}
    value: 1
    tolerance: 0.05%

figures:
  figure-3:
    title: B·R with 3 m of longitude error
    caption: >-
      The paper's figure 3. The fit's error and the noise add in squares to the consider sigma.
    quantities: arrival/sigma_b_dot_r
    labels: B·R
    x: days
    lines: data
    where: {days: [10 d, 15 d, 20 d, 30 d, 40 d, 60 d]}
    curves:
      consider sigma: {}
      noise alone: {quantities: arrival/formal_b_dot_r, style: dashed}
      error of the fit: {quantities: arrival/error_b_dot_r, style: points}

  equation-1:
    title: The fits fall on the shifts that the consider analysis predicts
    quantities: [arrival/shift_b_dot_r, arrival/shift_b_dot_t]
    labels: ["B·R, estimate minus truth", "B·T, estimate minus truth"]
    x: days
    lines: data
    curves:
      predicted: {}
      fitted: {quantities: [arrival/error_b_dot_r, arrival/error_b_dot_t], style: points}

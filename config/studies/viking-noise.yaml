# Ondrasik and Mottinger give no Doppler noise. How much does their crossover depend on it?

extends: viking.yaml
name: viking-noise
title: Viking's crossover against Doppler noise
description: >-
  Range starts to hurt when the longitude error overtakes the noise, so quieter Doppler brings the
  crossover forward. The noise is quoted for 60 s samples.

mapping: {epoch: null}
analytic: null

sweep:
  data:
    cases:
      Doppler: {solution.weights.range.use: false}
      Doppler and range: {}
  days: {label: span of the data, set: solution.data_span, from: 2 d, to: 60 d, step: 1 d}
  noise:                                # a 600 s sample is the mean of ten
    cases:
      0.3 mm/s: {tracking.doppler.noise: 0.0949 mm/s}
      1 mm/s: {}
      3 mm/s: {tracking.doppler.noise: 0.949 mm/s}
      10 mm/s: {tracking.doppler.noise: 3.16 mm/s}

expect:
  - label: The day on which range starts to hurt, from an independent implementation
    quantity: arrival/sigma_b_major
    where: {data: Doppler and range}
    divided_by: {where: {data: Doppler}}
    along: [noise, days]
    table:
      0.3 mm/s: {7 d: <1, 8 d: ">1"}
      1 mm/s: {13 d: <1, 14 d: ">1"}
      3 mm/s: {25 d: <1, 26 d: ">1"}
      10 mm/s: {51 d: <1, 52 d: ">1"}

figures:
  figure-1:
    title: Quieter Doppler brings the crossover forward
    caption: The paper's figure 1, for four levels of noise.
    quantities: arrival/sigma_b_major
    x: days
    lines: noise
    log: [x, y]
    curves:
      Doppler: {where: {data: Doppler}}
      with range: {where: {data: Doppler and range}, style: dashed}

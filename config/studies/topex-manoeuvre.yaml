# One solution through a manoeuvre, which Radomski and Doll recommend but could not run, against
# the difference of separate solutions before and after it.
#
# The data are perfect and the filter has the true forces, so every error here is the ionosphere's.
# As in the paper, the manoeuvre has no actual thrust.

extends: topex-week.yaml
name: topex-manoeuvre
title: "TOPEX through a manoeuvre: separate arcs, or one?"
description: >-
  A week of tracking before a manoeuvre and a day after it, with the ionosphere uncorrected.
  Separate solutions disagree about the radius, which looks like an along-track delta-v. One
  solution keeps the position continuous, and that error all but vanishes. PyIRI stands in for the
  paper's Bent model, which changes the size of the errors more than their ratio.
accept: [perfect_gravity, perfect_burn] # only the ionosphere errs, and separate arcs span no burn

trajectory:
  manoeuvres:
    trim: {time: epoch, frame: rtn}

tracking:                               # the week's sets, and the day after as in topex.yaml
  range_after: &two_way
    type: range
    noise: 1 m
    stations: [white_sands]
    relays: [east, west]
    uplink: 2106.4 MHz
    downlink: 2287.5 MHz
    duration: 24 h
    interval: 10 s
    min_elevation: 5 deg
    pass_length: 20 min
    revolutions:
      phasing: &phasing {start: 50%, center: 25%, end: 25%}
      only: {numbers: [0, 1, 2]}
      low: {numbers: [1]}
  two_way_after: {<<: *two_way, type: doppler, noise: 0.01 Hz}
  one_way_after:
    <<: *two_way
    type: doppler
    link: one_way
    noise: 0.01 Hz
    pass_length: 35 min
    revolutions: {phasing: *phasing, skip: {numbers: [0, 1, 2]}, low: {numbers: [7]}}

parameters:
  manoeuvre: {role: estimate}

truth: {noise: false, forces: null, offsets: null}

solution:
  editing: null
  weights:
    range_after: {sigma: 30 m}
    two_way_after: {sigma: 0.25 Hz}
    one_way_after: {sigma: 0.25 Hz}

mapping:
  state: {frame: rtn, times: [epoch]}
  orbit: null
  orbit_elements: null
  arc: null
  arc_elements: null
  crossing: null

sweep:
  ionosphere: null
  data:
    cases:
      before:
        parameters.manoeuvre.role: ignore
        solution.weights.range_after.use: false
        solution.weights.two_way_after.use: false
        solution.weights.one_way_after.use: false
      after:
        parameters.manoeuvre.role: ignore
        parameters.drag.role: ignore
        solution.weights.range.use: false
        solution.weights.two_way.use: false
        solution.weights.one_way.use: false
      unified: {}
  seed:
    label: schedule
    set:
      - tracking.range.revolutions.seed
      - tracking.two_way.revolutions.seed
      - tracking.one_way.revolutions.seed
      - tracking.range_after.revolutions.seed
      - tracking.two_way_after.revolutions.seed
      - tracking.one_way_after.revolutions.seed
    from: 1
    to: 20
    step: 1

analyses:
  separate: {kind: difference, mapping: state, along: data, case: after, minus: before}
  orbit_effect: null
  orbit_elements_effect: null
  arc_effect: null
  arc_elements_effect: null
  estimates_effect: null
  crossing_effect: null

expect:
  - label: Unified over separate, along the track
    quantity: estimates/error_manoeuvre_trim_along_track
    divided_by: {quantity: separate/difference_along_track_velocity}
    where: &unified {data: unified}
    reduce: &all {time: rms, seed: rms}
    below: 5%
  - {label: "Table 1: along-track, unified", quantity: estimates/error_manoeuvre_trim_along_track,
     below: 0.1 mm/s, where: *unified, reduce: *all}
  - {label: "Table 1: radial, unified", quantity: estimates/error_manoeuvre_trim_radial,
     below: 2 mm/s, where: *unified, reduce: *all}
  - {label: "Table 1: cross-track, unified", quantity: estimates/error_manoeuvre_trim_cross_track,
     below: 10 mm/s, where: *unified, reduce: *all}
  - label: "The paper's finding: separate arcs break the along-track requirement"
    quantity: separate/difference_along_track_velocity
    reduce: *all
    above: 0.1 mm/s
    not_reproduced: >-
      The paper finds this requirement broken. With PyIRI, which has fewer electrons above TOPEX
      than its Bent model, the error is smaller. That does not show that the requirement is met.
  - {label: "Table 1: radial, separate", quantity: separate/difference_radial_velocity,
     below: 2 mm/s, reduce: *all}
  - {label: "Table 1: cross-track, separate", quantity: separate/difference_cross_track_velocity,
     below: 10 mm/s, reduce: *all}

figures:
  delta-v:
    title: The ionosphere's error in the manoeuvre
    caption: For each random schedule. The along-track requirement is 0.1 mm/s.
    quantities:
      - separate/difference_along_track_velocity
      - separate/difference_radial_velocity
      - separate/difference_cross_track_velocity
    labels: [along-track delta-v error, radial delta-v error, cross-track delta-v error]
    x: seed
    curves:
      separate arcs: {style: points}
      one solution:
        where: *unified
        style: points
        quantities:
          - estimates/error_manoeuvre_trim_along_track
          - estimates/error_manoeuvre_trim_radial
          - estimates/error_manoeuvre_trim_cross_track

# The four 24 h arcs of Radomski and Doll again, over twenty random schedules.
#
# The ionosphere's effect is linear, so it needs no fit: it is the budget of a considered
# ionosphere_scale, whose sigma is the multiple of PyIRI that is left uncorrected.

extends: topex.yaml
name: topex-schedules
title: The ionosphere on TOPEX's relay links, over twenty schedules
description: >-
  One schedule can mislead, so these are medians over twenty, each the RMS of the four arcs. PyIRI
  stands in for the paper's Bent model. Multiplying it by 5.5 brings the paper's five values within
  a factor 2, which is a calibration and not a validation.
accept: [perfect_gravity]               # only the ionosphere's share is asked for

parameters:
  ionosphere_scale: {role: consider, sigma: 1}

truth: {forces: null, offsets: null}

solution: {method: covariance, editing: null, convergence: null}

mapping:
  orbit: &lean {omit: [covariance, formal, shift]}
  orbit_elements: *lean
  arc: *lean
  arc_elements: null
  estimates: null

sweep:
  ionosphere: null
  seed:
    label: schedule
    set: [tracking.range.revolutions.seed, tracking.two_way.revolutions.seed, tracking.one_way.revolutions.seed]
    from: 1
    to: 20
    step: 1
  scale:
    label: multiple of PyIRI's density
    set: parameters.ionosphere_scale.sigma
    values: [1, 2, 3, 5.5]

analyses: null

expect:
  # The 5% and 95% points of 200 schedules, from an independent implementation.
  - label: "Largest position difference"
    quantity: arc/budget_position
    where: &pyiri {source: ionosphere_scale, scale: 1}
    reduce: &largest {time: max, day: rms, seed: median}
    above: 0.22 m
    below: 0.39 m
  - {label: Semi-major axis, quantity: orbit_elements/budget_semi_major_axis,
     above: 0.09 cm, below: 0.27 cm, where: *pyiri, reduce: &typical {time: rms, day: rms, seed: median}}
  - {label: Radial velocity, quantity: orbit/budget_radial_velocity,
     above: 0.06 mm/s, below: 0.14 mm/s, where: *pyiri, reduce: *typical}
  - {label: Cross-track velocity, quantity: orbit/budget_cross_track_velocity,
     above: 0.07 mm/s, below: 0.13 mm/s, where: *pyiri, reduce: *typical}
  - {label: Along-track velocity, quantity: orbit/budget_along_track_velocity,
     above: 0.027 mm/s, below: 0.057 mm/s, where: *pyiri, reduce: *typical}

  - label: "The paper's finding: the along-track velocity breaks its requirement"
    quantity: orbit/budget_along_track_velocity
    where: *pyiri
    reduce: *typical
    above: 0.1 mm/s
    not_reproduced: >-
      The paper finds this requirement broken. With PyIRI, which has fewer electrons above TOPEX
      than its Bent model, the error is smaller. That does not show that the requirement is met.
    independent: {above: 0.027 mm/s, below: 0.057 mm/s}

  # Half and twice the paper's RMS of the four arcs.
  - {label: "Calibrated: largest position difference, 1.60 m", quantity: arc/budget_position,
     above: 0.80 m, below: 3.20 m, where: &calibrated {source: ionosphere_scale, scale: 5.5}, reduce: *largest}
  - {label: "Calibrated: semi-major axis, 1.13 cm", quantity: orbit_elements/budget_semi_major_axis,
     above: 0.565 cm, below: 2.26 cm, where: *calibrated, reduce: *typical}
  - {label: "Calibrated: radial velocity, 0.60 mm/s", quantity: orbit/budget_radial_velocity,
     above: 0.30 mm/s, below: 1.20 mm/s, where: *calibrated, reduce: *typical}
  - {label: "Calibrated: cross-track velocity, 0.66 mm/s", quantity: orbit/budget_cross_track_velocity,
     above: 0.33 mm/s, below: 1.32 mm/s, where: *calibrated, reduce: *typical}
  - {label: "Calibrated: along-track velocity, 0.15 mm/s", quantity: orbit/budget_along_track_velocity,
     above: 0.075 mm/s, below: 0.30 mm/s, where: *calibrated, reduce: *typical}

figures:
  scale:
    title: How dense an ionosphere the along-track requirement can bear
    caption: >-
      RMS over the first orbit and the four arcs. The requirement is 0.1 mm/s, and the paper found
      0.15 mm/s with the Bent model.
    quantities: [orbit/budget_along_track_velocity]
    labels: [along-track velocity error]
    x: scale
    where: {source: ionosphere_scale}
    reduce: *typical
  schedules:
    title: How much the schedule matters
    caption: The along-track error of each schedule with PyIRI, as the RMS over the first orbit and the four arcs.
    quantities: [orbit/budget_along_track_velocity]
    labels: [along-track velocity error]
    x: seed
    where: *pyiri
    reduce: {time: rms, day: rms}
    curves:
      RMS of the four arcs: {style: points}

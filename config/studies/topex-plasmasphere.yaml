# The twenty schedules of topex-schedules again, with the electrons that PyIRI leaves out above TOPEX.
#
# Nothing is tuned: the plasmasphere is Carpenter and Anderson's, and both fluxes are in table 5 of
# Radomski and Doll. For another model, add --set truth.ionosphere.plasmasphere=ozhogin.

extends: topex-schedules.yaml
name: topex-plasmasphere
title: The ionosphere and the plasmasphere on TOPEX's relay links
description: >-
  Medians over twenty schedules, each the RMS of the four 24 h arcs, with a plasmasphere above PyIRI.
  The paper has a 12-month mean flux of 169 and a daily flux of 250. These models take only a mean,
  so they are given each in turn, and the second overstates what one day of it does. The errors grow,
  and are still 2 to 5 times smaller than the paper's.

truth:
  ionosphere: {plasmasphere: carpenter_anderson}

sweep:
  scale: null
  flux:
    label: solar flux
    set: truth.ionosphere.solar_flux
    values: [169, 250]

expect:
  # The paper's RMS of the four arcs, beside each flux.
  - &bent
    label: "Table 6: largest position difference"
    quantity: arc/budget_position
    where: &left {source: ionosphere_scale}
    reduce: {time: max, day: rms, seed: median}
    along: flux
    table: [1.60, 1.60]
    unit: m
    not_reproduced: >-
      A published plasmasphere and the paper's daily flux close only a part of the gap between PyIRI
      and the paper's Bent model.
  - {<<: *bent, label: "Table 7: semi-major axis over one orbit", quantity: orbit_elements/budget_semi_major_axis,
     table: [1.13, 1.13], unit: cm, reduce: &typical {time: rms, day: rms, seed: median}}
  - {<<: *bent, label: "Table 7: radial velocity over one orbit", quantity: orbit/budget_radial_velocity,
     table: [0.60, 0.60], unit: mm/s, reduce: *typical}
  - {<<: *bent, label: "Table 7: cross-track velocity over one orbit", quantity: orbit/budget_cross_track_velocity,
     table: [0.66, 0.66], unit: mm/s, reduce: *typical}
  - {<<: *bent, label: "Table 7: along-track velocity over one orbit", quantity: orbit/budget_along_track_velocity,
     table: [0.15, 0.15], unit: mm/s, reduce: *typical}

  - {label: "Table 1: semi-major axis", quantity: orbit_elements/budget_semi_major_axis,
     below: 20 cm, where: *left, reduce: *typical}
  - {label: "Table 1: radial velocity", quantity: orbit/budget_radial_velocity,
     below: 2 mm/s, where: *left, reduce: *typical}
  - {label: "Table 1: cross-track velocity", quantity: orbit/budget_cross_track_velocity,
     below: 10 mm/s, where: *left, reduce: *typical}

figures:
  schedules:
    title: The along-track error of each schedule
    caption: >-
      RMS over the first orbit and the four arcs. The requirement is 0.1 mm/s, and the paper found
      0.15 mm/s with the Bent model.
    quantities: [orbit/budget_along_track_velocity]
    labels: [along-track velocity error]
    x: seed
    where: *left
    reduce: {time: rms, day: rms}
    curves:
      mean flux, 169: {where: {flux: 169}, style: points}
      daily flux, 250: {where: {flux: 250}, style: points}

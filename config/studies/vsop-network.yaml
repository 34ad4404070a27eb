# Does Linfield's average over a still Earth hold for real stations on a turning one?

name: vsop-network
title: VSOP's loss at real, rotating stations
description: >-
  Case 2 of Linfield (1991), with the memo's own along-track errors. The memo puts its stations
  anywhere on the Earth with equal odds. Here they are where they stand, the one that sees the
  orbiter highest tracks, and the result is averaged over the node and the argument of perigee.

analytic:
  memo: &case_2
    model: link_loss
    perigee_altitude: 1000 km
    apogee_altitude: 20000 km
    position_sigma: 720 m
    velocity_sigma: 58 cm/s
    elevation_cutoff: 10 deg
    frequency: 14.2 GHz
    frequency_limit: 175 Hz
  network:
    <<: *case_2
    inclination: 46.4 deg
    stations:
      - DSS-14
      - DSS-43
      - DSS-63
      - {latitude: 31.25 deg, longitude: 131.08 deg, height: 0.3 km}    # Kagoshima

sweep:
  inclination:
    set: analytic.network.inclination
    values: [0 deg, 10 deg, 20 deg, 31 deg, 40 deg, 46.4 deg, 55 deg, 63.4 deg, 75 deg, 90 deg]

expect:
  - label: Time lost an orbit at rotating stations, from an independent implementation
    quantity: network/lost_per_orbit
    along: inclination
    unit: min
    tolerance: 10%
    table: {31 deg: 1.98, 46.4 deg: 2.45}
  - label: Time tracked an orbit, from an independent implementation
    quantity: network/tracked_per_orbit
    where: {inclination: [31 deg, 46.4 deg]}
    above: 4.25 h
    below: 4.45 h

figures:
  inclination:
    title: The memo's average, and the real network
    caption: The loss is greatest when perigee spends most time over the stations' latitudes.
    quantities: [network/lost_per_orbit, network/tracked_per_orbit]
    x: inclination
    curves:
      real stations: {}
      the memo: {quantities: [memo/lost_per_orbit, memo/tracked_per_orbit], style: dashed}

# The 7-day arc of Radomski and Doll, which ends at a manoeuvre on 3 November 1992.

extends: topex.yaml
name: topex-week
title: The ionosphere on TOPEX's relay links, in the week before a manoeuvre
description: >-
  A week of routine tracking, fitted with and without a correction for the ionosphere, and
  predicted to the equator crossing 30 days on. PyIRI stands in for the paper's Bent model, so the
  differences are smaller than in its tables 6 and 7.
accept: [wrong_sigma, steady_forces]    # the prediction is to show the ionosphere's effect alone

trajectory:
  epoch: 1992-11-03T00:00:00
  state: {right_ascension_of_node: 202.4845 deg, mean_anomaly: 242.649 deg}
  forces:
    drag: {area: 17 m^2, mass: 2650 kg, coefficient: 2.2, exponent: 6}

relays:
  east: {epoch: 1992-10-27T00:00:00}
  west: {epoch: 1992-10-27T00:00:00}

tracking:                               # one two-way pass a day; 17 passes begin at the horizontal
  range: &two_way
    start: 1992-10-27T00:00:00
    duration: 7 d
    revolutions:
      phasing: null
      only: &daily {numbers: [4], period: 13}
      low: {numbers: [17], period: 26}
  two_way: *two_way
  one_way:
    start: 1992-10-27T00:00:00
    duration: 7 d
    interval: 30 s
    count_time: 10 s
    revolutions: {phasing: null, skip: *daily, low: {numbers: [1, 8], period: 13}}

parameters:
  drag: {role: estimate}

truth:
  forces: {drag: {coefficient: 0}}

mapping:
  orbit: {times: &last_orbit {start: data_end - 112 min}}
  orbit_elements: {times: *last_orbit}
  estimates: {times: [epoch]}
  crossing: {frame: equator_crossing, times: [data_end + 30 d]}

sweep:
  day: null

analyses:
  crossing_effect:
    {kind: difference, mapping: crossing, along: ionosphere, case: corrected, minus: uncorrected}

expect:
  # Table 1: what the ionosphere alone does, against the 3-sigma requirement.
  - {label: "Table 1: period", quantity: orbit_elements_effect/rms_period, below: 4 ms}
  - {label: "Table 1: semi-major axis", quantity: orbit_elements_effect/rms_semi_major_axis, below: 100 cm}
  - {label: "Table 1: eccentricity", quantity: orbit_elements_effect/rms_eccentricity, below: 5e-6}
  - {label: "Table 1: inclination", quantity: orbit_elements_effect/rms_inclination, below: 100e-6 deg}
  - {label: "Table 1: argument of latitude", quantity: orbit_elements_effect/rms_argument_of_latitude, below: 5000e-6 deg}
  - {label: "Table 1: equator crossing after 30 days", quantity: crossing_effect/max_crossing_position, below: 225 m}
  - {label: "Table 1: radial velocity", quantity: orbit_effect/rms_radial_velocity, below: 2 mm/s}
  - {label: "Table 1: cross-track velocity", quantity: orbit_effect/rms_cross_track_velocity, below: 10 mm/s}
  - label: "The paper's finding: the along-track velocity breaks its requirement, on one schedule"
    quantity: orbit_effect/rms_along_track_velocity
    above: 0.1 mm/s
    not_reproduced: >-
      The paper finds this requirement broken. With PyIRI, which has fewer electrons above TOPEX
      than its Bent model, the error is smaller. That does not show that the requirement is met.

  # Table 6, uncorrected and corrected. Its hertz are converted as in topex.yaml.
  - label: "Table 6: samples used"
    quantity: estimates/samples
    along: ionosphere
    table: [6996, 7040]
    not_reproduced: The paper has fewer one-way samples than a whole pass in each revolution gives.
  - &background
    label: "Table 6: drag scale, of which -1 is the truth"
    quantity: estimates/correction_drag
    along: ionosphere
    table: [-0.9853, -0.9886]
    not_reproduced: The errors of the gravity field set it, and JGM-3 and JGM-2 stand in for the paper's.
  - {<<: *background, label: "Table 6: scatter of the range residuals",
     quantity: residuals/range/postfit, reduce: {sample: rms}, table: [2.75, 2.70], unit: m}
  - {<<: *background, label: "Table 6: scatter of the two-way Doppler residuals",
     quantity: residuals/two_way/postfit, reduce: {sample: rms}, table: [2.94, 3.23], unit: mm/s}
  - {<<: *background, label: "Table 6: scatter of the one-way Doppler residuals",
     quantity: residuals/one_way/postfit, reduce: {sample: rms}, table: [4.64, 4.69], unit: mm/s}
  - {<<: *background, label: "Table 6: oscillator bias",
     quantity: estimates/correction_oscillator_bias, table: [-5.03, -3.96], unit: mm/s}
  - {<<: *background, label: "Table 6: oscillator drift",
     quantity: estimates/correction_oscillator_drift, table: [-10.4, -9.31], unit: nm/s^2}
  - &bent
    label: "Table 6: largest position difference"
    quantity: arc_effect/max_position
    value: 2.055 m
    not_reproduced: >-
      PyIRI stands in for the Bent model and has fewer electrons above TOPEX, and the paper's
      schedule is not published.
  - {<<: *bent, label: "Table 6: largest radial difference", value: 0.451 m,
     quantity: arc_effect/max_radial_position}
  - {<<: *bent, label: "Table 6: largest cross-track difference", value: 0.573 m,
     quantity: arc_effect/max_cross_track_position}
  - {<<: *bent, label: "Table 6: largest along-track difference", value: 2.052 m,
     quantity: arc_effect/max_along_track_position}

  # Table 7, at the epoch.
  - {<<: *bent, label: "Table 7: period at the epoch", value: -0.002 ms,
     quantity: orbit_elements_effect/difference_period, where: {time: -1}}
  - {<<: *bent, label: "Table 7: semi-major axis at the epoch", value: -0.14 cm,
     quantity: orbit_elements_effect/difference_semi_major_axis, where: {time: -1}}
  - {<<: *bent, label: "Table 7: eccentricity at the epoch", value: -0.051e-6,
     quantity: orbit_elements_effect/difference_eccentricity, where: {time: -1}}
  - {<<: *bent, label: "Table 7: inclination at the epoch", value: -3.17e-6 deg,
     quantity: orbit_elements_effect/difference_inclination, where: {time: -1}}
  - {<<: *bent, label: "Table 7: radial velocity at the epoch", value: 0.59 mm/s,
     quantity: orbit_effect/difference_radial_velocity, where: {time: -1}}
  - {<<: *bent, label: "Table 7: cross-track velocity at the epoch", value: -0.17 mm/s,
     quantity: orbit_effect/difference_cross_track_velocity, where: {time: -1}}
  - {<<: *bent, label: "Table 7: along-track velocity at the epoch", value: 0.34 mm/s,
     quantity: orbit_effect/difference_along_track_velocity, where: {time: -1}}

  # Table 7, over one orbit.
  - {<<: *bent, label: "Table 7: period over one orbit", value: 0.002 ms,
     quantity: orbit_elements_effect/rms_period}
  - {<<: *bent, label: "Table 7: semi-major axis over one orbit", value: 0.18 cm,
     quantity: orbit_elements_effect/rms_semi_major_axis}
  - {<<: *bent, label: "Table 7: eccentricity over one orbit", value: 0.047e-6,
     quantity: orbit_elements_effect/rms_eccentricity}
  - {<<: *bent, label: "Table 7: inclination over one orbit", value: 3.17e-6 deg,
     quantity: orbit_elements_effect/rms_inclination}
  - {<<: *bent, label: "Table 7: radial velocity over one orbit", value: 0.89 mm/s,
     quantity: orbit_effect/rms_radial_velocity}
  - {<<: *bent, label: "Table 7: cross-track velocity over one orbit", value: 0.38 mm/s,
     quantity: orbit_effect/rms_cross_track_velocity}
  - {<<: *bent, label: "Table 7: along-track velocity over one orbit", value: 0.29 mm/s,
     quantity: orbit_effect/rms_along_track_velocity}

  # Table 7, over the arc.
  - {<<: *bent, label: "Table 7: period over the arc", value: 0.005 ms,
     quantity: arc_elements_effect/rms_period}
  - {<<: *bent, label: "Table 7: semi-major axis over the arc", value: 0.35 cm,
     quantity: arc_elements_effect/rms_semi_major_axis}
  - {<<: *bent, label: "Table 7: eccentricity over the arc", value: 0.047e-6,
     quantity: arc_elements_effect/rms_eccentricity}
  - {<<: *bent, label: "Table 7: inclination over the arc", value: 3.17e-6 deg,
     quantity: arc_elements_effect/rms_inclination}
  - {<<: *bent, label: "Table 7: radial velocity over the arc", value: 0.88 mm/s,
     quantity: arc_effect/rms_radial_velocity}
  - {<<: *bent, label: "Table 7: cross-track velocity over the arc", value: 0.34 mm/s,
     quantity: arc_effect/rms_cross_track_velocity}
  - {<<: *bent, label: "Table 7: along-track velocity over the arc", value: 0.29 mm/s,
     quantity: arc_effect/rms_along_track_velocity}

figures:
  velocity:
    title: What the ionosphere does to the velocity before the manoeuvre
    caption: Corrected minus uncorrected, over the week's last orbit.
    quantities: [orbit_effect/difference_velocity]
    labels: [velocity difference]
    x: time
    curves:
      radial: {quantities: [orbit_effect/difference_radial_velocity]}
      cross-track: {quantities: [orbit_effect/difference_cross_track_velocity]}
      along-track: {quantities: [orbit_effect/difference_along_track_velocity]}

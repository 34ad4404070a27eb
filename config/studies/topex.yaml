# Does the ionosphere between TOPEX and its relays spoil the orbit after a manoeuvre?
#
# After M. S. Radomski and C. E. Doll, "Ionospheric Refraction Effects on TOPEX Orbit Determination
# Accuracy Using the Tracking and Data Relay Satellite System (TDRSS)". These are its four 24 h arcs.
# The other topex studies extend this one.

name: topex
title: The ionosphere on TOPEX's relay links, in four 24 h arcs
description: >-
  Each arc is fitted twice, with and without a correction for the ionosphere, and the two orbits
  are differenced. PyIRI stands in for the paper's Bent model and has no plasmasphere, so the
  differences are several times smaller than in its tables 6 and 7. This is one random schedule;
  topex-schedules has twenty.
accept: [wrong_sigma]                   # the subject is an error that the filter does not know of

trajectory:
  epoch: 1992-10-27T00:00:00
  state:                                # table 2; its node and anomaly are carried to each epoch
    center: earth
    frame: true_of_date
    elements: brouwer_mean
    semi_major_axis: 7713.3869 km
    eccentricity: 0.0011399
    inclination: 64.606 deg
    right_ascension_of_node: 217.888 deg
    argument_of_periapsis: 270 deg
    mean_anomaly: 355.4006 deg
  forces:                               # the filter's, from table 4; JGM-2 stands in for GEM-L2A
    gravity: {field: JGM-2, degree: 21}
    radiation_pressure: {area: 17 m^2, mass: 2650 kg, reflectivity: 0.8}

relays:
  east:
    state: {geostationary_longitude: -41 deg}
    forces: &relay_forces
      gravity: {field: JGM-2, degree: 8}
      radiation_pressure: {area: 40 m^2, mass: 2000 kg, reflectivity: 1.4}
  west:
    state: {geostationary_longitude: -171 deg}
    forces: *relay_forces

stations:
  white_sands: {latitude: 32.5 deg, longitude: -106.6 deg, height: 1450 m}

tracking:                               # section 2.1: three two-way passes, then one-way passes
  range: &two_way
    type: range
    noise: 1 m
    stations: [white_sands]
    relays: [east, west]
    uplink: 2106.4 MHz
    downlink: 2287.5 MHz
    start: 1992-10-27T01:27:17
    duration: 24 h
    interval: 10 s
    min_elevation: 5 deg
    pass_length: 20 min
    revolutions:
      phasing: &phasing {start: 50%, center: 25%, end: 25%}
      only: {numbers: [0, 1, 2]}
      low: {numbers: [1]}               # down to the horizontal
  two_way: {<<: *two_way, type: doppler, noise: 0.01 Hz}
  one_way:
    <<: *two_way
    type: doppler
    link: one_way
    noise: 0.01 Hz
    pass_length: 35 min
    revolutions: {phasing: *phasing, skip: {numbers: [0, 1, 2]}, low: {numbers: [7]}}

parameters:
  oscillator_bias: {role: estimate}
  oscillator_drift: {role: estimate}

truth:                                  # table 4; JGM-3 stands in for GEM-9
  forces:
    gravity: {field: JGM-3}
    radiation_pressure: {reflectivity: 1.2}
  offsets:
    relay_state:                        # 41e-6 deg of mean anomaly, and 27e-6 deg of inclination
      east: {position: [0 m, -30.17 m, 0 m], velocity: [2.200 mm/s, 0 mm/s, -1.449 mm/s]}
      west: {position: [0 m, 30.17 m, 0 m], velocity: [-2.200 mm/s, 0 mm/s, 1.449 mm/s]}
  ionosphere: {model: pyiri, solar_flux: 169}

solution:
  method: fit
  editing: 3
  convergence: 0.0001
  weights:
    range: {sigma: 30 m}
    two_way: {sigma: 0.25 Hz}
    one_way: {sigma: 0.25 Hz}

mapping:                                # section 2.5: one orbit by the minute, the arc by 10 min
  orbit:
    frame: rtn
    times: &orbit {start: data_start, duration: 112 min, interval: 1 min}
    omit: &omit [covariance]
  orbit_elements: {frame: keplerian, times: *orbit, omit: *omit}
  arc:
    frame: rtn
    times: &arc {start: data_start, stop: data_end, interval: 10 min}
    omit: *omit
  arc_elements: {frame: keplerian, times: *arc, omit: *omit}
  estimates: {frame: parameters, times: [data_start]}

sweep:
  day:                                  # table 3; the Sun is 2.8, 30.5, 61.5 and 89.9 deg off the pole
    cases:
      9 June:
        trajectory.epoch: 1992-06-09T00:00:00
        trajectory.state.right_ascension_of_node: 165.958 deg
        trajectory.state.mean_anomaly: 90.4312 deg
        tracking.range.start: 1992-06-09T00:11:38
        tracking.two_way.start: 1992-06-09T00:11:38
        tracking.one_way.start: 1992-06-09T00:11:38
      3 October:
        trajectory.epoch: 1992-10-03T00:00:00
        trajectory.state.right_ascension_of_node: 270.7 deg
        trajectory.state.mean_anomaly: 176.263 deg
        tracking.range.start: 1992-10-03T01:01:33
        tracking.two_way.start: 1992-10-03T01:01:33
        tracking.one_way.start: 1992-10-03T01:01:33
      17 October:
        trajectory.epoch: 1992-10-17T00:00:00
        trajectory.state.right_ascension_of_node: 239.893 deg
        trajectory.state.mean_anomaly: 310.7599 deg
        tracking.range.start: 1992-10-17T00:23:08
        tracking.two_way.start: 1992-10-17T00:23:08
        tracking.one_way.start: 1992-10-17T00:23:08
      27 October: {}
  ionosphere:
    cases:
      uncorrected: {}
      corrected: {solution.ionosphere_correction: 1}

analyses:                               # corrected minus uncorrected
  orbit_effect: &effect
    {kind: difference, mapping: orbit, along: ionosphere, case: corrected, minus: uncorrected}
  orbit_elements_effect: {<<: *effect, mapping: orbit_elements}
  arc_effect: {<<: *effect, mapping: arc}
  arc_elements_effect: {<<: *effect, mapping: arc_elements}
  estimates_effect: {<<: *effect, mapping: estimates}

expect:
  # Table 1: what the ionosphere alone does to the change across a manoeuvre, against the 3-sigma
  # requirement. As in the paper, each is the RMS over the first orbit and the four arcs.
  - {label: "Table 1: period", quantity: orbit_elements_effect/rms_period, below: 2 ms, reduce: &four {day: rms}}
  - {label: "Table 1: semi-major axis", quantity: orbit_elements_effect/rms_semi_major_axis, below: 20 cm, reduce: *four}
  - {label: "Table 1: inclination", quantity: orbit_elements_effect/rms_inclination, below: 100e-6 deg, reduce: *four}
  - {label: "Table 1: radial velocity", quantity: orbit_effect/rms_radial_velocity, below: 2 mm/s, reduce: *four}
  - {label: "Table 1: cross-track velocity", quantity: orbit_effect/rms_cross_track_velocity, below: 10 mm/s, reduce: *four}
  - label: "The paper's finding: the along-track velocity breaks its requirement, on one schedule"
    quantity: orbit_effect/rms_along_track_velocity
    reduce: *four
    above: 0.1 mm/s
    not_reproduced: >-
      The paper finds this requirement broken. With PyIRI, which has fewer electrons above TOPEX
      than its Bent model, the error is smaller. That does not show that the requirement is met.

  # Table 6. Its hertz are converted at 2287.5 MHz, and its drifts are read as 1e-9 Hz/s.
  # Its scatter is the standard deviation, and ours the RMS.
  - label: "Table 6: samples used, to within one pass"
    quantity: estimates/samples
    along: [ionosphere, day]
    table: {uncorrected: [2796, 2834, 2836, 2836], corrected: [2796, 2834, 2836, 2792]}
    tolerance: 211
  - &background
    label: "Table 6: scatter of the range residuals"
    quantity: residuals/range/postfit
    reduce: {sample: rms}
    along: [ionosphere, day]
    table: {uncorrected: [3.14, 1.75, 2.57, 1.92], corrected: [3.36, 1.90, 2.61, 1.42]}
    unit: m
    not_reproduced: The errors of the gravity field set it, and JGM-3 and JGM-2 stand in for the paper's.
  - <<: *background
    label: "Table 6: scatter of the two-way Doppler residuals"
    quantity: residuals/two_way/postfit
    table:
      uncorrected: [3.58, 3.87, 1.57, 1.84]
      corrected: [3.83, 3.98, 1.49, 2.2]
    unit: mm/s
  - <<: *background
    label: "Table 6: scatter of the one-way Doppler residuals"
    quantity: residuals/one_way/postfit
    table:
      uncorrected: [4.21, 3.67, 3.77, 3.71]
      corrected: [4.22, 2.65, 3.85, 3.79]
    unit: mm/s
  - <<: *background
    label: "Table 6: oscillator bias"
    quantity: estimates/correction_oscillator_bias
    reduce: null
    table:
      uncorrected: [3.28, 0.511, -2.54, -2.62]
      corrected: [3.33, 0.236, -2.59, -2.01]
    unit: mm/s
  - <<: *background
    label: "Table 6: oscillator drift"
    quantity: estimates/correction_oscillator_drift
    reduce: null
    table:
      uncorrected: [-106, -8.78, 76.1, 93.7]
      corrected: [-108, 2.88, 78.4, 81.6]
    unit: nm/s^2
  - &bent
    label: "Table 6: largest position difference"
    quantity: arc_effect/max_position
    along: day
    table: [0.585, 1.665, 1.507, 2.201]
    unit: m
    not_reproduced: >-
      PyIRI stands in for the Bent model and has fewer electrons above TOPEX, and the paper's
      schedule is not published.
  - {<<: *bent, label: "Table 6: largest radial difference", quantity: arc_effect/max_radial_position,
     table: [0.205, 0.233, 0.295, 0.182], unit: m}
  - {<<: *bent, label: "Table 6: largest cross-track difference", quantity: arc_effect/max_cross_track_position,
     table: [0.056, 0.608, 0.404, 1.858], unit: m}
  - {<<: *bent, label: "Table 6: largest along-track difference", quantity: arc_effect/max_along_track_position,
     table: [0.582, 1.614, 1.479, 1.405], unit: m}

  # Table 7, at the epoch.
  - {<<: *bent, label: "Table 7: period at the epoch", quantity: orbit_elements_effect/first_period,
     table: [0.002, 0.021, 0.016, -0.016], unit: ms}
  - {<<: *bent, label: "Table 7: semi-major axis at the epoch", quantity: orbit_elements_effect/first_semi_major_axis,
     table: [0.12, 1.64, 1.25, -1.23], unit: cm}
  - {<<: *bent, label: "Table 7: eccentricity at the epoch", quantity: orbit_elements_effect/first_eccentricity,
     table: [0.021e-6, 0.011e-6, 0.037e-6, -0.017e-6], unit: ""}
  - {<<: *bent, label: "Table 7: inclination at the epoch", quantity: orbit_elements_effect/first_inclination,
     table: [-0.42e-6, -3.76e-6, -2.98e-6, -13.45e-6], unit: deg}
  - {<<: *bent, label: "Table 7: radial velocity at the epoch", quantity: orbit_effect/first_radial_velocity,
     table: [0.09, -0.62, -0.55, 0.91], unit: mm/s}
  - {<<: *bent, label: "Table 7: cross-track velocity at the epoch", quantity: orbit_effect/first_cross_track_velocity,
     table: [0.03, -0.17, 0.20, -1.65], unit: mm/s}
  - {<<: *bent, label: "Table 7: along-track velocity at the epoch", quantity: orbit_effect/first_along_track_velocity,
     table: [-0.19, 0.19, 0.06, 0.03], unit: mm/s}

  # Table 7, over one orbit.
  - {<<: *bent, label: "Table 7: period over one orbit", quantity: orbit_elements_effect/rms_period,
     table: [0.002, 0.021, 0.015, 0.015], unit: ms}
  - {<<: *bent, label: "Table 7: semi-major axis over one orbit", quantity: orbit_elements_effect/rms_semi_major_axis,
     table: [0.11, 1.59, 1.12, 1.13], unit: cm}
  - {<<: *bent, label: "Table 7: eccentricity over one orbit", quantity: orbit_elements_effect/rms_eccentricity,
     table: [0.017e-6, 0.025e-6, 0.024e-6, 0.019e-6], unit: ""}
  - {<<: *bent, label: "Table 7: inclination over one orbit", quantity: orbit_elements_effect/rms_inclination,
     table: [0.42e-6, 3.76e-6, 2.98e-6, 13.46e-6], unit: deg}
  - {<<: *bent, label: "Table 7: radial velocity over one orbit", quantity: orbit_effect/rms_radial_velocity,
     table: [0.16, 0.52, 0.32, 1.01], unit: mm/s}
  - {<<: *bent, label: "Table 7: cross-track velocity over one orbit", quantity: orbit_effect/rms_cross_track_velocity,
     table: [0.04, 0.39, 0.27, 1.23], unit: mm/s}
  - {<<: *bent, label: "Table 7: along-track velocity over one orbit", quantity: orbit_effect/rms_along_track_velocity,
     table: [0.14, 0.14, 0.19, 0.11], unit: mm/s}

  # Table 7, over the arc.
  - {<<: *bent, label: "Table 7: period over the arc", quantity: arc_elements_effect/rms_period,
     table: [0.002, 0.021, 0.015, 0.015], unit: ms}
  - {<<: *bent, label: "Table 7: semi-major axis over the arc", quantity: arc_elements_effect/rms_semi_major_axis,
     table: [0.11, 1.59, 1.12, 1.12], unit: cm}
  - {<<: *bent, label: "Table 7: eccentricity over the arc", quantity: arc_elements_effect/rms_eccentricity,
     table: [0.017e-6, 0.025e-6, 0.024e-6, 0.019e-6], unit: ""}
  - {<<: *bent, label: "Table 7: inclination over the arc", quantity: arc_elements_effect/rms_inclination,
     table: [0.42e-6, 3.76e-6, 2.98e-6, 13.46e-6], unit: deg}
  - {<<: *bent, label: "Table 7: radial velocity over the arc", quantity: arc_effect/rms_radial_velocity,
     table: [0.19, 0.58, 0.49, 0.55], unit: mm/s}
  - {<<: *bent, label: "Table 7: cross-track velocity over the arc", quantity: arc_effect/rms_cross_track_velocity,
     table: [0.04, 0.39, 0.27, 1.21], unit: mm/s}
  - {<<: *bent, label: "Table 7: along-track velocity over the arc", quantity: arc_effect/rms_along_track_velocity,
     table: [0.13, 0.14, 0.19, 0.11], unit: mm/s}

figures:
  velocity:
    title: What the ionosphere does to the velocity
    caption: >-
      Corrected minus uncorrected, over each arc's first orbit. A manoeuvre must be known to
      2 mm/s radially, 10 mm/s across the track and 0.1 mm/s along it.
    quantities:
      - orbit_effect/rms_radial_velocity
      - orbit_effect/rms_cross_track_velocity
      - orbit_effect/rms_along_track_velocity
    labels: [radial RMS, cross-track RMS, along-track RMS]
    x: day
  position:
    title: What the ionosphere does to the position
    caption: Corrected minus uncorrected, on 27 October.
    quantities: [arc_effect/difference_position]
    labels: [position difference]
    x: time
    where: {day: 27 October}
    curves:
      radial: {quantities: [arc_effect/difference_radial_position]}
      cross-track: {quantities: [arc_effect/difference_cross_track_position]}
      along-track: {quantities: [arc_effect/difference_along_track_position]}

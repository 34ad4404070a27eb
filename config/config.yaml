# How should low-elevation Doppler be weighted on the way to Mars?
#
# After J. S. Ulvestad, "Orbit-Determination Performance of Doppler Data for Interplanetary Cruise
# Trajectories, Part II: 8.4-GHz Performance and Data-Weighting Strategies" (1992).
#
# Read it from the top: one case, then what to vary, then what to conclude, check and draw.
# Change any value and run again; only what the change touches is computed.

name: mars-observer
title: Doppler weighting for Mars Observer's cruise
description: >-
  Ten daily passes of two-way X-band Doppler from one station. Low data carry the most geometry and
  the most troposphere, so how should they be weighted? The error budget is table 1 of Ulvestad
  (1992). His table 4 is reproduced only with the four media sigmas doubled, so both are shown.
accept: [empty_set, no_answer]          # from Australia, the high declination never reaches 40 deg

# ---------------------------------------------------------------------------------- one case

trajectory:
  epoch: 1993-07-22T00:00:00 TDB
  state:                                # the paper's table 3
    center: earth
    range: 3.1573e8 km
    right_ascension: 169.0252 deg
    declination: 5.1308 deg
    range_rate: 11.5770 km/s
    right_ascension_rate: 6.2454e-6 deg/s
    declination_rate: -2.5866e-6 deg/s
  forces: {central_body: sun, third_bodies: [], relativity: false}

stations:                               # table 2; DSN antennas such as DSS-14 need no entry
  goldstone: {spin_radius: 5203.997 km, longitude: 243.1105 deg, z: 3677.052 km}
  australia: {spin_radius: 5205.251 km, longitude: 148.9813 deg, z: -3674.749 km}

tracking:
  doppler:
    type: doppler
    stations: [goldstone]
    start: 1993-07-21T11:00:00 TDB
    duration: 10 d
    interval: 60 s
    noise: 0.1 mm/s
    light_time: false                   # the paper's instantaneous range rate

parameters:                             # table 1; the state is estimated, with no a priori
  troposphere_wet:     {role: consider, sigma: 4 cm}
  troposphere_dry:     {role: consider, sigma: 1 cm}
  ionosphere_day:      {role: consider, sigma: 4 cm}
  ionosphere_night:    {role: consider, sigma: 2 cm}
  station_spin_radius: {role: consider, sigma: 30 cm}
  station_longitude:   {role: consider, sigma: 30 cm}
  station_z:           {role: consider, sigma: 5 m}

solution:
  elevation_cutoff: 6 deg
  weights:                              # 1 / (noise^2 + (elevation_sigma / sin^exponent elevation)^2)
    doppler: {elevation_sigma: 0.03 mm/s, exponent: 2}

mapping:                                # at the middle of the first pass
  sky: {frame: plane_of_sky, times: [1993-07-21T23:05:00 TDB]}

# ---------------------------------------------------------------------------------- what to vary
# The axes are fully crossed, and each becomes a dimension of the results.

sweep:
  geometry:                             # each is mapped to the transit nearest its epoch
    cases:
      low declination, Goldstone: {}
      low declination, Australia:
        tracking.doppler.stations: [australia]
        tracking.doppler.start: 1993-07-21T17:15:00 TDB
        mapping.sky.times: [1993-07-22T05:21:00 TDB]
      high declination, Goldstone:
        trajectory: &high_declination   # table 5
          epoch: 1993-04-23T00:00:00 TDB
          state:
            range: 1.9289e8 km
            right_ascension: 120.1785 deg
            declination: 20.2819 deg
            range_rate: 18.4554 km/s
            right_ascension_rate: 6.3462e-6 deg/s
            declination_rate: -1.0732e-6 deg/s
        tracking.doppler.start: 1993-04-22T14:00:00 TDB
        mapping.sky.times: [1993-04-23T01:44:00 TDB]
      high declination, Australia:
        trajectory: *high_declination
        tracking.doppler.stations: [australia]
        tracking.doppler.start: 1993-04-22T20:00:00 TDB
        mapping.sky.times: [1993-04-23T08:00:00 TDB]

  weighting:                            # the rows of table 4: elevation_sigma in mm/s, and exponent
    cases:
      0.03 q2: {}                       # the paper's recommendation
      uniform: {solution.weights.doppler: {}}
      uniform 0.2: {solution.weights.doppler: {}, tracking.doppler.noise: 0.2 mm/s}
      0.02 q1: {solution.weights.doppler: {elevation_sigma: 0.02 mm/s, exponent: 1}}
      0.02 q2: {solution.weights.doppler: {elevation_sigma: 0.02 mm/s, exponent: 2}}
      0.02 q3: {solution.weights.doppler: {elevation_sigma: 0.02 mm/s, exponent: 3}}
      0.03 q1: {solution.weights.doppler: {elevation_sigma: 0.03 mm/s, exponent: 1}}
      0.03 q3: {solution.weights.doppler: {elevation_sigma: 0.03 mm/s, exponent: 3}}
      0.01 q3: {solution.weights.doppler: {elevation_sigma: 0.01 mm/s, exponent: 3}}
      0.05 q3: {solution.weights.doppler: {elevation_sigma: 0.05 mm/s, exponent: 3}}

  cutoff:
    set: solution.elevation_cutoff
    values: [6 deg, 10 deg, 15 deg, 20 deg, 25 deg, 30 deg, 35 deg, 40 deg]

  calibration:
    cases:
      current: {}
      media doubled:                    # the paper may count a two-way path against one-way partials
        parameters.troposphere_wet.sigma: 8 cm
        parameters.troposphere_dry.sigma: 2 cm
        parameters.ionosphere_day.sigma: 8 cm
        parameters.ionosphere_night.sigma: 4 cm
      better troposphere: &troposphere
        parameters.troposphere_wet.sigma: 1 cm
      better stations: &stations
        parameters.station_spin_radius.sigma: 5 cm
        parameters.station_longitude.sigma: 5 cm
        parameters.station_z.sigma: 5 cm
      gps: {<<: [*troposphere, *stations]}
      perfect:
        parameters.troposphere_wet.sigma: 0 cm
        parameters.troposphere_dry.sigma: 0 cm
        parameters.ionosphere_day.sigma: 0 cm
        parameters.ionosphere_night.sigma: 0 cm
        parameters.station_spin_radius.sigma: 0 cm
        parameters.station_longitude.sigma: 0 cm
        parameters.station_z.sigma: 0 cm

# ---------------------------------------------------------------------------------- what to conclude

analyses:
  advice:                               # the choice that is never far from the best, whatever comes
    kind: recommendation
    mapping: sky
    choices: [weighting, cutoff]
    quantities: [los_position, los_velocity, sky_position, sky_velocity]
    among: {calibration: [current, media doubled, gps]}
    compare: {weighting: 0.03 q2, cutoff: 6 deg}

# ---------------------------------------------------------------------------------- what to check

expect:
  - label: Ulvestad, table 4, with the media sigmas doubled
    quantity: sky/sigma_los_position
    where: &table_4 {geometry: "low declination, Goldstone", calibration: media doubled}
    along: [weighting, cutoff]
    unit: km
    tolerance: 15%
    table:   #     6     10     15     20     25     30     35     40 deg
      uniform: [184.8, 119.3,  90.7,  79.3,  73.9,  71.1,  70.8,  74.9]
      0.02 q1: [131.4, 105.9,  87.6,  78.4,  73.6,  71.0,  70.8,  74.9]
      0.02 q2: [ 81.7,  80.7,  78.3,  75.2,  72.6,  70.8,  70.8,  75.0]
      0.02 q3: [ 72.7,  72.7,  72.5,  72.0,  71.2,  70.5,  70.9,  75.2]
      0.03 q1: [115.9,  99.2,  85.5,  77.7,  73.4,  71.0,  70.8,  75.0]
      0.03 q2: [ 78.1,  77.5,  76.1,  74.0,  72.1,  70.7,  70.9,  75.1]
      0.03 q3: [ 72.2,  72.2,  72.1,  71.8,  71.3,  70.9,  71.5,  75.7]
      0.01 q3: [ 75.6,  75.5,  75.0,  73.8,  72.1,  70.6,  70.7,  74.9]
      0.05 q3: [ 72.7,  72.7,  72.6,  72.5,  72.2,  72.0,  72.7,  76.8]

  - label: Ulvestad, table 4, the row for 0.2 mm/s
    quantity: sky/sigma_los_position
    where: {<<: *table_4, weighting: uniform 0.2}
    along: cutoff
    unit: km
    tolerance: 25%
    table: [192.8, 132.3, 109.1, 102.4, 101.9, 105.3, 113.2, 129.1]

  - label: Ulvestad, table 4, the row for noise alone
    quantity: sky/sigma_los_position
    where: {<<: *table_4, weighting: uniform, calibration: perfect}
    along: cutoff
    unit: km
    table: [31.8, 33.1, 35.0, 37.4, 40.5, 44.8, 51.0, 60.7]
    not_reproduced: >-
      This error rests on a near cancellation between the Sun's pulls on the Earth and on the
      spacecraft, so a cruder solar ephemeris in the original would explain the difference.
    independent: {relative: true, above: 0.665, below: 0.835}   # 0.67 to 0.83, as rounded

  - label: Ulvestad, table 4, with the media sigmas as table 1 states them
    quantity: sky/sigma_los_position
    where: {<<: *table_4, calibration: current}
    along: [weighting, cutoff]
    unit: km
    table:
      uniform: [184.8, 119.3,  90.7,  79.3,  73.9,  71.1,  70.8,  74.9]
      0.03 q2: [ 78.1,  77.5,  76.1,  74.0,  72.1,  70.7,  70.9,  75.1]
    not_reproduced: The paper's media errors act about twice as strongly as their stated sigmas.
    independent: {relative: true, above: 0.585, below: 1.035}   # 41% below to 3% above, as rounded

  - label: The recommended weights with table 1's errors, from an independent implementation
    quantity: sky/sigma_los_position
    where: {<<: *table_4, calibration: current, weighting: 0.03 q2, cutoff: 6 deg}
    value: 72.78 km
    tolerance: 2%

  - label: The recommended weights make the cutoff matter little
    quantity: sky/sigma_los_position
    where: {<<: *table_4, weighting: 0.03 q2}
    divided_by: {where: {cutoff: 6 deg}}
    value: 1
    tolerance: 15%

# ---------------------------------------------------------------------------------- what to draw

figures:
  figure-1:
    title: Low declination, from Goldstone
    caption: Ulvestad's figure 1. Weighting by elevation takes away the need for a cutoff.
    quantities: &merits
      - sky/sigma_los_position
      - sky/sigma_los_velocity
      - sky/sigma_sky_position
      - sky/sigma_sky_velocity
    x: cutoff
    where: {geometry: "low declination, Goldstone", calibration: current}
    curves:
      <<: &weightings
        "A: noise alone": {where: {weighting: uniform, calibration: perfect}}
        "B: uniform weights": {where: {weighting: uniform}}
        "C: q = 1": {where: {weighting: 0.03 q1}}
        "D: q = 2": {where: {weighting: 0.03 q2}}
        "E: q = 3": {where: {weighting: 0.03 q3}}
      "F: uniform, 0.2 mm/s": {where: {weighting: uniform 0.2}}

  figure-2:
    title: High declination, from Goldstone
    caption: Ulvestad's figure 2.
    quantities: *merits
    x: cutoff
    where: {geometry: "high declination, Goldstone", calibration: current}
    curves: *weightings

  figure-3:
    title: High declination, from Australia
    caption: Ulvestad's figure 3. The passes are shorter and lower; little is left above 30 deg.
    quantities: *merits
    x: cutoff
    where:
      geometry: high declination, Australia
      calibration: current
      cutoff: [6 deg, 10 deg, 15 deg, 20 deg, 25 deg, 30 deg]
    curves: *weightings

  figure-4:
    title: Better calibration at low declination
    caption: Ulvestad's figure 4. Better station positions gain more than a better troposphere.
    quantities: *merits
    x: cutoff
    where: {geometry: "low declination, Goldstone", weighting: 0.03 q2}
    curves: &calibrations
      "A: noise alone": {where: {weighting: uniform, calibration: perfect}}
      "B: current": {where: {calibration: current}}
      "C: wet troposphere to 1 cm": {where: {calibration: better troposphere}}
      "D: stations to 5 cm": {where: {calibration: better stations}}
      "E: both": {where: {calibration: gps}}

  figure-5:
    title: Better calibration at high declination
    caption: Ulvestad's figure 5.
    quantities: *merits
    x: cutoff
    where: {geometry: "high declination, Goldstone", weighting: 0.03 q2}
    curves: *calibrations

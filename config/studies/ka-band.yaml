# What does a higher band gain, and where? The second analysis that Ulvestad (1992) leaves for later.

title: S, X and Ka band toward solar conjunction
description: >-
  Ten days of two-way Doppler from Goldstone on a spacecraft that flies with Mars, at five angles
  from the Sun. The error budget is assumed: 0.02 mm/s of equipment noise in every band, which is
  the best of the DSN's published X-band range, and the solar wind's scintillation on top;
  stations to 3 cm; 1 cm of steady troposphere and 1 cm more that varies over hours; and the
  ionosphere of Ulvestad's table 1.

trajectory:
  ephemeris: mars
  epoch: 2023-03-11

tracking:
  doppler:
    type: doppler
    stations: [DSS-25]
    duration: 10 d
    interval: 60 s
    noise: 0.02 mm/s
    band: X
    solar_scintillation: 0.015 mm/s     # at X band and 90 deg; scaled to each band and angle

parameters:
  troposphere_wet:     {role: consider, sigma: 1 cm}
  weather:             {role: consider, sigma: 1 cm, type: troposphere_wet, per: 1 h, correlation_time: 6 h}
  ionosphere_day:      {role: consider, sigma: 4 cm}      # at 8.4 GHz; each leg scales it
  ionosphere_night:    {role: consider, sigma: 2 cm}
  solar_plasma:        {role: consider, sigma: 3 cm^-3}   # half of the usual density at 1 au
  station_spin_radius: {role: consider, sigma: 3 cm}
  station_longitude:   {role: consider, sigma: 3 cm}
  station_z:           {role: consider, sigma: 3 cm}

solution:
  elevation_cutoff: 10 deg
  weights: {doppler: {elevation_sigma: 0.01 mm/s, exponent: 2}}

mapping:
  sky: {frame: plane_of_sky, times: [epoch + 5 d]}

sweep:
  band:
    cases:
      S: {tracking.doppler.band: S}
      X: {}
      X up, Ka down: {tracking.doppler.downlink: Ka}
      Ka: {tracking.doppler.band: Ka}
  sun_angle:
    label: angle from the Sun at mid-arc
    cases:
      90 deg: {}
      46 deg: {trajectory.epoch: 2023-06-24}
      20 deg: {trajectory.epoch: 2023-09-09}
      10 deg: {trajectory.epoch: 2023-10-11}
      6 deg: {trajectory.epoch: 2023-10-24}

expect:
  - label: Ka band is better than X band at every angle
    quantity: sky/sigma_sky_position
    where: {band: Ka}
    divided_by: {where: {band: X}}
    below: 1

  - label: Near the Sun, Ka band on both legs gains a factor of 3 or more
    quantity: sky/sigma_los_position
    where: {band: Ka, sun_angle: [10 deg, 6 deg]}
    divided_by: {where: {band: X}}
    below: 0.333

  - label: Ka band on the downlink alone gains under a quarter, since the uplink's plasma stays
    quantity: sky/sigma_los_position
    where: {band: "X up, Ka down"}
    divided_by: {where: {band: X}}
    above: 0.75

figures:
  bands:
    title: Errors by band, toward conjunction
    caption: At 20 deg from the Sun the declination is also near zero, which Doppler suffers from.
    quantities: [sky/sigma_los_position, sky/sigma_sky_position, sky/sigma_los_velocity, sky/sigma_sky_velocity]
    x: sun_angle
    lines: band
    log: y
  what-limits-ka-band:
    kind: budget
    title: What limits Ka band, 10 deg from the Sun
    quantities: [sky/sigma_los_position, sky/sigma_sky_position]
    where: {band: Ka, sun_angle: 10 deg}

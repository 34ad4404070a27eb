# A starting error budget for a spacecraft in deep space, tracked at X band by the Deep Space Network.
#
#     extends: [budgets/dsn.yaml]
#
# Replace what you know better: your own keys go over these. It leaves to you the state's a priori,
# the manoeuvres, and the target's ephemeris and GM.
#
# "210E" is the DSN Telecommunications Link Design Handbook, 810-005, module 210E, table 10: the best
# calibrations that the network offers. "Thornton and Border" is Radiometric Tracking Techniques for
# Deep Space Navigation (2003), table 3-3. Both are taken as quoted by others, so check a figure
# against the original before a requirement rests on it.

parameters:
  troposphere_wet:     {role: consider, sigma: 0.5 cm, optional: true, source: &handbook "DSN handbook, 210E"}
  troposphere_dry:     {role: consider, sigma: 0.2 cm, optional: true, source: *handbook}
  ionosphere_day:      {role: consider, sigma: 4 cm, optional: true, source: *handbook}
  ionosphere_night:    {role: consider, sigma: 1 cm, optional: true, source: *handbook}
  station_spin_radius: {role: consider, sigma: 2 cm, optional: true, source: *handbook}
  station_longitude:   {role: consider, sigma: 2 cm, optional: true, source: *handbook}
  station_z:           {role: consider, sigma: 2 cm, optional: true, source: *handbook}
  quasar_position:     {role: consider, sigma: 0.75 nrad, optional: true, source: *handbook}
  earth_orientation:   # at the Earth's surface, 1 cm of polar motion and 2 cm of UT1 predicted a day
    {role: consider, sigma: [1.6 nrad, 1.6 nrad, 3.1 nrad], optional: true, source: *handbook}
  range_bias:
    {role: estimate, sigma: 2 m, per: pass, optional: true, source: "Thornton and Border; by pass, assumed"}
  radiation_pressure:  {role: estimate, sigma: 10%, optional: true, source: assumed}
  small_forces:        # leaks, outgassing and attitude control, for a quiet spacecraft
    {type: acceleration, role: estimate, sigma: 1e-12 km/s^2, per: 1 d, source: assumed}

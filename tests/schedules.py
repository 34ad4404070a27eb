"""A cruise to Mars whose passes are to be chosen among."""

# From day 186 of a transfer, with no planet's pull, and the B-plane 120 days later.
APPROACH = """
trajectory:
  epoch: 2027-05-10T00:00:00 TDB
  forces: {central_body: sun, third_bodies: [], relativity: false}
  state:
    center: sun
    position: [-218429298.323 km, -25988791.891 km, -9029480.145 km]
    velocity: [-0.594743563 km/s, -20.517659049 km/s, -9.234804088 km/s]
stations:
  goldstone: {longitude: 243.11 deg, spin_radius: 5204 km, z: 3677 km}
  canberra: {longitude: 148.98 deg, spin_radius: 5205 km, z: -3675 km}
  madrid: {longitude: 355.75 deg, spin_radius: 4862 km, z: 4115 km}
tracking:
  doppler: &passes
    type: doppler
    interval: 10 min
    noise: 0.04 mm/s
    stations: [goldstone, canberra, madrid]
    duration: 115 d
    pass_length: 6 h
    min_elevation: 15 deg
    light_time: false
  range: {<<: *passes, type: range, interval: 30 min, noise: 1 m}
parameters:
  state: {position_sigma: 1000 km, velocity_sigma: 1 m/s}
  steady:
    type: acceleration
    components: [radial, along_track]
    sigma: {radial: 5e-12 km/s^2, along_track: 1e-12 km/s^2}
  varying: {type: acceleration, sigma: 1e-12 km/s^2, per: 20 d}
  range_bias: {sigma: 2 m, per: pass}
  across: {type: acceleration, role: consider, components: [cross_track], sigma: 1e-13 km/s^2}
  troposphere_wet: {role: consider, sigma: 2 cm}
  station_spin_radius: {role: consider, sigma: 50 cm}
  station_longitude: {role: consider, sigma: 50 cm}
  station_z: {role: consider, sigma: 50 cm}
mapping:
  arrival: {frame: b_plane, body: mars, times: epoch + 120 d}
analyses:
  passes: {kind: schedule, mapping: arrival, quantity: b_major}
"""

# Fifteen passes of six hours, by the minute at which each begins.
_BEGINS = {
    "goldstone": [14349, 57489, 100629, 145219, 165359],
    "canberra": [14719, 57869, 101009, 144159, 164289],
    "madrid": [15339, 58479, 101619, 144769, 164909],
}


def _set(name, kind, phase=None):
    """Range is taken from one minute into each pass, which needs a set for each phase."""
    windows = ", ".join(
        f"{{station: {station}, start: epoch + {begin} min, stop: epoch + {begin + 360} min}}"
        for station, begins in _BEGINS.items()
        for begin in begins
        if phase in (None, (begin + 1) % 30)
    )
    return f"""
  {name}:
    {{{kind}, stations: [goldstone, canberra, madrid], start: epoch + {phase or 0} min,
     duration: 116 d, pass_length: null, min_elevation: 15 deg, light_time: false,
     windows: [{windows}]}}"""


FIFTEEN = (
    "tracking:\n  range: null"
    + _set("doppler", "type: doppler")
    + "".join(
        _set(f"range_{phase}", "type: range, interval: 30 min, noise: 1 m", phase)
        for phase in (0, 10, 20)
    )
    + "\n"
)

FOUR_DAYS = """
tracking: {doppler: {duration: 4 d}, range: {duration: 4 d}}
analyses: {passes: {most: 3}}
"""

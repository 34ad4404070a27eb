"""Small studies of the kinds that navigators bring, each sound as it stands or nearly so."""

from pathlib import Path

# Simulated Doppler and range of the spacecraft of DEEP_SPACE.
THREE_DAYS_TDM = Path(__file__).with_name("three-days.tdm").read_text()

APPROACH = """
trajectory:
  transfer: {from: earth, departure: 2026-11-01, to: mars, arrival: 2027-09-07,
             b_dot_t: 7300 km, b_dot_r: 0 km}
  epoch: arrival - 30 d
tracking:
  doppler: &passes {type: doppler, stations: [DSS-25, DSS-34], stop: arrival - 9 d,
                    interval: 1 h, noise: 0.02 mm/s}
  range: {<<: *passes, type: range, noise: 1 m}
mapping:
  arrival: {frame: b_plane, body: mars}
"""

DEEP_SPACE = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, range: 2.0e8 km, right_ascension: 280 deg, declination: 15 deg,
          range_rate: -10 km/s, right_ascension_rate: 0.6 deg/d, declination_rate: 0.05 deg/d}
parameters:
  state: {position_sigma: 1000 km, velocity_sigma: 1 m/s}
  troposphere_wet: {role: consider, sigma: 2 cm}
mapping:
  sky: {frame: plane_of_sky}
"""

THREE_DAYS = f"""{DEEP_SPACE}
tracking:
  dop: {{type: doppler, stations: [DSS-14, DSS-43], duration: 3 d, interval: 30 min,
        noise: 0.1 mm/s}}
  rng: {{type: range, stations: [DSS-14], duration: 3 d, interval: 2 h, noise: 2 m}}
"""

LUNAR_ORBITER = """
trajectory:
  epoch: 2027-01-01T00:00:00
  state: {center: moon, semi_major_axis: 1837.4 km, eccentricity: 0.001, inclination: 90 deg,
          right_ascension_of_node: 60 deg, argument_of_periapsis: 0 deg, true_anomaly: 0 deg}
tracking:
  doppler: {type: doppler, stations: [DSS-24, DSS-34, DSS-54], band: s, duration: 2 d,
            interval: 60 s, noise: 0.3 mm/s, handover: true, min_elevation: 10 deg}
mapping:
  orbit: {frame: rtn, times: [data_end + 1 d]}
"""

CUBESAT = """
trajectory:
  epoch: 2026-12-01T00:00:00
  state: {center: earth, semi_major_axis: 6878 km, eccentricity: 0.001, inclination: 97.4 deg,
          right_ascension_of_node: 60 deg, argument_of_periapsis: 90 deg, mean_anomaly: 0 deg}
  forces:
    gravity: {field: JGM-3, degree: 2}
    drag: {area: 0.12 m^2, mass: 12 kg}
stations: {svalbard: {latitude: 78.23 deg, longitude: 15.4 deg, height: 500 m}}
tracking:
  rr: {type: doppler, stations: [svalbard], duration: 2 d, interval: 30 s, noise: 1 cm/s,
       min_elevation: 5 deg}
parameters:
  drag: {role: estimate}
mapping:
  predict: {frame: rtn, times: [data_end + 7 d]}
"""

# No tracking: the a priori is all that is known.
COASTING = """
trajectory:
  epoch: 2024-01-01T00:00:00
  state: {center: earth, position: [20000 km, 0 km, 0 km], velocity: [0 km/s, 3 km/s, 3.3 km/s]}
parameters:
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
"""


def warned(results, attribute="warnings"):
    """Each code with its texts, one to a line."""
    found = {}
    for line in results.attrs[attribute].splitlines():
        code, text = line.split(": ", 1)
        found[code] = "\n".join(filter(None, [found.get(code), text]))
    return found

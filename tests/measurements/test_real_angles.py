"""W3B's transfer orbit, from real ranges and antenna angles, against Orekit's published solution.

The data are Telespazio's. The limits were set from an independent implementation.
"""

import numpy as np
import pytest
from support import sample

pytestmark = pytest.mark.slow

STUDY = """
trajectory:
  epoch: 2010-11-02T02:56:15.690
  state:
    center: earth
    frame: EME2000
    position: [-40517522.9 m, -10003079.9 m, 166792.8 m]
    velocity: [762.559 m/s, -1474.468 m/s, 55.430 m/s]
  forces:
    gravity: {field: JGM-3, degree: 20}
    drag: {area: 13.12 m^2, mass: 1000 kg, coefficient: 2, atmosphere: nrlmsise00,
           space_weather: WEATHER}
    radiation_pressure: {area: 13.12 m^2, mass: 1000 kg, reflectivity: 2}
stations:
  Fucino: {latitude: 41.9774962512 deg, longitude: 13.6004229863 deg, height: 671.354 m}
  Kumsan: {latitude: 36.1247623774 deg, longitude: 127.4871671976 deg, height: 180.549 m}
  Uralla: {latitude: -30.632947613 deg, longitude: 151.5650529068 deg, height: 1163.267 m}
  Pretoria: {latitude: -25.8854896226 deg, longitude: 27.7074493158 deg, height: 1566.633 m}
  CastleRock: {latitude: 39.2764477379 deg, longitude: -104.8063531025 deg, height: 2095.377 m}
tracking:
  range: {file: w3b.csv, noise: 20 m, media: standard, transponder_delay: 5969 m}
  angles: {file: w3b.csv, noise: 0.02 deg}
parameters:
  range_bias: {}
  angle_bias: {}
  drag: {}
  inertial_acceleration: {}
  inertial_acceleration_rate: {}
solution: {method: fit}
accept: [perfect_gravity]
mapping:
  start: {frame: icrf}
  estimates: {frame: parameters}
"""


def as_table(text):
    rows = ["time,station,range (km),azimuth (deg),elevation (deg)"]
    for time, kind, station, *values in (x.split() for x in text.splitlines() if x[:1] == "2"):
        rows.append(",".join([time, station, *[""] * (kind == "AZ_EL"), *values]))
    return "\n".join(rows)


def test_w3b_is_fitted_as_orekit_fits_it(solve, tmp_path):
    pytest.importorskip("pymsis")
    (tmp_path / "w3b.csv").write_text(as_table(sample("earth/W3B.aer").read_text()))
    results = solve(STUDY.replace("WEATHER", str(sample("earth/SW-2010-2019.csv"))))
    assert not results.attrs["warnings"]

    angles = np.degrees(results["residuals/angles/postfit"].values).reshape(339, 2)
    assert results["residuals/range/samples"] == 182
    assert results["residuals/range/rms_postfit"] < 4.6e-3
    assert np.all(np.sqrt(np.mean(angles**2, axis=0)) < [0.0105, 0.012])

    start = results["start"].isel(time=0)
    position, velocity = (1e3 * start[name].values for name in ("position", "velocity"))
    assert np.linalg.norm(position - [-40541446.236, -9905357.943, 206777.082]) < 100
    assert np.linalg.norm(velocity - [759.0685, -1476.5156, 54.7931]) < 0.015

    def estimate(name):
        return results[f"estimates/correction_{name}"].item()

    assert estimate("range_bias_range_Uralla") == pytest.approx(13.4502, abs=0.02)
    biases = [estimate(f"angle_bias_angles_Uralla_{axis}") for axis in ("azimuth", "elevation")]
    assert np.degrees(biases) == pytest.approx([0.1678, -0.1231], abs=0.003)
    leak = np.linalg.norm([estimate(f"inertial_acceleration_{axis}") for axis in "xyz"])
    assert leak == pytest.approx(8.005e-9, rel=0.03)

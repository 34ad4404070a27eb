"""Earth orbits that other teams determined, fitted and predicted through a study as a user's.

Each limit was set beforehand, from an independent implementation of the same models. Errors are the
RMS of the distance, in m.
"""

from datetime import datetime

import numpy as np
import pytest
from support import ROOT, sample

from odpipe.arrays import unit
from odpipe.astro.frames import RTN

pytestmark = pytest.mark.slow

BUDGET = ROOT / "config" / "budgets" / "low-orbit.yaml"

FORCES = """
    gravity: {{field: {field}, degree: {degree}}}
    tides: true
    relativity: all
    radiation_pressure: {{{light}}}
"""
AIR = "    drag: {{{size}, atmosphere: nrlmsise00, space_weather: {table}}}\n"
GRACE = """
trajectory:
  epoch: 2010-07-27T00:00:00 GPS
  state:
    center: earth
    position: [1250401.1 m, -1365229.0 m, 6576967.5 m]
    velocity: [-4578.4946 m/s, 5748.4670 m/s, 2072.0144 m/s]
  forces: {forces}
tracking:
  fixes: {{file: {fixes}, type: position, noise: 1.7 m}}
  precise: {{file: precise.csv, type: position, interval: 1 min, noise: 2 cm}}
parameters:
  drag: {{role: estimate}}
solution: {{method: fit, data_span: 12 h, weights: {{precise: {{use: false}}}}}}
mapping:
  found: {{frame: parameters}}
"""
NAVIGATION = """
trajectory:
  epoch: 2019-04-07T00:00:00 GPS
  state: {{file: {files[0]}, object: {name}}}
  forces: {forces}
tracking:
  precise: {{file: {files}, object: {name}, type: position, noise: 20 cm}}
parameters:
  radiation_pressure: {{role: estimate}}
solution: {{method: fit, data_span: 2 d}}
mapping:
  found: {{frame: parameters}}
"""
LOW = """
trajectory:
  epoch: {day}T00:00:00 TAI
  state: {{file: {file}, object: {name}}}
  forces: {forces}
tracking:
  precise: {{file: {file}, object: {name}, type: position, interval: 5 min, noise: 20 cm,
            start: epoch, duration: {days} d}}
parameters:
  radiation_pressure: {{role: estimate}}
  drag: {{role: estimate}}
solution: {{method: fit, data_span: 1 d}}
mapping:
  found: {{frame: parameters}}
"""


def forces(degree, light, size=None):
    text = FORCES.format(field=sample("gravity/EGM2008_120.gfc"), degree=degree, light=light)
    return text + (AIR.format(size=size, table=sample("earth/SW-2010-2019.csv")) if size else "")


def low_orbit(file, name, day, size, days=2):
    own = forces(70, size, size)
    return LOW.format(file=sample(f"earth/{file}"), name=name, day=day, forces=own, days=days)


def sentinel(day="2018-12-25", days=2):
    size = "area: 10 m^2, mass: 1130 kg"
    return low_orbit("ssas3a20.b18358.e19003.DG_.sp3", "L74", day, size, days)


def misses(results, name="precise"):
    """[fix, xyz], in m."""
    return 1e3 * results[f"residuals/{name}/postfit"].values.reshape(-1, 3)


def rms(vectors):
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=-1))))


def test_grace_b_from_its_own_receivers_fixes(solve, tmp_path):
    rows = ["time_gps,x_km,y_km,z_km"]
    for line in sample("earth/grcb_truth.csv").read_text().splitlines():
        day, clock, *position = line.split(",")[:5]
        rows.append(",".join([f"{datetime.strptime(day, '%d/%m/%Y'):%F}T{clock}", *position]))
    (tmp_path / "precise.csv").write_text("\n".join(rows))
    own = forces(120, "area: 3 m^2, mass: 480 kg, reflectivity: 1.3", "area: 1 m^2, mass: 480 kg")
    results = solve(GRACE.format(forces=own, fixes=sample("earth/grace_b_fixes_dual.csv")))
    used = results["residuals/fixes/used"].values[::3].astype(bool)
    coefficient = 2.2 * (1 + results["found/correction_drag"].item())
    assert rms(misses(results, "fixes")[used]) < 3.2
    assert rms(misses(results)[:720]) < 0.6
    assert rms(misses(results)[720:]) < 4.0
    assert 2.9 < coefficient < 3.5


def test_sentinel_3a_for_a_day_and_the_next(solve):
    results = solve(sentinel())
    fitted, predicted = np.split(misses(results), [288])
    assert rms(fitted) < 0.45
    assert rms(predicted) < 3.5


def test_spot_5_keeps_within_the_limits_of_sentinel_3a(solve):
    """It flies as high. No other implementation has fitted it."""
    size = "area: 20 m^2, mass: 3000 kg"
    results = solve(low_orbit("ssasp501.b10170.e10181.D__.sp3", "L94", "2010-06-20", size))
    fitted, predicted = np.split(misses(results), [288])
    assert rms(fitted) < 0.45
    assert rms(predicted) < 3.5


@pytest.mark.parametrize(("name", "sunlight_alone"), [("G05", (1.53, 11.7)), ("E11", (0.28, 0.78))])
def test_gps_and_galileo_for_two_days_and_the_third(solve, name, sunlight_alone):
    files = [str(sample(f"earth/WUM0MGXFIN_20190{n}0000_01D_15M_ORB.SP3")) for n in (97, 98, 99)]
    own = forces(12, "area: 20 m^2, mass: 1000 kg")
    study = NAVIGATION.format(files=files, name=name, forces=own)

    def errors(parameters):
        results = solve(study, parameters and f"parameters: {{{parameters}}}")
        return np.array([rms(part) for part in np.split(misses(results), [192])])

    assert errors("") == pytest.approx(sunlight_alone, rel=0.2)
    assert np.all(errors("acceleration: {role: estimate}") < [0.4, 1.2])
    periodic = "acceleration: {components: along_track}, once_per_revolution: {role: estimate}"
    assert np.all(errors(periodic) < [0.2, 0.6])


def under_the_budget(solve, reflectivity):
    """A day's fit, then a week's prediction: the errors and their sigmas [day, time, RTN], in m."""
    results = solve(
        sentinel(days=8),
        f"""
trajectory: {{forces: {{radiation_pressure: {{reflectivity: {reflectivity}}}}}}}
tracking: {{precise: {{noise: 5 cm}}}}
mapping:
  found: null
  week: {{frame: rtn, times: {{start: epoch + 1 d, duration: 10050 min, interval: 30 min}}}}
{BUDGET.read_text()}""",
    )
    week = results["week"]
    radial = unit(week["position"].values)
    across = unit(np.cross(radial, week["velocity"].values))
    axes = [radial, np.cross(across, radial), across]
    errors = np.einsum("kti,ti->tk", axes, misses(results)[288 : 8 * 288 : 6])
    sigmas = 1e3 * np.column_stack([week[f"sigma_{axis}_position"] for axis in RTN])
    return errors.reshape(7, -1, 3), sigmas.reshape(7, -1, 3)


def test_the_low_orbit_budget_covers_a_week_of_sentinel_3a_and_is_loose_along_the_track(solve):
    errors, sigmas = under_the_budget(solve, reflectivity=2)
    assert np.abs(errors / sigmas).max() < 3
    assert rms(sigmas[..., 1:2]) > 30 * rms(errors[..., 1:2])


def test_the_budget_does_not_cover_sunlight_that_is_ten_of_its_sigmas_off(solve):
    errors, sigmas = under_the_budget(solve, reflectivity=1)
    assert np.abs(errors / sigmas)[-1, :, 0].max() > 3

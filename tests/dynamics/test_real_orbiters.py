"""Orbits of the Moon and Mars that other teams made, against studies with published fields.

Each limit was set from an independent implementation. The fits are to the files' positions.
"""

import numpy as np
import pytest
from support import sample

pytestmark = pytest.mark.slow

SUNLIGHT = "radiation_pressure: {area: 21.93 m^2, mass: 1000 kg}"  # 1e-7 m/s^2 at 1 au
STUDY = """
trajectory:
  epoch: {epoch} TDB
  {source}
  forces:
    gravity: {{field: {field}, degree: {degree}}}
    third_bodies: [{third}]
    relativity: all
    {more}
mapping:
  arc: {{frame: icrf, times: [epoch + {hours} h]}}
"""


def misses(solve, file, **keys):
    """In m, from the file's own path: starting from its state, and then after a fit."""
    span = f"start: epoch, duration: {keys['hours']} h, interval: 5 min"
    changes = f"""
tracking: {{theirs: {{{file}, type: position, {span}, noise: 1 m}}}}
parameters: {{radiation_pressure: {{optional: true}}}}
solution: {{method: fit}}"""
    residuals = solve(STUDY.format(source=f"state: {{{file}}}", **keys), changes)[
        "residuals/theirs"
    ]
    each = (residuals[name].values.reshape(-1, 3) for name in ("prefit", "postfit"))
    return [1e3 * np.linalg.norm(one, axis=1) for one in each]


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_grail_a_is_followed_for_a_day_without_a_fit_and_needs_the_tide_for_it(solve):
    state = """state:
    center: moon
    position: [378305.125 m, -1302879.94 m, 1179246.41 m]
    velocity: [692.205409 m/s, -889.064832 m/s, -1204.09962 m/s]"""
    study = STUDY.format(
        epoch="2012-04-09T00:10:00",
        source=state,
        field=sample("gravity/grgm900c.cof"),
        degree=200,
        third="sun, earth, venus, jupiter",
        more=SUNLIGHT,
        hours=24,
    )
    changes = """parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
sweep: {tides: {set: trajectory.forces.tides, values: [true, false]}}"""
    ends = 1e3 * solve(study, changes)["arc/position"].values[:, 0]
    with_tide, without = np.linalg.norm(ends - [-831414.126, 1408865.79, 716680.633], axis=1)
    assert with_tide < 12
    assert without > 40


def test_capstone_is_fitted_through_its_perilune(solve):
    _, fitted = misses(
        solve,
        f"file: {sample('orbits/CAPSTONE_25_00__01_12.txt')}",
        epoch="2022-11-25T00:00:00",
        field=sample("gravity/grgm900c.cof"),
        degree=20,
        third="sun, earth, venus, jupiter",
        more=SUNLIGHT,
        hours=60,
    )
    assert rms(fitted) < 12


def test_mars_express_is_followed_and_fitted_for_three_revolutions(solve):
    unfitted, fitted = misses(
        solve,
        f"file: {sample('orbits/MarsExpress_Short.bsp')}",
        epoch="2010-06-01T21:00:00",
        field=sample("gravity/jgmro_120d_sha.tab"),
        degree=60,
        third="sun, venus, earth, jupiter, saturn",
        more=f"{SUNLIGHT}\n    tides: true",
        hours=21,
    )
    assert unfitted.max() < 15
    assert rms(fitted) < 1.5


def test_phobos_is_fitted_for_five_days(solve):
    _, fitted = misses(
        solve,
        f"file: {sample('bodies/mar097short.bsp')}, object: 401",
        epoch="2000-03-01T00:00:00",
        field=sample("gravity/jgmro_120d_sha.tab"),
        degree=10,
        third="sun, jupiter",
        more="",
        hours=120,
    )
    assert rms(fitted) < 5

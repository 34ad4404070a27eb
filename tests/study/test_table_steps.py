"""Between a table's rows. The true paths come from Kepler's equation, or from SciPy."""

import numpy as np
import pytest
import spiceypy
from messages import GM, date, oem, oem_segment, planned, spk
from scipy.integrate import solve_ivp
from support import sample, warnings_of

from odpipe.astro.bodies import BODIES, EARTH, MOON, SUN
from odpipe.astro.ephemeris import body_state
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError

MARS = BODIES["mars"]
START = 636292800  # 2020-03-01T00:00:00 TDB, in seconds after J2000
LINE = Timeline(Epoch(START), "TDB")
PRIOR = "parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}\n"
LOW = np.array([7000.0, 100, -300, 0.1, 5.2, 5.6])
FAR = -np.array([290000.0, 260000, 100000, 0.07, 0.02, -0.19])  # on the side away from the Moon
AT_MARS = np.array([3800.0, 0, 0, 0, 0.5, 3.32])
AT_MOON = np.array([1837.4, 0, 0, 0, 0.3, 1.6057])
LAGRANGE = {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": 7}


def conic(state, times, body=EARTH, center=None):
    times = np.atleast_1d(times).astype(float)
    states = np.array([spiceypy.prop2b(body.gm, state, time) for time in times])
    return states + body_state(body, center or body, LINE, times)


def flattened(state, times):
    """About an Earth with J2."""

    def rate(_, y):
        r = np.linalg.norm(y[:3])
        bulge = 1.5 * 1.0826e-3 * (6378.137 / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-GM * y[:3] / r**3 * (1 + bulge))]

    path = solve_ivp(rate, (0, max(times)), state, "DOP853", rtol=1e-12, dense_output=True)
    return path.sol(times).T


def table(times, states, center=EARTH, **changes):
    return oem(oem_segment(times, states, CENTER_NAME=center.name, TIME_SYSTEM="TDB", **changes))


def started(folder, time, file="a.oem", **files):
    study = f"trajectory: {{epoch: {date(time)} TDB, state: {{file: {file}}}}}\n{PRIOR}"
    return np.array(planned(folder, study, **files)[1].state), said(folder)


def followed(folder, times, file="a.oem", **files):
    dates = ", ".join(f"{date(time)} TDB" for time in times)
    study = f"trajectory: {{epoch: {date(0)} TDB, ephemeris: {file}}}\n{PRIOR}"
    study += f"mapping: {{out: {{frame: icrf, times: [{dates}]}}}}"
    orbit = planned(folder, study, **files)[1]
    return orbit.followed_path(orbit.timeline.from_tdb(np.array(times, float))), said(folder)


def said(folder):
    return warnings_of(folder / "study.yaml").get("coarse_table", "")


def assert_near(states, true, km, km_per_s):
    assert np.linalg.norm((states - true)[..., :3], axis=-1).max() < km
    assert np.linalg.norm((states - true)[..., 3:], axis=-1).max() < km_per_s


def spliced(**method):
    times = np.array([0, 240, 480, 720, 780, 1020, 1260])
    moved = np.outer(times > 720, [-1.5, 4.5, -7.5, 0, 0, 0])
    return table(times, conic(FAR, times) + moved, **method)


@pytest.mark.parametrize("method", [{}, LAGRANGE])
def test_a_jump_does_not_reach_into_the_steps_beside_it(tmp_path, method):
    state, warning = started(tmp_path, 530, a_oem=spliced(**method))
    assert_near(state, conic(FAR, 530), 5e-4, 1e-6)
    np.testing.assert_allclose(-state[:3], [290036.850, 260010.376, 99899.214], rtol=0, atol=1e-3)
    assert not warning


def test_within_a_jump_each_side_coasts_from_its_own_row_with_a_warning(tmp_path):
    state, warning = started(tmp_path, 740, a_oem=spliced())
    assert_near(state, conic(FAR, 740), 1e-3, 1e-5)
    assert "a.oem jumps by 8.9 km between its rows of 2020-03-01T00:10:51 UTC and" in warning
    times = [530, 749, 751, 900]
    path, warning = followed(tmp_path, times)
    moved = np.outer([0, 0, 1, 1], [-1.5, 4.5, -7.5, 0, 0, 0])
    assert_near(path, conic(FAR, times) + moved, 1e-3, 1e-5)
    assert "jumps by" in warning
    assert not followed(tmp_path, [700])[1]


def test_one_wrong_row_spoils_only_its_own_two_steps(tmp_path):
    times = np.arange(0, 1201, 60)
    states = flattened(LOW, times)
    states[10, 1] += 3.0
    state, warning = started(tmp_path, 510, a_oem=table(times, states, **LAGRANGE))
    assert_near(state, flattened(LOW, [510]), 1e-4, 1e-6)
    assert not warning
    assert "jumps by 3 km" in started(tmp_path, 610)[1]


def test_a_very_short_last_step_does_not_bend_the_one_before(tmp_path):
    times = np.array([0, 60, 120, 180, 240, 300, 301])
    states = conic(LOW, [*times[:-1], 300.1]).round(6)
    text = table(times, states).replace(date(301), f"{date(300)}.1")
    path, warning = followed(tmp_path, [270], a_oem=text)
    np.testing.assert_allclose(path[0, :3], [6732.521, 1480.064, 1203.352], rtol=0, atol=1e-3)
    assert not warning


def boosted(times, at, size):
    times, before = np.array(times), flattened(LOW, [at])[0]
    after = before + np.r_[0, 0, 0, size * before[3:] / np.linalg.norm(before[3:])]
    later = flattened(after, np.maximum(times - at, 0) + 1e-12)
    return np.where((times > at)[:, None], later, flattened(LOW, times))


@pytest.mark.parametrize("at", [1230, 1320, 1400])
@pytest.mark.parametrize("kind", ["oem", "bsp"])
def test_a_burn_between_rows_is_placed_and_warned_of_only_near_it(tmp_path, at, kind):
    times = np.arange(0, 2881, 240)
    states = boosted(times, at, 0.02)
    (tmp_path / "a.oem").write_text(table(times, states))
    spk(tmp_path / "a.bsp", [(-9, 399, "J2000", START + times * 1.0, states)])
    clear, close = [1100, 1560], [at - 10, at + 10]
    path, warning = followed(tmp_path, clear, f"a.{kind}")
    assert_near(path, boosted(clear, at, 0.02), 1e-3, 1e-5)
    assert not warning
    path, warning = followed(tmp_path, close, f"a.{kind}")
    assert_near(path, boosted(close, at, 0.02), 5e-3, 5e-5)
    assert f"a.{kind} has a burn of 20 m/s" in warning


@pytest.mark.parametrize("center", [SUN, EARTH, BODIES["solar_system_barycenter"]])
def test_an_hourly_table_of_an_orbiter_about_a_far_centre_is_refused(tmp_path, center):
    times = np.arange(13) * 3600
    text = table(times, conic(AT_MARS, times, MARS, center), center)
    with pytest.raises(InputError, match=r"a\.oem has its rows of .* for a path near Mars"):
        followed(tmp_path, [19800], a_oem=text)
    with pytest.raises(InputError, match="too far apart for a path near Mars"):
        started(tmp_path, 19800)
    assert_near(started(tmp_path, 18000)[0], conic(AT_MARS, 18000, MARS), 1e-6, 1e-9)


def test_a_coarse_table_that_the_dynamics_explain_gives_the_state(tmp_path):
    times = np.arange(13) * 1500
    text = table(times, conic(AT_MARS, times, MARS, SUN), SUN, **LAGRANGE)
    path, warning = followed(tmp_path, [700, 8000], a_oem=text)
    assert_near(path, conic(AT_MARS, [700, 8000], MARS), 1e-3, 1e-6)
    assert not warning


def test_rows_that_do_not_follow_one_another_are_warned_of(tmp_path):
    times = np.arange(0, 3601, 300)
    states = flattened(LOW, times)
    states[:, :3] += np.random.default_rng(1).normal(0, 5, (len(times), 3))
    assert "where free flight near Earth" in started(tmp_path, 1000, a_oem=table(times, states))[1]


def test_a_relay_s_table_is_judged_too(tmp_path):
    study = (
        f"trajectory: {{epoch: {date(0)} TDB, state: {{geostationary_longitude: 0 deg}}}}\n"
        "relays: {far: {ephemeris: a.oem}}\n"
        "tracking: {r: {type: range, stations: 14, relays: far, noise: 1 m, duration: 1000 s,"
        " interval: 60 s}}\n"
    )
    planned(tmp_path, study + PRIOR, a_oem=spliced())
    assert "a.oem jumps by" in said(tmp_path)


def test_a_sound_table_keeps_its_own_interpolation(tmp_path):
    times = np.arange(0, 7201, 240)
    states = flattened(LOW, times).round(6)
    path, warning = followed(tmp_path, [3000], a_oem=table(times, states, **LAGRANGE))
    nodes = slice(9, 17)
    own = np.polynomial.polynomial.polyfit((times[nodes] - 3000) / 1000, states[nodes], 7)[0]
    assert_near(path, own, 2e-6, 1e-8)
    assert not warning


def test_the_partials_do_not_bridge_a_gap_of_many_orbits_about_a_far_centre(tmp_path):
    parts = np.arange(0, 601, 60), np.arange(20000, 20601, 60)
    about = {"CENTER_NAME": "SUN", "TIME_SYSTEM": "TDB"}
    text = oem(*(oem_segment(t, conic(AT_MARS, t, MARS, SUN), **about) for t in parts))
    with pytest.raises(InputError, match="too long a gap"):
        followed(tmp_path, [20300], a_oem=text)


@pytest.mark.slow
def test_a_real_orbiter_s_table_about_the_sun_is_right_or_says_so(tmp_path):
    file = sample("orbits/MarsExpress_Short.bsp")
    spiceypy.furnsh(str(file))
    try:
        first = np.ceil(spiceypy.spkcov(str(file), -41)[0])
        times, between = np.arange(60) * 1200, np.arange(59) * 1200 + 500
        rows, true = (
            np.array([spiceypy.spkgeo(-41, first + time, "J2000", 499)[0] for time in each])
            for each in (times, between)
        )
    finally:
        spiceypy.unload(str(file))
    shift = int(first) - START
    rows += body_state(MARS, SUN, LINE, times + float(shift))
    (tmp_path / "a.oem").write_text(table(times + shift, rows, SUN, **LAGRANGE))
    results = [started(tmp_path, time + shift) for time in between[:24]]
    quiet = [k for k, (_, warning) in enumerate(results) if not warning]
    assert 12 < len(quiet) < 24
    assert_near(np.array([results[k][0] for k in quiet]), true[quiet], 0.1, 1e-3)


@pytest.mark.parametrize(
    ("body", "state", "center", "central"),
    [
        (MOON, AT_MOON, EARTH, MOON),
        (MOON, AT_MOON, SUN, MOON),
        (MARS, AT_MARS, SUN, MARS),
        (EARTH, LOW, BODIES["earth_moon_barycenter"], EARTH),
        (EARTH, LOW, MOON, EARTH),
        (MARS, [3800, 0, 0, 0, 0.5, 6], SUN, SUN),  # a flyby
        (MARS, [3e5, 0, 0, -3, 0.05, 0], SUN, SUN),  # an approach
        (MOON, [1900, 0, 0, 0, 2.5, 0], EARTH, EARTH),
        (EARTH, [-1.2e6, 4e5, 2e5, 0, -0.2, 0], SUN, SUN),  # near L2
        (EARTH, [-1.2e6, 4e5, 2e5, 0, -0.2, 0], EARTH, EARTH),
    ],
)
def test_the_central_body_is_the_one_that_is_orbited(tmp_path, body, state, center, central):
    times = np.arange(0, 601, 60)
    text = table(times, conic(np.array(state, float), times, body, center), center)
    for source in ("ephemeris: a.oem", "state: {file: a.oem}"):
        assert planned(tmp_path, f"trajectory: {{{source}}}", a_oem=text)[1].central_body == central


def test_a_lunar_orbiter_given_about_the_earth_has_lunar_elements(solve, tmp_path):
    times = np.arange(0, 601, 60)
    (tmp_path / "a.oem").write_text(table(times, conic(AT_MOON, times, MOON, EARTH), **LAGRANGE))
    base = f"trajectory: {{ephemeris: a.oem}}\n{PRIOR}mapping: {{out: {{frame: keplerian}}}}"
    by_energy = 1 / (2 / 1837.4 - (0.3**2 + 1.6057**2) / MOON.gm)
    assert by_energy == pytest.approx(1837.356, abs=1e-3)
    found = solve(base)["out"]["value_semi_major_axis"].item()
    assert found == pytest.approx(by_energy, abs=1e-6)


def test_forces_that_were_listed_for_the_file_s_centre_keep_it(tmp_path):
    times = np.arange(0, 601, 60)
    text = table(times, conic(AT_MOON, times, MOON, EARTH))
    study = "trajectory: {ephemeris: a.oem, forces: {third_bodies: [moon, sun]}}"
    assert planned(tmp_path, study, a_oem=text)[1].central_body == EARTH

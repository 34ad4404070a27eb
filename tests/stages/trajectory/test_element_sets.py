"""Studies that start from a TLE, or follow one."""

from dataclasses import replace

import numpy as np
import pytest
from messages import DEBRIS, VANGUARD, edited_tle, planned
from support import sample, warnings_of

from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import DAY
from odpipe.cautions import collecting
from odpipe.errors import InputError
from odpipe.formats.orbits.element_sets import read_elements
from odpipe.formats.orbits.ephemeris import tabulated
from odpipe.formats.orbits.sp3 import read_sp3
from odpipe.formats.text import decode
from odpipe.stages.trajectory import stage
from odpipe.study.file_states import element_sets
from odpipe.study.inputs import read_limited

FORCES = "forces: {gravity: {field: JGM-3, degree: 4}}"
PRIOR = "parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}"
FALLING = edited_tle(DEBRIS, " 12808-3", " 99999-1")
LATER = edited_tle(DEBRIS, "06176.824", "06178.816")
(ELEMENTS,) = element_sets(read_elements({"a.tle": DEBRIS}))


def mapped(days):
    return f"\n{PRIOR}\nmapping: {{out: {{frame: rtn, times: [epoch + {days} d]}}}}"


def flown(folder, trajectory, text, days):
    spec = planned(folder, f"trajectory: {{{trajectory}}}", a_tle=text)[1]
    spec = replace(spec, span=(0.0, days * DAY))
    with collecting() as said:
        return stage.run(spec).reference, {one.code for one in said}


def test_a_fitted_start_stays_with_sgp4_where_its_own_state_drifts_away(tmp_path):
    times, misses = np.linspace(DAY, 2 * DAY, 50), []
    for span in ("", ", fit_span: 0 s"):
        orbit, said = flown(tmp_path, f"state: {{file: a.tle{span}}}, {FORCES}", VANGUARD, 2)
        (own,) = element_sets(read_elements({"a.tle": VANGUARD}))
        apart = orbit.states(times) - own.states(orbit.timeline, times)
        misses.append(np.linalg.norm(apart[:, :3], axis=1).max())
        assert not said
    assert misses[0] < 2 < 5 < misses[1]


def test_forces_that_cannot_follow_the_elements_are_warned_of(tmp_path):
    assert flown(tmp_path, "state: {file: a.tle}", DEBRIS, 1)[1] == {"unlike_elements"}


def test_a_followed_set_is_sgp4s_own_path(tmp_path):
    study = """
trajectory: {ephemeris: a.tle}
tracking: {r: {type: range, stations: [DSS-14], duration: 6 h, interval: 1 h, noise: 1 m}}"""
    spec, times = planned(tmp_path, study, a_tle=DEBRIS)[1], np.linspace(0, 20_000, 77)
    assert spec.epoch.iso("UTC", 3) == "2006-06-25T19:46:43.980"
    expected = ELEMENTS.states(spec.timeline, times)
    np.testing.assert_allclose(spec.followed_path(times), expected, rtol=0, atol=2e-6)


@pytest.mark.parametrize(("epoch", "day"), [("", 27), ("epoch: 2006-06-26, ", 25)])
def test_of_several_sets_the_nearest_is_taken_and_by_default_the_latest(tmp_path, epoch, day):
    study = f"trajectory: {{{epoch}state: {{file: a.tle}}}}"
    fit = planned(tmp_path, study, a_tle=LATER + DEBRIS)[1].element_fit
    assert fit.elements.epoch.iso().startswith(f"2006-06-{day}")


@pytest.mark.parametrize(
    ("trajectory", "text", "days", "codes"),
    [
        ("state: {file: a.tle}", DEBRIS, 9, set()),
        ("state: {file: a.tle}, epoch: 2006-07-04", DEBRIS, 1, {"stale_elements"}),
        ("ephemeris: a.tle", DEBRIS, 8, {"stale_elements"}),
        ("ephemeris: a.tle, epoch: 2006-06-26", DEBRIS + LATER, 1, {"coarse_table"}),
    ],
    ids=["fresh", "late start", "followed far", "two sets"],
)
def test_sgp4_far_from_its_epoch_is_warned_of(tmp_path, trajectory, text, days, codes):
    planned(tmp_path, f"trajectory: {{{trajectory}}}" + mapped(days), a_tle=text)
    assert set(warnings_of(tmp_path / "study.yaml")) == codes


@pytest.mark.parametrize(
    "trajectory",
    [
        "state: {file: a.tle}, epoch: 2006-09-01",
        "state: {file: a.tle, fit_span: 20 d}",
        "ephemeris: a.tle",
    ],
)
def test_a_date_after_the_decay_is_refused(tmp_path, trajectory):
    with pytest.raises(InputError, match=r"study.yaml:\d: .* has decayed soon after 2006-0[67]"):
        planned(tmp_path, f"trajectory: {{{trajectory}}}" + mapped(20), a_tle=FALLING)


def test_the_span_of_the_fit_can_be_swept(solve, tmp_path):
    (tmp_path / "a.tle").write_text(DEBRIS)
    sweep = "\nsweep: {span: {set: trajectory.state.fit_span, values: [0 h, 3 h]}}"
    results = solve(f"trajectory: {{state: {{file: a.tle}}, {FORCES}}}" + mapped(0.1) + sweep)
    first, second = results["out"]["sigma_along_track_position"].values.ravel()
    assert first != second == pytest.approx(first, rel=0.01)


@pytest.mark.slow
def test_a_real_tle_of_lageos_is_as_near_its_laser_orbit_as_an_independent_program_found(tmp_path):
    text = sample("earth/lageos2_22195.tle").read_text()
    data = read_limited(sample("earth/nsgf.orb.lageos2.260523.v80.sp3.gz"), 2**24)
    ((_, truth),) = tabulated(read_sp3({"truth": decode(data, "truth")}))
    (elements,) = element_sets(read_elements({"a.tle": text}))
    timeline = EARTH.timeline(elements.epoch)
    times, positions = truth.times_on(timeline)[:2160], truth.values[:2160, :3]

    def metres_each_day(states):
        squares = np.sum((states[:, :3] - positions) ** 2, axis=1)
        return 1e3 * np.sqrt(squares.reshape(3, -1).mean(axis=1))

    def started(more):
        forces = """{gravity: {field: JGM-3, degree: 20}, tides: true, relativity: all,
          radiation_pressure: {area: 0.2827 m^2, mass: 405.38 kg, reflectivity: 1.12}}"""
        orbit, said = flown(tmp_path, f"state: {{file: a.tle{more}}}, forces: {forces}", text, 5)
        assert not said
        return metres_each_day(orbit.states(times))

    followed = metres_each_day(elements.states(timeline, times))
    print(followed, started(""), started(", fit_span: 0 s"))
    assert followed == pytest.approx([394, 376, 424], rel=0.1)
    assert started("").max() < 700
    assert started(", fit_span: 0 s") == pytest.approx([4826, 8081, 11359], rel=0.1)

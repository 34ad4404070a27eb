import numpy as np
import pytest
from support import STUDIES

from odpipe.astro.bodies import BODIES, EARTH
from odpipe.astro.constants import EARTH_ROTATION_RATE as W
from odpipe.astro.ephemeris import body_state
from odpipe.astro.frames import sky_axes
from odpipe.astro.time import Timeline
from odpipe.formats.dates import parse_date
from odpipe.report.expectations import judge

ONE_PASS = "expect: null\nfigures: null\nsweep: {geometry: null}"


@pytest.mark.parametrize("name", ["ulysses", "ulysses-pass"])
def test_the_single_passes_meet_what_is_expected(solve, name):
    checks = judge(solve(STUDIES / f"{name}.yaml"))
    assert len(checks) + sum(bool(check.independent) for check in checks) >= 20
    assert [str(check) for check in checks if check.verdict == "missed"] == []


def test_the_long_arc_has_the_published_sky_errors(solve):
    changes = "expect: null\nfigures: null\nsweep: null"
    sky = solve(STUDIES / "ulysses-arc.yaml", changes)["sky"]
    ours = [sky[f"formal_{q}"].item() for q in ("north_position", "east_position", "los_velocity")]
    np.testing.assert_allclose(ours, [74, 71, 11e-6], rtol=0.06)


def test_an_off_center_one_way_pass_follows_the_closed_form(solve):
    changes = """
expect: null
figures: null
sweep:
  hours: {set: [tracking.doppler.pass_length, analytic.closed_form.duration], values: [18 h]}
  offset: {set: [tracking.doppler.pass_offset, analytic.closed_form.offset], values: [3 h]}
"""
    results = solve(STUDIES / "ulysses-schedule.yaml", changes).sel(link="one-way")
    for group, name in (
        ("sky", "north_position"),
        ("sky", "east_position"),
        ("angles", "range_rate"),
    ):
        numerical = results[f"{group}/sigma_{name}"].item()
        assert numerical == pytest.approx(results[f"closed_form/sigma_{name}"].item(), rel=0.05)


def test_the_radial_acceleration_explains_the_gap_to_the_closed_form(solve):
    """Without an estimated acceleration the paper's declination is 60% over its closed form."""
    results = solve(STUDIES / "ulysses-pass.yaml", ONE_PASS).sel(accelerations="none")
    timeline = Timeline(parse_date("1994-11-12T01:55:35 TDB")[0], "TDB")
    earth = body_state(EARTH, BODIES["sun"], timeline, np.zeros(1))[0]
    position, velocity = (results[f"sky/{part}"].values[0] for part in ("position", "velocity"))

    def radial_acceleration(position):
        line, motion = position - earth[:3], velocity - earth[3:]
        pulls = [-BODIES["sun"].gm * p / np.linalg.norm(p) ** 3 for p in (position, earth[:3])]
        turning = np.sum(np.cross(line, motion) ** 2) / (line @ line)
        return ((pulls[0] - pulls[1]) @ line + turning) / np.linalg.norm(line)

    _, east, north = sky_axes(position - earth[:3])
    slope_east, slope_north = (
        (radial_acceleration(position + 1e3 * axis) - radial_acceleration(position)) / 1e3
        for axis in (east, north)
    )
    t, lever = (np.arange(144) - 71.5) * 600, 5205 * W / 329.8e6
    of_east = -lever * np.cos(W * t) + slope_east * t
    of_north = lever * np.sin(np.radians(75.24)) * np.sin(W * t) + slope_north * t
    gain = np.linalg.pinv(np.column_stack([of_north, of_east, np.full(144, lever)]))

    numerical = results["sky/sigma_north_position"].item()
    assert numerical > 1.5 * results["closed_form/sigma_north_position"].item()
    assert numerical == pytest.approx(0.316e-6 * np.linalg.norm(gain[0]), rel=0.02)

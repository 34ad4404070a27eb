"""Position fixes: simulated, and from tables and the files of orbits."""

import numpy as np
import pytest
from messages import VANGUARD
from support import warnings_of, write_study

from odpipe.arrays import apply, transposed
from odpipe.astro.frames import rotation_to_icrf
from odpipe.astro.time import Timeline
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.pipeline.planning.planner import prepare

GM, RADIUS, TILT = 398600.435507, 7000.0, 0.9
RATE = np.sqrt(GM / RADIUS**3)
CIRCLE = f"""
trajectory:
  epoch: 2020-01-01T00:00:00 GPS
  state: {{center: earth, semi_major_axis: {RADIUS} km, eccentricity: 0, inclination: {TILT} rad,
          right_ascension_of_node: 0 deg, argument_of_periapsis: 0 deg, true_anomaly: 0 deg}}
  forces: {{third_bodies: [], relativity: false}}
accept: [perfect_gravity, wrong_noise]
solution: {{method: fit}}
mapping:
  now: {{frame: rtn}}
"""
TIMES = 60.0 * np.arange(50)
DATES = [f"2020-01-01T00:{minute:02}:00" for minute in range(50)]
AXES = np.array([[1, 0, 0], [0, np.cos(TILT), np.sin(TILT)]])
POSITIONS = RADIUS * np.column_stack([np.cos(RATE * TIMES), np.sin(RATE * TIMES)]) @ AXES
VELOCITIES = RADIUS * RATE * np.column_stack([-np.sin(RATE * TIMES), np.cos(RATE * TIMES)]) @ AXES


def table(folder, header="time_gps,x_m,y_m,z_m", frame="itrf", keys=""):
    timeline = Timeline(parse_date("2020-01-01T00:00:00 GPS")[0], "TT")
    positions = 1e3 * apply(transposed(rotation_to_icrf(frame, timeline, TIMES)), POSITIONS)
    rows = [",".join([date, *map(str, row)]) for date, row in zip(DATES, positions, strict=True)]
    (folder / "fixes.csv").write_text("\n".join([header, *rows]))
    return f"tracking: {{fixes: {{file: fixes.csv, type: position, noise: 3 m, {keys}}}}}"


def test_fixes_average_their_noise_and_keep_their_bias(solve):
    changes = """
tracking: {fixes: {type: position, interval: 1 ms, duration: 4 ms, noise: 3 m}}
parameters:
  state: {position_sigma: 100 km, velocity_sigma: 1 mm/s}
  position_bias: {role: consider, sigma: {radial: 1 m, cross_track: 2 m}}
truth: {noise: false, offsets: {position_bias: {along_track: 7 m}}}
"""
    now = solve(CIRCLE, changes)["now"].isel(time=0)
    sigmas = [now[f"sigma_{axis}_position"] for axis in ("radial", "along_track", "cross_track")]
    assert sigmas == pytest.approx(1e-3 * np.hypot(1.5, [1, 0, 2]), rel=1e-4)
    assert now["error_along_track_position"] == pytest.approx(7e-3, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "frame", "keys"),
    [
        ("time_gps,x_m,y_m,z_m", "itrf", ""),
        ("GPS time,X J2000 (m),Y J2000 (m),Z J2000 (m)", "icrf", ""),
        ("time (GPS),x_eci_m,y_eci_m,z_eci_m", "teme", "frame: teme"),
    ],
)
def test_a_table_of_fixes_lies_on_its_orbit(solve, tmp_path, header, frame, keys):
    results = solve(CIRCLE, table(tmp_path, header, frame, keys))
    assert results["residuals/fixes/component"].values.tolist() == list("xyz") * 50
    assert np.abs(results["residuals/fixes/prefit"]).max() < 1e-5
    assert not results.attrs["warnings"]


def test_fixes_may_be_dated_by_gps_week(solve, tmp_path):
    changes, file = table(tmp_path, "gps_week,tow,x_m,y_m,z_m"), tmp_path / "fixes.csv"
    text = file.read_text()
    for date, seconds in zip(DATES, TIMES, strict=True):
        text = text.replace(date, f"2086,{3 * 86400 + seconds}")  # it began on 29 December
    file.write_text(text)
    results = solve(CIRCLE, changes)
    assert np.abs(results["residuals/fixes/prefit"]).max() < 1e-5
    assert not results.attrs["warnings"]


def test_a_frame_in_a_title_is_warned_of_until_the_set_gives_it(tmp_path):
    header = "Orbit in TEME\ntime_gps,x_m,y_m,z_m"
    unsaid, said = (
        warnings_of(write_study(tmp_path, CIRCLE, table(tmp_path, header, keys=keys)))
        for keys in ("", "frame: teme")
    )
    assert '"TEME" in its title' in unsaid["unread"]
    assert "unread" not in said


def test_an_oem_gives_its_own_rows_and_an_interval_thins_them(solve, tmp_path):
    states = np.hstack([POSITIONS, VELOCITIES])
    rows = [" ".join([date, *map(str, row)]) for date, row in zip(DATES, states, strict=True)]
    head = "META_START\nCENTER_NAME = EARTH\nREF_FRAME = ICRF\nTIME_SYSTEM = GPS\nMETA_STOP"
    lines = ["CCSDS_OEM_VERS = 2.0", head, *rows[:21], head, *rows[20:]]
    (tmp_path / "orbit.oem").write_text("\n".join(lines) + "\n")
    results = solve(CIRCLE, "tracking: {fixes: {file: orbit.oem, interval: 5 min, noise: 1 m}}")
    steps = np.diff(results["residuals/fixes/time"].values[::3]) / np.timedelta64(1, "s")
    assert steps == pytest.approx([300] * 9)
    assert np.abs(results["residuals/fixes/prefit"]).max() < 1e-5
    assert not results.attrs["warnings"]


def test_a_tle_is_sampled_from_its_epoch(solve, tmp_path):
    (tmp_path / "sat.tle").write_text(VANGUARD)
    study = """
trajectory: {ephemeris: {file: sat.tle}}
tracking: {fixes: {file: sat.tle, type: position, interval: 10 min, duration: 1 h, noise: 1 km}}
mapping: {now: {frame: rtn}}
"""
    residuals = solve(study)["residuals/fixes"]
    assert str(residuals["time"].values[0]).startswith("2000-06-27T18:50:19")
    assert residuals["prefit"].values == pytest.approx(np.zeros(18), abs=1e-5)


def test_fixes_that_two_sets_select_count_once(solve, tmp_path):
    once = solve(CIRCLE, table(tmp_path))["now/sigma_radial_position"].item()
    twice = "tracking: {a: &a {file: fixes.csv, noise: 3 m}, b: {<<: *a, interval: 2 min}}"
    assert solve(CIRCLE, twice)["now/sigma_radial_position"].item() == pytest.approx(once)


def test_a_set_that_is_only_compared_with_draws_no_warning(solve, tmp_path):
    table(tmp_path)
    sets = "tracking: {a: &a {file: fixes.csv, noise: 3 m}, b: {<<: *a, interval: 2 min}, c: *a}\n"
    results = solve(CIRCLE, sets + "solution: {weights: {a: {use: false}, c: {use: false}}}")
    assert np.abs(results["residuals/a/postfit"]).max() < 1e-5
    assert not results.attrs["warnings"]
    study = write_study(tmp_path, CIRCLE, sets + "solution: {weights: {a: {use: false}}}")
    assert "The sets b and c select the same samples: 25," in warnings_of(study)["repeated_samples"]


@pytest.mark.slow
def test_fixes_of_two_sources_at_the_same_instants_both_count(solve, tmp_path):
    table(tmp_path)
    head, *rows = (tmp_path / "fixes.csv").read_text().splitlines()
    moved = [f"{cells}, {float(z) + 1}" for cells, _, z in (row.rpartition(",") for row in rows)]
    (tmp_path / "other.csv").write_text("\n".join([head, *moved]))
    sets = """
tracking: {a: &a {file: fixes.csv, noise: 3 m}, b: *a, c: &c {file: other.csv, noise: 3 m}, d: *c}
"""
    assert solve(CIRCLE, sets)["now/samples"].item() == 2 * 3 * 50


def test_a_turn_of_the_earth_moves_the_orbit_of_its_fixes_the_other_way(solve, tmp_path):
    fixes = "tracking: {fixes: {type: position, interval: 5 min, duration: 1 h, noise: 3 m}}\n"
    turn = """
parameters: {earth_orientation: {role: consider, sigma: 1 urad, components: z}}
solution: {method: covariance}
"""
    now = solve(CIRCLE, fixes + turn)["now"]
    shifts = [now[f"shift_{axis}_position"].item() for axis in ("along_track", "cross_track")]
    assert shifts == pytest.approx(-1e-6 * RADIUS * np.array([np.cos(TILT), -np.sin(TILT)]), 1e-3)
    (prepared,) = prepare([write_study(tmp_path, CIRCLE, fixes)])
    assert "For every fix: earth orientation" in prepared.contents.assumed.perfect


def test_metres_under_a_heading_of_km_are_warned_of(solve, tmp_path):
    changes = table(tmp_path, "time_gps,x_km,y_km,z_km") + "\nsolution: {method: covariance}"
    assert "not metres under a heading of km" in solve(CIRCLE, changes).attrs["warnings"]


def test_weights_by_elevation_are_warned_of(tmp_path):
    changes = table(tmp_path) + "\nsolution: {weights: {fixes: {elevation_cutoff: 10 deg}}}"
    assert "goes by elevation" in warnings_of(write_study(tmp_path, CIRCLE, changes))["no_effect"]


def test_inertial_fixes_taken_for_earth_fixed_are_warned_of(solve, tmp_path):
    changes = table(tmp_path, frame="icrf") + "\nsolution: {method: covariance}"
    assert "would be near it if they were inertial" in solve(CIRCLE, changes).attrs["warnings"]


def test_fixes_with_no_time_scale_are_warned_of(tmp_path):
    study = write_study(tmp_path, CIRCLE, table(tmp_path, "time,x_m,y_m,z_m"))
    assert "GPS" in warnings_of(study)["unsaid"]


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        ("time_gps,x_mm,y_mm,z_mm", "", "7 km from the Earth's centre; check its unit"),
        ("time_gps,x_eci_m,y_eci_m,z_eci_m", "", "ECI may be any of several"),
        ("time_gps,x_ecef_m,y_ecef_m,z_ecef_m", "frame: icrf", "says that it is in itrf"),
        ("time_gps,x_m,y_m,z_m", "stations: DSS-14", "no station takes position fixes"),
        ("time_gps,x_m,y_m,z_m", "object: L74", "object: a table is of one spacecraft"),
    ],
)
def test_doubtful_tables_of_fixes_are_refused(tmp_path, header, keys, message):
    with pytest.raises(InputError, match=message):
        warnings_of(write_study(tmp_path, CIRCLE, table(tmp_path, header, keys=keys)))

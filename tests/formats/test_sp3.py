import gzip

import numpy as np
import pytest
from messages import circle, date, fixed_circle, planned, sp3
from support import sample, warnings_of

from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import collecting
from odpipe.errors import InputError
from odpipe.formats.orbits.ephemeris import tabulated
from odpipe.formats.orbits.sp3 import read_sp3

TIMES = np.arange(0, 1800, 60)
FIXED = fixed_circle(TIMES)
TEXT = sp3(TIMES, {"L01": FIXED})
LINE = Timeline(Epoch.from_calendar("GPS", 2020, 3, 1), "TT")


def rows(ephemeris):
    tables = [table for _, table in tabulated(ephemeris)]
    return np.concatenate([one.times_on(LINE) for one in tables]), np.vstack(
        [one.values for one in tables]
    )


@pytest.mark.parametrize("columns", [3, 6])
def test_a_state_is_interpolated_with_or_without_velocities(tmp_path, columns):
    data = gzip.compress(sp3(TIMES, {"L01": FIXED[:, :columns]}).encode())
    study = f"trajectory: {{epoch: {date(1000)} GPS, state: {{file: a.gz}}}}"
    error = planned(tmp_path, study, a_gz=data)[1].state - circle(1000)[0]
    assert np.abs(error[:3]).max() < 2e-6
    assert np.abs(error[3:]).max() < 3e-8


@pytest.mark.parametrize(
    ("system", "version", "behind"),
    [("ccc", "a", 0), ("GAL", "d", 0), ("BDT", "d", 14), ("TAI", "c", -19), ("GLO", "c", 18)],
)
def test_the_time_system_is_honoured(system, version, behind):
    read = read_sp3({"a.sp3": sp3(TIMES, {"  1": FIXED}, system, version)}, "G01")
    np.testing.assert_allclose(rows(read)[0], TIMES + behind, atol=1e-6)


def test_a_position_of_zero_is_missing_and_a_run_of_them_is_a_gap():
    states = FIXED[:, :3].copy()
    states[[3, 14, 15, 16]] = 0
    read = read_sp3({"a.sp3": sp3(TIMES, {"G01": 2 * FIXED, "G02": states})}, "g2")
    times, values = rows(read)
    assert len(read.stretches) == 2
    np.testing.assert_allclose(times, TIMES[states.any(axis=1)], atol=1e-6)
    np.testing.assert_allclose(values, circle(times), atol=2e-6)


def test_a_flagged_manoeuvre_is_not_interpolated_across():
    lines = sp3(TIMES, {"L01": FIXED[:, :3]}).split("\n")
    lines[7 + 2 * 12] = lines[7 + 2 * 12].ljust(78) + "M"
    before, after = read_sp3({"a.sp3": "\n".join(lines)}).stretches
    assert [LINE.seconds(before.stop), LINE.seconds(after.start)] == pytest.approx([660, 720])


@pytest.mark.parametrize("second", [15, 14, 10])
def test_files_that_follow_or_overlap_give_each_date_once(second):
    texts = [sp3(TIMES[part], {"L01": FIXED[part]}) for part in (slice(second, None), slice(15))]
    for files in ({"b": texts[0], "a": texts[1]}, {"joined": texts[1] + texts[0]}):
        np.testing.assert_allclose(rows(read_sp3(files))[0], TIMES, atol=1e-6)


def test_velocities_in_another_unit_give_way_to_the_positions():
    with collecting() as said:
        read = read_sp3({"a.sp3": sp3(TIMES, {"L01": FIXED * np.repeat([1, 0.1], 3)})})
    assert [one.code for one in said] == ["unread"]
    np.testing.assert_allclose(rows(read)[1], circle(TIMES), atol=2e-6)


def test_a_start_from_sparse_positions_is_warned_of_and_from_a_lone_one_refused(tmp_path):
    study, sparse = "trajectory: {state: {file: a.sp3}}", 12 * TIMES
    planned(tmp_path, study, a_sp3=sp3(sparse, {"L01": fixed_circle(sparse)[:, :3]}))
    assert "m/s off" in warnings_of(tmp_path / "study.yaml")["coarse_table"]
    with pytest.raises(InputError, match="too few positions"):
        planned(tmp_path, study, a_sp3=sp3(TIMES[:1], {"L01": FIXED[:, :3]}))


@pytest.mark.parametrize(
    ("text", "wanted", "message"),
    [
        (TEXT, "L74", 'holds no object "L74"; choose from L01'),
        (sp3(TIMES, {"G01": FIXED, "G02": FIXED}), "", r"several objects \(G01, G02\)"),
        (sp3(TIMES, {"G01": FIXED, "G02": 0 * FIXED}), "G02", "every position of G02 is zero"),
        (TEXT.replace("GPS", "ccc"), "", "a.sp3:4: the time system"),
        (TEXT[: TEXT.index("*  2020  3  1  0 20")], "", "cut short after 20 dates"),
        (TEXT.replace("*  2020  3  1  0  1  0.00000000\n", ""), "", "a.sp3:10: each date has one"),
        (TEXT.replace("3  1  0  1 ", "3  1  0  9 "), "", "a.sp3:13: this date is no later"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_file_is_refused_with_its_cause(text, wanted, message):
    with pytest.raises(InputError, match=message):
        read_sp3({"a.sp3": text}, wanted)


def test_a_real_file_gives_the_inertial_state_that_an_independent_program_found(tmp_path):
    file = sample("earth/ssas3a20.b18358.e19003.DG_.sp3")
    study = f"trajectory: {{epoch: 2018-12-25T00:00:00 TAI, state: {{file: {file}}}}}"
    state = planned(tmp_path, study)[1].state
    np.testing.assert_allclose(state[:3], [1571.9372, 4843.5877, -5073.2195], rtol=0, atol=1e-3)
    np.testing.assert_allclose(state[3:], [3.0988980, 4.3856609, 5.1512933], rtol=0, atol=1e-6)


def test_a_list_of_files_is_followed_across_the_step_between_them(tmp_path):
    first, second = (sp3(TIMES[k], {"L01": FIXED[k, :3]}) for k in (slice(15), slice(15, None)))
    study = f"""
trajectory: {{epoch: {date(0)} GPS, ephemeris: [a.sp3, b.sp3]}}
mapping: {{out: {{frame: icrf, times: [{date(870)} GPS, {date(1500)} GPS]}}}}"""
    path = planned(tmp_path, study, a_sp3=first, b_sp3=second)[1].followed_path
    np.testing.assert_allclose(path(np.array([870.0])), circle(870), rtol=0, atol=2e-6)

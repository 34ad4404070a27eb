import numpy as np
import pytest

from odpipe.astro.constants import DAY
from odpipe.measurements.schedules import IDLE, Schedule, arrange, within

HOUR = 3600.0
TAGS = np.arange(0, 14 * DAY, 600.0)
CULMINATIONS = np.array([8.05, 16.05, 0.05]) * HOUR


def elevations(bias=0.0):
    return bias + np.cos(2 * np.pi * (TAGS - CULMINATIONS[:, None]) / DAY)


def arranged(elevation, **rules):
    return arrange(Schedule(**rules), TAGS, elevation, elevation > 0)


def tags_of(passes):
    return [TAGS[np.any(passes == number, axis=0)] for number in np.unique(passes[passes != IDLE])]


def test_passes_are_the_spells_above_the_mask():
    passes = tags_of(arranged(elevations()[:1], min_elevation=0.5))
    assert len(passes) == 14
    assert {len(tags) for tags in passes} == {8 * 6}


@pytest.mark.parametrize("bias", [0.0, 1.2], ids=["rises and sets", "never sets"])
def test_a_pass_of_fixed_length_lies_at_its_offset_from_culmination(bias):
    passes = tags_of(arranged(elevations(bias)[:1], pass_length=4 * HOUR, pass_offset=2 * HOUR))
    assert [len(tags) for tags in passes] == [24] * 14
    middles = [tags.mean() % DAY for tags in passes]
    assert middles == pytest.approx([10.05 * HOUR] * 14, abs=300)


def test_passes_a_week_are_spread_over_the_week_and_the_stations():
    passes = arranged(elevations(), passes_per_week=3, pass_length=8 * HOUR)
    starts = np.array([tags[0] for tags in tags_of(passes)])
    assert np.histogram(starts, [0, 7 * DAY, 14 * DAY])[0].tolist() == [3, 3]
    assert np.diff(starts).min() > DAY
    assert [len(set(row) - {IDLE}) for row in passes] == [2, 2, 2]


def test_with_handover_exactly_one_station_tracks_and_it_is_the_highest():
    tracking = arranged(elevations(), handover=True) != IDLE
    assert np.all(tracking.sum(axis=0) == 1)
    assert np.array_equal(tracking.argmax(axis=0), elevations().argmax(axis=0))


def test_a_limited_count_keeps_the_earliest_points():
    passes = arranged(elevations()[:1], points=3)
    assert (
        np.flatnonzero(passes[0] != IDLE).tolist()
        == np.flatnonzero(elevations()[0] > 0)[:3].tolist()
    )


def test_one_point_a_pass_is_its_middle():
    tags = np.concatenate(tags_of(arranged(elevations()[:1], points_per_pass=1)))
    assert tags % DAY == pytest.approx([8.05 * HOUR] * 14, abs=600)


def test_a_window_holds_its_start_but_not_its_stop():
    assert TAGS[within([(600.0, 1800.0), (6000.0, 6100.0)], TAGS)].tolist() == [600, 1200, 6000]


def test_a_station_that_never_sees_the_craft_has_no_passes():
    passes = arranged(elevations(-2.0), passes_per_week=2, pass_length=HOUR, points_per_pass=2)
    assert np.all(passes == IDLE)

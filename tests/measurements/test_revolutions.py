import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odpipe.measurements.revolutions import Cycle, Revolutions, arrange
from odpipe.measurements.schedules import IDLE, Schedule

PERIOD, MASK = 6000.0, np.radians(5)
TAGS = np.arange(0, 40 * PERIOD, 10.0)
# Two relays, which rise a twentieth and two fifths of the way through each revolution.
ELEVATION = np.sin(2 * np.pi * (TAGS / PERIOD - np.array([[0.0501], [0.4001]])))
MIXED = {"start": 0.5, "center": 0.25, "end": 0.25}


def passes(seed=0, phasing=MIXED, length=1200.0, elevation=ELEVATION, **rules):
    """The link and the tags of each, in order."""
    schedule = Schedule(min_elevation=MASK, pass_length=length)
    rule = Revolutions(seed, phasing, **rules)
    numbers = arrange(schedule, rule, PERIOD, TAGS, elevation, np.ones(elevation.shape, bool))
    found = [np.nonzero(numbers == number) for number in np.unique(numbers[numbers != IDLE])]
    return sorted(((links[0], tags) for links, tags in found), key=lambda one: one[1][0])


@given(st.integers(0, 2**32), st.sampled_from([600.0, 1200.0, 2100.0]))
def test_each_revolution_has_one_whole_pass_above_the_mask(seed, length):
    found = passes(seed, length=length)
    assert [TAGS[tags[0]] // PERIOD for _, tags in found] == list(range(40))
    for link, tags in found:
        assert np.ptp(TAGS[tags]) == length == 10 * (len(tags) - 1)
        assert ELEVATION[link, tags].min() >= MASK


def test_the_seed_alone_decides_the_schedule():
    first, again, other = ([(k, tags[0]) for k, tags in passes(seed)] for seed in (1, 1, 2))
    assert first == again != other


def test_links_and_phases_are_drawn_with_their_odds():
    found = [one for seed in range(25) for one in passes(seed)]
    ends = np.array([ELEVATION[link, tags[[0, -1]]] for link, tags in found])
    at_start, at_end = (ends < MASK + 0.011).T
    centred = np.abs(ends[:, 0] - ends[:, 1]) < 0.02
    shares = np.mean([at_start, centred, at_end, [link for link, _ in found]], axis=1)
    assert shares == pytest.approx([0.5, 0.25, 0.25, 0.5], abs=0.05)  # 3 sigma of 1000 draws


def test_only_and_skip_divide_the_revolutions_between_two_sets():
    daily = Cycle((0, 4), 13)
    chosen, others = passes(only=daily), passes(skip=daily)
    assert [TAGS[tags[0]] // PERIOD for _, tags in chosen] == [0, 4, 13, 17, 26, 30, 39]
    assert sorted(tags[0] for _, tags in chosen + others) == [tags[0] for _, tags in passes()]


@given(st.integers(0, 2**32))
def test_low_passes_and_no_others_reach_the_low_elevation(seed):
    lowest = np.array([ELEVATION[k, tags].min() for k, tags in passes(seed, low=Cycle((3, 8)))])
    assert np.flatnonzero(lowest < MASK).tolist() == [3, 8]
    assert np.all((lowest[[3, 8]] >= 0) & (lowest[[3, 8]] < 0.011))


@given(st.integers(0, 2**32))
def test_passes_never_overlap_where_views_run_into_the_next_revolution(seed):
    late = np.sin(2 * np.pi * (TAGS / PERIOD - np.array([[0.05], [0.8]])))
    tags = np.concatenate([tags for _, tags in passes(seed, elevation=late)])
    assert np.all(np.diff(tags) > 0)


def test_a_link_that_never_sets_is_still_used_in_each_revolution():
    found = passes(elevation=np.ones((1, len(TAGS))))
    assert [TAGS[tags[0]] // PERIOD for _, tags in found] == list(range(40))


def test_a_link_that_never_rises_has_no_passes():
    assert passes(elevation=-np.ones((1, len(TAGS)))) == []

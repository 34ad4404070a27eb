import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odpipe.astro.bodies import EARTH, SUN
from odpipe.astro.constants import DAY
from odpipe.astro.time import SCALES, Epoch, tdb_minus_tt


def test_scales_are_apart_by_their_defined_offsets():
    noon = {scale: Epoch.from_calendar(scale, 2020, 6, 1, 12) for scale in SCALES}
    assert noon["TAI"] - noon["TT"] == pytest.approx(32.184, abs=1e-7)
    assert noon["UTC"] - noon["TAI"] == pytest.approx(37.0, abs=1e-7)
    assert noon["GPS"] - noon["TAI"] == pytest.approx(19.0, abs=1e-7)


def test_tabulated_tdb_matches_the_full_series_to_a_nanosecond():
    seconds = np.random.default_rng(1).uniform(-400, 400, 50) * DAY
    series = erfa.dtdb(2451545.0, seconds / DAY, 0, 0, 0, 0)
    assert tdb_minus_tt(0, seconds) == pytest.approx(series, abs=1e-9)


def test_a_leap_second_takes_a_second():
    before = Epoch.from_calendar("UTC", 2016, 12, 31, 23, 59, 59.0)
    assert Epoch.from_calendar("UTC", 2017, 1, 1) - before == pytest.approx(2.0, abs=1e-8)
    assert (before + 1.5).iso("UTC", 1) == "2016-12-31T23:59:60.5"


def test_a_leap_second_that_never_was_is_refused():
    with pytest.raises(ValueError, match="no such date"):
        Epoch.from_calendar("UTC", 2018, 12, 31, 23, 59, 60.0)


@given(st.sampled_from(SCALES), st.integers(1972, 2100), st.integers(1, 12), st.integers(0, 59))
def test_a_date_reads_back_to_the_microsecond(scale, year, month, second):
    epoch = Epoch.from_calendar(scale, year, month, 17, 3, 4, second + 0.123456)
    assert epoch.iso(scale, 6) == f"{year}-{month:02}-17T03:04:{second:02}.123456"


def test_an_earth_orbit_counts_tt_seconds():
    start, end = (Epoch.from_calendar("TT", 2003, 1, day) for day in (1, 8))
    assert EARTH.timeline(start).seconds(end) == pytest.approx(7 * DAY, abs=1e-8)
    assert abs(SUN.timeline(start).seconds(end) - 7 * DAY) > 1e-4


@pytest.mark.parametrize("year", [1977, 2037])
def test_tcb_is_turned_into_tdb_as_erfa_does(year):
    day, fraction = erfa.tcbtdb(*erfa.dtf2d("TCB", year, 6, 11, 0, 0, 29.574159))
    epoch = Epoch.from_calendar("TCB", year, 6, 11, 0, 0, 29.574159)
    assert epoch - Epoch.from_julian_date("TDB", day, fraction) == pytest.approx(0, abs=2e-9)

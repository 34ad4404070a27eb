import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odpipe.astro.time import SCALES
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date, parse_dates


@pytest.mark.parametrize(
    "text",
    [
        *("1993-07-22T12:00:00", "1993-07-22 12:00", " 1993-07-22t12:00:00,0z ", "1993/7/22 12:00"),
        *("1993-07-22T14:00+02:00", "1993-07-22 05:00 -0700", "1993-07-22 13:00 UTC+1"),
        *("1993-203T12:00:00", "1993:203:12:00:00", "1993-203/12:00", "19930722T120000Z"),
        *("22 Jul 1993 12:00", "22-JUL-1993 12:00 GMT", "July 22nd, 1993, 12:00 PM"),
        *("Thu, 22 Jul 1993 12:00:00 +0000", "22.07.1993 12:00", "7/22/1993 12:00"),
        *("JD 2449191.0", "2449191 jd", "MJD 49190.5", "1993-07-22 12:00:28 TAI"),
        *("1993-07-22 12:01:00.184 (TT)", "1993-07-22 12:00:09 gps"),
    ],
)
def test_every_spelling_is_the_same_instant(text):
    assert parse_date(text)[0].iso("UTC", 6) == "1993-07-22T12:00:00.000000"


@pytest.mark.parametrize("leap", ["2016-12-31T23:59:60", "2017-01-01T00:59:60+01:00"])
def test_a_leap_second_is_a_second_of_its_own(leap):
    before, during, after = (
        parse_date(text)[0] for text in ("2016-12-31T23:59:59", leap, "2017-01-01")
    )
    assert (during - before, after - during) == pytest.approx((1, 1), abs=1e-8)


def test_the_fraction_of_an_mjd_is_of_its_own_day_with_any_leap_second():
    midnight = parse_date("2016-12-31")[0]
    assert parse_date("MJD 57753.75")[0] - midnight == pytest.approx(0.75 * 86401, abs=1e-4)
    assert parse_date("MJD 57752.75")[0] - midnight == pytest.approx(-0.25 * 86400, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/1993", "order of day and month"),
        ("22/07/93", "year of two digits"),
        ("49190.5", "put JD or MJD"),
        ("1993-07-22T23:59:60", "no such date or time"),
        ("1993-366", "no day 366"),
        ("1993-02-30", "out of range"),
        ("1993-07-22 12:00 PDT", "not a date"),
        ("1993-07-22 12:00+02:00 TDB", "time zone"),
        ("1400-01-01", "outside the DE440"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_date(text)


@given(st.lists(st.integers(-(10**15), 10**15), min_size=1, max_size=4), st.sampled_from(SCALES))
def test_dates_read_together_are_those_read_one_by_one(microseconds, scale):
    texts = [str(np.datetime64("2000-01-01") + np.timedelta64(k, "us")) for k in microseconds]
    texts += ["2016-366T12:00:00Z", "1 Jan 2001"] + ["2016-12-31T23:59:60.5"] * (scale == "UTC")
    first, elapsed = parse_dates(texts, scale, str)
    singly = [parse_date(text, scale)[0] - first for text in texts]
    np.testing.assert_allclose(elapsed, singly, rtol=3e-16, atol=2e-9)


@pytest.mark.parametrize("bad", ["2015-366T00:00:00", "2015-13-01T00:00:00", "2015-000T00:00:00"])
def test_a_wrong_date_among_many_is_located(bad):
    with pytest.raises(InputError, match=r"^row 1: "):
        parse_dates(["2015-001T00:00:00", bad], "UTC", "row {}".format)

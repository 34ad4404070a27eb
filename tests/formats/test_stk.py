import numpy as np
import pytest
from messages import circle, date, fixed_circle, stk
from support import sample

from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.formats.orbits.stk import read_stk

TIMES = np.arange(0, 900, 60)
STATES = circle(TIMES)
LINE = Timeline(Epoch.from_calendar("UTC", 2020, 3, 1), "TT")
BETWEEN = np.array([430.0])


@pytest.mark.parametrize(
    "text",
    [
        stk(TIMES, STATES),
        stk(TIMES, STATES[:, :3], InterpolationSamplesM1=7),
        stk(TIMES, STATES / 1e3, DistanceUnit="Kilometers", InterpolationMethod="Hermite"),
        stk(TIMES, fixed_circle(TIMES, "UTC"), CoordinateSystem=None, CentralBody=None),
        stk([date(t) for t in TIMES], STATES, TimeFormat="ISO-YMD", ScenarioEpoch=None),
        stk([f"1 Mar 2020 00:{t // 60:02}:37" for t in TIMES], STATES, TimeFormat="TAIG"),
        stk(TIMES + 60, STATES, ScenarioEpoch="29 Feb 2020 23:59:00"),
    ],
    ids=["plain", "positions", "km", "fixed by default", "ISO", "TAI", "earlier epoch"],
)
def test_each_form_gives_the_same_path(text):
    (stretch,) = read_stk(text, "a.e").stretches
    np.testing.assert_allclose(stretch.states(LINE, BETWEEN), circle(BETWEEN), rtol=0, atol=1e-5)


@pytest.mark.parametrize("times", [TIMES, np.sort([*TIMES, 420])])
def test_no_interpolation_crosses_a_segments_boundary(times):
    boundaries = "BEGIN SegmentBoundaryTimes\n0.0\n420.0\n840.0\nEND SegmentBoundaryTimes"
    stretches = read_stk(stk(times, circle(times), boundaries), "a.e").stretches
    rows = [one.table.times_on(LINE) for one in stretches]
    np.testing.assert_allclose(rows, [TIMES[:8], TIMES[7:]], atol=1e-6)


def test_covariances_are_noted_and_not_taken_for_states():
    covariances = (
        "CovarianceFormat LowerTriangular\nCovarianceTimePos\n0 1 0 1 0 0 1\nEND Ephemeris"
    )
    read = read_stk(stk(TIMES, STATES).replace("END Ephemeris", covariances), "a.e")
    assert read.extras.has_covariances
    np.testing.assert_allclose(read.stretches[0].table.values, STATES, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stk(TIMES, STATES, NumberOfEphemerisPoints=99), "a.e:3: .* there are 15"),
        (stk(TIMES, STATES, CentralBody="Moon", CoordinateSystem="Inertial"), "use ICRF or J2000"),
        (stk(TIMES, STATES, CoordinateSystem="TEMEOfEpoch"), "COORDINATESYSTEMEPOCH: .* missing"),
        (stk(TIMES, STATES, DistanceUnits="km"), 'did you mean "DISTANCEUNIT"'),
        (stk(TIMES, STATES).replace("TimePosVel", "LLATimePosVel"), "give one table"),
        (stk(TIMES[::-1], STATES), "a.e:10: this time is earlier"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_file_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_stk(text, "a.e")


def test_a_file_that_stk_wrote_is_read():
    (stretch,) = read_stk(sample("orbits/stk_v12.e").read_text(), "a.e").stretches
    assert stretch.stop.iso() == "2020-06-01T12:33:00"
    assert stretch.table.values[-1, 0] == pytest.approx(5681.708725634786)

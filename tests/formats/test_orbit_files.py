import json

import numpy as np
import pytest
import spiceypy
from messages import HORIZONS, burn_lines, circle, date, oem, oem_segment, opm
from support import sample

from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import collecting
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.orbits.ephemeris import StateTable
from odpipe.formats.orbits.horizons import read_horizons
from odpipe.formats.orbits.messages import read_oem, read_opm

TIMES = np.arange(0, 600, 60)


def table(ephemeris):
    return ephemeris.stretches[0].table


@pytest.mark.parametrize(("points", "hermite"), [(3, True), (6, False)])
def test_interpolation_is_exact_for_a_polynomial_of_its_degree(points, hermite):
    rng = np.random.default_rng(1)
    path, knots = np.polynomial.Polynomial(rng.normal(size=6)), np.cumsum(rng.uniform(0.1, 0.3, 12))

    def states(times):
        return np.repeat(np.column_stack([path(times), path.deriv()(times)]), 3, axis=1)

    between = np.linspace(knots[0], knots[-1], 50)
    own = StateTable(Epoch(0), knots, states(knots), points, hermite)
    np.testing.assert_allclose(
        own.states(Timeline(Epoch(0), "TDB"), between), states(between), 1e-9
    )


@pytest.mark.parametrize("frame", ["ECLIPJ2000", "B1950", "J2000"])
def test_an_inertial_frame_is_turned_as_spice_turns_it(frame):
    turned = circle(TIMES) @ spiceypy.sxform(frame, "J2000", 0).T
    read = read_oem(oem(oem_segment(TIMES, REF_FRAME=frame)), "a.oem")
    np.testing.assert_allclose(table(read).values, turned, rtol=0, atol=1e-7)


def test_a_frame_of_date_is_that_of_its_own_epoch_if_it_has_one():
    own = table(read_opm(opm(REF_FRAME="MOD"), "a.opm")).values[0]
    frozen = table(read_opm(opm(REF_FRAME="MOD", REF_FRAME_EPOCH="2000-01-01T12:00"), "a.opm"))
    arcseconds = np.linalg.norm(own[:3] - circle(0)[0, :3]) / 7000 * 206265
    assert arcseconds == pytest.approx(50.29 * 20.16, rel=1e-3)  # the precession of the equinox
    np.testing.assert_allclose(frozen.values, circle(0), atol=1e-3)  # only the frame bias is left


@pytest.mark.parametrize("factor", [1.0, 1 + 1.550519768e-8])
def test_lengths_in_a_file_of_tcb_are_scaled_only_if_its_producer_scaled_them(factor):
    times = np.arange(0, 1800, 60)
    states = circle(times * (1 - 1.550519768e-8))
    text = oem(oem_segment(times, states * np.repeat([factor, 1], 3), TIME_SYSTEM="TCB"))
    np.testing.assert_allclose(table(read_oem(text, "a.oem")).values, states, rtol=0, atol=1e-9)


def test_a_lone_state_in_tcb_is_warned_of_where_its_scale_matters():
    with collecting() as said:
        read_opm(opm(TIME_SYSTEM="TCB"), "near.opm")
        read_opm(opm(TIME_SYSTEM="TCB", CENTER_NAME="SUN", X=1.5e8), "far.opm")
    (caution,) = said
    assert "far.opm" in caution.text
    assert "2.3 km too long" in caution.text


def test_esas_file_of_lisa_has_only_its_dates_in_tcb():
    with collecting() as said:
        own = table(read_oem(sample("orbits/lisa_tcb.oem").read_text(), "a.oem"))
    assert not said
    assert own.epoch.iso("TDB", 3) == "2037-06-11T00:00:00.000"
    assert own.values[0, 0] == 24785903.385459


@pytest.mark.parametrize(("scale", "behind"), [("TAI", 32.184), ("UTC", 69.184), ("GPS", 51.184)])
def test_the_time_system_is_honoured(scale, behind):
    own, terrestrial = (
        table(read_oem(oem(oem_segment(TIMES, TIME_SYSTEM=one)), "a.oem")) for one in (scale, "TT")
    )
    assert own.epoch - terrestrial.epoch == pytest.approx(behind, abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"CENTER_NAME": "BENNU"}, 'a.opm:2: CENTER_NAME: .*"BENNU"'),
        ({"CENTER_NAME": "SATURN"}, "about SATURN BARYCENTER"),
        ({"REF_FRAME": "MCI"}, 'a.opm:3: REF_FRAME: the frame "MCI" is not supported'),
        ({"REF_FRAME": "TOD", "CENTER_NAME": "MARS"}, '"TOD" is supported only about the Earth'),
        ({"TIME_SYSTEM": "MET"}, 'a.opm:4: TIME_SYSTEM: the time system "MET"'),
        ({"X": "7e6 [m]"}, 'a.opm:6: X: the unit "m"'),
        ({"X": "nan"}, "is not a number"),
        ({"Z_DOT": ""}, "Z_DOT: this keyword is missing"),
        ({"CX_X": 1}, "CY_X: this keyword is missing"),
        ({"more": burn_lines(date(60), "LVLH")}, 'MAN_REF_FRAME: the frame "LVLH"'),
        ({"more": burn_lines(date(-5), duration=10)}, "lies within this burn"),
    ],
)
def test_what_an_opm_holds_is_honoured_or_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        read_opm(opm(**changes), "a.opm")


def test_an_oem_that_is_cut_within_a_number_is_refused():
    text = oem(oem_segment(TIMES))
    with pytest.raises(InputError, match="cut short"):
        read_oem(text[: text.index(date(300)) - 5], "a.oem")


def test_an_oem_out_of_order_is_refused_at_its_line():
    with pytest.raises(InputError, match=r"a\.oem:12: this date is earlier"):
        read_oem(oem(oem_segment(np.array([0, 120, 60]))), "a.oem")


@pytest.mark.parametrize(
    "text",
    [
        HORIZONS,
        json.dumps({"result": HORIZONS}),
        HORIZONS.replace("VX=", "").replace("VY=", "").replace("VZ=", "").replace(" X =", ""),
        HORIZONS.replace("ICRF", "ICRF/J2000.0\nCoordinate systm: Earth Mean Equator and Equinox"),
    ],
)
def test_horizons_is_read_in_each_layout(text):
    read = table(read_horizons(text, "a.txt"))
    assert (read.epoch, read.elapsed[1]) == (parse_date("2020-03-01 TDB")[0], pytest.approx(60))
    assert read.values[0].tolist() == [7000, -1, 2, 3e-3, 7.5, -4e-3]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("GEOMETRIC", "LT CORRECTED"),
        ("BODY CENTER", "Goldstone"),
        ("ICRF", "FK4/B1950"),
        ("2 (position and velocity)", "1 (position only)"),
        ("Earth (399)", "Ceres"),
    ],
)
def test_what_horizons_was_asked_for_is_honoured_or_refused_by_name(old, new):
    with pytest.raises(InputError) as refusal:
        read_horizons(HORIZONS.replace(old, new), "a.txt")
    assert new in str(refusal.value)


def horizons_on(day, scale="TDB", after=""):
    """Horizons prints the Julian date too, which is left wrong here: only the calendar counts."""
    text = HORIZONS.replace("2020-Mar-01", day).replace("TDB\n X", f"{scale} {after}\n X")
    return text.replace("TDB\nOutput", f"{scale[:2] if 'UT' in scale else scale}\nOutput")


def test_horizons_dates_before_the_reform_are_julian_unless_it_says_otherwise():
    text = horizons_on("1582-Oct-04")  # JD 2299159.5, the eve of the first Gregorian day
    assert table(read_horizons(text, "a.txt")).epoch == Epoch.from_julian_date("TDB", 2299159.5)
    gregorian = read_horizons("Calendar mode   : Gregorian\n" + text, "a.txt")
    assert table(gregorian).epoch == Epoch.from_julian_date("TDB", 2299149.5)
    across = text.replace("Oct-04 00:00", "Oct-04 23:59").replace("Oct-04 00:01", "Oct-15 00:00")
    assert table(read_horizons(across, "a.txt")).elapsed[1] == pytest.approx(60)


@pytest.mark.parametrize("after", ["[del_T=     28.950881 s]", ", 28.950881,"])
def test_horizons_ut_before_1962_is_dated_by_its_own_delta_t(after):
    read = table(read_horizons(horizons_on("1950-Jan-19", "UT1", after), "a.txt"))
    assert read.epoch - parse_date("1950-01-19 TDB")[0] == pytest.approx(28.950881, abs=1e-8)
    read = table(read_horizons(horizons_on("2020-Mar-01", "UTC", after), "a.txt"))
    assert read.epoch == parse_date("2020-03-01 UTC")[0]


def test_horizons_ut_before_1962_is_refused_without_delta_t():
    with pytest.raises(InputError, match=r"a\.txt:10: before 1962 Horizons' UT is UT1"):
        read_horizons(horizons_on("1961-Dec-31", "UT1"), "a.txt")
    across = horizons_on("1962-Jan-01", "UTC").replace("1962-Jan-01 00:00", "1961-Dec-31 23:59")
    early, late = read_horizons(across, "a.txt").stretches
    assert early.refusal and late.start == parse_date("1962-01-01T00:01")[0]


def test_a_second_table_of_horizons_is_said_to_be_unread():
    with collecting() as said:
        read_horizons(HORIZONS + HORIZONS, "a.txt")
    assert [caution.code for caution in said] == ["unread"]

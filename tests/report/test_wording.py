import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from odpipe.report.wording import amount, number, reason_text
from odpipe.study import units


def quantity(value, unit, name="sigma"):
    return xr.DataArray(value, name=name, attrs={"units": unit})


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (78.14, "km", "78.1 km"),
        (0.0123, "km", "12.3 m"),
        (-1e-7, "km/s", "−0.100 mm/s"),
        (2.5e-9, "rad", "2.50 nrad"),
        (147.0, "s", "2.45 min"),
        (1e-10, "km/s^2", "1.00e−10 km/s²"),
        (1e-164, "s", "≈ 0"),
        (0.0, "km", "0 km"),
        (np.nan, "km", "–"),
        (6839, "1", "6,839"),
    ],
)
def test_amounts_are_in_friendly_units(value, unit, text):
    assert amount(quantity(value, unit)) == text


def test_a_fraction_is_a_percentage_and_a_ratio_is_not():
    assert amount(quantity(0.0123, "1", "fraction_lost")) == "1.23%"
    assert amount(quantity(0.0123, "1", "joint_ratio")) == "0.0123"


@given(st.floats(-13, 9), st.sampled_from(["km", "km/s", "rad", "s", "Hz"]))
def test_an_amount_reads_back_through_the_study_files_units(exponent, unit):
    text = amount(quantity(10**exponent, unit)).replace(",", "")
    assert units.parse(text).to(unit) == pytest.approx(10**exponent, rel=5e-3, abs=0)


def test_rounding_up_to_a_power_of_ten_adds_no_digit():
    assert number(9.996) == "10.0"


def test_a_reason_names_its_parameters_in_words():
    status = "unobservable: the data cannot see manoeuvre[trim:along_track], station_z[DSS-14]"
    assert reason_text(status) == (
        "Unobservable: the data cannot see manoeuvre (trim, along-track), station z (DSS-14)"
    )

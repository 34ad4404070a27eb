import netCDF4
import numpy as np
import pytest
from project import ANALYTIC, SWEEP

from odpipe.results.diff import compare


@pytest.fixture
def against(original, without_report):
    """How a project's study differs from the one that it started as."""

    def compared(project, text, tolerance=0.0):
        project.compute()
        return compare(original(text).published, project.published, tolerance)

    return compared


def test_a_changed_setting_is_named_with_what_it_did(analytic, against):
    analytic.edit("1 mm/s", "2 mm/s")
    lines, differ = against(analytic, ANALYTIC)
    assert differ
    assert "  analytic.pass.noise: 1 mm/s -> 2 mm/s" in lines
    assert any("pass/sigma_declination: 2 of 2 differ, by up to 0.5 of" in line for line in lines)
    assert against(analytic, ANALYTIC, tolerance=0.49)[1]
    assert not against(analytic, ANALYTIC, tolerance=0.51)[1]


def test_other_words_for_the_same_cases_are_no_difference_in_values(analytic, against):
    analytic.edit("[6 h, 8 h]", "[480 min, 360 min]")
    analytic.edit("1 mm/s", "0.1 cm/s")
    lines, differ = against(analytic, ANALYTIC)
    assert not differ
    assert not any("noise" in line for line in lines)


def test_cases_and_groups_that_only_one_has_are_listed(sweep, against):
    sweep.edit("[6 deg, 15 deg]", "[6 deg, 20 deg]")
    sweep.edit("mapping:\n", "mapping:\n  plain: {frame: icrf}\n")
    lines, differ = against(sweep, SWEEP)
    assert differ
    assert lines[lines.index("Values differ:") + 1 :] == [
        "  groups only in the second: plain",
        "  sky: cutoff only in the first: 15 deg",
        "  sky: cutoff only in the second: 20 deg",
    ]


@pytest.mark.parametrize("change", [lambda value: np.nextafter(value, 0), lambda value: np.nan])
def test_one_bit_or_one_nan_is_found_and_placed(sweep, original, change):
    with netCDF4.Dataset(sweep.published / "results.nc", "a") as file:
        sigma = file["sky/sigma_east_position"]
        sigma[1, 0, 0] = change(sigma[1, 0, 0])
    lines, differ = compare(original(SWEEP).published, sweep.published)
    assert differ
    assert lines[-1].startswith("  sky/sigma_east_position: 1 of 4 differ")
    assert lines[-1].endswith("at cutoff=15 deg, site=north")
    assert not compare(sweep.published, sweep.published)[1]

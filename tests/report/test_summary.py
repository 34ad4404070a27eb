import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from odpipe.report import summary


def read(published):
    return pd.read_csv(published.folder / "summary.csv")


def test_there_is_a_row_for_each_group_case_and_time(sweep):
    table = read(sweep)
    assert dict(table["group"].value_counts()) == {"arc": 48, "sky": 16, "arrival": 16, "pass": 1}
    assert list(table)[:5] == ["group", "who", "cutoff [deg]", "time", "time_scale"]


def test_each_row_holds_the_values_of_its_own_case(sweep):
    for _, row in read(sweep).query("group == 'arc'").iterrows():
        at = {"who": row["who"].lstrip("'"), "cutoff": row["cutoff [deg]"], "time": row["time"]}
        expected = sweep.results["arc/sigma_velocity"].sel(at)
        assert_allclose(row["sigma_velocity [km/s]"], expected, 1e-7)


def test_a_failed_case_has_empty_numbers_and_its_reason(sweep):
    table = read(sweep).query("group == 'sky'")
    failed = table["cutoff [deg]"] == 89
    assert (table["sigma_sky_position [km]"].isna() == failed).all()
    assert (table["status"].notna() == failed).all()


def test_names_are_not_formulas_and_negative_numbers_are_still_numbers(sweep):
    table = read(sweep)
    assert set(table["who"].dropna()) == {"<script>", "'=1+1", "$x_{", 'nan, "Málaga"'}
    assert table["cutoff [deg]"].min() == -1
    assert table["sky_position_angle [rad]"].dtype == float


def test_only_a_file_that_needs_it_has_a_byte_order_mark(sweep, fit):
    assert (sweep.folder / "summary.csv").read_bytes().startswith(b"\xef\xbb\xbfgroup,")
    assert (fit.folder / "summary.csv").read_bytes().startswith(b"group,")


def test_cases_mapped_to_different_dates_show_their_own(dates):
    table = read(dates)
    days = (pd.to_datetime(table["time"]) - pd.Timestamp("1993-07-21T23:05")) / pd.Timedelta("1D")
    assert_allclose(days, table["after [d]"], atol=1e-6)


def test_residuals_are_summed_over_the_samples_used(fit):
    case = fit.results["residuals/doppler"].to_dataset().sel(run=2, cutoff=25)
    used = case["postfit"].values[case["used"].values]
    rows = read(fit).query("group == 'residuals/doppler' and run == 2 and `cutoff [deg]` == 25")
    assert_allclose(rows["rms_postfit [km/s]"].item(), np.sqrt(np.mean(used**2)), 1e-7)
    assert rows["samples"].item() == len(used) < case.sizes["sample"]


def test_the_file_is_the_same_however_many_rows_go_at_once(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "_ROWS_AT_ONCE", 7)
    summary.write_summary(sweep.results, tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (sweep.folder / "summary.csv").read_bytes()


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_what_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert summary.cell(text).lstrip('"').startswith("'")


@given(st.text("=-+1a,;\"'\n\r é"))
def test_any_text_reads_back_as_one_cell(text):
    (row,) = csv.reader(io.StringIO(summary.cell(text) + ",end\n", newline=""))
    assert row in ([text, "end"], ["'" + text, "end"])

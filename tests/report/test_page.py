import re

import numpy as np
import pytest
from pages import words

from odpipe.report import verdicts
from odpipe.report.blocks import Cell
from odpipe.report.comparisons import comparisons
from odpipe.report.expectations import Check
from odpipe.report.gallery import Gallery
from odpipe.report.write import write_report

PASS = """
analytic:
  pass: {model: single_pass, duration: 24 h, declination: -75 deg, spin_radius: 5205 km,
         noise: 1 mm/s, interval: 60 s}
"""


def test_the_page_leads_with_the_sigma_its_case_and_its_limit(sweep):
    case = sweep.results["sky"].to_dataset().isel(who=0, cutoff=0, time=0)
    budget, sigma = case["budget_sky_position"], float(case["sigma_sky_position"])
    source, share = budget.idxmax().item().replace("_", " "), float(budget.max() / sigma) ** 2
    answer = words(sweep.page, "answer").partition("Errors in")[2]
    assert "who: <script>; cutoff: 20 deg At 1993-07-21 23:05 TDB" in answer[:200]
    assert f"{sigma:.3g} km Limited by {source}, {share:.0%} of the variance" in answer[:400]


def test_a_headline_over_many_times_is_for_the_worst(sweep):
    sigma = sweep.results["arc/sigma_along_track_position"].isel(who=0, cutoff=0)
    day = np.datetime_as_string(sigma.idxmax().values, "D")
    assert f"At {day} UTC, the worst of 3 times" in words(sweep.page, "answer")


def test_the_recommendation_names_the_choice_and_ranks_the_compared_one(sweep):
    advice, answer = sweep.results["advice"], words(sweep.page, "answer").replace("−", "-")
    assert f"Choose cutoff “{float(advice['recommended_cutoff']):g} deg”" in answer
    assert f"cutoff “10 deg”, ranks {int(advice['compared_rank'])} of 4" in answer


def test_what_is_missed_comes_first_and_what_is_not_reproduced_says_why(sweep):
    answer = words(sweep.page, "answer")
    assert answer.index("missed tight") < answer.index("met <i>loose</i>")
    assert "not reproduced a table These are made up." in answer


def test_a_table_shows_the_expected_value_with_ours(sweep):
    ours = sweep.results["sky/sigma_los_position"].isel(who=0, time=0).values
    assert f"<script> {ours[0]:.1f} 123.4 {ours[1]:.1f} 567.8" in words(sweep.page, "expected")


@pytest.mark.parametrize(
    ("ours", "limits", "shown"),
    [
        (1.0004, {"below": 1.0}, ("1.0004 m", "≤ 1 m")),
        (99.04, {"value": 101.9, "tolerance": 25.0}, ("99.0 m", "101.9 ± 25 m")),
        (np.nan, {"above": 1.0, "below": 2.0}, ("– m", "1 to 2 m")),
    ],
)
def test_ours_has_the_digits_to_be_compared(sweep, ours, limits, shown):
    check = Check(0, "", "sky/sigma_los_position", {}, (), ours, limits, "m", "missed", "")
    (entry,) = verdicts.entries(sweep.results, [check])
    assert (entry.ours, entry.expected) == shown


def test_small_tables_of_one_shape_become_the_rows_of_one(sweep):
    checks = [
        Check(k, f"row {k}", "", {"cutoff": at}, ("cutoff",), k, {"below": 1.5}, "m", verdict, "")
        for k, verdict in ((0.5, "met"), (1.0, "met"), (2.0, "missed"))
        for at in ("10", "20")
    ]
    (merged,) = comparisons(sweep.results, list(verdicts.entries(sweep.results, checks)))
    assert (merged.verdict, merged.table.head) == ("missed", ["Quantity", "20 deg", "10 deg"])
    assert merged.table.rows[2] == ["row 2.0 (m)", *[Cell("2.00", "≤ 1.5", "missed")] * 2]


def test_failed_cases_are_counted_with_their_reason(sweep, dates):
    failures = words(sweep.page, "failures")
    assert "sky: 4 of 16 cases" in failures
    assert sweep.results["sky/status"].sel(cutoff=89)[0].item()[1:] in failures
    assert 'id="failures"' not in dates.page


def test_a_monte_carlo_check_counts_only_the_cases_that_ran(fit):
    assert re.search(r"4 runs.* 14 ratios", words(fit.page, "answer"))


def test_a_difference_is_shown_in_friendly_units(fit):
    difference = float(fit.results["change/first_los_velocity"].isel(run=0)) * 1e6
    answer = words(fit.page, "answer").replace("−", "-")
    shown = re.search(
        r"Line-of-sight velocity (\S+) mm/s East velocity \S+ mm/s North",
        answer[answer.index("change") :],
    )
    assert float(shown[1]) == pytest.approx(difference, rel=5e-3)


def test_the_page_needs_no_other_file_and_holds_no_users_markup(sweep):
    assert all(
        a.startswith(("#", "data:")) for a in re.findall(r'(?:href|src)="(.*?)"', sweep.page)
    )
    assert not re.search("<i>|<b>cutoff", sweep.page)
    assert sweep.page.count("<script") == sweep.page.count("</script") == 2  # the page's own


def test_a_study_of_one_closed_form_case_has_a_page(publish):
    published = publish("", base=PASS)
    assert re.search(r"Declination, 1σ [\d.]+ nrad", words(published.page, "answer"))


def test_a_study_whose_every_fit_fails_says_so_first(publish):
    published = publish("solution: {method: fit, elevation_cutoff: 89 deg}")
    assert words(published.page, "answer").endswith("No case has an answer.")


def test_a_study_that_estimates_nothing_leads_with_its_residuals(publish):
    published = publish(
        "mapping: null\nparameters: {state: {role: ignore}}\nsolution: {method: fit}"
    )
    assert re.search(
        r"RMS residual on the nominal orbit 0\.\d+ mm/s", words(published.page, "answer")
    )
    assert (published.folder / "figures" / "residuals.svg").exists()


def test_the_page_stays_small_for_many_cases(dates, tmp_path):
    results = dates.results.copy()
    sky = results["sky"].to_dataset().isel(start=0, drop=True)
    results["sky"] = sky.expand_dims(a=np.arange(100.0), b=np.arange(100.0))
    write_report(results, [], [], None, tmp_path, Gallery(tmp_path / "drawn"))
    assert "20,000 cases" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "report.html").stat().st_size < 2 * len(dates.page)

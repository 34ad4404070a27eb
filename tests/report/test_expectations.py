import pytest
from support import CRUISE

from odpipe.errors import InputError
from odpipe.report.comparisons import comparisons
from odpipe.report.expectations import judge
from odpipe.report.verdicts import entries

# With no tracking and no time gone by, each sigma is its a priori.
KNOWN = """
tracking: null
parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
mapping: {sky: {frame: icrf, times: [epoch]}}
sweep:
  size: {set: parameters.state.position_sigma, values: [1 km, 2 km]}
  speed: {cases: {slow: {}, fast: {parameters.state.velocity_sigma: 5 m/s}}}
expect:
  - {quantity: sky/sigma_x_position, %s}
"""
EXCUSED = "where: {size: 2}, value: 9 km, not_reproduced: a misprint, independent: "
TABLE = "along: size, unit: km, table: [3, 4], not_reproduced: a misprint, independent: "


@pytest.mark.parametrize(
    ("entry", "verdicts"),
    [
        ("where: {size: 2000 m}, value: 1990 m, tolerance: 1%", ["met"]),
        ("where: {size: 2}, value: 1990 m, tolerance: 5 m", ["missed"]),
        ("below: 1.5 km", ["missed"]),
        ("above: 0.5 km, below: 2.5 km", ["met"]),
        ("reduce: {size: mean}, value: 1.5 km, tolerance: 1 m", ["met"]),
        ("where: {size: 2}, divided_by: {where: {size: 1}}, value: 2, tolerance: 0.01", ["met"]),
        ("value: 9 km, not_reproduced: a misprint", ["not reproduced"]),
        (EXCUSED + "{value: 1990 m, tolerance: 1%}", ["not reproduced"]),
        (EXCUSED + "{value: 1990 m, tolerance: 5 m}", ["missed"]),
        (EXCUSED + "{above: 3 km}", ["missed"]),
        ("below: 3 km, independent: {value: 2 km, tolerance: 1%}", ["missed"]),
        (TABLE + "{table: [1, 2.1], tolerance: 1%}", ["not reproduced", "missed"]),
        (TABLE + "{table: {1: 1100}, unit: m, tolerance: 1%}", ["missed", "not reproduced"]),
        (TABLE + "{relative: true, above: 0.4, below: 0.6}", ["missed", "not reproduced"]),
        (TABLE + "{relative: true, table: [0.33, 0.5], tolerance: 0.01}", ["not reproduced"] * 2),
        (
            "along: [speed, size], unit: m, tolerance: 1%, "
            "table: {slow: [1000, 2100], fast: [null, '<2001']}",
            ["met", "missed", "met"],
        ),
    ],
)
def test_expectations_are_judged_cell_by_cell(solve, entry, verdicts):
    assert [check.verdict for check in judge(solve(CRUISE, KNOWN % entry))] == verdicts


def test_a_case_without_an_answer_misses_its_expectation_whatever_its_excuse(solve):
    changes = """
sweep: {cutoff: {set: solution.elevation_cutoff, values: [6 deg, 89 deg]}}
expect:
  - &entry {quantity: sky/sigma_los_position, below: 1 au}
  - {<<: *entry, not_reproduced: a misprint}
  - {<<: *entry, reduce: {cutoff: max, time: max}}  # of those that have one
  - {<<: *entry, where: {cutoff: 6 deg}}
"""
    assert [check.verdict for check in judge(solve(CRUISE, changes))] == ["missed"] * 2 + [
        "met"
    ] * 2


def test_times_that_only_some_cases_have_do_not_spoil_a_reduction(solve):
    changes = """
sweep: {when: {cases: {one: {}, two: {mapping.sky.times: [epoch, epoch + 1 d]}}}}
expect: [{quantity: sky/sigma_los_position, below: 1 au, reduce: {when: max, time: max}}]
"""
    assert [check.verdict for check in judge(solve(CRUISE, changes))] == ["met"]


def test_an_independent_value_is_shown_and_a_miss_has_no_excuse(solve):
    results = solve(CRUISE, KNOWN % (EXCUSED + "{value: 3 km, tolerance: 10%}"))
    (check,) = judge(results)
    (entry,) = entries(results, [check])
    assert str(check).endswith("is 2 km, expected 9 km, independently 3 ± 0.3 km")
    assert (entry.expected, entry.reason) == ("9 km, independently 3 ± 0.30 km", "")

    results = solve(CRUISE, KNOWN % (TABLE + "{table: [1, null], tolerance: 10%}"))
    (shown,) = comparisons(results, list(entries(results, judge(results))))
    assert [row[2] for row in shown.table.rows] == ["3, independently 1 ± 0.10", "4"]


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        (EXCUSED + "{value: 2 km}", "tolerance: values need a tolerance"),
        (EXCUSED + "{value: 2 s, tolerance: 1%}", "value: "),
        (EXCUSED + "{table: [1, 2], tolerance: 1%}", "table: the entry has no table"),
        (TABLE.replace("4]", "null]") + "{table: [1, 2], tolerance: 1%}", "table.* no value here"),
        ("below: 3 km, independent: {relative: true, below: 1}", "relative: .* positive values"),
    ],
)
def test_an_independent_value_that_could_hold_nothing_is_refused(solve, entry, complaint):
    with pytest.raises(InputError, match=f"independent.{complaint}"):
        solve(CRUISE, KNOWN % entry)

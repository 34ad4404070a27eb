import pytest
from support import CRUISE

from odpipe.report.expectations import judge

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
        (
            "along: [speed, size], unit: m, tolerance: 1%, "
            "table: {slow: [1000, 2100], fast: [null, '<2001']}",
            ["met", "missed", "met"],
        ),
    ],
)
def test_expectations_are_judged_cell_by_cell(solve, entry, verdicts):
    assert [check.verdict for check in judge(solve(CRUISE, KNOWN % entry))] == verdicts


def test_a_case_without_an_answer_misses_its_expectation(solve):
    changes = """
solution: {elevation_cutoff: 89 deg}
expect: [{quantity: sky/sigma_los_position, below: 1 au}]
"""
    assert [check.verdict for check in judge(solve(CRUISE, changes))] == ["missed"]

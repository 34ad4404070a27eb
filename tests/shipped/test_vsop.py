import numpy as np
import pytest
from support import STUDIES

from odpipe.report.expectations import judge

SHORT_CHAIN = """
expect: null
figures: null
tracking: {doppler: {duration: 1 d, interval: 600 s}}
mapping: {two_weeks: null, orbit: null}
sweep:
  days: {set: mapping.one_day.after, values: [0 d, 4 d]}
  limit: {set: mapping.one_day.frequency_limit, values: [50 Hz, 175 Hz]}
"""


@pytest.mark.slow
def test_the_five_tables_hold(solve):
    checks = judge(solve(STUDIES / "vsop.yaml"))
    assert len(checks) == 57 + 63 + 12 + 12 + 40 + 2  # every printed cell, and two to five digits
    assert [str(check) for check in checks if check.verdict != "met"] == []


def test_loss_grows_with_age_and_acceleration_and_falls_with_the_limit(solve):
    lost = solve(STUDIES / "vsop-chain.yaml", SHORT_CHAIN)["one_day/fraction_lost"]
    assert np.all(lost.diff("days") > 0)
    assert np.all(lost.sortby("acceleration").diff("acceleration") > 0)
    assert np.all(lost.diff("limit") < 0)


def test_age_and_limit_share_one_solution(solve, tmp_path):
    solve(STUDIES / "vsop-chain.yaml", SHORT_CHAIN)
    for stage in ("simulation", "solution"):
        assert len(list((tmp_path / "results" / "store" / stage).glob("*.nc"))) == 1

import numpy as np
import pytest
from support import STUDIES

DAYS = """
expect: null
figures: null
sweep: {days: {set: [solution.data_span%s], values: [%s]}}
tracking: {doppler: {duration: 30 d}, range: {duration: 30 d}}
"""


def test_range_helps_at_4_days_and_hurts_at_30(solve):
    results = solve(STUDIES / "viking.yaml", DAYS % ("", "4 d, 30 d"))
    doppler, with_range = results["arrival/sigma_b_major"].transpose("data", ...).values[..., 0]
    assert (with_range < doppler).tolist() == [True, False]
    np.testing.assert_allclose([doppler, with_range], [[2025, 142], [1719, 341]], rtol=0.08)


def test_equation_1_holds_against_a_nonlinear_refit(solve):
    days = DAYS % ("", "4 d, 30 d")
    considered = solve(STUDIES / "viking.yaml", days)["arrival"].to_dataset()
    refitted = solve(STUDIES / "viking-refit.yaml", days)["arrival"].to_dataset()
    for axis in ("b_dot_r", "b_dot_t"):
        total, noise = (considered[f"{kind}_{axis}"].values for kind in ("sigma", "formal"))
        # On the excess over the noise, which is stricter than on the whole variance.
        np.testing.assert_allclose(total**2 - noise**2, refitted[f"error_{axis}"] ** 2, rtol=1e-3)


def test_six_coefficients_predict_the_main_errors_of_two_days(solve):
    results = solve(STUDIES / "viking.yaml", DAYS % (", analytic.six.duration", "2 d"))
    for data, name, tolerance in (
        ("Doppler", "range", 0.1),
        ("Doppler", "right_ascension", 0.01),
        ("Doppler and range", "right_ascension", 0.01),
        ("Doppler and range", "right_ascension_rate", 0.15),
    ):
        six, numerical = (results[f"{g}/shift_{name}"].sel(data=data) for g in ("six", "epoch"))
        assert six.item() == pytest.approx(numerical.item(), rel=tolerance, abs=0)

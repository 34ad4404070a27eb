"""Parameters that act only between two dates."""

import numpy as np
import pytest
from studies import DEEP_SPACE, THREE_DAYS

from odpipe.errors import InputError

DAY = 86400.0
WINDOWS = {
    "before": "stop: epoch + 1.3 d",
    "between": "start: epoch + 1.3 d, stop: epoch + 2.1 d",
    "after": "start: epoch + 2.1 d",
}


@pytest.mark.parametrize("role", ["consider", "estimate"])
@pytest.mark.parametrize("per", ["arc", "1 d"])
def test_a_push_between_two_dates_follows_the_closed_form(solve, role, per):
    """Far from the Sun, days 2 to 4 of a push move day 6 by (2.5 + 3.5) a d^2."""
    changes = f"""
trajectory: {{state: {{range: 5e9 km, right_ascension_rate: 0 deg/d, declination_rate: 0 deg/d}}}}
parameters:
  state: {{position_sigma: 1e-9 km, velocity_sigma: 1e-15 km/s}}
  troposphere_wet: null
  radial_acceleration: {{role: {role}, sigma: 1e-10 km/s^2, per: {per},
                        start: epoch + 2 d, stop: epoch + 4 d}}
mapping: {{sky: {{times: [epoch + 1 d, epoch + 3 d, epoch + 6 d]}}}}
"""
    sigma = solve(DEEP_SPACE, changes)["sky/sigma_los_position"].values / (1e-10 * DAY**2)
    last = 2.5 + 3.5 if per == "arc" else np.hypot(2.5, 3.5)
    assert sigma[1:] == pytest.approx([0.5, last], rel=1e-4)
    assert sigma[0] < 1e-4  # the filter pins a force's effect at the epoch to 1e-5, not to zero


@pytest.mark.parametrize(
    ("kind", "sigma"), [("radial_acceleration", "1e-11 km/s^2"), ("troposphere_dry", "1 cm")]
)
def test_windows_that_fill_the_arc_add_up_to_a_constant(solve, kind, sigma):
    own = {name: f"{window}, " for name, window in WINDOWS.items()} | {"whole": ""}
    lines = [f"  {n}: {{{w}type: {kind}, role: consider, sigma: {sigma}}}" for n, w in own.items()]
    shifts = solve(THREE_DAYS, "\n".join(["parameters:", *lines]))["sky/shift_east_position"]
    names = np.array([label.split("[")[0] for label in shifts["considered"].values])
    *parts, whole = (shifts.values[0, names == name] for name in own)
    assert np.all(np.abs(parts).max(axis=1) > 0)
    assert sum(parts) == pytest.approx(whole, rel=1e-6)


def test_a_fit_recovers_a_push_that_starts_late(solve):
    changes = """
parameters: {radial_acceleration: {start: epoch + 1.5 d}}
truth: {noise: false, offsets: {radial_acceleration: 1e-9 km/s^2}}
solution: {method: fit}
mapping: {found: {frame: parameters}}
"""
    results = solve(THREE_DAYS, changes)
    assert results["found/correction_radial_acceleration"].item() == pytest.approx(1e-9, rel=1e-4)
    assert abs(results["found/error_radial_acceleration"].item()) < 1e-13
    assert results["sky/weighted_rms"].item() < 0.01


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("state: {start: epoch + 1 d}", "does not come and go"),
        ("troposphere_wet: {start: epoch + 2 d, stop: epoch + 1 d}", "after the start"),
    ],
)
def test_a_window_that_cannot_be_is_refused(solve, entry, reason):
    with pytest.raises(InputError, match=reason):
        solve(THREE_DAYS, f"parameters: {{{entry}}}")

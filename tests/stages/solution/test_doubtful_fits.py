"""Fits to three days of simulated Doppler and range, whose file is mislabelled in several ways."""

import re

import numpy as np
import pytest
from studies import DEEP_SPACE, warned
from studies import THREE_DAYS_TDM as SOUND

FIT = """
tracking:
  dop: {file: passes.tdm, noise: 0.1 mm/s}
  rng: {file: passes.tdm, noise: 2 m}
solution: {method: fit}
"""


@pytest.fixture
def fit(solve, tmp_path):
    def run(text, changes=FIT):
        (tmp_path / "passes.tdm").write_text(text)
        return solve(DEEP_SPACE, changes)

    return run


def test_a_sound_fit_has_a_weighted_rms_near_one(fit):
    results = fit(SOUND)
    assert warned(results) == {}
    scaled = [results["residuals/dop/postfit"] / 1e-7, results["residuals/rng/postfit"] / 2e-3]
    size = np.sqrt(np.mean(np.concatenate(scaled) ** 2))
    assert results["sky/weighted_rms"].item() == pytest.approx(size)
    assert 0.7 < size < 1.3


def test_the_wrong_time_scale_shows_in_the_residuals_and_the_move(fit):
    said = warned(fit(SOUND.replace("= UTC", "= TAI")))
    assert re.search(r'"rng" are 8\d\.\d times its noise', said["bad_fit"])
    assert "a priori sigmas" in said["far_fit"]


def test_loose_weights_do_not_excuse_large_residuals(fit):
    loose = FIT.replace("fit}", "fit, weights: {dop: {sigma: 3 mm/s}, rng: {sigma: 60 m}}}")
    assert "bad_fit" in warned(fit(SOUND.replace("= UTC", "= TAI"), loose))


def test_a_fit_that_diverges_is_a_case_without_an_answer(fit):
    results = fit(SOUND.replace("DSS-43", "DSS-63"))
    assert "diverged" in results["sky/status"].item()
    assert np.isnan(results["sky/sigma_sky_position"]).all()
    assert np.isfinite(results["residuals/dop/prefit"]).all()
    assert "diverged" in warned(results)["no_answer"]
    assert '"dop" at DSS-63 are below its horizon' in warned(results)["below_horizon"]


def test_round_trip_ranges_are_recognised(fit):
    doubled = re.sub(r"(?m)^(RANGE = \S+) (\S+)", lambda m: f"{m[1]} {2 * float(m[2])!r}", SOUND)
    assert re.search('"rng" are about twice.*round_trip', warned(fit(doubled))["value_factor"])


def test_two_days_of_an_orbiter_are_fitted_from_a_start_that_ends_a_thousand_km_off(solve):
    study = """
trajectory:
  epoch: 2020-03-01T14:00:00
  state: {center: mars, position: [2735 km, 2216 km, 1418 km],
          velocity: [0.76 km/s, -2.35 km/s, 2.27 km/s]}
  forces: {third_bodies: [sun], gravity: {degree: 2}}
tracking:
  doppler: {type: doppler, stations: [DSS-14, DSS-43, DSS-63], duration: 2 d, interval: 10 min,
            noise: 0.1 mm/s}
parameters: {state: {position_sigma: 3 km, velocity_sigma: 3 m/s}}
truth: {draw: true, seed: 3}
solution: {method: fit}
mapping: {start: {frame: icrf, times: epoch}}
"""
    assert solve(study)["start"].weighted_rms.item() == pytest.approx(1, abs=0.15)

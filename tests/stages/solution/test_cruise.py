"""The cruise cases of Ulvestad (1992). The values are those of two independent implementations."""

import numpy as np
import pytest
from support import CRUISE

PAPER = """
tracking: {doppler: {interval: 60 s}}
parameters:
  troposphere_dry: {role: consider, sigma: 1 cm}
  station_spin_radius: {role: consider, sigma: 30 cm}
  station_z: {role: consider, sigma: 5 m}
solution: {weights: {doppler: {elevation_sigma: 0.03 mm/s, exponent: 2}}}
sweep:
  light_time: {set: tracking.doppler.light_time, values: [false, true]}
  segment:
    cases:
      low: {}
      high:
        trajectory.epoch: 1993-04-23T00:00:00 TDB
        trajectory.state: {center: earth, range: 1.9289e8 km, range_rate: 18.4554 km/s,
          right_ascension: 120.1785 deg, right_ascension_rate: 6.3462e-6 deg/s,
          declination: 20.2819 deg, declination_rate: -1.0732e-6 deg/s}
        tracking.doppler.start: 1993-04-22T14:00:00 TDB
        mapping.sky.times: [1993-04-23T01:44:00 TDB]
"""
MERITS = {"los_position": 1, "los_velocity": 1e6, "sky_position": 1, "sky_velocity": 1e6}
TOTALS = {
    ("low", False): (6839, [72.78, 12.28, 253.5, 67.16]),
    ("low", True): (6482, [75.04, 12.44, 244.0, 74.52]),
    ("high", False): (7741, [37.31, 1.388, 32.24, 13.63]),
    ("high", True): (7518, [38.06, 1.383, 32.05, 14.03]),
}
SHARES = {
    "noise": [30.99, 1.377, 32.40, 53.17],
    "troposphere_wet": [23.71, 4.395, 92.96, 11.40],
    "troposphere_dry": [5.828, 1.080, 22.84, 2.830],
    "station_spin_radius": [60.00, 11.16, 232.4, 39.31],
    "station_longitude": [11.84, 1.974, 0.49, 0.67],
}


def merits(case, kind):
    return np.array([case[f"{kind}_{name}"].item() * scale for name, scale in MERITS.items()])


def test_the_totals_and_shares_hold_to_2_percent_with_and_without_light_time(solve):
    sky = solve(CRUISE, PAPER)["sky"]
    for (segment, light_time), (samples, totals) in TOTALS.items():
        case = sky.sel(segment=segment, light_time=light_time)
        assert case["samples"].item() == samples
        assert merits(case, "sigma") == pytest.approx(totals, rel=0.02)
    low = sky.sel(segment="low", light_time=False)
    for source, shares in SHARES.items():
        difference = merits(low.sel(source=source), "budget") - shares
        assert np.all(np.abs(difference) < 0.02 * merits(low, "sigma"))


def test_doubling_the_noise_adds_three_times_its_variance(solve):
    sweep = "sweep: {noise: {set: tracking.doppler.noise, values: [0.1 mm/s, 0.2 mm/s]}}"
    sky = solve(CRUISE, sweep)["sky"]
    quiet, loud = sky["sigma_los_position"].values[:, 0]
    noise = sky["budget_los_position"].sel(source="noise", noise=0.1).item()
    assert loud**2 == pytest.approx(quiet**2 + 3 * noise**2, rel=1e-6)


def test_the_noise_is_the_datas_own_unless_the_weights_are_to_be_believed(solve):
    changes = """
solution: {weights: {doppler: {sigma: 0.3 mm/s}}}
mapping: {textbook: {frame: plane_of_sky, times: [1993-07-21T23:05:00 TDB], noise: assumed}}
"""
    results = solve(CRUISE, changes)
    actual, assumed = (
        results[name]["budget_sky_position"].sel(source="noise") for name in ("sky", "textbook")
    )
    true_noise = results["sky/budget_los_position"].sel(source="noise").item()
    assert results["sky/formal_los_position"].item() == pytest.approx(3 * true_noise)
    assert assumed.item() > 2.9 * actual.item()


def test_a_case_without_data_is_nan_with_its_reason_and_the_others_go_on(solve):
    sweep = "sweep: {cutoff: {set: solution.elevation_cutoff, values: [6 deg, 85 deg]}}"
    sky = solve(CRUISE, sweep)["sky"]
    assert np.isfinite(sky["sigma_sky_position"].values[:, 0]).tolist() == [True, False]
    assert sky["status"].values[0] == ""
    assert sky["status"].values[1].startswith("no data")


def test_a_data_span_equals_a_shorter_schedule(solve):
    cut = solve(CRUISE, "solution: {data_span: 4 d}")["sky"]
    short = solve(CRUISE, "tracking: {doppler: {duration: 4 d}}")["sky"]
    assert cut["samples"] == short["samples"]
    assert cut["covariance"].values == pytest.approx(short["covariance"].values, rel=1e-5, abs=0)

import numpy as np
import pytest
import xarray as xr
from support import CRUISE

from odpipe.results.analyses import monte_carlo, recommendation
from odpipe.specs.selections import MonteCarloSpec, RecommendationSpec

ADVICE = """
sweep:
  low: {set: solution.weights.doppler.elevation_sigma, values: [0 mm/s, 0.03 mm/s, 0.3 mm/s]}
  cutoff: {set: solution.elevation_cutoff, values: [3 deg, 20 deg]}
  wet: {set: parameters.troposphere_wet.sigma, values: [0 cm, 4 cm]}
analyses:
  advice: {kind: recommendation, mapping: sky, choices: [low, cutoff],
           quantities: [sky_position, los_velocity]}
"""


def test_the_recommendation_is_the_choice_of_least_worst_loss():
    labels = {"units": "km", "long_name": "miss"}
    # Specialists are best in one weather and poor in the other. The last fails in rain.
    sigma = (("choice", "weather"), [[1.0, 30.0], [3.0, 10.0], [1.5, 12.0], [1.1, np.nan]], labels)
    mapping = xr.Dataset({"sigma_miss": sigma, "floor_miss": sigma}, {"choice": list("abcd")})
    spec = RecommendationSpec("advice", "sky", ("choice",), ("miss",), {}, {"choice": "b"})
    advice = recommendation.run(spec, mapping)
    assert advice["worst_loss"].values.tolist() == [3.0, 3.0, 1.5, np.inf]
    assert (advice["recommended_choice"], advice["least_loss"], advice["compared_rank"]) == (
        "c",
        1.5,
        2,
    )


def test_no_weighting_beats_the_floor_which_estimates_what_is_considered(solve):
    results = solve(CRUISE, ADVICE)
    for name in ("sky_position", "los_velocity"):
        assert (results[f"advice/floor_{name}"] <= results[f"sky/sigma_{name}"] * (1 + 1e-9)).all()
    estimating = """
parameters: {troposphere_wet: {role: estimate}, station_longitude: {role: estimate}}
solution: {elevation_cutoff: 3 deg}
"""
    expected = solve(CRUISE, estimating)["sky/sigma_sky_position"].item()
    assert results["advice/floor_sky_position"].sel(wet=4).item() == pytest.approx(expected)


def test_monte_carlo_bounds_hold_for_the_stated_share_of_honest_trials():
    errors = np.random.default_rng(0).normal(scale=2.0, size=(4000, 50))
    labels = {"units": "km", "long_name": "miss"}
    mapping = xr.Dataset(
        {
            "error_miss": (("trial", "run"), errors, labels),
            "sigma_miss": ("run", np.full(50, 2.0), labels),
            "covariance": (("row", "column"), [[4.0]]),
        },
        {"row": ["miss"]},
    )
    check = monte_carlo.run(MonteCarloSpec("check", "sky", "run", 0.9), mapping)
    assert (check["outside"] == 0).mean() == pytest.approx(0.9, abs=0.015)


RUNS = """
tracking: {doppler: {interval: 1 h, noise: 0.02 mm/s}}
parameters:
  station_spin_radius: {role: consider, sigma: 30 cm}
  troposphere_wet: {per: 6 h, correlation_time: 1 d}
  radial_acceleration: {role: estimate, sigma: 1e-13 km/s^2, per: 2 d}
solution: {method: fit}
truth: {draw: true}
analyses: {check: {kind: monte_carlo, mapping: sky, along: run}}
sweep:
  run: {set: truth.seed, from: 1, to: %d, step: 1}
"""
LEFT_OUT = """
  analysis:
    cases:
      complete: {}
      forgetful:  # the stations are as wrong as before, but the analysis does not know
        parameters.station_spin_radius.role: ignore
        truth.offsets.station_spin_radius: 30 cm
"""


@pytest.mark.slow
def test_the_scatter_of_many_fits_is_within_its_bounds(solve):
    # Seven ratios at 99% each put one outside in up to 7% of honest samples. The first 200 of
    # these seeds are such a sample: north velocity is 1.137 there, and 0.943 in the next 200.
    check = solve(CRUISE, RUNS % 600)["check"]
    assert (check["runs"].item(), check["outside"].item()) == (600, 0)


def test_the_scatter_agrees_unless_a_large_source_is_left_out_of_the_analysis(solve):
    check = solve(CRUISE, RUNS % 12 + LEFT_OUT)["check"]
    assert check["runs"].values.ravel().tolist() == [12, 12]
    assert check["outside"].sel(analysis="complete") == 0
    assert check["outside"].sel(analysis="forgetful") > 0


def test_delta_dor_measures_an_angle_of_its_noise_over_the_projected_baseline(solve):
    changes = """
tracking:
  doppler: null
  vlbi: {type: delta_dor, stations: [DSS-14, DSS-43], start: epoch + 1 h, duration: 1 h,
         interval: 1 h, noise: 50 ps, light_time: false}
parameters:
  state: {axes: plane_of_sky, components: [east_position, north_position], position_sigma: 1e4 km}
  troposphere_wet: null
  station_longitude: null
solution: {elevation_cutoff: 0 deg}
mapping: {sky: {times: [epoch]}}
"""
    sky = solve(CRUISE, changes)["sky"]
    # The baseline, 10,589 km long, seen from declination 5.1 deg at its hour angle of that instant.
    x, y, z = np.subtract([-4460.895, 2682.362, -3674.748], [-2353.621, -4641.341, 3677.052])
    sidereal = np.radians(299.82 + 15.04 * 3540 / 3600)
    longitude, declination = np.radians(169.0252 - 0.06) - sidereal, np.radians(5.16)
    along = np.cos(declination) * (x * np.cos(longitude) + y * np.sin(longitude)) + z * np.sin(
        declination
    )
    projected = np.sqrt(x**2 + y**2 + z**2 - along**2)
    angle = sky["sigma_sky_position_minor"].item() / 3.1573e8
    assert angle == pytest.approx(50e-12 * 299792.458 / projected, rel=2e-3)


@pytest.mark.parametrize(
    ("body", "departure", "arrival"),
    [("mars", "2026-11-01", "2027-09-07"), ("venus", "2026-07-30", "2026-12-01")],
)
def test_a_targeted_trajectory_arrives_within_1_km_of_its_aim_point(
    solve, body, departure, arrival
):
    study = f"""
trajectory:
  transfer: {{from: earth, departure: {departure}, to: {body}, arrival: {arrival},
             b_dot_t: 14000 km, b_dot_r: -9000 km}}
parameters: {{state: {{position_sigma: 1 km, velocity_sigma: 1 mm/s}}}}
mapping: {{arrival: {{frame: b_plane, body: {body}}}}}
"""
    there = solve(study)["arrival"]
    assert np.hypot(there["value_b_dot_t"] - 14000, there["value_b_dot_r"] + 9000) < 1
    assert abs(there["time"].values[0] - np.datetime64(arrival)) < np.timedelta64(1, "h")

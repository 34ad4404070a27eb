"""Mappings at the edges of their frames and of time."""

import numpy as np
import pytest
from studies import APPROACH, COASTING, THREE_DAYS, warned

GM = 398600.435507
ELEMENTS = """
trajectory:
  state: {center: earth, semi_major_axis: %s km, eccentricity: %s,
          inclination: 30 deg, right_ascension_of_node: 40 deg, argument_of_periapsis: 50 deg,
          mean_anomaly: 0 deg}
mapping: {k: {frame: keplerian}}
"""


def test_a_millisecond_before_a_burn_is_before_it(solve):
    changes = """
trajectory: {manoeuvres: {b: {time: epoch + 1000 s, delta_v: [100 m/s, 0 m/s, 0 m/s]}}}
parameters:
  state: {position_sigma: 1 m, velocity_sigma: 1 mm/s}
  manoeuvre: {role: consider, sigma: 1 m/s}
mapping: {m: {frame: icrf, times: [epoch + 999.999 s, epoch + 1000 s]}}
"""
    sigma = solve(COASTING, changes)["m/sigma_velocity"].values * 1e6
    assert sigma == pytest.approx([1.738, 1000 * np.sqrt(3)], rel=3e-4)


def test_a_circle_loses_only_the_elements_that_it_lacks(solve):
    results = solve(COASTING, ELEMENTS % (20000, 0))
    by_vis_viva = np.hypot(2 * 1.0, 2 * np.sqrt(20000**3 / GM) * 1e-3)
    assert results["k/sigma_semi_major_axis"].item() == pytest.approx(by_vis_viva)
    assert np.isfinite(results["k/sigma_inclination"].item())
    assert np.isnan(results["k/sigma_argument_of_periapsis"].item())
    assert "circular" in results.attrs["assumptions"]


def test_a_hyperbola_has_no_period(solve):
    group = solve(COASTING, ELEMENTS % (-20000, 1.4))["k"]
    assert np.isnan([group["value_period"].item(), group["sigma_period"].item()]).all()
    assert group["value_eccentricity"].item() == pytest.approx(1.4)


def test_times_through_a_leap_second_have_labels_that_differ(solve):
    changes = """
trajectory: {epoch: 2016-12-31T23:00:00}
mapping: {m: {frame: icrf, times: {start: 2016-12-31T23:59:58, duration: 4 s, interval: 1 s}}}
"""
    times = solve(COASTING, changes)["m/time"]
    assert times.attrs["time_scale"] == "TAI"
    assert times.values[0] == np.datetime64("2017-01-01T00:00:34")
    assert (np.diff(times) == np.timedelta64(1, "s")).all()


def test_a_frame_without_axes_says_so_and_spares_the_others(solve):
    changes = """
trajectory: {state: {body: earth}}
mapping: {sky: {frame: plane_of_sky}, axes: {frame: icrf}}
"""
    results = solve(COASTING, changes)
    assert "no axes" in results["sky/status"].item()
    assert "no axes" in warned(results)["no_answer"]
    assert results["axes/sigma_x_position"].item() == pytest.approx(1)


def test_a_b_plane_may_take_its_bodys_own_equator(solve):
    """The expected values turn the aim point about the IAU's pole of Mars at J2000."""
    group = solve(APPROACH, "mapping: {arrival: {pole: body_equator}}")["arrival"]
    assert group["value_b_dot_t"].item() == pytest.approx(7236.8, abs=0.2)
    assert group["value_b_dot_r"].item() == pytest.approx(-958.2, abs=0.2)
    assert "about Mars, with the pole of the equator of Mars" in group.attrs["axes"]


def test_a_frame_names_its_centre(solve):
    changes = "mapping: {sun: {frame: rtn}, earth: {frame: rtn, center: earth}}"
    results = solve(THREE_DAYS, changes)
    assert results["sun"].attrs["axes"].startswith("about the Sun")
    assert results["earth"].attrs["axes"].startswith("about the Earth")


def test_each_time_is_reconstructed_or_predicted_from_a_dated_cutoff(solve):
    changes = """
solution: {data_cutoff: 2020-03-03}
mapping: {sky: {times: [2020-03-02, 2020-03-03, 2020-03-03T00:01]}}
"""
    cut = solve(THREE_DAYS, changes)["sky"]
    assert cut["predicted"].values.tolist() == [0, 0, 1]
    assert cut["data_cutoff_mjd"].item() == 58911  # 2020-03-03
    shorter = "tracking: {dop: {duration: 47.99 h}, rng: {duration: 47.99 h}}"
    same = solve(THREE_DAYS, changes.replace("solution: {data_cutoff: 2020-03-03}", shorter))["sky"]
    assert cut["samples"] == same["samples"]
    assert cut["sigma_sky_position"].values == pytest.approx(same["sigma_sky_position"].values)


def test_the_a_priori_is_split_by_estimated_parameter(solve):
    changes = """
trajectory: {manoeuvres: {tcm: {time: arrival - 8 d}}}
parameters:
  state: {position_sigma: 3 km, velocity_sigma: 1 cm/s}
  manoeuvre: {sigma: 5 cm/s}
  range_bias: {sigma: 2 m, per: pass}
  acceleration: {sigma: 1e-11 km/s^2, per: 2 d, correlation_time: 5 d}
"""
    group = solve(APPROACH, changes)["arrival"].to_dataset().isel(time=0)
    parts = group["a_priori_b_dot_t"]
    assert set(parts["estimated"].values) == {"state", "manoeuvre", "range_bias", "acceleration"}
    whole = group["budget_b_dot_t"].sel(source="a_priori")
    assert np.linalg.norm(parts) == pytest.approx(whole.item())
    # After the data, the burn is as uncertain as it was: 5 cm/s for 8 days, nearly in a line.
    assert parts.sel(estimated="manoeuvre").item() == pytest.approx(5e-5 * 8 * 86400, rel=0.03)

import numpy as np
import pytest
import spiceypy
from support import CRUISE

from odpipe.astro.bodies import BODIES

A_PRIORI = """
tracking: null
parameters:
  state: {position_sigma: [1 km, 2 km, 3 km], velocity_sigma: [4 mm/s, 5 mm/s, 6 mm/s]}
"""
SIGMAS = np.array([1, 2, 3, 4e-6, 5e-6, 6e-6])
FRAMES = """
parameters:
  state: {position_sigma: 100 km, velocity_sigma: 1 m/s}
  radial_acceleration: {role: consider, sigma: 1e-12 km/s^2, per: 1 d}
mapping:
  sky: {times: &times [epoch, data_end + 5 d]}
  icrf: {frame: icrf, times: *times}
  rtn: {frame: rtn, times: *times}
  spherical: {frame: spherical, times: *times}
  keplerian: {frame: keplerian, times: *times}
  arrival: {frame: b_plane, body: mars}
"""


def differences(function, point, steps):
    return np.column_stack(
        [(function(point + s) - function(point - s)) / (2 * s.max()) for s in np.diag(steps)]
    )


def state_of(group, time):
    return np.concatenate([group["position"].values[time], group["velocity"].values[time]])


def test_the_budget_adds_in_squares_to_the_total_in_every_frame(solve):
    for group in solve(CRUISE, FRAMES).children.values():
        names = [name.removeprefix("sigma_") for name in group if name.startswith("sigma_")]
        assert len(names) >= 5
        for name in names:
            total = np.sqrt((group[f"budget_{name}"] ** 2).sum("source"))
            assert total.values == pytest.approx(group[f"sigma_{name}"].values, rel=1e-7, abs=0)
        assert all({"units", "long_name"} <= group[name].attrs.keys() for name in group.data_vars)


def test_the_frames_describe_one_and_the_same_error(solve):
    results = solve(CRUISE, FRAMES)
    sky, icrf, spherical = results["sky"], results["icrf"], results["spherical"]
    covariance = icrf["covariance"].values[1]
    assert results["rtn/sigma_position"].values == pytest.approx(icrf["sigma_position"].values)
    assert spherical["sigma_range"].values == pytest.approx(sky["sigma_los_position"].values)
    north = spherical["sigma_declination"] * spherical["value_range"]
    assert north.values == pytest.approx(sky["sigma_north_position"].values)

    squares, axes = np.linalg.eigh(sky["covariance"].values[1, 1:3, 1:3])
    assert sky["sigma_sky_position"].values[1] == pytest.approx(np.sqrt(squares[1]))
    assert sky["sigma_sky_position_minor"].values[1] == pytest.approx(np.sqrt(squares[0]))
    assert sky["sky_position_angle"].values[1] == pytest.approx(np.arctan(axes[0, 1] / axes[1, 1]))

    def elements(state):
        periapsis, e, *angles = spiceypy.oscelt(state, 0.0, BODIES["sun"].gm)[:5]
        return np.array([periapsis / (1 - e), e, *angles])

    jacobian = differences(elements, state_of(icrf, 1), [100] * 3 + [1e-5] * 3)
    expected = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    sigmas = np.sqrt(np.diag(results["keplerian/covariance"][1]))
    assert sigmas[:5] == pytest.approx(expected, rel=1e-4, abs=0)


def test_with_no_tracking_the_a_priori_is_carried_along_the_orbit(solve):
    mapping = "mapping: {sky: {frame: icrf, times: [epoch, epoch + 100 d]}}"
    icrf = solve(CRUISE, A_PRIORI + mapping)["sky"]

    def later(state):
        return spiceypy.prop2b(BODIES["sun"].gm, state, 100 * 86400.0)

    transition = differences(later, state_of(icrf, 0), [100] * 3 + [1e-5] * 3)
    # Variances of velocity are near 1e-11, which `approx` would by default take for zero.
    correlation = icrf["covariance"].values[0] / np.outer(SIGMAS, SIGMAS)
    assert correlation == pytest.approx(np.eye(6), abs=1e-9)
    assert icrf["covariance"].values[1] == pytest.approx(
        transition * SIGMAS**2 @ transition.T, rel=1e-5, abs=0
    )


def test_a_considered_force_acts_directly_as_well(solve):
    changes = """
tracking: null
parameters: {state: {role: ignore}, radial_acceleration: {role: consider, sigma: 1e-10 km/s^2}}
mapping: {sky: {times: [epoch + 1 d]}}
"""
    shift = solve(CRUISE, changes)["sky/shift_los_position"]
    assert shift.item() == pytest.approx(-1e-10 * 86400**2 / 2, rel=1e-3)


def test_a_massless_b_plane_is_the_position_across_the_approach(solve):
    arrival = solve(CRUISE, FRAMES)["arrival"]
    time = np.datetime_as_string(arrival["time"].values[0], "ms")
    mapping = f"mapping: {{sky: {{frame: rtn, center: mars, times: [{time}]}}}}"
    changes = FRAMES.partition("mapping")[0] + mapping
    there = solve(CRUISE, changes)["sky"]  # at closest approach, radial and cross-track span it
    across = np.hypot(there["sigma_radial_position"], there["sigma_cross_track_position"])
    assert np.hypot(arrival["sigma_b_major"], arrival["sigma_b_minor"]).item() == pytest.approx(
        across.item(), rel=1e-2
    )


def test_only_some_components_of_the_state_can_be_estimated_in_sky_axes(solve):
    changes = """
parameters: {state: {axes: plane_of_sky, components: [east_position, north_position, los_velocity]}}
mapping: {sky: {times: [epoch]}}
"""
    sigmas = np.sqrt(np.diag(solve(CRUISE, changes)["sky/covariance"].values[0]).clip(0))
    assert (sigmas / [1, 1, 1, 1e-6, 1e-6, 1e-6] > 1e-6).tolist() == [0, 1, 1, 1, 0, 0]


def test_cases_with_other_sources_or_times_share_one_array(solve):
    sweep = """
sweep:
  role: {set: parameters.troposphere_wet.role, values: [consider, estimate, ignore]}
  when: {cases: {one: {}, two: {mapping.sky.times: [epoch, epoch + 1 d]}}}
"""
    sky = solve(CRUISE, sweep)["sky"]
    wet = sky["budget_los_position"].sel(source="troposphere_wet", when="two", time=1)
    assert (wet > 0).values.tolist() == [True, False, False]
    assert np.isnan(sky["sigma_los_position"].sel(when="one", time=1)).all()
    assert sky["mapping_time"].sel(role="ignore", when="two", time=1) == np.datetime64("1993-07-23")


def test_a_fits_error_is_the_exact_difference_of_the_frames_quantities(solve):
    changes = """
parameters: {state: {role: ignore}}
truth: {offsets: {state: {position: [0 km, 0 km, 3e7 km]}}}
solution: {method: fit}
mapping: {sky: {frame: spherical, center: sun, times: [epoch]}}
"""
    spherical = solve(CRUISE, changes)["sky"]
    nominal = spherical["position"].values[0]
    expected = np.linalg.norm(nominal) - np.linalg.norm(nominal + np.array([0, 0, 3e7]))
    assert spherical["error_range"].item() == pytest.approx(expected, rel=1e-9)

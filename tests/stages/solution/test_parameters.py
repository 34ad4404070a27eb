"""Every type of parameter goes through one mechanism, so each can be estimated or considered."""

import numpy as np
import pytest
from studies import CUBESAT
from support import CRUISE

from odpipe.measurements.parameters import PARAMETERS

EVERYTHING = """
trajectory:
  forces: {third_bodies: [mars], radiation_pressure: {area: 20 m^2, mass: 1000 kg}}
  manoeuvres: {trim: {time: epoch + 4 d, delta_v: [0.1 m/s, 0 m/s, 0 m/s]}}
tracking:
  doppler: &set {type: doppler, stations: [DSS-14], start: epoch, duration: 10 d, interval: 1 h,
                 noise: 0.05 mm/s, light_time: true}
  beacon: {<<: *set, link: one_way}
  ranging: {<<: *set, type: range, noise: 1 m}
  vlbi: {<<: *set, type: delta_dor, stations: [DSS-14, DSS-43], noise: 1 cm}
mapping: {sky: {times: [data_end]}}
"""
SIGMAS = {
    "time_bias": "1 ms",
    "once_per_revolution": "1e-11 km/s^2",
    "inertial_acceleration": "1e-11 km/s^2",
    "inertial_acceleration_rate": "1e-17 km/s^3",
    "troposphere_wet": "4 cm",
    "troposphere_dry": "4 cm",
    "ionosphere_day": "4 cm",
    "ionosphere_night": "4 cm",
    "solar_plasma": "3 cm^-3",
    "station_spin_radius": "1 m",
    "station_longitude": "1 m",
    "station_z": "1 m",
    "earth_orientation": "100 nrad",
    "range_bias": "5 m",
    "doppler_bias": "0.1 mm/s",
    "delta_dor_bias": "100 ps",
    "oscillator_bias": "0.01 Hz",
    "oscillator_drift": "1e-8 Hz/s",
    "quasar_position": "5 nrad",
    "radial_acceleration": "1e-12 km/s^2",
    "acceleration": "1e-12 km/s^2",
    "radiation_pressure": "5%",
    "manoeuvre": "1 mm/s",
    "gm": "1e4 km^3/s^2",
    "mars_gm": "1 km^3/s^2",
    "earth_ephemeris": "10 km",
    "mars_ephemeris": "10 km",
}
OF_EARTH_ORBITS = {"drag", "relay_state", "ionosphere_scale"}  # tested with those
OF_BODIES = {"gravity_field", "angle_bias", "center_finding"}  # with fields and with cameras


def test_every_type_is_tried_here_or_with_what_it_needs():
    elsewhere = {"state", "ephemeris", "position_bias", *OF_EARTH_ORBITS, *OF_BODIES}
    assert PARAMETERS.keys() - SIGMAS.keys() == elsewhere


@pytest.fixture
def run(solve, tmp_path):
    (tmp_path / "cruise.yaml").write_text(
        CRUISE.partition("parameters")[0] + "mapping: {sky: {frame: plane_of_sky}}"
    )
    return lambda changes: solve("extends: cruise.yaml\n" + EVERYTHING, changes)


@pytest.mark.parametrize("name", SIGMAS)
def test_estimating_a_parameter_lies_between_knowing_it_and_considering_it(run, name):
    sky = run(f"""
parameters: {{{name}: {{sigma: {SIGMAS[name]}}}}}
sweep: {{role: {{set: parameters.{name}.role, values: [ignore, estimate, consider]}}}}
""")["sky"]
    known, estimated, considered = np.linalg.slogdet(sky["covariance"].values[:, 0])[1]
    assert known < estimated < considered + 1e-6
    assert sky["formal_los_position"].sel(role="consider") == sky["formal_los_position"].sel(
        role="ignore"
    )


@pytest.mark.parametrize(
    ("name", "sigma"),  # each large enough to move the orbit by kilometres
    [
        ("troposphere_wet", "1 m"),
        ("range_bias", "5 km"),
        ("radiation_pressure", "50%"),
        ("mars_gm", "100 km^3/s^2"),
        ("solar_plasma", "3000 cm^-3"),
    ],
)
def test_a_refit_with_one_sigma_in_the_truth_moves_by_the_shift(run, name, sigma):
    only = "only: DSS-14," if name in ("troposphere_wet", "range_bias") else ""
    sky = run(f"""
parameters: {{{name}: {{role: consider, {only} sigma: {sigma}}}}}
truth: {{noise: false, offsets: {{{name}: {sigma}}}}}
solution: {{method: fit}}
""")["sky"]
    names = [f"{axis}_position" for axis in ("los", "east", "north")]
    shifts = np.array([sky[f"shift_{one}"].item() for one in names])
    errors = [sky[f"error_{one}"].item() for one in names]
    assert errors == pytest.approx(shifts, abs=0.01 * np.abs(shifts).max())


def test_a_fit_recovers_offsets_of_the_state_and_of_parameters(run):
    results = run("""
tracking: {vlbi: {noise: 1 m}}  # DOR rounds to 0.1 mm, which is itself 1% of the usual noise
parameters: {radiation_pressure: {}, manoeuvre: {}, oscillator_bias: {}}
truth:
  noise: false
  offsets:
    state: {position: [300 km, -200 km, 100 km], velocity: [1 m/s, 0 m/s, -1 m/s]}
    radiation_pressure: 10%
    manoeuvre: [0 m/s, 2 cm/s, 0 m/s]
    oscillator_bias: 1 Hz
solution: {method: fit}
mapping: {found: {frame: parameters}}
""")
    found = results["found"]
    assert found["correction_radiation_pressure"].item() == pytest.approx(0.1, abs=1e-3)
    assert found["correction_manoeuvre_trim_y"].item() == pytest.approx(2e-5, rel=1e-2)
    assert found["correction_oscillator_bias"].item() == pytest.approx(
        -299792.458 / 8.4e9, rel=1e-4
    )
    assert abs(results["sky/error_east_position"]) < 0.01 * results["sky/sigma_east_position"]
    ranging = results["residuals/ranging"]
    assert abs(ranging["prefit"]).max() > 10
    assert abs(ranging["postfit"]).max() < 1e-5


def test_a_bias_for_each_pass_averages_down_over_the_passes(solve):
    changes = """
tracking: {doppler: {type: range, noise: 1 mm, start: epoch + 12 h, duration: 9 d}}
parameters:
  state: {axes: plane_of_sky, components: [los_position]}
  range_bias: {role: consider, sigma: 3 m}
sweep: {per: {set: parameters.range_bias.per, values: [arc, pass]}}
"""
    shares = solve(CRUISE, changes)["sky/budget_los_position"].sel(source="range_bias")
    assert shares.values[:, 0] == pytest.approx([3e-3, 1e-3], rel=0.01)


def test_a_fit_that_cannot_converge_is_a_status_and_not_a_number(solve):
    changes = """
solution: {method: fit, max_iterations: 2}
sweep: {miss: {set: truth.offsets.state.position.x_position, values: [0 km, 3e7 km]}}
truth: {noise: false}
"""
    sky = solve(CRUISE, changes)["sky"]
    assert sky["status"].values[0] == ""
    assert "diverged" in sky["status"].values[1]
    assert np.isnan(sky["error_los_position"].values[1, 0])
    assert np.isnan(sky["sigma_los_position"].values[1, 0])


def test_simulated_noise_is_seeded_and_has_the_stated_scatter(solve):
    changes = """
parameters: {state: {role: ignore}}
solution: {method: fit}
sweep: {run: {cases: {first: {truth.seed: 1}, again: {truth.seed: 1}, other: {truth.seed: 2}}}}
"""
    first, again, other = solve(CRUISE, changes)["residuals/doppler/prefit"].values
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.15
    assert first.std() == pytest.approx(1e-7, rel=0.1)


@pytest.mark.parametrize("role", ["estimate", "consider"])
def test_a_force_for_each_pass_is_one_for_each_day_when_the_passes_are_daily(solve, role):
    changes = f"""
trajectory: {{epoch: 1993-07-21T20:00:00 TDB}}
tracking: {{doppler: {{start: epoch, duration: 4 d, windows: [
  [epoch, epoch + 6 h], [epoch + 24 h, epoch + 30 h], [epoch + 48 h, epoch + 54 h],
  [epoch + 72 h, epoch + 78 h]]}}}}
parameters: {{radial_acceleration: {{role: {role}, sigma: 1e-12 km/s^2, correlation_time: 2 d}}}}
mapping: {{sky: {{times: [epoch + 60 h]}}}}
sweep: {{per: {{set: parameters.radial_acceleration.per, values: [pass, 1 d]}}}}
"""
    by_pass, by_day = solve(CRUISE, changes)["sky/budget_los_velocity"].values
    assert by_pass == pytest.approx(by_day, rel=1e-4)


def test_a_study_that_estimates_nothing_gives_residuals(solve):
    changes = """
parameters: {state: {role: ignore}}
truth: {noise: false, offsets: {doppler_bias: 2 mm/s}}
mapping: null
"""
    assert solve(CRUISE, changes)["residuals/doppler/prefit"].values == pytest.approx(2e-6)


def test_two_estimated_parameters_on_one_column_are_given_as_their_sum(solve):
    changes = """
tracking: {doppler: {noise: 1 km/s}}
parameters:
  state: {role: ignore}
  doppler_bias: {sigma: 3 mm/s}
  wander: {type: doppler_bias, sigma: 4 mm/s, per: 1 h}
mapping: {sky: {frame: parameters}}
"""
    total = solve(CRUISE, changes)["sky/sigma_doppler_bias_doppler_goldstone"]
    assert total.item() == pytest.approx(5e-6)


@pytest.mark.parametrize("altitude", [200, 400, 900])
def test_a_fraction_that_varies_leaves_the_a_priori_whole(solve, altitude):
    """With no data, estimating a parameter and considering it are the same."""
    changes = f"""
trajectory: {{state: {{semi_major_axis: {6378 + altitude} km}}}}
tracking: null
parameters:
  state: {{position_sigma: 1 m, velocity_sigma: 1 mm/s}}
  drag: {{sigma: 20%, per: 3 h}}
mapping: {{predict: {{times: [epoch, epoch + 1 h, epoch + 12 h]}}}}
sweep: {{role: {{set: parameters.drag.role, values: [estimate, consider]}}}}
"""
    estimated, considered = solve(CUBESAT, changes)["predict/sigma_along_track_position"].values
    assert considered[0] == pytest.approx(1e-3)
    assert estimated == pytest.approx(considered, rel=1e-6)

"""The models as a study file reaches them."""

import numpy as np
import pytest

from odpipe.errors import InputError

STUDY = """
analytic:
  pass: {model: single_pass, duration: 24 h, declination: -75 deg, spin_radius: 5205 km,
         noise: 1 mm/s, interval: 60 s, acceleration_sigma: 1e-10 km/s^2}
  loss: {model: link_loss, perigee_altitude: 1000 km, apogee_altitude: 20000 km, altitude: 1000 km,
         position_sigma: 400 m, velocity_sigma: 32 cm/s, correlated: false,
         elevation_cutoff: 10 deg, frequency: 14.2 GHz, frequency_limit: 175 Hz}
  six:
    model: six_coefficient
    epoch: 1976-01-21 TDB
    state: {center: earth, range: 0.885e8 km, right_ascension: 58.1 deg, declination: 20.3 deg,
            range_rate: 15.3 km/s, right_ascension_rate: 0.890e-7 rad/s,
            declination_rate: 0.245e-7 rad/s}
    station: DSS 14
    longitude_sigma: 3 m
    duration: 4 d
    interval: 600 s
    noise: 0.316 mm/s
"""


def test_a_study_may_hold_closed_forms_alone(solve):
    results = solve(STUDY)
    assert results["pass/sigma_declination"] == pytest.approx(163e-9, rel=0.01)
    assert results["pass/sigma_right_ascension"] == pytest.approx(380e-9, rel=0.01)
    assert results["pass/sigma_range_rate"] == pytest.approx(0.0264e-6, rel=0.01)
    assert results["loss/fraction_lost"] == pytest.approx(0.19375, abs=1e-4)
    assert results["six/compensating_range"] == pytest.approx(138, rel=0.01)


def test_without_its_sigma_there_is_no_acceleration(solve):
    results = solve(STUDY, "analytic: {pass: {acceleration_sigma: null}}")
    assert results["pass/sigma_declination"] == pytest.approx(102e-9, rel=0.01)
    assert results["pass/sigma_acceleration"] == 0


def test_only_a_pass_with_a_range_gives_positions(solve):
    far = "{model: single_pass, duration: 24 h, declination: -75 deg, spin_radius: 5205 km, "
    far += "noise: 1 mm/s, interval: 60 s, range: 330e6 km}"
    results = solve(STUDY, f"analytic: {{far: {far}}}")
    assert results["far/sigma_east_position"] == pytest.approx(32.4, rel=0.01)
    assert "sigma_east_position" not in results["pass"]


def test_a_singular_case_has_a_status_and_the_others_go_on(solve):
    sweep = "sweep: {at: {set: analytic.pass.declination, values: [0 deg, 10 deg, 90 deg]}}"
    results = solve(STUDY, sweep)["pass"]
    assert np.isnan(results["sigma_declination"].values).tolist() == [True, False, True]
    assert ["unobservable" in reason for reason in results["status"].values] == [True, False, True]


def test_one_number_of_a_falloff_changes_alone(solve):
    changes = """
analytic: {loss: {altitude: 2000 km}}
sweep:
  fall:
    cases:
      default: {}
      memo: {analytic.loss.position_falloff.coefficient: 8.69e-4}
      none: {analytic.loss.position_falloff.coefficient: 0}
"""
    default, memo, none = solve(STUDY, changes)["loss/fraction_lost"].values
    assert default == memo < none


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("pass: {acceleration_sigma: inf}", "acceleration_sigma: .*or unconstrained"),
        ("pass: {acceleration_sigma: -1e-10 km/s^2}", "acceleration_sigma: .*no a priori"),
        ("pass: {noise: 0 mm/s}", "noise: .*impossible"),
        ("loss: {apogee_altitude: 500 km}", "apogee_altitude: it is below the perigee"),
        ("loss: {correlated: partly}", "correlated: .*not a choice"),
        ("loss: {inclination: 31 deg}", '"stations" and "inclination" together'),
        ("loss: {stations: [DSS-14, usuda], inclination: 31 deg}", "stations.*not a DSN antenna"),
        ("loss: {stations: DSS-14, inclination: 0 deg, station_count: 1}", "station_count: "),
        ("loss: {position_falloff: {coefficient: 1}}", "position_falloff: .*below zero"),
        ("six: {longitude_sigma: 3}", "longitude_sigma: write an angle or a length"),
        ("six: {interval: 1 ms}", "interval: .*samples"),
        ("six: {epoch: data_end}", "epoch: .*no meaning here"),
        ("six: {epoch: 1400-01-01}", "epoch: .*DE440"),
        ("six: {state: {body: sun}}", "six.*orbits another"),
        ("six: {station: {spin_radius: 0 km, longitude: 0 deg, z: 6357 km}}", "station: .*axis"),
    ],
)
def test_bad_input_names_its_file_and_key(solve, change, message):
    with pytest.raises(InputError, match=rf"yaml:\d+: analytic.*{message}"):
        solve(STUDY, f"analytic: {{{change}}}")

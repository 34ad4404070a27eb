import numpy as np
import pytest

ORBITER = """
trajectory:
  epoch: 2021-03-01
  state: {center: mars, semi_major_axis: 3800 km, eccentricity: 0.01, inclination: 25 deg,
          right_ascension_of_node: 10 deg, argument_of_periapsis: 0 deg, true_anomaly: 0 deg}
tracking:
  doppler: {type: doppler, stations: [DSS-14, DSS-43, DSS-63], handover: true, duration: 10 h,
            interval: 60 s, noise: 0.1 mm/s}
parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
mapping: {orbit: {frame: rtn, center: mars}}
"""
ENTRY = """
trajectory:
  transfer: {from: earth, departure: 2026-11-01, to: mars, arrival: 2027-09-07,
             b_dot_t: 4000 km, b_dot_r: 0 km}
  epoch: arrival - 10 d
  forces: {third_bodies: [mars]}
tracking:
  doppler: {type: doppler, stations: [DSS-14], duration: 3 d, interval: 1 h, noise: 0.1 mm/s}
parameters: {state: {position_sigma: 100 km, velocity_sigma: 0.1 m/s}}
mapping: {arrival: {frame: b_plane, body: mars}}
"""


def test_a_planet_hides_its_orbiter_whichever_body_is_central(solve):
    sweep = "sweep: {center: {set: trajectory.forces.central_body, values: [mars, sun]}}"
    about_mars, about_sun = solve(ORBITER, sweep)["orbit/samples"].values
    # Seen edge-on, a circular orbit is hidden for asin(radius / distance) / pi of the time.
    assert about_mars == about_sun
    assert 1 - about_mars / 600 == pytest.approx(np.arcsin(3396 / 3800) / np.pi, abs=0.05)


def test_a_planet_hides_a_relay_too(solve):
    changes = """
relays:
  low:
    state: {center: mars, position: [3800 km, 0 km, 0 km], velocity: [0 m/s, 3.04 km/s, 1.42 km/s]}
trajectory: {state: {semi_major_axis: 1e5 km, inclination: 115 deg, true_anomaly: 90 deg}}
tracking: {doppler: {relays: [low], min_elevation: -90 deg, handover: false, stations: [DSS-14]}}
sweep: {via: {cases: {relay: {}, direct: {tracking.doppler.relays: null}}}}
"""
    relayed, direct = solve(ORBITER, changes)["orbit/samples"].values
    assert 0.5 < relayed / direct < 0.75


def test_an_error_of_the_earths_orbit_carries_the_moon_along(solve):
    changes = """
trajectory: {state: {center: moon, semi_major_axis: 2500 km}}
tracking: {doppler: {type: range, noise: 1 m}}
parameters: {earth_ephemeris: {role: consider, sigma: 1 km}}
mapping: {orbit: {center: moon}}
"""
    assert solve(ORBITER, changes)["orbit/budget_position"].sel(source="earth_ephemeris") < 1e-5


def test_every_fit_of_an_entry_has_a_b_plane_though_some_land_early(solve):
    changes = """
solution: {method: fit}
truth: {draw: true}
sweep: {run: {set: truth.seed, from: 1, to: 6, step: 1}}
"""
    arrival = solve(ENTRY, changes)["arrival"]
    assert set(arrival["status"].values) == {""}
    assert np.all(abs(arrival["error_b_dot_t"]) < 4 * arrival["sigma_b_dot_t"])


def test_the_search_for_an_encounter_keeps_to_its_span(solve):
    sweep = "sweep: {search: {set: mapping.arrival.search, values: [5 d, 20 d]}}"
    short, long = solve(ENTRY, sweep)["arrival/status"].values
    assert 'lengthen "search"' in short
    assert long == ""


@pytest.mark.parametrize("month", ["01", "07"], ids=["TDB gains on TT", "TDB loses"])
def test_a_mapping_at_a_manoeuvre_is_just_after_it(solve, month):
    changes = f"""
trajectory:
  epoch: 2021-{month}-01
  state: {{center: earth, semi_major_axis: 9000 km}}
  manoeuvres: {{trim: {{time: epoch + 1 d}}}}
tracking: null
parameters: {{state: {{role: ignore}}, manoeuvre: {{role: consider, sigma: 1 m/s}}}}
mapping: {{orbit: {{center: earth, times: [epoch + 1 d]}}}}
"""
    assert solve(ORBITER, changes)["orbit/sigma_velocity"].item() == pytest.approx(3**0.5 * 1e-3)

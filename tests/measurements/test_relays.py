import numpy as np
import pytest
from earth_orbits import (
    DAY,
    HIGH,
    RELAYED,
    SPARSE,
    TIMELINE,
    arc,
    assert_close,
    compute,
    differenced,
    dynamics,
    gravity,
)
from scipy.optimize import brentq

from odpipe.astro.frames import for_state, rtn_axes
from odpipe.astro.stations import Station, from_geodetic
from odpipe.measurements.links import SPACECRAFT, Link, Route, Scene
from odpipe.measurements.observables.doppler import Doppler
from odpipe.measurements.observables.range import Range
from odpipe.measurements.parameters.geometry import RELAY_COMPONENTS

LIGHT = 299792.458
STATION = Station("ground", from_geodetic(0.3, -2.6, 1.0))
RELAY = np.array([42164.0, 0, 0, 0, 3.0746, 0.05])
MODEL = dynamics(arc(0.3), gravity(4))
TIMES = np.array([300.0, 900.0, 7000.0, 0.24 * DAY])
TWO_WAY = ("ground", "relay", SPACECRAFT, "relay", "ground")
LINKS = {
    "range": Link("set", Range(), Route(TWO_WAY), (np.inf,) * 4),
    "two-way": Link("set", Doppler(10.0), Route(TWO_WAY), (np.inf,) * 4),
    "one-way": Link("set", Doppler(10.0), Route(TWO_WAY[2:]), (np.inf,) * 2),
}
STEPS = [0.03] * 3 + [3e-5] * 3


def scene(spacecraft=HIGH, relay=RELAY):
    return Scene(
        MODEL.propagate(spacecraft), {"ground": STATION}, {"relay": MODEL.propagate(relay)}
    )


def path_length(world, path, received):
    """Each leg's light time in turn, by a root finder."""

    def position(name, time):
        at = np.array([time])
        if name == "ground":
            return STATION.state(TIMELINE, at)[0, :3]
        return (world.relays[name] if name else world.spacecraft).states(at)[0, :3]

    def shortfall(length, sender, there, time):
        return np.linalg.norm(position(sender, time - length / LIGHT) - there) - length

    total = 0.0
    for sender, receiver in zip(path[-2::-1], path[:0:-1], strict=True):
        time = received - total / LIGHT
        total += brentq(shortfall, 0, 1e5, (sender, position(receiver, time), time), xtol=1e-12)
    return total


def test_range_through_a_relay_is_half_of_four_light_times():
    world = scene()
    expected = [path_length(world, TWO_WAY, time) / 2 for time in TIMES]
    # The Earth's gravity delays each leg by a few centimetres, which the root finder leaves out.
    assert compute(world, LINKS["range"], TIMES)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("name", "share"), [("two-way", 0.5), ("one-way", 1.0)])
def test_doppler_through_a_relay_is_the_change_of_its_legs_over_the_count(name, share):
    world, link = scene(), LINKS[name]
    change = [
        path_length(world, link.route.path, time + 5)
        - path_length(world, link.route.path, time - 5)
        for time in TIMES
    ]
    # A one-way link also sees the rate of the spacecraft's clock, of 1e-10 or 3e-5 km/s.
    expected = pytest.approx(share * np.array(change) / 10, abs=5e-8)
    assert compute(world, link, TIMES)[0] == expected


@pytest.mark.parametrize("name", LINKS)
def test_partials_for_the_spacecraft_and_the_relay_match_differences(name):
    link, axes = LINKS[name], for_state(rtn_axes(RELAY))
    _, partials = compute(scene(), link, TIMES, ["relay_state"])
    of_craft = differenced(lambda x: compute(scene(spacecraft=x), link, TIMES)[0], HIGH, STEPS)
    of_relay = differenced(
        lambda x: compute(scene(relay=RELAY + x @ axes), link, TIMES)[0], np.zeros(6), STEPS
    )
    for k, component in enumerate(RELAY_COMPONENTS):
        assert_close(partials[MODEL.integrated[k]], of_craft[:, k], 1e-5)
        assert_close(partials[f"relay_state:relay:{component}"], of_relay[:, k], 1e-5)


def test_an_oscillator_that_runs_fast_looks_like_an_approach_and_is_recovered(solve):
    results = solve(
        RELAYED,
        SPARSE
        + """truth: {offsets: {oscillator_bias: 0.5 Hz, oscillator_drift: 1e-6 Hz/s}}
mapping: {clock: {frame: parameters}}""",
    )
    per_hertz, one_way = -LIGHT / 2287.5e6, results["residuals/one_way"]
    elapsed = (one_way["time"] - np.datetime64("1992-10-27")).values / np.timedelta64(1, "s")
    assert_close(one_way["prefit"].values, per_hertz * (0.5 + 1e-6 * elapsed), 1e-6)
    assert not results["residuals/two_way"]["prefit"].values.any()
    clock = results["clock"]
    assert clock["correction_oscillator_bias"].item() == pytest.approx(0.5 * per_hertz, rel=1e-4)
    drift = clock["correction_oscillator_drift"].item()
    assert drift == pytest.approx(1e-6 * per_hertz, rel=1e-4, abs=0)


def test_noise_in_hertz_is_that_of_the_return_frequency_and_halves_for_two_way(solve):
    speed = 0.25 * LIGHT / 2287.5e6
    results = solve(
        RELAYED,
        SPARSE
        + f"""solution: {{method: covariance}}
sweep:
  unit:
    cases:
      hertz: {{}}
      speed: {{tracking.one_way.noise: {speed} km/s, tracking.two_way.noise: {speed / 2} km/s}}""",
    )
    assert_close(*results["arc"]["sigma_position"].values, 1e-9)


def test_a_relays_true_offset_moves_the_fit_as_considering_it_predicts(solve):
    results = solve(
        RELAYED,
        SPARSE
        + """parameters:
  relay_state: {role: consider, only: east, components: along_track_position, position_sigma: 30 m}
truth: {offsets: {relay_state: {east: {along_track_position: 30 m}}}}""",
    )["arc"]
    shift = results["shift_along_track_position"].squeeze().values
    assert_close(results["error_along_track_position"].values, shift, 1e-3)


def test_a_relay_that_truly_lies_farther_east_is_an_along_track_offset(solve):
    along, turned = 42164.7 * np.radians(1e-4), 3.0747 * np.radians(1e-4)
    offset = f"{{position: [0 km, {along} km, 0 km], velocity: [{-turned} km/s, 0 km/s, 0 km/s]}}"
    results = solve(
        RELAYED,
        SPARSE
        + f"""sweep:
  how:
    cases:
      moved: {{truth.relays.east.state.geostationary_longitude: -40.9999 deg}}
      offset: {{truth.offsets.relay_state.east: {offset}}}""",
    )
    assert_close(*results["residuals/range"]["prefit"].values, 1e-3)


def test_ground_stations_recover_a_low_orbit_and_its_drag(solve):
    results = solve("""
        trajectory:
          epoch: 2015-06-01T00:00:00
          state:
            center: earth
            position: [6800 km, 0 km, 0 km]
            velocity: [0 km/s, 4.7 km/s, 6.05 km/s]
          forces: {gravity: {field: JGM-3, degree: 8}, drag: {area: 10 m^2, mass: 500 kg}}
        tracking:
          range: &set
            {type: range, stations: [DSS-14, DSS-43, DSS-63], duration: 1 d, interval: 30 s,
             noise: 1 m, min_elevation: 10 deg, band: S}
          doppler: {<<: *set, type: doppler, noise: 1 mm/s}
        parameters: {drag: {role: estimate}}
        truth:
          forces: {drag: {coefficient: 2.64}}
          offsets: {state: {position: [100 m, -50 m, 20 m], velocity: [0.1 m/s, 0 m/s, -0.1 m/s]}}
          ionosphere: {model: pyiri, solar_flux: 120}
        solution: {method: fit, ionosphere_correction: 1}
        mapping:
          end: {frame: rtn, times: [data_end]}
          air: {frame: parameters}
    """)
    end, air = results["end"], results["air"]
    assert end["correction_position"].item() > 1
    assert end["error_position"].item() < 4 * end["sigma_position"].item() < 4e-3
    assert air["correction_drag"].item() == pytest.approx(0.2, abs=4 * air["sigma_drag"].item())
    assert float(results["residuals/range"]["postfit"].std()) == pytest.approx(1e-3, rel=0.25)

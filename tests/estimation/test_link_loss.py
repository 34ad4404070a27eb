from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from odpipe.astro.bodies import BODIES
from odpipe.astro.dsn import ANTENNAS
from odpipe.astro.stations import Station, from_geodetic
from odpipe.astro.time import Timeline
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Place
from odpipe.estimation.frames.link_loss import LinkLoss, frequency_gradient
from odpipe.formats.dates import parse_date

GM, RADIUS, C, DAY = BODIES["earth"].gm, 6378.137, 299792.458, 86400.0
TIMELINE = Timeline(parse_date("1995-09-01")[0], "TT")
STATIONS = {name: ANTENNAS[name] for name in ("DSS-14", "DSS-43", "DSS-63")}
STATIONS["kagoshima"] = Station("kagoshima", from_geodetic(*np.radians([31.25, 131.08]), 0.3))
COMPONENTS = [f"{axis}_{part}" for part in ("position", "velocity") for axis in "xyz"]

CHAIN = """
trajectory:
  epoch: 1995-09-01
  state: {center: earth, semi_major_axis: 16878 km, eccentricity: 0.563, inclination: 46.4 deg,
          raan: 0 deg, argument_of_periapsis: 45 deg, true_anomaly: 180 deg}
  forces: {third_bodies: []}
stations:
  kagoshima: {latitude: 31.25 deg, longitude: 131.08 deg, height: 0.3 km}
tracking:
  doppler: {type: doppler, stations: [DSS-14, DSS-43, DSS-63], duration: 12 h, interval: 600 s,
            noise: 2 cm/s}
parameters:
  station_longitude: {role: consider, sigma: 30 m}
  acceleration: {role: consider, sigma: 2e-11 km/s^2, components: along_track}
mapping:
  start: {frame: icrf, times: [epoch + 12 h]}
  link:
    frame: link_loss
    times: {start: epoch + 12 h, duration: 1 d, interval: 120 s}
    after: 1 d
    stations: [DSS-14, DSS-43, DSS-63, kagoshima]
    elevation_cutoff: 10 deg
    frequency: 14.2 GHz
    frequency_limit: 175 Hz
"""


def length(vectors):
    return np.linalg.norm(vectors, axis=-1)


def range_rate(relative):
    return np.sum(relative[..., :3] * relative[..., 3:], axis=-1) / length(relative[..., :3])


def propagate(states, pushes, times):
    """Two-body motion with an along-track push, by SciPy, as [orbit, time, 6]."""

    def rates(_, flat):
        position, velocity = np.hsplit(flat.reshape(-1, 6), 2)
        forward = np.cross(np.cross(position, velocity), position)
        gravity = -GM * position / length(position)[:, None] ** 3
        return np.hstack(
            [velocity, gravity + (pushes / length(forward))[:, None] * forward]
        ).ravel()

    path = solve_ivp(rates, (0, times[-1]), states.ravel(), "DOP853", times, rtol=1e-10, atol=1e-9)
    return path.y.reshape(len(states), 6, -1).transpose(0, 2, 1)


def projected(states, times, **changes):
    trajectory = SimpleNamespace(timeline=TIMELINE, states=lambda times, center: states)
    options = {"elevation_cutoff": np.radians(10), "frequency": 14.2e9, "frequency_limit": 175.0}
    options |= {"above_altitude": 0.0, "two_way": True, "allowed_loss": 0.01}
    return LinkLoss(list(STATIONS.values()), **options | changes).project(
        Place(trajectory, times, {})
    )


def losses(projection, variance):
    return {q.name: v for q, v in projection.derived(variance[..., None, None]).items()}


def overhead(times):
    """High above one station, which therefore always tracks."""
    return 5 * STATIONS["DSS-14"].state(TIMELINE, times)


def test_the_gradient_matches_finite_differences():
    relative = np.random.default_rng(1).normal(size=(20, 6)) * [3e3, 3e3, 3e3, 5, 5, 5]
    steps = np.diag([1e-2] * 3 + [1e-5] * 3)
    slopes = [(range_rate(relative + s) - range_rate(relative - s)) / (2 * s.sum()) for s in steps]
    one_way = -14.2e9 / C * np.transpose(slopes)
    np.testing.assert_allclose(frequency_gradient(relative, 14.2e9, False), one_way, rtol=1e-6)
    np.testing.assert_allclose(frequency_gradient(relative, 14.2e9, True), 2 * one_way, rtol=1e-6)


@pytest.mark.slow
def test_the_chain_agrees_with_a_direct_draw_of_orbit_errors(solve):
    results, count, random = solve(CHAIN), 2000, np.random.default_rng(0)
    start, link = results["start"].ds.isel(time=0), results["link"].ds
    nominal = np.concatenate([start["position"], start["velocity"]])

    # The push has spoilt the estimate, and goes on acting on the true orbit.
    shift = np.array([start[f"shift_{c}"].sel(considered="acceleration") for c in COMPONENTS])
    others = start["covariance"].values - np.outer(shift, shift)
    pushes = random.normal(size=count)
    errors = random.normal(size=(count, 6)) @ np.linalg.cholesky(others).T + np.outer(pushes, shift)
    elapsed = DAY + np.arange(721) * 120.0
    initial = nominal + np.vstack([np.zeros((1, 6)), errors, 0 * errors])
    paths = propagate(initial, np.r_[0, 0 * pushes, 2e-11 * pushes], elapsed)
    reference, predicted, true = np.split(paths, [1, count + 1])

    times = DAY / 2 + elapsed
    sites = np.array([station.state(TIMELINE, times) for station in STATIONS.values()])
    ups = np.array([station.vertical(TIMELINE, times) for station in STATIONS.values()])
    lines = (reference - sites)[..., :3]
    elevation = np.degrees(np.arcsin(np.sum(lines * ups, axis=-1) / length(lines)))
    site, tracked = sites[elevation.argmax(axis=0), np.arange(721)], elevation.max(axis=0) >= 10
    hertz = (2 * 14.2e9 / C * (range_rate(predicted - site) - range_rate(true - site)))[:, tracked]
    lost = np.mean(np.abs(hertz) > 175, axis=1)

    sampling_error = lost.std() / np.sqrt(count)
    assert 0.01 < lost.mean() < 0.2
    assert sampling_error < 0.03 * lost.mean()
    assert link["fraction_lost"] == pytest.approx(lost.mean(), abs=3 * sampling_error)
    np.testing.assert_array_equal(np.isfinite(link["loss_probability"]), tracked)
    scatter = np.sqrt(np.mean(hertz**2, axis=0))
    np.testing.assert_allclose(
        link["sigma_frequency"][tracked], scatter, rtol=4 / (2 * count) ** 0.5
    )


@pytest.mark.parametrize(("inclination", "minutes"), [(46.4, 2.45), (31, 1.98)])
def test_the_memos_errors_lose_what_an_independent_implementation_finds(inclination, minutes):
    """Linfield's case 2, at random times, nodes and arguments of perigee."""
    count, random, a = 200_000, np.random.default_rng(0), RADIUS + 10500
    e, mean_anomaly = 9500 / a, 2 * np.pi * (np.arange(count) + 0.5) / count
    anomaly = mean_anomaly
    for _ in range(50):
        anomaly = mean_anomaly + e * np.sin(anomaly)
    cosine, sine, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e**2)
    radius = a * (1 - e * cosine)
    position = a * np.column_stack([cosine - e, minor * sine, 0 * sine])
    velocity = (
        np.sqrt(GM * a) * np.column_stack([-sine, minor * cosine, 0 * sine]) / radius[:, None]
    )
    angles = random.uniform(0, 360, (count, 3))
    angles[:, 1] = inclination
    turn = Rotation.from_euler("ZXZ", angles, degrees=True)
    states = np.hstack([turn.apply(position), turn.apply(velocity)])
    projection = projected(states, random.uniform(0, DAY, count))

    height, forward = radius - RADIUS - 1000, states[:, 3:] / length(states[:, 3:])[:, None]
    along = np.einsum("tpi,ti->pt", projection.of_state.reshape(-1, 2, 3), forward)
    sigmas = [0.72 * (1 - 8.69e-4 * height**0.686), 0.58e-3 * (1 - 3.33e-2 * height**0.343)]
    ours = losses(projection, np.sum((along * sigmas) ** 2, axis=0))
    assert ours["lost_per_orbit"] / 60 == pytest.approx(minutes, rel=0.1)
    assert 4.3 <= round(float(ours["tracked_per_orbit"]) / 3600, 1) <= 4.4


@pytest.mark.parametrize("direction", [1, -1])
def test_the_update_interval_ends_where_the_loss_so_far_passes_the_allowance(direction):
    times = 60.0 * np.arange(1000)[::direction]
    nothing, everything = np.zeros(1000), np.full(1000, 1e30)
    late = np.where(times < 60 * 500, nothing, everything)
    variance = np.array([late, nothing, everything, np.nan * nothing])
    ours = losses(projected(overhead(times), times), variance)
    np.testing.assert_allclose(ours["fraction_lost"], [0.5, 0, 1, np.nan], atol=1e-9)
    np.testing.assert_array_equal(ours["update_interval"] / 60, [504, 999, 0, np.nan])  # 5 of 505


def test_only_the_tracking_above_the_altitude_counts():
    times = np.array([0.0, 60.0])
    states = overhead(times) * [[0.5], [1.0]]
    ours = losses(projected(states, times, above_altitude=20000), np.array([1e30, 175.0**2]))
    assert ours["fraction_lost"] == pytest.approx(0.3173, abs=1e-4)  # beyond one sigma


def test_a_link_needs_a_bound_orbit_that_a_station_sees():
    times = np.zeros(1)
    with pytest.raises(Unsolvable, match="no station tracks"):
        projected(overhead(times), times, above_altitude=1e6)
    with pytest.raises(Unsolvable, match="bound to the Earth"):
        projected(100 * overhead(times), times)

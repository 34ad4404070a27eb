"""What the tests of Earth orbits share."""

from dataclasses import replace

import numpy as np

from odpipe.astro.bodies import BODIES, EARTH, MOON, SUN
from odpipe.astro.time import Timeline
from odpipe.dynamics.compiled import run_compiled
from odpipe.dynamics.equations import derivative, pack
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.dynamics.forces.point_masses import CentralBody, ThirdBody
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.dynamics.propagation import Dynamics
from odpipe.formats.dates import parse_date
from odpipe.formats.gravity.files import BUILT_IN, read_field
from odpipe.measurements.model import Samples

DAY = 86400.0
GM = 398600.4415
TIMELINE = Timeline(parse_date("2003-03-01T00:00:00 TT")[0], "TT")
HIGH = np.array([7714.0, 0, 0, 0, 2.9238, 6.5669])
LOW = np.array([6700.0, 0, 0, 0, 4.79, 6.08])  # from 320 to 420 km high

# TOPEX under J2 alone, tracked two-way through one relay and one-way through the other.
RELAYED = """
trajectory:
  epoch: 1992-10-27T00:00:00
  state:
    center: earth
    frame: true_of_date
    position: [-1535.0244214 km, 2980.8226005 km, -6937.6825023 km]
    velocity: [-5.8102900 km/s, -4.2078805 km/s, -0.5212481 km/s]
  forces: &j2 {gravity: {field: JGM-3, degree: 2, order: 0}, third_bodies: []}
relays:
  east: {state: {geostationary_longitude: -41 deg}, forces: *j2}
  west: {state: {geostationary_longitude: -171 deg}, forces: *j2}
stations:
  white_sands: {latitude: 32.5 deg, longitude: -106.6 deg, height: 1450 m}
tracking:
  range: &set
    type: range
    stations: [white_sands]
    relays: [east]
    uplink: 2106.4 MHz
    downlink: 2287.5 MHz
    duration: 24 h
    interval: 10 s
    min_elevation: 5 deg
    noise: 30 m
  two_way: {<<: *set, type: doppler, noise: 0.25 Hz}
  one_way: {<<: *set, type: doppler, noise: 0.25 Hz, link: one_way, relays: [west]}
parameters:
  oscillator_bias: {role: estimate}
  oscillator_drift: {role: estimate}
truth: {noise: false}
solution: {method: fit}
mapping:
  arc: {frame: rtn, times: {start: epoch, duration: 24 h, interval: 1 min}}
"""
SPARSE = "tracking: {range: &sparse {interval: 120 s}, two_way: *sparse, one_way: *sparse}\n"


def arc(days=1.0):
    return Arc(EARTH, TIMELINE, -3600.0, days * DAY)


def jgm3(degree):
    return read_field(BUILT_IN["JGM-3"].read_bytes(), "JGM-3", degree)


def gravity(degree, order=None):
    field = jgm3(degree)
    kept = field.static[:, :, : (degree if order is None else order) + 1]
    return Harmonics(field.gm, field.radius, *kept)


def dynamics(over, *forces, sun_and_moon=False, uncertain=(), **options):
    third = [ThirdBody(body) for body in (MOON, SUN) if sun_and_moon]
    over = replace(over, uncertain=groups(*uncertain))
    return Dynamics(over, (*third, *forces, CentralBody(EARTH, GM)), **options)


def groups(*names):
    """From names such as `drag` and `gm:earth`."""
    parts = (name.partition(":") for name in names)
    return tuple(ColumnGroup(kind, BODIES.get(body)) for kind, _, body in parts)


def compute(scene, link, times, uncertain=(), offsets=None):
    """One link's values and partials."""
    samples = Samples([link], np.zeros(len(times), dtype=int), times)
    return samples.compute(scene, groups(*uncertain), offsets)


def acceleration(force, time, state, offsets=None, over=None):
    """One force alone, as the integrator sees it: its value, and partials [3, 6 + parameters]."""
    kernel = force.kernel(over or arc(time / DAY + 1))
    columns = [*"abcdef", *kernel.columns]
    y = np.concatenate([state, np.eye(len(columns), 6).ravel()])
    rate = np.empty_like(y)
    run_compiled(derivative, pack([kernel], columns, offsets or {}), float(time), y, rate)
    return rate[3:6], rate[6:].reshape(-1, 6)[:, 3:].T


def differenced(function, point, steps):
    """Central differences, with a last axis for the elements of the point."""
    moves = np.diag(np.broadcast_to(steps, len(point)))
    return np.stack(
        [(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves], -1
    )


def assert_close(ours, expected, fraction):
    """To a fraction of the largest element."""
    assert np.abs(expected).max() > 0
    assert np.abs(ours - expected).max() <= fraction * np.abs(expected).max()


def assert_column_matches_differences(model, state, column, step, time, fraction):
    at = np.array([time])
    expected = differenced(
        lambda x: model.propagate(state, {column: x[0]}).states(at)[0], np.zeros(1), step
    )
    ours = model.propagate(state).partials(at)[0, :, model.integrated.index(column)]
    assert_close(ours, expected[:, 0], fraction)

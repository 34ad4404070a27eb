"""The tracking that an Earth orbiter loses to errors of its predicted orbit.

After Linfield, "Data Loss as a Function of Orbit Prediction Accuracy for VSOP" (1991). At each
altitude the chance that the downlink's frequency error passes a limit is averaged over every
geometry in which a station sees the orbiter. The memo's stations are at rest, anywhere on a sphere
with equal odds. Those of a real network turn with the Earth, and keep to their latitudes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import erfa
import numpy as np

from odpipe.analytic.base import Model
from odpipe.arrays import FloatArray, dot, norm, unit
from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import EARTH_RADIUS, EARTH_ROTATION_RATE
from odpipe.astro.stations import to_geodetic
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Quantity
from odpipe.estimation.frames.link_loss import (
    LOST,
    TRACKED,
    frequency_gradient,
    highest,
    loss_probability,
)

RESULTS = (
    Quantity("fraction_lost", "1", "fraction of the tracking lost at the altitude"),
    Quantity("visible_fraction", "1", "fraction of the Earth's surface that sees the orbiter"),
    Quantity("tracked_fraction", "1", "fraction of the time tracked at the altitude"),
    LOST,
    TRACKED,
)

_GM = EARTH.gm
# Nodes of the quadratures. Doubling these three changes a result by under 2 parts in 10^4.
_ANOMALIES, _DISTANCES, _AZIMUTHS = 64, 24, 48
_LATTICE = 4181, 2584  # successive Fibonacci numbers spread points evenly over two angles


@dataclass(frozen=True)
class Falloff:
    """A sigma is its value at perigee times 1 - coefficient (height over perigee / km)^exponent."""

    coefficient: float
    exponent: float
    up_to: float  # above this height it falls no further

    def factor(self, height: float) -> float:
        return 1 - self.coefficient * min(height, self.up_to) ** self.exponent


@dataclass(frozen=True)
class _Orbiter:
    """States are in the orbit's own axes: radial, along-track and cross-track."""

    perigee_altitude: float
    apogee_altitude: float
    position_sigma: float
    velocity_sigma: float
    position_falloff: Falloff
    velocity_falloff: Falloff
    correlated: bool | str

    @property
    def semi_major_axis(self) -> float:
        return EARTH_RADIUS + (self.perigee_altitude + self.apogee_altitude) / 2

    def state(self, altitude: float) -> FloatArray:
        """On the way up."""
        low, high, size = self.perigee_altitude, self.apogee_altitude, self.semi_major_axis
        radius = EARTH_RADIUS + altitude
        rising = math.sqrt(_GM / size * max((altitude - low) * (high - altitude), 0.0))
        forward = math.sqrt(_GM / size * (EARTH_RADIUS + low) * (EARTH_RADIUS + high))
        return np.array([radius, 0.0, 0.0, rising / radius, forward / radius, 0.0])

    def frequency_sigma(self, state: FloatArray, gradient: FloatArray) -> FloatArray:
        height = max(state[0] - EARTH_RADIUS - self.perigee_altitude, 0.0)
        position = self.position_sigma * self.position_falloff.factor(height)
        velocity = self.velocity_sigma * self.velocity_falloff.factor(height)
        if self.correlated == "timing":  # the error is the state's own rate, times an error of time
            rate = np.array([*state[3:], -_GM / state[0] ** 2, 0.0, 0.0])
            return np.abs(gradient @ rate) * position / norm(state[3:])
        forward = unit(state[3:])
        terms = position * gradient[:, :3] @ forward, velocity * gradient[:, 3:] @ forward
        return np.abs(terms[0]) + np.abs(terms[1]) if self.correlated else np.hypot(*terms)


@dataclass(frozen=True)
class _Link:
    elevation_cutoff: float
    frequency: float
    frequency_limit: float
    two_way: bool
    station_count: int
    stations: tuple[tuple[float, ...], ...]  # Earth-fixed; without any, the memo's average
    inclination: float


@dataclass(frozen=True)
class LinkLossModel(Model):
    """Fractions are at `altitude`, and times an orbit are above `above_altitude`."""

    name = "link_loss"
    chief = ("fraction_lost", LOST.name)

    perigee_altitude: float
    apogee_altitude: float
    altitude: float
    above_altitude: float
    position_sigma: float
    velocity_sigma: float
    position_falloff: Falloff
    velocity_falloff: Falloff
    correlated: bool | str
    elevation_cutoff: float
    frequency: float
    frequency_limit: float
    two_way: bool = True
    station_count: int = 4
    stations: Sequence[Sequence[float]] = ()
    inclination: float = 0.0

    @property
    def results(self) -> Sequence[Quantity]:
        return RESULTS

    def evaluate(self) -> dict[str, float]:
        if not self.perigee_altitude <= self.altitude <= self.apogee_altitude:
            raise Unsolvable(f"the orbit never has an altitude of {self.altitude:g} km")
        falloffs = self.position_falloff, self.velocity_falloff
        orbiter = _Orbiter(
            self.perigee_altitude,
            self.apogee_altitude,
            self.position_sigma,
            self.velocity_sigma,
            *falloffs,
            self.correlated,
        )
        sites = tuple(map(tuple, self.stations))
        link = _Link(
            self.elevation_cutoff,
            self.frequency,
            self.frequency_limit,
            self.two_way,
            self.station_count,
            sites,
            self.inclination,
        )
        lost, tracked = _at_altitude(orbiter, link, self.altitude)
        times = _per_orbit(orbiter, link, self.above_altitude)
        return {
            "fraction_lost": lost / tracked
            if tracked
            else 0.0,  # no station may see so low an orbit
            "visible_fraction": _visible_fraction(
                EARTH_RADIUS + self.altitude, self.elevation_cutoff
            ),
            "tracked_fraction": tracked,
            LOST.name: times[0],
            TRACKED.name: times[1],
        }


@lru_cache(maxsize=1024)  # a sweep of the altitude asks for the same orbit again and again
def _per_orbit(orbiter: _Orbiter, link: _Link, above: float) -> tuple[float, float]:
    """The times lost and tracked, by integrating over the eccentric anomaly on both legs."""
    low, high, size = orbiter.perigee_altitude, orbiter.apogee_altitude, orbiter.semi_major_axis
    if above > low and above >= high:
        return 0.0, 0.0
    first = 2 * math.asin(math.sqrt((above - low) / (high - low))) if above > low else 0.0
    anomalies, weights = _gauss(first, math.pi, _ANOMALIES)
    altitudes = low + (high - low) * np.sin(anomalies / 2) ** 2
    durations = 2 * weights * (EARTH_RADIUS + altitudes) * math.sqrt(size / _GM)
    lost, tracked = durations @ np.array([_at_altitude(orbiter, link, one) for one in altitudes])
    return lost, tracked


def _at_altitude(orbiter: _Orbiter, link: _Link, altitude: float) -> tuple[float, float]:
    """The fractions of the time that are lost and that are tracked."""
    rising = orbiter.state(altitude)
    # Turning stations break the symmetry between the way up and the way down.
    states = [rising, rising * [1, 1, 1, -1, 1, 1]] if link.stations else [rising]
    stations, odds = (_network if link.stations else _cap)(rising[0], link)
    chances = []
    for state in states:
        gradient = frequency_gradient(state - stations, link.frequency, link.two_way)
        sigma = orbiter.frequency_sigma(state, gradient)
        chances.append(loss_probability(sigma, link.frequency_limit))
    return float(np.sum(np.mean(chances, axis=0) * odds)), float(odds.sum())


def _visible_fraction(radius: float, cutoff: float) -> float:
    widest = math.acos(EARTH_RADIUS / radius * math.cos(cutoff)) - cutoff
    return math.sin(widest / 2) ** 2


def _cap(radius: float, link: _Link) -> tuple[FloatArray, FloatArray]:
    """Stations at rest all over the visible cap, by equal area, and the odds that each tracks.

    The nodes are spaced in the logarithm of slant range, to resolve the patch under a low orbit.
    """
    visible, nearest = _visible_fraction(radius, link.elevation_cutoff), radius - EARTH_RADIUS
    spread = 4 * radius * EARTH_RADIUS / nearest**2
    logarithms, weights = _gauss(0.0, math.log1p(spread * visible), _DISTANCES)
    within = np.expm1(logarithms) / spread  # the fraction of the Earth that is nearer than the node
    areas = np.repeat(weights * np.exp(logarithms) / spread / _AZIMUTHS, _AZIMUTHS)
    azimuths = (np.arange(_AZIMUTHS) + 0.5) * np.pi / _AZIMUTHS  # the other half is a mirror image
    sideways = 2 * np.sqrt(within * (1 - within))[:, None]
    stations = np.zeros((_DISTANCES, _AZIMUTHS, 6))
    stations[..., 0] = 1 - 2 * within[:, None]
    stations[..., 1], stations[..., 2] = sideways * np.cos(azimuths), sideways * np.sin(azimuths)
    coverage = link.station_count / max(link.station_count * visible, 1.0)
    return EARTH_RADIUS * stations.reshape(-1, 6), coverage * areas


def _network(radius: float, link: _Link) -> tuple[FloatArray, FloatArray]:
    """The station that tracks in each orientation of the orbit that has one, and the odds of it."""
    stations, verticals = _orientations(link.stations, link.inclination)
    lines = np.array([radius, 0.0, 0.0]) - stations[..., :3]
    choice, seen = highest(dot(unit(lines), verticals), link.elevation_cutoff)
    return stations[choice[seen], seen], np.full(seen.sum(), 1 / len(seen))


@lru_cache(maxsize=8)
def _orientations(
    stations: tuple[tuple[float, ...], ...], inclination: float
) -> tuple[FloatArray, FloatArray]:
    """States and verticals [station, orientation], over all nodes and arguments of latitude."""
    count, stride = _LATTICE
    turns = 2 * np.pi * (np.arange(count) + 0.5) / count
    to_orbit = erfa.rz(turns, erfa.rx(inclination, erfa.rz(stride * turns, np.eye(3))))
    positions = np.array(stations)
    latitude, longitude, _ = to_geodetic(positions)
    velocities = np.cross([0.0, 0.0, EARTH_ROTATION_RATE], positions)
    position, velocity, vertical = (
        np.einsum("oij,sj->soi", to_orbit, vectors)
        for vectors in (positions, velocities, erfa.s2c(longitude, latitude))
    )
    return np.concatenate([position, velocity], axis=-1), vertical


def _gauss(start: float, stop: float, count: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = _legendre(count)
    return start + (stop - start) * (nodes + 1) / 2, weights * (stop - start) / 2


_legendre = cache(np.polynomial.legendre.leggauss)

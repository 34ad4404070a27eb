"""The error of a predicted downlink frequency, and the tracking that it loses.

A receiver that follows the predicted frequency loses the signal when the error passes a limit. The
question is that of Linfield, "Data Loss as a Function of Orbit Prediction Accuracy for VSOP"
(1991). Here it is put to rotating stations, with the exact gradient of range rate and the whole
covariance. At each time, the station that sees the spacecraft highest is the one that tracks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray, dot, norm, unit
from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import EARTH_RADIUS, SPEED_OF_LIGHT
from odpipe.astro.stations import Station
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity, sigma_of

LOST = Quantity("lost_per_orbit", "s", "tracking lost an orbit")
TRACKED = Quantity("tracked_per_orbit", "s", "tracking an orbit")
_FREQUENCY = Quantity("frequency", "Hz", "downlink frequency at the tracking station")
_PROBABILITY = Quantity("loss_probability", "1", "chance of loss, at times when a station tracks")
_ALTITUDE = Quantity("orbit_altitude", "km", "altitude")
_FRACTION = Quantity("fraction_lost", "1", "fraction of the tracking lost")
_SO_FAR = Quantity("fraction_lost_so_far", "1", "fraction of the tracking lost since the start")
_UPDATE = Quantity("update_interval", "s", "longest use of one prediction within the allowed loss")


def frequency_gradient(relative: FloatArray, frequency: float, two_way: bool) -> FloatArray:
    """Of the received frequency by the spacecraft's state, given that state from the station."""
    line, motion = relative[..., :3], relative[..., 3:]
    distance = norm(line)[..., None]
    toward = line / distance
    across = (motion - dot(motion, toward)[..., None] * toward) / distance
    return -(1 + two_way) * frequency / SPEED_OF_LIGHT * np.concatenate([across, toward], axis=-1)


def loss_probability(frequency_sigma: FloatArray, frequency_limit: float) -> FloatArray:
    """Both tails of a Gaussian error."""
    from scipy.special import erfc  # here, since planning a study does not need SciPy

    with np.errstate(divide="ignore"):
        return erfc(frequency_limit / (np.sqrt(2) * frequency_sigma))


def highest(sine_elevation: FloatArray, cutoff: float) -> tuple[IntArray, BoolArray]:
    """Along a first axis of stations: which one tracks, and whether it can."""
    return np.argmax(sine_elevation, axis=0), sine_elevation.max(axis=0) >= np.sin(cutoff)


@dataclass(frozen=True)
class LinkLoss(Frame):
    name = "link_loss"
    title = "Tracking lost to the predicted frequency"
    quantities = (_FREQUENCY,)
    others = (_PROBABILITY, _ALTITUDE, _SO_FAR, _FRACTION, LOST, TRACKED, _UPDATE)
    chief = (_FRACTION.name, _UPDATE.name, LOST.name, "sigma_frequency")

    stations: Sequence[Station]
    elevation_cutoff: float
    frequency: float
    frequency_limit: float
    above_altitude: float
    two_way: bool
    allowed_loss: float

    @property
    def axes(self) -> str:
        return "along the line from the station that tracks"

    @property
    def has_stations(self) -> bool:
        return True

    def project(self, place: Place) -> Projection:
        return _link_loss(self, place)


def _link_loss(link: LinkLoss, place: Place) -> Projection:
    """The sums over time take the mapping's times as a fair sample of the orbit."""
    timeline, times, state = place.trajectory.timeline, place.times, place.state(EARTH)
    sites = link.stations
    relative = np.array([state - site.state(timeline, times) for site in sites])
    verticals = np.array([site.vertical(timeline, times) for site in sites])
    choice, seen = highest(dot(unit(relative[..., :3]), verticals), link.elevation_cutoff)
    from_chosen = relative[choice, np.arange(len(times))]
    gradient = frequency_gradient(from_chosen, link.frequency, link.two_way)
    altitude = norm(state[:, :3]) - EARTH_RADIUS
    tracked, period = seen & (altitude >= link.above_altitude), _period(state)
    if not tracked.any():
        raise Unsolvable("no station tracks at any mapping time, so there is no link to lose")
    order = np.argsort(times)
    rank, elapsed = np.argsort(order), times - times.min()

    def losses(covariance: FloatArray) -> dict[Quantity, FloatArray]:
        chance = loss_probability(sigma_of(covariance[..., 0, 0]), link.frequency_limit)
        with np.errstate(invalid="ignore"):  # before the first tracking there is no fraction
            running = np.cumsum((chance * tracked)[..., order], -1) / np.cumsum(tracked[order])
        fraction, so_far = running[..., -1], running[..., rank]
        duration = np.full_like(fraction, period * tracked.mean())
        longest = np.max(elapsed * (so_far <= link.allowed_loss), axis=-1)
        return {
            _PROBABILITY: np.where(tracked, chance, np.nan),
            _ALTITUDE: np.broadcast_to(altitude, chance.shape),
            _SO_FAR: so_far,
            _FRACTION: fraction,
            LOST: fraction * duration,
            TRACKED: duration,
            _UPDATE: np.where(np.isnan(fraction), np.nan, longest),
        }

    return Projection([_FREQUENCY], gradient[:, None], derived=losses)


def _period(state: FloatArray) -> float:
    """From the mean osculating energy."""
    gm = EARTH.gm
    energy = np.mean(dot(state[:, 3:], state[:, 3:]) / 2 - gm / norm(state[:, :3]))
    if energy >= 0:
        raise Unsolvable("link loss needs an orbit that is bound to the Earth")
    return 2 * np.pi * gm / (-2 * energy) ** 1.5

"""The error of a predicted downlink frequency, and the tracking that it loses.

A receiver that follows the predicted frequency loses the signal when the error passes a limit. The
question is that of Linfield, "Data Loss as a Function of Orbit Prediction Accuracy for VSOP"
(1991). Here it is put to rotating stations, with the exact gradient of range rate and the whole
covariance. At each time, the station that sees the spacecraft highest is the one that tracks.
"""

import math
from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray, dot, norm, unit
from odpipe.astro.constants import EARTH_RADIUS, SPEED_OF_LIGHT
from odpipe.astro.elements import to_keplerian
from odpipe.astro.ephemeris import BODIES
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity

_FREQUENCY = Quantity("frequency", "Hz", "downlink frequency at the tracking station")
_PROBABILITY = Quantity("loss_probability", "1", "chance of loss, at times when a station tracks")
_ALTITUDE = Quantity("orbit_altitude", "km", "altitude")
_FRACTION = Quantity("fraction_lost", "1", "fraction of the tracking lost")
_LOST = Quantity("lost_per_orbit", "s", "tracking lost an orbit")
_TRACKED = Quantity("tracked_per_orbit", "s", "tracking an orbit")


def link_loss(
    place: Place,
    stations: Sequence[str],
    elevation_cutoff: float,
    frequency: float,
    frequency_limit: float,
    above_altitude: float,
    two_way: bool,
) -> Projection:
    """The sums over time take the mapping's times as a fair sample of the orbit."""
    timeline, times, state = place.trajectory.timeline, place.times, place.state("earth")
    sites = [place.stations[name] for name in stations]
    relative = np.array([state - site.state(timeline, times) for site in sites])
    verticals = np.array([site.vertical(timeline, times) for site in sites])
    sines = dot(unit(relative[..., :3]), verticals)
    line, motion = np.hsplit(relative[np.argmax(sines, axis=0), np.arange(len(times))], 2)
    altitude = norm(state[:, :3]) - EARTH_RADIUS
    tracked = (sines.max(axis=0) >= np.sin(elevation_cutoff)) & (altitude >= above_altitude)
    gm = BODIES["earth"].gm
    size = np.mean(to_keplerian(state, gm)[:, 0])
    if size <= 0 or not tracked.any():
        raise Unsolvable("link loss needs an Earth orbit that a station sees at some mapping time")

    toward = unit(line)
    across = (motion - dot(motion, toward)[:, None] * toward) / norm(line)[:, None]
    gradient = -(1 + two_way) * frequency / SPEED_OF_LIGHT * np.hstack([across, toward])
    period = 2 * np.pi * np.sqrt(size**3 / gm)

    def losses(covariance: FloatArray) -> dict[Quantity, FloatArray]:
        with np.errstate(divide="ignore"):
            margin = frequency_limit / np.sqrt(2 * np.abs(covariance[..., 0, 0]))
        probability = np.where(tracked, np.vectorize(math.erfc, otypes=[float])(margin), np.nan)
        fraction = np.cumsum(probability[..., tracked], axis=-1)[..., -1] / tracked.sum()
        duration = np.full_like(fraction, period * tracked.mean())
        return {
            _PROBABILITY: probability,
            _ALTITUDE: np.broadcast_to(altitude, probability.shape),
            _FRACTION: fraction,
            _LOST: fraction * duration,
            _TRACKED: duration,
        }

    return Projection([_FREQUENCY], gradient[:, None], derived=losses)


LINK_LOSS = Frame(link_loss, [_FREQUENCY], [_PROBABILITY, _ALTITUDE, _FRACTION, _LOST, _TRACKED])

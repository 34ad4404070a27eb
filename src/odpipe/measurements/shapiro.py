"""The delay of a signal by the gravity of the bodies that it passes, as a length."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import SUN, Body, neighbours_of, origin_of
from odpipe.astro.constants import DAY, J2000_JULIAN_DATE, SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_position
from odpipe.astro.spline import Tabulated
from odpipe.astro.time import Epoch, Timeline
from odpipe.measurements.readings import Event


def shapiro_delay(gm: float | FloatArray, radii: FloatArray, distance: FloatArray) -> FloatArray:
    """Between two points, from the sum of their distances to the mass, with the ray's bending."""
    radius = 2 * gm / SPEED_OF_LIGHT**2
    detour = np.maximum(radii - distance, 0.0)  # which rounding can make negative
    return radius * np.log1p(2 * distance / (detour + radius))


def main_mass(timeline: Timeline) -> Body:
    """The one whose delay is large enough to move the events of a signal."""
    origin = origin_of(timeline)
    return origin if origin.gm else SUN


def lesser_delays(timeline: Timeline, events: Sequence[Event]) -> Iterator[FloatArray]:
    """For each leg between the events, the delay by all the other masses.

    Each end is taken from where the body is at that end's own time. A participant that stands for
    a body is at its centre, and that body does not delay its legs.
    """
    table, gm, radius = _lesser_masses(origin_of(timeline))
    ends = []
    for event in events:
        bodies = table(*timeline.tdb(event.times)).T.reshape(len(gm), 3, -1)
        offset = np.subtract(event.position.T, bodies, order="C")  # [body, axis, time]
        ends.append((offset, _length(offset)))
    for (start, first), (end, second) in pairwise(ends):
        delays = shapiro_delay(gm, first + second, _length(end - start))
        yield np.sum(delays, axis=0, where=np.minimum(first, second) > radius / 2)


def _length(vectors: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("bit,bit->bt", vectors, vectors))


@cache
def _lesser_masses(origin: Body) -> tuple[Tabulated, FloatArray, FloatArray]:
    """Their positions in one table, which is much quicker than one each, their GM and radii.

    The Sun is never among them: a frame that falls with the Earth feels only its tide.
    """
    bodies = [body for body in neighbours_of(origin) if body not in (SUN, origin)]
    from_j2000 = Timeline(Epoch(0), "TDB")

    def positions(day: FloatArray, fraction: FloatArray) -> FloatArray:
        seconds = (day - J2000_JULIAN_DATE + fraction) * DAY
        return np.hstack([body_position(body, origin, from_j2000, seconds) for body in bodies])

    gm, radius = np.array([[body.gm, body.radius] for body in bodies]).T[:, :, None]
    return Tabulated(positions, days=1), gm, radius

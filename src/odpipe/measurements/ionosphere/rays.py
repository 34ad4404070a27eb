"""The electron content of straight rays through the ionosphere."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply, dot, norm, transposed
from odpipe.astro.constants import (
    EARTH_FLATTENING,
    EARTH_RADIUS,
    J2000_JULIAN_DATE,
    J2000_MODIFIED_JULIAN_DATE,
)
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.time import Timeline

# Electrons per m^3, from arrays of one length: the modified Julian date (UTC), and the geodetic
# latitude (rad), east longitude (rad) and height (km).
Density: TypeAlias = Callable[[FloatArray, FloatArray, FloatArray, FloatArray], FloatArray]

# A ray is cut where it crosses these spheres, and each part gets its own Gauss rule. So the points
# crowd where the layers are thin, whether it starts on the ground or passes high above them.
_HEIGHTS = (-30, 60, 90, 115, 150, 200, 250, 300, 360, 440, 550, 700, 900, 1200, 1600, 2200, 3200)
_RADII = EARTH_RADIUS + np.array([*_HEIGHTS, 5500, 10_000, 22_000, 60_000])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_CHUNK = 2000  # rays at a time, which keeps their points in the processor's cache


@dataclass(frozen=True)
class Ionosphere(ABC):
    scale: float = field(default=1.0, kw_only=True)  # a factor on the whole of it

    @abstractmethod
    def density(self) -> Density:
        """Without the scale."""


def electron_content(
    density: Density, timeline: Timeline, start: FloatArray, end: FloatArray, times: FloatArray
) -> FloatArray:
    """Electrons per m^2 between geocentric positions in ICRF axes, up to 60,000 km high."""
    to_fixed = transposed(fixed_to_celestial(timeline, times))
    day, fraction = timeline.julian_date(times, "UTC")
    dates = (day - J2000_JULIAN_DATE + J2000_MODIFIED_JULIAN_DATE) + fraction
    rising = (norm(start) < norm(end))[:, None]  # work from the lower end, to keep its digits
    low, high = (apply(to_fixed, np.where(rising, *ends)) for ends in ((start, end), (end, start)))
    content = np.empty(len(times))
    for first in range(0, len(times), _CHUNK):
        rays = slice(first, first + _CHUNK)
        content[rays] = _integrate(density, low[rays], high[rays], dates[rays])
    return content


def _integrate(
    density: Density, low: FloatArray, high: FloatArray, dates: FloatArray
) -> FloatArray:
    length = norm(high - low)
    direction = (high - low) / length[:, None]
    # Distances along a ray count from the point where its line comes nearest to the Earth's centre.
    begin = dot(low, direction)
    nearest = low - begin[:, None] * direction
    outward = np.sqrt(np.maximum(_RADII**2 - dot(nearest, nearest)[:, None], 0.0))
    cuts = np.clip(
        np.hstack([-outward[:, ::-1], outward]), begin[:, None], (begin + length)[:, None]
    )
    ray, part = np.nonzero(np.diff(cuts) > 0)
    half = (cuts[ray, part + 1] - cuts[ray, part]) / 2
    distances = cuts[ray, part, None] + half[:, None] * (1 + _NODES)
    points = nearest[ray, None] + distances[:, :, None] * direction[ray, None]
    longitude, latitude, height = erfa.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, points.reshape(-1, 3))
    values = density(np.repeat(dates[ray], len(_NODES)), latitude, longitude, height)
    return 1e3 * np.bincount(ray, half * (values.reshape(-1, len(_NODES)) @ _WEIGHTS), len(low))

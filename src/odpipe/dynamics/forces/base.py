"""What every force shares: its description, and the tables that it reads.

A force is a module with a function that builds its `Force`, and a compiled function

    add(data, offsets, time, state, total, partials)

`data` is the force's own constants and tables, and `offsets` the departures of its parameters from
their nominal values. It adds its acceleration to `total[0]` and the derivative with respect to
state element j to `total[1 + j]`, and writes the derivative for its parameter k to `partials[k]`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import body_position
from odpipe.astro.spline import TERMS, Spline
from odpipe.astro.time import Timeline
from odpipe.dynamics.compiled import compiled

Vector = tuple[float, float, float]


class Kind(IntEnum):
    CENTRAL_BODY = auto()
    THIRD_BODY = auto()
    RELATIVITY = auto()
    RADIATION_PRESSURE = auto()
    ACCELERATION = auto()
    HARMONICS = auto()
    DRAG = auto()


@dataclass(frozen=True, eq=False)
class Force:
    kind: Kind
    data: FloatArray
    parameters: tuple[str, ...] = ()  # the names of its columns
    surface: str = ""  # the body that the orbit has hit when this force's first edge is crossed


@dataclass(frozen=True)
class Arc:
    """Where and when an orbit is integrated, which is what a force needs to make its tables."""

    central_body: str
    timeline: Timeline
    start: float
    stop: float

    def table(self, function: Callable[[FloatArray], FloatArray], step: float = DAY) -> FloatArray:
        """A function of time, packed for `look_up`. Pieces start at whole steps from the epoch."""
        first, last = np.floor(self.start / step), np.floor(self.stop / step) + 1
        spline = Spline.fit(function, step * np.arange(first, last + 1))
        pieces, _, width = spline.coefficients.shape
        header = [first * step, step, pieces, width]
        return np.concatenate([header, spline.coefficients.transpose(0, 2, 1).ravel()])

    def position_of(self, body: str, times: FloatArray) -> FloatArray:
        return body_position(body, self.central_body, self.timeline, times)

    def body_table(self, body: str) -> FloatArray:
        return self.table(lambda times: self.position_of(body, times))


@compiled
def look_up(data: FloatArray, table: int, time: float, element: int = 0) -> Vector:
    """Three neighbouring elements of the table that starts at `data[table]`."""
    place = (time - data[table]) / data[table + 1]
    piece = min(max(int(place), 0), int(data[table + 2]) - 1)
    x = 2 * (place - piece) - 1
    start = table + 4 + (piece * int(data[table + 3]) + element) * TERMS
    first = second = third = 0.0
    for power in range(start + TERMS - 1, start - 1, -1):
        first = first * x + data[power]
        second = second * x + data[power + TERMS]
        third = third * x + data[power + 2 * TERMS]
    return first, second, third


@compiled
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@compiled
def position_from(origin: Vector, state: FloatArray) -> Vector:
    return state[0] - origin[0], state[1] - origin[1], state[2] - origin[2]


@compiled
def add_inverse_square(gm: float, away: Vector, total: FloatArray) -> None:
    """Add the pull of a point mass, from which the spacecraft lies `away`, and its gradient."""
    square = dot(away, away)
    strength = gm / (square * np.sqrt(square))
    for i in range(3):
        total[0, i] -= strength * away[i]
        total[1 + i, i] -= strength
        for j in range(3):
            total[1 + j, i] += 3 * strength / square * away[i] * away[j]

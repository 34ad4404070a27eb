"""Piecewise polynomials: the one form in which trajectories and slow functions are held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.astro.constants import DAY, J2000_JULIAN_DATE

TERMS = 8
NODES = -np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))  # both ends, so that pieces join
_POWERS_FROM_NODES = np.linalg.inv(np.vander(NODES, increasing=True))
_MOST_PIECES = 10_000  # that are fitted at once, which bounds the memory that it takes
_MOST_NUMBERS = 4_000_000  # of the coefficients that are gathered at once, likewise


def interpolate_nodes(values: FloatArray) -> FloatArray:
    """Coefficients [piece, power, element] through values [piece, node, element] at NODES."""
    first = values[:, :1]
    coefficients = _POWERS_FROM_NODES @ (values - first)
    coefficients[:, :1] += first
    return coefficients


def _powers(x: FloatArray) -> FloatArray:
    powers = np.empty((TERMS, len(x)))
    powers[0] = 1.0
    for power in range(1, TERMS):
        np.multiply(powers[power - 1], x, out=powers[power])
    return powers.T


def _evaluate(coefficients: FloatArray, piece: IntArray, powers: FloatArray) -> FloatArray:
    starts = np.flatnonzero(np.diff(piece, prepend=-1))
    if 16 * len(starts) > len(piece):
        return (powers[:, None, :] @ coefficients[piece])[:, 0]
    # Tracking puts long runs of samples in one piece, and a run is one matrix product.
    values = np.empty((len(piece), coefficients.shape[2]))
    for start, stop in zip(starts, [*starts[1:], len(piece)], strict=False):
        np.matmul(powers[start:stop], coefficients[piece[start]], out=values[start:stop])
    return values


@dataclass(frozen=True)
class Spline:
    """Polynomials of degree 7 between breaks, each in a variable that runs from -1 to 1."""

    breaks: FloatArray
    coefficients: FloatArray  # [piece, power, element]

    @classmethod
    def fit(cls, function: Callable[[FloatArray], FloatArray], breaks: FloatArray) -> "Spline":
        """Interpolate a function that maps n times to n rows."""
        times = breaks[:-1, None] + np.diff(breaks)[:, None] * (NODES + 1) / 2
        parts = np.array_split(times, len(times) // _MOST_PIECES + 1)
        values = (function(part.ravel()).reshape(len(part), TERMS, -1) for part in parts)
        return cls(breaks, np.concatenate([interpolate_nodes(part) for part in values]))

    @classmethod
    def joined(cls, parts: Sequence["Spline"]) -> "Spline":
        """Of parts that each begin where the one before ends."""
        breaks = np.concatenate([parts[0].breaks[:1], *(part.breaks[1:] for part in parts)])
        return cls(breaks, np.concatenate([part.coefficients for part in parts]))

    def __call__(self, times: FloatArray) -> FloatArray:
        """Rows at the given times. Past either end, the last piece is followed for one second."""
        if len(times) > (most := _MOST_NUMBERS // max(self.coefficients[0].size, 1) + 1):
            rows = np.empty((len(times), self.coefficients.shape[2]))
            for first in range(0, len(times), most):
                rows[first : first + most] = self(times[first : first + most])
            return rows
        times = np.clip(times, self.breaks[0] - 1, self.breaks[-1] + 1)
        piece = np.searchsorted(self.breaks[1:-1], times, side="right")
        start, stop = self.breaks[piece], self.breaks[piece + 1]
        x = 2 * (times - start) / (stop - start) - 1
        return _evaluate(self.coefficients, piece, _powers(x))


class Tabulated:
    """A smooth but costly function of the date, interpolated from pieces made on first use.

    The pieces start at fixed midnights, so a value never depends on what was asked before.
    `function` takes a two-part Julian date.
    """

    _BLOCK = 8  # pieces made in one call

    def __init__(
        self, function: Callable[[FloatArray, FloatArray], FloatArray], days: float
    ) -> None:
        self._function = function
        self._days = days
        self._blocks: dict[int, FloatArray] = {}

    def __call__(self, origin: int, seconds: FloatArray) -> FloatArray:
        """Rows at `origin + seconds` after J2000."""
        coefficients, piece, x = self._locate(origin, seconds)
        return _evaluate(coefficients, piece, _powers(x))

    def with_rate(self, origin: int, seconds: FloatArray) -> FloatArray:
        """The same rows, each followed by its rate."""
        coefficients, piece, x = self._locate(origin, seconds)
        rates = np.zeros_like(coefficients)
        rates[:, :-1] = (
            coefficients[:, 1:] * np.arange(1, TERMS)[:, None] * (2 / (self._days * DAY))
        )
        return _evaluate(np.concatenate([coefficients, rates], axis=2), piece, _powers(x))

    def _locate(self, origin: int, seconds: FloatArray) -> tuple[FloatArray, IntArray, FloatArray]:
        length = self._days * DAY
        since_midnight = origin + DAY / 2
        number = np.floor((since_midnight + seconds) / length)
        x = 2 * ((since_midnight - number * length) + seconds) / length - 1
        # Times come in long runs within one piece, so only the start of each run is looked up.
        starts = np.flatnonzero(np.diff(number, prepend=np.nan))
        block, within = np.divmod(number[starts].astype(np.int64), self._BLOCK)
        needed = np.unique(block) if len(block) else np.array([0])
        coefficients = np.concatenate([self._block(int(index)) for index in needed])
        piece = np.searchsorted(needed, block) * self._BLOCK + within
        return coefficients, np.repeat(piece, np.diff(starts, append=len(x))), x

    def _block(self, index: int) -> FloatArray:
        if index not in self._blocks:
            pieces = index * self._BLOCK + np.arange(self._BLOCK)
            day = np.repeat(J2000_JULIAN_DATE - 0.5 + self._days * pieces, TERMS)
            fraction = np.tile(self._days * (NODES + 1) / 2, self._BLOCK)
            values = self._function(day, fraction).reshape(self._BLOCK, TERMS, -1)
            self._blocks[index] = interpolate_nodes(values)
        return self._blocks[index]

"""Keeping a long flight in little memory.

The path keeps every step. Its partials are many times as large, and need far fewer digits, so after
the first days they are held in polynomials that each span several steps. Interpolation is linear
and alike for all columns, so any combination of them keeps its own relative accuracy, however much
the columns cancel in it.
"""

import numpy as np

from odpipe.arrays import FloatArray, IntArray, norm
from odpipe.astro.spline import TERMS, Spline

EXACT_STEPS = 12_000  # on each side of the epoch, whose partials are kept as they were integrated
_WIDEST = 1.0  # rad of the orbit, in one polynomial
_TOLERANCE = 1e-5  # of a column's size, in position and in velocity


class Growing:
    """A spline that takes on pieces in place, where joining them would need twice the memory."""

    def __init__(self, width: int) -> None:
        self._breaks: list[FloatArray] = []
        self._coefficients = np.empty((0, TERMS, width))

    def __len__(self) -> int:
        return len(self._coefficients)

    def add(self, part: Spline) -> None:
        """It begins where the last one ended."""
        count, *shape = self._coefficients.shape
        self._coefficients.resize((count + len(part.coefficients), *shape), refcheck=False)
        self._coefficients[count:] = part.coefficients
        self._breaks.append(part.breaks[bool(count) :])

    def finished(self) -> Spline:
        """Nothing may be added after this."""
        return Spline(np.concatenate(self._breaks), self._coefficients)


def thinned(variations: Spline, path: Spline, gm: float) -> Spline:
    """The same in fewer pieces. Each is halved until it holds at the ends of all its steps."""
    breaks, middles = variations.breaks, path.coefficients[:, 0]
    distance = norm(middles[:, :3])
    rates = np.maximum(norm(middles[:, 3:]), np.sqrt(gm / distance)) / distance
    groups = np.cumsum(rates * np.diff(breaks)) // _WIDEST
    edges = np.append(np.flatnonzero(np.diff(groups, prepend=-1)), len(groups))
    exact = variations(breaks[:-1])
    while True:
        joined = Spline.fit(variations, breaks[edges])
        errors, sizes = (_largest(one, edges) for one in (joined(breaks[:-1]) - exact, exact))
        poor = np.any(errors > _TOLERANCE * sizes, axis=(1, 2)) & (np.diff(edges) > 1)
        if not poor.any():
            return joined
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[poor] // 2)


def _largest(partials: FloatArray, edges: IntArray) -> FloatArray:
    """[piece, position or velocity, column], over the steps between each two edges."""
    sizes = np.abs(partials).reshape(len(partials), 2, 3, -1).max(axis=2)
    return np.maximum.reduceat(sizes, edges[:-1])

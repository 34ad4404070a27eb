"""Which samples a fit leaves out.

The rule is simple: those beyond so many times the weighted RMS of the rest. But least squares
follows a wild sample wherever it goes, and then the rule cannot see it. So wherever the residuals
are not noise, the rule is also started from the fit with the least sum of absolute residuals. A
sample pulls on that by its sign alone, however wild it is. That start wins only if it ends clearly
better, since under a poor model it would leave out whole passes for a small gain.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.least_squares import Problem, Solution
from odpipe.estimation.scatter import rms

_MOST_EDITS = 20
_MOST_REWEIGHTINGS = 100
_NOISE_LIKE = 1.5  # an RMS of up to so many times the noise's hides nothing wild
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


class Edited(NamedTuple):
    solution: Solution
    postfit: FloatArray  # the residuals that it leaves
    used: BoolArray


@dataclass(frozen=True, eq=False)
class Linearised:
    """The problem about one orbit."""

    problem: Problem
    residuals: FloatArray
    inverse_sigma: FloatArray
    noise: FloatArray
    a_priori: FloatArray

    def solve(self, used: BoolArray) -> Edited:
        weights = self.inverse_sigma * used
        solution = self.problem.solve(weights, self.noise, self.residuals, self.a_priori)
        return Edited(solution, self.residuals - self.problem.predict(solution.estimate), used)


def edit(linear: Linearised, limit: float | None, start: BoolArray | None = None) -> Edited:
    """The solution, its residuals and the samples that it uses. Every one is judged afresh.

    A sample within `limit` times its own noise is always kept. `start` is a choice to begin from.
    """
    weights = linear.inverse_sigma
    used = weights > 0 if start is None else start
    first = linear.solve(used)
    if limit is None or not used.any():
        return first
    floor = linear.noise * weights

    def size(edited: Edited) -> float:
        return rms((edited.postfit * weights)[edited.used])

    plain = _settled(linear, limit, first)
    if start is not None or size(first) <= _NOISE_LIKE * rms(floor[used]):
        return plain
    weighted, scale = _least_absolute(linear, floor)
    sound = used & (weighted <= max(limit, 3.0) * scale)
    with suppress(Unsolvable):
        robust = _settled(linear, limit, linear.solve(sound))
        if size(robust) < size(plain) / 2 or robust.used.sum() > plain.used.sum():
            return robust
    return plain


def _settled(linear: Linearised, limit: float, edited: Edited) -> Edited:
    weights, floor = linear.inverse_sigma, linear.noise * linear.inverse_sigma
    for _ in range(_MOST_EDITS):
        weighted = np.abs(edited.postfit) * weights
        kept = (weights > 0) & (weighted <= limit * np.maximum(rms(weighted[edited.used]), floor))
        if np.array_equal(kept, edited.used):
            break
        edited = linear.solve(kept)
    return edited


def _least_absolute(linear: Linearised, floor: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weighted sizes of its residuals, and their scale. It is found by reweighting.

    Within that scale a residual counts by its square, as Huber proposed ("Robust estimation of a
    location parameter", 1964).
    """
    problem, weights = linear.problem, linear.inverse_sigma
    live, weighted = weights > 0, linear.residuals * weights
    for _ in range(_MOST_REWEIGHTINGS):
        size = np.abs(weighted)
        scale = np.where(live, np.maximum(np.median(size[live]) / _MEDIAN_OF_NORMAL, floor), 1.0)
        trust = np.sqrt(scale / np.maximum(size, scale))
        estimate = problem.estimate(weights * trust, linear.residuals, linear.a_priori)
        before, weighted = weighted, (linear.residuals - problem.predict(estimate)) * weights
        if np.all(np.abs(weighted - before) < 0.1 * scale):
            break
    return np.abs(weighted), scale

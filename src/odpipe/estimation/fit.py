"""Iterated least squares: Gauss-Newton, with two remedies for a start that is too far off.

An orbit's residuals often grow for a step on the way to the answer, so plain steps go on until two
in a row have gained nothing. The fit then starts again on the data nearest the epoch, where the
orbit has strayed least, and takes in more as it settles. If it strays once more, it goes back to
its best orbit and limits its steps as Levenberg and Marquardt did, which holds back what the data
see least.

Ambiguous data, such as range, would hold a fit in the turn where it began. So the others go first.
Wild ones lie anywhere in a turn, and an orbit can be bent through any few, so a few that are left
of many are edited too.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.editing import Linearised, edit
from odpipe.estimation.least_squares import Problem, Solution

# A step this small, in sigmas, that has stopped shrinking is the rounding of the computed values.
_ARITHMETIC_FLOOR = 0.3
_NEAR = 30.0  # after a step of fewer sigmas, the fit is not astray and its editing nearly settled
_PATIENCE = 1  # steps in a row that may gain nothing
_BY_CHANCE = 3  # so many wild samples may fit
_SHARES = (1 / 16, 1 / 4)  # of the data, on which a fit that strays starts again


@dataclass(frozen=True, eq=False)
class Fit:
    solution: Solution  # its estimate is the whole departure from the nominal values
    postfit: FloatArray
    used: BoolArray
    iterations: int


@dataclass(frozen=True, eq=False)
class _Trial:
    """The fit about one set of offsets."""

    offsets: FloatArray
    fit: Fit  # if its step is the last
    step: FloatArray
    information: FloatArray  # a square root of that of the constants
    misfit: float  # of the data to these offsets, in a measure that wild samples barely move

    @property
    def size(self) -> float:
        """Of its step, in sigmas."""
        return float(np.linalg.norm(self.information @ self.step))

    def damped(self, reach: float) -> tuple[FloatArray, float]:
        """The best step within a reach, and its length, with each constant scaled by its effect."""
        scales = np.linalg.norm(self.information, axis=0)
        _, strengths, directions = np.linalg.svd(self.information / scales)
        dampings = np.append(0.0, np.geomspace(1e-22, 1e6, 141))[:, None]
        steps = directions @ (scales * self.step) * strengths**2 / (strengths**2 + dampings)
        lengths = np.linalg.norm(steps, axis=1)
        least = min(int(np.sum(lengths > reach)), len(lengths) - 1)
        return (steps[least] @ directions / scales if least else self.step), float(lengths[least])


def fit(
    linearise: Callable[[FloatArray], tuple[Problem, FloatArray]],
    constants: int,
    inverse_sigma: FloatArray,
    noise: FloatArray,
    *,
    times: FloatArray | None = None,
    ambiguous: BoolArray | None = None,
    tolerance: float = 1e-3,
    max_iterations: int = 40,
    editing: float | None = None,
) -> Fit:
    """Iterate until the constants move by less than `tolerance` of their formal sigma.

    `linearise` gives the problem and the residuals for offsets of the constants from nominal. The
    a priori stays centred on nominal throughout. Processes are small, and enter linearly. `times`
    are the samples', from the epoch, `ambiguous` marks those that repeat at a modulus, and
    `editing` is the limit of `editing.edit`.
    """
    scout, search = (_Search(linearise, noise, times, editing, max_iterations) for _ in range(2))
    offsets = np.zeros(constants)
    plain = inverse_sigma if ambiguous is None else inverse_sigma * ~ambiguous
    others, scouted = plain < inverse_sigma, None
    if others.any() and plain.any():
        with suppress(Unsolvable):  # they may not tell the orbit
            scouted = scout.converge(plain, offsets, _NEAR)
    offsets = scouted.offsets + scouted.step if scouted else offsets
    found = search.converge(inverse_sigma, offsets, tolerance)
    if scouted and found and 0 < found.fit.used[others].sum() <= min(_BY_CHANCE, others.sum() / 5):
        found = scout.converge(plain, offsets, tolerance) or found
    if found is None:
        raise Unsolvable(
            f"the fit diverged, or did not converge in {max_iterations} iterations: {search.last}"
        )
    return replace(found.fit, iterations=scout.iterations + search.iterations)


@dataclass(eq=False)
class _Search:
    linearise: Callable[[FloatArray], tuple[Problem, FloatArray]]
    noise: FloatArray
    times: FloatArray | None
    editing: float | None
    max_iterations: int
    iterations: int = 0
    last: str = ""  # what became of the latest

    def converge(
        self, inverse_sigma: FloatArray, offsets: FloatArray, tolerance: float
    ) -> _Trial | None:
        times, first = self.times, self.attempt(inverse_sigma, offsets)
        found = self.descend(inverse_sigma, first, tolerance, may_damp=times is None)
        if found or times is None:
            return found
        for limit in np.quantile(np.abs(times[inverse_sigma > 0]), _SHARES):
            nearest = inverse_sigma * (np.abs(times) <= limit)
            with suppress(Unsolvable):  # so few data may not tell the orbit
                part = self.descend(nearest, self.attempt(nearest, offsets), _NEAR)
                offsets = offsets if part is None else part.offsets + part.step
        with suppress(Unsolvable):
            first = min(first, self.attempt(inverse_sigma, offsets), key=attrgetter("misfit"))
        return self.descend(inverse_sigma, first, tolerance)

    def attempt(
        self, inverse_sigma: FloatArray, offsets: FloatArray, start: BoolArray | None = None
    ) -> _Trial:
        if self.iterations == self.max_iterations:
            raise Unsolvable(self.last)
        self.iterations += 1
        try:
            linear = Linearised(*self.linearise(offsets), inverse_sigma, self.noise, -offsets)
            trial = _trial(linear, offsets, self.editing, start)
        except Unsolvable as failure:
            self.last = f"at the last, {failure}"
            raise
        self.last = f"its last step was {trial.size:.3g} sigma"
        return trial

    def descend(
        self, inverse_sigma: FloatArray, trial: _Trial, tolerance: float, may_damp: bool = True
    ) -> _Trial | None:
        """To a step within the tolerance; or to nothing, if it runs out or strays undamped."""
        best, reach, previous, idle, near = trial, np.inf, np.inf, 0, False
        while not (trial.size < tolerance or previous / 2 < trial.size < _ARITHMETIC_FLOOR):
            if self.iterations == self.max_iterations:
                return None
            step = trial.step if np.isinf(reach) else trial.damped(reach)[0]
            offsets, previous = trial.offsets + step, trial.size
            near = near or previous < _NEAR  # to edit from nothing again could go round in circles
            try:
                trial = self.attempt(inverse_sigma, offsets, trial.fit.used if near else None)
                idle = 0 if trial.misfit < best.misfit or trial.size < _NEAR else idle + 1
            except Unsolvable:
                idle = _PATIENCE + 1
            if not idle:
                best, reach = trial, 3 * reach
            elif idle > _PATIENCE:
                if not may_damp:
                    return None
                trial, reach, previous, idle = best, best.damped(reach)[1] / 10, np.inf, 0
        return trial


def _trial(
    linear: Linearised, offsets: FloatArray, editing: float | None, start: BoolArray | None
) -> _Trial:
    solution, postfit, used = edit(linear, editing, start)
    problem, weights = linear.problem, linear.inverse_sigma
    constant = problem.layout.constant
    step, estimate = solution.estimate[-1, constant], solution.estimate.copy()
    estimate[:, constant] = 0.0
    weighted = (linear.residuals - problem.predict(estimate)) * weights
    estimate[:, constant] = offsets + step
    return _Trial(
        offsets,
        Fit(replace(solution, estimate=estimate), postfit, used, 0),
        step,
        np.linalg.inv(solution.root[-1, constant, constant]),
        float(np.sum(np.log1p(weighted**2))),
    )

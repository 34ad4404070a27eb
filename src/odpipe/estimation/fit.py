"""Iterated least squares: Gauss-Newton, damped once it has been seen to stray.

An orbit's residuals often grow for a step or two on the way to the answer, so plain steps go on
until several in a row have gained nothing. The fit then goes back to its best orbit, and from there
on limits its steps as Levenberg and Marquardt did, which holds back what the data see least.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.editing import Linearised, edit
from odpipe.estimation.least_squares import Problem, Solution

# A step this small, in sigmas, that has stopped shrinking is the rounding of the computed values.
_ARITHMETIC_FLOOR = 0.3
_NEAR = 30.0  # after a step of fewer sigmas, the fit is not astray and its editing nearly settled
_PATIENCE = 1  # steps in a row that may gain nothing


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
    tolerance: float = 1e-3,
    max_iterations: int = 40,
    editing: float | None = None,
) -> Fit:
    """Iterate until the constants move by less than `tolerance` of their formal sigma.

    `linearise` gives the problem and the residuals for offsets of the constants from nominal. The
    a priori stays centred on nominal throughout. Processes are small, and enter linearly.
    `editing` is the limit of `editing.edit`.
    """

    def attempt(offsets: FloatArray, start: BoolArray | None) -> _Trial:
        linear = Linearised(*linearise(offsets), inverse_sigma, noise, -offsets)
        return _trial(linear, offsets, editing, start)

    best = trial = attempt(np.zeros(constants), None)
    reach, previous, idle, failure = np.inf, np.inf, 0, ""
    for iteration in range(1, max_iterations + 1):
        size = trial.size
        if size < tolerance or previous / 2 < size < _ARITHMETIC_FLOOR:
            return replace(trial.fit, iterations=iteration)
        if iteration == max_iterations:
            break
        step, previous = trial.damped(reach)[0], size
        try:
            trial = attempt(trial.offsets + step, trial.fit.used if size < _NEAR else None)
            gained = trial.misfit < best.misfit or trial.size < _NEAR
            idle = 0 if gained else idle + 1
        except Unsolvable as error:
            gained, idle = False, _PATIENCE + 1
            failure = f"; at iteration {iteration + 1}, {error}"
        if gained:
            best, reach = trial, 3 * reach
        elif idle > _PATIENCE:
            trial, reach, previous, idle = best, best.damped(reach)[1] / 10, np.inf, 0
    raise Unsolvable(
        f"the fit diverged, or did not converge in {max_iterations} iterations: "
        f"its last step was {trial.size:.3g} sigma{failure}"
    )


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

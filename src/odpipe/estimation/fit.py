"""Iterated least squares (Gauss-Newton), with editing of outliers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.least_squares import Problem, Solution

# A step this small, in sigmas, that has stopped shrinking is the rounding of the computed values.
_ARITHMETIC_FLOOR = 0.3
_MOST_EDITS = 20


@dataclass(frozen=True, eq=False)
class Fit:
    solution: Solution  # its estimate is the whole departure from the nominal values
    postfit: FloatArray
    used: BoolArray
    iterations: int


def fit(
    linearise: Callable[[FloatArray], tuple[Problem, FloatArray]],
    constants: int,
    inverse_sigma: FloatArray,
    noise: FloatArray,
    *,
    tolerance: float = 1e-3,
    max_iterations: int = 15,
    editing: float | None = None,
) -> Fit:
    """Iterate until the constants move by less than `tolerance` of their formal sigma.

    `linearise` gives the problem and the residuals for offsets of the constants from nominal. The
    a priori stays centred on nominal throughout. Processes are small, and enter linearly.

    Editing leaves out what lies beyond so many times the weighted RMS (or the sample's own noise,
    if that is more), and judges every sample afresh each time.
    """
    offsets, used, previous = np.zeros(constants), inverse_sigma > 0, np.inf
    for iteration in range(1, max_iterations + 1):
        try:
            problem, residuals = linearise(offsets)
            for edit in range(_MOST_EDITS):
                solution = problem.solve(inverse_sigma * used, noise, residuals, -offsets)
                postfit = residuals - problem.predict(solution.estimate)
                kept = _edited(postfit, inverse_sigma, noise, used, editing)
                if edit == _MOST_EDITS - 1 or np.array_equal(kept, used):
                    break
                used = kept
        except Unsolvable as failure:
            if iteration == 1:
                raise
            raise Unsolvable(f"the fit diverged: at iteration {iteration}, {failure}") from None
        constant = problem.layout.constant
        step = solution.estimate[-1, constant]
        size = np.linalg.norm(np.linalg.solve(solution.root[-1, constant, constant], step))
        offsets = offsets + step
        if size < tolerance or previous / 2 < size < _ARITHMETIC_FLOOR:
            estimate = solution.estimate.copy()
            estimate[:, constant] = offsets
            return Fit(replace(solution, estimate=estimate), postfit, used, iteration)
        previous = float(size)
    raise Unsolvable(
        f"the fit diverged, or did not converge in {max_iterations} iterations: "
        f"its last step was {previous:.3g} sigma"
    )


def _edited(
    postfit: FloatArray,
    inverse_sigma: FloatArray,
    noise: FloatArray,
    used: BoolArray,
    editing: float | None,
) -> BoolArray:
    if editing is None or not used.any():
        return used
    weighted = np.abs(postfit) * inverse_sigma
    limit = editing * np.maximum(np.sqrt(np.mean(weighted[used] ** 2)), noise * inverse_sigma)
    return (inverse_sigma > 0) & (weighted <= limit)

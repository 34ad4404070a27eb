"""DOP853 with dense output, compiled.

The method is Dormand and Prince's, of order 8, as given by Hairer, Norsett and Wanner in "Solving
Ordinary Differential Equations I". Steps are chosen from the state alone, so that an orbit does
not depend on which partials come with it.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.spline import TERMS, Spline
from odpipe.dynamics.compiled import compiled, run_compiled
from odpipe.dynamics.equations import Equations, derivative, sides

REACHED, STALLED = -1, -2  # other outcomes are the force whose surface was hit
_PAUSED = -3
MOST_STEPS = 1_000_000
_BLOCK = 4000  # steps, after which what has been found is handed over
_FIRST_STEP, _LONGEST_STEP = 10.0, 8 * DAY
_EDGE_PROBES = 8  # places in a step where edges are looked for
_AT_AN_EDGE = 1e-3  # s; one that is nearer than this is not worth a step of its own


class Tableau(NamedTuple):
    nodes: FloatArray
    matrix: FloatArray  # 12 stages, the result, and 3 more stages for dense output
    errors: FloatArray  # weights of the estimates of order 5 and 3
    dense: FloatArray  # [power, stage]: the polynomial of a step, in a variable from -1 to 1


@cache
def _tableau() -> Tableau:
    from scipy.integrate import DOP853

    matrix = np.zeros((16, 16))
    matrix[:12, :12], matrix[12, :12], matrix[13:] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    # The interpolant is a sum of seven combinations of stages times s, s(1-s), s^2(1-s), ...
    change, first, last = matrix[12], np.eye(16)[0], np.eye(16)[12]
    combinations = np.vstack([change, first - change, 2 * change - first - last, DOP853.D])
    s = Polynomial([0.5, 0.5])
    powers = np.zeros((TERMS, 7))
    for k in range(7):
        powers[: k + 2, k] = (s ** (k // 2 + 1) * (1 - s) ** ((k + 1) // 2)).coef
    nodes = np.concatenate([DOP853.C, [1.0], DOP853.C_EXTRA])
    return Tableau(nodes, matrix, np.array([DOP853.E5, DOP853.E3]), powers @ combinations)


def integrate(
    equations: Equations,
    start: float,
    stop: float,
    y: FloatArray,
    tolerance: float,
    guide: Spline | None = None,
) -> Iterator[tuple[Spline, FloatArray, int]]:
    """The solution between two times in either order, its last value, and the outcome so far.

    It comes in blocks, so that a long one need not all be in memory.
    With a guide, the state is put back on it at each step, so that the partials are taken along it.
    """
    guide = guide or Spline(np.zeros(0), np.zeros((0, 0, 0)))
    followed = np.array(guide.breaks, order="C"), np.array(guide.coefficients, order="C")
    y, time, steps, outcome = np.array(y, dtype=float), float(start), 0, _PAUSED
    carried = np.zeros(len(y)), np.array([_FIRST_STEP])
    while outcome == _PAUSED:
        given = equations, _tableau(), time, float(stop), y, float(tolerance), *followed, *carried
        breaks, pieces, outcome = run_compiled(_integrate, *given)
        times, coefficients = np.array(breaks), np.array(pieces).reshape(-1, TERMS, len(y))
        time, steps = breaks[-1], steps + len(pieces)
        if outcome == _PAUSED and steps >= MOST_STEPS:
            outcome = STALLED
        if stop < start:
            signs = (-1.0) ** np.arange(TERMS)[:, None]
            times, coefficients = times[::-1], coefficients[::-1] * signs
        yield Spline(times, coefficients), y.copy(), REACHED if outcome == _PAUSED else outcome


@compiled
def _combine(weights: FloatArray, count: int, stages: FloatArray, out: FloatArray) -> None:
    """The weighted sum of the first stages."""
    for i in range(len(out)):
        out[i] = 0.0
    for stage in range(count):
        weight = weights[stage]
        if weight != 0:
            for i in range(len(out)):
                out[i] += weight * stages[stage, i]


@compiled
def _evaluate_stages(
    equations: Equations,
    tableau: Tableau,
    first: int,
    last: int,
    time: float,
    step: float,
    y: FloatArray,
    stages: FloatArray,
    work: FloatArray,
) -> None:
    for stage in range(first, last):
        _combine(tableau.matrix[stage], stage, stages, work)
        for i in range(len(y)):
            work[i] = y[i] + step * work[i]
        derivative(equations, time + step * tableau.nodes[stage], work, stages[stage])


@compiled
def _relative_error(tableau: Tableau, step: float, y: FloatArray, stages: FloatArray) -> float:
    position = y[0] ** 2 + y[1] ** 2 + y[2] ** 2
    velocity = y[3] ** 2 + y[4] ** 2 + y[5] ** 2 + 1e-6
    fifth = third = 0.0
    for i in range(6):
        high = low = 0.0
        for stage in range(13):
            high += tableau.errors[0, stage] * stages[stage, i]
            low += tableau.errors[1, stage] * stages[stage, i]
        scale = position if i < 3 else velocity
        fifth, third = fifth + high**2 / scale, third + low**2 / scale
    return abs(step) * fifth / np.sqrt(fifth + 0.01 * third + 1e-300)


@compiled
def _state_in(piece: FloatArray, x: float, state: FloatArray) -> None:
    for i in range(6):
        value = 0.0
        for power in range(TERMS - 1, -1, -1):
            value = value * x + piece[power, i]
        state[i] = value


@compiled
def _crossed(
    equations: Equations,
    positive: BoolArray,
    time: float,
    step: float,
    fraction: float,
    piece: FloatArray,
    state: FloatArray,
) -> int:
    """An edge that has changed its sign at a fraction of a step, or -1."""
    _state_in(piece, 2 * fraction - 1, state)
    for k in range(len(equations.adds)):
        first, second, _ = sides(equations, k, time + fraction * step, state)
        if first != positive[2 * k]:
            return 2 * k
        if second != positive[2 * k + 1]:
            return 2 * k + 1
    return -1


@compiled
def _first_crossing(
    equations: Equations,
    positive: BoolArray,
    time: float,
    step: float,
    piece: FloatArray,
    state: FloatArray,
) -> tuple[int, float]:
    """The first edge crossed within a step and the fraction of the step there, or -1."""
    for probe in range(1, _EDGE_PROBES + 1):
        before, after = (probe - 1) / _EDGE_PROBES, probe / _EDGE_PROBES
        found = _crossed(equations, positive, time, step, after, piece, state)
        if found < 0:
            continue
        for _ in range(40):
            middle = (before + after) / 2
            edge = _crossed(equations, positive, time, step, middle, piece, state)
            if edge < 0:
                before = middle
            else:
                found, after = edge, middle
        return found, after
    return -1, 1.0


@compiled
def _longest_step(equations: Equations, time: float, y: FloatArray) -> float:
    """The error estimate knows nothing of a small body or a shadow that lies between its stages."""
    longest = _LONGEST_STEP
    for k in range(len(equations.adds)):
        longest = min(longest, sides(equations, k, time, y)[2])
    return max(longest, _AT_AN_EDGE)


@compiled
def _follow(breaks: FloatArray, pieces: FloatArray, time: float, y: FloatArray) -> None:
    k = min(max(int(np.searchsorted(breaks, time)) - 1, 0), len(pieces) - 1)
    _state_in(pieces[k], 2 * (time - breaks[k]) / (breaks[k + 1] - breaks[k]) - 1, y)


def _integrate(
    equations: Equations,
    tableau: Tableau,
    time: float,
    stop: float,
    y: FloatArray,
    tolerance: float,
    guide_breaks: FloatArray,
    guide_pieces: FloatArray,
    lost: FloatArray,
    next_step: FloatArray,
) -> tuple[list[float], list[FloatArray], int]:
    """The last two arguments and `y` are changed, so that it can go on after a pause."""
    size = len(y)
    stages, work = np.zeros((16, size)), np.zeros(size)
    times, pieces = [time], [np.zeros((TERMS, size)) for _ in range(0)]
    positive = np.zeros(2 * len(equations.adds), dtype=np.bool_)
    for k in range(len(equations.adds)):
        positive[2 * k], positive[2 * k + 1], _ = sides(equations, k, time, y)
        if equations.solid[k] and not positive[2 * k]:
            return times, pieces, k
    direction = 1.0 if stop > time else -1.0
    derivative(equations, time, y, stages[0])
    length, target, approached = next_step[0], stop, -1
    while time != stop:
        if length < 1e-6 or len(pieces) == MOST_STEPS:
            return times, pieces, STALLED
        length = min(length, _longest_step(equations, time, y))
        arrives = length >= abs(target - time)
        end = target if arrives else time + direction * length
        step = end - time
        _evaluate_stages(equations, tableau, 1, 13, time, step, y, stages, work)
        error = _relative_error(tableau, step, y, stages) / tolerance
        if not error <= 1:
            length = abs(step) * (max(0.2, 0.9 * error**-0.125) if error > 1 else 0.2)
            continue

        _evaluate_stages(equations, tableau, 13, 16, time, step, y, stages, work)
        piece = np.empty((TERMS, size))
        for power in range(TERMS):
            _combine(tableau.dense[power], 16, stages, work)
            for i in range(size):
                piece[power, i] = step * work[i] + (y[i] if power == 0 else 0.0)
        if approached < 0:
            approached, fraction = _first_crossing(equations, positive, time, step, piece, work)
            if approached >= 0 and abs(fraction * step) > _AT_AN_EDGE:
                target = time + fraction * step
                continue  # take the step again, only as far as the edge
            arrives = arrives or approached >= 0

        # Compensated summation: what one step's addition rounds away is given to the next.
        _combine(tableau.matrix[12], 12, stages, work)
        for i in range(size):
            change = step * work[i] + lost[i]
            moved = y[i] + change
            lost[i], y[i], stages[0, i] = change - (moved - y[i]), moved, stages[12, i]
        time = end
        times.append(time)
        pieces.append(piece)
        if len(guide_breaks):
            _follow(guide_breaks, guide_pieces, time, y)
            derivative(equations, time, y, stages[0])
        if not arrives:
            length = abs(step) * min(5.0, 0.9 * max(error, 1e-12) ** -0.125)
            if len(pieces) >= _BLOCK and approached < 0:
                next_step[0] = length
                return times, pieces, _PAUSED
        elif approached >= 0:
            if approached % 2 == 0 and equations.solid[approached // 2]:
                return times, pieces, approached // 2
            positive[approached] = not positive[approached]
            target, approached = stop, -1
    return times, pieces, REACHED

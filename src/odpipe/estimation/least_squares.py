"""The least-squares core: a batch-sequential square-root information filter, with smoothing.

The method is Bierman's ("Factorization Methods for Discrete Sequential Estimation", 1977). With one
batch it is a single QR factorisation. Householder QR is indifferent to the scale of the columns,
and the normal matrix is never formed.

The result is kept in whitened form. If the errors of batch j are `root[j] @ u[j]`, the u have unit
formal covariance, and `link[j]` is the correlation of u[j] with u[j + 1]. Every matrix but the
roots is then of order one, so mapping loses no digits, and its cost is linear in the arc.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.errors import Unsolvable
from odpipe.estimation.layout import divide
from odpipe.estimation.unknowns import Unknown

# Differenced partials carry about ten digits, so weaker directions than this are not real.
_WORST_CONDITION = 1e10
# The drift is zero at the epoch. It is held there to this fraction of one interval's worth.
_PIN = 1e-5
_MANY = 200  # variables, as only a gravity field has
_MOST_ELEMENTS = 80_000_000  # in the roots of so many, which then take some 6 GiB in all


@dataclass(frozen=True, eq=False)
class Solution:
    estimate: FloatArray  # [batch, variable], smoothed
    root: FloatArray  # [batch, variable, variable], of the formal covariance
    link: FloatArray  # [batch - 1, variable, variable]
    information: FloatArray  # what the batch's data add to the formal covariance of u
    noise: FloatArray  # the same, with the noise that the data really have
    pull: FloatArray  # [segment, variable, the considered, their bundles' columns, any drift]


class _Eliminated(NamedTuple):
    """Between two batches: the earlier variables are `kept * later + spread @ misfit of rows`."""

    kept: FloatArray  # 1 or 0 for each
    spread: FloatArray
    rows: FloatArray  # [R | z] of the values that ended, on the later variables


class Problem:
    """Partials arranged once, to be solved under many weightings. Rows are in time order."""

    def __init__(
        self,
        estimated: Sequence[Unknown],
        considered: Sequence[Unknown],
        received: FloatArray,
        spacecraft_times: FloatArray,
        of_state: FloatArray,
        columns: Mapping[str, FloatArray],
    ) -> None:
        self.layout, self._batch, segment = divide(
            estimated, considered, received, spacecraft_times
        )
        size, batches = self.layout.size, len(self.layout.batch_intervals)
        if size > _MANY and batches * size**2 > _MOST_ELEMENTS:
            raise Unsolvable(
                f"{size:,} unknowns, some changing {batches - 1:,} times, are too many to estimate "
                'together; consider the gravity field or those with a "per", or lower the degree'
            )
        self._rows = self.layout.rows(self._batch, of_state, columns)
        pulling = [unknown.partial(of_state, columns) for unknown in considered]
        pulling += [columns[name] for _, name, _ in self.layout.bundled]
        if any(unknown.is_force_process for unknown in considered):
            pulling += list(of_state.T)
        self._considered = np.reshape(pulling, (len(pulling), len(received)))
        self._batches = _slices(self._batch, len(self.layout.batch_intervals))
        self._segments = _slices(segment, len(self.layout.segment_batch))
        varying, constants = self.layout.varying, self.layout.constants
        drift = [np.inf] * (self.layout.drift.stop - len(varying))
        self._sigmas = np.array(
            [*(u.sigma for u in varying), *drift, *(u.sigma for u in constants)]
        )

    def solve(
        self,
        inverse_sigma: FloatArray,
        noise: FloatArray,
        residuals: FloatArray | None = None,
        a_priori: FloatArray | None = None,
    ) -> Solution:
        """Weight each row by 1/sigma, or leave it out with zero.

        `noise` is each row's true scatter, and `a_priori` the mean of the constants if not zero.
        """
        size = self.layout.size
        weighted = self._weighted(inverse_sigma, residuals)
        array, eliminated = self._filter(weighted, a_priori)
        self._require_observable(array, inverse_sigma)
        estimate, root, link = _smooth(array, eliminated)

        whitened = np.empty((size, len(inverse_sigma)))
        information, true_noise = np.empty_like(root), np.empty_like(root)
        excess = noise * inverse_sigma
        for batch, rows in enumerate(self._batches):
            whitened[:, rows] = part = root[batch].T @ weighted[:size, rows]
            scattered = part * excess[rows]
            information[batch], true_noise[batch] = part @ part.T, scattered @ scattered.T
        whitened *= inverse_sigma
        pull = np.empty((len(self._segments), size, len(self._considered)))
        for segment, rows in enumerate(self._segments):
            pull[segment] = whitened[:, rows] @ self._considered[:, rows].T
        return Solution(estimate, root, link, information, true_noise, pull)

    def estimate(
        self, inverse_sigma: FloatArray, residuals: FloatArray, a_priori: FloatArray
    ) -> FloatArray:
        """That of `solve` alone, for a problem that is known to be observable."""
        return _smooth(*self._filter(self._weighted(inverse_sigma, residuals), a_priori))[0]

    def predict(self, estimate: FloatArray) -> FloatArray:
        """What an estimate changes each row by."""
        return np.einsum("vr,rv->r", self._rows, estimate[self._batch])

    def spread(self, solution: Solution, rows: IntArray) -> FloatArray:
        """The formal sigma of what a solution predicts for some rows."""
        each = (self._rows[:, row] @ solution.root[self._batch[row]] for row in rows)
        return np.array([np.linalg.norm(one) for one in each])

    def _weighted(self, inverse_sigma: FloatArray, residuals: FloatArray | None) -> FloatArray:
        size = self.layout.size
        weighted = np.zeros((size + 1, len(inverse_sigma)))
        np.multiply(self._rows, inverse_sigma, out=weighted[:size])
        if residuals is not None:
            weighted[size] = residuals * inverse_sigma
        return weighted

    def _filter(
        self, weighted: FloatArray, a_priori: FloatArray | None
    ) -> tuple[FloatArray, list[_Eliminated]]:
        """The last information array [R | z], and what was eliminated between batches."""
        size = self.layout.size
        array = np.eye(size, size + 1) / self._sigmas[:, None]
        if a_priori is not None:
            array[self.layout.constant, size] = a_priori / self._sigmas[self.layout.constant]
        pinned_batch, pin = self._pin()
        eliminated = []
        for batch, rows in enumerate(self._batches):
            if batch:
                array, step = self._advance(array, batch)
                eliminated.append(step)
            parts = [array.T, weighted[:, rows]]
            if batch == pinned_batch:
                parts.insert(0, pin.T)  # Householder QR wants the heaviest rows first
            array = triangle_of(np.hstack(parts).T)[:size]
        return array, eliminated

    def _advance(self, array: FloatArray, batch: int) -> tuple[FloatArray, _Eliminated]:
        """Replace the processes that change by their next values, and eliminate the old ones.

        The old variables are `keep @ new + spend @ old_values`.
        """
        layout, size = self.layout, self.layout.size
        before, after = layout.batch_intervals[batch - 1 : batch + 1]
        changing = np.flatnonzero(before != after)
        count = len(changing)
        keep = np.eye(size)
        spend = keep[:, changing]
        keep[changing, changing] = 0.0
        if layout.drift.stop > layout.drift.start:
            spend[layout.drift] = -np.diff(layout.equivalents[batch - 1 : batch + 1], axis=0)[
                0, changing
            ].T
        pairs = np.column_stack([before, after])
        memory = np.array([layout.processes[k].memory(pairs[k])[0] for k in changing])
        weights = np.diag(1 / (self._sigmas[changing] * np.sqrt(1 - memory**2)))
        triangle = triangle_of(renewal(array, keep, spend, changing, memory, weights))
        spread = spend @ np.linalg.inv(triangle[:count, :count])
        rows = triangle[:count, count:].copy()
        return triangle[count:, count:], _Eliminated(keep.diagonal().copy(), spread, rows)

    def _pin(self) -> tuple[int, FloatArray]:
        """The batch of the epoch, and rows that say that the forces have had no effect there."""
        layout = self.layout
        batch, scale = -1, np.zeros(2)
        for k, process in enumerate(layout.processes):
            if process.equivalents:
                interval = process.interval(np.zeros(1))
                batch = max(batch, int(np.searchsorted(layout.batch_intervals[:, k], interval[0])))
                scale += layout.varying[k].effect_scale()
        if batch < 0:
            return batch, np.empty(0)
        rows = layout.rows(np.full(6, batch), np.eye(6), {})
        rows[layout.constant] = 0.0
        return batch, np.hstack([rows.T / np.repeat(_PIN * scale, 3)[:, None], np.zeros((6, 1))])

    def _require_observable(self, array: FloatArray, inverse_sigma: FloatArray) -> None:
        if not np.all(np.isfinite(array)):
            raise Unsolvable("the partials or the weights are not finite")
        if not self.layout.constants:
            return
        blind = blind_directions(array, self.layout.constant)
        if len(blind) and len(inverse_sigma) and not inverse_sigma.any():
            raise Unsolvable("no data: none of the samples passes the cutoffs and the data span")
        if len(blind):
            labels = [unknown.label for unknown in self.layout.constants]
            cause = "the data cannot see" if len(inverse_sigma) else "no data, and no a priori for"
            raise Unsolvable(f"unobservable: {cause} {_describe(blind, labels)}")


def renewal(
    array: FloatArray,
    keep: FloatArray,
    spend: FloatArray,
    changing: IntArray,
    memory: FloatArray,
    weights: FloatArray,
) -> FloatArray:
    """The rows to triangularise when some variables take new values: their a priori, then `array`.

    The columns are the old values, the new variables, and any right-hand side. The old variables
    are `keep @ new + spend @ old_values`, and `weights` whitens new less `memory` times old.
    """
    count, size = len(changing), len(array)
    rows = np.zeros((count + size, count + array.shape[1]))
    rows[:count, :count], rows[:count, count + changing] = -weights * memory, weights
    rows[count:] = np.hstack([array[:, :size] @ spend, array[:, :size] @ keep, array[:, size:]])
    return rows


def blind_directions(array: FloatArray, last: slice) -> FloatArray:
    """What an information array cannot see of its last variables, each scaled to unit effect."""
    lengths = np.linalg.norm(array[:, last], axis=0)
    marginal = array[last, last] / np.where(lengths > 0, lengths, 1.0)
    if len(marginal) > _MANY and np.linalg.cond(marginal, "fro") < _WORST_CONDITION:
        return marginal[:0]  # by a bound that costs a tenth as much
    _, strengths, directions = np.linalg.svd(marginal)
    return directions[strengths <= strengths[0] / _WORST_CONDITION]


def rotated(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The information array of some rows, and what takes their errors to its whitened ones."""
    rotation, triangle = np.linalg.qr(rows)
    return triangle, rotation.T


def triangle_of(rows: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _smooth(
    array: FloatArray, eliminated: list[_Eliminated]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    size, count = len(array), len(eliminated) + 1
    estimate, root = np.empty((count, size)), np.empty((count, size, size))
    link = np.empty((count - 1, size, size))
    root[-1] = np.linalg.inv(array[:, :size])
    estimate[-1] = root[-1] @ array[:, size]
    for batch, (kept, spread, rows) in reversed(list(enumerate(eliminated))):
        # Multiplied out, `spread @ rows` would lose all its digits on an unstable orbit.
        later, (of_later, known) = estimate[batch + 1], (rows[:, :-1], rows[:, -1])
        estimate[batch] = kept * later + spread @ (known - of_later @ later)
        carried = kept[:, None] * root[batch + 1] - spread @ (of_later @ root[batch + 1])
        rotation, triangle = np.linalg.qr(np.hstack([carried, spread]).T)
        root[batch], link[batch] = triangle.T, rotation[:size].T
    return estimate, root, link


def _slices(numbers: IntArray, count: int) -> list[slice]:
    bounds = np.searchsorted(numbers, np.arange(count + 1)).tolist()
    return [slice(*pair) for pair in pairwise(bounds)]


def _describe(directions: FloatArray, labels: list[str]) -> str:
    """Name a null space by its simplest basis, in unknowns scaled to equal effect on the data."""
    directions, texts = directions.copy(), []
    for row in range(len(directions)):  # Gauss-Jordan elimination
        pivot = np.argmax(np.abs(directions[row]))
        directions[row] /= directions[row, pivot]
        others = np.arange(len(directions)) != row
        directions[others] -= np.outer(directions[others, pivot], directions[row])
    for direction in directions:
        large = [k for k in np.argsort(-np.abs(direction))[:4] if abs(direction[k]) > 0.05]
        terms = " ".join(f"{direction[k]:+.2f} {labels[k]}" for k in large)
        texts.append(labels[large[0]] if len(large) == 1 else f"({terms})")
    return ", ".join(texts)

"""Consider analysis: what each source of error does to any quantities derived from a solution.

With gain K for the quantities, a considered parameter leaves the error (K H_c - D_c) per unit,
where H_c is its effect on the data and D_c its direct effect on the quantities. Errors are estimate
minus truth, when the true parameter exceeds the filter's value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.estimation.innovations import Sensitivity, needed_intervals
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.estimation.unknowns import Process, Unknown


@dataclass(frozen=True, eq=False)
class Errors:
    """Covariances [time, quantity, quantity] by source."""

    formal: FloatArray
    noise: FloatArray
    assumed_noise: FloatArray  # if the weights told the truth
    a_priori: FloatArray  # with the process noise of what is estimated
    a_priori_parts: FloatArray  # the same by estimated parameter (the first axis)
    considered: FloatArray  # for a unit sigma of each considered unknown (the first axis)
    shift: FloatArray  # [considered, time, quantity] per unit; NaN for a process or a bundle
    varying: FloatArray  # [time, quantity]: what the estimated processes add to the quantities

    @classmethod
    def unknown(cls, cases: int, layout: Layout, times: int, quantities: int) -> "Errors":
        """All NaN, with a first axis of cases for `put` to fill."""
        line, square = (times, quantities), (times, quantities, quantities)
        parts, considered = len(layout.estimated_parameters), len(layout.considered)
        shapes = (*[square] * 4, (parts, *square), (considered, *square), (considered, *line), line)
        return cls(*(np.full((cases, *shape), np.nan) for shape in shapes))

    def of_case(self, case: int) -> "Errors":
        return Errors(*(value[case] for value in vars(self).values()))

    def put(self, case: int, times: slice, errors: "Errors") -> None:
        for name, value in vars(errors).items():
            if name in ("a_priori_parts", "considered", "shift"):
                getattr(self, name)[case, :, times] = value
            else:
                getattr(self, name)[case, times] = value


class Target:
    """Quantities at some times, prepared once for all solutions of one layout.

    `of_state` [time, quantity, 6] holds their partials for the epoch state, and `columns`
    [time, quantity] those for constant values of named parameters.
    """

    def __init__(
        self,
        layout: Layout,
        times: FloatArray,
        of_state: FloatArray,
        columns: Mapping[str, FloatArray],
    ) -> None:
        self._layout, self._shape = layout, of_state.shape[:2]
        self._times = np.repeat(times, self._shape[1])
        self._of_state = of_state.reshape(-1, 6)
        self._columns = {name: column.ravel() for name, column in columns.items()}
        self._direct = np.reshape(
            [self._own(unknown) for unknown in layout.considered], (-1, len(self._times))
        )
        self._bundled = np.reshape(
            [self._columns[name] for _, name, _ in layout.bundled], (-1, len(self._times))
        )
        self._batch = np.zeros(len(self._times), dtype=np.int64)
        places = [u.intervals(self._times, self._of_state, self._columns) for u in layout.varying]
        for k, unknown in enumerate(layout.varying):
            table = layout.batch_intervals[:, k]
            batch = np.searchsorted(table, np.minimum(places[k], table[-1]))
            involved = (self._own(unknown) != 0) | (
                unknown.is_force_process & self._of_state.any(axis=1)
            )
            self._batch = np.maximum(self._batch, np.where(involved, batch, 0))
        self._rows = layout.rows(self._batch, self._of_state, self._columns)
        self._in_batch = {k: np.flatnonzero(self._batch == k) for k in np.unique(self._batch)}
        self._unseen = np.zeros((len(layout.varying), *self._shape, self._shape[1]))
        for k, where in enumerate(places):
            self._extend(k, where)
        self._has_a_priori = any(np.isfinite(u.sigma) for u in layout.varying + layout.constants)

    def errors(self, solution: Solution) -> Errors:
        layout = self._layout
        own = np.empty_like(self._rows)
        for batch, rows in self._in_batch.items():
            own[:, rows] = solution.root[batch].T @ self._rows[:, rows]
        gain = self._spread(own, solution.link)
        formal = self._product(own[None], own[None]) + self._unseen.sum(axis=0)
        assumed = self._product(gain, solution.information @ gain)
        noise = self._product(gain, solution.noise @ gain)
        bundled = slice(len(layout.considered), len(layout.considered) + len(layout.bundled))
        by_segment = gain[layout.segment_batch]
        effect = np.swapaxes(np.delete(solution.pull, bundled, axis=2), 1, 2) @ by_segment
        shift = effect[:, : len(layout.considered)].sum(axis=0) - self._direct
        shift = shift.reshape(len(shift), *self._shape)
        considered = shift[..., :, None] * shift[..., None, :]
        for k, unknown in enumerate(layout.considered):
            if unknown.process:
                considered[k], shift[k] = self._of_process(k, unknown.process, effect), np.nan
        for k, covariance in self._of_bundles(solution.pull[:, :, bundled], by_segment):
            considered[k], shift[k] = covariance, np.nan
        varying = slice(layout.drift.stop)
        moved = np.einsum("vr,rv->r", self._rows[varying], solution.estimate[self._batch, varying])
        a_priori = (formal - assumed) * self._has_a_priori
        parts = self._a_priori_parts(solution, gain)
        moved = moved.reshape(self._shape)
        return Errors(formal, noise, assumed, a_priori, parts, considered, shift, moved)

    def _a_priori_parts(self, solution: Solution, gain: FloatArray) -> FloatArray:
        """Each a priori is a datum of unit weight, and adds the square of its gain.

        That gain is the quantity's formal covariance with what the datum is about: a constant over
        its sigma, or a process's first value or one of its innovations.
        """
        layout, names = self._layout, self._layout.estimated_parameters
        parts = np.zeros((len(names), *self._shape, self._shape[1]))
        if not self._has_a_priori:
            return parts
        of_constants = solution.root[-1, layout.constant] @ gain[-1]
        for unknown, covariance in zip(layout.constants, of_constants, strict=True):
            scaled = covariance[None] / unknown.sigma
            parts[names.index(unknown.parameter)] += self._product(scaled, scaled)
        for k, (unknown, process) in enumerate(zip(layout.varying, layout.processes, strict=True)):
            intervals, batches = np.unique(layout.batch_intervals[:, k], return_index=True)
            scaled = (
                np.einsum("bu,bur->br", solution.root[batches, k], gain[batches]) / unknown.sigma
            )
            memory = process.memory(intervals)[:, None]
            scaled[1:] = (scaled[1:] - memory * scaled[:-1]) / np.sqrt(1 - memory**2)
            parts[names.index(unknown.parameter)] += self._product(scaled, scaled) + self._unseen[k]
        return parts

    def _spread(self, own: FloatArray, link: FloatArray) -> FloatArray:
        """The covariance [batch, variable, row] of each row with every batch's whitened errors."""
        gain = np.zeros((len(link) + 1, *own.shape))
        gain[self._batch, :, np.arange(own.shape[1])] = own.T
        later = np.zeros_like(gain)
        for batch in range(len(link)):
            later[batch + 1] = link[batch].T @ (later[batch] + gain[batch])
        for batch in reversed(range(len(link))):
            gain[batch] += link[batch] @ gain[batch + 1]
        return gain + later

    def _product(self, left: FloatArray, right: FloatArray) -> FloatArray:
        """Sum over all but the rows, for each pair of quantities at one time."""
        left, right = (side.reshape(-1, *self._shape).transpose(1, 2, 0) for side in (left, right))
        return left @ np.swapaxes(right, 1, 2)

    def _own(self, unknown: Unknown) -> FloatArray:
        return unknown.partial(self._of_state, self._columns)

    def _by_interval(
        self, process: Process, where: IntArray, own: FloatArray, also: IntArray
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        """The intervals that span the rows and some others, with the rows' partials in theirs."""
        intervals = needed_intervals(process, np.concatenate([where, also]))
        place = intervals.searchsorted(where), np.arange(len(where))
        placed = np.zeros((len(intervals), len(where)))
        of_state = np.zeros((*placed.shape, 6 if process.equivalents else 0))
        placed[place], of_state[place] = own, self._of_state[:, : of_state.shape[2]]
        return intervals, placed, of_state

    def _of_bundles(self, pull: FloatArray, gain: FloatArray) -> Iterator[tuple[int, FloatArray]]:
        """The covariance of each, with its place among the considered. Both come by segment."""
        if bundled := self._layout.bundled:
            owners, _, sizes = map(np.array, zip(*bundled, strict=True))
            effect = pull.reshape(-1, len(sizes)).T @ gain.reshape(-1, gain.shape[2])
            shifts = sizes[:, None] * (effect - self._bundled)
            for k in np.unique(owners).tolist():
                yield k, self._product(shifts[owners == k], shifts[owners == k])

    def _of_process(self, k: int, process: Process, effect: FloatArray) -> FloatArray:
        where = self._layout.segment_intervals[:, k]
        intervals, own, of_state = self._by_interval(
            process, process.interval(self._times), -self._direct[k], where
        )
        np.add.at(own, intervals.searchsorted(where), effect[:, k])
        if process.equivalents:
            of_state = -of_state
            np.add.at(of_state, intervals.searchsorted(where), np.swapaxes(effect[:, -6:], 1, 2))
        first, fresh = Sensitivity.of(process, intervals, own, of_state).folded()
        return self._product(first[None], first[None]) + self._product(fresh, fresh)

    def _extend(self, k: int, where: IntArray) -> None:
        """Predict an estimated process beyond the intervals that the filter has seen.

        Part of it follows from the nearest one that was, and the rest is new process noise.
        """
        unknown, process = self._layout.varying[k], self._layout.processes[k]
        first, last = self._layout.batch_intervals[[0, -1], k]
        if where.min() >= first and where.max() <= last:
            return
        intervals, *placed = self._by_interval(
            process, where, self._own(unknown), np.array([first, last])
        )
        sensitivity = Sensitivity.of(process, intervals, *placed)
        for edge, batch, step, outside in (
            (first, 0, -1, where < first),
            (last, -1, 1, where > last),
        ):
            beyond = sensitivity.outward(edge, step, outside)
            beyond.values[0] = 0.0
            if process.equivalents:  # the nearest interval acts up to its outer end
                at_end = process.equivalents(process.start(np.array([edge + (step > 0)])))[0]
                beyond.values[0] = self._of_state @ (at_end - self._layout.equivalents[batch, k])
            known, fresh = beyond.folded()
            self._rows[k] = np.where(outside, known, self._rows[k])
            self._unseen[k] += unknown.sigma**2 * self._product(fresh, fresh)

"""What the values of a process do to some quantities, as partials for its independent innovations.

A year's prediction may span 50,000 intervals and have quantities in only a few. Through a lull
between two of those, all quantities depend on the process by just seven numbers: the six of the
state that it has moved, and its last value. So a lull's innovations are rotated into seven, and the
cost grows as the intervals plus the quantities, and not as their product.
"""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.estimation.layout import consecutive
from odpipe.estimation.unknowns import Process

_SHORTEST_LULL = 9  # intervals


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The transpose of `Process.effect`, along intervals that rise or fall."""

    process: Process
    intervals: IntArray
    values: FloatArray  # [interval, quantity], for each one's value
    lulls: FloatArray  # [interval but the last, quantity, 6], for the state moved before the next

    @classmethod
    def of(
        cls, process: Process, intervals: IntArray, own: FloatArray, of_state: FloatArray
    ) -> "Sensitivity":
        """`own` and `of_state` are summed over whatever falls in each of `needed_intervals`."""
        if process.equivalents is None:
            return cls(process, intervals, own, np.zeros((len(own) - 1, own.shape[1], 0)))
        edges = np.union1d(intervals, intervals + 1)
        at_edges, first = process.equivalents(process.start(edges)), edges.searchsorted(intervals)
        from_here = np.cumsum(of_state[::-1], axis=0)[::-1]
        at_epoch = process.interval(np.zeros(1))[0]
        # The epoch state is held fixed, which counts as minus everything, placed at t = 0.
        inside = of_state - (intervals == at_epoch)[:, None, None] * from_here[0]
        later = from_here - of_state - (intervals < at_epoch)[:, None, None] * from_here[0]
        values = own - np.einsum("jqi,ji->jq", inside, at_edges[first])
        values += np.einsum("jqi,ji->jq", later, at_edges[first + 1] - at_edges[first])
        return cls(process, intervals, values, later[:-1])

    def outward(self, edge: int, step: int, wanted: BoolArray) -> "Sensitivity":
        """From one of its intervals to either end, and zero for the quantities not `wanted`."""
        at = int(self.intervals.searchsorted(edge))
        lulls = self.lulls[at:] if step > 0 else self.lulls[:at][::-1]
        values = self.values[at::step] * wanted
        return Sensitivity(self.process, self.intervals[at::step], values, lulls * wanted[:, None])

    def folded(self) -> tuple[FloatArray, FloatArray]:
        """Partials for the first value, and [innovation, quantity] for the innovations."""
        values, memory = self.values.copy(), self.process.memory(self.intervals)
        sizes = np.sqrt(1 - memory**2)
        before_lulls = np.flatnonzero(np.abs(np.diff(self.intervals)) > 1).tolist()
        lulls = {k: self._lull(k) for k in before_lulls}
        for k, (carried, _, size) in lulls.items():
            values[k] += self.lulls[k] @ carried[:-1]
            sizes[k] = size
        _carry(values, memory)
        within = (
            root @ np.vstack([self.lulls[k].T, values[k + 1]]) for k, (_, root, _) in lulls.items()
        )
        return values[0], np.vstack([sizes[:, None] * values[1:], *within])

    def _lull(self, k: int) -> tuple[FloatArray, FloatArray, float]:
        """For the moved state and the value that follows: the partials for the value before it and
        for its own innovations; and the size of the innovation that ends it."""
        process, (before, after) = self.process, self.intervals[k : k + 2]
        step = np.sign(after - before)
        intervals = np.arange(before, after + step, step)
        values, memory = (
            np.zeros((len(intervals), self.lulls.shape[2] + 1)),
            process.memory(intervals),
        )
        if process.equivalents:
            edges = np.arange(min(before, after) + 1, max(before, after) + 1)
            values[1:-1, :6] = np.diff(process.equivalents(process.start(edges)), axis=0)[::step]
        values[-1, -1] = 1.0
        carried, fresh = fold(values, memory)
        return carried, np.asarray(np.linalg.qr(fresh[:-1], "r")), fresh[-1, -1]


def needed_intervals(process: Process, reached: IntArray) -> IntArray:
    """Those that are reached, the epoch's, and all between them that are in no lull."""
    reached = np.union1d(reached, process.interval(np.zeros(1)))
    every = consecutive(reached[0], reached[-1])
    gaps = np.diff(reached, append=reached[-1])[reached.searchsorted(every, side="right") - 1]
    return np.union1d(reached, every[gaps <= _SHORTEST_LULL])


def fold(sensitivity: FloatArray, memory: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From partials for a Markov chain's values, those for its first value and its innovations."""
    _carry(folded := sensitivity.copy(), memory)
    return folded[0], np.sqrt(1 - memory**2)[:, None] * folded[1:]


def _carry(values: FloatArray, memory: FloatArray) -> None:
    """Each value of a Markov chain also acts through the next."""
    for k in reversed(np.flatnonzero(memory)):
        values[k] += memory[k] * values[k + 1]

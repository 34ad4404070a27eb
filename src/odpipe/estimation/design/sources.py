"""The filter's problem as one dense one, with each pass reduced to a few rows.

Every unknown is a sum of independent sources of unit variance: a constant is one, and a process has
one for each interval. So the a priori is the identity, and passes can be added in any order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.errors import Unsolvable
from odpipe.estimation.innovations import fold
from odpipe.estimation.layout import consecutive, divide
from odpipe.estimation.least_squares import rotated, triangle_of
from odpipe.estimation.unknowns import Process, Unknown

MOST_SOURCES = 10_000  # estimated, and as many considered
_NO_A_PRIORI = 1e11  # stands for none, as a multiple of the sigma that all the data give it alone
_FAINT = 1e-4  # a row that moves no estimate by this fraction of its sigma is dropped
_CHUNK = 2000  # samples at a time


@dataclass(frozen=True, eq=False)
class Sensed:
    """Samples in order of reception, or quantities at some times, with their partials."""

    times: FloatArray
    spacecraft_times: FloatArray
    of_state: FloatArray  # [row, 6]
    columns: Mapping[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Rows of unit weight, after any leading axes."""

    estimated: FloatArray  # [row, source]
    considered: FloatArray  # [row, source]
    excess: FloatArray  # [row, row]: the covariance of their true noise, less the identity

    def mixed(self, matrix: FloatArray) -> "Evidence":
        return Evidence(
            matrix @ self.estimated, matrix @ self.considered, matrix @ self.excess @ matrix.T
        )


def reduce_passes(
    estimated: Sequence[Unknown],
    considered: Sequence[Unknown],
    samples: Sensed,
    quantities: Sensed,
    inverse_sigma: FloatArray,
    scatter: FloatArray,
    passes: Sequence[IntArray],
) -> tuple[list[Evidence], FloatArray, FloatArray]:
    """The evidence of each group of rows, and the quantities' partials for both kinds of source.

    `scatter` is each row's true noise over the sigma of its weight. A considered unknown must carry
    its sigma. What only one pass depends on, such as its own bias, is estimated within that pass.
    """
    layout, batch, segment = divide(estimated, considered, samples.times, samples.spacecraft_times)
    varying = dict(zip(layout.varying, layout.batch_intervals[batch].T, strict=True))
    varying |= dict(zip(considered, layout.segment_intervals[segment].T, strict=True))
    own, other = (
        _Sources(unknowns, varying, samples, quantities, inverse_sigma)
        for unknowns in (estimated, considered)
    )
    variables = layout.rows(batch, samples.of_state, samples.columns).T * inverse_sigma[:, None]

    def parts(rows: IntArray) -> Iterator[Evidence]:
        """The filter's few variables in each batch span all that the samples say of any source."""
        for some in np.array_split(rows, 1 + len(rows) // _CHUNK):
            inside = batch[some, None] == np.unique(batch[some])
            spread = variables[some, None] * inside[:, :, None]
            rotation = rotated(spread[:, spread.any(axis=0)])[1]
            weighted = rotation * inverse_sigma[some]
            excess = (rotation * (scatter[some] ** 2 - 1).round(12)) @ rotation.T
            yield Evidence(own.of(some, weighted), other.of(some, weighted), excess)

    last = len(samples.times) + np.arange(len(quantities.times))
    target, direct = (sources.of(last, np.eye(len(last))) for sources in (own, other))
    evidence = [_joined(list(parts(rows))) for rows in passes]
    users = np.sum([one.estimated.any(axis=0) for one in evidence], axis=0)
    shared = (users > 1) | target.any(axis=0)
    return [_essential(one, shared) for one in evidence], target[:, shared], direct


class _Sources:
    """Those of some unknowns. Its rows are the samples, and then the quantities."""

    def __init__(
        self,
        unknowns: Sequence[Unknown],
        intervals: Mapping[Unknown, IntArray],
        samples: Sensed,
        quantities: Sensed,
        inverse_sigma: FloatArray,
    ) -> None:
        self._of_state = np.vstack([samples.of_state, quantities.of_state])
        constants, self._histories = [], []
        for unknown in unknowns:
            seen, asked = (unknown.partial(s.of_state, s.columns) for s in (samples, quantities))
            sigma = unknown.sigma
            if np.isinf(sigma):
                sigma = _NO_A_PRIORI / (float(np.linalg.norm(seen * inverse_sigma)) or 1.0)
            own = np.concatenate([seen, asked])
            if process := unknown.process:
                where = np.concatenate([intervals[unknown], process.interval(quantities.times)])
                self._histories.append(_History.of(process, sigma, own, where))
            else:
                constants.append(sigma * own)
        self._constants = np.reshape(constants, (-1, len(self._of_state))).T
        _require_few(len(constants) + sum(one.count for one in self._histories))

    def of(self, rows: IntArray, mix: FloatArray) -> FloatArray:
        """The partials [combination, source] of some combinations of some rows."""
        histories = (one.partials(rows, mix, self._of_state[rows]) for one in self._histories)
        return np.hstack([mix @ self._constants[rows], *histories])


@dataclass(frozen=True, eq=False)
class _History:
    """A process over all the intervals that matter, which count from 0 here."""

    sigma: float
    own: FloatArray  # each row's partial for a constant value
    where: IntArray  # each row's interval
    at_epoch: int
    count: int
    at_edges: FloatArray | None  # of a force, G [interval + 1, 6]
    root: FloatArray | None  # of the correlation of its values, unless they are independent

    @classmethod
    def of(cls, process: Process, sigma: float, own: FloatArray, where: IntArray) -> "_History":
        reached = np.append(where, process.interval(np.zeros(1)))
        intervals = consecutive(reached.min(), reached.max())
        _require_few(count := len(intervals))
        edges, root = process.start(np.append(intervals, intervals[-1] + 1)), None
        if process.correlation_time:
            root = np.vstack(fold(np.eye(count), process.memory(intervals))).T
        at_edges = process.equivalents(edges) if process.equivalents else None
        first = intervals[0]
        return cls(sigma, own, where - first, reached[-1] - first, count, at_edges, root)

    def partials(self, rows: IntArray, mix: FloatArray, of_state: FloatArray) -> FloatArray:
        """As `Process.sensitivity`, but with the few intervals of a pass taken one by one."""
        own, where = self.own[rows], self.where[rows]
        partials = np.zeros((len(mix), self.count))
        if self.at_edges is None and not own.any():
            return partials
        for k in np.unique(where).tolist():
            inside = mix * (where == k)
            partials[:, k] += inside @ own
            if self.at_edges is not None:
                partials += inside @ of_state @ self._moved(k).T
        return self.sigma * (partials if self.root is None else partials @ self.root)

    def _moved(self, interval: int) -> FloatArray:
        """The change of epoch state [interval, 6] that each value has left, as seen within one."""
        assert self.at_edges is not None
        order = np.arange(self.count)
        between = (order < interval).astype(float) - (order < self.at_epoch)
        moved = np.diff(self.at_edges, axis=0) * between[:, None]
        moved[interval] -= self.at_edges[interval]
        moved[self.at_epoch] += self.at_edges[self.at_epoch]
        return moved


def _require_few(sources: int) -> None:
    if sources > MOST_SOURCES:
        raise Unsolvable(
            f"the parameters take over {MOST_SOURCES:,} values in all, which is too many to design "
            'a schedule for; lengthen a "per", or shorten the arc'
        )


def _joined(parts: Sequence[Evidence]) -> Evidence:
    if len(parts) == 1:
        return parts[0]
    return Evidence(
        np.vstack([one.estimated for one in parts]),
        np.vstack([one.considered for one in parts]),
        block_diag(*(one.excess for one in parts)),
    )


def _essential(evidence: Evidence, shared: BoolArray) -> Evidence:
    """In the fewest rows, and for the shared sources alone. The others weaken it, as noise does."""
    rows = evidence.estimated
    own = rows[:, ~shared & rows.any(axis=0)]
    weakened = np.linalg.inv(triangle_of(np.vstack([own.T, np.eye(len(own))]))).T
    turn, strengths, _ = np.linalg.svd(weakened @ rows[:, shared], full_matrices=False)
    mix = turn.T @ weakened
    pushed = np.maximum(np.linalg.norm(mix @ evidence.considered, axis=1), 1.0)
    evidence = Evidence(rows[:, shared], evidence.considered, evidence.excess)
    return evidence.mixed(mix[strengths * pushed > _FAINT])

"""The sigma that any schedule of some passes gives, by a shortcut that solves no samples.

Let A be the schedule's rows for the estimated sources, C those for the considered ones, and X their
true noise's covariance less the identity. For quantities with partials M and D,

    P = (I + A'A)^-1,   K = M P A',   covariance = M P M' + K X K' + (K C - D)(K C - D)'

P is only ever held as a root from QR, since the a priori may be 1e7 times as wide as a pass.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from odpipe.arrays import FloatArray, IntArray, transposed
from odpipe.errors import Unsolvable
from odpipe.estimation import budget
from odpipe.estimation.design.sources import Evidence
from odpipe.estimation.frames.base import Projection, sigma_of
from odpipe.estimation.least_squares import triangle_of

MOST_SHARED = 2000  # sources that several passes depend on
_WORKING_SIZE = 1_000_000  # floats in one array
_LEAST_SHARE = (
    1e-4  # if the other passes know less than this of something, taking one away is rough
)


@dataclass(frozen=True, eq=False)
class Aim:
    """The sigma of one quantity of a frame, at the worst of its times."""

    members: list[int]  # the quantities of the frame that it is made of
    variance: Callable[[FloatArray], FloatArray]  # from their covariance

    @classmethod
    def of(cls, projection: Projection, name: str) -> "Aim":
        names = [quantity.name for quantity in projection.quantities]
        totals = [list(own) for one, own in projection.totals.items() if one.name == name]
        ellipses = [one for one in projection.ellipses if name in (one.major.name, one.minor.name)]
        if not ellipses:
            if not (totals or name in names):
                raise Unsolvable(f'the mapping has no "{name}"; it has {", ".join(names)}')
            members = totals[0] if totals else [names.index(name)]
            return cls(members, lambda covariance: np.einsum("...ii", covariance))
        plane = Projection((), projection.of_state, ellipses=[replace(ellipses[0], axes=(0, 1))])

        def variance(covariance: FloatArray) -> FloatArray:
            axes = budget.variances(plane, covariance)
            return next(along for one, along in axes if one.name == name)(covariance)

        return cls(list(ellipses[0].axes), variance)

    def sigma(self, covariance: FloatArray) -> FloatArray:
        """From covariances [..., time, member, member]."""
        return sigma_of(self.variance(covariance).max(axis=-1))


@dataclass(frozen=True, eq=False)
class Candidates:
    """A schedule is an array of their numbers."""

    passes: Evidence  # along a first axis, with rows of zeros to make them alike
    target: FloatArray  # M [time, member, source]
    direct: FloatArray  # D [time, member, considered source]
    aim: Aim
    # A'C and A'XA of the data that every schedule has, which are otherwise in the a priori.
    pull: FloatArray
    excess: FloatArray

    @classmethod
    def of(
        cls,
        passes: Sequence[Evidence],
        kept: Evidence,
        target: FloatArray,
        direct: FloatArray,
        aim: Aim,
    ) -> "Candidates":
        """`kept` is in every schedule. The partials are for each time's members in turn."""
        height, size = max(1, *(len(one.estimated) for one in passes)), target.shape[1]
        if not target.any():
            raise Unsolvable("nothing that is estimated bears on it, so no pass can change it")
        told_apart = size if len(kept.estimated) else sum(len(one.estimated) for one in passes)
        if min(size, told_apart) > MOST_SHARED:
            raise Unsolvable(
                f"the passes share over {MOST_SHARED:,} estimated values, which is too many to "
                'design a schedule for; lengthen a "per", consider a parameter, or shorten the arc'
            )
        padded = [one.mixed(np.eye(height, len(one.estimated))) for one in passes]
        rows, considered, excess = map(
            np.array, zip(*(vars(p).values() for p in padded), strict=True)
        )
        own, shape = kept.estimated, (len(target) // len(aim.members), len(aim.members), -1)
        whole = cls(
            Evidence(rows, considered, excess),
            target.reshape(shape),
            direct.reshape(*shape[:2], direct.shape[1]),
            aim,
            own.T @ kept.considered,
            own.T @ kept.excess @ own if kept.excess.any() else np.zeros((size, size)),
        )
        whole = whole._changed_to(_root(own)) if len(own) else whole
        return whole.among(np.arange(len(passes)))

    def __len__(self) -> int:
        return len(self.passes.estimated)

    def at(self, times: IntArray) -> "Candidates":
        """For only some of the times."""
        return replace(self, target=self.target[times], direct=self.direct[times])

    def among(self, chosen: IntArray) -> "Candidates":
        """Only some, with no more sources than they and the quantities can tell apart."""
        passes = Evidence(*(part[chosen] for part in vars(self.passes).values()))
        some, size = replace(self, passes=passes), self.target.shape[2]
        rows = np.vstack([passes.estimated.reshape(-1, size), self.target.reshape(-1, size)])
        rows = rows[rows.any(axis=1)]
        return some._changed_to(np.linalg.qr(rows.T)[0]) if len(rows) < size else some

    def sigmas(self, schedules: IntArray) -> FloatArray:
        """Of schedules [schedule, pass] of one size."""
        (_, height, size), asked = self.passes.estimated.shape, self.target[..., 0].size
        each = (schedules.shape[1] * height + size) * (size + asked + self.direct.shape[2])
        parts = np.array_split(schedules, 1 + len(schedules) * each // _WORKING_SIZE)
        return np.concatenate([self._solved(part) for part in parts if len(part)])

    def with_all(self) -> float:
        return float(self.sigmas(np.arange(len(self))[None])[0])

    def with_each(self, schedule: IntArray, others: IntArray) -> FloatArray:
        """The sigmas with each of some other passes added."""
        return self._stepped(self._root_of(schedule), schedule, others, 1.0)

    def without_each(self) -> FloatArray:
        """The sigmas of all the passes but one."""
        every = np.arange(len(self))
        root = self._root_of(every)
        rows = _times(self.passes.estimated, root)
        vital = np.linalg.eigvalsh(rows @ transposed(rows))[:, -1] > 1 - _LEAST_SHARE
        sigmas = np.zeros(len(self))
        count, each = len(self.target), len(self) * self.target[0].size
        for times in np.array_split(
            np.arange(count), min(1 + count * each // _WORKING_SIZE, count)
        ):
            own = self.at(times)._stepped(root, every, every[~vital], -1.0)
            sigmas[~vital] = np.maximum(sigmas[~vital], own)
        if vital.any():
            sigmas[vital] = self.sigmas(but_one(every)[vital])
        return sigmas

    @cached_property
    def _is_honest(self) -> bool:
        """Whether the weights are those of the true noise."""
        return not (self.passes.excess.any() or self.excess.any())

    def _changed_to(self, basis: FloatArray) -> "Candidates":
        """With new sources, each of which stands for a column of the basis."""
        none = np.zeros((basis.shape[1],) * 2)
        return replace(
            self,
            passes=replace(self.passes, estimated=_times(self.passes.estimated, basis)),
            target=_times(self.target, basis),
            pull=basis.T @ self.pull,
            excess=basis.T @ self.excess @ basis if self.excess.any() else none,
        )

    def _root_of(self, schedule: IntArray) -> FloatArray:
        return _root(self.passes.estimated[schedule].reshape(-1, self.target.shape[2]))

    def _solved(self, schedules: IntArray) -> FloatArray:
        (count, length), (_, height, size) = schedules.shape, self.passes.estimated.shape
        rows = self.passes.estimated[schedules].reshape(count, length * height, size)
        a_priori = np.broadcast_to(np.eye(size), (count, size, size))
        array = triangle_of(np.concatenate([rows, a_priori], axis=1))
        whitened = np.linalg.solve(
            transposed(array), self.target.reshape(1, -1, size).swapaxes(1, 2)
        )
        spread = transposed(np.linalg.solve(array, whitened))  # M P
        gain = spread @ transposed(rows)
        considered = self.passes.considered[schedules]
        shift = gain @ considered.reshape(*rows.shape[:2], considered.shape[3]) + spread @ self.pull
        shift -= self.direct.reshape(shift.shape[1:])
        products = [(transposed(whitened),) * 2, (shift, shift)]
        if not self._is_honest:
            by_pass = gain.reshape(*gain.shape[:2], length, height).swapaxes(1, 2)
            scattered = (by_pass @ self.passes.excess[schedules]).swapaxes(1, 2)
            products += [(scattered.reshape(gain.shape), gain), (spread @ self.excess, spread)]
        return self._sigma(products)

    def _stepped(
        self, root: FloatArray, schedule: IntArray, each: IntArray, sign: float
    ) -> FloatArray:
        """One step of a Kalman filter for each pass, or with a negative sign the step back.

        The covariance is in Joseph's form, so that a rough gain cannot flatter a pass.
        """
        (_, height, size), passes = self.passes.estimated.shape, self.passes
        rows = _times(passes.estimated[each], root)
        target = self.target.reshape(-1, size) @ root
        innovation = sign * rows @ transposed(rows)
        diagonal = np.arange(height)
        innovation[:, diagonal, diagonal] = 1 + innovation[:, diagonal, diagonal] * (1 + 1e-14)
        gain = transposed(np.linalg.solve(innovation, _times(rows, target.T)))
        whitened = target - sign * gain @ rows
        own = passes.estimated[schedule].reshape(-1, size)
        considered = passes.considered[schedule].reshape(len(own), self.pull.shape[1])
        shift = _times(whitened, root.T @ (self.pull + own.T @ considered))
        shift += sign * gain @ passes.considered[each] - self.direct.reshape(shift.shape[1:])
        products = [(whitened, whitened), (sign * gain, gain), (shift, shift)]
        if not self._is_honest:
            spread = _times(whitened, root.T)
            scattered = (passes.excess[schedule] @ passes.estimated[schedule]).reshape(own.shape)
            products += [
                (_times(spread, scattered.T), _times(spread, own.T)),
                (_times(spread, self.excess), spread),
                (sign * gain @ passes.excess[each], gain),
            ]
        return self._sigma(products)

    def _sigma(self, products: Sequence[tuple[FloatArray, FloatArray]]) -> FloatArray:
        """The covariance is the sum of products of pairs [schedule, time and member, anything]."""
        left, right = (np.concatenate(side, axis=2) for side in zip(*products, strict=True))
        shape = len(left), *self.target.shape[:2], left.shape[2]
        return self.aim.sigma(left.reshape(shape) @ transposed(right.reshape(shape)))


def but_one(schedule: IntArray) -> IntArray:
    """The schedule without each of its passes in turn."""
    count = len(schedule)
    return np.tile(schedule, (count, 1))[~np.eye(count, dtype=bool)].reshape(count, count - 1)


def _times(stack: FloatArray, matrix: FloatArray) -> FloatArray:
    """As one large product, which is much quicker than many small ones."""
    rows = stack.reshape(stack.shape[0] * stack.shape[1], stack.shape[2])
    return (rows @ matrix).reshape(*stack.shape[:2], matrix.shape[1])


def _root(rows: FloatArray) -> FloatArray:
    """Of P. A few rows leave all directions but their own as they were."""
    rows = rows[rows.any(axis=1)]
    count, size = rows.shape
    if 2 * count < size:
        basis, triangle = np.linalg.qr(rows.T)
        return np.eye(size) + basis @ (_root(triangle.T) - np.eye(count)) @ basis.T
    return np.linalg.inv(triangle_of(np.vstack([rows, np.eye(size)])))

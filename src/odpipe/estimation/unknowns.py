"""Parameters as the filter sees them: constants, and processes that are constant by intervals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from odpipe.arrays import FloatArray, IntArray, norm
from odpipe.astro.constants import DAY
from odpipe.astro.time import ROUNDING
from odpipe.dynamics.trajectory import STATE_COLUMNS, Trajectory

_ORBITS_GAIN = 100.0  # about what a day in low orbit multiplies the effect of a push by
_LEAST_PUSH = 1e-12  # km/s^2; a force may be idle at the epoch, as sunlight is in a shadow


@dataclass(frozen=True, eq=False)
class Process:
    """A parameter that takes a new value in each interval, white or exponentially correlated.

    The intervals are numbered from `starts[0]`. With a `length` they are equal and go on for ever
    in both directions; without, they begin at `starts`, and the first and last have no end.

    A process that is a force has `equivalents`, the function G(t): the change of epoch state that
    moves the state at t as one unit of the force has, acting since the epoch. Its value in the
    interval from a to b then changes every later state as an epoch-state error G(b) - G(a) would.
    """

    starts: FloatArray
    length: float | None = None
    correlation_time: float = 0.0
    equivalents: Callable[[FloatArray], FloatArray] | None = None

    def interval(self, times: FloatArray) -> IntArray:
        if self.length is not None:
            return np.floor((times - self.starts[0] + ROUNDING) / self.length).astype(np.int64)
        return np.searchsorted(self.starts[1:], times + ROUNDING, side="right")

    def start(self, intervals: IntArray) -> FloatArray:
        if self.length is not None:
            return self.starts[0] + self.length * intervals
        return self.starts[np.minimum(intervals, len(self.starts) - 1)]

    def memory(self, intervals: IntArray) -> FloatArray:
        """The correlation of each of consecutive intervals with the next."""
        if not self.correlation_time:
            return np.zeros(len(intervals) - 1)
        return np.exp(-np.abs(np.diff(self.start(intervals))) / self.correlation_time)

    def draw(self, intervals: IntArray, seed: list[int]) -> FloatArray:
        """Values of unit variance. An interval's does not depend on which others are asked."""
        first, last = min(intervals.min(), 0), max(intervals.max(), 0)
        values = np.zeros(last - first + 1)
        for stream, numbers in enumerate((np.arange(last + 1), np.arange(0, first - 1, -1))):
            fresh = np.random.default_rng([*seed, stream]).standard_normal(len(numbers))
            if stream == 0:
                values[-first] = fresh[0]
            for k, memory in enumerate(self.memory(numbers), start=1):
                previous = values[numbers[k - 1] - first]
                values[numbers[k] - first] = memory * previous + np.sqrt(1 - memory**2) * fresh[k]
        return values[intervals - first]

    def effect(
        self,
        values: Callable[[IntArray], FloatArray],
        times: FloatArray,
        own: FloatArray,
        of_state: FloatArray,
    ) -> FloatArray:
        """What a history of values does to quantities at some times.

        `own` [time, quantity] is their partial for a constant value, and `of_state`
        [time, quantity, 6] that for the epoch state.
        """
        where = self.interval(times)
        if self.equivalents is None:
            return own * values(where)[:, None]
        at_epoch = self.interval(np.zeros(1))[0]
        intervals = np.arange(min(where.min(), at_epoch), max(where.max(), at_epoch) + 1)
        history, at_starts = values(intervals), self.equivalents(self.start(intervals))
        steps = np.diff(at_starts, axis=0) * history[:-1, None]
        # The state is moved by moved[k] + G(t) history[k] in interval k, and by nothing at t = 0.
        moved = np.vstack([np.zeros(6), np.cumsum(steps, axis=0)]) - at_starts * history[:, None]
        moved -= moved[at_epoch - intervals[0]]
        k = where - intervals[0]
        return own * history[k, None] + np.einsum("tqi,ti->tq", of_state, moved[k])


@dataclass(frozen=True, eq=False)
class Unknown:
    """One scalar that is estimated or considered."""

    parameter: str  # the study's name for it, which is its source in a budget
    column: str
    unit: str = "1"
    sigma: float = np.inf  # the a priori of an estimated one
    process: Process | None = None
    axis: Sequence[float] | None = None  # for a part of the epoch state, its ICRF direction
    window: tuple[float, float] | None = None  # it acts only from one time until another
    mix: Mapping[str, float] | None = None  # the columns that it is made of, if it has none itself

    @property
    def parts(self) -> Mapping[str, float]:
        """How far one unit of it moves each column."""
        return self.mix or {self.column: 1.0}

    @property
    def key(self) -> str:
        """Under which its partials are found. `windowed` makes those of a window."""
        return f"{self.column} {self.window}" if self.window else self.column

    @property
    def label(self) -> str:
        which = self.column.partition(":")[2]
        return f"{self.parameter}[{which}]" if which else self.parameter

    @property
    def has_one_value(self) -> bool:
        return self.process is None

    @property
    def is_force_process(self) -> bool:
        return self.process is not None and self.process.equivalents is not None

    def partial(self, of_state: FloatArray, columns: Mapping[str, FloatArray]) -> FloatArray:
        """Its column, from partials for the epoch state [row, 6] and for named columns [row]."""
        if self.axis is not None:
            return of_state @ np.asarray(self.axis)
        own = columns.get(self.key, np.zeros(len(of_state)))
        mixed = (part * columns[name] for name, part in (self.mix or {}).items() if name in columns)
        return sum(mixed, own)

    @property
    def scalars(self) -> Sequence["Unknown"]:
        """The parameters that it stands for."""
        return (self,)

    def intervals(
        self, times: FloatArray, of_state: FloatArray, columns: Mapping[str, FloatArray]
    ) -> IntArray:
        """For a process, the one to which each row of some quantities belongs."""
        assert self.process
        return self.process.interval(times)

    def effect_scale(self) -> FloatArray:
        """For a force, about how far one interval's value moves the position and the velocity."""
        assert self.process
        assert self.process.equivalents
        of_unit_push = np.power(self.process.length or DAY, [2, 1])
        if self.unit == "km/s^2":
            return self.sigma * of_unit_push
        # A fraction or a GM says nothing of the force's size, so the epoch's interval must.
        ends = self.process.start(self.process.interval(np.zeros(1)) + np.arange(2))
        moved = norm(self.process.equivalents(ends).reshape(2, 2, 3)).max(axis=0)
        return np.maximum(self.sigma * moved / _ORBITS_GAIN, _LEAST_PUSH * of_unit_push)

    def along(self, trajectory: Trajectory | None) -> Self:
        """As it acts on a trajectory, which matters only for a force that varies."""
        if self.process is None:
            return self
        equivalents = self._equivalents(trajectory) if trajectory else None
        return replace(self, process=replace(self.process, equivalents=equivalents))

    def _equivalents(self, trajectory: Trajectory) -> Callable[[FloatArray], FloatArray] | None:
        if next(iter(self.parts)) not in trajectory.integrated:
            return None

        def whole(times: FloatArray) -> FloatArray:
            each = [trajectory.epoch_equivalents(times, name) for name in self.parts]
            return np.tensordot(list(self.parts.values()), each, 1)

        if (window := self.window) is None:
            return whole
        return lambda times: whole(np.clip(times, *window)) - whole(np.clip(np.zeros(1), *window))


@dataclass(frozen=True, eq=False)
class Train(Unknown):
    """Impulses as a process: in interval k it stands for `members[k]`, scaled to its sigma."""

    members: Sequence[Unknown] = ()
    before_epoch: int = 0  # so many of them, which act on the past

    @property
    def scalars(self) -> Sequence[Unknown]:
        return self.members

    def partial(self, of_state: FloatArray, columns: Mapping[str, FloatArray]) -> FloatArray:
        parts = (one.sigma / self.sigma * one.partial(of_state, columns) for one in self.members)
        return sum(parts, np.zeros(len(of_state)))

    def intervals(
        self, times: FloatArray, of_state: FloatArray, columns: Mapping[str, FloatArray]
    ) -> IntArray:
        """A quantity may be an impulse itself, or look ahead past one."""
        assert self.process
        where, of_orbit = self.process.interval(times), of_state.any(axis=1)
        for k, member in enumerate(self.members):
            ahead = (where < k) & (k >= self.before_epoch)
            where[(member.partial(of_state, columns) != 0) & (ahead | ~of_orbit)] = k
        return where

    def effect_scale(self) -> FloatArray:
        return self.sigma * np.array([3600.0, 1.0])

    def _equivalents(self, trajectory: Trajectory) -> Callable[[FloatArray], FloatArray]:
        impulses = trajectory.impulses
        sizes = {
            name: part * member.sigma / self.sigma
            for member in self.members
            for name, part in member.parts.items()
        }
        scaled = impulses.equivalents * np.array([[sizes.get(c, 0.0)] for c in impulses.columns])
        return lambda times: impulses.acting(times) @ scaled


@dataclass(frozen=True, eq=False)
class Bundle(Unknown):
    """Many independent constants that are considered as one source, with no shift for each."""

    columns: Sequence[str] = ()
    sizes: Sequence[float] = ()  # their sigmas, for a unit of its own

    @property
    def has_one_value(self) -> bool:
        return False

    def apart(self, sigma: float) -> list[Unknown]:
        """Its constants, if this is its own sigma."""
        pairs = zip(self.columns, self.sizes, strict=True)
        return [Unknown(self.parameter, column, sigma=sigma * size) for column, size in pairs]


def column_offsets(unknowns: Sequence[Unknown], values: Iterable[float]) -> dict[str, float]:
    """How far each column is from nominal when the constant unknowns have these values.

    One with a window is left out: it acts through its partials, as `within_windows` gives.
    """
    offsets: dict[str, float] = defaultdict(float)
    for unknown, value in zip(unknowns, values, strict=True):
        if unknown.axis is not None:
            for name, part in zip(STATE_COLUMNS, unknown.axis, strict=True):
                offsets[name] += part * value
        elif unknown.process is None and unknown.window is None:
            for name, part in {unknown.column: 1.0, **unknown.parts}.items():
                offsets[name] += part * value
    return dict(offsets)


def windowed(
    unknowns: Iterable[Unknown],
    trajectory: Trajectory,
    times: FloatArray,
    spacecraft_times: FloatArray,
    of_state: FloatArray,
    columns: Mapping[str, FloatArray],
) -> dict[str, FloatArray]:
    """Partials [time, ...] for the unknowns that have a window, from those for a constant value.

    A force that has stopped leaves its effect behind, as a change of the epoch state would.
    """
    made = {}
    for unknown in unknowns:
        if (window := unknown.window) and unknown.column in columns:
            is_force, own = unknown.column in trajectory.integrated, columns[unknown.column]
            when = spacecraft_times if is_force else times
            inside = (when + ROUNDING >= window[0]) & (when + ROUNDING < window[1])
            made[unknown.key] = (own.T * inside).T
            if is_force:
                whole = partial(trajectory.epoch_equivalents, column=unknown.column)
                left = whole(np.clip(when, *window)) * ~inside[:, None]
                left -= whole(np.clip(np.zeros(1), *window))
                made[unknown.key] += np.einsum("t...i,ti->t...", of_state, left)
    return made


def within_windows(
    unknowns: Sequence[Unknown], values: Iterable[float], columns: Mapping[str, FloatArray]
) -> FloatArray | float:
    """What the constants that have a window do with these values."""
    pairs = zip(unknowns, values, strict=True)
    return sum((v * columns[u.key] for u, v in pairs if u.window and u.key in columns), 0.0)


def in_words(label: str) -> str:
    """`manoeuvre[trim:along_track]` reads `manoeuvre (trim, along-track)`."""
    name, _, which = label.removesuffix("]").partition("[")
    which = which.replace("_track", "-track").replace(":", ", ")
    return (f"{name} ({which})" if which else name).replace("_", " ")

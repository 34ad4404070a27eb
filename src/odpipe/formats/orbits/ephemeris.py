"""What a trajectory file holds, whatever its format: stretches of path, in ICRF axes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, apply, norm
from odpipe.astro.bodies import SUN, Body, SolarSystem
from odpipe.astro.element_sets import ElementSet
from odpipe.astro.frames import state_to_icrf
from odpipe.astro.time import ROUNDING, Epoch, Timeline
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.errors import InputError, suggest
from odpipe.formats.text import shown

EARTHS_FRAMES = ("itrf", "true_of_date", "mean_of_date", "teme")
# DE440 has only the barycentres of these systems, from 40 to 2000 km from the planet itself.
_FAR_FROM_BARYCENTER = ("jupiter", "saturn", "uranus", "neptune", "pluto")
_WIDEST_STEP = 1.0  # rad, as seen from the centre: beyond it, interpolation means nothing
_CHUNK = 20_000
_RATE_POINTS = 11  # positions, from which a velocity is taken


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth part of a path, which may be a single instant."""

    center: Body
    start: Epoch
    stop: Epoch
    states: Callable[[Timeline, FloatArray], FloatArray]
    table: "StateTable | None" = None  # the file's own states, some of which may lie past its ends
    dates: "Callable[[], RowDates] | None" = None  # of states that another program interpolates
    refusal: str = ""  # why it gives no state, to be said only if one is needed
    elements: ElementSet | None = None  # from which SGP4 gives its states

    @classmethod
    def refused(cls, start: Epoch, stop: Epoch, reason: str) -> "Stretch":
        def states(timeline: Timeline, times: FloatArray) -> FloatArray:
            raise InputError(reason)

        return cls(SUN, start, stop, states, refusal=reason)

    @property
    def rows(self) -> "RowDates | None":
        """The dates between which it is interpolated, if it is."""
        rows = self.dates() if self.dates else self.table
        return rows if rows and len(rows.elapsed) > 1 else None


@dataclass(frozen=True)
class Extras:
    """What a file holds that is not used as it stands, though a reader might take it to be."""

    has_covariances: bool = False
    surfaces: dict[str, str] = field(default_factory=dict)  # each force's keys, as in a study


@dataclass(frozen=True, eq=False)
class Ephemeris:
    stretches: Sequence[Stretch]  # where two overlap, the later in the list holds
    covariance: FloatArray | None = None  # of a lone state
    manoeuvres: tuple[Manoeuvre, ...] = ()
    extras: Extras = field(default_factory=Extras)
    naif: tuple[int, str] | None = None  # the number and the name of an SPK's object

    def __post_init__(self) -> None:
        if self.stretches and all(stretch.refusal for stretch in self.stretches):
            raise InputError(self.stretches[0].refusal)


@dataclass(frozen=True, eq=False)
class RowDates:
    """Rising TDB seconds from an epoch."""

    epoch: Epoch
    elapsed: FloatArray

    def times_on(self, timeline: Timeline) -> FloatArray:
        return timeline.from_tdb((self.epoch - timeline.epoch) + self.elapsed)


@dataclass(frozen=True, eq=False)
class StateTable(RowDates):
    """A state at each row, and the way to interpolate them."""

    values: FloatArray
    points: int = 4
    hermite: bool = True  # or else Lagrange's, of position and velocity each by itself
    velocity_errors: FloatArray | None = None  # if the file has only positions: km/s, at each row

    def part(self, rows: slice | BoolArray) -> "StateTable":
        errors = None if self.velocity_errors is None else self.velocity_errors[rows]
        return replace(
            self, elapsed=self.elapsed[rows], values=self.values[rows], velocity_errors=errors
        )

    def states(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        whole, seconds = timeline.tdb(times)
        offset, seconds = whole - self.epoch.whole, seconds - self.epoch.fraction
        parts = (seconds[k : k + _CHUNK] for k in range(0, len(seconds), _CHUNK))
        return np.vstack([self._interpolate(offset, part) for part in parts])

    def _interpolate(self, offset: int, seconds: FloatArray) -> FloatArray:
        count, hermite = len(self.elapsed), self.hermite
        points = min(self.points, count)
        if not hermite and points < self.points:  # the velocities make up for the missing points
            points, hermite = min(points, 4), True
        after = np.searchsorted(self.elapsed, offset + seconds, side="right")
        rows = np.clip(after - (points + 1) // 2, 0, count - points)[:, None] + np.arange(points)
        nodes, values = (self.elapsed[rows] - offset) - seconds[:, None], self.values[rows]
        if hermite:
            return np.hstack(_newton(nodes, values[..., :3], values[..., 3:]))
        return _newton(nodes, values, None)[0]


def _newton(
    nodes: FloatArray, values: FloatArray, rates: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """At zero, the polynomial through each row of nodes and its rate, by divided differences."""
    if rates is not None:
        nodes, values = np.repeat(nodes, 2, axis=1), np.repeat(values, 2, axis=1)
    terms = [values[:, 0]]
    for order in range(1, nodes.shape[1]):
        widths = nodes[:, order:] - nodes[:, :-order]
        values = np.diff(values, axis=1) / np.where(widths, widths, 1.0)[..., None]
        if order == 1 and rates is not None:
            values[:, ::2] = rates
        terms.append(values[:, 0])
    value = rate = np.zeros_like(terms[0])
    for term, node in zip(terms[::-1], nodes.T[::-1, :, None], strict=True):
        value, rate = term - node * value, value - node * rate
    return value, rate


def with_velocities(table: StateTable) -> StateTable:
    """With the rates of its positions. Their errors are told by leaving out two of the points."""
    count, positions = len(table.elapsed), table.values[:, :3]

    def rates(points: int) -> FloatArray:
        first = np.clip(np.arange(count) - points // 2, 0, count - points)
        rows = first[:, None] + np.arange(points)
        return _newton(table.elapsed[rows] - table.elapsed[:, None], positions[rows], None)[1]

    velocities = rates(points := min(_RATE_POINTS, count))
    errors = norm(velocities - rates(points - 2)) if points > 2 else np.full(count, np.inf)
    return replace(table, values=np.hstack([positions, velocities]), velocity_errors=errors)


def stretches_of(
    table: StateTable,
    center: Body,
    where: Callable[[int], str],
    usable: tuple[Epoch | None, Epoch | None] = (None, None),
) -> Iterator[Stretch]:
    """A table, cut where a date is repeated and where a step is too long to interpolate."""
    steps, values = np.diff(table.elapsed), table.values
    if np.any(steps < 0):
        row = int(np.argmax(steps < 0)) + 1
        raise InputError(f"{where(row)}: this date is earlier than the one before; sort the states")
    distance, speed = norm(values[:, :3]), norm(values[:, 3:])
    if np.any(impossible := (distance == 0) | (distance > 1e13) | (speed > 3e4)):
        raise InputError(f"{where(int(np.argmax(impossible)))}: this state is impossible")
    turning = speed / distance
    cuts = (steps < 1e-6) | (steps * np.maximum(turning[:-1], turning[1:]) > _WIDEST_STEP)
    for first, end in pairwise([0, *(np.flatnonzero(cuts) + 1).tolist(), len(values)]):
        part = table.part(slice(first, end))
        start, stop = (table.epoch + float(part.elapsed[k]) for k in (0, -1))
        start, stop = max(start, usable[0] or start), min(stop, usable[1] or stop)
        yield Stretch(center, start, stop, part.states, part)


def tabulated(ephemeris: Ephemeris) -> Iterator[tuple[Body, StateTable]]:
    """The file's own rows, each date once, with their centre. Nothing is interpolated."""
    stretches = ephemeris.stretches
    for number, stretch in enumerate(stretches):
        if (table := stretch.table) is None:
            continue
        kept = _within(table, stretch)
        for later in stretches[number + 1 :]:
            if later.start <= stretch.stop + 1 and stretch.start <= later.stop + 1:
                kept &= ~_within(table, later)
        if kept.any():
            yield stretch.center, table.part(kept)


def _within(rows: RowDates, stretch: Stretch) -> BoolArray:
    start, stop = stretch.start - rows.epoch, stretch.stop - rows.epoch
    return (rows.elapsed > start - ROUNDING) & (rows.elapsed < stop + ROUNDING)


def in_icrf(
    states: FloatArray, frame: str, epoch: Epoch, elapsed: FloatArray, frozen: Epoch | None = None
) -> FloatArray:
    """A frame of date is that of each state's own date, unless it is `frozen` at another."""
    if frozen and frame != "itrf":
        return states @ to_icrf(frame, frozen).T
    timeline = Timeline(epoch, "TDB")
    parts = (slice(k, k + _CHUNK) for k in range(0, len(states), _CHUNK))
    return np.vstack([apply(state_to_icrf(frame, timeline, elapsed[p]), states[p]) for p in parts])


def to_icrf(frame: str, epoch: Epoch) -> FloatArray:
    return state_to_icrf(frame, Timeline(epoch, "TDB"), np.zeros(1))[0]


def center_named(text: str, system: SolarSystem) -> Body:
    if text.lower() in _FAR_FROM_BARYCENTER and not system.named(text).paths:
        raise InputError(
            f"the centre {shown(text)} is not supported, since DE440 has only its system's "
            f"barycentre; give the states about {text.upper()} BARYCENTER, or give the planet an "
            '"ephemeris" under "bodies"'
        )
    try:
        return system.named(text[:60])
    except InputError as error:
        raise InputError(f"this centre is not supported: {error}") from None


def choose_object(names: Sequence[str], wanted: str, file: str) -> str:
    """The only object of a file, or the one that the study names."""
    listed = ", ".join(names[:20]) + ", ..." * (len(names) > 20)
    if not wanted and len(names) > 1:
        raise InputError(f'{file} holds several objects ({listed}); name one with "object"')
    for name in names:
        if wanted.casefold() in ("", name.casefold()):
            return name
    remedy = suggest(wanted, names) if len(names) <= 20 else f"it has {len(names)}: {listed}"
    raise InputError(f"{file} holds no object {shown(wanted)}; {remedy}")

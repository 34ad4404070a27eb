"""What a study takes from a trajectory file: a state at one date, or a path to follow."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH, Body
from odpipe.astro.constants import DAY, SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_state
from odpipe.astro.spline import NODES, TERMS, Spline, interpolate_nodes
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.formats.ephemeris import Ephemeris, StateTable, Stretch
from odpipe.study import limits

_NOW = np.zeros(1)
_SAME_DATE = 2e-6  # s
_SEAM = 1e-3  # s; segments that are closer than this meet
_WIDEST_BRIDGE = 0.5  # rad, as seen from the centre
_TOLERANCE = 1e-6  # km, between the spline and the file's own interpolation
_SHORTEST_PIECE = 0.01  # s
_CHECKS = np.array([-0.77, 0.0, 0.43])  # places in a piece, between its nodes
_SAMPLED, _CHECK_POWERS = np.append(NODES, _CHECKS), np.vander(_CHECKS, TERMS, increasing=True)


class _Part(NamedTuple):
    start: Epoch
    stop: Epoch
    stretch: Stretch


def state_at(ephemeris: Ephemeris, epoch: Epoch, name: str) -> tuple[Body, FloatArray]:
    """The centre and the state. One of the file's own is taken even outside its usable span."""
    stretches, timeline = ephemeris.stretches[::-1], Timeline(epoch, "TDB")
    found = [s for s in stretches if max(s.start - epoch, epoch - s.stop) < _SAME_DATE] or [
        s for s in stretches if s.table and np.abs(s.table.times_on(timeline)).min() < _SAME_DATE
    ]
    if found:
        return found[0].center, found[0].states(timeline, _NOW)[0]
    if parts := _parts(ephemeris):
        raise InputError(_uncovered(parts, epoch, name))
    first = first_usable_date(ephemeris).iso("UTC", 6)
    raise InputError(
        f"{name} has no state at {epoch}, nor states close enough to interpolate; remove "
        f'"epoch", or give the date of one of its states, such as {first}'
    )


def first_usable_date(ephemeris: Ephemeris) -> Epoch:
    """That of the first state above the ground, and within the usable span if any is."""
    ranked = []
    for stretch in ephemeris.stretches:
        if (table := stretch.table) is None:
            ranked.append((0, stretch.start))
            continue
        times = table.times_on(Timeline(stretch.start, "TDB"))
        outside = (times < -_SAME_DATE) | (times > stretch.stop - stretch.start + _SAME_DATE)
        faults = 2 * is_underground(stretch.center, table.values) + outside
        ranked.append((faults.min(), table.epoch + float(table.elapsed[faults.argmin()])))
    return min(ranked)[1]


def is_underground(center: Body, states: FloatArray) -> FloatArray:
    return norm(states[..., :3]) <= 0.996 * center.radius  # the poles lie lower


class Followed:
    """A file's path about a central body, as far as it can be followed from an epoch.

    The partials are carried across a short gap, on a cubic. A long one ends the path.
    """

    def __init__(self, ephemeris: Ephemeris, name: str, central_body: Body, epoch: Epoch) -> None:
        self._name, self._central_body = name, central_body
        self._timeline = central_body.timeline(epoch)
        self._all = parts = _parts(ephemeris)
        own = [k for k, p in enumerate(parts) if max(p.start - epoch, epoch - p.stop) < _SEAM]
        if not own:
            raise InputError(_uncovered(parts, epoch, name))
        first = last = own[0]
        while first > 0 and _bridgeable(*parts[first - 1 : first + 1]):
            first -= 1
        while last + 1 < len(parts) and _bridgeable(*parts[last : last + 2]):
            last += 1
        self._parts = parts[first : last + 1]
        self._edges = np.array([[self._timeline.seconds(d) for d in p[:2]] for p in self._parts])
        self._splines: dict[tuple[float, float], Spline] = {}

    def require(self, starts: FloatArray, stops: FloatArray) -> None:
        """Refuse any of these spans, on the timeline, that the path does not cover."""
        ends = self._edges.ravel()
        gaps = np.concatenate([[-np.inf], ends, [np.inf]]).reshape(-1, 2)
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > 1] + [0.5, -0.5]
        next_gap = gaps[np.searchsorted(gaps[:, 1], starts)]
        if not (missed := np.flatnonzero(stops > next_gap[:, 0])).size:
            return
        k = missed[0]
        inside = stops[k] if np.isinf(next_gap[k, 1]) else max(starts[k], next_gap[k, 0])
        date = self._timeline.epoch_at(inside)
        if any(part.start <= date <= part.stop for part in self._all):
            raise InputError(
                f"{self._name} has too long a gap between the epoch and {date}; it can be "
                f"followed from {self._parts[0].start} to {self._parts[-1].stop}"
            )
        raise InputError(_uncovered(self._all, date, self._name))

    def light_time(self, times: FloatArray) -> FloatArray:
        """From the Earth's centre, to a second or so."""
        spline = self.spline(min(times.min(), 0.0) - 1, max(times.max(), 0.0) + 1)
        offset = body_state(self._central_body, EARTH, self._timeline, times)
        return norm((spline(times) + offset)[:, :3]) / SPEED_OF_LIGHT

    def spline(self, start: float, stop: float) -> Spline:
        """Over as much of a span as the path covers."""
        if (start, stop) not in self._splines:
            pieces = list(self._pieces(start, stop))
            breaks = np.concatenate([pieces[0].breaks[:1], *(one.breaks[1:] for one in pieces)])
            coefficients = np.concatenate([one.coefficients for one in pieces])
            self._splines[start, stop] = Spline(breaks, coefficients)
        return self._splines[start, stop]

    def _pieces(self, start: float, stop: float) -> Iterator[Spline]:
        before = None
        for part, (first, last) in zip(self._parts, self._edges, strict=True):
            first, last = max(first, start), min(last, stop)
            if last - first < _SEAM / 2:
                continue
            states = partial(self._states, part.stretch)
            if before and first - before.breaks[-1] < _SEAM:
                first = before.breaks[-1]
            elif before:
                times = np.array([before.breaks[-1], first])
                ends = np.vstack([before(times[:1]), states(times[1:])])
                line = Timeline(self._timeline.epoch, "TDB")
                yield Spline.fit(partial(StateTable(line.epoch, times, ends).states, line), times)
            table = part.stretch.table
            knots = table.times_on(self._timeline) if table else np.arange(first, last, DAY)
            knots = knots[(knots > first + _SEAM) & (knots < last - _SEAM)]
            yield (before := self._fitted(states, np.concatenate([[first], knots, [last]])))

    def _states(self, stretch: Stretch, times: FloatArray) -> FloatArray:
        offset = body_state(stretch.center, self._central_body, self._timeline, times)
        return stretch.states(self._timeline, times) + offset

    def _fitted(self, states: Callable[[FloatArray], FloatArray], breaks: FloatArray) -> Spline:
        """Each piece is halved until it matches the file between its nodes."""
        starts, stops = breaks[:-1], breaks[1:]
        done: list[tuple[FloatArray, FloatArray]] = []
        while len(starts):
            if len(starts) + sum(len(one) for one, _ in done) > limits.FOLLOWED_PIECES:
                raise InputError(
                    f"{self._name}: following it passes the limit of {limits.FOLLOWED_PIECES:,} "
                    "steps; shorten the arc"
                )
            times = starts[:, None] + (stops - starts)[:, None] * (_SAMPLED + 1) / 2
            values = states(times.ravel()).reshape(*times.shape, 6)
            coefficients = interpolate_nodes(values[:, :TERMS])
            error = norm((_CHECK_POWERS @ coefficients - values[:, TERMS:])[..., :3]).max(axis=1)
            rounding = np.spacing(np.abs(times).max(axis=1) + DAY) * norm(values[:, 0, 3:])
            rounding += np.spacing(norm(values[:, 0, :3]))
            good = (error < _TOLERANCE + 16 * rounding) | (stops - starts < _SHORTEST_PIECE)
            done.append((starts[good], coefficients[good]))
            starts, stops = starts[~good], stops[~good]
            middles = (starts + stops) / 2
            starts, stops = np.concatenate([starts, middles]), np.concatenate([middles, stops])
        starts, coefficients = map(np.concatenate, zip(*done, strict=True))
        order = np.argsort(starts)
        return Spline(np.append(starts[order], breaks[-1]), coefficients[order])


def first_followed_date(ephemeris: Ephemeris, preferred: Epoch | None, name: str) -> Epoch:
    """The preferred date if the path covers it, or else the start of the path."""
    if not (parts := _parts(ephemeris)):
        raise InputError(_uncovered(parts, Epoch(0), name))
    if preferred and any(part.start <= preferred <= part.stop for part in parts):
        return preferred
    return parts[0].start


def _parts(ephemeris: Ephemeris) -> list[_Part]:
    """In order of time, with no overlap."""
    stretches = [one for one in ephemeris.stretches if one.stop - one.start > _SEAM]
    edges = sorted({date for one in stretches for date in (one.start, one.stop)})
    place, owners = {date: k for k, date in enumerate(edges)}, np.full(len(edges), -1)
    for number, stretch in enumerate(stretches):
        owners[place[stretch.start] : place[stretch.stop]] = number
    parts = []
    for owner, run in groupby(range(len(edges) - 1), key=owners.__getitem__):
        places = list(run)
        if owner >= 0:
            parts.append(_Part(edges[places[0]], edges[places[-1] + 1], stretches[owner]))
    return parts


def _bridgeable(before: _Part, after: _Part) -> bool:
    if (gap := after.start - before.stop) < 1:
        return True
    state = after.stretch.states(Timeline(after.start, "TDB"), _NOW)[0]
    return bool(gap * norm(state[3:]) < _WIDEST_BRIDGE * norm(state[:3]))


def _uncovered(parts: list[_Part], date: Epoch, name: str) -> str:
    if not parts:
        return (
            f"{name} has no states close enough together to be followed; start from one with "
            '"state: {file: ...}"'
        )
    for before, after in pairwise(parts):
        if before.stop <= date <= after.start:
            return (
                f"{name} has a gap, or states too far apart to interpolate, from {before.stop} to "
                f"{after.start}; keep out of it"
            )
    return f"{name} covers {parts[0].start} to {parts[-1].stop}, and not {date}; keep within it"

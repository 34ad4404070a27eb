"""The path of a trajectory file, for a study to follow."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH, Body
from odpipe.astro.constants import DAY, SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_state
from odpipe.astro.spline import NODES, TERMS, Spline, interpolate_nodes
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.orbits.coasting import about_each
from odpipe.formats.orbits.ephemeris import Ephemeris, StateTable
from odpipe.formats.orbits.steps import Fault, Steps
from odpipe.study import limits
from odpipe.study.element_starts import doubt_age
from odpipe.study.file_states import (
    REMEDIES,
    SEAM,
    Part,
    element_sets,
    own_body,
    parts_of,
    uncovered,
)

_States: TypeAlias = Callable[[FloatArray], FloatArray]

_NOW = np.zeros(1)
_WIDEST_BRIDGE = 0.5  # rad, as seen from the centre
_TOLERANCE = 1e-6  # km, between the spline and the file's own interpolation
_SHORTEST_PIECE = 0.01  # s
_CHECKS = np.array([-0.77, 0.0, 0.43])  # places in a piece, between its nodes
_SAMPLED, _CHECK_POWERS = np.append(NODES, _CHECKS), np.vander(_CHECKS, TERMS, increasing=True)


class _Faulty(NamedTuple):
    """A step of a table, on the timeline."""

    start: float
    stop: float
    text: str


class Followed:
    """A file's path about a central body, as far as it can be followed from an epoch.

    The partials are carried across a short gap, on a cubic. A long one ends the path.
    """

    def __init__(self, ephemeris: Ephemeris, name: str, central_body: Body, epoch: Epoch) -> None:
        self._name, self._central_body = name, central_body
        self._timeline = central_body.timeline(epoch)
        self._sets = element_sets(ephemeris)
        self._all = parts = parts_of(ephemeris)
        own = [k for k, p in enumerate(parts) if max(p.start - epoch, epoch - p.stop) < SEAM]
        own = [k for k in own if not parts[k].stretch.refusal]
        if not own:
            raise InputError(uncovered(parts, epoch, name))
        first = last = own[0]
        while first > 0 and _bridgeable(*parts[first - 1 : first + 1]):
            first -= 1
        while last + 1 < len(parts) and _bridgeable(*parts[last : last + 2]):
            last += 1
        self._parts = parts[first : last + 1]
        self._edges = np.array([[self._timeline.seconds(d) for d in p[:2]] for p in self._parts])
        self._splines: dict[tuple[float, float], Spline] = {}
        self._judged: dict[int, tuple[float, float, Steps | None]] = {}  # by part, over a span
        self.spline(-1.0, 1.0)  # refuses an epoch that has a gap on both sides

    def require(self, starts: FloatArray, stops: FloatArray) -> None:
        """Refuse any of these spans, on the timeline, that the path does not cover."""
        ends = self._edges.ravel()
        gaps = np.concatenate([[-np.inf], ends, [np.inf]]).reshape(-1, 2)
        gaps = gaps[gaps[:, 1] - gaps[:, 0] > 1] + [0.5, -0.5]
        next_gap = gaps[np.searchsorted(gaps[:, 1], starts)]
        if not (missed := np.flatnonzero(stops > next_gap[:, 0])).size:
            self._require_steps(starts, stops)
            return
        k = missed[0]
        inside = stops[k] if np.isinf(next_gap[k, 1]) else max(starts[k], next_gap[k, 0])
        date = self._timeline.epoch_at(inside)
        between = sorted([date, self._timeline.epoch])
        for part in self._all:
            if part.stretch.refusal and part.start <= between[1] and part.stop > between[0]:
                raise InputError(part.stretch.refusal)
        if any(part.start <= date <= part.stop for part in self._all):
            raise InputError(
                f"{self._name} has too long a gap between the epoch and {date}; it can be "
                f"followed from {self._parts[0].start} to {self._parts[-1].stop}"
            )
        raise InputError(uncovered(self._all, date, self._name))

    def _require_steps(self, starts: FloatArray, stops: FloatArray) -> None:
        """A burn matters only to dates within its step. No date can lie beyond a gap."""
        span = starts.min(initial=0.0), stops.max(initial=0.0)
        for gap in self._faults(*span, Fault.GAP):
            raise InputError(gap.text)
        order = np.argsort(starts)
        opens, closes = starts[order], np.maximum.accumulate(stops[order])
        for burn in self._faults(*span, Fault.BURN):
            begun = np.searchsorted(opens, burn.stop - SEAM)
            if begun and closes[begun - 1] > burn.start + SEAM:
                warn("coarse_table", burn.text)
                break

    def review(self, start: float, stop: float) -> None:
        """Warn of the first step of each kind, within a span, in which the path is in doubt."""
        if self._sets:
            first, last = map(self._timeline.epoch_at, (start, stop))
            doubt_age(self._sets, first, last, self._name)
        for fault in (Fault.COARSE, Fault.JUMP, Fault.GAP):
            if found := next(self._faults(start, stop, fault), None):
                warn("coarse_table", found.text)

    def _faults(self, start: float, stop: float, fault: Fault) -> Iterator[_Faulty]:
        """In order of time."""
        for number, (first, last) in enumerate(np.clip(self._edges, start, stop)):
            if last - first > SEAM and (steps := self._steps(number, first, last)):
                times = steps.times_on(self._timeline)
                within = (times[1:] > first + SEAM) & (times[:-1] < last - SEAM)
                for step in np.flatnonzero(within & (steps.faults == fault)).tolist():
                    text = f"{self._name} {steps.described(step)}; {REMEDIES[fault]}"
                    yield _Faulty(times[step], times[step + 1], text)

    def _steps(self, number: int, first: float, last: float) -> Steps | None:
        """Only as much of a long table is judged as the study reaches."""
        start, stop, steps = self._judged.get(number, (np.inf, -np.inf, None))
        if first < start or last > stop:
            start, stop, stretch = min(start, first), max(stop, last), self._parts[number].stretch
            if rows := stretch.rows:
                dates = self._timeline.epoch_at(start), self._timeline.epoch_at(stop)
                steps = Steps(stretch, rows, *dates, own_body(stretch))
            self._judged[number] = start, stop, steps
        return steps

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
        before, gaps = None, list(self._faults(start, stop, Fault.GAP))
        start = max([start, *(gap.stop for gap in gaps if gap.stop < SEAM)])
        stop = min([stop, *(gap.start for gap in gaps if gap.stop >= SEAM)])
        for part, first, last, states in self._smooth(start, stop):
            if before and first - before.breaks[-1] < SEAM:
                first = before.breaks[-1]
            elif before:
                times = np.array([before.breaks[-1], first])
                ends = np.vstack([before(times[:1]), states(times[1:])])
                line = Timeline(self._timeline.epoch, "TDB")
                yield Spline.fit(partial(StateTable(line.epoch, times, ends).states, line), times)
            rows = part.stretch.table
            knots = rows.times_on(self._timeline) if rows else np.arange(first, last, DAY)
            knots = knots[(knots > first + SEAM) & (knots < last - SEAM)]
            yield (before := self._fitted(states, np.concatenate([[first], knots, [last]])))
        if not before and gaps:
            raise InputError(min(gaps, key=lambda gap: abs(gap.start)).text)

    def _smooth(self, start: float, stop: float) -> Iterator[tuple[Part, float, float, _States]]:
        """The spans between the ends of parts, burns and jumps."""
        for number, (first, last) in enumerate(np.clip(self._edges, start, stop)):
            if last - first < SEAM / 2:
                continue
            part, steps = self._parts[number], self._steps(number, first, last)
            cuts = steps.cuts_on(self._timeline) if steps else np.zeros(0)
            cuts = cuts[(cuts > first + SEAM) & (cuts < last - SEAM)]
            for ends in pairwise([first, *cuts, last]):
                source = partial(steps.states, side=sum(ends) / 2) if steps else part.stretch.states
                yield part, *ends, partial(self._states, part.stretch.center, source)

    def _states(
        self, center: Body, source: Callable[[Timeline, FloatArray], FloatArray], times: FloatArray
    ) -> FloatArray:
        offset = body_state(center, self._central_body, self._timeline, times)
        return source(self._timeline, times) + offset

    def _fitted(self, states: _States, breaks: FloatArray) -> Spline:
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


def _bridgeable(before: Part, after: Part) -> bool:
    if before.stretch.refusal or after.stretch.refusal:
        return False
    if (gap := after.start - before.stop) < 1:
        return True
    state = after.stretch.states(Timeline(after.start, "TDB"), _NOW)[0]
    rates = [norm(state[3:]) / norm(state[:3])]
    if not own_body(after.stretch):  # the centre of the file may be far from the body in charge
        near = about_each(after.stretch.center, after.start, state)
        rates += [np.sqrt(body.gm / norm(about[:3]) ** 3) / 2 for body, about in near.items()]
    return bool(gap * max(rates) < _WIDEST_BRIDGE)

"""The candidates: each station's contacts, and the windows that would take each one again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.time import SCALE_DRIFT
from odpipe.measurements.links import SPACECRAFT, Link
from odpipe.measurements.schedules import spread_over
from odpipe.specs.schedule import Sampling
from odpipe.stages.simulation.rows import Rows

_HOUR = 3600.0


@dataclass(frozen=True, eq=False)
class LinkPass:
    """One link's pass, from its first tag to its last."""

    link: Link
    sampling: Sampling
    rows: IntArray
    first: float
    last: float
    step: float

    @property
    def antennas(self) -> set[str]:
        """The stations and relays that point at the spacecraft."""
        route = self.link.route
        at = route.path.index(SPACECRAFT)
        return {*route.path[max(at - 1, 0) : at + 2], route.second_receiver} - {SPACECRAFT}


@dataclass(frozen=True, eq=False)
class StationPass:
    """The passes of all sets that one tracker takes together. Times are on the timeline."""

    runs: Sequence[LinkPass]

    @property
    def tracked_by(self) -> str:
        return self.runs[0].link.route.label

    @property
    def start(self) -> float:
        return self.runs[0].first

    @property
    def stop(self) -> float:
        """Like a window's, it is not in the contact."""
        return max(run.last for run in self.runs) + min(run.step for run in self.runs)

    @property
    def rows(self) -> IntArray:
        return np.sort(np.concatenate([run.rows for run in self.runs]))

    def windows(self) -> dict[tuple[float, float], set[str]]:
        """Each with its sets. A set has its own only if the whole would give it more samples."""
        windows, whole = defaultdict(set), (self.start, self.stop)
        for run in self.runs:
            before, after = run.first - run.step - whole[0], whole[1] - (run.last + run.step)
            fits = not run.sampling.is_rationed or (before < -SCALE_DRIFT and after < SCALE_DRIFT)
            windows[whole if fits else (run.first, run.last + run.step)].add(run.link.set)
        return windows

    def takes(self, run: LinkPass) -> bool:
        """One that follows at once is a part of it, unless it is the same set's next pass."""
        is_new = all(run.link.set != own.link.set for own in self.runs)
        return run.first < self.stop + (SCALE_DRIFT if is_new else -SCALE_DRIFT)


def contacts_in(rows: Rows, sets: Mapping[str, Sampling], used: BoolArray) -> list[StationPass]:
    """Those of some sets that have a sample in use, in order of time."""
    by_tracker: dict[str, list[StationPass]] = defaultdict(list)
    for run in sorted(_runs(rows, sets), key=lambda run: run.first):
        own = by_tracker[run.link.route.label]
        own.append(StationPass([*own.pop().runs, run] if own and own[-1].takes(run) else [run]))
    useful = [one for own in by_tracker.values() for one in own if used[one.rows].any()]
    return sorted(useful, key=lambda one: (one.start, one.tracked_by))


def antenna_hours(contacts: Sequence[StationPass]) -> float:
    """A baseline or a three-way link takes two antennas. One in use anyway costs no more."""
    spans = [
        (one.start, one.stop, antenna)
        for one in contacts
        for antenna in set().union(*(run.antennas for run in one.runs))
    ]
    total, free = 0.0, dict.fromkeys((antenna for *_, antenna in spans), -np.inf)
    for start, stop, antenna in sorted(spans):
        total += max(stop - max(start, free[antenna]), 0.0)
        free[antenna] = max(free[antenna], stop)
    return total / _HOUR


def _runs(rows: Rows, sets: Mapping[str, Sampling]) -> Iterator[LinkPass]:
    order = np.argsort(rows.passes, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rows.passes[order])) + 1):
        if len(own) and (link := rows.samples.links[rows.samples.link[own[0]]]).set in sets:
            sampling, times = sets[link.set], np.unique(rows.samples.times[own])
            step = sampling.interval or (np.diff(times).min() if times[1:].size else 1.0)
            ends = _before_thinning(times, step, sampling.points_per_pass)
            yield LinkPass(link, sampling, own, *ends, step)


def _before_thinning(times: FloatArray, step: float, count: int | None) -> tuple[float, float]:
    """The first and last tags of the shortest pass of which these are the points that are kept."""
    if count and len(times) == count:
        places = np.round((times - times[0]) / step)
        for length in range(int(places[-1]) + 1, 2 * int(places[-1]) + 3):
            kept = spread_over(length, count)
            if np.array_equal(kept - kept[0], places):
                return times[0] - kept[0] * step, times[0] + (length - 1 - kept[0]) * step
    return times[0], times[-1]

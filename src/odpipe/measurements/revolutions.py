"""A seeded schedule of one pass a revolution, for an orbiter that many links could track."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.time import ROUNDING
from odpipe.measurements.schedules import IDLE, Schedule, number_passes, thin

_PLACES = {"start": 0.0, "center": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Cycle:
    """Some revolutions, counted from zero: those listed, and again every `period` if given."""

    numbers: tuple[int, ...]
    period: int | None = None

    def __contains__(self, number: int) -> bool:
        return (number % self.period if self.period else number) in self.numbers


@dataclass(frozen=True)
class Revolutions:
    """Sets with one seed make the same draws, so their passes coincide or interleave."""

    seed: int
    phasing: Mapping[str, float]  # the odds of a pass at the start, centre or end of the view
    only: Cycle | None = None
    skip: Cycle | None = None
    low: Cycle | None = None  # these track down to `low_elevation`
    low_elevation: float = 0.0


def arrange(
    schedule: Schedule,
    rule: Revolutions,
    period: float,
    tags: FloatArray,
    elevation: FloatArray,
    allowed: BoolArray,
) -> IntArray:
    """In each revolution from the first tag, one pass on a random link whose view begins in it.

    A pass waits for the one before it to end, and is whole if any view has room for that.
    """
    passes = np.full(elevation.shape, IDLE)
    revolution = ((tags - tags[0]) // period).astype(int)
    normal, low = (
        _views(allowed & (elevation >= mask), revolution)
        for mask in (schedule.min_elevation, rule.low_elevation)
    )
    length, free = schedule.pass_length or np.inf, 0
    for number in np.unique(revolution).tolist():
        if (rule.only and number not in rule.only) or (rule.skip and number in rule.skip):
            continue
        is_low = rule.low is not None and number in rule.low
        views = low if is_low else normal
        links, firsts, lasts = views[(revolution[views[:, 1]] == number) & (views[:, 2] >= free)].T
        if not len(links):
            continue
        firsts = np.maximum(firsts, free)
        spans = tags[lasts] - tags[firsts]
        which, where = np.random.default_rng([rule.seed, number]).random(2)
        roomy = np.flatnonzero(spans >= min(length, spans.max()))
        view = roomy[int(which * len(roomy))]
        slack = max(spans[view] - length, 0.0)
        start = tags[firsts[view]] + slack * _place(rule.phasing, is_low, where)
        begin = np.searchsorted(tags, start - ROUNDING)
        free = min(np.searchsorted(tags, tags[begin] + length + ROUNDING), lasts[view] + 1)
        passes[links[view], begin:free] = number
    return thin(schedule, number_passes(passes != IDLE, passes))


def _place(phasing: Mapping[str, float], is_low: bool, draw: float) -> float:
    """Where in its view a pass lies, from 0 to 1. A low pass must touch one end to be low."""
    odds = {place: phasing.get(place, 0.0) for place in _PLACES}
    if is_low and (odds["start"] or odds["end"]):
        odds["center"] = 0.0
    bounds = np.cumsum(list(odds.values()))
    return list(_PLACES.values())[np.searchsorted(bounds, draw * bounds[-1], side="right")]


def _views(seen: BoolArray, revolution: IntArray) -> IntArray:
    """The link, first tag and last tag of each. One that outlasts a revolution begins in each."""
    views = []
    for link, row in enumerate(seen):
        for first, stop in np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2):
            turns = first + 1 + np.flatnonzero(np.diff(revolution[first:stop]))
            cuts = [first, *(turns if len(turns) > 1 else ()), stop]
            views += [(link, begin, end - 1) for begin, end in pairwise(cuts)]
    return np.array(views, dtype=int).reshape(-1, 3)

"""A seeded schedule of one pass a revolution, for an orbiter that many links could track."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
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
    low: Cycle | None = None  # these may track down to `low_elevation`
    low_elevation: float = 0.0


def arrange(
    schedule: Schedule,
    rule: Revolutions,
    period: float,
    tags: FloatArray,
    elevation: FloatArray,
    allowed: BoolArray,
) -> IntArray:
    """In each revolution from the first tag, one pass on a random link whose view begins in it."""
    passes = np.full(elevation.shape, IDLE)
    no_labels = np.zeros_like(passes)
    normal, low = (
        _views(number_passes(allowed & (elevation >= mask), no_labels))
        for mask in (schedule.min_elevation, rule.low_elevation)
    )
    odds = np.cumsum([rule.phasing.get(place, 0.0) for place in _PLACES])
    for number in range(int((tags[-1] - tags[0]) // period) + 1):
        if (rule.only and number not in rule.only) or (rule.skip and number in rule.skip):
            continue
        views = low if rule.low and number in rule.low else normal
        views = views[(tags[views[:, 1]] - tags[0]) // period == number]
        length = schedule.pass_length or np.inf
        spans = tags[views[:, 2]] - tags[views[:, 1]]
        if not len(views):
            continue
        views = views[spans >= min(length, spans.max())]  # a whole pass, if any view holds one
        which, where = np.random.default_rng([rule.seed, number]).random(2)
        link, first, last = views[int(which * len(views))]
        slack = max(tags[last] - tags[first] - length, 0.0)
        start = (
            tags[first] + slack * list(_PLACES.values())[np.searchsorted(odds, where * odds[-1])]
        )
        begin, end = np.searchsorted(tags, [start, start + length + 1e-4])
        rows = np.arange(begin, min(end, last + 1))
        passes[link, rows[np.all(passes[:, rows] == IDLE, axis=0)]] = number
    return thin(schedule, number_passes(passes != IDLE, passes))


def _views(passes: IntArray) -> IntArray:
    """The link, first tag and last tag of each pass."""
    link, tag = np.nonzero(passes != IDLE)
    _, first, counts = np.unique(passes[link, tag], return_index=True, return_counts=True)
    return np.column_stack([link[first], tag[first], tag[first + counts - 1]])

"""Which of the visible samples a mission really takes.

A schedule works on one grid of tags shared by all the links of a tracking set. Its result is the
pass number of each sample [link, tag], or -1 where the link does not track.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.constants import DAY
from odpipe.astro.time import SCALE_DRIFT

IDLE = -1
_HOUR = 3600.0


@dataclass(frozen=True)
class Schedule:
    """Rules that apply in the order listed. The defaults track whenever a link sees the craft."""

    min_sun_angle: float = 0.0  # nearer the Sun, tracking is not possible at all
    min_elevation: float = 0.0
    pass_length: float | None = None  # centred on culmination, plus the offset
    pass_offset: float = 0.0
    passes_per_week: float | None = None  # over all the links, which take turns
    handover: bool = False  # at each tag, only the link that sees the craft highest
    points_per_pass: int | None = None  # evenly spread
    points: int | None = None  # the earliest so many


def arrange(
    schedule: Schedule, tags: FloatArray, elevation: FloatArray, allowed: BoolArray
) -> IntArray:
    """Pass numbers, given the elevation and whether tracking is possible at all [link, tag]."""
    usable = allowed & (elevation >= schedule.min_elevation)
    labels = np.zeros(usable.shape, dtype=np.int64)
    if schedule.pass_length is not None or schedule.passes_per_week is not None:
        labels = np.array([_by_culmination(schedule, tags, row) for row in elevation])
    passes = number_passes(usable & (labels != IDLE), labels)
    if schedule.passes_per_week is not None:
        chosen = _weekly(schedule.passes_per_week, tags, passes)
        passes = np.where(np.isin(passes, chosen), passes, IDLE)
    if schedule.handover:
        highest = np.argmax(np.where(passes == IDLE, -np.inf, elevation), axis=0)
        passes = np.where(np.arange(len(passes))[:, None] == highest, passes, IDLE)
    return thin(schedule, number_passes(passes != IDLE, passes))


def number_passes(tracking: BoolArray, labels: IntArray) -> IntArray:
    """Number the unbroken runs of tracking under one label, in order of their start."""
    begins = tracking.copy()
    begins[:, 1:] &= ~tracking[:, :-1] | (labels[:, 1:] != labels[:, :-1])
    in_time_order = np.cumsum(begins.T).reshape(begins.T.shape).T - 1
    return np.where(tracking, np.maximum.accumulate(np.where(begins, in_time_order, 0), 1), IDLE)


def thin(schedule: Schedule, passes: IntArray) -> IntArray:
    """Keep only the limited counts of points."""
    tag, link = np.nonzero(passes.T != IDLE)
    numbers = passes[link, tag]
    kept = np.ones(len(numbers), dtype=bool)
    if (count := schedule.points_per_pass) is not None:
        kept[:] = False
        order = np.argsort(numbers, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            if len(members):
                kept[members[spread_over(len(members), count)]] = True
    if schedule.points is not None:
        kept &= np.cumsum(kept) <= schedule.points
    thinned = np.full_like(passes, IDLE)
    thinned[link[kept], tag[kept]] = numbers[kept]
    return thinned


def spread_over(length: int, count: int) -> IntArray:
    """The places of so many points, evenly spread among the tags of a pass."""
    return ((np.arange(count) + 0.5) * length / count).astype(int)


def within(windows: Sequence[tuple[float, float]], tags: FloatArray) -> BoolArray:
    """Whether each tag is in a window, which includes its start but not its end."""
    inside = np.zeros(len(tags), dtype=bool)
    for first, last in np.searchsorted(tags, np.reshape(windows, (-1, 2)) - SCALE_DRIFT):
        inside[first:last] = True
    return inside


def passes_from_gaps(times: FloatArray, gap: float) -> IntArray:
    """Pass numbers for one link's observed samples, in order: a longer silence starts a pass."""
    # Tags that are a gap apart in UTC differ from that here, by the scales' rates or a leap second.
    return np.cumsum(np.diff(times, prepend=times[:1]) > 1.001 * gap)


def usual_gap(times: FloatArray, period: float = np.inf) -> float:
    """The longest silence within a pass: an hour, or for sparse data enough to miss one sample.

    Steps of over four hours are taken to lie between passes. A satellite of the Earth, which has a
    `period`, sets within half of that.
    """
    steps = np.diff(times)
    steps = steps[steps < 4.001 * _HOUR]
    sparse = 2.5 * float(np.median(steps)) if len(steps) else 0.0
    return max(_HOUR, min(sparse, 6 * _HOUR, period / 2))


def _by_culmination(schedule: Schedule, tags: FloatArray, elevation: FloatArray) -> IntArray:
    """The number of the culmination that each tag belongs to."""
    padded = np.pad(elevation, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((elevation > padded[:-2]) & (elevation >= padded[2:]))
    inner = peaks[(peaks > 0) & (peaks < len(tags) - 1)]
    if schedule.pass_length is not None and len(inner):
        peaks = inner  # an arc that ends while the craft still rises has no culmination there
    centers = tags[peaks].astype(float)
    if len(inner):  # the top of a parabola through three samples
        before, top, after = (elevation[inner + step] for step in (-1, 0, 1))
        shift = (before - after) / (2 * (before - 2 * top + after))
        centers[np.isin(peaks, inner)] += shift * (tags[inner + 1] - tags[inner])
    centers += schedule.pass_offset
    nearest = np.searchsorted((centers[1:] + centers[:-1]) / 2, tags)
    if schedule.pass_length is None:
        return nearest
    since_start = tags - centers[nearest] + schedule.pass_length / 2
    return np.where((since_start >= 0) & (since_start < schedule.pass_length), nearest, IDLE)


def _weekly(per_week: float, tags: FloatArray, passes: IntArray) -> list[int]:
    """In each of the week's equal slots, the first pass of the link whose turn it is.

    A link with no pass in the slot gives its turn to the next.
    """
    link, tag = np.nonzero(passes != IDLE)
    numbers, first, counts = np.unique(passes[link, tag], return_index=True, return_counts=True)
    slots = (tags[tag[first + counts // 2]] - tags[0]) // (7 * DAY / per_week)
    chosen = []
    for slot in np.unique(slots):
        candidates = np.flatnonzero(slots == slot)
        waiting = (link[first[candidates]] - slot) % len(passes)
        chosen.append(int(numbers[candidates[np.argmin(waiting)]]))
    return chosen

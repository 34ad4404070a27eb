"""The counts of observed Doppler: short ones are compressed, and unlike ones warned of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.time import Timeline
from odpipe.cautions import warn
from odpipe.formats.tracking.observations import Track
from odpipe.measurements.bands import DOWN, band_of
from odpipe.measurements.links import Link
from odpipe.measurements.observables import is_ramped
from odpipe.measurements.repeats import is_first

_SLIP = 2e-3  # s; counts that follow each other so closely leave no cycle out
_MOST_LOST = 0.1
_MOST_SPREAD = 4.0  # of a set's count times, over which white noise doubles


def compressed(tracks: Sequence[Track], count_time: float, name: str) -> list[Track]:
    """Those of a set, with counts of at least `count_time`."""
    kept = [one for track in tracks for one in _compressed(track, count_time)]
    before, after = (
        sum(len(one.elapsed) * (one.count_time or count_time) for one in own)
        for own in (tracks, kept)
    )
    if kept and (lost := 1 - after / before) > _MOST_LOST:
        text = f'{lost:.0%} of the counts fill no {count_time:g} s; shorten "count_time"'
        warn("unread", f"{name}: {text}")
    return kept


def _compressed(track: Track, count_time: float) -> list[Track]:
    """The mean of each whole run of counts that fills a longer one, which is just that count.

    The runs start at multiples of the count time in the day of UTC. Nothing is left of a track
    that has none.
    """
    own = track.count_time
    if not own or own >= count_time or track.refusal:
        return [track]
    many = round(count_time / own)
    if abs(many * own - count_time) > 1e-6:
        text = f'its counts of {own:g} s do not add up to {count_time:g} s; change "count_time"'
        return [replace(track, refusal=f"{track.where}: {text}")]
    rows = np.flatnonzero(is_first(track.elapsed))
    rows = rows[np.argsort(track.elapsed[rows], kind="stable")]
    timeline = Timeline(track.epoch, "TT")
    clock = timeline.from_tdb(track.elapsed[rows])
    day, fraction = timeline.julian_date(np.zeros(1), "UTC")
    of_day = ((day[0] + 0.5) % 1 + fraction[0]) % 1 * DAY
    slots = np.floor((of_day + clock + own / 4) / count_time)
    first, sizes = np.unique(slots, return_index=True, return_counts=True)[1:]
    runs = first[sizes == many, None] + np.arange(many)
    runs = rows[runs[np.all(np.abs(np.diff(clock[runs]) - own) < _SLIP, axis=1)]]
    if not len(runs):
        return []
    values = track.values[runs]
    return [
        replace(
            track,
            elapsed=track.elapsed[runs].mean(axis=1),
            values=values[:, 0] + (values - values[:, :1]).mean(axis=1),
            count_time=count_time,
            records=None if track.records is None else track.records[runs[:, 0]],
        )
    ]


def doubt_mixture(name: str, links: Sequence[Link]) -> None:
    """A set has one noise, and takes its samples to be independent."""
    counts = sorted({link.observable.count_time for link in links} - {0.0})
    if counts and counts[-1] > _MOST_SPREAD * counts[0]:
        warn(
            "mixed_data",
            f'"{name}" has one noise for counts of {counts[0]:g} s and of {counts[-1]:g} s; give '
            f'it "count_time: {counts[-1]:g} s", or part it into sets by their dates',
        )
    bands = {band_of(link.frequencies[-1], DOWN) for link in links if link.frequencies} - {""}
    if len(bands) > 1 and is_ramped(links[0].observable):
        warn(
            "mixed_data",
            f'"{name}" has one noise for the bands {" and ".join(sorted(map(str.title, bands)))}, '
            'which share most of their errors; choose one by "downlink"',
        )

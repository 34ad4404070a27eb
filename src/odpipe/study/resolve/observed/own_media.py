"""The records of a file's media that bear on a set's links."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.dsn import station_key
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.tracking.observations import MediaSeries, Track
from odpipe.measurements.calibrations import MediaRecords
from odpipe.study.sections.stations import Network

# In s, how far a sample may be from the nearest record. A slant value follows the elevation.
_REACH = {"dry": 12 * 3600.0, "wet": 12 * 3600.0, "electrons": 3600.0}


def media_records(
    series: Sequence[MediaSeries], samples: Sequence[tuple[Track, FloatArray]], network: Network
) -> tuple[MediaRecords, ...]:
    """`samples` holds each track with the times that the set selects from it."""
    tracked: dict[str, list[FloatArray]] = defaultdict(list)
    epoch, on_paths = samples[0][0].epoch, set()
    for track, elapsed in samples:
        on_paths |= set(map(station_key, track.path))
        for name in {track.path[0], track.path[-1], track.second_receiver}:
            if station := network.get(name):
                tracked[station.name].append((track.epoch - epoch) + elapsed)
    parts: dict[tuple[str, str], list[MediaSeries]] = defaultdict(list)
    for one in series:
        stations = [station.name for name in one.participants if (station := network.get(name))]
        crafts = {station_key(name) for name in one.participants if not network.get(name)}
        if len(stations) != 1:
            warn(
                "unapplied",
                f"{one.name}: {one.key} of {' and '.join(one.participants)} is not applied; its "
                "participants must hold exactly one station of the study",
            )
        elif stations[0] in tracked and (one.medium != "electrons" or crafts <= on_paths):
            parts[one.medium, stations[0]].append(one)
    records = tuple(_joined(station, own, epoch) for (_, station), own in sorted(parts.items()))
    for key, medium in sorted({one.key: one.medium for one in series}.items()):
        if bare := list(_uncovered(medium, tracked, records)):
            warn(
                "unapplied",
                f"{series[0].name}: no {key} record lies within {_REACH[medium] / 3600:g} h of "
                f"some samples at {', '.join(bare)}, which take one further off, or none; add "
                "records for them",
            )
    return records


def _joined(station: str, parts: list[MediaSeries], epoch: Epoch) -> MediaRecords:
    timed = [((one.epoch - epoch) + one.elapsed, one) for one in parts]
    timed.sort(key=lambda pair: pair[0].min())
    for (earlier, _), (later, one) in pairwise(timed):
        if later.min() < earlier.max() - 1:
            raise InputError(
                f"{one.name}:{one.line}: this {one.key} overlaps another segment's at {station}; "
                "keep one, or give their sum"
            )
    elapsed, values = np.hstack([(times, one.values) for times, one in timed])
    order = np.argsort(elapsed, kind="stable")
    return MediaRecords(station, parts[0].medium, epoch, elapsed[order], values[order])


def _uncovered(
    medium: str, tracked: dict[str, list[FloatArray]], records: Sequence[MediaRecords]
) -> Iterator[str]:
    known = {one.station: one.elapsed for one in records if one.medium == medium}
    for station, parts in sorted(tracked.items()):
        times, edges = np.concatenate(parts), np.r_[-np.inf, known.get(station, []), np.inf]
        after = np.searchsorted(edges, times)
        if np.minimum(edges[after] - times, times - edges[after - 1]).max() > _REACH[medium]:
            yield station

"""The part of a file of observed tracking that a set selects, link by link."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from odpipe.arrays import BoolArray
from odpipe.astro.dsn import station_key
from odpipe.astro.ephemeris import require_covered
from odpipe.astro.names import ascii_name
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.observations import Track
from odpipe.formats.tdm import read_tdm
from odpipe.formats.text import shown
from odpipe.measurements.links import SPACECRAFT, Observable, Route
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.schedules import Schedule, within
from odpipe.specs.simulation import Observed, Window
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.files import once, text_of
from odpipe.study.inputs import InputFile
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import BANDS, TrackingSection
from odpipe.study.tables import tracks_in_table

# Typical uplinks and downlinks in Hz. They only scale the effects of plasma.
_BANDS = BANDS | {
    "uhf": (4.4e8, 4e8),
    "l": (1.6e9, 1.5e9),
    "c": (6e9, 4e9),
    "ku": (1.38e10, 1.5e10),
}
_SCHEDULE_KEYS = ("interval", "revolutions", *(field.name for field in fields(Schedule)))


@dataclass(frozen=True, eq=False)
class ObservedLink:
    section: TrackingSection  # with what the file says of its bands and its light time
    observable: Observable
    route: Route
    data: Observed


class _LinkKey(NamedTuple):
    """What tells one link from another."""

    path: tuple[str, ...]
    second_receiver: str
    count_time: float
    light_time: bool
    uplink: float
    downlink: float


def first_observed(section: TrackingSection, path: KeyPath) -> Epoch:
    return min(_first(track) for track in _tracks(section, path))


def observed_series(
    section: TrackingSection,
    windows: list[Window],
    network: Network,
    orbit: Orbit,
    relays: Mapping[str, Orbit],
    path: KeyPath,
) -> tuple[Epoch, list[ObservedLink]]:
    """The date of the first sample, from which the times count, and the samples of each link."""
    tracks = _tracks(section, path)
    start = section.start.resolve(orbit.events, (*path, "start")) if section.start else None
    stop = section.stop.resolve(orbit.events, (*path, "stop")) if section.stop else None
    if section.duration:
        if stop:
            raise Refusal((*path, "stop"), 'give only one of "stop" and "duration"')
        stop = (start or min(map(_first, tracks))) + section.duration
    wanted = {network.find(name, (*path, "stations")).name for name in section.stations}

    chosen: dict[_LinkKey, list[tuple[Track, BoolArray]]] = defaultdict(list)
    crafts = set()
    for track in tracks:
        ends = [name for name in (*track.path[-1:], track.second_receiver) if name]
        receivers = {station.name if (station := network.get(one)) else one for one in ends}
        rows = _rows(track, start, stop, windows, receivers)
        if not rows.any() or (wanted and receivers - wanted):
            continue
        if section.object and station_key(section.object) not in map(station_key, track.path):
            continue
        if track.refusal:
            raise Refusal((*path, "file"), track.refusal)
        try:
            route, craft = _route(track, section, network, relays)
            chosen[_link(track, section, network, route)].append((track, rows))
        except InputError as error:
            raise Refusal((*path, "file"), f"{track.where}: {error}") from None
        crafts.add(craft.upper())
    if len(set(map(station_key, crafts))) > 1:
        names = ", ".join(sorted(crafts)[:20])
        raise Refusal((*path, "file"), f'it tracks {names}; name one with "object"')
    if not chosen:
        heard = ", ".join(sorted({track.path[-1] for track in tracks if track.path})[:20])
        last = max(track.epoch + float(track.elapsed.max()) for track in tracks)
        raise Refusal(
            (*path, "file"),
            f"the set selects none of its data, which run from {min(map(_first, tracks))} to "
            f"{last} at {heard}; widen the selection",
        )
    parts = [part for own in chosen.values() for part in own]
    first = min(track.epoch + float(track.elapsed[rows].min()) for track, rows in parts)
    return first, [_series(section, key, chosen[key], first) for key in sorted(chosen)]


@once
def _tracks_in(file: InputFile, round_trip: bool) -> list[Track]:
    text = text_of(file)
    if (message := ccsds.kind_of(text)) == "TDM":
        return read_tdm(text, file.name, round_trip)
    if message:
        raise InputError(f"{file.name}: a CCSDS {message} holds no tracking; give a TDM or a CSV")
    return tracks_in_table(text, file.name, round_trip)


def _tracks(section: TrackingSection, path: KeyPath) -> list[Track]:
    """Those of the set's type, which the file or the unit of the noise may settle."""
    assert section.file
    if stray := section.given(*_SCHEDULE_KEYS, "relays", "transmitter"):
        raise Refusal((*path, stray[0]), 'the "file" says when and how it tracked; remove this')
    only_station = section.stations[0] if len(section.stations) == 1 else ""
    try:
        tracks = _tracks_in(section.file, section.round_trip)
    except InputError as error:
        raise Refusal((*path, "file"), str(error)) from None
    if section.track_id:
        label = ascii_name(section.track_id).casefold()
        tracks = [one for one in tracks if ascii_name(one.label).casefold() == label]
        if not tracks:
            raise Refusal((*path, "track_id"), "no segment of the file has this TRACK_ID")
    held = sorted({track.kind.name for track in tracks})
    kinds = [section.type] if section.type else held
    if len(kinds) > 1:
        kinds = [kind for kind in held if _takes(OBSERVABLES[kind], section.noise.unit)]
    if len(kinds) != 1 or kinds[0] not in held:
        raise Refusal((*path, "type"), f"the file holds {' and '.join(held)}; choose from these")
    section.require_fitting(OBSERVABLES[kinds[0]], path)
    tracks = [track for track in tracks if track.kind.name == kinds[0]]
    if any(track.path[-1:] == ("",) for track in tracks):
        if not only_station:
            raise Refusal((*path, "stations"), "the table names no station; give the one here")
        tracks = [
            replace(one, path=(one.path[0] or only_station, "", only_station)) for one in tracks
        ]
    return tracks


def _takes(kind: type[Observable], unit: str) -> bool:
    return unit == kind.unit or unit in kind.other_units(None)


def _first(track: Track) -> Epoch:
    return track.epoch + float(track.elapsed.min())


def _rows(
    track: Track, start: Epoch | None, stop: Epoch | None, windows: list[Window], by: set[str]
) -> BoolArray:
    """A tag that a station's delay has moved just before the start still counts."""
    times = track.elapsed + 1e-3
    rows = (times >= (start - track.epoch if start else -np.inf)) & (
        times < (stop - track.epoch if stop else np.inf)
    )
    if windows:
        own = (window for window in windows if window.station in (None, *by))
        spans = [(window.start - track.epoch, window.stop - track.epoch) for window in own]
        order = np.argsort(times)
        rows[order] &= within(spans, times[order])
    return rows


def _route(
    track: Track, section: TrackingSection, network: Network, relays: Iterable[str]
) -> tuple[tuple[str, ...], str]:
    """The path in the study's names, and the file's name for the spacecraft.

    That is the one participant that is neither a relay nor a station at an end of the path.
    """
    known = {station_key(name): name for name in relays}
    *earlier, receiver = track.path
    if section.link == "one_way" and "" in earlier:  # a table does not say
        earlier = earlier[1:]
    if network.get(earlier[0]) and not earlier[1:]:
        raise InputError("a PATH that ends at the spacecraft is not supported")
    crafts = [name for name in earlier if station_key(name) not in known]
    sender = [network.find(earlier.pop(0), ()).name] if crafts[1:] else []
    crafts = [name for name in earlier if station_key(name) not in known]
    if len(crafts) != 1:
        raise InputError(
            f"the PATH through {', '.join(track.path)} must hold the spacecraft once; add any "
            'other satellite under "relays"'
        )
    if not sender and not track.kind.may_be_one_way:
        what = track.kind.name.upper()
        raise InputError(f"one-way {what} is not supported; its PATH must start at a station")
    inner = (known.get(station_key(name), SPACECRAFT) for name in earlier)
    return (*sender, *inner, network.find(receiver, ()).name), crafts[0]


def _link(
    track: Track, section: TrackingSection, network: Network, route: tuple[str, ...]
) -> _LinkKey:
    """The study's own keys overrule the file's bands."""
    ways = (
        "one_way" if route[0] == SPACECRAFT else "two_way" if route[0] == route[-1] else "three_way"
    )
    if section.given("link") and section.link != ways:
        raise InputError(f'these data are {ways}; remove "link"')
    count = section.count_time if track.count_time is None else track.count_time
    if count is None:
        raise InputError('Doppler needs a "count_time", here or in the set; 0 s is instantaneous')
    if section.count_time not in (None, count):
        raise InputError(f'the count lasts {count:g} s here; remove "count_time" from the set')
    frequencies = list(section.frequencies)
    for leg, (band, key) in enumerate(zip(track.bands, ("uplink", "downlink"), strict=True)):
        if band and not section.given("band", key):
            if band.lower() not in _BANDS:
                raise InputError(f'the band {shown(band)} is not known; give the set its "{key}"')
            frequencies[leg] = _BANDS[band.lower()][leg]
    second = track.second_receiver and network.find(track.second_receiver, ()).name
    if second == route[-1]:
        raise InputError(f"both ends of this baseline are {second}; correct one")
    for end in (track.elapsed.min(), track.elapsed.max()):
        require_covered(track.epoch + float(end))
    light_time = section.light_time if section.given("light_time") else track.light_time
    return _LinkKey(route, second, count, light_time, *frequencies)


def _series(
    section: TrackingSection,
    key: _LinkKey,
    parts: list[tuple[Track, BoolArray]],
    first: Epoch,
) -> ObservedLink:
    elapsed, values, modulus = np.hstack(
        [
            np.broadcast_arrays(
                (one.epoch - first) + one.elapsed[rows], one.values[rows], one.modulus
            )
            for one, rows in parts
        ]
    )
    order = np.argsort(elapsed, kind="stable")
    data = Observed(elapsed[order], values[order], modulus[order])
    quasar = section.quasar.built() if section.given("quasar") else None
    observable = section.observable(parts[0][0].kind, count_time=key.count_time, quasar=quasar)
    told = {"light_time": key.light_time, "uplink": key.uplink, "downlink": key.downlink}
    route = Route(key.path, key.second_receiver)
    return ObservedLink(section.model_copy(update=told), observable, route, data)

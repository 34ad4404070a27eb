"""The part of a file of observed tracking that a set selects, link by link."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.bodies import BUILT_IN_BODIES
from odpipe.astro.dsn import station_key
from odpipe.astro.ephemeris import require_covered
from odpipe.astro.time import SCALE_DRIFT, Epoch
from odpipe.cautions import Caution, warn
from odpipe.errors import InputError
from odpipe.formats.text import shown
from odpipe.formats.tracking.observations import Told, Track
from odpipe.measurements.bands import BANDS
from odpipe.measurements.calibrations import MediaRecords
from odpipe.measurements.directions import StationDirection
from odpipe.measurements.links import SPACECRAFT, Observable, Route
from odpipe.measurements.observables import RAMPED
from odpipe.measurements.schedules import within
from odpipe.specs.simulation import Observed, Window
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.observed.files import tracks_of
from odpipe.study.resolve.observed.own_media import media_records
from odpipe.study.resolve.observed.ramped import drop_unramped, frequencies_of, ramped_fields
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection

# Typical uplinks and downlinks in Hz. They only scale the effects of plasma.
_BANDS = BANDS | {
    "uhf": (4.4e8, 4e8),
    "l": (1.6e9, 1.5e9),
    "c": (6e9, 4e9),
    "ku": (1.38e10, 1.5e10),
}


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
    told: Told
    raw: tuple[float, ...]  # the equipment's delays, if the values are raw


@dataclass(frozen=True, eq=False)
class Selected:
    start: Epoch  # from which the times count
    links: list[ObservedLink]  # each with its samples in the file's order
    media: tuple[MediaRecords, ...]  # of the files themselves
    craft: str  # as they name it


def first_observed(section: TrackingSection, path: KeyPath) -> Epoch:
    return min(map(_first, tracks_of(section, BUILT_IN_BODIES, path)))


def observed_series(
    section: TrackingSection,
    windows: list[Window],
    network: Network,
    orbit: Orbit,
    relays: Mapping[str, Orbit],
    path: KeyPath,
) -> Selected:
    start = section.start.resolve(orbit.events, (*path, "start")) if section.start else None
    stop = section.stop.resolve(orbit.events, (*path, "stop")) if section.stop else None
    opens = min((window.start for window in windows), default=None)
    closes = max((window.stop for window in windows), default=None)
    tracks = tracks_of(section, orbit.spec.system, path, (start or opens, stop or closes))
    if section.duration:
        if stop:
            raise Refusal((*path, "stop"), 'give only one of "stop" and "duration"')
        stop = (start or min(map(_first, tracks))) + section.duration
    wanted = {network.tracker(name, relays, (*path, "stations")) for name in section.stations}

    chosen: dict[_LinkKey, list[tuple[Track, BoolArray]]] = defaultdict(list)
    crafts, by_key = set(), {station_key(name): name for name in relays}
    linked = [one for one in tracks if not _is_another_link(one, section, by_key)]
    for track in (_downward(one, network) for one in linked or tracks):
        ends = [name for name in (*track.path[-1:], track.second_receiver) if name]
        receivers = {
            s.name if (s := network.get(one)) else by_key.get(station_key(one), one)
            for one in ends or track.participants
        }
        rows = _rows(track, start, stop, windows, receivers)
        elsewhere = receivers - wanted if ends else not receivers & wanted
        if not rows.any() or (wanted and elsewhere):
            continue
        named = map(station_key, track.path or track.participants)
        if section.object and station_key(section.object) not in named:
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
            f"{last}{f' at {heard}' * bool(tracks[0].kind.fewest_stations)}; widen the selection",
        )
    try:
        drop_unramped([part for own in chosen.values() for part in own], tracks, orbit)
    except InputError as error:
        raise Refusal((*path, "file"), str(error)) from None
    chosen = {key: left for key, own in chosen.items() if (left := [p for p in own if p[1].any()])}
    parts = [part for own in chosen.values() for part in own]
    if section.count_time not in (None, *(key.count_time for key in chosen)):
        lasts = f"{parts[0][0].where}: the count lasts {next(iter(chosen)).count_time:g} s here"
        raise Refusal((*path, "file"), f'{lasts}; remove "count_time" from the set')
    _say_once([caution for track, _ in parts for caution in track.cautions])
    first = min(track.epoch + float(track.elapsed[rows].min()) for track, rows in parts)
    media: tuple[MediaRecords, ...] = ()
    if series := list(dict.fromkeys(one for track in tracks for one in track.media)):
        try:
            media = media_records(
                series, [(one, one.elapsed[rows]) for one, rows in parts], network
            )
        except InputError as error:
            raise Refusal((*path, "file"), str(error)) from None
    elif section.calibrations.media == "apply":
        warn(
            "no_effect",
            f"{'.'.join(map(str, path))}.calibrations.media: the file holds none; remove it",
        )
    links = [_series(section, key, chosen[key], first) for key in sorted(chosen)]
    return Selected(first, links, media, min(crafts))


def _is_another_link(track: Track, section: TrackingSection, relays: Collection[str]) -> bool:
    """Than the one that the set names. The path of a table or through a relay does not tell."""
    if not section.given("link") or track.link in ("", section.link):
        return False
    return station_key(track.path[1]) not in relays


def _downward(track: Track, network: Network) -> Track:
    """Only a station measures angles, though many a file has their path the way that it looks."""
    if issubclass(track.kind, StationDirection) and track.path:
        source, receiver = track.path
        if network.get(source) and not network.get(receiver):
            return replace(track, path=(receiver, source))
    return track


def _say_once(cautions: list[Caution]) -> None:
    """A file of many segments says the same in each, with other lines and figures."""
    alike: dict[str, list[Caution]] = defaultdict(list)
    for caution in dict.fromkeys(cautions):
        alike[re.sub(r'[\d.]+(e[+-]\d+)?|= "[^"]*"', "", caution.text)].append(caution)
    for first, *others in alike.values():
        warn(first.code, first.text + f" (so too in {len(others):,} more segments)" * bool(others))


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
    if not track.kind.fewest_stations:
        return (SPACECRAFT,), ""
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
    if not (sender or station_key(earlier[0]) in known or track.kind.may_be_one_way):
        what = track.kind.name.upper()
        raise InputError(f"one-way {what} is not supported; its PATH must start at a station")
    inner = (known.get(station_key(name), SPACECRAFT) for name in earlier)
    return (*sender, *inner, network.tracker(receiver, relays, ())), crafts[0]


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
    frequencies = list(frequencies_of(track) if track.raw else section.frequencies)
    for leg, (band, key) in enumerate(zip(track.bands, ("uplink", "downlink"), strict=True)):
        if band and not track.raw and not section.given("band", key):
            if band.lower() not in _BANDS:
                raise InputError(f'the band {shown(band)} is not known; give the set its "{key}"')
            frequencies[leg] = _BANDS[band.lower()][leg]
    second = track.second_receiver and network.find(track.second_receiver, ()).name
    if second and second == route[-1]:
        raise InputError(f"both ends of this baseline are {second}; correct one")
    for end in (track.elapsed.min(), track.elapsed.max()):
        require_covered(track.epoch + float(end))
    light_time = section.light_time if section.given("light_time") else track.light_time
    told = tuple((key, value) for key, value in track.told if not section.given(key))
    if track.raw and not light_time:
        raise InputError('frequencies and range units need the light time; remove "light_time"')
    if track.transponder_delay and section.transponder_delay:
        raise InputError(
            f"it gives the spacecraft's delay of {track.transponder_delay * 1e6:g} us, which would "
            'count twice; remove "transponder_delay"'
        )
    raw = (track.raw.uplink_delay, track.raw.excess) if track.raw else ()
    up, down = frequencies
    return _LinkKey(route, second, count, light_time, up, down, told, raw)


def _series(
    section: TrackingSection,
    key: _LinkKey,
    parts: list[tuple[Track, BoolArray]],
    first: Epoch,
) -> ObservedLink:
    elapsed = np.concatenate([(one.epoch - first) + one.elapsed[rows] for one, rows in parts])
    values = np.concatenate([one.values[rows] for one, rows in parts])
    modulus = np.concatenate([np.full(rows.sum(), one.modulus) for one, rows in parts])
    kept = _thinned(elapsed, section.interval) if section.interval else slice(None)
    data = Observed(elapsed[kept], values[kept], modulus[kept])
    quasar = section.quasar.built() if section.given("quasar") else None
    known = {"count_time": key.count_time, "quasar": quasar, **dict(key.told)}
    told = {"light_time": key.light_time, "uplink": key.uplink, "downlink": key.downlink}
    track, kind = parts[0][0], parts[0][0].kind
    if track.raw:
        kind, known = RAMPED[kind], known | ramped_fields(track)
        told["station_tides"] = section.station_tides is not False
    observable = section.observable(kind, **known)
    route = Route(key.path, key.second_receiver)
    return ObservedLink(section.model_copy(update=told), observable, route, data)


def _thinned(elapsed: FloatArray, interval: float) -> IntArray:
    """The first sample in each interval, counted from the set's first."""
    order = np.argsort(elapsed, kind="stable")
    slots = np.floor((elapsed[order] + min(SCALE_DRIFT, interval / 2)) / interval)
    return order[np.unique(slots, return_index=True)[1]]

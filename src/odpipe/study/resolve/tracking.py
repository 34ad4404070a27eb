"""The tracking sets and their stations, as the simulation stage gets them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats.plain import Settings
from odpipe.measurements.links import SPACECRAFT, Link
from odpipe.measurements.schedules import Schedule
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.observed import Window, first_observed, observed_series
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.base import covered, named
from odpipe.study.sections.schedule import TabledWindow
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import MISFITS, TrackingSection
from odpipe.study.units import Measure

_USUAL_COUNT = 60.0  # s, for the scintillation of observed Doppler that has no count


@dataclass(frozen=True, eq=False)
class TrackingSet:
    links: list[Link]
    settings: Settings  # with its "start" and "stop"
    size: int  # samples at most

    def in_own_units(self, amount: Measure, path: KeyPath) -> float:
        return _in_units_of_all(self.links, amount, path)


@dataclass(frozen=True, eq=False)
class Tracking:
    sets: dict[str, TrackingSet]
    stations: Settings
    relays: list[str]  # those in use

    @property
    def events(self) -> dict[str, Epoch]:
        if not self.sets:
            return {}
        return {
            "data_start": min(one.settings["start"] for one in self.sets.values()),
            "data_end": max(one.settings["stop"] for one in self.sets.values()),
        }

    @property
    def size(self) -> int:
        return sum(one.size for one in self.sets.values())

    @property
    def settings(self) -> Settings:
        sets = {
            name: {**one.settings, "links": list(map(asdict, one.links))}
            for name, one in self.sets.items()
        }
        return {"sets": sets, "stations": self.stations}


def hertz_per_speed(link: Link) -> float:
    """The size of the received frequency's shift for each km/s of a link's Doppler."""
    downlink = link.frequencies[link.path.index(SPACECRAFT)]
    return (1 if link.one_way else 2) * downlink / SPEED_OF_LIGHT


def in_units_of(link: Link, amount: Measure, path: KeyPath) -> float:
    """A sigma in the link's own unit. Seconds of range are of the round trip."""
    if link.type == "doppler":
        scales = {"km/s": 1.0, "Hz": 1 / hertz_per_speed(link)}
    else:
        scales = {"km": 1.0, "s": SPEED_OF_LIGHT * (1.0 if link.one_way else 0.5)}
    try:
        if amount.to(*scales) < 0:
            raise InputError(f"{amount} is impossible; a sigma cannot be negative")
    except InputError as error:
        raise Refusal(path, str(error)) from None
    return amount.value * scales[amount.unit]


def _in_units_of_all(links: list[Link], amount: Measure, path: KeyPath) -> float:
    value, *others = {in_units_of(link, amount, path) for link in links}
    if others:
        raise Refusal(path, f"{amount} differs between this set's links; give it in mm/s or m")
    return value


def first_date(sections: dict[str, TrackingSection]) -> Epoch | None:
    """The earliest date that the sets give outright, which an orbit may take for its epoch."""
    moments = [
        moment
        for section in sections.values()
        for moment in (section.start, *(window.start for window in section.windows or ()))
    ]
    dates = [moment.base for moment in moments if moment and isinstance(moment.base, Epoch)]
    for name, section in sections.items():
        if section.file and not section.start and not section.windows:
            dates.append(first_observed(section, ("tracking", name)))
    return min(dates, default=None)


def resolve_tracking(
    sections: dict[str, TrackingSection],
    network: Network,
    orbit: Orbit,
    relays: Mapping[str, Orbit],
) -> Tracking:
    sets = {
        name: (_observed if section.file else _simulated)(name, section, network, orbit, relays)
        for name, section in sections.items()
    }
    links = [link for one in sets.values() for link in one.links]
    names = {name for link in links for name in (*link.path, link.second_receiver)} - {SPACECRAFT}
    stations = {name: network.settings(name) for name in names - relays.keys()}
    tracking = Tracking(sets, stations, sorted(names & relays.keys()))
    if tracking.size > limits.MEASUREMENTS:
        raise Refusal(
            ("tracking",),
            f"these {tracking.size:,} measurements pass the limit of {limits.MEASUREMENTS:,}; "
            "lengthen the interval or shorten the arc",
        )
    return tracking


def _simulated(
    name: str, section: TrackingSection, network: Network, orbit: Orbit, relays: Mapping[str, Orbit]
) -> TrackingSet:
    path = ("tracking", name)
    if stray := section.given("object", "track_id", "round_trip"):
        raise Refusal((*path, stray[0]), 'this goes with a "file" of observed data; remove it')
    windows = _windows(section, network, orbit, path)
    if not section.stations:
        named_there = dict.fromkeys(station for _, _, station in windows if station)
        section = section.model_copy(update={"stations": list(named_there)})
    for key in ("type", "stations", "interval"):
        if not getattr(section, key):
            raise Refusal((*path, key), "this key is missing; add it")
    links = _links(name, section, network, relays)
    settings = _times(section, windows, orbit, path)
    settings["schedule"] = {field.name: getattr(section, field.name) for field in fields(Schedule)}
    settings |= _noise(section, links, path)
    if section.revolutions:
        if clash := section.given("passes_per_week", "pass_offset", "handover"):
            raise Refusal((*path, clash[0]), 'this does not go with "revolutions"; remove one')
        if not sum(section.revolutions.phasing.values()):
            raise Refusal((*path, "revolutions", "phasing"), "give one of them odds above zero")
        settings["revolutions"] = section.revolutions.model_dump()
    tags = math.ceil((settings["stop"] - settings["start"]) / settings["interval"])
    return TrackingSet(links, settings, tags * len(links))


def _observed(
    name: str, section: TrackingSection, network: Network, orbit: Orbit, relays: Mapping[str, Orbit]
) -> TrackingSet:
    path = ("tracking", name)
    windows = _windows(section, network, orbit, path)
    start, series = observed_series(section, windows, network, orbit, relays, path)
    links = [link_along(name, one.section, one.route, **one.link) for one in series]
    elapsed = np.concatenate([one.data["elapsed"] for one in series])
    times = elapsed + (start - orbit.epoch)
    orbit.require(times, times, (*path, "file"), seen=links[0].light_time)
    settings = {"start": start, "stop": start + float(elapsed.max()), "interval": _USUAL_COUNT}
    settings |= _noise(section, links, path) | {"observed": [one.data for one in series]}
    return TrackingSet(links, settings, len(elapsed))


def _noise(section: TrackingSection, links: list[Link], path: KeyPath) -> dict[str, Any]:
    noise = _in_units_of_all(links, section.noise, (*path, "noise"))
    if noise == 0:
        raise Refusal((*path, "noise"), 'it must be more than zero; for perfect data, set "truth"')
    return {"noise": noise, "scintillation": section.solar_scintillation}


def _windows(
    section: TrackingSection, network: Network, orbit: Orbit, path: KeyPath
) -> list[Window]:
    own = {network.find(one, (*path, "stations", k)).name for k, one in enumerate(section.stations)}
    windows = []
    for number, window in enumerate(section.windows or ()):
        where = (*path, "windows", number)
        opens = window.start.resolve(orbit.events, (*where, "start"))
        closes = window.stop.resolve(orbit.events, (*where, "stop"))
        if closes <= opens:
            raise Refusal(where, "this window closes before it opens; check its dates")
        try:
            station = window.station and network.find(window.station, (*where, "station")).name
        except Refusal as refusal:
            if not isinstance(window, TabledWindow):
                raise
            raise Refusal((*path, "windows"), f"{window.where}: {refusal}") from None
        if not station or not own or station in own:
            windows.append((opens, closes, station))
        elif not isinstance(window, TabledWindow):
            raise Refusal((*where, "station"), f'{station} is not among the "stations"; add it')
    if section.windows and not windows:
        raise Refusal((*path, "windows"), 'none of them is for one of the "stations"; add one')
    return windows


def _times(
    section: TrackingSection, windows: list[Window], orbit: Orbit, path: KeyPath
) -> dict[str, Any]:
    start = min(window[0] for window in windows) if windows else orbit.epoch
    if section.start:
        start = section.start.resolve(orbit.events, (*path, "start"))
    if section.stop and not section.duration:
        stop = section.stop.resolve(orbit.events, (*path, "stop"))
    elif section.duration and not section.stop:
        stop = covered(start, section.duration, (*path, "duration"))
    elif windows and not section.stop:
        stop = max(window[1] for window in windows)
    else:
        raise Refusal((*path, "stop"), 'give exactly one of "stop" and "duration"')
    if stop <= start:
        raise Refusal((*path, "stop"), f"it must come after the start, {start}")
    spans = np.array(
        [[date - start for date in window[:2]] for window in windows or [(start, stop, None)]]
    )
    spans = np.clip(spans, 0.0, stop - start)
    opens, closes = spans[spans[:, 0] < spans[:, 1]].T + (start - orbit.epoch)
    orbit.require(opens, closes, path)
    times = {"start": start, "stop": stop, "interval": section.interval}
    return times if section.windows is None else times | {"windows": windows}


def _links(
    name: str, section: TrackingSection, network: Network, relays: Mapping[str, Orbit]
) -> list[Link]:
    path = ("tracking", name)
    _require_fitting_keys(section, path)
    stations = [
        network.find(one, (*path, "stations", k)).name for k, one in enumerate(section.stations)
    ]
    via = [
        named(one, relays, "relay", (*path, "relays", k)) for k, one in enumerate(section.relays)
    ]
    if len({*stations, *via}) < len(stations) + len(via) or relays.keys() & set(stations):
        raise Refusal((*path, "stations"), "a station or a relay is named twice; remove one")
    if section.type == "delta_dor":
        if len(stations) < 2:
            raise Refusal((*path, "stations"), "delta-DOR needs a baseline; give two stations")
        quasar = {key: value for key, value in section.quasar if value is not None}
        return [
            link_along(name, section, (SPACECRAFT, near), second_receiver=far, quasar=quasar)
            for near, far in combinations(stations, 2)
        ]
    sender = section.transmitter and network.find(section.transmitter, (*path, "transmitter")).name
    count_time = section.interval if section.light_time else 0.0
    if section.count_time is not None or section.type != "doppler":
        count_time = section.count_time or 0.0
    links = []
    for station in stations:
        for relay in [[one] for one in via] or [[]]:
            up = () if section.link == "one_way" else (sender or station, *relay)
            route = (*up, SPACECRAFT, *relay, station)
            links.append(link_along(name, section, route, count_time=count_time))
    return links


def link_along(name: str, section: TrackingSection, route: tuple[str, ...], **more: Any) -> Link:
    """A link of a set, with the frequency of each leg."""
    up, down = section.frequencies
    frequencies = tuple(
        up
        if end == SPACECRAFT
        else down
        if start == SPACECRAFT
        else section.ground_frequency or math.inf
        for start, end in pairwise(route)
    )
    more.setdefault("type", section.type)
    return Link(
        set=name, path=route, frequencies=frequencies, light_time=section.light_time, **more
    )


def _require_fitting_keys(section: TrackingSection, path: KeyPath) -> None:
    if given := section.given(*MISFITS[str(section.type)]):
        raise Refusal((*path, given[0]), f"this has no meaning for {section.type}; remove it")
    if section.link == "one_way" and section.type != "doppler":
        raise Refusal((*path, "link"), "only Doppler can be one-way; use two_way or three_way")
    if (section.link == "three_way") != bool(section.transmitter):
        raise Refusal(
            (*path, "transmitter"), 'it goes with "link: three_way"; give both or neither'
        )

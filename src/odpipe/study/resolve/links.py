"""The links of a tracking set: who takes part in each, and at what frequencies."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from odpipe.dynamics.forces.tides import SolidTide
from odpipe.errors import InputError
from odpipe.measurements.links import SPACECRAFT, Link, Observable, Parties, Route
from odpipe.measurements.observables import OBSERVABLES
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.base import named
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.units import Measure

_ALIKE = 1.05  # links whose carriers differ by less take one size for a sigma in Hz or RU
_OF_STATIONS = (
    *("min_elevation", "pass_length", "pass_offset", "passes_per_week", "revolutions", "handover"),
    *("band", "uplink", "downlink", "station_tides"),
)


def in_units_of(links: Sequence[Link], amount: Measure, path: KeyPath) -> float:
    """A sigma in the unit of a set's observable."""
    values = set()
    for link in links:
        scales = {link.observable.unit: 1.0, **link.observable.other_units(link)}
        try:
            if amount.to(*scales) < 0:
                raise InputError(f"{amount} is impossible; a sigma cannot be negative")
        except InputError as error:
            raise Refusal(path, str(error)) from None
        values.add(amount.value * abs(scales[amount.unit]))
    if max(values) > _ALIKE * min(values):
        raise Refusal(path, f"{amount} differs between this set's links; give it in mm/s or m")
    return (max(values) + min(values)) / 2


def scheduled_links(
    name: str,
    section: TrackingSection,
    kind: type[Observable],
    network: Network,
    orbit: Orbit,
    relays: Mapping[str, Orbit],
) -> tuple[Link, ...]:
    path = ("tracking", name)
    _require_fitting_keys(section, kind, path)
    stations = [
        network.tracker(one, relays, (*path, "stations", k))
        for k, one in enumerate(section.stations)
    ]
    via = [
        named(one, relays, "relay", (*path, "relays", k)) for k, one in enumerate(section.relays)
    ]
    if len({*stations, *via}) < len(stations) + len(via):
        raise Refusal((*path, "stations"), "a station or a relay is named twice; remove one")
    if len(stations) < kind.fewest_stations:
        raise Refusal((*path, "stations"), f"{kind.words} needs a baseline; give two stations")
    if stations and not kind.fewest_stations:
        raise Refusal((*path, "stations"), f"no station takes {kind.words}; remove this")
    sender = section.transmitter and network.tracker(
        section.transmitter, relays, (*path, "transmitter")
    )
    if linked := [one for one in stations if one in relays]:
        _require_fit_for_a_link(section, kind, linked[0], path)
    target = section.target.name if section.target else ""
    parties = Parties(tuple(stations), tuple(via), sender or "", section.link == "one_way", target)
    observable = section.observable(kind)
    return tuple(
        link_along(name, section, observable, route, orbit) for route in kind.routes(parties)
    )


def _require_fit_for_a_link(
    section: TrackingSection, kind: type[Observable], relay: str, path: KeyPath
) -> None:
    if "relays" not in kind.keys:
        able = " or ".join(one.words for one in OBSERVABLES.values() if "relays" in one.keys)
        raise Refusal((*path, "stations"), f"{relay} is a relay, which can take only {able}")
    if stray := section.given("pass_length", "revolutions"):
        raise Refusal(
            (*path, stray[0]),
            f'{relay} is a relay, and has no horizon to time its passes by; use "windows"',
        )


def link_along(
    name: str, section: TrackingSection, observable: Observable, route: Route, orbit: Orbit
) -> Link:
    """A link of a set, with the frequency of each leg."""
    up, down = section.frequencies
    frequencies = tuple(
        up
        if end == SPACECRAFT
        else down
        if start == SPACECRAFT
        else section.ground_frequency or math.inf
        for start, end in pairwise(route.path)
    )
    tides = (
        orbit.spec.has(SolidTide.key) if section.station_tides is None else section.station_tides
    )
    held = 0.0 if route.one_way else section.transponder_delay
    return Link(name, observable, route, frequencies, section.light_time, tides, held)


def _require_fitting_keys(section: TrackingSection, kind: type[Observable], path: KeyPath) -> None:
    section.require_fitting(kind, path)
    if not kind.fewest_stations and (stray := section.given(*_OF_STATIONS)):
        what = "a camera" if "target" in kind.keys else kind.words
        remedy = f'remove it, and time the {kind.words} by "interval" and "windows"'
        raise Refusal((*path, stray[0]), f"this is for stations, and not for {what}; {remedy}")
    if section.link == "one_way" and not kind.may_be_one_way:
        able = [k.words for k in OBSERVABLES.values() if k.may_be_one_way and "link" in k.keys]
        raise Refusal(
            (*path, "link"), f"only {' and '.join(able)} can be one-way; use two_way or three_way"
        )
    if (section.link == "three_way") != bool(section.transmitter):
        raise Refusal(
            (*path, "transmitter"), 'it goes with "link: three_way"; give both or neither'
        )

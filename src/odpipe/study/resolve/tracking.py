"""The tracking sets and their stations, as the simulation stage gets them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.astro.bodies import Body
from odpipe.astro.stations import Station
from odpipe.astro.time import Epoch
from odpipe.measurements.links import Link
from odpipe.measurements.observables import OBSERVABLES
from odpipe.specs.simulation import TrackingSpec, Window
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.links import in_units_of, link_along, scheduled_links
from odpipe.study.resolve.observed.counts import doubt_mixture
from odpipe.study.resolve.observed.nominal_media import media_of
from odpipe.study.resolve.observed.repeats import Overlaps, with_shared_links, without_repeats
from odpipe.study.resolve.observed.selection import first_observed, observed_series
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.windows import resolve_windows, with_span
from odpipe.study.sections.base import covered
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection

_USUAL_COUNT = 60.0  # s, for the scintillation of observed Doppler that has no count
_OF_FILES = (
    *("object", "track_id", "round_trip", "calibrations", "pass_gap", "frame"),
    *("media", "turnaround_ratio"),
)


@dataclass(frozen=True, eq=False)
class Tracking:
    sets: dict[str, TrackingSpec]
    stations: dict[str, Station]  # those in use
    relays: list[str]  # likewise
    overlaps: Overlaps

    @property
    def events(self) -> dict[str, Epoch]:
        if not self.sets:
            return {}
        return {
            "data_start": min(one.start for one in self.sets.values()),
            "data_end": max(one.stop for one in self.sets.values()),
        }

    @property
    def linked(self) -> list[str]:
        """The relays that track by themselves, and do not only pass signals on."""
        ends = {link.route.path[end] for link in self.links for end in (0, -1)}
        return [name for name in self.relays if name in ends]

    def through(self, relay: str) -> dict[str, TrackingSpec]:
        """The sets that a relay takes part in."""
        return {
            name: one
            for name, one in self.sets.items()
            if any(relay in link.route.path for link in one.links)
        }

    def dates_of(self, relay: str) -> list[Epoch]:
        return [date for one in self.through(relay).values() for date in (one.start, one.stop)]

    @property
    def size(self) -> int:
        return sum(one.size for one in self.sets.values())

    @property
    def targets(self) -> list[Body]:
        """The bodies that its sets look at."""
        return sorted({body for one in self.sets.values() if (body := one.observable.body)})

    @property
    def links(self) -> list[Link]:
        return [link for one in self.sets.values() for link in one.links]


def first_date(sections: dict[str, TrackingSection]) -> Epoch | None:
    """The earliest date that the sets give outright, which an orbit may take for its epoch."""
    moments = [
        moment
        for section in map(with_span, sections.values())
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
    sets, overlaps = with_shared_links(sets)
    names = {name for one in sets.values() for link in one.links for name in link.route.names}
    stations = {name: station for name in names - relays.keys() if (station := network.get(name))}
    tracking = Tracking(sets, stations, sorted(names & relays.keys()), overlaps)
    if tracking.size > limits.MEASUREMENTS:
        raise Refusal(
            ("tracking",),
            f"these {tracking.size:,} measurements pass the limit of {limits.MEASUREMENTS:,}; "
            "lengthen the interval or shorten the arc",
        )
    return tracking


def _simulated(
    name: str, section: TrackingSection, network: Network, orbit: Orbit, relays: Mapping[str, Orbit]
) -> TrackingSpec:
    path = ("tracking", name)
    if stray := section.given(*_OF_FILES):
        raise Refusal((*path, stray[0]), 'this goes with a "file" of observed data; remove it')
    windows, section = resolve_windows(section, network, orbit, relays, path), with_span(section)
    if not section.stations:
        named_there = dict.fromkeys(name for one in windows for name in one.stations(relays))
        section = section.model_copy(update={"stations": list(named_there)})
    if (kind := OBSERVABLES.get(str(section.type))) is None:
        raise Refusal((*path, "type"), "this key is missing; add it")
    if kind.fewest_stations and not section.stations:
        raise Refusal((*path, "stations"), "this key is missing; add it")
    if not section.interval:
        raise Refusal((*path, "interval"), "this key is missing; add it")
    if "target" in kind.keys:
        _require_target(section.target, orbit, (*path, "target"))
    links = scheduled_links(name, section, kind, network, orbit, relays)
    start, stop = _times(section, windows, orbit, path)
    noise = _noise(section, links, path)
    if section.revolutions:
        if clash := section.given("passes_per_week", "pass_offset", "handover"):
            raise Refusal((*path, clash[0]), 'this does not go with "revolutions"; remove one')
        if not sum(section.revolutions.phasing.values()):
            raise Refusal((*path, "revolutions", "phasing"), "give one of them odds above zero")
    return TrackingSpec(
        links,
        start,
        stop,
        section.interval,
        noise,
        section.solar_scintillation,
        section.schedule(),
        section.revolutions.built() if section.revolutions else None,
        None if section.windows is None else tuple(windows),
    )


def _require_target(target: Body | None, orbit: Orbit, path: KeyPath) -> None:
    if target is None:
        raise Refusal(path, "this key is missing; name the body that is seen")
    if target not in orbit.spec.system.bodies or target == orbit.own_body:
        raise Refusal(path, f"the spacecraft cannot see {target.words}; name another body")


def _observed(
    name: str, section: TrackingSection, network: Network, orbit: Orbit, relays: Mapping[str, Orbit]
) -> TrackingSpec:
    path = ("tracking", name)
    windows = resolve_windows(section, network, orbit, relays, path)
    selected = observed_series(section, windows, network, orbit, relays, path)
    start, series = selected.start, selected.links
    links = tuple(link_along(name, one.section, one.observable, one.route, orbit) for one in series)
    doubt_mixture(name, links)
    elapsed = np.concatenate([one.data.elapsed for one in series])
    times = elapsed + (start - orbit.epoch)
    orbit.require(
        times, times, (*path, "file"), seen=links[0].light_time and bool(links[0].frequencies)
    )
    stop, noise = start + float(elapsed.max()), _noise(section, links, path)
    data = tuple(one.data for one in series)
    spec = TrackingSpec(
        links,
        start,
        stop,
        _USUAL_COUNT,
        noise,
        section.solar_scintillation,
        observed=data,
        pass_gap=section.pass_gap,
        media=media_of(section, selected, links, network, path) or None,
    )
    return without_repeats(spec, section.file_name)


def _noise(section: TrackingSection, links: Sequence[Link], path: KeyPath) -> float:
    noise = in_units_of(links, section.noise, (*path, "noise"))
    if noise == 0:
        raise Refusal((*path, "noise"), 'it must be more than zero; for perfect data, set "truth"')
    return noise


def _times(
    section: TrackingSection, windows: list[Window], orbit: Orbit, path: KeyPath
) -> tuple[Epoch, Epoch]:
    start = min(window.start for window in windows) if windows else orbit.epoch
    if section.start:
        start = section.start.resolve(orbit.events, (*path, "start"))
    if section.stop and not section.duration:
        stop = section.stop.resolve(orbit.events, (*path, "stop"))
    elif section.duration and not section.stop:
        stop = covered(start, section.duration, (*path, "duration"))
    elif windows and not section.stop:
        stop = max(window.stop for window in windows)
    else:
        raise Refusal((*path, "stop"), 'give exactly one of "stop" and "duration"')
    if stop <= start:
        raise Refusal((*path, "stop"), f"it must come after the start, {start}")
    spans = np.array(
        [[one.start - start, one.stop - start] for one in windows or [Window(start, stop)]]
    )
    spans = np.clip(spans, 0.0, stop - start)
    opens, closes = spans[spans[:, 0] < spans[:, 1]].T + (start - orbit.epoch)
    orbit.require(opens, closes, path)
    return start, stop

"""The settings of the mapping stage."""

from dataclasses import dataclass

from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import LAST_EPOCH
from odpipe.astro.time import Epoch
from odpipe.formats.plain import Settings
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.parameters import World
from odpipe.study.sections.base import Moment, covered
from odpipe.study.sections.mapping import BPlaneSection, MappingSection, TimeRangeSection
from odpipe.study.sections.stations import Network


@dataclass(frozen=True, eq=False)
class Output:
    settings: Settings
    reach: tuple[Epoch, ...]  # the trajectory must cover these
    time_scale: str  # in which its times were typed

    @property
    def count(self) -> int:
        return len(self.settings.get("times", [0]))


def first_mapping_date(section: MappingSection) -> Epoch | None:
    """The first date that a mapping gives outright, which an orbit may take for its epoch."""
    times = section.times or []
    moments = times if isinstance(times, list) else [times.start]
    return next((moment.base for moment in moments if isinstance(moment.base, Epoch)), None)


def resolve_mapping(
    section: MappingSection, name: str, world: World, network: Network, data_span: float | None
) -> Output:
    path, orbit = ("mapping", name), world.orbit
    try:
        options = section.options(orbit.central_body, network)
    except Refusal as refusal:
        raise Refusal((*path, *refusal.path), str(refusal)) from None
    settings = {
        "frame": section.frame,
        "options": options,
        "stations": {one: network.settings(one) for one in options.get("stations", ())},
        "noise": section.noise,
        "omit": sorted(set(section.omit)),
    }
    if isinstance(section, BPlaneSection) and section.times is None:
        search = section.search or (1000 if orbit.central_body == "sun" else 30) * DAY
        if "arrival" in orbit.events and not section.search:
            search = orbit.events["arrival"] - orbit.epoch + 10 * DAY
        end = min(orbit.epoch + search, LAST_EPOCH)
        return Output(
            {**settings, "encounter": section.body, "after": section.after}, (end,), "UTC"
        )

    events = orbit.events | world.tracking.events
    if data_span is not None and "data_end" in events:
        events["data_end"] = min(events["data_end"], events["data_start"] + data_span)
    first, elapsed = _times(section.times or [Moment("epoch")], events, (*path, "times"))
    base = first.resolve(events, (*path, "times")) + section.after
    reach = tuple(covered(base, end, (*path, "times")) for end in (min(elapsed), max(elapsed)))
    return Output({**settings, "start": base, "times": elapsed}, reach, first.scale or "UTC")


def _times(
    times: TimeRangeSection | list[Moment], events: dict[str, Epoch], path: KeyPath
) -> tuple[Moment, list[float]]:
    """The first, and the seconds from it to each."""
    if isinstance(times, list):
        dates = [moment.resolve(events, (*path, k)) for k, moment in enumerate(times)]
        return times[0], [date - dates[0] for date in dates]
    start = times.start.resolve(events, (*path, "start"))
    span = times.stop.resolve(events, (*path, "stop")) - start if times.stop else times.duration
    if span is None or span < 0:
        raise Refusal((*path, "stop"), f"it must come after the start, {start}")
    count = int((span + min(5e-3, times.interval / 2)) / times.interval) + 1
    if count > limits.MAPPING_TIMES:
        raise Refusal(
            path,
            f"{count:,} times pass the limit of {limits.MAPPING_TIMES:,}; lengthen the interval",
        )
    return times.start, [k * times.interval for k in range(count)]

"""The windows of one tracking set."""

from collections.abc import Collection

from odpipe.specs.simulation import Window
from odpipe.study.document import KeyPath, Refusal, normal
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.base import Moment
from odpipe.study.sections.schedule import TabledWindow
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection


def resolve_windows(
    section: TrackingSection, network: Network, orbit: Orbit, relays: Collection[str], path: KeyPath
) -> list[Window]:
    """`path` ends with the set's name. A table may have rows for other sets and stations."""
    own = {
        network.tracker(one, relays, (*path, "stations", k))
        for k, one in enumerate(section.stations)
    }
    windows, is_idle = [], False
    for number, window in enumerate(section.windows or ()):
        where = (*path, "windows", number)
        row = window.row if isinstance(window, TabledWindow) else None
        if row and normal(path[-1]) in row.without:
            is_idle = not section.file  # with no window, observed data would all be taken
            continue
        opens = window.start.resolve(orbit.events, (*where, "start"))
        closes = window.stop.resolve(orbit.events, (*where, "stop"))
        if closes <= opens:
            raise Refusal(where, "this window closes before it opens; check its dates")
        try:
            station, partner = (
                network.tracker(name, relays, (*where, "station")) if name else None
                for name in (window.station, row and row.partner)
            )
        except Refusal as refusal:
            if not row:
                raise
            raise Refusal((*path, "windows"), f"{row.where}: {refusal}") from None
        if not station or not own or station in own:
            windows.append(Window(opens, closes, station, partner))
        elif not row:
            raise Refusal((*where, "station"), f'{station} is not among the "stations"; add it')
    if section.windows and not (windows or is_idle):
        raise Refusal((*path, "windows"), 'none of them is for one of the "stations"; add one')
    return windows


def with_span(section: TrackingSection) -> TrackingSection:
    """A designed table keeps the tags where they were, in a set that gives no start or stop."""
    first = next(iter(section.windows or ()), None)
    if section.file or not isinstance(first, TabledWindow):
        return section
    lacking = {"start": not section.start, "stop": not (section.stop or section.duration)}
    ends = zip(lacking, first.row.span, strict=True)
    return section.model_copy(update={k: Moment(date) for k, date in ends if date and lacking[k]})

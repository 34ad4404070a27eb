"""A table of observed tracking."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from odpipe.cautions import warn
from odpipe.errors import InputError, suggest
from odpipe.formats.tables.headers import Heading, TableKind
from odpipe.formats.tables.reader import read_table
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown
from odpipe.formats.tracking.observations import Track
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.study import units
from odpipe.study.document import normal
from odpipe.study.tables import directions, fixes, times
from odpipe.study.tables.cells import (
    STATION_COLUMNS,
    base_unit,
    measure,
    station_column,
    station_name,
)

# Those that have one number to a sample.
_OBSERVABLES = {name: kind.spellings for name, kind in OBSERVABLES.items() if not kind.components}
_TYPE_NAMES = {normal(name): own for own, names in _OBSERVABLES.items() for name in (own, *names)}
_TIMES = {
    "time": ("epoch", "datetime", "date/time", "time tag", "timestamp", "receive time"),
    "utc": ("utc time", "gmt"),
    "date": ("utc date",),
    "time_of_day": ("clock time", "tod"),
    "gps": ("gps time", "gpst"),
    **dict.fromkeys(("tai", "tdb", "mjd", "jd"), ()),
}
_ENDS = ("station", "dss", "antenna", "site")
_UP = ("uplink", "transmit", "transmitting", "sending", "tx")
_DOWN = ("downlink", "receive", "receiving", "rx")


def _by_contents(heading: Heading, cells: list[str], known: Mapping[str, list[str]]) -> str:
    """An `uplink` may as well be a band or a frequency."""
    stations = {cell for column in STATION_COLUMNS for cell in known.get(column, ())}
    if heading.word in (*_UP, *_DOWN, "sender") and all(
        cell in stations or re.fullmatch(r"(?i)(dss.?\d\d)?", cell) for cell in set(cells)
    ):
        return "station" if heading.word in _DOWN else "transmitter"
    if re.fullmatch("(integration|count)(time|interval)|tc", heading.word):
        return "count_time" if base_unit(heading.unit) == "s" else ""
    return times.by_contents(heading, cells, known)


# Each group of columns that gives samples.
_VALUES = (
    *({name} for name in _OBSERVABLES),
    {"type", "value"},
    *(set(kind.components) for kind in directions.KINDS),
)
_LAYOUT = TableKind(
    {
        **_TIMES,
        **times.CALENDAR,
        **times.CLOCK,
        **times.SCALE,
        **times.GPS_WEEK,
        **STATION_COLUMNS,
        "station": ("receiver", *(f"{way} {end}" for way in _DOWN for end in _ENDS)),
        "transmitter": tuple(f"{way} {end}" for way in _UP for end in _ENDS),
        "second_station": ("second receiver",),
        "count_time": (),
        "modulus": (),
        "type": ("observable",),
        "value": (),
        "unit": ("units",),
        **_OBSERVABLES,
        **fixes.COLUMNS,
        **directions.COLUMNS,
    },
    {
        "time": (*_TIMES, "gps_week"),
        "station": STATION_COLUMNS,
        **dict.fromkeys(("transmitter", "second_station", "count_time", "modulus"), ()),
        **dict.fromkeys((*_OBSERVABLES, *fixes.AXES), ()),
    },
    lambda found: (
        bool(found & {*_TIMES, "year", "seconds_of_week"})
        and any(one <= found for one in (*_VALUES, {*fixes.AXES}))
    ),
    'time, station, range (km)" or "time (GPS), x (m), y (m), z (m)',
    times.is_unit_or_scale,
    by_contents=_by_contents,
)


def tracks_in_table(sheets: Mapping[str, str], round_trip: bool) -> list[Track]:
    """Values stand in a column for each observable, or in one column beside their `type`."""
    sheet = read_table(sheets, _LAYOUT)
    stamps = _stamps(sheet)
    ((epoch, elapsed),) = times.instants(sheet, stamps)
    for one, other in (("type", "value"), *(kind.components for kind in directions.KINDS)):
        for column, partner in ((one, other), (other, one)):
            if column in sheet and partner not in sheet:
                remedy = "add that, or remove this"
                sheet.pass_over(column, f'it goes with a column "{partner}"; {remedy}')
    if not any(one <= sheet.cells.keys() for one in _VALUES):
        if not times.says_scale(sheet, stamps):
            warn(
                "unsaid",
                f"{sheet.name} gives no time scale, and is taken as UTC. Fixes are often in GPS "
                "time, which would put a low orbit over 100 km off with no trace in the residuals; "
                'head the column "time (UTC)" or "time (GPS)"',
            )
        return [fixes.fixes_in(sheet, epoch, elapsed)]
    for column in filter(sheet.__contains__, fixes.AXES):
        sheet.pass_over(column, "position fixes need a table of their own; remove it")
    station = station_column(sheet)
    receivers = [station_name(sheet.cell(station, row)) for row in range(len(sheet))]
    if "" in receivers and station in sheet:
        raise sheet.refusal(station, receivers.index(""), "this cell is empty; fill it")
    samples: dict[tuple[Any, ...], list[tuple[int, float]]] = defaultdict(list)
    for row, receiver in enumerate(receivers):
        path = station_name(sheet.cell("transmitter", row)) or receiver, "", receiver
        for kind, column in _observables(sheet, row):
            value = _in_one_way_units(sheet, column, row, kind, round_trip)
            counted = "count_time" in kind.keys
            count: float | None = None if counted else 0.0
            second, modulus = "", 0.0
            if counted and sheet.cell("count_time", row):
                count = measure(sheet, "count_time", row, "s")[0]
            if not counted and sheet.cell("modulus", row):
                modulus = _in_one_way_units(sheet, "modulus", row, kind, round_trip)
            if not 0 <= (count or 0) <= 1e6 or modulus < 0:
                raise InputError(f"{sheet.where(row)}: this count_time or modulus is impossible")
            if kind.on_baseline and not (second := station_name(sheet.cell("second_station", row))):
                raise sheet.refusal("second_station", row, "DOR needs the far end of its baseline")
            samples[kind, path[bool(second) :], second, count, modulus].append((row, value))
    tracks: list[Track] = []
    try:
        tracks += directions.directions_in(sheet, receivers, epoch, elapsed)
    except InputError as error:
        if not samples:
            raise
        warn("unread", f"{error}. The table's angles are not read")
        tracks = []
    if not samples and not tracks:
        raise InputError(f"{sheet.name}: the table has no values")
    filled = {row for own in samples.values() for row, _ in own}
    sheet.pass_over_rows(set(range(len(sheet))) - filled - directions.rows_with_angles(sheet))
    for (kind, path, *link), own in samples.items():
        rows, values = map(np.array, zip(*own, strict=True))
        tracks.append(Track(sheet.where(rows[0]), kind, path, epoch, elapsed[rows], values, *link))
    return tracks


def _stamps(sheet: Sheet) -> times.Stamps:
    if not sheet.cells.keys() & {*_TIMES, "year"} and (stamps := times.gps_stamps(sheet)):
        return stamps
    for column in filter(sheet.__contains__, times.GPS_WEEK):
        sheet.pass_over(column, "the other columns give the time; keep one form of it")
    return times.stamps_in(sheet, "time", list(_TIMES), times.shared_days(sheet))


def _observables(sheet: Sheet, row: int) -> Iterator[tuple[type[Observable], str]]:
    """Each type that a row has, and the column of its value."""
    yield from ((OBSERVABLES[name], name) for name in _OBSERVABLES if sheet.cell(name, row))
    if "type" in sheet and "value" in sheet and not directions.angle_typed(sheet, row):
        typed = normal(sheet.cell("type", row))
        if typed not in _TYPE_NAMES:
            remedy = suggest(typed[:60], [*_OBSERVABLES, *directions.COLUMNS])
            raise sheet.refusal("type", row, f"{shown(typed)} is not supported; {remedy}")
        yield OBSERVABLES[_TYPE_NAMES[typed]], "value"


def _in_one_way_units(
    sheet: Sheet, column: str, row: int, kind: type[Observable], round_trip: bool
) -> float:
    """A delay in seconds is that of the whole path. A frequency would need the link's carrier."""
    delays = {unit: size for unit, size in kind.other_units(None).items() if unit == "s"}
    scales = {kind.unit: 0.5 if round_trip and "link" in kind.keys else 1.0, **delays}
    beside = sheet.cell("unit", row)
    value, unit = measure(sheet, column, row, *scales, fallback=beside)
    headed = sheet.units[column]
    if (
        column == "value"
        and base_unit(headed)
        and base_unit(beside)
        and units.scale_of(headed) != units.scale_of(beside)
    ):
        raise sheet.refusal("unit", row, f"{shown(beside)} is not the header's {headed}; keep one")
    return value * scales[unit]

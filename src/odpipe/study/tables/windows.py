"""A table of the times when tracking is allowed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.formats.tables.headers import TableKind
from odpipe.formats.tables.reader import read_table
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown
from odpipe.study import limits
from odpipe.study.document import normal
from odpipe.study.files import sheets_of
from odpipe.study.inputs import InputFile
from odpipe.study.tables import times
from odpipe.study.tables.cells import (
    STATION_COLUMNS,
    base_unit,
    measure,
    station_column,
    station_name,
)

_ENDS = {"start": ("begin", "from", "aos", "bot"), "stop": ("end", "to", "los", "eot")}
_PARTS = {"time": "time", "hour": "time", "utc": "time", "date": "date", "day": "date"}
_STARTS, _STOPS = ([end, f"{end} time", f"{end} date"] for end in _ENDS)
_SPAN = ("tags from", "tags until")
EVERY_STATION = ("all", "any", "*")
_ROUNDING = 360.0  # s; a duration beside a stop may be in tenths of an hour

_LAYOUT = TableKind(
    {
        **_ENDS,
        **{
            f"{end} {part}": tuple(
                f"{name} {word}"
                for word in _PARTS
                if _PARTS[word] == part and word != "utc"  # in `start UTC`, that is its scale
                for name in (end, *names)
            )
            for end, names in _ENDS.items()
            for part in ("time", "date")
        },
        **dict.fromkeys(("with", "without", *_SPAN), ()),
        "duration": (),
        "date": (),
        "time": (),
        **times.CALENDAR,
        **times.SCALE,
        **STATION_COLUMNS,
    },
    {"start": _STARTS, "stop": _STOPS, "duration": (), "station": STATION_COLUMNS},
    lambda found: bool(found & {*_STARTS, "time"}) and bool(found & {*_STOPS, "duration"}),
    "station, start, stop",
    times.is_unit_or_scale,
    _PARTS,
    times.by_contents,
)


@dataclass(frozen=True)
class WindowRow:
    where: str  # the file and the line
    start: Epoch
    stop: Epoch
    station: str | None
    partner: str  # its relay, or the other end of its baseline, if it is for only one
    without: tuple[str, ...]  # the sets that it is not for
    span: tuple[Epoch | None, ...]  # the start and the stop of a set that gives none


def window_rows(file: InputFile) -> Iterator[WindowRow]:
    sheet = read_table(sheets_of(file, limits.TABLE_LINES), _LAYOUT)
    has_start, has_stop = (any(column in sheet for column in end) for end in (_STARTS, _STOPS))
    own = [*_STARTS, "time"] if not (has_start and has_stop) else _STARTS
    if "time" in sheet and "time" not in own:
        sheet.pass_over("time", 'if it is a time of day, head it "start time" or "stop time"')
    starts = times.stamps_in(sheet, "start", own, times.shared_days(sheet))
    if has_stop:
        stops = times.stamps_in(sheet, "stop", _STOPS, starts.days)
        (first, opens), (last, closes) = times.instants(sheet, starts, stops)
        if stops.borrows_day:  # a pass may run over midnight
            closes = closes + DAY * ((last - first) + closes < opens - 1e-3)
        _compare_durations(sheet, ((last - first) + closes - opens).tolist())
    else:
        ((first, opens),) = times.instants(sheet, starts)
        lengths = [_duration(sheet, row) for row in range(len(sheet))]
        last, closes = first, opens + np.clip(lengths, 0, 1e9)
    span = tuple(_one_date(sheet, column) for column in _SPAN)
    for row, station in enumerate(_stations(sheet)):
        start, stop = first + float(opens[row]), last + float(closes[row])
        if stop <= start:
            raise InputError(f"{sheet.where(row)}: this window closes before it opens")
        partner = station_name(sheet.cell("with", row))
        if partner and not station:
            raise sheet.refusal("with", row, "it needs a station beside it; name one")
        without = tuple(normal(name.strip()) for name in sheet.cell("without", row).split("/"))
        yield WindowRow(sheet.where(row), start, stop, station, partner, without, span)


def _one_date(sheet: Sheet, column: str) -> Epoch | None:
    """That of a column which says the same in every row that it fills."""
    filled = {cell: row for row, cell in enumerate(sheet.cells.get(column, ())) if cell}
    for cell, row in filled.items():
        if len(filled) > 1:
            raise sheet.refusal(column, row, "it differs between rows; give one date")
        try:
            return parse_date(cell)[0]
        except InputError as error:
            raise sheet.refusal(column, row, str(error)) from None
    return None


def _stations(sheet: Sheet) -> list[str | None]:
    cells = sheet.cells.get(station_column(sheet), [""] * len(sheet))
    if any(cells) and not all(cells):  # as merged cells are saved
        warn(
            "unread",
            f"{sheet.where(cells.index(''))}: an empty station is read as every station, not as "
            'the one above; write its name, or "all"',
        )
    return [
        station_name(cell) if cell and cell.lower() not in EVERY_STATION else None for cell in cells
    ]


def _duration(sheet: Sheet, row: int) -> float:
    cell, unit = sheet.cell("duration", row), sheet.units["duration"].lower()
    if not (clock := re.fullmatch(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", cell)):
        return measure(sheet, "duration", row, "s")[0]
    seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
    if clock[3] or unit.startswith("h"):
        return seconds
    if unit.startswith("m") and (":" in unit or base_unit(unit) == "s"):
        return seconds / 60
    remedy = 'head the column "duration (hh:mm)" or "duration (mm:ss)"'
    raise sheet.refusal("duration", row, f"{shown(cell)} is ambiguous; {remedy}")


def _compare_durations(sheet: Sheet, lengths: list[float]) -> None:
    """The stop counts, so a duration beside it matters only where it says something else."""
    for row, length in enumerate(lengths):
        try:
            differs = (
                sheet.cell("duration", row) and abs(_duration(sheet, row) - length) > _ROUNDING
            )
        except InputError:
            continue
        if differs:
            where = f"on line {sheet.lines[row]} it differs from the stop less the start"
            sheet.pass_over("duration", f"{where}; correct one")
            return

"""Instants in a table: in one column or spread over several, with their order and time scale."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.time import SCALES, Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.dates import orders_in, parse_dates, time_scale, year_first
from odpipe.formats.tables.headers import Heading, plain
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown
from odpipe.study import units
from odpipe.study.tables.cells import base_unit, measure, number_in

CALENDAR = {"year": ("yr", "yyyy"), "month": (), "day": (), "doy": ("day of year",)}
CLOCK = {
    "hour": ("hours", "hr", "hh"),
    "minute": ("minutes", "min"),
    "second": ("seconds", "sec", "ss", "seconds of day", "sod"),
}
SCALE = {"time_scale": ("time system", "time zone", "tz", "utc offset")}

GPS_WEEK = {
    "gps_week": ("week", "wn"),
    "seconds_of_week": ("time of week", "tow", "sow", "gps tow", "gps sow", "gps seconds"),
}

_FIRST_WEEK = datetime(1980, 1, 6)
_SCALE_WORDS = {*SCALES, "GMT", "UT1", "ET", "TDT"}
_OF_DAY = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d*)?)?(?![\d:]).*")
_WITH_CLOCK = re.compile(r"(.+?)[T,\s:/]\s*(\d{1,2}:\d\d.*)", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T\s](00?:00(:00(\.0*)?)?|12:00(:00)? AM)$")
_FIGURES = re.compile(r"\d+([.,]\d*)?")
_ZONE = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d\d?(?::?\d\d)?)")
# Such as DD/MM/YYYY or HH:MM. MST is a time zone.
_PATTERN = re.compile(
    r"(?<![A-Z])(?:[YMDHS]{2,}|[YMDHS](?=[-/.:]))[-YMDHST/.:]*(?<!T)(?![A-Z])|ISO(?: ?8601)?"
)
_IN_TITLE = re.compile(
    r"\b(TDB|TAI|TT|UT1|GPS [Tt]ime|[Ll]ocal [Tt]ime|[PMCE][SD]T|CES?T|JST|IST|AE[SD]T|"
    r"(UTC|GMT) ?[+-] ?[1-9]\d?|(UTC|GMT) ?[+-]0[1-9])\b"
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """A date for each row, still as text."""

    name: str
    texts: list[str]
    columns: list[str]  # from which they come
    borrows_day: bool = False  # its own columns give only the time of day

    @property
    def days(self) -> "Stamps":
        found = (_WITH_CLOCK.fullmatch(text[:100]) or (text, text) for text in self.texts)
        return Stamps(self.name, [match[1] for match in found], self.columns)


def is_unit_or_scale(text: str) -> bool:
    words = set(re.split(r"[\s/]", _PATTERN.sub("", text.upper()).strip())) - {""}
    return units.is_unit(text) or (bool(text) and words <= {*_SCALE_WORDS, "JD", "MJD", "LOCAL"})


def by_contents(heading: Heading, cells: list[str], known: Mapping[str, list[str]]) -> str:
    vague = heading.word in ("scale", "system", "zone", "")
    return "time_scale" if vague and {c.upper() for c in cells} <= {*_SCALE_WORDS, ""} else ""


def shared_days(sheet: Sheet) -> Stamps | None:
    """The day of each row, for a time that has none of its own."""
    if "date" in sheet:
        return Stamps("date", sheet.cells["date"], ["date"])
    for columns in (["year", "month", "day"], ["year", "doy"], ["year", "day"], ["day"]):
        if all(column in sheet for column in columns):
            digits = 3 if len(columns) == 2 else 2
            rows = zip(*(sheet.cells[column] for column in columns), strict=True)
            texts = ["-".join([first, *(c.zfill(digits) for c in more)]) for first, *more in rows]
            return Stamps("date", texts, columns)
    return None


def gps_stamps(sheet: Sheet) -> Stamps | None:
    """Weeks, counted with no rollover, and their seconds, as a GNSS receiver gives its times."""
    if not all(column in sheet for column in GPS_WEEK):
        return None
    texts = []
    for row in range(len(sheet)):
        week = number_in(sheet, "gps_week", row, sheet.amount("gps_week", row)[0])
        seconds = measure(sheet, "seconds_of_week", row, "s", fallback="s")[0]
        if week not in range(10_000) or not 0 <= seconds <= 7 * DAY:
            raise InputError(f"{sheet.where(row)}: this is no GPS week and second; correct it")
        whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
        date = _FIRST_WEEK + timedelta(weeks=week, seconds=whole)
        texts.append(f"{date.isoformat()}.{nanoseconds:09} GPS")
    return Stamps("time", texts, list(GPS_WEEK))


def stamps_in(sheet: Sheet, name: str, columns: Sequence[str], days: Stamps | None) -> Stamps:
    """People head a date, a time of day and both together alike, so the cells tell them apart."""
    kinds = {column: _kind(sheet, column) for column in (*columns, *CLOCK) if column in sheet}
    whole, dated, clocks = ([c for c in kinds if kinds[c] == k] for k in ("whole", "day", "clock"))
    if whole or not clocks:
        if used := (whole or dated)[:1]:
            stamps = Stamps(name, sheet.cells[used[0]], used)
        elif days:
            stamps = Stamps(name, days.texts, days.columns)
        else:
            raise sheet.refusal(name, 0, 'the date is not whole; add a column "date"')
    else:
        if dated:
            days = Stamps(name, sheet.cells[dated[0]], dated[:1])
        elif days is None and _FIGURES.fullmatch(sheet.cell(clocks[0], 0)):
            return Stamps(name, sheet.cells[clocks[0]], clocks[:1])  # refused as a bare number
        elif days is None:
            raise sheet.refusal(clocks[0], 0, 'this is only a time of day; add a column "date"')
        in_parts = clocks[0] in CLOCK and ":" not in sheet.cell(clocks[0], 0)
        used = [column for column in clocks if column in CLOCK] if in_parts else clocks[:1]
        texts = [
            _joined(sheet, used, row, _MIDNIGHT.sub("", day)) for row, day in enumerate(days.texts)
        ]
        stamps = Stamps(name, texts, [*used, *days.columns], borrows_day=not dated)
    for column in (*whole, *clocks):
        if column not in stamps.columns:
            giver = shown(sheet.headings[stamps.columns[0]])
            sheet.pass_over(column, f"{giver} gives the {name}; keep one")
    return stamps


def _kind(sheet: Sheet, column: str) -> str:
    cells = sheet.cells[column]
    if not (first := next(filter(None, cells), "")):
        return "day"
    if re.search(r"\bM?JD\b", _said_of(sheet, column)) or "JD" in first.upper():
        return "whole" if not all(re.fullmatch(r"\d+", cell) for cell in cells) else "day"
    if column in CLOCK or _OF_DAY.fullmatch(first) or _FIGURES.fullmatch(first):
        return "clock"
    timed = (re.search(r":|\dT\d", _MIDNIGHT.sub("", cell)) for cell in cells)
    return "whole" if any(timed) else "day"


def _joined(sheet: Sheet, columns: list[str], row: int, day: str) -> str:
    column, cell = columns[0], sheet.cell(columns[0], row)
    if not day:
        raise sheet.refusal("date", row, "this cell is empty; fill it")
    if not _OF_DAY.fullmatch(cell):
        if "HHMM" in sheet.units[column].upper() and re.fullmatch(r"\d{1,6}", cell):
            cell = ":".join(
                re.findall("..", cell.zfill(6 if "SS" in sheet.units[column].upper() else 4))
            )
        elif column in CLOCK or base_unit(sheet.units[column]) == "s":
            cell = _from_parts(sheet, columns, row)
        else:
            remedy = f'write one such as 12:00, or head the column "{column} (hhmm)" or "(s)"'
            raise sheet.refusal(column, row, f"{shown(cell)} is not a time of day; {remedy}")
    if "JD" in _said_of(sheet, "date") or _FIGURES.fullmatch(day):
        fault = f"{shown(day)} is a number, such as a spreadsheet keeps for a day"
        raise sheet.refusal("date", row, f"{fault}; write a date such as 2020-03-14")
    return f"{day} {cell}"


def _from_parts(sheet: Sheet, columns: list[str], row: int) -> str:
    """Hours, minutes and seconds in columns of their own, or one of them for the whole day."""
    parts = {column: _seconds(sheet, column, row) for column in columns}
    leap = "minute" in parts and 60 <= parts.get("second", 0.0) < 61
    minutes, nanoseconds = divmod(round((sum(parts.values()) - leap) * 1e9), 60 * 10**9)
    if min(parts.values()) < 0 or minutes > 24 * 60:
        raise sheet.refusal(columns[0], row, "this time is not within the day; correct it")
    return f"{minutes // 60:02}:{minutes % 60:02}:{nanoseconds / 1e9 + leap:012.9f}"


def _seconds(sheet: Sheet, column: str, row: int) -> float:
    digits, unit = sheet.amount(column, row)
    if column in CLOCK and unit == sheet.units[column] and not base_unit(unit):  # `hour (UTC)`
        return number_in(sheet, column, row, digits) * units.parse(f"1 {column}").value
    return measure(sheet, column, row, "s")[0]


def _said_of(sheet: Sheet, column: str) -> str:
    """What its heading says of a column's dates, as in `time (MJD TDB)` or just `TDB`."""
    name = re.match(r"(utc|tai|tdb|gps|mjd|jd)?", plain(sheet.headings.get(column, "")))
    return f"{name[0] if name else ''} {sheet.units.get(column, '')}".upper()


def instants(sheet: Sheet, *all_stamps: Stamps) -> Iterator[tuple[Epoch, FloatArray]]:
    """For each, the first date and the TDB seconds from it. One table has one order of dates."""
    said = " ".join(_said_of(sheet, column) for one in all_stamps for column in one.columns)
    orders = {"D" in first for first in re.findall(r"\b(DD?|MM?)[-/.](?:DD?|MM?)[-/.]YY", said)}
    orders = orders or orders_in(text for one in all_stamps for text in one.texts)
    headed = {stamps: _scale_in_header(sheet, stamps) for stamps in all_stamps}
    if len(scales := set(headed.values()) - {""}) == 1:  # `start (TDB), stop` means both
        headed = dict.fromkeys(headed, *scales)
    if not scales and "time_scale" not in sheet:
        _check_title(sheet, all_stamps[0].texts[0])
    for stamps in all_stamps:
        texts = stamps.texts
        if len(orders) == 1:
            texts = [year_first(text, *orders) for text in texts]
        if counted := re.search(r"\bM?JD\b", _said_of(sheet, stamps.columns[0])):
            texts = [f"{counted[0]} {text.replace(',', '.')}" for text in texts]
        yield _parsed(sheet, stamps.name, texts, headed[stamps])


def says_scale(sheet: Sheet, stamps: Stamps) -> bool:
    """Whether the table does, where it would otherwise be taken as UTC."""
    in_header = _scale_in_header(sheet, stamps)
    return bool(in_header or "time_scale" in sheet or _says_its_own(stamps.texts[0]))


def _scale_in_header(sheet: Sheet, stamps: Stamps) -> str:
    """That of the time of day, or else of the date."""
    for column in stamps.columns:
        said = _PATTERN.sub(" ", _said_of(sheet, column)).replace(",", " ").replace("/", " ")
        words = [w for w in dict.fromkeys(said.split()) if w not in ("JD", "MJD")]
        if words := [word for word in words if base_unit(word) != "s"]:
            try:
                return _scale_or_zone(" ".join(words))
            except InputError as error:
                raise InputError(f"{sheet.name}:{sheet.header_line}: {column}: {error}") from None
    return ""


def _scale_or_zone(text: str) -> str:
    if zone := _ZONE.fullmatch(text.upper()):
        return f"{zone[1] or '+'}{zone[2]}" if zone[2].strip("0:") else "UTC"
    try:
        return time_scale("UTC" if text.upper() in ("Z", "ZULU") else text)
    except InputError as error:
        raise InputError(f"{error}, or an offset such as UTC-7") from None


def _parsed(sheet: Sheet, name: str, texts: list[str], headed: str) -> tuple[Epoch, FloatArray]:
    cells = sheet.cells.get("time_scale", [""] * len(sheet))
    scales = {"": headed or "UTC"}
    for cell in filter(None, dict.fromkeys(cells)):
        try:
            scales[cell] = _scale_or_zone(cell)
            if headed not in ("", scales[cell]):
                raise InputError(f"{shown(cell)} is not the header's {headed}; keep one")
        except InputError as error:
            raise sheet.refusal("time_scale", cells.index(cell), str(error)) from None
    if any(cells) and not all(cells) and not headed and set(scales.values()) != {"UTC"}:
        raise sheet.refusal("time_scale", cells.index(""), "this cell is empty; fill it")
    common = scales[cells[0]] if scales[cells[0]] in SCALES else "UTC"
    texts = [
        text if scales[cell] == common else f"{text}{' 00:00' * _is_day(text)} {scales[cell]}"
        for text, cell in zip(texts, cells, strict=True)
    ]
    return parse_dates(texts, common, lambda row: f"{sheet.where(row)}: {name}")


def _is_day(text: str) -> bool:
    return not re.search(r":|JD|\dT\d", text, re.IGNORECASE)


def _says_its_own(text: str) -> bool:
    text = text.removesuffix("AM").removesuffix("PM")
    return bool(re.search(r"[A-Za-z]\)?$|:\d\d ?[+-]\d", text))


def _check_title(sheet: Sheet, first: str) -> None:
    if (said := _IN_TITLE.search(sheet.title)) and not _says_its_own(first):
        warn(
            "unread",
            f"{sheet.name}: {shown(said[0])} in its title or comments is not read, and its times "
            'are taken as UTC; give their scale in the header: "time (TDB)" or "start (UTC-7)"',
        )

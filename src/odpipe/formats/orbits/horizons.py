"""Vector tables of JPL Horizons, with or without labels, as plain text, CSV or the API's JSON."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import BUILT_IN_BODIES, Body, SolarSystem
from odpipe.astro.constants import ASTRONOMICAL_UNIT, DAY
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.dates import parse_date, parse_dates, time_scale
from odpipe.formats.orbits.ephemeris import (
    Ephemeris,
    StateTable,
    Stretch,
    center_named,
    in_icrf,
    stretches_of,
)
from odpipe.formats.text import number, shown

_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, DAY), "AU-D": (ASTRONOMICAL_UNIT, DAY)}
_DATE = re.compile(r"\d{4}-[A-Za-z]{3}-\d\d \d\d:\d\d(?::\d\d(?:\.\d+)?)?")
_RECORD = re.compile(r"\s*(\d{7}\.\d+|(?:A\.D\. )?\d{4}-[A-Za-z]{3}-)")
_VALUE = re.compile(r"(?<![\d.])[+-]?\d\.\d+E[+-]\d\d(?!\d)", re.IGNORECASE)
_DELTA_T = re.compile(r"\[? ?del_?T\s*=\s*([^\s\]]+)(?:\s*s\b)?\s*\]?", re.IGNORECASE)
_JULIAN_BEHIND = 10 * DAY  # from 1500 until the reform, which is all that DE440 covers of it
_REFORM = "1582-10-15"
_FIRST_UTC = "1962-01-01"  # before it, Horizons' UT is UT1


class _Record(NamedTuple):
    date: str
    delta_t: float  # TDB - UT in s, or NaN
    state: list[float]


def is_horizons(text: str) -> bool:
    return "$$SOE" in text


def read_horizons(text: str, name: str, system: SolarSystem = BUILT_IN_BODIES) -> Ephemeris:
    if text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError):
            raise InputError(f"{name}: this is not a whole answer of the Horizons API") from None
    header, _, rest = text.partition("$$SOE")
    body, end, footer = rest.partition("$$EOE")
    if not end:
        raise InputError(f"{name}: it ends before $$EOE; the file may have been cut short")
    if is_horizons(footer):
        warn("unread", f"{name} holds several tables, and only the first is read; keep one a file")
    try:
        center, frame, scale, (length, time) = _described(header, system)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

    lines: list[int] = []
    records: list[list[str]] = []
    for line, content in enumerate(body.split("\n"), start=header.count("\n") + 1):
        if _RECORD.match(content) or (content.strip() and not records):
            lines.append(line)
            records.append([])
        if records:
            records[-1].append(content)
    if not records:
        raise InputError(f"{name}: there are no states between $$SOE and $$EOE")

    def where(row: int) -> str:
        return f"{name}:{lines[row]}"

    read = []
    for row, record in enumerate(map(" ".join, records)):
        try:
            read.append(_record(record))
        except InputError as error:
            raise InputError(f"{where(row)}: {error}") from None
    gregorian = re.search(r"(?i)Calendar\s+mode\s*:\s*Gregorian", header)
    epoch, elapsed, unknown = _dates(read, scale, not gregorian, where)
    states = np.array([one.state for one in read]) * np.repeat([length, length / time], 3)
    table = StateTable(epoch, elapsed[unknown:], in_icrf(states, frame, epoch, elapsed)[unknown:])
    stretches = []
    if unknown:
        reason = (
            f"{where(0)}: before 1962 Horizons' UT is UT1, and the table does not give TDB - UT; "
            "ask Horizons for TDB, or for delta-T as well"
        )
        last = epoch + float(elapsed[min(unknown, len(read) - 1)])
        stretches.append(Stretch.refused(epoch, last, reason))
    if unknown < len(read):
        stretches += stretches_of(table, center, lambda row: where(row + unknown))
    return Ephemeris(stretches)


def _dates(
    records: list[_Record], scale: str, mixed: bool, where: Callable[[int], str]
) -> tuple[Epoch, FloatArray, int]:
    """The first date, TDB seconds from it, and the number of rows in UT1 that cannot be dated."""
    dates = [one.date for one in records]
    epoch, elapsed = parse_dates(dates, scale, where)
    if scale == "UTC" and (early := elapsed < parse_date(_FIRST_UTC)[0] - epoch - 1e-3).any():
        origin, as_written = parse_dates(dates, "TDB", where)
        delta_t = np.array([one.delta_t for one in records])
        dated = early & np.isfinite(delta_t)
        elapsed[dated] = ((origin - epoch) + as_written + delta_t)[dated]
        unknown = int(np.flatnonzero(early & ~dated).max(initial=-1)) + 1
    else:
        unknown = 0
    if mixed:
        old = elapsed < parse_date(_REFORM, "TDB")[0] - epoch - DAY / 24
        elapsed += _JULIAN_BEHIND * (old & [not date.startswith("JD") for date in dates])
    return epoch + float(elapsed[0]), elapsed - elapsed[0], unknown


def _record(record: str) -> _Record:
    """The calendar date is preferred: it is exact on round steps, where the Julian one is not."""
    julian, calendar = re.match(r"\s*(\d{7}\.\d+)", record), _DATE.search(record)
    if not (dated := calendar or julian):
        raise InputError(f"{shown(record.strip())} does not begin with a date")
    after, delta_t = record[dated.end() :], ""
    if labelled := _DELTA_T.search(after):
        after, delta_t = after.replace(labelled[0], " "), labelled[1]
    after = re.sub(r"(?i)\b(TDB|UT[C1]?|TT|CT)\b|\(|\)", " ", after)
    words = re.sub(r"[A-Z_]{1,6} ?=|[,;]", " ", after).split()
    if words and not _VALUE.fullmatch(words[0]) and len(words) > 6:
        delta_t, *words = words  # an optional column
    if len(words) < 6 or not all(map(_VALUE.fullmatch, words[:6])):
        raise InputError("a state needs six numbers here, as Horizons writes them")
    seconds = float(delta_t) if re.fullmatch(r"[+-]?\d{1,6}\.\d+", delta_t) else np.nan
    date = dated[0] if calendar else f"JD {dated[0]}"
    return _Record(date, seconds, list(map(number, words[:6])))


def _described(header: str, system: SolarSystem) -> tuple[Body, str, str, tuple[float, float]]:
    """The centre, the frame, the time scale and the units."""
    pairs = (line.partition(":") for line in header.split("\n"))
    said = {" ".join(key.lower().split()): v.partition("{")[0].strip() for key, _, v in pairs}

    def value(key: str) -> str:
        if key.lower() not in said:
            raise InputError(f'its header has no line "{key}"; save the whole table of vectors')
        return said[key.lower()]

    def unsupported(key: str, remedy: str) -> InputError:
        return InputError(f"{key}: {shown(value(key))} is not supported; ask Horizons for {remedy}")

    if not re.match(r"GEOMETRIC cartesian", value("Output type"), re.IGNORECASE):
        raise unsupported("Output type", "geometric vectors, with no correction")
    if value("Output format").lstrip("0")[:1] not in ("2", "3"):
        raise unsupported("Output format", "position and velocity, in table 2 or 3")
    if value("Center-site name").upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise unsupported("Center-site name", "the centre of a body")
    if (units := value("Output units").upper().partition(",")[0]) not in _UNITS:
        raise unsupported("Output units", " or ".join(_UNITS))
    axes = f"{value('Reference frame')} {said.get('coordinate systm', '')}".lower()
    if re.search("b1950|fk4|date|body|node|iau_", axes) or not re.search("icrf|j2000", axes):
        key = "Coordinate systm" if "coordinate systm" in said else "Reference frame"
        raise unsupported(key, "ICRF, or the ecliptic of J2000")
    scale = (value("Start time").upper().split() or [""])[-1]
    center = value("Center body name").partition("(")[0].strip()
    return (
        center_named(center, system),
        "ecliptic_j2000" if "ecliptic" in axes else "icrf",
        time_scale({"UT": "UTC", "UT1": "UTC", "CT": "TDB"}.get(scale, scale)),
        _UNITS[units],
    )

"""Vector tables of JPL Horizons, with or without labels, as plain text, CSV or the API's JSON."""

import json
import re

import numpy as np

from odpipe.astro.bodies import Body
from odpipe.astro.constants import ASTRONOMICAL_UNIT, DAY
from odpipe.errors import InputError
from odpipe.formats.dates import parse_dates, time_scale
from odpipe.formats.ephemeris import Ephemeris, StateTable, center_named, in_icrf, stretches_of
from odpipe.formats.text import number, shown

_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, DAY), "AU-D": (ASTRONOMICAL_UNIT, DAY)}
_DATE = re.compile(r"\d{4}-[A-Za-z]{3}-\d\d \d\d:\d\d(?::\d\d(?:\.\d+)?)?")
_RECORD = re.compile(r"\s*(\d{7}\.\d+|(?:A\.D\. )?\d{4}-[A-Za-z]{3}-)")
_VALUE = re.compile(r"(?<![\d.])[+-]?\d\.\d+E[+-]\d\d(?!\d)", re.IGNORECASE)


def is_horizons(text: str) -> bool:
    return "$$SOE" in text


def read_horizons(text: str, name: str) -> Ephemeris:
    if text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError):
            raise InputError(f"{name}: this is not a whole answer of the Horizons API") from None
    header, _, rest = text.partition("$$SOE")
    body, end, _ = rest.partition("$$EOE")
    if not end:
        raise InputError(f"{name}: it ends before $$EOE; the file may have been cut short")
    try:
        center, frame, scale, (length, time) = _described(header)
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

    dates, states = [], np.empty((len(records), 6))
    for row, record in enumerate(map(" ".join, records)):
        try:
            date, states[row] = _state(record)
        except InputError as error:
            raise InputError(f"{where(row)}: {error}") from None
        dates.append(date)
    epoch, elapsed = parse_dates(dates, scale, where)
    states = in_icrf(states * np.repeat([length, length / time], 3), frame, epoch, elapsed)
    return Ephemeris(list(stretches_of(StateTable(epoch, elapsed, states), center, where)))


def _state(record: str) -> tuple[str, list[float]]:
    """The calendar date is preferred: it is exact on round steps, where the Julian one is not."""
    julian, calendar = re.match(r"\s*(\d{7}\.\d+)", record), _DATE.search(record)
    if not (dated := calendar or julian):
        raise InputError(f"{shown(record.strip())} does not begin with a date")
    after = re.sub(r"(?i)\b(TDB|UTC?|TT|CT)\b|\(|\)|del_?T=\s*\S+", " ", record[dated.end() :])
    words = re.sub(r"[A-Z_]{1,6} ?=|[,;]", " ", after).split()
    if words and not _VALUE.fullmatch(words[0]) and len(words) > 6:
        words = words[1:]  # the optional column of TDB - UT
    if len(words) < 6 or not all(map(_VALUE.fullmatch, words[:6])):
        raise InputError("a state needs six numbers here, as Horizons writes them")
    return dated[0] if calendar else f"JD {dated[0]}", list(map(number, words[:6]))


def _described(header: str) -> tuple[Body, str, str, tuple[float, float]]:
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
        center_named(center),
        "ecliptic_j2000" if "ecliptic" in axes else "icrf",
        time_scale({"UT": "UTC", "CT": "TDB"}.get(scale, scale)),
        _UNITS[units],
    )

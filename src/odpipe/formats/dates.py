"""Dates as people and programs write them."""

import calendar
import re
from datetime import date, datetime, timedelta
from decimal import Decimal

from odpipe.astro.ephemeris import require_covered
from odpipe.astro.time import SCALES, Epoch
from odpipe.errors import InputError

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
_MONTHS += ["september", "october", "november", "december"]
_SCALE = re.compile(rf"(.*?)\s*\(?({'|'.join(SCALES)}|GMT|ET|TDT)\)?", re.IGNORECASE)
_OTHER_NAMES = {"GMT": "UTC", "ET": "TDB", "TDT": "TT"}
_JULIAN = re.compile(r"(M?JD)\s*[=:]?\s*(\d{1,9}\.?\d{0,20})|(\d{1,9}\.?\d{0,20})\s*(M?JD)", re.I)
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:[T,\s]\s*(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d*)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.\s]+(?P<month>\d{1,2}|[a-z]{3,9})[-/.\s]+(?P<day>\d{1,2})",
        r"(?P<year>\d{4})[-/](?P<day_of_year>\d{3})",
        r"(?P<day>\d{1,2})\.?[-/\s]*(?P<month>[a-z]{3,9})[-/.,\s]*(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.?\s+(?P<day>\d{1,2}),?\s+(?P<year>\d{4})",
    )
]
_EXAMPLE = 'write one such as "1993-07-22T12:00:00", with TDB, TT or TAI after it if not UTC'


def parse_date(text: str, scale: str = "UTC") -> tuple[Epoch, str]:
    """An instant within the ephemeris, and the time scale in which it was written."""
    typed, text = text, re.sub(r"(?<=:\d\d),(?=\d)", ".", " ".join(text.split()))
    if len(text) > 80:
        raise InputError(f'"{text[:40]}..." is not a date; {_EXAMPLE}')
    if named := _SCALE.fullmatch(text):
        text, scale = named[1], _OTHER_NAMES.get(named[2].upper(), named[2].upper())
    try:
        epoch = _julian(text, scale) or _calendar(text, scale)
        require_covered(epoch)
    except (ValueError, OverflowError) as error:
        raise InputError(f'"{typed}": {error}') from None
    return epoch, scale


def _julian(text: str, scale: str) -> Epoch | None:
    if not (match := _JULIAN.fullmatch(text)):
        return None
    day = Decimal(match[2] or match[3])
    if (match[1] or match[4]).upper() == "MJD":
        day += Decimal("2400000.5")
    require_covered(Epoch(int((day - 2451545) * 86400)))
    return Epoch.from_julian_date(scale, float(day // 1), float(day % 1))


def _calendar(text: str, scale: str) -> Epoch:
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        raise ValueError(f"this is not a date; {_EXAMPLE}")
    day, hour = _day(clock["date"]), int(clock["hour"] or 0)
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("the hour must be from 1 to 12 with AM or PM")
        hour = hour % 12 + 12 * (clock["half"].upper() == "PM")
    if (hour, clock["minute"], float(clock["second"] or 0)) == (24, "00", 0.0):
        day, hour = day + timedelta(days=1), 0
    moment = datetime(day.year, day.month, day.day, hour, int(clock["minute"] or 0))
    if zone := re.search(r"([+-])(\d\d?):?(\d\d)?$", clock["zone"] or ""):
        offset = timedelta(hours=int(zone[2]), minutes=int(zone[3] or 0))
        if offset and scale != "UTC":
            raise ValueError(f"a time zone counts from UTC, so it cannot go with {scale}")
        moment -= offset if zone[1] == "+" else -offset
    require_covered(Epoch(int((moment - datetime(2000, 1, 1, 12)).total_seconds())))
    second = float(clock["second"] or 0)
    return Epoch.from_calendar(scale, *moment.timetuple()[:5], second)


def _day(text: str) -> date:
    for pattern in _DATES:
        if parts := (match := pattern.fullmatch(text)) and match.groupdict():
            year = int(parts["year"])
            if "day_of_year" not in parts:
                return date(year, _month(parts["month"]), int(parts["day"]))
            if not 1 <= int(parts["day_of_year"]) <= 365 + calendar.isleap(year):
                raise ValueError(f"{year} has no day {parts['day_of_year']}")
            return date(year, 1, 1) + timedelta(days=int(parts["day_of_year"]) - 1)
    if re.fullmatch(r"\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}", text):
        raise ValueError(
            "the order of day and month is ambiguous; write the year first: 1993-04-03"
        )
    if re.fullmatch(r"[\d.]+", text):
        raise ValueError(f"a bare number is ambiguous; put JD or MJD before it, or {_EXAMPLE}")
    raise ValueError(f"this is not a date; {_EXAMPLE}")


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, start=1):
        if name.startswith(text.lower()):
            return number
    raise ValueError(f'"{text}" is not a month in English')

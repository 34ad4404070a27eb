"""Dates as people and programs write them."""

import calendar
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY, J2000_JULIAN_DATE
from odpipe.astro.ephemeris import FIRST_EPOCH, LAST_EPOCH, require_covered
from odpipe.astro.time import SCALES, Epoch, in_tdb, load_leap_seconds
from odpipe.errors import InputError
from odpipe.formats.text import shown

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
_MONTHS += ["september", "october", "november", "december"]
_SCALE = re.compile(rf"(.*?)\s*\(?({'|'.join(SCALES)}|GMT|ET|TDT)\)?", re.IGNORECASE)
_DASHES = str.maketrans("−–\u2010\u2011", "----")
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
        r"(?P<year>\d{4})(?:[-/:\s]|\s?DOY\s?)(?P<day_of_year>\d{3})/{0,2}",
        r"(?P<day>\d{1,2})(?:\.|st|nd|rd|th)?[-/\s]*(?P<month>[a-z]{3,9})[-/.,\s]*(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.?\s+(?P<day>\d{1,2})(?:st|nd|rd|th)?,?\s+(?P<year>\d{4})",
    )
]
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(A\.D\.|(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?) ", re.IGNORECASE)
_ISO = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d):(\d\d(?:\.\d{0,30})?)Z?", re.A
)
_YEAR_LAST = re.compile(r"(?<![\d./:-])(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})(?!\d)")
_EXAMPLE = 'write one such as "1993-07-22T12:00:00", with TDB, TT or TAI after it if not UTC'


def parse_date(text: str, scale: str = "UTC") -> tuple[Epoch, str]:
    """An instant within the ephemeris, and the time scale in which it was written."""
    typed, text = text, re.sub(r"(?<=:\d\d),(?=\d)", ".", " ".join(text.split()))
    text = text.translate(_DASHES)
    if len(text) > 80:
        raise InputError(f"{shown(text)} is not a date; {_EXAMPLE}")
    if named := _SCALE.fullmatch(text):
        text, scale = named[1], _OTHER_NAMES.get(named[2].upper(), named[2].upper())
    try:
        epoch = _julian(text, scale) or _calendar(text, scale)
        require_covered(epoch)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{shown(typed)}: {error}") from None
    return epoch, scale


def time_scale(text: str) -> str:
    """One of SCALES, from its name in a file."""
    scale = _OTHER_NAMES.get(text.upper(), text.upper())
    if scale not in SCALES:
        raise InputError(f"the time system {shown(text)} is not supported; use {', '.join(SCALES)}")
    return scale


def parse_dates(
    texts: Sequence[str], scale: str, where: Callable[[int], str]
) -> tuple[Epoch, FloatArray]:
    """The first of a file's dates, and the TDB seconds from it to each.

    ISO dates are converted all at once. Any other goes through `parse_date`, and `where` gives the
    file and line of one that is wrong.
    """
    unread = ("0",) * 7
    fields = np.fromiter(
        (
            tuple(map(float, match.groups("0") if (match := _ISO.fullmatch(text)) else unread))
            for text in texts
        ),
        dtype=(float, 7),
        count=len(texts),
    )
    whole, seconds, good = _from_fields(fields, scale)
    for k in np.flatnonzero(~good).tolist():
        try:
            epoch = parse_date(texts[k], scale)[0]
        except InputError as error:
            raise InputError(f"{where(k)}: {error}") from None
        whole[k], seconds[k] = epoch.whole, epoch.fraction
    first = Epoch(int(whole[0])) + float(seconds[0])
    return first, (whole - whole[0]) + (seconds - seconds[0])


def orders_in(texts: Iterable[str]) -> set[bool]:
    """Whether the day comes first, for each date such as 3/13/2020 that has but one reading."""
    pairs = {found.groups()[:2] for text in texts if (found := _YEAR_LAST.search(text))}
    return {int(one) > 12 for one, other in pairs if (int(one) > 12) != (int(other) > 12)}


def year_first(text: str, day_first: bool) -> str:
    """A date such as 3/12/2020 in ISO's order, now that its own is known."""

    def turned(found: re.Match[str]) -> str:
        day, month = (found[1], found[2]) if day_first else (found[2], found[1])
        return f"{found[3]}-{month:0>2}-{day:0>2}"

    return _YEAR_LAST.sub(turned, text, count=1)


def _from_fields(fields: FloatArray, scale: str) -> tuple[FloatArray, FloatArray, FloatArray]:
    """TDB seconds after J2000 in two parts, and whether each date exists within the ephemeris."""
    year, month, day, day_of_year, hour, minute = fields[:, :6].T.astype(np.int32)
    counted = day_of_year > 0
    zero, new_year, _ = erfa.ufunc.cal2jd(year, 1, 1)
    own_year, own_month, own_day, _, _ = erfa.ufunc.jd2cal(zero, new_year + day_of_year - 1)
    month, day = np.where(counted, own_month, month), np.where(counted, own_day, day)
    load_leap_seconds()
    midnight, part, status = erfa.ufunc.dtf2d(scale, year, month, day, hour, minute, fields[:, 6])
    good = (status >= 0) & (status < 2) & (~counted | (own_year == year))
    midnight, part = np.where(good, midnight, J2000_JULIAN_DATE), np.where(good, part, 0.0)
    if scale == "UTC":
        midnight, part, _ = erfa.ufunc.utctai(midnight, part)
    whole, seconds = np.round((midnight - J2000_JULIAN_DATE) * DAY), part * DAY
    good &= (whole > FIRST_EPOCH.whole + DAY) & (whole < LAST_EPOCH.whole - 2 * DAY)
    return whole, in_tdb(scale, np.where(good, whole, 0.0), seconds), good


def _julian(text: str, scale: str) -> Epoch | None:
    if not (match := _JULIAN.fullmatch(text)):
        return None
    day = Decimal(match[2] or match[3])
    if (match[1] or match[4]).upper() == "MJD":
        day += Decimal("2400000.5")
    require_covered(Epoch(int((day - 2451545) * 86400)))
    return Epoch.from_julian_date(scale, float(day // 1), float(day % 1))


def _calendar(text: str, scale: str) -> Epoch:
    text = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6", _WEEKDAY.sub("", text))
    clock = _CLOCK.fullmatch(re.sub(r"^(\d{4}[-/:]\d{3})[:/]+(?=\d\d:)", r"\1T", text))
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
        if int(zone[2]) > 14 or int(zone[3] or 0) > 59:
            raise ValueError("there is no such time zone")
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
    if numbers := re.fullmatch(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{2}|\d{4})", text):
        month, day = sorted(map(int, numbers.groups()[:2]))
        if len(numbers[3]) == 2:
            raise ValueError("a year of two digits is ambiguous; write it first and in full")
        if day > 12 or day == month:
            return date(int(numbers[3]), month, day)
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

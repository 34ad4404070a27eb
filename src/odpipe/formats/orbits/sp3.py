"""Reading SP3, versions a to d: the precise orbits of navigation and geodetic satellites."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.dates import parse_dates
from odpipe.formats.orbits.ephemeris import (
    Ephemeris,
    StateTable,
    Stretch,
    choose_object,
    in_icrf,
    stretches_of,
    with_velocities,
)
from odpipe.formats.text import number, shown

_FIRST_LINE = re.compile(r"^ *#([a-d ])[PV ] ?\d{4} +\d", re.MULTILINE | re.IGNORECASE)
_DATE = re.compile(r"\*\s+(\d{4})" + r"\s+(\d\d?)" * 5 + r"(\.\d*)?", re.ASCII)
_RECORD = re.compile(r"([PV])([A-Z ] ?\d\d?)([ \t-].*)", re.ASCII)
_INERTIAL = re.compile(r"\b([GI]CR[FS]|J2000|EME(00|2K))\b")
# Each with a scale that it keeps step with, and the seconds by which it is behind that.
_TIME_SYSTEMS = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), ("GPS", 0.0)),
    **dict.fromkeys(("UTC", "GLO"), ("UTC", 0.0)),
    "BDT": ("GPS", 14.0),
    "TAI": ("TAI", 0.0),
}
_POINTS = 10  # of Lagrange's interpolation, as is usual for these files
_LONGEST_STEP = 3.5  # times the usual one; two missing positions are bridged, and more are a gap
_KM_PER_DM = 1e-4
_WRONG_VELOCITY = 0.01  # of the speed
_MANOEUVRE_COLUMN = 78


class _Row(NamedTuple):
    where: str
    date: int  # its place among the file's
    position: list[float]
    velocity: list[float]  # zero, if there is none
    after_burn: bool


@dataclass
class _Product:
    """One header, and the records that follow it."""

    name: str
    version: str
    frame: str
    promised: str  # the number of dates
    time_system: tuple[str, float] | None = None
    dates: dict[int, str] = field(default_factory=dict)  # by line
    records: dict[str, list[tuple[int, int, str]]] = field(default_factory=dict)  # line, date, text
    ended: bool = False


def is_sp3(text: str) -> bool:
    return bool(_FIRST_LINE.search(text, 0, 2000))


def read_sp3(texts: Mapping[str, str], wanted: str = "") -> Ephemeris:
    """One satellite, from files by their names. Clocks and accuracies are passed over.

    Files that follow each other make one table, which is interpolated across their ends.
    """
    products = [one for name, text in texts.items() for one in _products(text, name)]
    names = list(dict.fromkeys(own for one in products for own in one.records))
    files = ", ".join(texts)
    craft = choose_object(names, _identifier(wanted), files)
    parts = [(one, rows) for one in products if (rows := list(_rows(one, craft)))]
    if not parts:
        raise InputError(
            f"{files}: every position of {craft} is zero, which means that it has none"
        )
    tables = [(_table(*part), part[1]) for part in parts]
    tables.sort(key=lambda pair: pair[0].epoch)
    epoch, rows = tables[0][0].epoch, [row for _, own in tables for row in own]
    elapsed = np.concatenate([(one.epoch - epoch) + one.elapsed for one, _ in tables])
    values = np.vstack([one.values for one, _ in tables])
    return Ephemeris(list(_stretches(epoch, elapsed, values, rows, files)))


def _identifier(text: str) -> str:
    """Such as G05, which the first version writes as 5."""
    found = re.fullmatch(r"([A-Z]?) *(\d\d?)", text.strip().upper(), re.ASCII)
    return f"{found[1] or 'G'}{found[2]:0>2}" if found else text


def _products(text: str, name: str) -> list[_Product]:
    """There are several if files were joined."""
    products: list[_Product] = []
    for count, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if first := _FIRST_LINE.match(line):
            frame = "icrf" if _INERTIAL.search(line.upper()) else "itrf"
            products.append(_Product(name, first[1].lower(), frame, line[31:39].strip()))
        elif products and line:
            try:
                _take(products[-1], line, count)
            except InputError as error:
                raise InputError(f"{name}:{count}: {error}") from None
    for one in products:
        if not one.records or not (one.ended or one.promised == str(len(one.dates))):
            raise InputError(
                f"{name} is cut short after {len(one.dates)} dates; fetch it again, or end its "
                'last whole record with a line "EOF"'
            )
    return products


def _take(product: _Product, line: str, count: int) -> None:
    if (record := _RECORD.fullmatch(line)) and product.dates:
        own = product.records.setdefault(_identifier(record[2]), [])
        own.append((count, len(product.dates) - 1, line))
    elif date := _DATE.fullmatch(line):
        day = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}{}"
        product.dates[count] = day.format(*date.groups(""))
    elif line.startswith("%c") and not product.time_system:
        product.time_system = _time_system(line, product.version)
    elif line == "EOF":
        product.ended = True
    elif not line.startswith(("#", "+", "%", "/*", "EP", "EV")):
        raise InputError(f"{shown(line)} is no date, position or velocity of an SP3 file")


def _time_system(line: str, version: str) -> tuple[str, float]:
    word = "".join(line.upper().split()[3:4])
    if word not in _TIME_SYSTEMS and (version not in " ab" or word != "CCC"):
        raise InputError(
            f"the time system {shown(word)} is not supported; write one of "
            f"{', '.join(_TIME_SYSTEMS)} in columns 10 to 12"
        )
    return _TIME_SYSTEMS.get(word, _TIME_SYSTEMS["GPS"])


def _rows(product: _Product, craft: str) -> Iterator[_Row]:
    """Those that have a position."""
    rows: dict[int, _Row] = {}
    for count, date, line in product.records.get(craft, ()):
        where = f"{product.name}:{count}"
        words = re.sub(r"(?<=\d)-", " -", line[4:]).split()[:3]
        try:
            if len(words) < 3 or (words[2] == line.split()[-1] and len(words[2]) < 8):
                raise InputError("this record is cut short; it needs x, y and z")
            vector = [number(word) for word in words]
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if line[0] == "P" and date not in rows:
            burnt = line[_MANOEUVRE_COLUMN : _MANOEUVRE_COLUMN + 1] == "M"
            rows[date] = _Row(where, date, vector, [0.0] * 3, burnt)
        elif line[0] == "V" and date in rows and not any(rows[date].velocity):
            rows[date] = rows[date]._replace(velocity=vector)
        else:
            raise InputError(f"{where}: each date has one position of {craft}, then one velocity")
    return (row for row in rows.values() if any(row.position))


def _table(product: _Product, rows: list[_Row]) -> StateTable:
    """In ICRF axes. A velocity that the file lacks is NaN."""
    if not product.time_system and product.version not in " ab":
        raise InputError(f'{product.name} has no line "%c" to give its time system; fetch it again')
    scale, behind = product.time_system or _TIME_SYSTEMS["GPS"]
    lines = list(product.dates)
    epoch, elapsed = parse_dates(
        list(product.dates.values()), scale, lambda k: f"{product.name}:{lines[k]}"
    )
    if np.any(backward := np.diff(elapsed) <= 0):
        where = f"{product.name}:{lines[np.argmax(backward) + 1]}"
        raise InputError(f"{where}: this date is no later than the one before; sort the records")
    epoch, elapsed = epoch + behind, elapsed[[row.date for row in rows]]
    given = np.array([row.position + row.velocity for row in rows]) * np.repeat([1, _KM_PER_DM], 3)
    if np.any(underground := norm(given[:, :3]) < 0.99 * EARTH.radius):
        where = rows[int(np.argmax(underground))].where
        raise InputError(f"{where}: this position is within the Earth; SP3 has them in km")
    values = in_icrf(given, product.frame, epoch, elapsed)
    values[~given[:, 3:].any(axis=1), 3:] = np.nan
    return StateTable(epoch, elapsed, values)


def _stretches(
    epoch: Epoch, elapsed: FloatArray, values: FloatArray, rows: list[_Row], name: str
) -> Iterator[Stretch]:
    """Cut at gaps, at burns, and where one file overlaps the next."""
    steps = np.diff(elapsed)
    usual = np.median(steps) if len(steps) else 0.0
    burns = np.array([row.after_burn for row in rows[1:]], dtype=bool)
    cuts = np.flatnonzero((steps < 1e-3) | (steps > _LONGEST_STEP * usual) | burns) + 1
    for first, end in pairwise([0, *cuts.tolist(), len(rows)]):
        given = StateTable(epoch, elapsed[first:end], values[first:end], _POINTS, hermite=False)
        yield from stretches_of(
            _with_sound_velocities(given, name),
            EARTH,
            lambda row: rows[first + row].where,  # noqa: B023
        )


def _with_sound_velocities(given: StateTable, name: str) -> StateTable:
    """The file's own, unless any is missing or they are in another unit, as some centres' are."""
    derived = with_velocities(given)
    assert derived.velocity_errors is not None
    if np.isnan(given.values).any():
        return derived
    apart = norm((given.values - derived.values)[:, 3:]) - 10 * derived.velocity_errors
    if np.median(apart / norm(given.values[:, 3:])) < _WRONG_VELOCITY:
        return given
    warn(
        "unread",
        f"the velocities in {name} are not the rates of its positions in dm/s, so they are taken "
        "from the positions; check their unit",
    )
    return derived

"""What the columns mean in a CSV table of stations, of windows or of observed tracking."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import SCALES, Epoch
from odpipe.errors import InputError, suggest
from odpipe.formats.dates import parse_dates, time_scale
from odpipe.formats.observations import Track
from odpipe.formats.tables import Sheet, read_table
from odpipe.formats.text import number, shown
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.study import limits, units
from odpipe.study.document import normal
from odpipe.study.files import text_of
from odpipe.study.inputs import InputFile

_STATION = ("dss", "antenna", "site", "station name", "station id")
_STATIONS = {
    "station": (*_STATION, "name", "id"),
    **dict.fromkeys("xyz", ()),
    **{f"v{axis}": (f"{axis} dot", f"d{axis}/dt") for axis in "xyz"},
    "latitude": ("lat",),
    "longitude": ("lon", "long", "east longitude"),
    "height": ("altitude", "alt", "h", "elevation"),
    "spin_radius": (),
    "epoch": (),
}
_WINDOWS = {
    "start": ("begin", "from", "aos", "start time", "bot"),
    "stop": ("end", "to", "los", "stop time", "end time", "eot"),
    "duration": (),
    "station": _STATION,
}
# A cell holds one number, so an observable with several components has no column.
_OBSERVABLES = {name: kind.spellings for name, kind in OBSERVABLES.items() if not kind.components}
_TYPE_NAMES = {normal(name): own for own, names in _OBSERVABLES.items() for name in (own, *names)}
_TRACKING = {
    "time": ("epoch", "date", "utc", "datetime", "time tag", "timestamp"),
    "station": (*_STATION, "receiver"),
    "transmitter": (),
    "second_station": ("second receiver",),
    "count_time": (),
    "modulus": (),
    "type": ("observable",),
    "value": (),
    "unit": ("units",),
    **_OBSERVABLES,
}
_HEMISPHERES = {"latitude": r"(?:°|deg)?\s*([NS])", "longitude": r"(?:°|deg)?\s*([EW])"}
_EARTH_SIZE = 1e5  # a coordinate is in metres if the radius is more than this, else in km


def station_rows(file: InputFile) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each station's file and line, its name, and its entry as a study would give it."""
    sheet = read_table(
        text_of(file, limits.TABLE_LINES),
        file.name,
        _STATIONS,
        lambda found: "station" in found and bool({"x", "longitude"} & found),
        "name, x (m), y (m), z (m)",
        units.is_unit,
    )
    titled = re.search(r"epoch\W{1,3}(\d{4}(?:\.\d+|-\d\d-\d\d))", sheet.title, re.IGNORECASE)
    numeric = [key for key in sheet.cells if key not in ("station", "epoch")]
    amounts = [
        {key: sheet.amount(key, row) for key in numeric if sheet.cell(key, row)}
        for row in range(len(sheet))
    ]
    evident = _evident_units(sheet, amounts)
    for row, own in enumerate(amounts):
        tree: dict[str, Any] = {}
        for key, (digits, unit) in own.items():
            if key in _HEMISPHERES and (side := re.fullmatch(_HEMISPHERES[key], unit)):
                digits, unit = "-" * (side[1] in "SW") + digits, "deg"
            if not (unit := unit or evident.get(key, "")):
                example = {"height": "m", "latitude": "deg", "longitude": "deg"}.get(key, "m/yr")
                remedy = f'put it in the header, such as "{key} ({example})"'
                raise sheet.refusal(key, row, f"the unit of {digits} is ambiguous; {remedy}")
            tree[key] = f"{digits} {unit}"
        for vector, keys in (("position", ("x", "y", "z")), ("velocity", ("vx", "vy", "vz"))):
            if tree.keys() & set(keys) - {"z"}:
                if missing := [key for key in keys if key not in tree]:
                    raise sheet.refusal(missing[0], row, "this value is missing; add it")
                tree[vector] = [tree.pop(key) for key in keys]
        if "position" in tree:  # other coordinates beside these are taken to be for the reader
            tree = {key: tree[key] for key in tree.keys() & {"position", "velocity"}}
        if epoch := sheet.cell("epoch", row) or (titled and titled[1]):
            tree["epoch"] = _from_year(epoch)
        yield sheet.where(row), sheet.cell("station", row), tree


def _evident_units(sheet: Sheet, amounts: list[dict[str, tuple[str, str]]]) -> dict[str, str]:
    """The units of bare columns, where their sizes on the Earth leave no doubt."""
    largest: dict[str, float] = defaultdict(float)
    for row, own in enumerate(amounts):
        for key, (digits, _) in own.items():
            largest[key] = max(largest[key], abs(_number(sheet, key, row, digits)))
    lengths = ("x", "y", "z", "spin_radius")
    in_metres = max(largest[key] for key in lengths) > _EARTH_SIZE
    evident = dict.fromkeys(lengths, "m" if in_metres else "km")
    if largest["latitude"] > np.pi / 2 or largest["longitude"] > 2 * np.pi:
        evident |= {"latitude": "deg", "longitude": "deg"}
    if largest["height"] > 9 or not largest["height"]:  # no mountain is 9 km high
        evident["height"] = "m"
    if in_metres and max(largest[key] for key in ("vx", "vy", "vz")) < 0.3:
        evident |= dict.fromkeys(("vx", "vy", "vz"), "m/yr")
    return evident


def _from_year(text: str) -> str:
    """Geodesists write an epoch as a year with decimals."""
    if not re.fullmatch(r"[12]\d{3}([.,]\d{1,9})?", text):
        return text
    return f"JD {2451545 + (float(text.replace(',', '.')) - 2000) * 365.25:.6f} TT"


def window_rows(file: InputFile) -> Iterator[tuple[str, Epoch, Epoch, str | None]]:
    """Each window's file and line, its start and stop, and its station if it has one."""
    sheet = read_table(
        text_of(file, limits.TABLE_LINES),
        file.name,
        _WINDOWS,
        lambda found: "start" in found and bool({"stop", "duration"} & found),
        "station, start, stop",
        _is_unit_or_scale,
    )
    first, opens = _dates(sheet, "start")
    if "stop" in sheet.cells:
        last, closes = _dates(sheet, "stop")
    else:
        lengths = [_measure(sheet, "duration", row, "s")[0] for row in range(len(sheet))]
        last, closes = first, opens + np.clip(lengths, 0, 1e9)
    for row in range(len(sheet)):
        start, stop = first + float(opens[row]), last + float(closes[row])
        if stop <= start:
            raise InputError(f"{sheet.where(row)}: this window closes before it opens")
        yield sheet.where(row), start, stop, sheet.cell("station", row) or None


def tracks_in_table(text: str, name: str, round_trip: bool) -> list[Track]:
    """Values stand in a column for each observable, or in one column beside their `type`."""
    sheet = read_table(
        text,
        name,
        _TRACKING,
        lambda found: (
            "time" in found and (bool(found & {*_OBSERVABLES}) or {"type", "value"} <= found)
        ),
        "time, station, range (km)",
        _is_unit_or_scale,
    )
    epoch, elapsed = _dates(sheet, "time")
    samples: dict[tuple[Any, ...], list[tuple[int, float]]] = defaultdict(list)
    for row in range(len(sheet)):
        receiver = sheet.cell("station", row)
        if not receiver and "station" in sheet.cells:
            raise sheet.refusal("station", row, "this cell is empty; fill it")
        path = sheet.cell("transmitter", row) or receiver, "", receiver
        for kind, column in _observables(sheet, row):
            value = _in_one_way_units(sheet, column, row, kind, round_trip)
            counted = "count_time" in kind.keys
            count: float | None = None if counted else 0.0
            second, modulus = "", 0.0
            if counted and sheet.cell("count_time", row):
                count = _measure(sheet, "count_time", row, "s")[0]
            if not counted and sheet.cell("modulus", row):
                modulus = _in_one_way_units(sheet, "modulus", row, kind, round_trip)
            if not 0 <= (count or 0) <= 1e6 or modulus < 0:
                raise InputError(f"{sheet.where(row)}: this count_time or modulus is impossible")
            if kind.on_baseline and not (second := sheet.cell("second_station", row)):
                raise sheet.refusal("second_station", row, "DOR needs the far end of its baseline")
            samples[kind, path[bool(second) :], second, count, modulus].append((row, value))
    if not samples:
        raise InputError(f"{name}: the table has no values")
    tracks = []
    for (kind, path, *link), own in samples.items():
        rows, values = map(np.array, zip(*own, strict=True))
        tracks.append(Track(sheet.where(rows[0]), kind, path, epoch, elapsed[rows], values, *link))
    return tracks


def _observables(sheet: Sheet, row: int) -> Iterator[tuple[type[Observable], str]]:
    """Each type that a row has, and the column of its value."""
    yield from ((OBSERVABLES[name], name) for name in _OBSERVABLES if sheet.cell(name, row))
    if "type" in sheet.cells and "value" in sheet.cells:
        typed = normal(sheet.cell("type", row))
        if typed not in _TYPE_NAMES:
            remedy = suggest(typed[:60], _OBSERVABLES)
            raise sheet.refusal("type", row, f"{shown(typed)} is not supported; {remedy}")
        yield OBSERVABLES[_TYPE_NAMES[typed]], "value"


def _in_one_way_units(
    sheet: Sheet, column: str, row: int, kind: type[Observable], round_trip: bool
) -> float:
    """A delay in seconds is that of the whole path. A frequency would need the link's carrier."""
    delays = {unit: size for unit, size in kind.other_units(None).items() if unit == "s"}
    scales = {kind.unit: 0.5 if round_trip and "link" in kind.keys else 1.0, **delays}
    value, unit = _measure(sheet, column, row, *scales, fallback=sheet.cell("unit", row))
    return value * scales[unit]


def _measure(
    sheet: Sheet, column: str, row: int, *wanted: str, fallback: str = ""
) -> tuple[float, str]:
    """A cell's value in one of some base units, and which."""
    digits, typed = sheet.amount(column, row)
    try:
        one = units.parse(f"1 {typed or fallback}")
        if one.unit not in wanted:
            units.parse(f"{digits} {typed or fallback}").to(*wanted)
    except InputError as error:
        raise sheet.refusal(column, row, f"{error}, or put the unit in the header") from None
    return _number(sheet, column, row, digits) * one.value, one.unit


def _number(sheet: Sheet, column: str, row: int, digits: str) -> float:
    try:
        return number(digits)
    except InputError as error:
        raise sheet.refusal(column, row, str(error)) from None


def _dates(sheet: Sheet, column: str) -> tuple[Epoch, FloatArray]:
    """The header may give a time scale, and JD or MJD: `time (MJD TDB)`."""
    words, cells = (
        sheet.units[column].upper().replace(",", " ").replace("/", " ").split(),
        sheet.cells[column],
    )
    if counted := next((word for word in words if word in ("JD", "MJD")), ""):
        words.remove(counted)
        cells = [f"{counted} {cell.replace(',', '.')}" for cell in cells]
    try:
        scale = time_scale(" ".join(words) or "UTC")
    except InputError as error:
        raise InputError(f"{sheet.name}: {column}: {error}") from None
    return parse_dates(cells, scale, lambda row: f"{sheet.where(row)}: {column}")


def _is_unit_or_scale(text: str) -> bool:
    words = set(re.split(r"[\s/]", text.upper()))
    return units.is_unit(text) or words <= {*SCALES, "GMT", "UT1", "ET", "JD", "MJD", "LOCAL"}

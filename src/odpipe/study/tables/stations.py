"""A table of stations."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from odpipe.cautions import warn
from odpipe.formats.tables.headers import Heading, TableKind
from odpipe.formats.tables.reader import read_table
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown
from odpipe.study import limits, units
from odpipe.study.files import sheets_of
from odpipe.study.inputs import InputFile
from odpipe.study.tables.angles import SIDES, angle, is_side
from odpipe.study.tables.cells import STATION_COLUMNS, base_unit, number_in, station_name

_NAMES = ("station", "name", "station_name", "dss", "antenna", "station_id", "id", "site", "code")
_ANGLES = {"latitude": ("lat",), "longitude": ("lon", "long")}
_PARTS = {
    "minutes": ("minutes", "min", "m"),
    "seconds": ("seconds", "sec", "s"),
    "side": ("hemisphere", "hem", "direction", "dir"),
}
_LETTERS = {"latitude side": ("n/s", "ns"), "longitude side": ("e/w", "ew", "w/e")}
_NUMERIC = {
    **dict.fromkeys("xyz", ()),
    **{f"v{axis}": (f"{axis} dot", f"d{axis}/dt") for axis in "xyz"},
    "latitude": ("lat", "geodetic latitude", "north latitude"),
    "longitude": ("lon", "long", "east longitude", "lng", "west longitude", "longitude west"),
    "height": ("altitude", "alt", "h", "ellipsoidal height", "ellipsoid height"),
    "spin_radius": (),
}
_MASK = re.compile(
    r"(min(imum)?)?(el|elev|elevation|horizon)?(mask|cutoff)(angle)?|min(imum)?(el|elev|elevation)"
    r"(angle)?|(el|elev|elevation)(min|limit)|maskelevation"
)
_GEODETIC, _CYLINDRICAL = ("latitude", "longitude", "height"), ("longitude", "z")
_EARTH_SIZE = 1e5  # a coordinate is in metres if the radius is more than this, else in km


def _by_contents(heading: Heading, cells: list[str], known: Mapping[str, list[str]]) -> str:
    for column in SIDES.keys() & known.keys():
        if all(is_side(cell, column) for cell in cells):
            return f"{column} side"
    if heading.column == "elevation":  # the second of that name
        return {"rad": "min_elevation", "km": "height"}.get(base_unit(heading.unit), "")
    is_mask = _MASK.fullmatch(re.sub(r"deg(rees)?$", "", heading.word))
    return "min_elevation" if is_mask else ""


_LAYOUT = TableKind(
    {
        **dict.fromkeys(_NAMES, ()),
        **STATION_COLUMNS,
        **_NUMERIC,
        **{
            f"{own} {part}": (
                *(f"{name} {word}" for name in (own, *names) for word in words),
                *_LETTERS.get(f"{own} {part}", ()),
            )
            for own, names in _ANGLES.items()
            for part, words in _PARTS.items()
        },
        "elevation": ("elev",),  # a height or a mask
        "min_elevation": ("mask", "elevation mask", "elevation min", "elev min"),
        "epoch": (),
    },
    {**dict.fromkeys(_NUMERIC, ()), "station": _NAMES, "height": ("elevation",), "epoch": ()},
    lambda found: bool(found & {*_NAMES}) and bool(found & {"x", "longitude", "min_elevation"}),
    "name, x (m), y (m), z (m)",
    units.is_unit,
    {word: part for part, words in _PARTS.items() for word in words},
    _by_contents,
)


def station_rows(file: InputFile) -> Iterator[tuple[str, list[str], dict[str, Any]]]:
    """Each station's file and line, its name and any others, and its entry as in a study."""
    sheet = read_table(sheets_of(file, limits.TABLE_LINES), _LAYOUT)
    titled = re.search(r"epoch\W{1,3}(\d{4}(?:\.\d+|-\d\d-\d\d))", sheet.title, re.IGNORECASE)
    _check_title(sheet)
    names, numeric = _name_columns(sheet), _numeric_columns(sheet)
    amounts = [
        {
            key: angle(sheet, column, row) if key in SIDES else sheet.amount(column, row)
            for key, column in numeric.items()
            if sheet.cell(column, row)
        }
        for row in range(len(sheet))
    ]
    evident = _evident_units(sheet, amounts)
    for row, own in enumerate(amounts):
        tree: dict[str, Any] = {}
        for key, (digits, unit) in own.items():
            if not (unit := unit or evident.get(key, "")):
                example = "m" if key == "height" else "m/yr" if key.startswith("v") else "deg"
                remedy = f'put it in the header, such as "{key} ({example})"'
                raise sheet.refusal(key, row, f"the unit of {digits} is ambiguous; {remedy}")
            tree[key] = f"{digits} {unit}"
        for vector, keys in (("position", ("x", "y", "z")), ("velocity", ("vx", "vy", "vz"))):
            if tree.keys() & set(keys) - {"z"}:
                if missing := [key for key in keys if key not in tree]:
                    raise sheet.refusal(missing[0], row, "this value is missing; add it")
                tree[vector] = [tree.pop(key) for key in keys]
        if "position" in tree:  # other coordinates beside these are taken to be for the reader
            tree = {
                key: tree[key] for key in tree.keys() & {"position", "velocity", "min_elevation"}
            }
        elif tree.keys() - {"min_elevation"}:
            for key in _CYLINDRICAL if "spin_radius" in tree else _GEODETIC:
                if key not in tree:
                    raise sheet.refusal(key, row, "this value is missing; add it")
        if epoch := sheet.cell("epoch", row) or (titled and titled[1]):
            tree["epoch"] = _from_year(epoch)
        yield sheet.where(row), [station_name(sheet.cell(column, row)) for column in names], tree


def _check_title(sheet: Sheet) -> None:
    said = re.search(r"positive west|west positive|west longitudes?", sheet.title, re.IGNORECASE)
    plain = (
        "longitude side" not in sheet and "w" not in sheet.headings.get("longitude", "w").lower()
    )
    if said and plain:
        warn(
            "unread",
            f"{sheet.name}: {shown(said[0])} in its title or comments is not read, and longitudes "
            'count east; if they count west, head them "longitude (deg W)"',
        )


def _name_columns(sheet: Sheet) -> list[str]:
    """Those that tell the stations apart, the best name first. A shared site does not."""
    given = [column for column in _NAMES if column in sheet]
    distinct = [column for column in given if len(set(sheet.cells[column]) - {""}) == len(sheet)]
    distinct.sort(key=lambda own: not all(re.fullmatch(r"[\w -]+", c) for c in sheet.cells[own]))
    return distinct or given[:1]


def _numeric_columns(sheet: Sheet) -> dict[str, str]:
    """By the key of a station that each gives."""
    columns = {key: key for key in (*_NUMERIC, "elevation", "min_elevation") if key in sheet}
    if not all(re.match(r"$|[+\-−]?[\d.]", cell) for cell in sheet.cells.get("min_elevation", ())):
        sheet.pass_over(columns.pop("min_elevation"), "a mask must be one angle, or be left empty")
    if columns.pop("elevation", None) and any(cells := sheet.cells["elevation"]):
        unit = sheet.amount("elevation", cells.index(next(filter(None, cells))))[1]
        key = "min_elevation" if base_unit(unit) == "rad" else "height"
        if key in columns or (not unit and "latitude" not in columns):
            sheet.pass_over("elevation", 'if it is a mask, head it "min_elevation (deg)"')
        else:
            columns[key] = "elevation"
    return columns


def _evident_units(sheet: Sheet, amounts: list[dict[str, tuple[str, str]]]) -> dict[str, str]:
    """The units of bare columns, where their sizes on the Earth leave no doubt."""
    largest: dict[str, float] = defaultdict(float)
    for row, own in enumerate(amounts):
        for key, (digits, _) in own.items():
            largest[key] = max(largest[key], abs(number_in(sheet, key, row, digits)))
    lengths = ("x", "y", "z", "spin_radius")
    in_metres = max(largest[key] for key in lengths) > _EARTH_SIZE
    evident = dict.fromkeys(lengths, "m" if in_metres else "km")
    if largest["latitude"] > np.pi / 2 or largest["longitude"] > 2 * np.pi:
        evident |= {"latitude": "deg", "longitude": "deg"}
    if largest["height"] > 9 or not largest["height"]:  # no mountain is 9 km high
        evident["height"] = "m"
    if largest["min_elevation"] >= 1 or not largest["min_elevation"]:  # no mask is 57 deg high
        evident["min_elevation"] = "deg"
    if in_metres and max(largest[key] for key in ("vx", "vy", "vz")) < 0.3:
        evident |= dict.fromkeys(("vx", "vy", "vz"), "m/yr")
    return evident


def _from_year(text: str) -> str:
    """Geodesists write an epoch as a year with decimals."""
    if not re.fullmatch(r"[12]\d{3}([.,]\d{1,9})?", text):
        return text
    return f"JD {2451545 + (float(text.replace(',', '.')) - 2000) * 365.25:.6f} TT"

"""A table's columns of azimuth and elevation, or of right ascension and declination."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.formats.tables.headers import plain
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.tracking.observations import Track, paired_angles
from odpipe.measurements.links import Observable
from odpipe.measurements.observables.pointing import AzimuthElevation
from odpipe.measurements.observables.telescope import RightAscensionDeclination
from odpipe.study.tables.angles import in_sexagesimal
from odpipe.study.tables.cells import base_unit, measure
from odpipe.study.tables.fixes import doubt_title, frame_in, in_any_frame

KINDS: tuple[type[Observable], ...] = (AzimuthElevation, RightAscensionDeclination)
COLUMNS = {
    "azimuth": ("az", "azi", "azim"),
    "elevation": ("el", "elev"),
    "right_ascension": in_any_frame("right ascension", "ra"),
    "declination": in_any_frame("declination", "dec", "decl", "de"),
}
_TYPES = {plain(name): own for own, names in COLUMNS.items() for name in (own, *names)}
_PER_HOUR = 15  # deg


def angle_typed(sheet: Sheet, row: int) -> str:
    """The angle that a row's `type` names, if it names one."""
    return _TYPES.get(plain(sheet.cell("type", row)), "") if "value" in sheet else ""


def rows_with_angles(sheet: Sheet) -> set[int]:
    return {row for kind in KINDS for row, _, _ in _cells(sheet, kind)}


def directions_in(
    sheet: Sheet, receivers: Sequence[str], epoch: Epoch, elapsed: FloatArray
) -> Iterator[Track]:
    for kind in KINDS:
        records: dict[str, dict[str, list[tuple[int, float]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for row, name, column in _cells(sheet, kind):
            records[receivers[row]][name].append((row, _angle(sheet, column, row, name)))
        headed = tuple(filter(sheet.__contains__, kind.components))
        among_stars = bool(records) and "frame" in kind.keys
        frame = frame_in(sheet, headed) if among_stars else ""
        doubts = doubt_title(sheet, frame, "icrf") if among_stars else ()
        for station, own in records.items():
            where = sheet.where(min(one[0][0] for one in own.values()))
            first, second = (
                np.reshape([(elapsed[row], value) for row, value in own[name]], (-1, 2)).T
                for name in kind.components
            )
            pairs = paired_angles(where, first, second)
            yield Track(where, kind, ("", station), epoch, *pairs, cautions=doubts, frame=frame)


def _cells(sheet: Sheet, kind: type[Observable]) -> Iterator[tuple[int, str, str]]:
    """The row, the angle and the column of each. One column by itself only describes."""
    columns = kind.components * all(name in sheet for name in kind.components)
    for row in range(len(sheet) if columns or "type" in sheet else 0):
        yield from ((row, name, name) for name in columns if sheet.cell(name, row))
        if (name := angle_typed(sheet, row)) in kind.components:
            yield row, name, "value"


def _angle(sheet: Sheet, column: str, row: int, name: str) -> float:
    """A right ascension with minutes and seconds is in hours, unless it is marked as degrees."""
    cell, beside = sheet.cell(column, row)[:100], sheet.cell("unit", row)
    unit, timed = sheet.units[column] or beside, name == "right_ascension"
    if digits := in_sexagesimal(
        sheet, column, row, re.sub("^(.{1,3})h", r"\1 ", cell) if timed else cell
    ):
        marked = re.search("[°º˚d]", cell) or (base_unit(unit) == "rad" and "h" not in cell)
        return math.radians(
            float(digits.replace("−", "-")) * (_PER_HOUR if timed and not marked else 1)
        )
    value, unit = measure(sheet, column, row, "rad", *["s"] * timed, fallback=beside)
    return value if unit == "rad" else math.radians(value / 3600 * _PER_HOUR)

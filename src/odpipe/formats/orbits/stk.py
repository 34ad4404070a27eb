"""Reading STK's ephemeris files (.e) of Cartesian states."""

import re

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import BUILT_IN_BODIES, EARTH, SUN, Body, SolarSystem
from odpipe.astro.ephemeris import require_covered
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.formats.ccsds import Block, Entry
from odpipe.formats.dates import parse_date, parse_dates
from odpipe.formats.orbits.ephemeris import (
    EARTHS_FRAMES,
    Ephemeris,
    Extras,
    StateTable,
    Stretch,
    center_named,
    in_icrf,
    stretches_of,
    with_velocities,
)
from odpipe.formats.text import number, shown

_KEYS = (
    *("NUMBEROFEPHEMERISPOINTS", "SCENARIOEPOCH", "CENTRALBODY", "DISTANCEUNIT", "TIMEFORMAT"),
    *("COORDINATESYSTEM", "COORDINATESYSTEMEPOCH", "TIMESCALE", "INTERPOLATIONMETHOD"),
    *("INTERPOLATIONSAMPLESM1", "INTERPOLATIONORDER", "COMPUTEVELOCITY", "SMOOTHDATA"),
    *("BLOCKINGFACTOR", "MESSAGELEVEL", "INITIALATTITUDE"),
)
_COLUMNS = {"EPHEMERISTIMEPOS": 3, "EPHEMERISTIMEPOSVEL": 6, "EPHEMERISTIMEPOSVELACC": 9}
_FRAMES = {
    **dict.fromkeys(("ICRF", "J2000", "INERTIAL"), "icrf"),
    **dict.fromkeys(("TRUEOFDATE", "TRUEOFEPOCH"), "true_of_date"),
    **dict.fromkeys(("MEANOFDATE", "MEANOFEPOCH"), "mean_of_date"),
    **dict.fromkeys(("TEMEOFDATE", "TEMEOFEPOCH"), "teme"),
    "FIXED": "itrf",
}
_SAME_TIME = 1e-6  # s
_KM = {"METERS": 1e-3, "M": 1e-3, "KILOMETERS": 1.0, "KM": 1.0, "FEET": 0.3048e-3}
# How each format that is a date is put for `parse_date`.
_DATE_FORMATS = {
    **dict.fromkeys(("UTCG", "ISO-YMD", "ISO-YD"), "{}"),
    **{f"{scale}G": f"{{}} {scale}" for scale in ("TAI", "TDT", "TDB", "GPS")},
    "JDATE": "JD {}",
    "MODJDATE": "MJD {}",
    "JED": "JD {} TT",
}


def is_stk(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*(stk\.v\.\d|BEGIN\s+Ephemeris\s*$)", text[:2000]))


def read_stk(text: str, name: str, system: SolarSystem = BUILT_IN_BODIES) -> Ephemeris:
    """Accelerations and covariances are passed over. What it leaves unsaid is as STK takes it."""
    header, boundaries, columns, lines = _sections(text, name)

    def where(row: int) -> str:
        return f"{name}:{lines[row].line}"

    promised = header.read("NUMBEROFEPHEMERISPOINTS", number, float(len(lines)))
    if promised != len(lines):
        remedy = "correct it, or fetch the file again"
        raise header.refusal("NUMBEROFEPHEMERISPOINTS", f"there are {len(lines)}; {remedy}")
    tags, states = [], np.zeros((len(lines), 6))
    for row, line in enumerate(lines):
        words = line.value.split()
        try:
            if len(words) <= columns:
                raise InputError(f"a row is a time and {columns} numbers, set apart by spaces")
            states[row, :columns] = [number(word) for word in words[-columns:][:6]]
        except InputError as error:
            raise InputError(f"{where(row)}: {error}") from None
        tags.append(Entry(line.line, "", " ".join(words[:-columns])))
    epoch, elapsed = _times(header, [*tags, *boundaries])
    center, frame, frozen = _axes(header, system)
    states *= _KM[header.choice("DISTANCEUNIT", *_KM, default="METERS")]
    own, ends = np.split(elapsed, [len(tags)])
    if np.any(backward := np.diff(own) < 0):
        row = int(np.argmax(backward)) + 1
        raise InputError(f"{where(row)}: this time is earlier than the one before; sort the rows")
    states = in_icrf(states, frame, epoch, own, frozen)
    table = StateTable(epoch, own, states, *_interpolation(header))
    stretches: list[Stretch] = []
    for rows in _segments(own, ends):
        part = with_velocities(table.part(rows)) if columns == 3 else table.part(rows)
        stretches += stretches_of(part, center, lambda row: where(rows.start + row))  # noqa: B023
    has_covariances = bool(re.search(r"(?im)^\s*CovarianceTimePos", text))
    return Ephemeris(stretches, extras=Extras(has_covariances))


def _sections(text: str, name: str) -> tuple[Block, list[Entry], int, list[Entry]]:
    """The keywords, the times at which segments meet, the numbers in a row, and the rows."""
    header, section, columns = Block(name, 1, _KEYS), "", 0
    sections: dict[str, list[Entry]] = {"SEGMENTBOUNDARYTIMES": [], "rows": []}
    for count, line in enumerate(text.split("\n"), start=1):
        if not (words := line.partition("#")[0].split()):
            continue
        key, value = words[0].upper(), " ".join(words[1:])
        if key in ("BEGIN", "END"):
            section = value.upper() if key == "BEGIN" and value.upper() != "EPHEMERIS" else ""
            key, value = section, ""
        if key in _COLUMNS and not columns:
            section, columns = "rows", _COLUMNS[key]
        elif key.startswith("EPHEMERIS"):
            raise InputError(
                f"{name}:{count}: {shown(line.strip())} is not supported; give one table, of "
                "EphemerisTimePos or EphemerisTimePosVel"
            )
        elif "COVARIANCE" in key or key.startswith("STATEERROR"):
            section = section if value else "passed over"
        elif section and key != section:
            sections.get(section, []).append(Entry(count, "", " ".join(words)))
        elif key != section and not key.startswith("STK.V."):
            header.add(Entry(count, key, value))
    if not sections["rows"]:
        raise InputError(f"{name} has no states under EphemerisTimePosVel; it may be cut short")
    if section == "rows" and not text.endswith("\n"):
        raise InputError(f'{name}:{count}: the file is cut short here, before "END Ephemeris"')
    return header, sections["SEGMENTBOUNDARYTIMES"], columns, sections["rows"]


def _times(header: Block, tags: list[Entry]) -> tuple[Epoch, FloatArray]:
    """An epoch, and the TDB seconds from it."""
    form = header.choice("TIMEFORMAT", "EPSEC", *_DATE_FORMATS, default="EPSEC")
    if form != "EPSEC":
        dates = [_DATE_FORMATS[form].format(tag.value) for tag in tags]
        return parse_dates(dates, "UTC", lambda row: f"{header.name}:{tags[row].line}")
    epoch, seconds = _date(header, "SCENARIOEPOCH"), np.empty(len(tags))
    for row, tag in enumerate(tags):
        try:
            seconds[row] = number(tag.value)
            require_covered(Epoch(epoch.whole + int(seconds[row])))
        except InputError as error:
            raise InputError(f"{header.name}:{tag.line}: {error}") from None
    if header.choice("TIMESCALE", "TAI", "TDB", default="TAI") == "TDB":
        return epoch, seconds
    return epoch, Timeline(epoch, "TT").tdb(seconds)[1] - epoch.fraction


def _date(header: Block, key: str) -> Epoch:
    return header.read(key, lambda text: parse_date(text)[0])


def _axes(header: Block, system: SolarSystem) -> tuple[Body, str, Epoch | None]:
    """The centre, the frame, and any date at which that is frozen."""
    center = header.read("CENTRALBODY", lambda text: center_named(text, system), EARTH)
    word = header.choice("COORDINATESYSTEM", *_FRAMES, default="FIXED")
    # Any other body has "inertial" axes of its own.
    if center != EARTH and (
        _FRAMES[word] in EARTHS_FRAMES or (word == "INERTIAL" and center != SUN)
    ):
        raise header.refusal("COORDINATESYSTEM", f"about {center.words}, use ICRF or J2000")
    frozen = _date(header, "COORDINATESYSTEMEPOCH") if word.endswith("EPOCH") else None
    return center, _FRAMES[word], frozen


def _interpolation(header: Block) -> tuple[int, bool]:
    """The number of points, and whether to use their velocities as Hermite does."""
    methods = ("LAGRANGE", "HERMITE", "HERMITIAN", "LAGRANGEVOP")
    method = header.read("INTERPOLATIONMETHOD", lambda text: text.split()[0].upper(), "LAGRANGE")
    if method not in methods:
        raise header.refusal("INTERPOLATIONMETHOD", "it is not supported; use Lagrange or Hermite")
    key = "INTERPOLATIONSAMPLESM1" if "INTERPOLATIONSAMPLESM1" in header else "INTERPOLATIONORDER"
    if (points := header.read(key, number, 5.0) + 1) not in range(2, 33):
        raise header.refusal(key, "it must be a whole number from 1 to 31")
    return (4, True) if method == "LAGRANGEVOP" else (int(points), method != "LAGRANGE")


def _segments(times: FloatArray, boundaries: FloatArray) -> list[slice]:
    """A row at a boundary belongs to both sides, unless each side has one of its own."""
    repeated = times[1:][np.diff(times) < _SAME_TIME]
    edges = np.unique([times[0], *repeated, *np.clip(boundaries, times[0], times[-1]), times[-1]])
    firsts = np.searchsorted(times, edges[:-1] + _SAME_TIME) - 1
    firsts += times[firsts] < edges[:-1] - _SAME_TIME
    ends = np.searchsorted(times, edges[1:] - _SAME_TIME)
    ends += times[ends] < edges[1:] + _SAME_TIME
    return [slice(*pair) for pair in zip(firsts, ends, strict=True) if pair[1] > pair[0]] or [
        slice(0, 1)
    ]

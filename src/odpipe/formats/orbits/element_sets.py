"""Reading SGP4's elements: TLEs, and the CCSDS OMM as KVN, XML, JSON or CSV.

A file may be a whole catalogue, so only the sets of the object that is wanted are checked.
"""

import calendar
import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import DAY
from odpipe.astro.element_sets import ElementSet
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.ccsds import Block, Entry, quantity
from odpipe.formats.dates import parse_date, time_scale
from odpipe.formats.orbits.ephemeris import Ephemeris, Extras, Stretch, choose_object
from odpipe.formats.text import shown

_REACH = 3653 * DAY  # from an epoch; no element set means anything for so long
_TLE_LINE = re.compile(r"([12]) +([A-Z\d]\d{0,4})[A-Z ]", re.ASCII)
_ANY_TLE_LINE = re.compile(r"^\s*(1 +\w{1,6} .*\d{3}\.\d{8} |2 +\w{1,5}( +\d+\.\d{4}){2} )", re.M)
_POWER = r"([-+]?\d{5})([-+ ]\d\d?)"  # a decimal point is understood before its digits
_FIRST = re.compile(
    r"1 +\w+ .*?(\d\d)([ \d]{2}\d\.\d{8}) +[-+]?0?\.\d{8} +(?:[-+]?\d{5}[-+ ]\d +)?"
    rf"{_POWER} +(?:(\d) +)?\d{{1,5}}",
    re.ASCII,
)
_ANGLE = r" +(\d{1,3}\.\d{4})"
_SECOND = re.compile(
    rf"2 +\w+{_ANGLE * 2} ([ \d]{{7}}){_ANGLE * 2} +(\d\d?\.\d{{8}})[ \d]{{0,5}}\d", re.ASCII
)
_TLE_WIDTH = 69
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_ANGLE_KEYS = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
_OMM_KEYS = (
    *("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"),
    *("MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE", "EPOCH", "MEAN_MOTION", "ECCENTRICITY"),
    *(*_ANGLE_KEYS, "BSTAR", "CX_X"),
)
_THEORY = re.compile(r"(SGP/)?S[GD]P4(/SDP4)?|TLE")
_NOT_SGP4 = "to SGP4 such elements are kilometres off; ask for an OEM or an OPM, or for SGP4's own"


class _Listed(NamedTuple):
    """A set that is yet to be read."""

    where: str
    number: str  # in the catalogue
    name: str
    designator: str
    read: Callable[[], ElementSet]
    has_covariance: bool = False


def has_elements(text: str) -> bool:
    return ccsds.kind_of(text) == "OMM" or _is_table(text) or _is_tle(text)


def read_elements(texts: Mapping[str, str], wanted: str = "") -> Ephemeris:
    """One object, from files by their names. Each set holds where its epoch is the nearest."""
    listed = [one for name, text in texts.items() for one in _listed(text, name)]
    chosen = _of_object(listed, wanted, ", ".join(texts))
    by_epoch = {(own := _checked(one)).epoch: (own, one.where) for one in chosen}
    sets = [by_epoch[epoch] for epoch in sorted(by_epoch)]
    halves = [(b.epoch - a.epoch) / 2 for (a, _), (b, _) in pairwise(sets)]
    reaches = pairwise([_REACH, *halves, _REACH])
    stretches = [
        stretch
        for (own, where), (before, after) in zip(sets, reaches, strict=True)
        for stretch in _stretches(own, where, before, after)
    ]
    return Ephemeris(stretches, extras=Extras(any(one.has_covariance for one in chosen)))


def _stretches(own: ElementSet, where: str, before: float, after: float) -> Iterator[Stretch]:
    start, stop = (own.epoch + own.lasts(seconds) for seconds in (-before, after))
    remedy = "keep within that, or give a set of a nearer date"
    if start - own.epoch > 1 - before:
        reason = f"{where}: SGP4 can take this orbit back only to {start}; {remedy}"
        yield Stretch.refused(own.epoch + -before, start, reason)
    if stop - own.epoch < after - 1:
        reason = f"{where}: by SGP4, this orbit has decayed soon after {stop}; {remedy}"
        yield Stretch.refused(stop, own.epoch + after, reason)
    yield Stretch(EARTH, start, stop, own.states, elements=own)


def _checked(listed: _Listed) -> ElementSet:
    own, where = listed.read(), listed.where
    angles = own.right_ascension_of_node, own.argument_of_periapsis, own.mean_anomaly
    if not (0 <= own.eccentricity < 1 and 1e-8 < own.mean_motion < 1 and abs(own.b_star) < 1e3):
        raise InputError(f"{where}: its mean motion, its eccentricity or its B* is impossible")
    if not 0 <= own.inclination <= np.pi or max(map(abs, angles)) > 2 * np.pi:
        raise InputError(f"{where}: the inclination must be within 180 deg, and any angle in 360")
    if not own.exists:
        raise InputError(f"{where}: by SGP4, this orbit has decayed by its own epoch, {own.epoch}")
    return own


def _of_object(listed: list[_Listed], wanted: str, file: str) -> list[_Listed]:
    """By its number, its name or its designator. Debris shares its name."""
    if not listed:
        raise InputError(f"{file} holds no whole set of elements; fetch it again")
    labels = {one.number or one.name: f"{one.number} {one.name}".strip() for one in listed}
    sought = _catalogue_number(wanted), _designator(wanted), wanted.casefold()
    found = {
        one.number or one.name: one
        for one in listed
        if not wanted or sought[0] == one.number or sought[1] == one.designator
        or sought[2] in (one.name.casefold(), labels[one.number or one.name].casefold())
    }  # fmt: skip
    if len(found) > 1 and wanted:
        numbers = ", ".join(list(found)[:20])
        raise InputError(
            f'{file} has several objects {shown(wanted)}; give "object" one of {numbers}'
        )
    if len(found) != 1:
        choose_object(list(labels.values()), wanted, file)
    return [one for one in listed if (one.number or one.name) in found]


def _catalogue_number(text: str) -> str:
    """With no leading zeros. In Alpha-5, a letter stands for the first two of six digits."""
    if re.fullmatch(r"[A-HJ-NP-Z]\d{4}", text := text.upper(), re.ASCII):
        return f"{_ALPHA_5.index(text[0])}{text[1:]}"
    return text.lstrip("0") or text


def _designator(text: str) -> str:
    """As a TLE has it: 98067A for 1998-067A."""
    return re.sub(r"^\d\d(\d\d)-", r"\1", text.upper())


def _listed(text: str, name: str) -> Iterator[_Listed]:
    if not _is_table(text) and ccsds.kind_of(text) != "OMM":
        yield from _tles(text, name)
        return
    for block in _table(text, name) if _is_table(text) else _messages(text, name):
        number, craft, designator = (
            block.read(key, str, "") for key in ("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID")
        )
        names = _catalogue_number(number), craft, _designator(designator)
        yield _Listed(f"{name}:{block.line}", *names, partial(_from_omm, block), "CX_X" in block)


def _is_tle(text: str) -> bool:
    return bool(_ANY_TLE_LINE.search(text, 0, 10_000))


def _tles(text: str, name: str) -> Iterator[_Listed]:
    """Any line before a set is its name."""
    lines = ((k, line.strip()) for k, line in enumerate(text.expandtabs(1).split("\n"), start=1))
    rows, title = ((k, line) for k, line in lines if line and line[0] != "#"), ""
    for count, line in rows:
        if not (first := _TLE_LINE.match(line)) or len(line) < 25:
            title = line.removeprefix("0 ")
            continue
        later, other = next(rows, (count, ""))
        second = _TLE_LINE.match(other)
        if first[1] != "1" or not second or second[1] != "2":
            raise InputError(f"{name}:{count}: a TLE is a line 1 and then a line 2; one is missing")
        if (number := _catalogue_number(first[2])) != _catalogue_number(second[2]):
            raise InputError(
                f"{name}:{later}: this line is of {second[2]}, and line 1 of {first[2]}"
            )
        read = partial(_from_tle, (f"{name}:{count}", line), (f"{name}:{later}", other))
        yield _Listed(f"{name}:{count}", number, title, line[9:17].strip(), read)
        title = ""


def _fields(where: str, line: str, layout: re.Pattern[str]) -> tuple[str, ...]:
    if line[_TLE_WIDTH : _TLE_WIDTH + 1] == " ":  # some programs add columns of their own
        line = line[:_TLE_WIDTH]
    if len(line) > 2 * _TLE_WIDTH or not (found := layout.fullmatch(line)):
        raise InputError(
            f"{where}: this is not a whole line of a TLE, of 69 columns; copy it again"
        )
    total = (sum(int(c) for c in line[:-1] if c in "0123456789") + line.count("-")) % 10
    if total != int(line[-1]):
        raise InputError(
            f"{where}: the checksum is wrong: the line ends in {line[-1]}, and its digits give "
            f"{total}; copy it again, or if you have edited it, end it in {total}"
        )
    return found.groups("0")


def _from_tle(first: tuple[str, str], second: tuple[str, str]) -> ElementSet:
    short_year, day, digits, power, kind = _fields(*first, _FIRST)
    inclination, node, eccentricity, *angles, turns = _fields(*second, _SECOND)
    if int(kind) > 3:
        raise InputError(f"{first[0]}: its ephemeris type, {kind}, is not SGP4's: {_NOT_SGP4}")
    year, days = 1957 + (int(short_year) - 57) % 100, float(day.replace(" ", "0"))
    if not 1 <= days < 366 + calendar.isleap(year):
        raise InputError(f"{first[0]}: {year} has no day {day.strip()}")
    midnight = parse_date(f"{year}-{int(days):03}")[0]
    return _in_base_units(
        EARTH.timeline(midnight).epoch_at(float(day[3:]) * DAY),
        float(turns),
        float(f".{eccentricity.replace(' ', '0')}"),
        map(float, (inclination, node, *angles)),
        float(f"{digits}e{int(power) - 5}"),
    )


def _in_base_units(
    epoch: Epoch, turns_a_day: float, eccentricity: float, degrees: Iterable[float], b_star: float
) -> ElementSet:
    inclination, node, periapsis, anomaly = map(math.radians, degrees)
    rate = turns_a_day * 2 * np.pi / DAY
    return ElementSet(epoch, rate, eccentricity, inclination, node, periapsis, anomaly, b_star)


def _messages(text: str, name: str) -> Iterator[Block]:
    """The next begins where a keyword comes again."""
    block, seen = Block(name, 1, _OMM_KEYS), set[str]()
    for entry in ccsds.entries(text, name):
        if entry.key in seen:
            yield block
            block, seen = Block(name, entry.line, _OMM_KEYS), set()
        if entry.key in _OMM_KEYS:
            block.add(entry)
            seen.add(entry.key)
    if "MEAN_ELEMENT_THEORY" not in block:
        raise block.refusal("MEAN_ELEMENT_THEORY", "this keyword is missing; add it")
    yield block


def _is_table(text: str) -> bool:
    """CelesTrak's and Space-Track's JSON and CSV have the keywords of an OMM."""
    return bool(re.search(r'(?im)"MEAN_MOTION"|[,;\t] *MEAN_MOTION *[,;\t]', text[:10_000]))


def _table(text: str, name: str) -> Iterator[Block]:
    rows = _json_rows(text, name) if text.lstrip()[0] in "[{" else _csv_rows(text, name)
    for line, row in rows:
        block = Block(name, line, _OMM_KEYS)
        for key, value in row:
            if (key := key.strip().upper()) in _OMM_KEYS and value is not None:
                block.add(Entry(line, key, str(value).strip()))
        yield block


def _json_rows(text: str, name: str) -> Iterator[tuple[int, Iterable[tuple[str, object]]]]:
    """Each with its place in the list, which is often all on one line."""
    try:
        tree = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: this is not whole, valid JSON: {error}") from None
    for place, row in enumerate(tree if isinstance(tree, list) else [tree], start=1):
        if not isinstance(row, dict):
            raise InputError(f"{name}: each entry must be a table of an OMM's keywords")
        yield place, row.items()


def _csv_rows(text: str, name: str) -> Iterator[tuple[int, Iterable[tuple[str, object]]]]:
    lines = text.split("\n")
    first = next(k for k, line in enumerate(lines) if _is_table(line))
    separator = max(",;\t", key=lines[first].count)
    rows = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    try:
        header = next(rows)
        for cells in (row for row in rows if any(map(str.strip, row)) and row != header):
            if len(cells) < len(header) or any(cells[len(header) :]):
                raise csv.Error(f"this row has {len(cells)} cells, and the header {len(header)}")
            yield first + rows.line_num, zip(header, cells, strict=False)
    except csv.Error as error:
        raise InputError(f"{name}:{first + rows.line_num}: {error}") from None


def _from_omm(block: Block) -> ElementSet:
    theory = block.read("MEAN_ELEMENT_THEORY", str.upper, "SGP4")
    if not _THEORY.fullmatch(theory.replace(" ", "")):
        raise block.refusal("MEAN_ELEMENT_THEORY", f"{shown(theory)} is not supported: {_NOT_SGP4}")
    if block.read("EPHEMERIS_TYPE", str.upper, "0") not in (*"0123", "SGP", "SGP4", "SDP4"):
        raise block.refusal("EPHEMERIS_TYPE", f"this type is not SGP4's: {_NOT_SGP4}")
    block.choice("CENTER_NAME", "EARTH", default="EARTH")
    block.choice("REF_FRAME", "TEME", default="TEME")
    scale = block.read("TIME_SYSTEM", time_scale, "UTC")

    def value(key: str, unit: str) -> float:
        return block.read(key, lambda text: quantity(text, unit))

    return _in_base_units(
        block.read("EPOCH", lambda text: parse_date(text, scale)[0]),
        value("MEAN_MOTION", "rev/day"),
        value("ECCENTRICITY", "n/a"),
        [value(key, "deg") for key in _ANGLE_KEYS],
        value("BSTAR", "1/er"),
    )

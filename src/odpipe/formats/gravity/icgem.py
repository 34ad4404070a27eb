"""Gravity fields in the ICGEM format, versions 1.0 and 2.0."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from odpipe.astro.constants import YEAR
from odpipe.errors import InputError
from odpipe.formats.gravity.field import PERIODIC, TO_ZERO_TIDE, FieldHeader, GravityField, Term
from odpipe.formats.text import number

_KEYS = ("gfc", "gfct", "trnd", "dot", *PERIODIC)
_J2000 = datetime(2000, 1, 1, 12)
# By `modelname`, as in the built-in files.
_UNSTATED = {"jgm2": "tide_free", "jgm3": "zero_tide"}


def read_icgem(text: str, name: str, degree: int) -> GravityField:
    lines = enumerate(text.split("\n"), start=1)
    keys = _header(lines, name)
    gm = _constant(keys, "gravity_constant", name) / 1e9
    radius = _constant(keys, "radius", name) / 1e3
    norm = keys.get("norm", "fully_normalized")
    if norm not in ("fully_normalized", "unnormalized"):
        raise InputError(f'{name}: "norm" must be fully_normalized or unnormalized, not "{norm}"')
    top = int(_constant(keys, "max_degree", name))
    header = FieldHeader(name, gm, radius, top, top, norm != "unnormalized", _tide_system(keys))
    terms = _terms(lines, name, degree, keys.get("format") == "icgem2.0")
    return GravityField.assembled(header, terms, degree)


def _tide_system(header: dict[str, str]) -> str | None:
    for system in TO_ZERO_TIDE:
        if system.replace("tide", "").strip("_") in header.get("tide_system", ""):
            return system
    return _UNSTATED.get("".join(filter(str.isalnum, header.get("modelname", ""))))


def _header(lines: Iterator[tuple[int, str]], name: str) -> dict[str, str]:
    header: dict[str, str] = {}
    for _, line in lines:
        key, value, more, *_ = *line.lower().split(), "", "", ""
        if key.startswith("end_of_head"):
            return header
        if key.startswith("begin_of_head"):  # what came before was free text
            header = {}
        # Some files write `zero tide` or `tide free`.
        header[key.removeprefix("earth_")] = value + more * (key == "tide_system")
    raise InputError(f'{name}: its header has no line "end_of_head"; is it cut?')


def _constant(header: dict[str, str], key: str, name: str) -> float:
    try:
        if (value := number(header[key])) > 0:
            return value
    except (KeyError, InputError):
        pass
    key = key.replace("gravity", "earth_gravity")
    raise InputError(f'{name}: its header needs "{key}" with a positive number')


def _terms(
    lines: Iterator[tuple[int, str]], name: str, degree: int, intervals: bool
) -> Iterator[Term]:
    starts: dict[tuple[int, int], float] = {}
    for at, line in lines:
        if not (words := line.lower().split()):
            continue
        if words[0] not in _KEYS:
            raise InputError(f'{name}:{at}: "{words[0][:20]}" is not a key; use {", ".join(_KEYS)}')
        try:
            if int(words[1]) <= degree:
                yield _term(at, words, intervals, starts)
        except (ValueError, IndexError, OverflowError, InputError):
            raise InputError(
                f'{name}:{at}: this "{words[0]}" line cannot be read; it needs a degree, an '
                "order no higher, C and S, and any dates and period that its key calls for"
            ) from None
        except KeyError:
            raise InputError(f'{name}:{at}: put this term after its "gfct" line') from None


def _term(at: int, words: list[str], intervals: bool, starts: dict[tuple[int, int], float]) -> Term:
    """Dates and periods come last, after any columns of sigmas, of which the calibrated lead."""
    key, place, rest = words[0], (int(words[1]), int(words[2])), words[5:]
    values = number(words[3]), number(words[4])
    period = number(rest.pop()) if key in PERIODIC else 1.0
    if not 0 <= place[1] <= place[0] or period <= 0:
        raise ValueError
    start, stop = 0.0, None
    if intervals and key != "gfc":
        stop, start = _year(rest.pop()), _year(rest.pop())
    elif key == "gfct":
        start = starts[place] = _year(rest.pop())
    elif key != "gfc":
        start = starts[place]
    try:
        sigmas = abs(number(rest[0])), abs(number(rest[1]))
    except (IndexError, InputError):  # they are seldom wanted, and refused then
        sigmas = 0.0, 0.0
    return Term(at, *place, values, sigmas, key, start, stop, period)


def _year(word: str) -> float:
    """From yyyymmdd or yyyymmdd.hhmm."""
    day, _, clock = word.partition(".")
    hours, minutes = divmod(int(clock.ljust(4, "0")[:4]), 100)
    date = datetime.strptime(day, "%Y%m%d") + timedelta(hours=hours, minutes=minutes)
    return (date - _J2000).total_seconds() / YEAR

"""Gravity fields in the ICGEM format, versions 1.0 and 2.0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import YEAR
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats.text import decode

BUILT_IN = {
    name: Path(__file__).parent / "gravity_fields" / f"{name}.gfc" for name in ("JGM-2", "JGM-3")
}
_PERIODIC = {"acos": math.cos, "asin": math.sin}
_KEYS = ("gfc", "gfct", "trnd", "dot", *_PERIODIC)
_J2000 = datetime(2000, 1, 1, 12)

# The Earth's lasting bulge under the Sun and the Moon, in C20.
PERMANENT_TIDE = -4.1736e-9
_LOVE_NUMBER = 0.3  # that bulge over the pull that raises it
# What makes C20 zero-tide, by the word that tells each system from the others. With no model of
# the tides the bulge must be in the field, and the pull must not: the third bodies bring it.
_TO_ZERO_TIDE = {"zero": 0.0, "free": PERMANENT_TIDE, "mean": -PERMANENT_TIDE / _LOVE_NUMBER}
_UNSTATED = {"jgm2": "tide_free", "jgm3": "zero_tide"}  # by `modelname`, as in the built-in files


@dataclass(frozen=True)
class Term:
    """One line of coefficients. Its dates are in years from J2000."""

    key: str
    degree: int
    order: int
    values: tuple[float, float]
    start: float = 0.0  # what a trend or a phase counts from
    stop: float | None = None  # where version 2.0 ends its validity
    period: float = 1.0

    def factor(self, year: float) -> float:
        if self.key in _PERIODIC:
            return _PERIODIC[self.key](2 * math.pi * (year - self.start) / self.period)
        return year - self.start if self.key in ("trnd", "dot") else 1.0

    def holds(self, year: float) -> bool:
        return self.stop is None or self.start <= year < self.stop


@dataclass(frozen=True, eq=False)
class GravityField:
    name: str
    gm: float  # km^3/s^2
    radius: float  # km
    degree: int  # the highest that was read
    static: FloatArray  # [C or S, degree, order], fully normalised, in the file's tide system
    varying: tuple[Term, ...]
    to_zero_tide: float | None  # what C20 lacks of that system, if the file's own is known

    def coefficients(self, epoch: Epoch | None) -> FloatArray:
        """[C or S, degree, order] at a date, and zero-tide if the file's system is known."""
        values = self._at(epoch).copy()
        if self.degree >= 2 and values[0, 2, 0]:
            values[0, 2, 0] += self.to_zero_tide or 0.0
        return values

    def _at(self, epoch: Epoch | None) -> FloatArray:
        if not self.varying:
            return self.static
        if epoch is None:
            raise InputError(f'{self.name}: its "gfct" terms vary with time; use a static field')
        year, values = epoch.whole / YEAR, self.static.copy()
        valid = [term for term in self.varying if term.holds(year)]
        missing = {(term.degree, term.order) for term in self.varying if term.key == "gfct"}
        missing -= {(term.degree, term.order) for term in valid if term.key == "gfct"}
        if missing:
            degree, order = min(missing)
            raise InputError(
                f'{self.name}: no "gfct" line of degree {degree} and order {order} is valid at '
                f"{epoch}; use a field that covers this date"
            )
        for term in valid:
            values[:, term.degree, term.order] += term.factor(year) * np.array(term.values)
        return values


def read_icgem(data: bytes, name: str, degree: int) -> GravityField:
    """The field up to a degree, or to its own highest if that is lower."""
    lines = enumerate(decode(data, name).split("\n"), start=1)
    header = _header(lines, name)
    gm = _constant(header, "gravity_constant", name) / 1e9
    radius = _constant(header, "radius", name) / 1e3
    norm = header.get("norm", "fully_normalized")
    if norm not in ("fully_normalized", "unnormalized"):
        raise InputError(f'{name}: "norm" must be fully_normalized or unnormalized, not "{norm}"')
    terms = list(_terms(lines, name, degree, header.get("format") == "icgem2.0"))
    highest = max((term.degree for term in terms), default=0)
    promised = min(degree, _constant(header, "max_degree", name))
    if highest < promised:
        raise InputError(f"{name}: it ends at degree {highest}, before its max_degree; is it cut?")
    if norm == "unnormalized":
        terms = [_normalised(term) for term in terms]
    static = np.zeros((2, highest + 1, highest + 1))
    for term in terms:
        if term.key == "gfc":
            static[:, term.degree, term.order] = term.values
    varying = tuple(term for term in terms if term.key != "gfc")
    return GravityField(name, gm, radius, highest, static, varying, _to_zero_tide(header))


def _to_zero_tide(header: dict[str, str]) -> float | None:
    model = "".join(filter(str.isalnum, header.get("modelname", "")))
    for system in (header.get("tide_system", ""), _UNSTATED.get(model, "")):
        for word, shift in _TO_ZERO_TIDE.items():
            if word in system:
                return shift
    return None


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
    raise InputError(f'{name}: this is not an ICGEM gravity field: it has no line "end_of_head"')


def _constant(header: dict[str, str], key: str, name: str) -> float:
    try:
        if (value := _number(header[key])) > 0:
            return value
    except (KeyError, ValueError):
        pass
    key = key.replace("gravity", "earth_gravity")
    raise InputError(f'{name}: its header needs "{key}" with a positive number')


def _terms(
    lines: Iterator[tuple[int, str]], name: str, degree: int, intervals: bool
) -> Iterator[Term]:
    starts: dict[tuple[int, int], float] = {}
    seen = set()
    for number, line in lines:
        if not (words := line.lower().split()):
            continue
        if words[0] not in _KEYS:
            raise InputError(
                f'{name}:{number}: "{words[0][:20]}" is not a key; use {", ".join(_KEYS)}'
            )
        try:
            if int(words[1]) > degree:
                continue
            term = _term(words, intervals, starts)
        except (ValueError, IndexError, OverflowError):
            raise InputError(
                f'{name}:{number}: this "{words[0]}" line cannot be read; it needs a degree, an '
                "order no higher, C and S, and any dates and period that its key calls for"
            ) from None
        except KeyError:
            raise InputError(f'{name}:{number}: put this term after its "gfct" line') from None
        identity = term.key, term.degree, term.order, term.start, term.period
        if identity in seen:
            raise InputError(f"{name}:{number}: this coefficient is given twice; keep one")
        seen.add(identity)
        yield term


def _term(words: list[str], intervals: bool, starts: dict[tuple[int, int], float]) -> Term:
    """Dates and periods come last, after any number of columns of sigmas."""
    key, place, rest = words[0], (int(words[1]), int(words[2])), words[5:]
    values = _number(words[3]), _number(words[4])
    period = _number(rest.pop()) if key in _PERIODIC else 1.0
    if not 0 <= place[1] <= place[0] or period <= 0:
        raise ValueError
    if key == "gfc":
        return Term(key, *place, values)
    if intervals:
        return Term(key, *place, values, _year(rest[-2]), _year(rest[-1]), period)
    if key == "gfct":
        starts[place] = _year(rest[-1])
    return Term(key, *place, values, starts[place], None, period)


def _number(word: str) -> float:
    if not math.isfinite(value := float(word.replace("d", "e"))):
        raise ValueError
    return value


def _year(word: str) -> float:
    """From yyyymmdd or yyyymmdd.hhmm."""
    day, _, clock = word.partition(".")
    hours, minutes = divmod(int(clock.ljust(4, "0")[:4]), 100)
    date = datetime.strptime(day, "%Y%m%d") + timedelta(hours=hours, minutes=minutes)
    return (date - _J2000).total_seconds() / YEAR


def _normalised(term: Term) -> Term:
    n, m = term.degree, term.order
    ratio = math.lgamma(n + m + 1) - math.lgamma(n - m + 1) - math.log((2 - (m == 0)) * (2 * n + 1))
    factor = math.exp(min(ratio / 2, 700))  # beyond that, an unnormalised value is already zero
    values = term.values[0] * factor, term.values[1] * factor
    return Term(term.key, n, m, values, term.start, term.stop, term.period)

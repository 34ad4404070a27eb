"""A gravity field, whatever the format of its file, and the checks that the formats share."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import EARTH, MASSES, Body
from odpipe.astro.constants import YEAR
from odpipe.astro.time import Epoch
from odpipe.dynamics.forces.tides import PERMANENT_TIDE
from odpipe.errors import InputError

PERIODIC = {"acos": math.cos, "asin": math.sin}
_LOVE_NUMBER = 0.3  # the Earth's permanent bulge over the pull that raises it
# What makes the Earth's C20 zero-tide. With no model of the tides the bulge must be in the field,
# and the pull must not: the third bodies bring it.
TO_ZERO_TIDE = {
    "zero_tide": 0.0,
    "tide_free": PERMANENT_TIDE,
    "mean_tide": -PERMANENT_TIDE / _LOVE_NUMBER,
}
_FEWEST_OF_A_FULL_FIELD = 10  # terms beyond the zonals; with fewer, a file is a chosen handful
_EXPONENT = re.compile(r"[ed][-+]\d\d+$", re.IGNORECASE)


@dataclass(frozen=True)
class Term:
    """One line of coefficients, under its key in ICGEM. Its dates are in years from J2000."""

    line: int
    degree: int
    order: int
    values: tuple[float, float]
    sigmas: tuple[float, float] = (0.0, 0.0)
    key: str = "gfc"
    start: float = 0.0  # what a trend or a phase counts from
    stop: float | None = None  # where version 2.0 ends its validity
    period: float = 1.0

    def factor(self, year: float) -> float:
        if self.key in PERIODIC:
            return PERIODIC[self.key](2 * math.pi * (year - self.start) / self.period)
        return year - self.start if self.key in ("trnd", "dot") else 1.0

    def holds(self, year: float) -> bool:
        return self.stop is None or self.start <= year < self.stop

    def normalised(self) -> Self:
        n, m = self.degree, self.order
        ratio = math.lgamma(n + m + 1) - math.lgamma(n - m + 1)
        ratio -= math.log((2 - (m == 0)) * (2 * n + 1))
        factor = math.exp(min(ratio / 2, 700))  # beyond that, an unnormalised value is already zero
        values, sigmas = ((c * factor, s * factor) for c, s in (self.values, self.sigmas))
        return replace(self, values=values, sigmas=sigmas)


@dataclass(frozen=True)
class FieldHeader:
    name: str  # of the file
    gm: float  # km^3/s^2
    radius: float  # km
    degree: int
    order: int
    normalised: bool = True
    tide_system: str | None = None
    maybe_metres: bool = False  # the format does not say, so only the body can


@dataclass(frozen=True, eq=False)
class GravityField:
    header: FieldHeader
    static: FloatArray  # [C or S, degree, order], fully normalised, in the file's tide system
    static_sigmas: FloatArray
    varying: tuple[Term, ...]

    @classmethod
    def assembled(cls, header: FieldHeader, terms: Iterable[Term], degree: int) -> Self:
        """From a file's terms up to a degree."""
        terms = [term if header.normalised else term.normalised() for term in terms]
        _require_sound(header.name, terms)
        highest = max((term.degree for term in terms), default=0)
        if degree < 2:  # many files begin at 2
            highest = degree
        if highest < min(degree, header.degree):
            raise InputError(
                f"{header.name}: it ends at degree {highest}, before the {header.degree} of its "
                "header; is it cut?"
            )
        _require_no_gap(header, terms, highest)
        static, sigmas = np.zeros((2, 2, highest + 1, highest + 1))
        if steady := [term for term in terms if term.key == "gfc"]:
            n, m = np.transpose([(term.degree, term.order) for term in steady])
            static[:, n, m] = np.transpose([term.values for term in steady])
            sigmas[:, n, m] = np.transpose([term.sigmas for term in steady])
        return cls(header, static, sigmas, tuple(term for term in terms if term.key != "gfc"))

    @property
    def gm(self) -> float:
        return self.header.gm

    @property
    def radius(self) -> float:
        return self.header.radius

    @property
    def degree(self) -> int:
        """The highest that was read."""
        return self.static.shape[1] - 1

    def as_field_of(self, body: Body) -> Self | None:
        """In km, if its GM and its radius are about the body's."""
        # Of a small body, the GM is a guess until it is visited, and the radius is a convention.
        of_gm, of_radius = (1.01, 1.03) if body.radius > 1700 else (1.3, 3.0)
        for unit in (1.0, 1e-3)[: 1 + self.header.maybe_metres]:
            gm, radius = self.gm * unit**3, self.radius * unit
            mass = gm * (self.static[0, 0, 0] or 1.0)
            if _near(mass, body.gm, of_gm) and _near(radius, body.radius, of_radius):
                header = replace(self.header, gm=gm, radius=radius, maybe_metres=False)
                return replace(self, header=header)
        return None

    def about(self, body: Body) -> Self:
        """The same, or an error that says whose it is."""
        if own := self.as_field_of(body):
            return own
        name = self.header.name
        if other := next(filter(self.as_field_of, MASSES), None):
            raise InputError(
                f"{name} is a field of {other.words}, but the central body is {body.words}; give "
                f'that one\'s field, or "central_body: {other.name}"'
            )
        unit = 1.0 if self.header.maybe_metres else 1e3
        raise InputError(
            f"{name} has a GM of {self.gm * unit**3:.6g} and a radius of {self.radius * unit:.6g}, "
            f"so its body or its units are unclear: {body.words} has {body.gm * 1e9:.6g} m^3/s^2 "
            f"and {body.radius * 1e3:.6g} m. Give both in metres"
            + ", or both in km"
            * self.header.maybe_metres
        )

    def coefficients(self, epoch: Epoch | None) -> FloatArray:
        """[C or S, degree, order] at a date. The Earth's are zero-tide, if the system is known."""
        values = self.static.copy()
        for term, year in self._valid(epoch):
            values[:, term.degree, term.order] += term.factor(year) * np.array(term.values)
        if self.degree >= 2 and values[0, 2, 0] and self.as_field_of(EARTH):
            values[0, 2, 0] += TO_ZERO_TIDE[self.header.tide_system or "zero_tide"]
        return values

    def sigmas(self, epoch: Epoch | None) -> FloatArray:
        """Likewise, and zero where the file has none. Those of trends and seasons are left out."""
        sigmas = self.static_sigmas.copy()
        for term, _ in self._valid(epoch):
            if term.key == "gfct":
                sigmas[:, term.degree, term.order] = term.sigmas
        return sigmas

    def _valid(self, epoch: Epoch | None) -> list[tuple[Term, float]]:
        """The varying terms that hold at a date, each with that date in years."""
        name = self.header.name
        if not self.varying:
            return []
        if epoch is None:
            raise InputError(f'{name}: its "gfct" terms vary with time; use a static field')
        year = epoch.whole / YEAR
        valid = [term for term in self.varying if term.holds(year)]
        missing = {(term.degree, term.order) for term in self.varying if term.key == "gfct"}
        missing -= {(term.degree, term.order) for term in valid if term.key == "gfct"}
        if missing:
            degree, order = min(missing)
            raise InputError(
                f'{name}: no "gfct" line of degree {degree} and order {order} is valid at '
                f"{epoch}; use a field that covers this date"
            )
        return [(term, year) for term in valid]


def require_whole_last_line(text: str, name: str) -> None:
    """A number that has lost its exponent is still a number."""
    *_, before, last = "", *text.rsplit("\n", 2)
    alike = len(last) > 40 and len(last.split()) == len(before.split())
    bare = _EXPONENT.search(before.rstrip()) and not _EXPONENT.search(last.rstrip())
    if alike and bare and len(last) < len(before) and last.split()[-1].strip("0."):
        line = text.count("\n") + 1
        raise InputError(f"{name}:{line}: the file ends in the middle of a number; is it cut?")


def _near(value: float, expected: float, factor: float) -> bool:
    return expected / factor < value < expected * factor


def _require_sound(name: str, terms: list[Term]) -> None:
    seen = set()
    for term in terms:
        identity = term.key, term.degree, term.order, term.start, term.period
        if identity in seen:
            raise InputError(f"{name}:{term.line}: this coefficient is given twice; keep one")
        seen.add(identity)
        if term.degree and max(map(abs, (*term.values, *term.sigmas))) >= 1:
            raise InputError(
                f"{name}:{term.line}: no body has a normalised coefficient or a sigma of 1 or "
                "more; has a number lost its exponent?"
            )


def _require_no_gap(header: FieldHeader, terms: list[Term], highest: int) -> None:
    """Files leave out degrees 0 and 1, and C21 and S21, which are zero in a body's own axes."""
    present = {(term.degree, term.order) for term in terms} | {(2, 1)}
    wanted = ((n, m) for n in range(2, highest + 1) for m in range(min(n, header.order) + 1))
    gap, beyond_zonals = min(set(wanted) - present, default=None), sum(m > 0 for _, m in present)
    if gap and beyond_zonals >= (2 if gap > max(present) > (3, 0) else _FEWEST_OF_A_FULL_FIELD):
        raise InputError(
            f"{header.name}: it has no line for degree {gap[0]} and order {gap[1]}; is it cut? If "
            "that term is zero, give it a line"
        )

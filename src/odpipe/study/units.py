"""Quantities as people type them, turned into plain floats in km, s, rad and kg.

The arithmetic is decimal, so that `4 cm` and `40 mm` give the very same float and share a cache.
Angle is a dimension of its own, so that a bare number cannot pass for one.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from functools import cache, lru_cache

import pint

from odpipe.errors import InputError, suggest

_DEFINITIONS = """
km = [length] = _ = kilometer = kilometre = kilometers = kilometres
s = [time] = _ = sec = secs = second = seconds
rad = [angle] = _ = radian = radians
kg = [mass] = _ = kilogram = kilograms
m = km / 1000 = _ = meter = metre = meters = metres
cm = m / 100 = _ = centimeter = centimetre = centimeters = centimetres
mm = m / 1000 = _ = millimeter = millimetre = millimeters = millimetres
um = m / 1e6
nm = m / 1e9
ft = 0.3048 m = _ = foot = feet
mi = 5280 ft = _ = mile = miles
nmi = 1852 m
au = 149597870.7 km
ms = s / 1000 = _ = msec
us = s / 1e6 = _ = usec
ns = s / 1e9 = _ = nsec
ps = s / 1e12
min = 60 s = _ = mins = minute = minutes
h = 3600 s = _ = hr = hrs = hour = hours
d = 86400 s = _ = day = days
week = 7 d = _ = wk = weeks
yr = 365.25 d = _ = y = year = years
mrad = rad / 1000 = _ = milliradian = milliradians
urad = rad / 1e6 = _ = microrad = microradian = microradians
nrad = rad / 1e9 = _ = nanorad = nanoradian = nanoradians
deg = 3.141592653589793238462643383 rad / 180 = _ = degs = degree = degrees
arcmin = deg / 60
arcsec = deg / 3600
mas = arcsec / 1000
g = kg / 1000
N = kg * m / s ** 2 = _ = newton = newtons
kN = 1000 N
mN = N / 1000
uN = N / 1e6
Hz = 1 / s = _ = hertz
mHz = Hz / 1000
uHz = Hz / 1e6
nHz = Hz / 1e9
kHz = 1000 Hz
MHz = 1e6 Hz
GHz = 1e9 Hz
RU = [range_unit]
percent = 0.01
"""
_BASES = {"[length]": "km", "[angle]": "rad", "[mass]": "kg", "[range_unit]": "RU", "[time]": "s"}
_NAMED = {"1/s": "Hz", "1/s^2": "Hz/s"}
_EXAMPLES = {
    "km": 'a length such as "30 cm"',
    "km/s": 'a speed such as "0.1 mm/s"',
    "km/s^2": 'an acceleration such as "1e-10 km/s^2"',
    "rad": 'an angle such as "6 deg"',
    "rad/s": 'an angular rate such as "6e-6 deg/s"',
    "s": 'a duration such as "60 s" or "10 d"',
    "Hz": 'a frequency such as "8.4 GHz"',
    "kg": 'a mass such as "500 kg"',
    "km kg/s^2": 'a force such as "90 mN"',
    "km^2": 'an area such as "17 m^2"',
    "1/km^3": 'a density such as "6 cm^-3"',
    "1": 'a plain number, or a percentage such as "10%"',
}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d{1,4})?)\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"\s*(/|per\s|[*.·]?)\s*([A-Za-z]+|1)(?:\s*(?:\^|\*\*)\s*)?([+-]?\d)?\s*")
_SIGNS = str.maketrans({"°": "deg", "º": "deg", "%": "percent", "−": "-", "–": "-"})


@dataclass(frozen=True)
class Measure:
    """A value in base units, such as `km/s`, with the number and the unit as they were typed."""

    value: float
    unit: str
    number: Decimal
    typed_unit: str

    def __str__(self) -> str:
        return f"{self.number} {self.typed_unit}".strip()

    def to(self, *units: str) -> float:
        """The value, which must be in one of these base units."""
        if self.unit not in (_NAMED.get(unit, unit) for unit in units):
            fault = "has the wrong unit" if self.typed_unit else "has no unit"
            wanted = " or ".join(_EXAMPLES.get(unit, f"it in {unit}") for unit in units)
            raise InputError(f"{self} {fault}; write {wanted}")
        return self.value

    def counted_in(self, typed_unit: str) -> Decimal:
        return self.number * scale_of(self.typed_unit)[0] / scale_of(typed_unit)[0]


def parse(text: object) -> Measure:
    if isinstance(text, Measure):
        return text
    if not isinstance(text, str | int | float) or len(str(text)) > 200:
        raise InputError('this must be one number with its unit, such as "60 s"')
    return _parse(str(text))


@lru_cache(maxsize=65536)
def _parse(text: str) -> Measure:
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise InputError(f'"{text}" is not a number; write one with its unit, such as "60 s"')
    if re.match(r"[,_' ]?\d", match[2]) and not match[2].startswith("1/"):
        raise InputError(
            f'"{text}" is ambiguous; write a decimal point, and no comma or space within a number'
        )
    number = Decimal(match[1].lower().replace("d", "e"))
    scale, unit = scale_of(match[2])
    value = float(number * scale)
    if not math.isfinite(value) or abs(value) > 1e100:
        raise InputError(f'"{text}" is too large')
    return Measure(value + 0.0, unit, number, match[2])


@lru_cache(maxsize=1024)
def scale_of(typed: str) -> tuple[Decimal, str]:
    """What one of a unit is in base units, and the name of those."""
    text = (
        unicodedata.normalize("NFKC", typed.translate(_SIGNS)).replace("μ", "u").replace("−", "-")
    )
    quantity, position = _registry().Quantity(Decimal(1)), 0
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if not factor:
            raise InputError(f'"{typed}" is not a unit; write one such as km, mm/s or km/s^2')
        power = int(factor[3] or 1) * (-1 if factor[1].strip() in ("/", "per") else 1)
        if factor[2] != "1":
            quantity = quantity * _registry().Quantity(Decimal(1), _spelling(factor[2])) ** power
        position = factor.end()
    try:
        base = quantity.to_root_units()
    except DecimalException:
        raise InputError(f'"{typed}" is not a unit of any use here') from None
    powers = {name: int(str(base.dimensionality[key])) for key, name in _BASES.items()}
    above, below = (
        [name + f"^{abs(p)}" * (abs(p) > 1) for name, p in powers.items() if p * sign > 0]
        for sign in (1, -1)
    )
    name = "/".join([" ".join(above) or "1", *below])
    return Decimal(base.magnitude), _NAMED.get(name, name)


def is_unit(text: str) -> bool:
    try:
        return bool(text and scale_of(text))
    except InputError:
        return False


def _spelling(word: str) -> str:
    """Letter case does not count, except where it tells a prefix: mHz from MHz, Mm from mm."""
    names = re.findall(r"(?:^|= )([A-Za-z]+)(?= =|$)", _DEFINITIONS, re.MULTILINE)
    if word in names:
        return word
    alike = [name for name in names if name.lower() == word.lower()]
    if len(alike) == 1 and word not in ("Mm", "Ms", "Mrad"):
        return alike[0]
    if alike:
        raise InputError(f'the unit "{word}" is ambiguous; write {" or ".join(alike)}')
    raise InputError(f'"{word}" is not a unit that odpipe knows; {suggest(word, names)}')


@cache
def _registry() -> pint.UnitRegistry:
    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines(), non_int_type=Decimal)

"""Numbers, units, dates and cases as people read them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from odpipe.estimation.unknowns import in_words

_DEGREE = math.pi / 180
# For each unit of the results: a friendlier one, its size, and the least count of it worth showing.
_LADDERS = {
    "km": [("km", 1, 1), ("m", 1e-3, 1), ("cm", 1e-5, 1), ("mm", 1e-6, 0.01), ("µm", 1e-9, 0)],
    "km/s": [("km/s", 1, 1), ("m/s", 1e-3, 1), ("mm/s", 1e-6, 0.01), ("µm/s", 1e-9, 0)],
    "rad": [("deg", _DEGREE, 0.05), ("µrad", 1e-6, 1), ("nrad", 1e-9, 0)],
    "rad/s": [
        ("deg/s", _DEGREE, 0.05),
        ("µrad/s", 1e-6, 1),
        ("nrad/s", 1e-9, 1),
        ("prad/s", 1e-12, 0),
    ],
    "s": [
        ("d", 86400, 3),
        ("h", 3600, 3),
        ("min", 60, 1),
        ("s", 1, 0.1),
        ("ms", 1e-3, 0.1),
        ("µs", 1e-6, 0.1),
        ("ns", 1e-9, 0),
    ],
    "Hz": [("GHz", 1e9, 1), ("MHz", 1e6, 1), ("kHz", 1e3, 10), ("Hz", 1, 0.1), ("mHz", 1e-3, 0)],
}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SHARES = re.compile(r"(^|_)(fraction|probability)(_|$)")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1.0  # in the unit of the results

    def amount(self, value: float) -> str:
        """A value of the results, as in `78.1 km`."""
        if self.name == "%" and 0 < value < 1e-5:
            return "under 0.001%"
        if self.size < 1 and 0 < abs(value / self.size) < 1e-9:  # far below the smallest unit
            return "≈ 0"
        return with_unit(number(value / self.size), self.name) if np.isfinite(value) else "–"

    def label(self, what: str) -> str:
        return f"{what} ({self.name})" if self.name else what


def unit_for(array: xr.DataArray, values: ArrayLike | None = None) -> Unit:
    """The unit in which the largest of some values of a variable, by default all, reads best."""
    sizes = np.abs(np.asarray(array.values if values is None else values, dtype=float))
    largest = np.max(sizes, where=np.isfinite(sizes), initial=0.0)
    *ladder, (own, size, _) = ladder_of(array)
    fitting = (Unit(name, size) for name, size, least in ladder if 0 < largest >= least * size)
    return next(fitting, Unit(own, size))


def ladder_of(array: xr.DataArray) -> list[tuple[str, float, float]]:
    """The units that a variable may be shown in. The last is for zero, or if there is no other."""
    unit = array.attrs.get("units", "1")
    if unit == "1" and _SHARES.search(str(array.name)):
        return [("%", 0.01, 0)]
    return [*_LADDERS.get(unit, ()), (typeset(unit), 1.0, 0)]


def amount(array: xr.DataArray) -> str:
    whole = array.dtype.kind in "iu"
    return number(int(array)) if whole else unit_for(array).amount(float(array))


def typeset(unit: str) -> str:
    return "" if unit in ("1", "mixed") else typeset_amounts(unit)


def typeset_amounts(text: str) -> str:
    """`3 urad, 1 km/s^2` is `3 µrad, 1 km/s²`."""
    text = re.sub(r"\^(-?\d)(?!\.?\d)", lambda power: power[1].translate(RAISED), text)
    return re.sub(r"\bu(?=rad|m\b|s\b|Hz)", "µ", text)


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit not in ("", "%") else text + unit


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with an exponent only where it saves many zeros."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if isinstance(value, int | np.integer):
        return f"{value:,}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if value == 0:
        return "0"
    if -4 <= int(exponent) < 7:
        return f"{value:,.{max(0, digits - 1 - int(exponent))}f}".replace("-", "−")
    return f"{mantissa}e{int(exponent)}".replace("-", "−")


def count(how_many: int, noun: str, plural: str = "") -> str:
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Control characters have no glyph, and no place in SVG."""
    return _UNPRINTABLE.sub(" ", text)


def name_of(array: xr.DataArray) -> str:
    """What a variable or a coordinate is called."""
    return str(array.attrs.get("long_name") or array.name)


def short_name(array: xr.DataArray) -> str:
    """For a heading: `position, 3-sigma` is `Position, 3σ`."""
    return capital(name_of(array).replace("-sigma", "σ").replace("_", " "))


def without_level(array: xr.DataArray) -> str:
    """`position, 3-sigma by source` is `position`."""
    return re.sub(r", [\d.]+-sigma.*", "", name_of(array))


def date_text(date: np.datetime64) -> str:
    """To the second, without the zeros that end it."""
    text = str((date + np.timedelta64(500, "ms")).astype("datetime64[s]")).replace("T", " ")
    return text.removesuffix(":00").removesuffix(" 00:00")


def value_text(coordinate: xr.DataArray, value: Any = None, unit: bool = True) -> str:
    """One value of a coordinate, by default its only one."""
    value = coordinate.values[()] if value is None else value
    if coordinate.dtype.kind == "M":
        return with_unit(date_text(value), coordinate.attrs.get("time_scale", "") * unit)
    if coordinate.dtype.kind in "fiu":
        text = f"{value:.6g}" if coordinate.dtype.kind == "f" else str(value)
        return with_unit(text.replace("-", "−"), typeset(coordinate.attrs.get("units", "")) * unit)
    return label_text(str(coordinate.name), str(value))


def label_text(dim: str, label: str) -> str:
    """The results' own labels are put in words, and the study's stay as they were typed."""
    ours = dim in ("source", "considered", "estimated", "row", "column")
    return in_words(label) if ours else label


def reason_text(status: str) -> str:
    """Why a case has no answer, with any parameter that it names in words."""
    return capital(re.sub(r"\w+\[[^]]+]", lambda label: in_words(label[0]), status))


def case_of(array: xr.DataArray | xr.Dataset) -> dict[str, str]:
    """The value of each dimension that has been picked, by its name in words."""
    return {
        str(name).replace("_", " "): value_text(coordinate)
        for name, coordinate in array.coords.items()
        if not coordinate.ndim
    }


def case_text(case: Mapping[str, str]) -> str:
    return "; ".join(f"{name}: {value}" for name, value in case.items())

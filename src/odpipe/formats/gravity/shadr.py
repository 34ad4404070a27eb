"""Gravity fields as the Planetary Data System's SHADR tables, with or without a label before them.

The header is the radius, GM, its sigma, the degree, the order, whether the terms are normalised,
and a reference longitude and latitude. Copies are about in metres, and with GM first.
"""

import re
from collections.abc import Iterator

from odpipe.errors import InputError
from odpipe.formats.gravity.field import FieldHeader, GravityField, Term
from odpipe.formats.text import number

_NUMBER, _GAP = r"[-+]?[\d.]+(?:[ed][-+]?\d+)?", r"[ \t,;]+"
HEADER = re.compile(
    rf"^[ \t]*(?:{_NUMBER}{_GAP}){{3}}\d+{_GAP}\d+{_GAP}\d\b.*", re.IGNORECASE | re.MULTILINE
)
# GM / R^3 is about the density, and the same in km as in metres. These are 0.1 and 30 g/cm^3.
_DENSITIES = 2.8e-8, 8.4e-6


def read_shadr(text: str, name: str, degree: int) -> GravityField:
    found = HEADER.search(text)
    assert found
    at = text.count("\n", 0, found.start()) + 1
    try:
        header = _header(name, *map(number, _words(found[0])))
    except InputError as error:
        raise InputError(f"{name}:{at}: {error}") from None
    lines = enumerate(text[found.end() :].split("\n"), start=at)
    return GravityField.assembled(header, _terms(lines, name, degree), degree)


def _words(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def _header(name: str, *numbers: float) -> FieldHeader:
    radius, gm, _, degree, order, norm, *reference = numbers
    if min(radius, gm) <= 0:
        raise InputError("the header must begin with a radius and a GM, both more than zero")
    if norm not in (0, 1):
        raise InputError(f"its normalisation is {norm:g}; only 0 (none) and 1 (full) are read")
    if any(reference):
        raise InputError("its reference longitude and latitude must be zero")
    if _DENSITIES[0] < radius / gm**3 < _DENSITIES[1]:
        radius, gm = gm, radius
    return FieldHeader(name, gm, radius, int(degree), int(order), bool(norm), maybe_metres=True)


def _terms(lines: Iterator[tuple[int, str]], name: str, degree: int) -> Iterator[Term]:
    width = 0
    for at, line in lines:
        if not (words := _words(line)):
            continue
        width = width or len(words)
        try:
            n, m = int(words[0]), int(words[1])
            if not 0 <= m <= n or len(words) != width or width not in (4, 6):
                raise ValueError
            if n <= degree:
                c, s, of_c, of_s, *_ = *map(number, words[2:]), 0.0, 0.0
                yield Term(at, n, m, (c, s), (abs(of_c), abs(of_s)))
        except (ValueError, IndexError, InputError):
            raise InputError(
                f"{name}:{at}: this line cannot be read; it needs a degree, an order no higher, "
                "C, S and their two sigmas, with commas between them"
            ) from None

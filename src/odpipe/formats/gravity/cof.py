"""Gravity fields in the COF format of GMAT and GTDS: fully normalised, in metres, in fixed columns.

Neighbouring numbers may touch, as in `RECOEF  360360` and `1.22e-05-1.77e-06`.
"""

import re
from collections.abc import Iterator

from odpipe.errors import InputError
from odpipe.formats.gravity.field import FieldHeader, GravityField, Term
from odpipe.formats.text import number

HEADER = re.compile(r"^[ \t]*POTFIELD(.*)", re.IGNORECASE | re.MULTILINE)
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")


def read_cof(text: str, name: str, degree: int) -> GravityField:
    found = HEADER.search(text)
    assert found
    at = text.count("\n", 0, found.start()) + 1
    try:
        top, order, (*_, gm, radius, norm) = _numbers(found[1])
    except (ValueError, InputError):
        gm = radius = norm = 0.0
    if min(gm, radius) <= 0 or norm != 1:
        raise InputError(
            f"{name}:{at}: this line cannot be read; it needs a degree, an order, a body's number, "
            "GM, a radius, and 1 for normalised terms"
        )
    header = FieldHeader(name, gm / 1e9, radius / 1e3, top, order)
    lines = enumerate(text[found.end() :].split("\n"), start=at)
    return GravityField.assembled(header, _terms(lines, name, degree), degree)


def _numbers(text: str, degree: float = float("inf")) -> tuple[int, int, list[float]]:
    """A degree, an order and, unless that degree is too high to be wanted, the rest."""
    first, *words = text.split()
    if len(first) > 3:  # an order of three digits touches its degree
        first, words = first[:-3], [first[-3:], *words]
    n, (m, *rest) = int(first), words
    rest = _TOUCHING.sub(" ", " ".join(rest)).split() if n <= degree else []
    return n, int(m), list(map(number, rest))


def _terms(lines: Iterator[tuple[int, str]], name: str, degree: int) -> Iterator[Term]:
    for at, line in lines:
        line = line.strip().upper()
        if line in ("END", "99999"):
            return
        if not line or line[0] in "C#":
            continue
        try:
            n, m, values = _numbers(line.removeprefix("RECOEF"), degree)
            if not 0 <= m <= n or not line.startswith("RECOEF"):
                raise ValueError
            if n <= degree:
                c, s = [*values, 0.0] if m == 0 and len(values) == 1 else values
                yield Term(at, n, m, (c, s))
        except (ValueError, InputError):
            raise InputError(
                f'{name}:{at}: this line cannot be read; it needs "RECOEF", a degree, an order no '
                "higher, C and S"
            ) from None

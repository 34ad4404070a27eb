"""The built-in gravity fields, and which reader a field's file is for."""

import re
from pathlib import Path

from odpipe.errors import InputError
from odpipe.formats.gravity import cof, shadr
from odpipe.formats.gravity.field import GravityField, require_whole_last_line
from odpipe.formats.gravity.icgem import read_icgem
from odpipe.formats.text import decode

# Each body's, by its name.
DEFAULT_FIELDS = {
    "mercury": "JGMESS160A",
    "venus": "MGNP180U",
    "earth": "JGM-3",
    "moon": "GRGM900C",
    "mars": "MRO120D",
    "jupiter": "Juno",
    "saturn": "Cassini",
}
BUILT_IN = {
    name: Path(__file__).parent / "gravity_fields" / f"{name}.gfc"
    for name in ("JGM-2", *DEFAULT_FIELDS.values())
}
_ICGEM = re.compile(r"^[ \t]*((end|begin)_of_head|product_type)", re.IGNORECASE | re.MULTILINE)


def read_field(data: bytes, name: str, degree: int) -> GravityField:
    """The field up to a degree, or to its own highest if that is lower."""
    text = decode(data, name)
    for mark, read in (
        (_ICGEM, read_icgem),
        (cof.HEADER, cof.read_cof),
        (shadr.HEADER, shadr.read_shadr),
    ):
        if mark.search(text):
            require_whole_last_line(text, name)
            return read(text, name, degree)
    raise InputError(
        f'{name}: this is not a gravity field. It has no line "end_of_head" (ICGEM) or "POTFIELD" '
        "(COF), and none with a radius, GM, its sigma, a degree, an order and 0 or 1 (SHADR)"
    )

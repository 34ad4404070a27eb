"""Bytes to text, however they were saved, and text to numbers."""

import codecs
import math

from odpipe.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, name: str) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{name}: this is not a text file; save it as UTF-8")


def shown(text: str) -> str:
    """A user's text in quotes, short and printable, for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[:60])
    return f'"{printable}{"..." * (len(text) > 60)}"'


def number(text: str) -> float:
    """A finite number with a decimal point, whose exponent may be Fortran's."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.lower().replace("d", "e").replace("−", "-"))
        except ValueError:
            value = math.nan
    if not abs(value) < 1e100 or "_" in text:
        hint = "; write a decimal point, and no comma" if "," in text else ""
        raise InputError(f"{shown(text)} is not a number{hint}")
    return value

"""Bytes to text, however they were saved, and text to numbers."""

import codecs
import math
import re
import unicodedata

from odpipe.errors import InputError
from odpipe.formats.packing import require_unpacked

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What pasting and input methods bring in: other spaces, invisible marks and full-width letters.
_PLAIN = (
    dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " ")
    | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), "")
    | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
)
_UNPLAIN = re.compile(f"[{''.join(map(chr, _PLAIN))}]")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("odpipe-windows", _as_windows)


def decode(data: bytes, name: str) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or the Western Windows code page.

    Another code page keeps its numbers and keywords, and garbles only its own letters.
    """
    require_unpacked(data, name)
    encoding = next((own for mark, own in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding == "utf-8" and 4 * max(even, odd) > min(len(data), 200):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding == "utf-8" and b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"{name}:{line}: this is not text, as it holds a NUL; save it as UTF-8")
    try:
        text = data.decode(encoding, "odpipe-windows" if "utf-8" in encoding else "strict")
    except UnicodeDecodeError:
        raise InputError(
            f"{name}: this is not whole {encoding.upper()} text; save it again"
        ) from None
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text.isascii():
        text = _UNPLAIN.sub(lambda found: _PLAIN[ord(found[0])], unicodedata.normalize("NFC", text))
    return _FENCE.sub("", text) if text.startswith("```") else text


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

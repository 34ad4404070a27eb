"""Names in ASCII, which is all that a CCSDS message may hold."""

import unicodedata

# Latin letters that are not another with an accent.
_SPELLINGS = {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}  # noqa: RUF001


def ascii_name(name: str) -> str:
    """`Malargüe` is `Malargue`. A letter of another script becomes its code point, as `u81fc`."""
    if name.isascii():
        return name
    return "".join(map(_spelt, unicodedata.normalize("NFC", name)))


def _spelt(letter: str) -> str:
    if letter.isascii():
        return letter
    small = letter.casefold()
    bare = "".join(c for c in unicodedata.normalize("NFKD", small) if not unicodedata.combining(c))
    if (bare := _SPELLINGS.get(bare, bare)).isascii():
        return bare.capitalize() if letter.isupper() else bare
    return "".join(f"u{ord(c):04x}" for c in small)

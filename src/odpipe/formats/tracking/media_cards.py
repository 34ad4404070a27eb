"""The DSN's media calibration cards (TRK-2-23): seasonal `.csp`, `.TRO` and `.ION` files.

    ADJUST(ALL) BY NRMPOW(0.0078, 0.0131) MODEL(WET NUPART)
    FROM(06/02/01,06:00:00.001) TO(06/02/01,18:00) DSN(C10).    # a comment

A command ends with a full stop. It may break anywhere, even within a word, so white space means
nothing. Delays are in metres, and dates in UTC.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Literal, TypeVar

from odpipe.astro.dsn import COMPLEXES
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.text import number, shown
from odpipe.measurements.cards import CardMedium, DataType, MediaCard

T = TypeVar("T")
_CLAUSE = re.compile(r"([A-Z]+)\(([^()]*)\)")
_COMMAND = re.compile(rf"(?:{_CLAUSE.pattern})+")
_DATE = re.compile(r"(\d\d|\d{4})/(\d\d?)/(\d\d?)(?:,(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?")
_MEDIA: dict[str, CardMedium] = {
    "DRYNUPART": "troposphere_dry",
    "WETNUPART": "troposphere_wet",
    "CHPART": "ionosphere",
}
_DATA_TYPES: dict[str, tuple[DataType, ...]] = {
    "ALL": ("doppler", "range", "vlbi"),
    "DOPRNG": ("doppler", "range"),
    "DOPPLER": ("doppler",),
    "RANGE": ("range",),
    "VLBI": ("vlbi",),
}
_KINDS: tuple[Literal["CONST", "NRMPOW", "TRIG"], ...] = ("CONST", "NRMPOW", "TRIG")
_SERIES = {f"BY{double}{kind}": kind for kind in _KINDS for double in ("", "D")}
_NEEDED = ("ADJUST", "MODEL", "FROM", "TO", "DSN")
_KNOWN = {*_NEEDED, *_SERIES, "SCID", "QUASAR"}
_FIRST_YEAR = 1969  # of those that two digits name


def read_cards(text: str, name: str) -> list[MediaCard]:
    """In the file's order. Commands that calibrate no medium known here are warned of."""
    cards = []
    unread: dict[str, list[int]] = {}
    for line, command, comment in _commands(text, name):
        where = f"{name}:{line}"
        try:
            if command.startswith("DELETE("):
                unread.setdefault("DELETE", []).append(line)
            elif "MODEL(DRVID)" in command:
                unread.setdefault("MODEL(DRVID)", []).append(line)
            else:
                cards.append(_card(_clauses(command), "PRE" in comment.split(), where))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    for kind, lines in unread.items():
        more = f", here and in {len(lines) - 1} more" if lines[1:] else ""
        warn(
            "unread",
            f"{name}:{lines[0]}: {kind} is not applied{more}; only cards that ADJUST the "
            "troposphere or the ionosphere are",
        )
    if not cards:
        raise InputError(
            f"{name}: there is no card of the troposphere or the ionosphere here, such as "
            "ADJUST(ALL) BY NRMPOW(...) MODEL(WET NUPART) FROM(...) TO(...) DSN(C10)."
        )
    return cards


def _commands(text: str, name: str) -> Iterator[tuple[int, str, str]]:
    """Each with the line on which it starts, and the comment of the line on which it ends."""
    lines = [line.upper().partition("#") for line in text.split("\n")]
    bare = ["".join(code.split()) for code, _, _ in lines]
    ends, stream = list(accumulate(map(len, bare))), "".join(bare)
    at = 0
    while at < len(stream):
        line = bisect_right(ends, at) + 1
        found = _COMMAND.match(stream, at)
        end = found.end() if found else at
        if end == len(stream):
            raise InputError(f"{name}:{line}: this card has no full stop; is the file cut short?")
        if not found or stream[end] != ".":
            raise InputError(
                f"{name}:{bisect_right(ends, end) + 1}: {shown(stream[end : end + 30])} is no part "
                "of a media card, whose words each have brackets, as in DSN(C10)"
            )
        yield line, found[0], lines[bisect_right(ends, end)][2]
        at = end + 1


def _clauses(command: str) -> dict[str, str]:
    clauses: dict[str, str] = {}
    for word, value in _CLAUSE.findall(command):
        if word not in _KNOWN:
            raise InputError(
                f"{shown(word)} is not understood; a card has ADJUST, BY CONST, BY NRMPOW or "
                "BY TRIG, MODEL, FROM, TO, DSN, and perhaps SCID or QUASAR"
            )
        if word in clauses:
            raise InputError(f"this card has {word} twice; is a full stop missing?")
        clauses[word] = value
    if missing := [word for word in _NEEDED if word not in clauses]:
        raise InputError(f"this card has no {missing[0]}(...)")
    return clauses


def _card(clauses: dict[str, str], predicted: bool, where: str) -> MediaCard:
    words = [word for word in clauses if word in _SERIES]
    if len(words) != 1:
        raise InputError("a card needs just one of BY CONST, BY NRMPOW and BY TRIG")
    series, values = _SERIES[words[0]], [number(one) for one in clauses[words[0]].split(",")]
    period = values.pop(0) if series == "TRIG" else None
    if period is not None and (period < 1 or len(values) % 2 == 0):
        raise InputError("TRIG needs a period in seconds, a mean, and pairs of cosine and sine")
    if series == "CONST" and len(values) > 1:
        raise InputError(f"CONST needs one number, and has {len(values)}")
    start, stop = _date(clauses["FROM"]), _date(clauses["TO"])
    if stop <= start:
        raise InputError(f"this card stops at {stop}, which is not after its start at {start}")
    return MediaCard(
        _chosen("MODEL", clauses, _MEDIA),
        _site(clauses["DSN"]),
        _chosen("ADJUST", clauses, _DATA_TYPES),
        start,
        stop,
        series,
        tuple(metres / 1000 for metres in values),
        period,
        _source("SCID", clauses),
        _source("QUASAR", clauses),
        predicted,
        where,
    )


def _chosen(word: str, clauses: dict[str, str], choices: Mapping[str, T]) -> T:
    if clauses[word] not in choices:
        known = ", ".join(choices).replace("NUPART", " NUPART")
        raise InputError(f"{word} has {shown(clauses[word])}, which is none of {known}")
    return choices[clauses[word]]


def _site(text: str) -> str:
    if text in COMPLEXES:
        return text
    if not re.fullmatch(r"\d{1,3}", text):
        raise InputError(
            f"DSN has {shown(text)}, which is none of {', '.join(COMPLEXES)} or an antenna's number"
        )
    return f"DSS-{int(text)}"


def _source(word: str, clauses: dict[str, str]) -> int | None:
    if word not in clauses:
        return None
    if not re.fullmatch(r"\d{1,9}", clauses[word]):
        raise InputError(f"{word} has {shown(clauses[word])}, which is not a whole number")
    return int(clauses[word])


def _date(text: str) -> Epoch:
    found = _DATE.fullmatch(text)
    if not found:
        raise InputError(f"{shown(text)} is not a date such as 06/02/27,18:00:00")
    year, month, day, hour, minute = (int(one or 0) for one in found.groups()[:5])
    if len(found[1]) == 2:
        year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
    try:
        return Epoch.from_calendar("UTC", year, month, day, hour, minute, float(found[6] or 0))
    except ValueError as error:
        raise InputError(f"{shown(text)}: {error}") from None

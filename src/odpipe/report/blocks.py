"""What the page is made of. All of it is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""  # in small print below it
    verdict: str = ""


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are words, and the others numbers."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    labels: int = 1


@dataclass(frozen=True)
class Card:
    """One headline number."""

    name: str
    value: str
    notes: Sequence[str]


@dataclass(frozen=True)
class Finding:
    """What one group of the results comes to."""

    name: str
    kind: str
    sentence: str = ""
    case: str = ""
    basis: Sequence[str] = ()  # its time, its data and its frame
    cards: Sequence[Card] = ()
    tables: Sequence[Table] = ()
    verdict: str = ""

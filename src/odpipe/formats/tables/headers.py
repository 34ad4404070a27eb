"""Which line of a table is its header, and what each heading stands for."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

from odpipe.errors import InputError
from odpipe.formats.text import shown

_SEPARATORS = ",;\t|"
_TITLE_LINES = 200
_WIDEST = 10_000  # characters


def plain(name: str) -> str:
    return re.sub(r"[\s_.-]+", "", name).casefold()


@dataclass(frozen=True)
class Heading:
    typed: str
    word: str  # plain, and without its unit
    unit: str = ""
    column: str = ""  # what it stands for, if that is known


@dataclass(frozen=True, eq=False)
class TableKind:
    """What one kind of table may hold."""

    columns: Mapping[str, Sequence[str]]  # each with its other names, the likeliest first
    # Each with any that can stand in for it. Its misspelling, or its name twice, is refused.
    vital: Mapping[str, Collection[str]]
    needed: Callable[[set[str]], bool]  # whether a header has enough columns
    example: str
    is_unit: Callable[[str], bool]
    # Words that may stand twice, each for a part of the column before it: `start,time,stop,time`.
    parts: Mapping[str, str] = field(default_factory=dict)
    # The column for a heading that says too little, from its cells and those of the known columns.
    by_contents: Callable[[Heading, list[str], Mapping[str, list[str]]], str] = lambda *_: ""

    @cached_property
    def names(self) -> dict[str, str]:
        return {plain(name): own for own, more in self.columns.items() for name in (own, *more)}

    def nearest(self, heading: Heading, found: set[str]) -> str:
        missing = [name for name, own in self.names.items() if own not in found]
        near = get_close_matches(heading.word, missing, 1, 0.8)
        return self.names[near[0]] if near else ""


@dataclass(frozen=True, eq=False)
class Header:
    line: int
    last_line: int  # a heading in quotes may be broken over lines
    separator: str
    headings: list[Heading]

    @property
    def found(self) -> set[str]:
        return {heading.column for heading in self.headings} - {""}


def find_header(lines: Sequence[str], layout: TableKind) -> Header:
    """The first line that has the columns needed, or else the one that comes nearest."""
    best = Header(1, 1, ",", [])
    for header in _candidates(lines, layout):
        if layout.needed(header.found):
            return header
        best = max(best, header, key=lambda one: len(one.found))
    return best


def require_sound(header: Header, layout: TableKind, name: str) -> None:
    where, fits = f"{name}:{header.line}", layout.needed(header.found)
    missing = {
        plain(own): own for own, more in layout.vital.items() if not header.found & {own, *more}
    }
    for heading in (one for one in header.headings if header.found and not one.column):
        vital = [missing[near] for near in get_close_matches(heading.word, missing, 1, 0.8)]
        if meant := vital[0] if vital else not fits and layout.nearest(heading, header.found):
            raise InputError(
                f'{where}: the column {shown(heading.typed)} is not known; did you mean "{meant}"?'
            )
    if not fits:
        raise InputError(f'{where}: this table needs a header such as "{layout.example}"')
    for (column, _), count in Counter((one.column, one.word) for one in header.headings).items():
        if count > 1 and column in layout.vital:
            raise InputError(f"{where}: two columns give {column}; keep one")


def _candidates(lines: Sequence[str], layout: TableKind) -> Iterator[Header]:
    for number, line in enumerate(lines[:_TITLE_LINES], start=1):
        text, last = line.lstrip("# ")[:_WIDEST], number
        while text.count('"') % 2 and last < min(len(lines), number + 20):
            if re.search(r"\d", lines[last]):  # a row, so the quote is a stray one
                break
            text, last = f"{text} {lines[last]}"[:_WIDEST], last + 1
        for separator in _SEPARATORS:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
            headings = [_heading(cell.strip()[:100], layout) for cell in cells]
            yield Header(number, last, separator, list(_with_parts(headings, layout)))


def _heading(cell: str, layout: TableKind) -> Heading:
    """From `x`, `x (m)`, `x [m]` or `x_m`."""
    names = layout.names
    if (whole := plain(re.sub(r"[()\[\]]", "", cell))) in names:
        return Heading(cell, whole, "", names[whole])
    if match := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", cell):
        return Heading(cell, plain(match[1]), match[2].strip(), names.get(plain(match[1]), ""))
    for gap in reversed(list(re.finditer(r"[\s_/]+", cell))):
        word, unit = plain(cell[: gap.start()]), re.sub(r"_(per_)?", "/", cell[gap.end() :])
        if word in names and layout.is_unit(unit):
            return Heading(cell, word, unit, names[word])
    return Heading(cell, plain(cell))


def _with_parts(headings: list[Heading], layout: TableKind) -> Iterator[Heading]:
    counts, leader = Counter(heading.word for heading in headings), ""
    for heading in headings:
        if heading.word in layout.parts and counts[heading.word] > 1:
            part = f"{leader} {layout.parts[heading.word]}"
            yield replace(heading, column=part if part in layout.columns else "")
        else:
            leader = heading.column.partition(" ")[0]
            yield heading

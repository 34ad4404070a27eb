"""Tables as spreadsheets save them: any separator, a title above the header, decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

from odpipe.errors import InputError
from odpipe.formats.text import shown

_SEPARATORS = ",;\t|"
_TITLE_LINES = 200
_LEADING_NUMBER = re.compile(r"([+\-−]?[\d.,]*\d[.,]?(?:[eE][+-]?\d+)?)(.*)", re.DOTALL)
_SPACED = re.compile(r"[+\-−]?\d{1,3}( \d{3}){1,5}([.,]\d*)?(?![\d.,eE])")
_GROUPED = {
    mark: re.compile(rf"[+\-−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{point}\d*)?")
    for mark, point in (",.", ".,")
}


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    title: str  # whatever stands above the header
    lines: list[int]
    cells: dict[str, list[str]]  # by column
    units: dict[str, str]  # what follows a column's name in the header
    separator: str

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"{self.name}:{self.lines[row]}"

    def cell(self, column: str, row: int) -> str:
        return self.cells[column][row] if column in self.cells else ""

    def refusal(self, column: str, row: int, message: str) -> InputError:
        return InputError(f"{self.where(row)}: {column}: {message}")

    def amount(self, column: str, row: int) -> tuple[str, str]:
        """A cell's number with a decimal point, and its unit: its own, or else the column's."""
        cell = self.cell(column, row)
        if spaced := _SPACED.match(cell):
            digits = spaced[0].replace(" ", "").replace(",", ".")
            return digits, cell[spaced.end() :].strip() or self.units[column]
        if not (match := _LEADING_NUMBER.fullmatch(cell[:200])):
            fault = f"{shown(cell)} is not a number" if cell else "this cell is empty; fill it"
            raise self.refusal(column, row, fault)
        digits = match[1]
        for mark, point in (",.", ".,"):
            if mark in digits and _GROUPED[mark].fullmatch(digits):
                if point in digits or digits.count(mark) > 1:
                    digits = digits.replace(mark, "")
                elif mark != self._decimal_mark:
                    fault = f'"{mark}" may mark thousands or decimals; write it as the other cells'
                    raise self.refusal(column, row, f"{shown(cell)} is ambiguous: {fault}")
                break
        return digits.replace(",", "."), match[2].strip() or self.units[column]

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark that the table's other numbers show to be decimal, or its separator's usual."""
        seen = {
            mark
            for cells in self.cells.values()
            for cell in cells[:1000]
            for mark in ",."
            if re.fullmatch(rf"[+-]?\d+\{mark}\d+([eE].*)?", cell)
            and not _GROUPED[mark].fullmatch(cell)
        }
        if len(seen) == 1:
            return seen.pop()
        if self.separator == ";" and any("," in c for cells in self.cells.values() for c in cells):
            return ","
        return "."


def read_table(
    text: str,
    name: str,
    columns: Mapping[str, Sequence[str]],
    needed: Callable[[set[str]], bool],
    example: str,
    is_unit: Callable[[str], bool],
) -> Sheet:
    """`columns` gives the other names of each, and `needed` whether a header has enough of them.

    Other columns are passed over, unless they look like a misspelling.
    """
    names = {_plain(other): own for own, others in columns.items() for other in (own, *others)}
    lines = text.split("\n")
    candidates = [
        (number, separator, [_heading(cell, names, is_unit) for cell in cells])
        for number, line in enumerate(lines[:_TITLE_LINES], start=1)
        for separator in _SEPARATORS
        for _, cells in _rows([line.lstrip("# ")[:10_000]], name, separator, number)
    ]
    fitting = [one for one in candidates if needed({own for own, _ in one[2] if own in columns})]
    start, separator, header = next(iter(fitting), None) or max(
        candidates, key=lambda one: sum(own in columns for own, _ in one[2]), default=(1, ",", [])
    )
    found = [own for own, _ in header if own in columns]
    for typed, _ in header if found else ():
        missing = [other for other, own in names.items() if own not in found]
        if typed not in columns and (near := get_close_matches(_plain(typed), missing, 1, 0.8)):
            remedy = f'did you mean "{names[near[0]]}"?'
            raise InputError(f"{name}:{start}: the column {shown(typed)} is not known; {remedy}")
    if not fitting:
        raise InputError(f'{name}:{start}: this table needs a header such as "{example}"')
    if twice := [own for own in found if found.count(own) > 1]:
        raise InputError(f"{name}:{start}: two columns give {twice[0]}; keep one")

    places = {own: place for place, (own, _) in enumerate(header) if own in columns}
    units = {own: unit for own, unit in header if own in columns}
    numbers: list[int] = []
    table: dict[str, list[str]] = {own: [] for own in places}
    for number, cells in _rows(islice(lines, start, None), name, separator, start + 1):
        if cells[0].startswith("#"):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}:{number}: this row has {len(cells)} cells and the header {len(header)}; "
                "a decimal comma needs semicolons between the cells"
            )
        if not any(cells[place].strip("-") for place in places.values() if cells[place:]):
            continue
        if not numbers and (row_of_units := _units_in(cells, places, is_unit)):
            units |= row_of_units
            continue
        numbers.append(number)
        for own, place in places.items():
            table[own].append(cells[place] if place < len(cells) else "")
    if not numbers:
        raise InputError(f"{name}:{start}: the table has no rows under its header")
    return Sheet(name, "\n".join(lines[: start - 1]), numbers, table, units, separator)


def _rows(
    lines: Iterable[str], name: str, separator: str, first: int
) -> Iterator[tuple[int, list[str]]]:
    """Those that are not empty, with their line numbers."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield first + reader.line_num - 1, cells
    except csv.Error as error:
        raise InputError(
            f"{name}:{first + reader.line_num - 1}: {error}; check the quotes"
        ) from None


def _units_in(
    cells: list[str], places: Mapping[str, int], is_unit: Callable[[str], bool]
) -> dict[str, str]:
    """By column, if the row under the header holds nothing but units."""
    typed = {own: cells[place].strip("()[]-") for own, place in places.items() if cells[place:]}
    given = {own: unit for own, unit in typed.items() if unit}
    return given if all(not unit[0].isdigit() and is_unit(unit) for unit in given.values()) else {}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()


def _heading(
    cell: str, names: Mapping[str, str], is_unit: Callable[[str], bool]
) -> tuple[str, str]:
    """The column and its unit, from `x`, `x (m)`, `x [m]` or `x_m`. Any other stays as typed."""
    cell = cell[:100]
    if match := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", cell):
        return names.get(_plain(match[1]), match[1]), match[2].strip()
    if _plain(cell) in names:
        return names[_plain(cell)], ""
    for gap in reversed(list(re.finditer(r"[\s_/]+", cell))):
        unit = re.sub(r"_(per_)?", "/", cell[gap.end() :])
        if _plain(cell[: gap.start()]) in names and is_unit(unit):
            return names[_plain(cell[: gap.start()])], unit
    return cell, ""

"""The cells of a table by column, and the numbers in them as each country writes them."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.text import shown

_LEADING_NUMBER = re.compile(r"([+\-−]?[\d.,]*\d[.,]?(?:[eE][+-]?\d+)?)(.*)", re.DOTALL)
_SPACED = re.compile(r"[+\-−]?\d{1,3}( \d{3}){1,5}([.,]\d*)?(?![\d.,eE])")
_GROUPED = {
    mark: re.compile(rf"[+\-−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{point}\d*)?")
    for mark, point in (",.", ".,")
}


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    title: str  # whatever stands above the header, and the comments below it
    lines: list[int]
    cells: dict[str, list[str]]  # by column
    units: dict[str, str]  # what follows a column's name in the header
    headings: dict[str, str]  # as they were typed
    header_line: int
    separator: str

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"{self.name}:{self.lines[row]}"

    def cell(self, column: str, row: int) -> str:
        return self.cells[column][row] if column in self.cells else ""

    def refusal(self, column: str, row: int, message: str) -> InputError:
        return InputError(f"{self.where(row)}: {column}: {message}")

    def pass_over(self, column: str, why: str) -> None:
        """Say that a column whose name is known is not read after all."""
        heading = shown(self.headings[column])
        warn("unread", f"{self.name}:{self.header_line}: the column {heading} is not read: {why}")

    def pass_over_rows(self, empty: Collection[int]) -> None:
        if empty:
            warn(
                "unread",
                f"{self.where(min(empty))}: this row has no value, and gives no sample"
                + f", nor do {len(empty) - 1:,} more" * (len(empty) > 1)
                + "; fill it or remove it",
            )

    def amount(self, column: str, row: int, part: str = "") -> tuple[str, str]:
        """A cell's number (or its part's) with a decimal point, and its or the column's unit."""
        cell = part or self.cell(column, row)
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

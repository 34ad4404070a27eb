"""Tables as spreadsheets save them: any separator, a title above the header, totals below.

Whatever is not read is named in a warning, unless it plainly only describes.
"""

import csv
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain

from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.tables.headers import Header, TableKind, find_header, plain, require_sound
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown

_END = "\ufeff"  # follows the last line, to show a quote left open; decoded text never holds it
_DESCRIPTIVE = re.compile(
    r"(comment|note|remark|description)s?|country|city|location|region|complex|network|operator|"
    r"agency|owner|weekday|#|no|nr|number|id|index|row|pass(id|no|number|#)?|unnamed:0"
)
_SUMS = r"(?i:(grand |sub[- ]?)?totals?|averages?|mean|median)|[Ss]um"  # SUM may be a site's code
_TOTAL = re.compile(rf"({_SUMS})(?i: (hours|time|duration|passes|stations))?\s*(:.*|\(.*\))?")
_SUBTOTAL = re.compile(r".+ (Total|Average)")  # as Excel labels those of each group
_FAULTY_CELL = re.compile(r"#(N/A|[A-Z/0]+[!?]|#{3,}[,;\t|])")  # a spreadsheet's error
_BLANKS = ("", "-", "--", "---", "–", "—", "n/a", "N/A", "NaN", "nan")

_Row = tuple[int, list[str]]  # its line, and its cells


def read_table(sheets: Mapping[str, str], layout: TableKind) -> Sheet:
    """From the first of a file's sheets that has the columns needed."""
    headers = {name: find_header(text.split("\n", 250), layout) for name, text in sheets.items()}
    fitting = (name for name, header in headers.items() if layout.needed(header.found))
    name = next(fitting, None) or max(headers, key=lambda one: len(headers[one].found))
    require_sound(headers[name], layout, name)
    if others := [other for other in sheets if other != name]:
        warn(
            "unread",
            f"Only the sheet {name} is read, and not {_some(others)}; move into it any rows that "
            "should count",
        )
    return _sheet(sheets[name].split("\n"), name, headers[name], layout)


def _sheet(lines: list[str], name: str, header: Header, layout: TableKind) -> Sheet:
    places, title = _places(header, layout), lines[: header.line - 1]
    for index in range(header.last_line, len(lines)):
        if "#" in lines[index] and _is_comment(lines[index], header):
            title.append(lines[index])
            lines[index] = ""
    rows = list(_data(_rows(lines, name, header, places.values()), name, header, places.values()))
    units = {own: header.headings[place].unit for own, place in places.items()}
    if rows and (row_of_units := _units_in(rows[0][1], places, layout)):
        units |= row_of_units
        del rows[0]
    if not rows:
        raise InputError(f"{name}:{header.line}: the table has no rows under its header")

    def column(place: int) -> list[str]:
        return ["" if cells[place] in _BLANKS else cells[place] for _, cells in rows]

    table, unread = {own: column(place) for own, place in places.items()}, []
    for place, heading in enumerate(header.headings):
        if place in places.values() or not any(cells := column(place)):
            continue
        if (own := layout.by_contents(heading, cells, table)) and own not in table:
            table[own], units[own], places[own] = cells, heading.unit, place
        elif heading.column:
            unread.append(f"{shown(heading.typed)} (another column gives {heading.column})")
        elif not _describes(heading.word, place, cells):
            near = layout.nearest(heading, set(table))
            label = shown(heading.typed) if heading.typed else f"number {place + 1}"
            unread.append(label + f' (did you mean "{near}"?)' * bool(near))
    if unread:
        warn(
            "unread",
            f"{name}:{header.line}: these columns are not read: {_some(unread, 40)}. If one bears "
            "on the values, rename it or work it into them; otherwise remove it",
        )
    numbers = [number for number, _ in rows]
    typed = {own: header.headings[place].typed for own, place in places.items()}
    return Sheet(
        name, "\n".join(title), numbers, table, units, typed, header.line, header.separator
    )


def _places(header: Header, layout: TableKind) -> dict[str, int]:
    """Of two headings for one column, the likelier name counts."""
    ranks = {word: rank for rank, word in enumerate(layout.names)}
    places: dict[str, int] = {}
    for place, one in sorted(enumerate(header.headings), key=lambda p: ranks.get(p[1].word, 0)):
        if one.column:
            places.setdefault(one.column, place)
    return dict(sorted(places.items(), key=lambda item: item[1]))


def _is_comment(line: str, header: Header) -> bool:
    line = line.lstrip().removeprefix('"')
    numbered = not header.headings[0].column and re.match(r"#\d+\s*[,;\t|]", line)
    return line.startswith("#") and not numbered and not _FAULTY_CELL.match(line)


def _rows(lines: list[str], name: str, header: Header, places: Collection[int]) -> Iterator[_Row]:
    """Those that are not empty. Quotes may hold a note of several lines, but never a row."""
    body = chain((line + "\n" for line in lines[header.last_line :]), [_END])
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    number = header.last_line + 1
    stray = 'a quote (") opens here and takes in the rows below; close it or remove it'
    try:
        for cells in reader:
            last = header.last_line + reader.line_num
            if last > number:
                taken = [line.split(header.separator) for line in lines[number:last]]
                if any(_is_row(one, places) for one in taken) or (
                    last > len(lines) and any(cell.strip() for one in taken for cell in one)
                ):
                    raise InputError(f"{name}:{number}: {stray}")
            if last > len(lines):
                cells[-1] = cells[-1].removesuffix(_END)
            if any(cells := [cell.strip() for cell in cells]):
                yield number, cells
            number = last + 1
    except csv.Error:
        fault = stray if '"' in lines[number - 1] else "a cell is too long; check the separators"
        raise InputError(f"{name}:{number}: {fault}") from None


def _is_row(cells: list[str], places: Collection[int]) -> bool:
    """Every kind of table has figures in at least two of its columns."""
    return sum(bool(re.search(r"\d", cells[place])) for place in places if cells[place:]) > 1


def _data(
    rows: Iterator[_Row], name: str, header: Header, places: Collection[int]
) -> Iterator[_Row]:
    """Without rules, totals, footnotes, and the header again where two tables were joined."""
    width, unread = len(header.headings), []
    again = [plain(heading.typed) for heading in header.headings]
    for number, cells in rows:
        if any(cells[width:]):
            raise InputError(
                f"{name}:{number}: this row has {len(cells)} cells and the header {width}; "
                "a decimal comma needs semicolons between the cells"
            )
        cells = cells[:width] + [""] * (width - len(cells))
        filled = [place for place, cell in enumerate(cells) if cell.strip("-=:")]
        label = cells[filled[0]] if filled else ""
        if not label or _is_total(label, filled[0] in places):
            continue
        if label[0].isalpha() and plain(label) in again and list(map(plain, cells)) == again:
            continue
        is_text = len(filled) == 1 and " " in label and not re.search(r"\d[:.,]\d", label)
        if is_text or not any(place in places for place in filled):
            unread.append(f"{number} ({shown(label)})")
        else:
            yield number, cells
    if unread:
        warn(
            "unread",
            f"{name}: these lines hold no values, and are not read: {_some(unread)}. Complete "
            'them, or begin them with "#"',
        )


def _is_total(label: str, in_known_column: bool) -> bool:
    return bool(_TOTAL.fullmatch(label) or (in_known_column and _SUBTOTAL.fullmatch(label)))


def _units_in(cells: list[str], places: Mapping[str, int], layout: TableKind) -> dict[str, str]:
    """By column, if the row under the header holds nothing but units."""
    typed = {own: cells[place].strip("()[]-") for own, place in places.items()}
    given = {own: unit for own, unit in typed.items() if unit}
    return given if all(not u[0].isdigit() and layout.is_unit(u) for u in given.values()) else {}


def _describes(word: str, place: int, cells: list[str]) -> bool:
    numbers_the_rows = not word and not place and all(c.lstrip("#").isdigit() for c in cells)
    return numbers_the_rows or bool(_DESCRIPTIVE.fullmatch(word))


def _some(items: Sequence[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most} more" * (len(items) > most)

"""What the kinds of table share: quantities in cells, and the column that names a station."""

from odpipe.errors import InputError
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import number
from odpipe.study import units

# A table may name its station in several ways at once. The most particular comes first.
STATION_COLUMNS = {
    "dss": (),
    "station_id": (),
    "station": (),
    "antenna": (),
    "station_name": (),
    "site": ("ground station", "site name"),
}


def station_column(sheet: Sheet) -> str:
    return next((column for column in STATION_COLUMNS if column in sheet), "station")


def station_name(cell: str) -> str:
    """Some programs save a column of antennas' numbers with decimals."""
    return cell[:-2] if cell[-2:] in (".0", ",0") and cell[:-2].isdigit() else cell


def measure(
    sheet: Sheet, column: str, row: int, *wanted: str, fallback: str = ""
) -> tuple[float, str]:
    """A cell's value in one of some base units, and which."""
    digits, typed = sheet.amount(column, row)
    try:
        one = units.parse(f"1 {typed or fallback}")
        if one.unit not in wanted:
            units.parse(f"{digits} {typed or fallback}").to(*wanted)
    except InputError as error:
        raise sheet.refusal(column, row, f"{error}, or put the unit in the header") from None
    return number_in(sheet, column, row, digits) * one.value, one.unit


def number_in(sheet: Sheet, column: str, row: int, digits: str) -> float:
    try:
        return number(digits)
    except InputError as error:
        raise sheet.refusal(column, row, str(error)) from None


def base_unit(typed: str) -> str:
    """Such as `rad` for `deg`, or nothing if this is no unit."""
    return units.scale_of(typed)[1] if units.is_unit(typed) else ""

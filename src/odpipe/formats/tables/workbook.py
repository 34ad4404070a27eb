"""The sheets of an .xlsx workbook, each as tab-separated text whose lines are its rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from odpipe.errors import InputError
from odpipe.formats.text import decode

WORKBOOK_BYTES = 32 * 2**20  # unpacked
WORKBOOK_CELLS = 2_000_000  # with the empty ones before a row's last, and one for each row


def sheets_in(data: bytes, name: str) -> dict[str, str]:
    """Those that are not empty, the visible ones first, by the name that a message gives them."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(
                    f"{name}: this is a zip archive, but no .xlsx workbook; unpack it, or save it "
                    "as .xlsx or CSV"
                )
            # zipfile reads no more of a member than the size that it declares.
            if sum(member.file_size for member in archive.infolist()) > WORKBOOK_BYTES:
                raise _over_limit(name, f"{WORKBOOK_BYTES // 2**20} MiB unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would not save
            sheets = {title: text for title, text in _sheets(data, name) if text.strip()}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers happen to
        raise InputError(
            f"{name}: this workbook is damaged or cut short ({type(error).__name__}); save it again"
        ) from None
    if not sheets:
        raise InputError(f"{name} is empty; save or fetch it again")
    return {f"{name}[{title}]" if len(sheets) > 1 else name: text for title, text in sheets.items()}


def _over_limit(name: str, limit: str) -> InputError:
    return InputError(f"{name} passes a workbook's limit of {limit}; save the table as CSV")


def _sheets(data: bytes, name: str) -> Iterator[tuple[str, str]]:
    from openpyxl import load_workbook  # it is slow to import, and few studies need it

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    count = size = 0
    for sheet in sorted(values.worksheets, key=lambda one: one.sheet_state != "visible"):
        twin, lines = formulas[sheet.title], []
        for one in (sheet, twin):
            one.reset_dimensions()  # some programs declare too few rows
        for row, typed in zip(sheet.iter_rows(), twin.iter_rows(), strict=True):
            if (count := count + len(row) + 1) > WORKBOOK_CELLS:
                raise _over_limit(name, f"{WORKBOOK_CELLS:,} cells")
            lines.append("\t".join(map(_text, row, typed)))
            if (size := size + len(lines[-1])) > WORKBOOK_BYTES:  # cells can share one long text
                raise _over_limit(name, f"{WORKBOOK_BYTES // 2**20} MiB unpacked")
        yield sheet.title, decode("\n".join(lines).encode(), name)


def _text(cell: Any, typed: Any) -> str:
    value = cell.value
    if value is None:
        # A program that writes formulas does not work them out. Such a cell is not an empty one.
        uncomputed = typed.data_type == "f" and cell.data_type != "str"
        return "#FORMULA! (never computed; open and save the workbook)" if uncomputed else ""
    if isinstance(value, datetime):
        if value.date() == date(1900, 1, 1) and value.time() == time():  # a time of one whole day
            return "24:00:00"
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60):02}:{int(minutes % 60):02}:{seconds:06.3f}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text

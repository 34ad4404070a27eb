"""Latitudes and longitudes: signed or with a hemisphere, decimal or in minutes and seconds."""

import re
from decimal import Decimal

from odpipe.cautions import warn
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown

SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_FIGURE = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_DEGREES = r"(?:[°º˚]|deg(?:rees?)?|d)"
_SEXAGESIMAL = re.compile(
    rf"([+\-−]?)\s*(\d{{1,3}})(?:\s*(?:{_DEGREES}|[:-])\s*|\s+){_FIGURE}"
    rf"(?:(?:\s*(?:['’\u2032:-]|m(?:in)?)\s*|\s+){_FIGURE}\s*(?:[\"”\u2033]|['’\u2032]{{2}}|s(?:ec)?)?"
    r"|\s*(?:['’\u2032]|m(?:in)?)?)"
)
_SIDE = r"(?i:north|south|east|west|[nsew])"
_BEFORE = re.compile(rf"({_SIDE})\s*(\d.*)")
_AFTER = re.compile(rf"(.*?(?:[^a-zA-Z]|deg|\d[ms]))\s*({_SIDE})")
_IN_HEADER = re.compile(rf"(?i:{_DEGREES}?[\s,/]*\+?({_SIDE})(?:\+| positive)?)")


def is_side(text: str, column: str) -> bool:
    return any(text.lower() in (side, side[0]) for side in SIDES[column])


def angle(sheet: Sheet, column: str, row: int) -> tuple[str, str]:
    """The signed number and its unit, which is empty if nothing gives one."""
    text, side = _without_side(sheet.cell(column, row)[:100])
    parts = [sheet.cell(f"{column} {part}", row) for part in ("minutes", "seconds")]
    if any(parts):
        text = f"{text.rstrip('°')} {parts[0] or 0} {parts[1]}".strip()
    unit = sheet.units[column]
    counted_toward = header[1] if (header := _IN_HEADER.fullmatch(unit)) else ""
    if re.match(r"west|.*west$", sheet.headings[column].lower().partition("(")[0].strip()):
        counted_toward = "west"
    if digits := in_sexagesimal(sheet, column, row, text):
        unit = "deg"
    elif any(parts):
        raise sheet.refusal(column, row, f"{shown(text)} is not whole degrees, minutes and seconds")
    else:
        digits, unit = sheet.amount(column, row, text)
    beside = sheet.cell(f"{column} side", row)
    for one in filter(None, (side, beside, counted_toward)):
        if not is_side(one, column):
            raise sheet.refusal(column, row, f"{shown(one)} is not {' or '.join(SIDES[column])}")
    if side and beside and side[0].lower() != beside[0].lower():
        raise sheet.refusal(column, row, f"it is both {side} and {beside}; keep one")
    if (header and unit == sheet.units[column]) or (not unit and (side or beside)):
        unit = "deg"
    negative, size = digits[0] in "-−", digits.lstrip("+-−")
    if beside[:1].lower() == "w" and not negative and re.match(r"(18[1-9]|19\d|[23]\d\d)\b", size):
        warn(
            "unread",
            f"{sheet.where(row)}: {size} is taken as east of Greenwich, and the {beside} beside it "
            "is not read; write a longitude of up to 180 deg",
        )
    elif side or beside:  # a sign beside S or W says the same thing again
        negative |= (side or beside)[0].lower() in "sw"
    elif counted_toward and counted_toward[0].lower() in "sw":
        negative = not negative
    return "-" * negative + size, unit


def _without_side(text: str) -> tuple[str, str]:
    if match := _BEFORE.fullmatch(text):
        return match[2], match[1]
    in_letters = re.search(r"m\s*[\d.,]+\s*s$", text)  # 35d25m33s ends in seconds, not in south
    if not in_letters and (match := _AFTER.fullmatch(text)):
        return match[1].strip(), match[2]
    return text, ""


def in_sexagesimal(sheet: Sheet, column: str, row: int, text: str) -> str:
    """As a signed decimal number, or nothing if it has no minutes."""
    if not (match := _SEXAGESIMAL.fullmatch(text)):
        return ""
    degrees, minutes, seconds = (Decimal(p.replace(",", ".")) for p in match.groups("0")[1:])
    if max(minutes, seconds) >= 60 or (seconds and minutes % 1):
        fault = "minutes and seconds must be under 60, and only the last may have decimals"
        raise sheet.refusal(column, row, f"{shown(match[0])}: {fault}")
    return f"{match[1]}{degrees + minutes / 60 + seconds / 3600:.15f}"

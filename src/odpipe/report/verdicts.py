"""The expectations as people read them: their verdicts, and our values beside the expected."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import xarray as xr

from odpipe.report.blocks import Cell, Table
from odpipe.report.cases import sweep_of
from odpipe.report.expectations import Check
from odpipe.report.wording import capital, case_text, name_of, number, typeset, with_unit

VERDICTS = ("missed", "met", "not reproduced")
_MOST_CELLS = 600  # of one entry; past that, those that are missed come first


@dataclass(frozen=True)
class Entry:
    label: str
    verdict: str
    ours: str  # for a table, a count of its verdicts
    expected: str
    subject: str
    reason: str
    table: Table | None


def tally(checks: Sequence[Check]) -> dict[str, int]:
    counts = Counter[str](check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def entries(results: xr.DataTree, checks: Sequence[Check]) -> Iterator[Entry]:
    axes = sweep_of(results)
    for _, members in groupby(checks, lambda check: check.entry):
        cells = list(members)
        first, counts = cells[0], tally(cells)
        held = {
            dim: _value(axes, dim, at) for dim, at in first.where.items() if dim not in first.along
        }
        subject = first.quantity + (f" ({case_text(held)})" if held else "")
        unit, table = typeset(first.unit), None
        ours, expected = with_unit(_ours(first), unit), with_unit(_expected(first), unit)
        if first.along:
            ours = ", ".join(f"{n:,} {verdict}" for verdict, n in counts.items())
            expected, table = "", _table(axes, cells)
        label = first.label or first.quantity
        yield Entry(label, next(iter(counts)), ours, expected, subject, first.reason, table)


def _table(axes: dict[str, xr.DataArray], cells: list[Check]) -> Table:
    """The last dimension runs across, as in the study file; a lone one runs down."""
    along, unit = cells[0].along, typeset(cells[0].unit)
    caption = f"In {unit}. " if unit else ""
    if len(cells) > _MOST_CELLS:
        caption += f"{_MOST_CELLS} of {len(cells):,} values; odpipe check judges them all. "
        cells = sorted(cells, key=lambda check: check.verdict != "missed")[:_MOST_CELLS]
    names = [capital(name_of(axes[dim]) if dim in axes else dim) for dim in along]
    keys = [tuple(_value(axes, dim, check.where[dim]) for dim in along) for check in cells]
    places = statistics.mode(_decimals(check.limits.get("value", 0)) for check in cells)
    columns = list(dict.fromkeys(key[-1] for key in keys))
    if len(along) == 1 or len(columns) > 16:
        listed: list[list[str | Cell]] = [
            [*key, Cell(_ours(c, places), verdict=c.verdict), _expected(c, places), _difference(c)]
            for key, c in zip(keys, cells, strict=True)
        ]
        head = [*names, "Ours", "Expected", "Difference"]
        return Table(head, listed, caption.strip(), len(along))
    grid: dict[tuple[str, ...], dict[str, Cell]] = {}
    for key, check in zip(keys, cells, strict=True):
        cell = Cell(
            _ours(check, places), _expected(check, places, with_tolerance=False), check.verdict
        )
        grid.setdefault(key[:-1], {})[key[-1]] = cell
    rows: list[list[str | Cell]] = [
        [*key, *(row.get(column, "") for column in columns)] for key, row in grid.items()
    ]
    caption += f"{names[-1]} runs across. Ours is above, and the expected value below it"
    return Table([*names[:-1], *columns], rows, caption + _tolerance(cells) + ".", len(along) - 1)


def _value(axes: dict[str, xr.DataArray], dim: str, text: str) -> str:
    numeric = dim in axes and axes[dim].dtype.kind in "fiu"
    return with_unit(text, typeset(axes[dim].attrs["units"])) if numeric else text


def _decimals(value: float) -> int:
    """As many as it was typed with, but for zeros at the end."""
    return len(np.format_float_positional(float(f"{value:.9g}"), trim="-").partition(".")[2])


def _digits(check: Check, decimals: int) -> int:
    """The significant digits of the expected value, with at least the decimals of its table."""
    if not (value := check.limits.get("value")):
        return 1
    before = math.floor(math.log10(abs(value))) + 1
    typed = len(f"{abs(value):.8e}".partition("e")[0].replace(".", "").rstrip("0"))
    return max(typed, min(before + decimals, 4)) if decimals else typed


def _ours(check: Check, decimals: int = 0) -> str:
    """With the digits of the expected value, and enough to be told from a bound."""
    if not check.unit and check.ours.is_integer() and abs(check.ours) < 1e7:  # a count
        return number(int(check.ours))
    digits, value = max(3, _digits(check, decimals)), check.limits.get("value")
    if value and 0.1 < abs(check.ours / value) < 10:  # the same last place, across a power of ten
        grown = math.floor(math.log10(abs(check.ours))) - math.floor(math.log10(abs(value)))
        digits = max(3, _digits(check, decimals) + grown)
    bounds = [limit for key, limit in check.limits.items() if key in ("below", "above")]
    while digits < 8 and any(_mistaken(check.ours, bound, digits) for bound in bounds):
        digits += 1
    return number(check.ours, digits)


def _mistaken(ours: float, bound: float, digits: int) -> bool:
    return ours != bound and number(ours, digits) == number(bound, digits)


def _expected(check: Check, decimals: int = 0, with_tolerance: bool = True) -> str:
    limits = {key: f"{limit:,.7g}".replace("-", "−") for key, limit in check.limits.items()}
    if "value" in limits:
        spread = with_tolerance and check.limits.get("tolerance")
        value = number(check.limits["value"], _digits(check, decimals))
        return value + (f" ± {number(spread, 2)}" if spread else "")
    if len(limits) == 2:
        return f"{limits['above']} to {limits['below']}"
    return f"≤ {limits['below']}" if "below" in limits else f"≥ {limits['above']}"


def _difference(check: Check) -> str:
    value = check.limits.get("value")
    if not value or math.isnan(check.ours):
        return ""
    return f"{(check.ours - value) / abs(value):+,.1%}".replace("-", "−")


def _tolerance(cells: Sequence[Check]) -> str:
    """The study gave either one amount or one percentage for the whole table."""
    limits = [check.limits for check in cells if check.limits.get("tolerance")]
    if not limits:
        return ""
    if len({one["tolerance"] for one in limits}) == 1:
        return f", to be met within ±{limits[0]['tolerance']:.3g}"
    return f", to be met within {100 * limits[0]['tolerance'] / abs(limits[0]['value']):.3g}%"

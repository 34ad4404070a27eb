"""The tables under `expect`, with our values beside the expected ones."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import xarray as xr

from odpipe.report.blocks import Cell, Table
from odpipe.report.cases import sweep_of
from odpipe.report.expectations import Check, coordinate_text
from odpipe.report.verdicts import Axes, Verdict, axis_value, ours_text, tally, with_independent
from odpipe.report.wording import Unit, capital, name_of, typeset

_MOST_CELLS = 600  # of one entry; past that, those that are missed come first
_MOST_COLUMNS = 16
_FEWEST_MERGED = 3


@dataclass(frozen=True)
class Comparison:
    """A table, and the entries that it holds."""

    label: str
    verdict: str
    subject: str
    entries: Sequence[Verdict]
    table: Table


def comparisons(results: xr.DataTree, entries: Sequence[Verdict]) -> Iterator[Comparison]:
    """Small tables of one shape that follow each other become the rows of one, as in a paper."""
    axes = sweep_of(results)
    for _, members in groupby((entry for entry in entries if entry.along), _shape):
        run = list(members)
        if len(run) >= _FEWEST_MERGED and len(run[0].cells) <= _MOST_COLUMNS:
            verdict = next(iter(tally([cell for entry in run for cell in entry.cells])))
            label = f"{run[0].label}, and {len(run) - 1} more"
            yield Comparison(label, verdict, "", run, _grid(axes, run))
            continue
        for entry in run:
            across = len({cell.where[entry.along[-1]] for cell in entry.cells})
            wide = len(entry.along) > 1 and across <= _MOST_COLUMNS
            table = (
                _grid(axes, [entry])
                if wide and len(entry.cells) <= _MOST_CELLS
                else _list(axes, entry)
            )
            yield Comparison(entry.label, entry.verdict, entry.subject, [entry], table)


def _shape(entry: Verdict) -> object:
    return entry.reason, [[(dim, cell.where[dim]) for dim in entry.along] for cell in entry.cells]


def _grid(axes: Axes, entries: Sequence[Verdict]) -> Table:
    """The last dimension runs across, as in the study file."""
    merged, names = len(entries) > 1, _names(axes, entries[0])
    columns = _columns(axes, entries[0])
    rows: list[list[str | Cell]] = []
    for entry in entries:
        places, grid = _decimals(entry), dict[tuple[str, ...], dict[str, Cell]]()
        for check in entry.cells:
            *row, column = _key(axes, check)
            expected = with_independent(check, places, with_tolerance=merged)
            cell = Cell(ours_text(check, places), expected, check.verdict)
            grid.setdefault(tuple(row), {})[column] = cell
        what = [Unit(typeset(entry.cells[0].unit)).label(entry.label)] * merged
        rows += [[*what, *key, *(row.get(c, "") for c in columns)] for key, row in grid.items()]
    caption = f"{names[-1]} runs across. Ours is in bold, and the expected value follows it"
    if not merged:
        caption = _in_unit(entries[0]) + caption + _tolerance(entries[0].cells)
    labels = [*["Quantity"] * merged, *names[:-1]]
    return Table([*labels, *columns], rows, caption + ".", len(labels))


def _list(axes: Axes, entry: Verdict) -> Table:
    cells, caption, places = entry.cells, _in_unit(entry), _decimals(entry)
    if len(cells) > _MOST_CELLS:
        caption += f"{_MOST_CELLS} of {len(cells):,} values; odpipe check judges them all."
        cells = sorted(cells, key=lambda check: check.verdict != "missed")[:_MOST_CELLS]
    differs = any(check.limits.get("value") for check in cells)
    rows: list[list[str | Cell]] = [
        [
            *_key(axes, check),
            Cell(ours_text(check, places), verdict=check.verdict),
            with_independent(check, places),
            *[_difference(check)] * differs,
        ]
        for check in cells
    ]
    head = [*_names(axes, entry), "Ours", "Expected", *["Difference"] * differs]
    return Table(head, rows, caption.strip(), len(entry.along))


def _columns(axes: Axes, entry: Verdict) -> list[str]:
    """In the axis's order, which a table with gaps does not show by itself."""
    dim = entry.along[-1]
    values = axes[dim].values.tolist() if dim in axes else []
    order = {coordinate_text(value): place for place, value in enumerate(values)}
    given = dict.fromkeys(check.where[dim] for check in entry.cells)
    return [axis_value(axes, dim, at) for at in sorted(given, key=lambda at: order.get(at, 0))]


def _names(axes: Axes, entry: Verdict) -> list[str]:
    return [capital(name_of(axes[dim]) if dim in axes else dim) for dim in entry.along]


def _key(axes: Axes, check: Check) -> list[str]:
    return [axis_value(axes, dim, check.where[dim]) for dim in check.along]


def _in_unit(entry: Verdict) -> str:
    return f"In {unit}. " if (unit := typeset(entry.cells[0].unit)) else ""


def _decimals(entry: Verdict) -> int:
    """As many as most of the table was typed with."""
    values = (float(f"{check.limits.get('value', 0):.9g}") for check in entry.cells)
    texts = (np.format_float_positional(value, trim="-") for value in values)
    return statistics.mode(len(text.partition(".")[2]) for text in texts)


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

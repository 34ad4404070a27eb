"""The error budget, as ranked bars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import MUTED, Canvas
from odpipe.report.figures.series import Picked
from odpipe.report.wording import number, value_text
from odpipe.specs.selections import FigureSpec, Pick

_MOST_SOURCES = 12


def draw(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    curves = tuple(replace(curve, quantities=_budgets(curve.quantities)) for curve in figure.curves)
    of_budgets = replace(figure, quantities=_budgets(figure.quantities), curves=curves)
    picked = Picked(results, of_budgets, ["source"])
    panels, sets = len(figure.quantities), len(picked.series)
    some = "source" in figure.where or any("source" in curve.where for curve in curves)
    whole = "these together" if some else "total"
    tables = [_ranked([one.arrays[k] for one in picked.series], whole) for k in range(panels)]
    height = 1.0 + max(map(len, tables)) * (0.1 + 0.14 * sets)
    canvas = Canvas(panels, max(height, 1.8), min(panels, 2))
    for place, (panel, table) in enumerate(zip(canvas.panels, tables, strict=True)):
        unit = picked.unit(place)
        values, rows = np.array(list(table.values())) / unit.size, np.arange(len(table))
        for k, series in enumerate(picked.series):
            colour = drawing.colour(k, sets)
            colours = [MUTED if sets == 1 else colour, *[colour] * (len(rows) - 1)]
            middles = rows + 0.76 * ((k + 0.5) / sets - 0.5)
            bars = panel.barh(middles, np.nan_to_num(values[:, k]), 0.72 / sets, color=colours)
            texts = [_beside(value, values[0, k]) for value in values[:, k]]
            panel.bar_label(bars, texts, padding=3, size=8.5, in_layout=False)
            if series.label:
                canvas.legend.setdefault(series.label, bars[0])
        panel.set_yticks(rows, [drawing.shortened(name, 28) for name in table])
        panel.set(ylim=(len(rows) - 0.4, -0.6), xlabel=unit.label("1-sigma"))
        panel.margins(x=0.18)
        panel.grid(False, axis="y")
        panel.tick_params("y", length=0, labelcolor=drawing.INK)
        canvas.heading(panel, picked.label(place).removesuffix(", 1-sigma by source"))
        if not np.isfinite(values).any():
            drawing.say_empty(panel)
        elif "x" in figure.log:
            scales.logarithmic(panel, "x", [values])
    picked.annotate(canvas)
    return canvas


def _beside(share: float, total: float) -> str:
    """What is negligible is not spelled out."""
    if np.isnan(share):
        return ""
    return "≈ 0" if 0 < share < total / 1000 else number(share)


def _budgets(quantities: Sequence[Pick]) -> tuple[Pick, ...]:
    """A sigma stands for its budget."""
    return tuple(Pick(one.group, "budget_" + one.variable.partition("_")[2]) for one in quantities)


def _ranked(budgets: list[xr.DataArray], whole: str) -> dict[str, np.ndarray]:
    """The total and then the sources, largest first, each with its share in every budget."""
    shares: dict[str, np.ndarray] = {}
    for k, budget in enumerate(budgets):
        budget = budget if budget.ndim else budget.expand_dims("source")
        for source, share in zip(budget["source"].values, budget.values, strict=True):
            name = value_text(budget["source"], source)
            shares.setdefault(name, np.zeros(len(budgets)))[k] = share
    order = sorted(shares, key=lambda name: -np.nan_to_num(shares[name]).max())
    order = [name for name in order if (shares[name] > 0).any()]
    table = {whole: np.linalg.norm(list(shares.values()), axis=0)}
    table |= {name: shares[name] for name in order[:_MOST_SOURCES]}
    if rest := order[_MOST_SOURCES:]:
        table["all others"] = np.linalg.norm([shares[name] for name in rest], axis=0)
    return table

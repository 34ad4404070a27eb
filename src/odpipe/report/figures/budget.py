"""The error budget, as ranked bars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import MUTED, Canvas
from odpipe.report.figures.series import Picked, curves_of
from odpipe.report.level import level_of
from odpipe.report.standing import shares_of
from odpipe.report.wording import number
from odpipe.specs.selections import FigureSpec, Pick

_MOST_SOURCES = 12


def draw(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    picked = Picked(results, _of_kind("budget", figure), ["source"])
    panels, sets = len(figure.quantities), len(picked.series)
    some = "source" in figure.where or any("source" in curve.where for curve in figure.curves)
    whole = "these together" if some else "total"
    parts = _a_priori_parts(results, figure, sets, panels)
    tables = [
        _ranked(
            [
                shares_of(one.arrays[k], own[k])
                for one, own in zip(picked.series, parts, strict=True)
            ],
            whole,
        )
        for k in range(panels)
    ]
    height = 1.0 + max(map(len, tables)) * (0.1 + 0.14 * sets)
    canvas = Canvas(panels, max(height, 1.8), min(panels, 2))
    for place, (panel, table) in enumerate(zip(canvas.panels, tables, strict=True)):
        unit = picked.unit(place, beside=table[whole])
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
        names = [drawing.shortened(name, 32) for name in table]
        panel.set_yticks(rows, names)
        panel.set(ylim=(len(rows) - 0.4, -0.6), xlabel=unit.label(level_of(results)))
        panel.margins(x=0.18)
        panel.grid(False, axis="y")
        panel.tick_params("y", length=0, labelcolor=drawing.INK)
        heading = picked.label(place).removesuffix(f", {level_of(results)} by source")
        canvas.heading(panel, heading, indent=2 * max(map(len, names)) // 3)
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


def _of_kind(kind: str, figure: FigureSpec) -> FigureSpec:
    """A sigma stands for its budget, and for the parts of its share `a_priori`."""

    def picks(quantities: Sequence[Pick]) -> tuple[Pick, ...]:
        return tuple(Pick(q.group, f"{kind}_{q.variable.partition('_')[2]}") for q in quantities)

    curves = tuple(replace(curve, quantities=picks(curve.quantities)) for curve in figure.curves)
    return replace(figure, quantities=picks(figure.quantities), curves=curves)


def _a_priori_parts(
    results: xr.DataTree, figure: FigureSpec, sets: int, panels: int
) -> list[Sequence[xr.DataArray | None]]:
    """For each set of bars and each panel, where the results have them."""
    of_parts = _of_kind("a_priori", figure)
    picks = [pick for curve in curves_of(of_parts) for pick in curve.quantities]
    if figure.lines == "source" or any(pick.variable not in results[pick.group] for pick in picks):
        return [[None] * panels] * sets
    return [series.arrays for series in Picked(results, of_parts, ["estimated"]).series]


def _ranked(budgets: list[dict[str, float]], whole: str) -> dict[str, np.ndarray]:
    """The total and then the sources, largest first, each with its share in every budget."""
    shares: dict[str, np.ndarray] = {}
    for k, budget in enumerate(budgets):
        for name, share in budget.items():
            shares.setdefault(name, np.zeros(len(budgets)))[k] = share
    order = sorted(shares, key=lambda name: -np.nan_to_num(shares[name]).max())
    order = [name for name in order if (shares[name] > 0).any()]
    table = {whole: np.linalg.norm(list(shares.values()), axis=0)}
    table |= {name: shares[name] for name in order[:_MOST_SOURCES]}
    if rest := order[_MOST_SOURCES:]:
        table["all others"] = np.linalg.norm([shares[name] for name in rest], axis=0)
    return table

"""Figures, and the registry of their kinds. Each takes the results and its description."""

from odpipe.report.figures import budget, curves, ellipse, heat_map

KINDS = {
    "curves": curves.draw,
    "heat_map": heat_map.draw,
    "budget": budget.draw,
    "ellipse": ellipse.draw,
}

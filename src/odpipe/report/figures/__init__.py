"""Figures, and the registry of their kinds. Each takes the results and its description."""

from odpipe.report.figures import budget, curves, ellipse, heat_map, plans, schedules

KINDS = {
    "curves": curves.draw,
    "heat_map": heat_map.draw,
    "budget": budget.draw,
    "ellipse": ellipse.draw,
    "delivery": plans.delivery,
    "delta_v": plans.delta_v,
    "dispersion": curves.draw,
    "hours": schedules.hours,
    "worth": schedules.worth,
}

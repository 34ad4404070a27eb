"""The passes with their elevations, and the residuals. Every study that has them shows them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from odpipe.report.cases import ResultGroup
from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import MARKERS, MOST_VECTOR, MUTED, Canvas, Look
from odpipe.report.wording import unit_for

_MOST_PASSES = 25  # of one link; past this, they are too narrow to show their shape
_MOST_POINTS = 20_000


def passes(samples: xr.Dataset) -> Canvas:
    table = samples.to_dataframe().assign(elevation=np.degrees(samples["elevation"].values))
    table = table.dropna(subset="elevation")
    keys = ["tracked_by", "set", "pass"]
    table = table.sort_values([*keys, "time"])
    canvas = Canvas(1, 2.7)
    panel, number = canvas.panels[0], table.groupby(keys).ngroup()
    peaks_only = table.groupby(keys[:2])["pass"].nunique().max() > _MOST_PASSES
    for place, (name, own) in enumerate(table.groupby("tracked_by")):
        look: Look = {
            "color": drawing.colour(place, table["tracked_by"].nunique()),
            "linewidth": 1.2,
        }
        marks: Look = {"marker": MARKERS[place % len(MARKERS)], "markersize": 3}
        peaks = own.loc[own.groupby(number)["elevation"].idxmax()]
        vector = len(peaks) <= MOST_VECTOR
        panel.plot(peaks["time"], peaks["elevation"], ls="", rasterized=not vector, **look, **marks)
        if not peaks_only:
            own = own.iloc[drawing.evenly(len(own), _MOST_POINTS)]
            gaps = np.flatnonzero(np.diff(number[own.index])) + 1
            times = np.insert(own["time"].to_numpy(), gaps, own["time"].to_numpy()[gaps])
            heights = np.insert(own["elevation"].to_numpy(), gaps, np.nan)
            panel.plot(times, heights, rasterized=len(own) > 20 * MOST_VECTOR, **look)
        canvas.legend[str(name)] = Line2D([], [], ls="" if peaks_only else "-", **look, **marks)
    what = "Highest elevation" if peaks_only else "Elevation"
    panel.set(xlabel="Time of reception (UTC)", ylabel=f"{what} (deg)")
    panel.set_ylim(bottom=min(0.0, table["elevation"].min()))
    scales.date_ticks(panel, canvas.letters)
    return canvas


def residuals(results: xr.DataTree, groups: Sequence[ResultGroup]) -> Canvas:
    """A row for each tracking set, in the first case that has an answer."""
    places = groups[0].first_solved()
    sets = {group.name: results[group.name].to_dataset().isel(places) for group in groups}
    stages = {"prefit": "on the nominal orbit", "postfit": "after the fit"}
    stages = {key: words for key, words in stages.items() if key in sets[groups[0].name]}
    canvas = Canvas(len(sets) * len(stages), 2.7, len(stages))
    canvas.case = groups[0].describe(places)
    trackers = sorted({who for one in sets.values() for who in one["tracked_by"].values} - {""})
    panels = iter(canvas.panels)
    for name, case in sets.items():
        case = case.isel(sample=drawing.evenly(case.sizes["sample"], _MOST_POINTS))
        for key, words in stages.items():
            panel = next(panels)
            canvas.heading(panel, f"{name.removeprefix('residuals/').replace('_', ' ')}, {words}")
            _scatter(canvas, panel, case, case[key], trackers)
    return canvas


def _scatter(
    canvas: Canvas, panel: Axes, case: xr.Dataset, residual: xr.DataArray, trackers: list[str]
) -> None:
    """The samples in use set the scale, so that one wild point does not flatten the rest."""
    known = np.isfinite(residual.values)
    if not known.any():
        drawing.say_empty(panel)
        return
    used = known & case["used"].values if (known & case["used"].values).any() else known
    unit = unit_for(residual, residual.values[used])
    times, values = case["time"].values, residual.values / unit.size
    look: Look = {"ls": "", "markersize": 2 if used.sum() > 200 else 4}
    look["rasterized"] = known.sum() > MOST_VECTOR
    for place, name in enumerate(trackers):
        if (own := used & (case["tracked_by"].values == name)).any():
            marks: Look = {
                "color": drawing.colour(place, len(trackers)),
                "marker": MARKERS[place % 8],
            }
            canvas.legend[name] = panel.plot(times[own], values[own], mew=0, **look, **marks)[0]
    panel.axhline(0, color=MUTED, linewidth=0.7, zorder=1)
    if (unused := known & ~used).any():
        panel.set_ylim(panel.get_ylim())
        grey: Look = {"color": "#aab2bd", "marker": "x", "mew": 0.6, "zorder": 1.5}
        canvas.legend["not used"] = panel.plot(times[unused], values[unused], **look, **grey)[0]
    panel.set(xlabel="Time of reception (UTC)", ylabel=unit.label("Residual"))
    scales.date_ticks(panel, canvas.letters)

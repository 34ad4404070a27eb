"""The passes with their elevations. Every study that has them shows them."""

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import MARKERS, MOST_VECTOR, Canvas, Look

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

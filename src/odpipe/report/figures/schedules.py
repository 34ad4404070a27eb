"""A schedule design's own figures: accuracy against antenna hours, and the worth of each pass."""

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.cm import ScalarMappable
from matplotlib.colors import SymLogNorm

from odpipe.report.figures import scales
from odpipe.report.figures.canvas import COLOURS, INK, MUTED, Canvas, Look, shortened
from odpipe.report.level import level_of
from odpipe.report.schedules import unit_of
from odpipe.report.selection import select
from odpipe.report.wording import capital, case_of, case_text, count, unit_for, without_level
from odpipe.specs.selections import FigureSpec

_LOST: Look = {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1.2}
_CURVES: dict[str, tuple[str, Look]] = {
    "best": ("chosen", {"color": COLOURS[0], "marker": "o"}),
    "one_lost": ("chosen, worst pass lost", {"color": COLOURS[0], "marker": "o", **_LOST}),
    "even": ("evenly spaced", {"color": COLOURS[1], "marker": "s"}),
    "even_one_lost": ("even, worst pass lost", {"color": COLOURS[1], "marker": "s", **_LOST}),
    "floor": ("floor", {"color": COLOURS[2], "linestyle": ":"}),
}
_HEADROOM = 6.0  # the first few passes give sigmas that would flatten all the rest
# From harm to help. The middle is grey, and not white, so that every pass is seen.
_WORTHS = mpl.colors.LinearSegmentedColormap.from_list(
    "worth", ["#9c3a00", "#e8945a", "#d9dde2", "#56a5d8", "#00386b"]
)


def hours(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    case, canvas = _case(results, figure), Canvas(1)
    (panel,), unit, drawn = canvas.panels, unit_of(case), []
    for name, (words, look) in _CURVES.items():
        drawn.append(case[name].values / unit.size)
        along = case["even_hours" if name.startswith("even") else "hours"]
        (canvas.legend[words],) = panel.plot(along, drawn[-1], markersize=3.5, **look)
    levels: dict[str, tuple[str, Look]] = {
        "with_all": (
            f"all {count(case.sizes['pass'], 'pass', 'passes')}",
            {"color": MUTED, "ls": "-."},
        ),
        "requirement": ("requirement", {"color": INK}),
    }
    for name, (words, look) in levels.items():
        if np.isfinite(case[name]):
            drawn.append(np.atleast_1d(case[name]) / unit.size)
            canvas.legend[words] = panel.axhline(drawn[-1][0], linewidth=1.0, zorder=1.5, **look)
    own = case.sel(count=int(case["published"]))
    judged = (
        float(own["one_lost" if own["is_robust"] and own["one_lost"] > 0 else "best"]) / unit.size
    )
    ring: Look = {"marker": "o", "markersize": 11, "fillstyle": "none", "color": INK, "ls": ""}
    (canvas.legend["published"],) = panel.plot(own["hours"], judged, **ring)
    top = _HEADROOM * max(judged, *(level[0] for level in drawn[len(_CURVES) :]))
    shown = np.minimum(np.concatenate(drawn), top)
    scales.logarithmic(panel, "y", [shown])
    if np.nanmin(shown) > 0:
        panel.set_ylim(np.nanmin(shown) / 1.1, np.nanmax(shown) * 1.1)
    panel.set(xlabel="Antenna time (h)", ylabel=unit.label("Error"), xlim=(0, None))
    canvas.heading(panel, without_level(case["best"]))
    canvas.case = _about(results, case)
    return canvas


def worth(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    """A lane for each tracker. A pass that cannot be spared has the colour of the largest worth."""
    case = _case(results, figure)
    trackers, lane = np.unique(case["tracked_by"].values.astype(str), return_inverse=True)
    canvas, unit = Canvas(1, min(1.5 + 0.4 * len(trackers), 8.0)), unit_for(case["worth"])
    (panel,), values = canvas.panels, case["worth"].values / unit.size
    largest = np.max(np.abs(values), where=np.isfinite(values), initial=0.0) or 1.0
    linear = 10.0 ** np.floor(np.log10(largest) - 1.5)
    scale = ScalarMappable(SymLogNorm(linear, 0.5, -largest, largest), _WORTHS)
    colours = scale.to_rgba(np.minimum(values, largest))
    starts, stops = (dates.date2num(case[f"pass_{end}"].values) for end in ("start", "stop"))
    panel.barh(lane, stops - starts, 0.55, starts, color=colours, edgecolor=colours, linewidth=1.8)
    chosen = case["chosen"].sel(count=int(case["published"])).values == 1
    mark: Look = {"marker": "v", "color": INK, "markersize": 5, "ls": ""}
    (canvas.legend["in the schedule published"],) = panel.plot(
        (starts + stops)[chosen] / 2, lane[chosen] - 0.4, **mark
    )
    panel.use_sticky_edges = False
    panel.set_yticks(range(len(trackers)), [shortened(str(name), 24) for name in trackers])
    panel.set(
        xlabel=f"Time ({case['pass_start'].attrs['time_scale']})", ylim=(lane.max() + 0.5, -0.6)
    )
    panel.grid(False)
    panel.xaxis_date()
    panel.margins(x=0.02)
    scales.date_ticks(panel, canvas.letters - 20)
    bar = canvas.figure.colorbar(
        scale, ax=panel, use_gridspec=False, label=unit.label("Worth"), aspect=14, pad=0.02
    )
    bar.set_ticks(
        [step * linear for step in (-100, -10, 0, 10, 100) if abs(step) * linear <= largest]
    )
    scales.plain_ticks(bar.ax.yaxis)
    canvas.colour_bars[panel] = bar.ax
    canvas.case = f"{capital(without_level(case['worth']))}; {_about(results, case)}"
    return canvas


def _case(results: xr.DataTree, figure: FigureSpec) -> xr.Dataset:
    """Without the passes that only other cases have."""
    group = results[figure.quantities[0].group].to_dataset()
    case = group.map(select, keep_attrs=True, where=figure.where)
    return case.isel({"pass": case["pass_start"].notnull().values})


def _about(results: xr.DataTree, case: xr.Dataset) -> str:
    return "; ".join(filter(None, (level_of(results), case_text(case_of(case["status"])))))

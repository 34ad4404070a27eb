"""The orbit, with its burns and its tracked stretches, from the views of `results.orbit_views`."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.constants import ASTRONOMICAL_UNIT
from odpipe.report.figures.canvas import COLOURS, INK, MOST_VECTOR, MUTED, Canvas, Look, shortened
from odpipe.report.wording import capital

_UNITS = {"au": ASTRONOMICAL_UNIT, "million km": 1e6, "1000 km": 1e3, "km": 1.0}
_GREY, _BODY = "#9aa4b1", "#d5dae1"
_OF_SERIES = COLOURS[1:4]
_NAME_WIDTH = 0.2  # roughly, as a share of the path's reach
_MOST_NAMES, _MOST_DOTS = 6, 60  # of impulses, in a panel


def draw(views: Sequence[xr.Dataset], case: str) -> Canvas:
    canvas = Canvas(len(views), 3.1 if len(views) == 3 else 3.6)
    whole = views[0].attrs["dates"]
    canvas.case = " to ".join(whole).replace("T", " ") + " UTC" + f"; {case}" * bool(case)
    for panel, view in zip(canvas.panels, views, strict=True):
        own = view.attrs["dates"]
        canvas.heading(panel, view.attrs["heading"] + f", for {_duration(*own)}" * (own != whole))
        _draw_view(canvas, panel, view, from_start=own[0] == whole[0])
    return canvas


def _duration(first: str, last: str) -> str:
    hours = (np.datetime64(last) - np.datetime64(first)) / np.timedelta64(1, "h")
    return f"{hours:.2g} h" if hours < 48 else f"{hours / 24:.0f} d"


def _draw_view(canvas: Canvas, panel: Axes, view: xr.Dataset, from_start: bool) -> None:
    is_map, reach = "map" in view.attrs, np.abs(view["xy"].values).max()
    fitting = (pair for pair in _UNITS.items() if reach > (0.3 if pair[0] == "au" else 3) * pair[1])
    unit, size = ("deg", 1.0) if is_map else next(fitting, ("km", 1.0))
    path = view["xy"].values / size
    # A step off the edge of a map, or over its pole, is left out.
    drawn = np.append(np.abs(np.diff(path[:, 0])) < (30 if is_map else np.inf), False)
    dense = len(path) > 4 * MOST_VECTOR
    thin = 0.5 if dense else 1.0
    lines: list[tuple[str, BoolArray, Look]] = [
        ("thrust", view["thrusting"].values, {"color": COLOURS[4], "lw": 4 * thin, "zorder": 2}),
        ("path", drawn, {"color": _GREY, "lw": thin, "zorder": 2.1}),
        ("tracked", view["tracked"].values, {"color": COLOURS[0], "lw": 1.8 * thin, "zorder": 2.2}),
    ]
    for name, steps, look in lines:
        if (steps & drawn).any():
            parts = _stretches(path, steps & drawn).T
            look |= {"rasterized": dense, "solid_capstyle": "butt"}
            canvas.legend[name] = panel.plot(*parts, **look)[0]
    if from_start:
        canvas.legend["start"] = panel.plot(*path[0], "o", color=INK, mfc="white", zorder=4)[0]
    _draw_burns(canvas, panel, view["burn_xy"].values / size, view["burn"].values.tolist())
    ends = view["body_xy"].values[:, -1] if view["body"].size else ()
    for k, (name, own, radius) in enumerate(
        zip(*(view[key].values for key in ("body", "body_xy", "radius")), strict=True)
    ):
        crowded = any(np.abs(own[-1] - end).max() < _NAME_WIDTH * reach for end in ends[:k])
        _draw_body(panel, str(name), own / size, radius / size, radius / reach, crowded)

    x, y = (
        f"{capital(label) if label[1:2].isalpha() else label} ({unit})"
        for label in view.attrs["labels"]
    )
    panel.set(xlabel=x, ylabel=y)
    if is_map:
        panel.set(
            xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 90), yticks=range(-90, 91, 45)
        )
    else:
        panel.set_aspect("equal", adjustable="datalim")
        panel.margins(0.1)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _stretches(path: FloatArray, steps: BoolArray) -> FloatArray:
    """The points of some steps, with NaN after each unbroken run of them."""
    kept = np.flatnonzero(steps | np.roll(steps, 1))
    return np.insert(path[kept], np.flatnonzero(~steps[kept]) + 1, np.nan, axis=0)


def _draw_burns(canvas: Canvas, panel: Axes, places: FloatArray, names: list[str]) -> None:
    """Those that recur are small, and are named in the legend. The rarest series lies on top."""
    counts = Counter(names)
    single = np.array([counts[name] == 1 for name in names], dtype=bool)
    look: Look = {"ls": "", "color": COLOURS[1], "mew": 0, "zorder": 3}
    series = [name for name, count in counts.most_common() if count > 1]
    groups = {f"{shortened(name, 16)}, recurring": np.isin(names, name) for name in series}
    if len(groups) < len(series) or len(series) > len(_OF_SERIES):
        groups = {"recurring manoeuvre": ~single}
    for (label, own), colour in zip(groups.items(), _OF_SERIES, strict=False):
        crowded = bool(own.sum() > _MOST_DOTS)
        dots: Look = {"color": colour, "ms": 1.5 if crowded else 3.5, "rasterized": crowded}
        canvas.legend[label] = panel.plot(*places[own].T, marker="o", **(look | dots))[0]
    if single.any():
        canvas.legend["manoeuvre"] = panel.plot(*places[single].T, marker="^", ms=7, **look)[0]
    if single.sum() <= _MOST_NAMES:
        named: list[FloatArray] = []
        room = 0.08 * max(panel.dataLim.size)
        for k in np.flatnonzero(single):
            if all(np.abs(places[k] - other).max() > room for other in named):
                _label(panel, shortened(names[k], 16), places[k], COLOURS[1], 1)
                named.append(places[k])


def _draw_body(
    panel: Axes, name: str, path: FloatArray, radius: float, share: float, crowded: bool
) -> None:
    """To scale if it is a fair `share` of the picture. One that moves is shown at its end.

    Its name is below it, or above if another body's has `crowded` that place.
    """
    if np.ptp(path, axis=0).any():
        panel.plot(*path.T, color=MUTED, lw=0.7, ls=":", zorder=1.5)
    if share > 0.015:
        panel.add_patch(Circle(tuple(path[-1]), radius, fc=_BODY, ec=MUTED, lw=0.7, zorder=1.6))
    else:
        panel.plot(*path[-1], "o", color=MUTED, markersize=4, zorder=3.5)
    if share > 0.3:
        x, y = path[-1]
        panel.text(x, y, shortened(name, 16), color=MUTED, ha="center", va="center", size=9)
    else:
        side = 1 if crowded else -1
        _label(panel, shortened(name, 16), path[-1] + [0, side * radius], MUTED, side)


def _label(panel: Axes, text: str, place: FloatArray, colour: str, side: int) -> None:
    """Above a place, or below it."""
    look: Look = {"ha": "center", "va": "bottom" if side > 0 else "top", "size": 8.5, "zorder": 5}
    look["bbox"] = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.5}
    panel.annotate(
        text, tuple(place), (0, 5 * side), textcoords="offset points", color=colour, **look
    )

"""The residuals against time and elevation, and their scatter beside what the study assumed.

Each figure takes one case of some tracking sets, by their names, and has a row for each.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from odpipe.arrays import BoolArray, FloatArray
from odpipe.estimation.scatter import LAW_EXPONENT
from odpipe.estimation.weights import elevation_weighted_sigma
from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import INK, MARKERS, MOST_VECTOR, MUTED, Canvas, Look
from odpipe.report.wording import Unit, unit_for

Sets: TypeAlias = Mapping[str, xr.Dataset]
_MOST_POINTS = 20_000  # in a panel
_MOST_IN_ALL = 60_000  # in a figure, whose size in bytes grows with them
_MOST_ROWS = 8  # past this, a set's components share one
_TIME = "Time of reception (UTC)"
_GREY = "#aab2bd"
_RED = "#b3261e"
# By the end of a variable's name: its label, and its look.
_LINES: dict[str, tuple[str, Look]] = {
    "rms": ("RMS", {"color": INK, "marker": "o", "linewidth": 1.2}),
    "noise": ("noise from first differences", {"color": INK, "marker": "o", "mfc": "w", "ls": ""}),
    "assumed": ("assumed noise", {"color": _RED, "ls": "--"}),
    "sigma": ("sigma of the weights", {"color": "#7b4fb5", "ls": "-.", "marker": "|"}),
    "white": ("if the residuals were white", {"color": MUTED, "ls": ":"}),
    "law": ("Ulvestad's law, fitted", {"color": MUTED, "ls": ":"}),
}


def against_time(sets: Sets) -> Canvas:
    rows = _by_component(sets)
    stages = {"prefit": "on the nominal orbit", "postfit": "after the fit"}
    stages = {key: words for key, words in stages.items() if key in next(iter(sets.values()))}
    canvas = Canvas(len(rows) * len(stages), 2.7, len(stages))
    panels, trackers = iter(canvas.panels), _trackers(sets)
    for name, case in rows.items():
        for key, words in stages.items():
            panel = next(panels)
            canvas.heading(panel, f"{name}, {words}")
            if _points(canvas, panel, case, case["time"].values, case[key], trackers):
                panel.set_xlabel(_TIME)
                scales.date_ticks(panel, canvas.letters)
    return _stations_first(canvas, trackers)


def against_elevation(sets: Sets) -> Canvas:
    canvas, trackers = Canvas(2 * len(sets), 2.7, 2), _trackers(sets)
    for row, (name, case) in enumerate(sets.items()):
        points, bands = canvas.panels[2 * row : 2 * row + 2]
        canvas.heading(points, f"{name}, after the fit")
        degrees = np.degrees(case["sample_elevation"].values)
        _points(canvas, points, case, degrees, case["postfit"], trackers)
        canvas.heading(bands, f"{name}, scatter by band of elevation")
        middles = np.degrees(case["band_elevation"].values)
        arrays = {key: case[f"band_{key}"] for key in ("rms", "noise", "sigma")}
        unit = unit_of(case)
        _lines(canvas, bands, middles, arrays, unit)
        if case["law_sigma"].notnull():
            along = np.linspace(max(np.nanmin(middles), 1), np.nanmax(middles))
            terms = float(case["law_sigma"]), float(case["law_elevation_sigma"])
            law = elevation_weighted_sigma(*terms, LAW_EXPONENT, np.sin(np.radians(along)))
            _line(canvas, bands, "law", along, law / unit.size)
        _from_zero(bands)
        points.set_xlabel("Elevation (deg)")
        bands.set(xlabel="Elevation (deg)", xlim=points.get_xlim())
    return _stations_first(canvas, trackers)


def noise(sets: Sets) -> Canvas:
    canvas, trackers = Canvas(2 * len(sets), 2.7, 2), _trackers(sets)
    for row, (name, case) in enumerate(sets.items()):
        passes, averages = canvas.panels[2 * row : 2 * row + 2]
        canvas.heading(passes, f"{name}, pass by pass")
        _by_pass(canvas, passes, case, trackers)
        canvas.heading(averages, f"{name}, averaged over longer times")
        if "averages" not in case or np.count_nonzero(case["averages"]) < 2:
            drawing.say_empty(averages, "Too few samples follow one another")
            continue
        arrays = {key: case[f"averaged_{key}"] for key in ("rms", "white", *_supposed(case))}
        times = case["averaging_time"].values
        unit = unit_of(case)
        _lines(canvas, averages, times, arrays, unit)
        scales.logarithmic(averages, "x", [times[case["averages"].values > 0]])
        scales.logarithmic(averages, "y", [one.values / unit.size for one in arrays.values()])
        averages.set_xlabel("Count time, or time averaged (s)")
    return _stations_first(canvas, trackers)


def _by_pass(canvas: Canvas, panel: Axes, case: xr.Dataset, trackers: list[str]) -> None:
    case = case.isel({"pass": case["pass_samples"].values > 0})
    start, stop = case["pass_start"].values, case["pass_stop"].values
    middles = start + (stop - start) / 2
    unit = unit_of(case)
    many: Look = {"ls": "", "rasterized": len(start) > MOST_VECTOR}
    many["markersize"] = 5 if len(start) < 60 else 2.5
    for place, name in enumerate(trackers):
        if (own := case["pass_tracked_by"].values == name).any():
            marks = _marks(place, trackers) | many
            sizes = (case[key].values[own] / unit.size for key in ("pass_rms", "pass_noise"))
            (canvas.legend[name],) = panel.plot(middles[own], next(sizes), **marks)
            panel.plot(middles[own], next(sizes), mfc="none", **marks)
    for label, look in (_LINES["rms"], _LINES["noise"]):
        canvas.legend[label] = Line2D([], [], **look)
    order = np.argsort(middles)
    times = np.r_[start.min(), middles[order], stop.max()]
    for key in _supposed(case):
        _line(canvas, panel, key, times, np.pad(case[f"pass_{key}"][order], 1, "edge") / unit.size)
    panel.set(xlabel=_TIME, ylabel=unit.label("Scatter"))
    _from_zero(panel)
    scales.date_ticks(panel, canvas.letters)


def _lines(
    canvas: Canvas, panel: Axes, x: FloatArray, arrays: Mapping[str, xr.DataArray], unit: Unit
) -> None:
    for key, array in arrays.items():
        _line(canvas, panel, key, x, array.values / unit.size)
    panel.set_ylabel(unit.label("Scatter"))


def _line(canvas: Canvas, panel: Axes, key: str, x: FloatArray, y: FloatArray) -> None:
    (label, look), known = _LINES[key], np.isfinite(y)
    every = -(-len(y) // 40)
    (canvas.legend[label],) = panel.plot(x[known], y[known], markevery=every, **look)


def _supposed(case: xr.Dataset) -> list[str]:
    """The weights are shown where they are not just the noise."""
    return ["assumed"] + ["sigma"] * weighted_apart(case)


def unit_of(case: xr.Dataset) -> Unit:
    """One for all that is shown of a set after its fit: that in which three sigmas read best."""
    return unit_for(case["rms_postfit"], [3 * case["rms_postfit"], 3 * case["assumed_noise"]])


def weighted_apart(case: xr.Dataset) -> bool:
    return not np.isclose(case["weights_sigma"], case["assumed_noise"], rtol=0.01, atol=0)


def _points(
    canvas: Canvas,
    panel: Axes,
    case: xr.Dataset,
    x: FloatArray,
    residual: xr.DataArray,
    trackers: list[str],
) -> bool:
    """Whether there were any. Those beyond the scale are marked at its edge."""
    known = np.isfinite(residual.values)
    if not known.any():
        drawing.say_empty(panel)
        return False
    used = known & case["used"].values
    edited = known & case["edited"].values if "edited" in case else np.zeros_like(known)
    extent = _extent(residual.values[used if used.any() else known])
    fitted = residual.name == "postfit" and used.any()
    unit = unit_of(case) if fitted else unit_for(residual, extent)
    values, (low, high) = residual.values / unit.size, extent / unit.size
    margin = (0.25 if edited.any() else 0.06) * (high - low) or abs(high) or 1.0
    low, high = low - margin, high + margin
    inside = (values >= low) & (values <= high)
    most = min(_MOST_POINTS, _MOST_IN_ALL // len(canvas.panels))
    common: Look = {"ls": "", "rasterized": known.sum() > MOST_VECTOR}

    def plot(label: str, chosen: BoolArray, among: int, look: Look) -> None:
        at = np.flatnonzero(chosen)[:: -(-max(among, 1) // most)]
        if len(at):
            (line,) = panel.plot(x[at], np.clip(values[at], low, high), **common, **look)
            canvas.legend.setdefault(label, line)

    size = 2 if used.sum() > 200 else 4
    for place, name in enumerate(trackers):
        look = _marks(place, trackers) | {"mew": 0, "markersize": size}
        plot(name, used & inside & (case["tracked_by"].values == name), used.sum(), look)
    kinds = (("not used", known & ~used & ~edited, _GREY), ("edited", edited, INK))
    for label, own, colour in kinds:
        look = {"color": colour, "marker": "x", "mew": 0.7, "markersize": size + 1.5}
        plot(label, own & inside, own.sum(), look | {"zorder": 2.1 if own is edited else 1.5})
    for label, own, colour in (*kinds, ("used", used, _RED)):
        for marker, beyond in (("^", own & (values > high)), ("v", own & (values < low))):
            look = {"color": colour, "marker": marker, "mew": 0, "markersize": 5, "clip_on": False}
            plot(f"{label}, off the scale", beyond, beyond.sum(), look | {"zorder": 3})
    panel.axhline(0, color=MUTED, linewidth=0.7, zorder=1)
    panel.set(ylim=(low, high), ylabel=unit.label("Residual"))
    return True


def _extent(values: FloatArray) -> FloatArray:
    """From zero to the least and the greatest, but for those so wild as to flatten the rest."""
    low, high = np.percentile(values, (10, 90), method="nearest")
    reach = 20 * (high - low) or np.inf
    tame = values[(values >= low - reach) & (values <= high + reach)]
    return np.array([min(tame.min(), 0), max(tame.max(), 0)])


def _from_zero(panel: Axes) -> None:
    panel.set_ylim(0, 1.15 * panel.dataLim.y1 or 1.0)


def _by_component(sets: Sets) -> Sets:
    rows: dict[str, xr.Dataset] = {}
    for name, case in sets.items():
        components = case["component"].values if "component" in case.coords else ()
        parts = {
            f"{name}, {one.replace('_', ' ')}": case.isel(sample=components == one)
            for one in dict.fromkeys(components)
            if one
        }
        rows |= parts or {name: case}
    return rows if len(rows) <= _MOST_ROWS else sets


def _trackers(sets: Sets) -> list[str]:
    return sorted({who for one in sets.values() for who in one["tracked_by"].values} - {""})


def _marks(place: int, trackers: list[str]) -> Look:
    return {"color": drawing.colour(place, len(trackers)), "marker": MARKERS[place % len(MARKERS)]}


def _stations_first(canvas: Canvas, trackers: list[str]) -> Canvas:
    canvas.legend = {k: canvas.legend[k] for k in trackers if k in canvas.legend} | canvas.legend
    return canvas

"""Error ellipses, with the runs of a Monte Carlo analysis as points."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from odpipe.errors import InputError
from odpipe.estimation.frames import ELLIPSES
from odpipe.report.figures import canvas as drawing
from odpipe.report.figures.canvas import INK, MARKERS, MOST_VECTOR, Canvas, Look
from odpipe.report.figures.series import Picked, Series
from odpipe.report.level import level_of, sigmas_of
from odpipe.report.selection import select
from odpipe.report.wording import Unit, count
from odpipe.specs.selections import FigureSpec

_THINNEST = 5  # a cloud of runs that is thinner than this is stretched, so that they can be seen


def monte_carlo_axes(results: xr.DataTree) -> dict[str, str]:
    """The axis of the runs, for each mapping that a Monte Carlo analysis names."""
    analyses = (node.attrs for node in results.children.values())
    return {
        one["mapping"]: one["along"] for one in analyses if one.get("analysis") == "monte_carlo"
    }


def draw(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    picked = Picked(results, figure, [])
    panels = len(figure.quantities)
    canvas = Canvas(panels, 4.8 if panels == 1 else 4.2, min(panels, 2))
    chosen = (figure.lines, *figure.where)
    runs_along = {name: dim for name, dim in monte_carlo_axes(results).items() if dim not in chosen}
    scattered = {runs_along.get(q.group) for s in picked.series for q in s.quantities} - {None}
    for number, panel in enumerate(canvas.panels):
        unit = picked.unit(number)
        for series in picked.series:
            group = series.quantities[number].group
            if "frame" not in results[group].attrs:
                raise InputError(f"{group} has no ellipse; name the mapping itself")
            layer = _Layer(results[group].to_dataset(), series, number, picked.colours)
            layer.draw(canvas, panel, unit, runs_along.get(group), sigmas_of(results))
        major = picked.series[0].arrays[number]
        plane = ELLIPSES[str(major.name)]
        canvas.heading(panel, picked.label(number) if figure.labels else plane.title)
        x, y = (unit.label(f"{name} error") for name in plane.drawn.values())
        panel.set(xlabel=x, ylabel=y)
        sides = sorted(panel.dataLim.size)
        if scattered and sides[1] > _THINNEST * sides[0]:
            panel.set_xlabel(f"{x}, on a scale of its own")
        else:
            panel.set_aspect("equal", adjustable="datalim")
        panel.yaxis.set_inverted(plane.y_down)
        if not any(np.isfinite(series.arrays[number]) for series in picked.series):
            drawing.say_empty(panel)
    picked.annotate(canvas, without=scattered, level="" if scattered else level_of(results))
    return canvas


class _Layer:
    """What one series puts in one panel."""

    def __init__(self, group: xr.Dataset, series: Series, panel: int, colours: int) -> None:
        self._group, self._series, self._major = group, series, series.arrays[panel]
        self._plane = ELLIPSES[str(self._major.name)]
        self._case = {str(dim): at.values[()] for dim, at in self._major.coords.items()}
        self._colour, self._alone = drawing.colour(series.colour, colours), colours == 1

    def draw(
        self, canvas: Canvas, panel: Axes, unit: Unit, runs_along: str | None, sigmas: float
    ) -> None:
        """Among runs it is drawn at 1 and 3 sigma, whatever the level `sigmas` of the results."""
        series, colour = self._series, self._colour
        x, y = self._outline() / unit.size / (sigmas if runs_along else 1)
        if self._alone:
            panel.fill(x, y, color=colour, alpha=0.1, linewidth=0)
        edge: Look = {"color": INK if runs_along and self._alone else colour, "zorder": 3}
        (line,) = panel.plot(x, y, "-" if series.style == "line" else "--", **edge)
        entries = {"1-sigma" if runs_along else "": line}
        if runs_along:
            (entries["3-sigma"],) = panel.plot(3 * x, 3 * y, ":", linewidth=1.2, **edge)
            case = {dim: at for dim, at in self._case.items() if dim != runs_along}
            errors = [
                select(self._group[f"error_{name}"], case).values for name in self._plane.drawn
            ]
            (entries[count(int(np.isfinite(errors[0]).sum()), "run")],) = panel.plot(
                *np.array(errors) / unit.size,
                MARKERS[series.colour % len(MARKERS)],
                color=colour,
                markersize=3,
                markeredgewidth=0,
                alpha=0.65,
                rasterized=errors[0].size > MOST_VECTOR,
            )
        for words, artist in entries.items():
            if label := ", ".join(filter(None, (series.label, words))):
                canvas.legend.setdefault(label, artist)

    def _outline(self) -> np.ndarray:
        """From the axes and their angle, which a study keeps even if it omits the covariance."""
        plane, turn = self._plane, np.linspace(0, 2 * np.pi, 121)
        minor, angle = (
            float(select(self._group[name], self._case))
            for name in (f"sigma_{plane.minor.name}", plane.angle.name)
        )
        points = (float(self._major) * np.cos(turn) + 1j * minor * np.sin(turn)) * np.exp(
            1j * angle
        )
        outline = np.array([points.real, points.imag])
        return outline[::-1] if plane.angle_from_y else outline

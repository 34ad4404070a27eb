"""From a figure's description to the arrays that it draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from odpipe.errors import InputError
from odpipe.report.cases import dated
from odpipe.report.figures.canvas import Canvas, evenly
from odpipe.report.level import level_of, sigmas_of
from odpipe.report.selection import lookup, reduce, select
from odpipe.report.standing import RESTS_ON, data_used, first_and_last
from odpipe.report.wording import Unit, case_of, case_text, name_of, unit_for, value_text
from odpipe.specs.guidance import DELIVERED
from odpipe.specs.selections import CurveSpec, FigureSpec, Pick, Where

_MOST_LINES = 12


@dataclass(frozen=True, eq=False)
class Series:
    """One curve, ellipse or set of bars: an entry of the legend, with an array for each panel."""

    label: str
    style: str
    colour: int
    quantities: Sequence[Pick]
    arrays: Sequence[xr.DataArray]


class Picked:
    """A figure's series. Their arrays have no dimensions but those to `keep`."""

    def __init__(self, results: xr.DataTree, figure: FigureSpec, keep: Sequence[str]) -> None:
        self._figure, self._keep = figure, keep
        self._notes: dict[str, str] = {}
        self._single: set[str] = set()  # dimensions with one value, which go without saying
        self._legend_title = ""
        self._rests_on: dict[str, list[xr.DataArray]] = {name: [] for name in RESTS_ON}
        self._axes: set[str] = set()
        self._level = level_of(results) if sigmas_of(results) != 1 and figure.labels else ""
        self.series: list[Series] = []
        colours: dict[str, int] = {}
        for curve in curves_of(figure):
            arrays = [self._array(results, one, curve.where) for one in curve.quantities]
            for line, parts in self._lines(arrays).items():
                label = ", ".join(filter(None, (curve.label, line)))
                colour = colours.setdefault(line or label, len(colours))
                self.series.append(Series(label, curve.style, colour, curve.quantities, parts))
        self.colours = len(colours)
        if figure.lines and not self._legend_title:
            raise no_dimension("lines", figure.lines, lookup(results, figure.quantities[0]))

    def unit(self, panel: int, typical: bool = False, beside: ArrayLike = ()) -> Unit:
        """One for all that a panel shows: fit for the largest value, or for a typical one."""
        arrays = [series.arrays[panel] for series in self.series]
        if len(units := {array.attrs.get("units", "1") for array in arrays}) > 1:
            raise InputError(
                f"panel {panel + 1} mixes {' and '.join(sorted(units))}; "
                "give its curves quantities with one unit"
            )
        sizes = np.abs(np.concatenate([array.values.ravel() for array in arrays]).astype(float))
        sizes = np.append(sizes, beside)
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return unit_for(arrays[0], np.median(sizes) if typical and sizes.size else sizes)

    def label(self, panel: int) -> str:
        labels = self._figure.labels
        return labels[panel] if labels else name_of(self.series[0].arrays[panel])

    @property
    def cutoff(self) -> np.datetime64 | None:
        """That of the data, if all the series have the same."""
        dates = {date for one in self._rests_on["data_cutoff_mjd"] for date in first_and_last(one)}
        return dates.pop() if len(dates) == 1 and not self._rests_on["latency_of_data"] else None

    def annotate(self, canvas: Canvas, without: Iterable[str | None] = (), level: str = "") -> None:
        """Say what all the series have in common, so that no figure hides which case it shows."""
        values: dict[str, set[str]] = {}
        in_legend = (dim for curve in self._figure.curves for dim in curve.where)
        unsaid = {*self._single, *without, *in_legend}
        for series in self.series:
            for array in series.arrays:
                for name, value in case_of(array.drop_vars(unsaid, errors="ignore")).items():
                    values.setdefault(name, set()).add(value)
        common = {name: seen.pop() for name, seen in values.items() if len(seen) == 1}
        predicted, cutoffs, latencies, by_case = self._rests_on.values()
        axes = self._axes | {str(text) for one in by_case for text in np.unique(one)}
        basis = [data_used(predicted, cutoffs, latencies), axes.pop() if len(axes) == 1 else ""]
        said = [level or self._level, case_text(common), *self._notes.values(), *basis]
        canvas.case = "; ".join(filter(None, said))
        canvas.legend_title = self._legend_title

    def _array(self, results: xr.DataTree, quantity: Pick, where: Where) -> xr.DataArray:
        figure, array = self._figure, lookup(results, quantity)
        if array.dtype.kind not in "fiub":
            raise InputError(f"{array.name} is not a number; choose another quantity")
        self._single |= {str(dim) for dim, size in array.sizes.items() if size == 1}
        group = dated(results, quantity.group)
        dates = group.get("mapping_time")
        if dates is not None and "time" in array.dims:
            array = array.assign_coords(mapping_time=dates)
            self._single.add("time")  # its number says less than the date
            self._single |= {"mapping_time"} if array.sizes["time"] == 1 else set()
        array = self._narrowed(array, where)
        for name in self._rests_on.keys() & group.keys():
            self._rests_on[name].append(self._narrowed(group[name], where))
        in_its_frame = "guidance" not in group.attrs or quantity.variable.startswith(
            tuple(DELIVERED)
        )
        if "axes" in group.attrs and "case_axes" not in group and in_its_frame:
            self._axes.add(group.attrs["axes"])
        for dim, how in {dim: how for dim, how in figure.reduce if dim in array.dims}.items():
            words = "times" if dim == "time" else f"values of {dim.replace('_', ' ')}"
            self._notes[dim] = f"{how.replace('rms', 'RMS')} over {array.sizes[dim]:,} {words}"
        return reduce(array, figure.reduce)

    def _narrowed(self, array: xr.DataArray, where: Where) -> xr.DataArray:
        """Of a dimension that the figure says nothing about, the first value is taken."""
        figure = self._figure
        array = select(array, {**figure.where, **where})
        free = {*self._keep, figure.lines, *(dim for dim, _ in figure.reduce)}
        return array.isel({dim: 0 for dim in array.dims if dim not in free})

    def _lines(self, arrays: list[xr.DataArray]) -> dict[str, list[xr.DataArray]]:
        dim = self._figure.lines
        coordinate = next((array[dim] for array in arrays if dim in array.dims), None)
        if dim is None or coordinate is None:
            return {"": arrays}
        self._legend_title = name_of(coordinate)
        places = evenly(coordinate.size, 2 * _MOST_LINES if dim == "source" else _MOST_LINES)
        if len(places) < coordinate.size:
            self._notes[dim] = f"{len(places)} of {coordinate.size:,} values of {dim}"
        lines = {}
        for value in coordinate.values[places]:
            parts = [select(array, {dim: value}) for array in arrays]
            if dim != "source" or any((part > 0).any() for part in parts):
                lines[value_text(coordinate, value)] = parts
        return lines or {"": [array.isel({dim: 0}, missing_dims="ignore") for array in arrays]}


def curves_of(figure: FigureSpec) -> Sequence[CurveSpec]:
    return figure.curves or [CurveSpec(figure.quantities)]


def dimension_for(
    results: xr.DataTree, figure: FigureSpec, key: str, taken: str | None = None
) -> str:
    """The dimension along `x` or `y`: as given, or else the first that is free, numbers first."""
    arrays = [
        select(lookup(results, quantity), {**figure.where, **curve.where})
        for curve in curves_of(figure)
        for quantity in curve.quantities
    ]
    used = {taken, figure.lines, *(dim for dim, _ in figure.reduce)}
    free = {str(d): array[d] for array in arrays for d in array.dims if d not in used}
    given = {"x": figure.x, "y": figure.y}[key]
    wanted = "sample" if given == "time" and "sample" in free else given
    if wanted in free:
        return str(wanted)
    if wanted or not free:
        raise no_dimension(key, wanted, arrays[0])
    return min(free, key=lambda dim: (free[dim].size == 1, free[dim].dtype.kind not in "fiM"))


def no_dimension(key: str, wanted: str | None, array: xr.DataArray) -> InputError:
    fault = f'does not vary along "{wanted}" here' if wanted else "has no dimension left for it"
    has = ", ".join(map(str, array.dims))
    remedy = f"after any where, it has {has}" if has else "sweep a setting that it depends on"
    return InputError(f"{key}: {array.name} {fault}; {remedy}")

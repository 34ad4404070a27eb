"""What a fit's residuals come to: by pass, by elevation, by count time, and what was left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.estimation import scatter
from odpipe.estimation.scatter import HIGH_DEGREES, LOW_DEGREES, mean_by, rms, rms_by
from odpipe.results.gather import Grid, date_attributes
from odpipe.stages.records import text, variable
from odpipe.stages.solution.record import Residuals

_EDGES = (0, 10, 15, 20, 30, 45, 60, 90)  # of the bands, in degrees
_FEWEST_AVERAGES = 5
_FEWEST_TO_COMPARE = 10  # samples, both low and high
_OWN, _DATE = "the set's", "date"
# By dimension, each variable's unit and meaning.
_VARIABLES = {
    "": {
        "samples_edited": ("1", "samples that editing left out"),
        "measured_noise": (_OWN, "noise from first differences"),
        "assumed_noise": (_OWN, "noise that the study assumes"),
        "weights_sigma": (_OWN, "sigma of the weights"),
        "horizon_growth": ("1", f"RMS below {LOW_DEGREES} deg over that above {HIGH_DEGREES} deg"),
        "horizon_growth_assumed": ("1", "the growth toward the horizon that the weights suppose"),
        "law_sigma": (_OWN, "sigma of the elevation law that fits best"),
        "law_elevation_sigma": (_OWN, "elevation_sigma of the elevation law that fits best"),
    },
    "sample": {"edited": ("1", "whether editing left it out")},
    "pass": {
        "pass_tracked_by": ("1", "who tracks"),
        "pass_transmitter": ("1", "who transmits, if another"),
        "pass_component": ("1", "component"),
        "pass_start": (_DATE, "first sample of the pass"),
        "pass_stop": (_DATE, "last sample of the pass"),
        "pass_samples": ("1", "samples used"),
        "pass_edited": ("1", "samples that editing left out"),
        "pass_mean": (_OWN, "mean residual"),
        "pass_rms": (_OWN, "RMS residual"),
        "pass_noise": (_OWN, "noise from first differences"),
        "pass_assumed": (_OWN, "noise that the study assumes"),
        "pass_sigma": (_OWN, "sigma of the weights"),
    },
    "stretch": {
        "stretch_pass": ("1", "number of its pass"),
        "stretch_start": (_DATE, "first sample left out"),
        "stretch_stop": (_DATE, "last sample left out"),
        "stretch_samples": ("1", "samples left out"),
        "stretch_edited": ("1", "whether editing left it out, and not the study"),
        "stretch_largest": (_OWN, "size of the largest residual"),
    },
    "elevation_band": {
        "band_elevation": ("rad", "mean elevation"),
        "band_samples": ("1", "samples used"),
        "band_edited": ("1", "samples that editing left out"),
        "band_rms": (_OWN, "RMS residual"),
        "band_noise": (_OWN, "noise from first differences"),
        "band_sigma": (_OWN, "sigma of the weights"),
    },
    "averaging_time": {
        "averages": ("1", "number of averages"),
        "averaged_rms": (_OWN, "RMS of the averaged residuals"),
        "averaged_white": (_OWN, "RMS of the averages, if the residuals were white"),
        "averaged_assumed": (_OWN, "RMS of the averages, with the noise that the study assumes"),
        "averaged_sigma": (_OWN, "RMS of the averages, with the sigma of the weights"),
    },
}
_BLANKS = {"f": np.nan, "M": np.datetime64("NaT"), "O": ""}
Measures: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Kept:
    """Which samples one fit used and which it edited. The rest is of those that it used."""

    used: BoolArray
    edited: BoolArray
    values: FloatArray
    noise: FloatArray
    sigma: FloatArray  # of the weights
    later: IntArray  # those that have a first difference
    differences: FloatArray

    def by(self, name: str, group: IntArray, groups: int) -> Measures:
        own = group[self.used]
        return {
            f"{name}_samples": np.bincount(own, minlength=groups),
            f"{name}_edited": np.bincount(group[self.edited], minlength=groups),
            f"{name}_rms": rms_by(own, self.values, groups),
            f"{name}_noise": rms_by(own[self.later], self.differences, groups),
            f"{name}_sigma": rms_by(own, self.sigma, groups),
        }


class SetSamples:
    """The samples of one set in one simulation, by series, as `estimation.scatter` takes them."""

    def __init__(self, table: xr.Dataset, rows: IntArray) -> None:
        """`table` is as `samples_of` gives it, and `rows` are the set's."""
        labels = (table[key].values[rows] for key in ("link", "pass", "component"))
        order, self._series = scatter.in_series(*labels)
        self._rows, self._as_received = rows[order], np.argsort(order)
        self._own = {str(key): table[key].values[self._rows] for key in table}
        dates = self._own["time"]
        self._seconds = (dates - dates[0]) / np.timedelta64(1, "s")
        self._steps = scatter.usual_steps(self._seconds, self._series)
        self.averaging_times = scatter.averaging_times(self._steps)

    def measure(self, residuals: Residuals, durations: FloatArray) -> Measures:
        """Nothing, unless the case was fitted. `durations` are the averaging times of all cases."""
        if residuals.postfit is None or residuals.inverse_sigma is None:
            return {}
        postfit, used = residuals.postfit[self._rows], residuals.used[self._rows]
        if np.isnan(postfit).all():
            return {}
        weights = residuals.inverse_sigma[self._rows]
        kept = _Kept(
            used,
            (weights > 0) & ~used,
            postfit[used],
            self._own["noise"][used],
            1 / weights[used],
            *scatter.first_differences(postfit[used], self._series[used]),
        )
        return {
            "edited": kept.edited[self._as_received],
            "samples_edited": kept.edited.sum(),
            "measured_noise": rms(kept.differences),
            "assumed_noise": rms(kept.noise),
            "weights_sigma": rms(kept.sigma),
            **self._by_pass(kept),
            **self._left_out(kept, postfit),
            **self._by_elevation(kept),
            **self._averaged(kept, durations),
        }

    def _by_pass(self, kept: _Kept) -> Measures:
        own, series = self._own, self._series
        first, lengths = scatter.runs(np.diff(series, prepend=-1) == 0)
        labels = ("tracked_by", "transmitter", "component")
        return {
            **{f"pass_{key}": own[key][first].astype(object) for key in labels},
            "pass_start": own["time"][first],
            "pass_stop": own["time"][first + lengths - 1],
            "pass_mean": mean_by(series[kept.used], kept.values, len(first)),
            "pass_assumed": rms_by(series[kept.used], kept.noise, len(first)),
            **kept.by("pass", series, len(first)),
        }

    def _left_out(self, kept: _Kept, postfit: FloatArray) -> Measures:
        kind = 3 * self._series + kept.used + 2 * kept.edited
        first, lengths = scatter.runs(np.diff(kind, prepend=-1) == 0)
        stretches = {
            "stretch_pass": self._series[first],
            "stretch_start": self._own["time"][first],
            "stretch_stop": self._own["time"][first + lengths - 1],
            "stretch_samples": lengths,
            "stretch_edited": kept.edited[first],
            "stretch_largest": np.fmax.reduceat(np.abs(postfit), first),
        }
        order = np.argsort(self._seconds[first], kind="stable")
        left_out = order[~kept.used[first][order]]
        return {key: array[left_out] for key, array in stretches.items()}

    def _by_elevation(self, kept: _Kept) -> Measures:
        """Only if every sample has an elevation."""
        every, bands = self._own["elevation"], len(_EDGES) - 1
        if np.isnan(every).any():
            return {}
        band, elevation = np.digitize(np.degrees(every), _EDGES[1:-1]), every[kept.used]
        low, high = elevation < np.radians(LOW_DEGREES), elevation >= np.radians(HIGH_DEGREES)
        growth, law = [np.nan, np.nan], (np.nan, np.nan)
        if min(low.sum(), high.sum()) >= _FEWEST_TO_COMPARE and kept.values[high].any():
            growth = [rms(one[low]) / rms(one[high]) for one in (kept.values, kept.sigma)]
            law = scatter.fitted_law(kept.values, elevation)
        return {
            "horizon_growth": growth[0],
            "horizon_growth_assumed": growth[1],
            "law_sigma": law[0],
            "law_elevation_sigma": law[1],
            "band_elevation": mean_by(band[kept.used], elevation, bands),
            **kept.by("band", band, bands),
        }

    def _averaged(self, kept: _Kept, durations: FloatArray) -> Measures:
        used, names = kept.used, [f"averaged_{one}" for one in ("rms", "white", "assumed", "sigma")]
        averages = scatter.Averages(self._seconds[used], self._series[used], self._steps[used])
        stacked = np.array([kept.values, kept.values**2, kept.noise**2, kept.sigma**2])
        counts, variances = np.zeros(len(durations), int), np.full((4, len(durations)), np.nan)
        for k in np.searchsorted(durations, self.averaging_times):
            means, sizes = averages.over(durations[k], stacked)
            if len(sizes) >= _FEWEST_AVERAGES:
                counts[k] = len(sizes)
                variances[:, k] = np.mean([means[0] ** 2, *(means[1:] / sizes)], axis=1)
        return {"averages": counts, **dict(zip(names, np.sqrt(variances), strict=True))}


def gather_scatter(
    grid: Grid, cases: Mapping[int, tuple[SetSamples, Residuals]], unit: str, samples: int
) -> xr.Dataset:
    """From those cells of the grid that have residuals, of which the longest has so many."""
    durations = np.unique([time for own, _ in cases.values() for time in own.averaging_times])
    measured = {cell: own.measure(residuals, durations) for cell, (own, residuals) in cases.items()}
    # A study may have given an axis one of these names.
    free = {name: name + "_" * (name in grid.coordinates) for name in _names()}
    variables = {}
    for dim, described in _VARIABLES.items():
        for name, (own_unit, meaning) in described.items():
            parts = {cell: np.asarray(one[name]) for cell, one in measured.items() if name in one}
            if any(part.size for part in parts.values()):
                attributes = {"units": unit if own_unit == _OWN else own_unit, "long_name": meaning}
                attributes = date_attributes(meaning, "UTC") if own_unit == _DATE else attributes
                padded = _padded(parts, len(grid.task), samples * (dim == "sample"))
                variables[free[name]] = grid.spread(padded, [free[dim]] * bool(dim), attributes)
                if padded.dtype == object:
                    variables[free[name]].encoding["dtype"] = "S1"
    gathered = xr.Dataset(variables)
    if (dim := free["elevation_band"]) in gathered.dims:
        labels = [f"{low} to {high} deg" for low, high in pairwise(_EDGES)]
        gathered.coords[dim] = text([dim], labels, "band of elevation")
    if (dim := free["averaging_time"]) in gathered.dims:
        gathered.coords[dim] = variable([dim], durations, "s", "time averaged")
        counts = gathered[free["averages"]].values.reshape(-1, len(durations))
        gathered = (
            gathered.isel({dim: counts.any(axis=0)}) if counts.any() else gathered.drop_dims(dim)
        )
    return gathered


def _names() -> Iterator[str]:
    for dim, described in _VARIABLES.items():
        yield from (dim, *described)


def _padded(parts: Mapping[int, np.ndarray], cells: int, least: int) -> np.ndarray:
    """As [cell, ...]. What a case lacks is NaN, empty or zero."""
    longest = max(parts.values(), key=np.size)
    shape = cells, *(max(length, least) for length in longest.shape)
    padded = np.full(shape, _BLANKS.get(longest.dtype.kind, 0), longest.dtype)
    for cell, part in parts.items():
        padded[cell : cell + 1][..., : part.size] = part
    return padded

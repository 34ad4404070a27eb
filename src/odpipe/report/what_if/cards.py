"""The headline numbers of one group in every case, or in as many as there is room for."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from odpipe.report.cases import ResultGroup
from odpipe.report.what_if.shares import (
    LETTERS_A_NUMBER,
    ellipse_of,
    needed_for,
    packed,
    roots,
    shares_in,
    size_of,
)
from odpipe.report.wording import (
    capital,
    ladder_of,
    name_of,
    reason_text,
    short_name,
    typeset,
    value_text,
)
from odpipe.specs.publishing import Slider, SliderSetting

MOST_CASES = 5000
_WORTH_TRYING = 4  # times the room, since what is repeated takes none
_KINDS = {"frame": "mapping", "guidance": "plan", "model": "closed form", "analysis": "difference"}
_BASIS = ("time", "mapping_time", "predicted")


def rough_size(group: ResultGroup, with_times: bool) -> float:
    """That of all its cases, in letters, if nothing in them were repeated.

    Without a budget no slider moves it, and only its worst time is kept.
    """
    sizes = group.data.sizes
    times = sizes.get("time", 1) if with_times and "source" in sizes else 1
    each = sizes.get("source", 1) * times
    return group.cases * len(group.chief) * each * LETTERS_A_NUMBER


def group_data(group: ResultGroup, sliders: Sequence[Slider], room: float) -> dict[str, Any] | None:
    """Within so many letters, if that can be done."""
    first = group.first_solved()
    if "model" in group.data.attrs:
        sliders = []
    moves = "source" in group.data.dims and any(map(can_move, sliders))
    for with_times, held in _retreats(group, moves):
        cases = math.prod(group.data.sizes[axis] for axis in group.axes if axis not in held)
        size = rough_size(group, with_times) * cases / group.cases
        if cases <= MOST_CASES and size <= _WORTH_TRYING * room:
            data = _Packing(group, {axis: first[axis] for axis in held}).all(sliders, with_times)
            if size_of(data) <= room:
                return data | {"first": first, "timesHeld": moves and not with_times}
    return None


def can_move(slider: Slider) -> bool:
    return any(setting.effect == "scales" for setting in slider.settings)


def _retreats(group: ResultGroup, moves: bool) -> Iterator[tuple[bool, list[str]]]:
    """Whether all times are kept, and the axes that are held: more and more, the longest first.

    Only a slider can change which time is the worst.
    """
    longest = sorted(group.axes, key=lambda axis: -group.data.sizes[axis])
    for with_times in (True, False) if moves else (False,):
        for count in range(len(longest) + 1):
            yield with_times, longest[:count]


class _Packing:
    """Each array is held once, and a grid names it by its number."""

    def __init__(self, group: ResultGroup, held: dict[str, int]) -> None:
        self._group, self._held, self._data = group, held, group.data.isel(held)
        self._arrays: dict[str, int] = {}

    def all(self, sliders: Sequence[Slider], with_times: bool) -> dict[str, Any]:
        group, data = self._group, self._data
        axes = data.variables.get("case_axes", xr.Variable((), data.attrs.get("axes", "")))
        chief = [*group.chief, *["weighted_rms"] * ("weighted_rms" in data)]
        return {
            "name": group.name,
            "kind": next((kind for key, kind in _KINDS.items() if key in data.attrs), "residuals"),
            "cases": group.cases,
            "times": data.sizes.get("time", 1),
            "axes": [self._axis(data[name]) for name in group.axes],
            "held": self._held,
            "status": self._choices(data.variables["status"], reason_text),
            "frame": self._choices(axes, capital),
            "settings": [self._settings(slider) for slider in sliders],
            "cards": [self._card(name, with_times) for name in chief],
            "arrays": list(self._arrays),
        }

    def _axis(self, axis: xr.DataArray) -> dict[str, Any]:
        values = [value_text(axis, value) for value in np.atleast_1d(axis.values)]
        return {"name": axis.name, "words": capital(name_of(axis)), "values": values}

    def _settings(self, slider: Slider) -> dict[str, Any]:
        """A difference lacks an axis, and for it only a setting that needs a rerun counts."""
        index = xr.Variable(slider.axes, slider.index).isel(self._held, missing_dims="ignore")
        if lacking := [dim for dim in index.dims if dim not in self._data.dims]:
            rerun = np.array([setting.effect == "rerun" for setting in slider.settings])
            ranked = index + len(rerun) * rerun[index.values]
            index = ranked.max(lacking) % len(rerun)
        return self._choices(index, lambda k: _described(slider.settings[k]))

    def _card(self, name: str, with_times: bool) -> dict[str, Any]:
        data, error = self._data, name.replace("sigma_", "error_", 1)
        array = data[name]
        times = array.sizes.get("time", 0)
        beside = [one for one in (*_BASIS, error) if times and one in data.variables]
        data = data[list(dict.fromkeys([*needed_for(data, name), *beside]))]
        if times == 1:
            data = data.isel(time=0)
        elif times and not with_times:
            data = data.isel(time=array.variable.fillna(-np.inf).argmax("time"))
        shares = shares_in(data, name)
        by_source = np.moveaxis(roots(shares.variances), -2, 0)
        card = {
            "name": name,
            "words": short_name(array),
            "units": ladder_of(array),
            "whole": array.dtype.kind in "iu",
            "follows": shares.follows,
            "sources": shares.sources,
            "sourceWords": shares.words,
            "axis": shares.axis,
            "shares": [self._grid(shares.dims, one) for one in by_source],
            "times": times,
        }
        if times:
            dates = data.get("mapping_time", data["time"])
            card["when"] = self._choices(dates.variable, lambda date: value_text(dates, date))
        if "predicted" in beside:
            kinds = ["reconstructed", "predicted"]
            kinds = ["from the data so far"] * 2 if "latency_of_data" in self._data else kinds
            card["basis"] = self._choices(data.variables["predicted"], kinds.__getitem__)
        if error != name and error in beside:
            card["error"] = self._grid(data[error].dims, data[error].values)
        if ellipse := ellipse_of(name):
            angle = data[ellipse.angle.name]
            card["ellipse"] = {
                "title": capital(ellipse.title),
                "labels": list(ellipse.drawn.values()),
                "fromY": ellipse.angle_from_y,
                "yDown": ellipse.y_down,
                "angle": self._grid(angle.dims, angle.values),
                "angleWords": capital(ellipse.angle.description),
            }
        return card

    def _grid(self, dims: Sequence[Hashable], values: np.ndarray) -> dict[str, Any]:
        """Without the dimensions that change nothing. Any after those named make up a row."""
        values, sizes = np.asarray(values, dtype=np.float32, order="C"), dict[Hashable, int]()
        for dim in dims:
            bits = np.moveaxis(values.view(np.int32), len(sizes), 0)  # so that NaN equals NaN
            if (bits == bits[:1]).all():
                values = np.asarray(values.take(0, axis=len(sizes)))
            else:
                sizes[dim] = len(bits)
        number = self._arrays.setdefault(packed(values), len(self._arrays))
        return {"sizes": list(sizes.items()), "array": number}

    def _choices(self, variable: xr.Variable, describe: Callable[[Any], Any]) -> dict[str, Any]:
        """A grid of things that are not numbers."""
        distinct, index = np.unique(variable.values, return_inverse=True)
        grid = self._grid(variable.dims, index.reshape(variable.shape))
        return grid | {"choices": list(map(describe, distinct))}


def _described(setting: SliderSetting) -> dict[str, Any]:
    sigma = [typeset(part) if isinstance(part, str) else part for part in setting.sigma]
    return vars(setting) | {"sigma": sigma}

"""Which results lead the report: the groups, their chief quantities, and the case that is shown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from odpipe.analytic import MODELS
from odpipe.estimation.frames import FRAMES
from odpipe.estimation.frames.base import Frame
from odpipe.report.wording import case_of, case_text, value_text

_MOST_CHIEF = 8
_MOST_OF_A_MODEL = 3  # a model lists its chief results first


@dataclass(frozen=True, eq=False)
class ResultGroup:
    """A group of the results that has cases, each with its `status`."""

    name: str
    data: xr.Dataset
    chief: list[str]  # the variables that answer its question, the first above all

    @property
    def axes(self) -> list[str]:
        return [str(dim) for dim in self.data["status"].dims]

    @property
    def cases(self) -> int:
        return self.data["status"].size

    def frame(self, places: dict[str, int]) -> type[Frame]:
        """That of one case of a mapping, since a sweep may change it."""
        by_case = self.data.get("case_frame")
        if by_case is None:
            return FRAMES[self.data.attrs["frame"]]
        return FRAMES[by_case.isel(places, missing_dims="ignore").item() or _frames(self.data)[0]]

    def first_solved(self) -> dict[str, int]:
        """The case that the study describes outside its sweep, or else the first with an answer."""
        lead = self.data[self.chief[0]].notnull() | ("case_frame" in self.data)
        known = lead.any([dim for dim in lead.dims if dim not in self.axes])
        solved = self.data["status"].values == ""
        solved = solved.astype(np.int8) + (solved & known.transpose(*self.axes).values)
        places = tuple(baseline_of(self.data[dim]) for dim in self.axes)
        if solved[places] < solved.max():
            places = tuple(map(int, np.unravel_index(np.argmax(solved), solved.shape)))
        return dict(zip(self.axes, places, strict=True))

    def headline(self) -> dict[str, int]:
        """That case, at the time when the chief quantity is largest."""
        places = self.first_solved()
        timed = [name for name in self.chief if "time" in self.data[name].dims]
        known = [name for name in timed if self.data[name].isel(places).count()]
        return self.at_worst((known or timed)[0], places) if timed else places

    def at_worst(self, name: str, places: dict[str, int]) -> dict[str, int]:
        """A case, at the time when one variable is largest."""
        if "time" not in self.data[name].dims:
            return {dim: k for dim, k in places.items() if dim != "time"}
        values = self.data[name].isel(places | {"time": slice(None)}).values
        return places | {"time": int(np.nan_to_num(values).argmax())}

    def where(self, places: dict[str, int]) -> dict[str, Any]:
        """Places as a figure's description gives them."""
        return {d: k if d == "time" else self.data[d].values[k] for d, k in places.items()}

    def describe(self, places: dict[str, int]) -> str:
        """The values of the axes."""
        status = self.data["status"]
        return case_text(case_of(status.isel(places, missing_dims="ignore")))

    def when(self, places: dict[str, int]) -> str:
        case = self.data.isel(places)
        return value_text(case.get("mapping_time", case["time"]))


def _frames(data: xr.Dataset) -> list[str]:
    return data.attrs["frame"].split(" | ") if "frame" in data.attrs else []


def baseline_of(axis: xr.DataArray) -> int:
    labels = [str(value) for value in axis.values]
    return labels.index(wanted) if (wanted := axis.attrs.get("baseline")) in labels else 0


def groups_of(results: xr.DataTree, *kinds: str) -> Iterator[ResultGroup]:
    """The kinds are `frame` for mappings, `guidance`, `model` for analytic entries, `difference`
    and `residuals`. A plan comes without its times, and residuals are summed up case by case."""
    for node in results.subtree:
        name = node.path[1:]
        data = dated(results, name)
        sigmas = [str(key) for key in data if str(key).startswith("sigma_")]
        listed = [FRAMES[frame].chief for frame in _frames(data)]
        listed += [MODELS[data.attrs["model"]].chief] if "model" in data.attrs else []
        firsts = ([key for key in keys if key in data] or sigmas for keys in listed)
        chief = list(dict.fromkeys(key for keys in firsts for key in keys))
        if "frame" in data.attrs and "frame" in kinds:
            yield ResultGroup(name, data, chief[: _MOST_CHIEF * len(listed)])
        elif "guidance" in data.attrs and "guidance" in kinds:
            yield ResultGroup(name, data.drop_dims("time"), ["total_delta_v_99", *_delivered(data)])
        elif "model" in data.attrs and "model" in kinds:
            chief = chief or [str(key) for key in data if key != "status"]
            yield ResultGroup(name, data, chief[:_MOST_OF_A_MODEL])
        elif data.attrs.get("analysis") == "difference" and "difference" in kinds:
            largest = [str(key) for key in data if str(key).startswith("max_")]
            totals = [key for key in largest if key in ("max_position", "max_velocity")]
            yield ResultGroup(name, data, (totals or largest)[:_MOST_CHIEF])
        elif "prefit" in data and "residuals" in kinds:
            sums = [key for key in ("rms_postfit", "rms_prefit", "samples") if key in data]
            yield ResultGroup(name, data[[*sums, "status"]], sums)


def _delivered(plan: xr.Dataset) -> list[str]:
    """The chief results of a plan's frames, which a sweep may change."""
    chief = []
    for frames in plan.attrs["guidance"].split(" | "):
        names = []
        for frame in map(FRAMES.__getitem__, frames.split()):
            own = [key.removeprefix("sigma_") for key in frame.chief]
            names += own or [quantity.name for quantity in frame.quantities or ()]
        chief += [f"delivery_{name}" for name in names if f"delivery_{name}" in plan][:_MOST_CHIEF]
    return list(dict.fromkeys(chief))


def dated(results: xr.DataTree, name: str) -> xr.Dataset:
    """A group. Where its times are only numbered, a difference takes its mapping's dates."""
    data = results["/" + name].to_dataset()
    if data.attrs.get("analysis") == "difference":
        dates = results[data.attrs["mapping"]].dataset.get("mapping_time")
        if dates is not None:
            gone = {dim: 0 for dim in dates.dims if dim not in data.dims}
            data["mapping_time"] = dates.isel(gone, drop=True)
    return data


def sweep_of(results: xr.DataTree) -> dict[str, xr.DataArray]:
    """The coordinate of each axis that some group varies along."""
    statuses = (node.dataset["status"] for node in results.subtree if "status" in node.dataset)
    return {str(dim): status[dim] for status in statuses for dim in status.dims}


def count_cases(results: xr.DataTree) -> int:
    return math.prod(axis.size for axis in sweep_of(results).values())

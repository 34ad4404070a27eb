"""Which results lead the report: the groups, their chief quantities, and the case that is shown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from odpipe.analytic import MODELS
from odpipe.estimation.frames import FRAMES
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

    def first_solved(self) -> dict[str, int]:
        """The case that the study describes outside its sweep, or else the first with an answer."""
        lead = self.data[self.chief[0]].notnull()
        known = lead.any([dim for dim in lead.dims if dim not in self.axes])
        solved = self.data["status"].values == ""
        solved = solved.astype(np.int8) + (solved & known.transpose(*self.axes).values)
        places = tuple(_baseline(self.data[dim]) for dim in self.axes)
        if solved[places] < solved.max():
            places = tuple(map(int, np.unravel_index(np.argmax(solved), solved.shape)))
        return dict(zip(self.axes, places, strict=True))

    def headline(self) -> dict[str, int]:
        """That case, at the time when the chief quantity is largest."""
        places = self.first_solved()
        timed = (self.data[name] for name in self.chief if "time" in self.data[name].dims)
        if (lead := next(timed, None)) is not None:
            places["time"] = int(np.nan_to_num(lead.isel(places).values).argmax())
        return places

    def where(self, places: dict[str, int]) -> dict[str, Any]:
        """Places as a figure's description gives them."""
        return {d: k if d == "time" else self.data[d].values[k] for d, k in places.items()}

    def describe(self, places: dict[str, int]) -> str:
        case = self.data.isel(places)
        swept = case_text(case_of(case["status"].drop_vars("time", errors="ignore")))
        if "time" not in places:
            return swept
        when = "at " + value_text(case.get("mapping_time", case["time"]))
        times = self.data.sizes["time"]
        when += f", the worst of {times:,} times" * (times > 1)
        return "; ".join(filter(None, (swept, when)))


def _baseline(axis: xr.DataArray) -> int:
    labels = [str(value) for value in axis.values]
    return labels.index(wanted) if (wanted := axis.attrs.get("baseline")) in labels else 0


def groups_of(results: xr.DataTree, *kinds: str) -> Iterator[ResultGroup]:
    """The kinds are `frame` for mappings, `model` for analytic entries, `difference` and
    `residuals`. A group of residuals is summed up case by case."""
    for node in results.subtree:
        name = node.path[1:]
        data = dated(results, name)
        sigmas = [str(key) for key in data if str(key).startswith("sigma_")]
        kind = FRAMES.get(data.attrs.get("frame", "")) or MODELS.get(data.attrs.get("model", ""))
        chief = [key for key in (kind.chief if kind else ()) if key in data] or sigmas
        if "frame" in data.attrs and "frame" in kinds:
            yield ResultGroup(name, data, chief[:_MOST_CHIEF])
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

"""Picking a part of the results, as expectations and figures ask for it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from odpipe.astro.time import Epoch
from odpipe.errors import InputError, suggest
from odpipe.specs.selections import Pick

Selected = TypeVar("Selected", xr.DataArray, xr.Dataset)


def lookup(results: xr.DataTree, quantity: Pick) -> xr.DataArray:
    group, name = quantity.group, quantity.variable
    if "/" + group not in results.groups:
        raise InputError(f"the results have no group {group}")
    dataset = results[group].to_dataset()
    if name not in dataset.data_vars:
        raise InputError(f'{group} has no variable "{name}"; {suggest(name, map(str, dataset))}')
    return dataset[name]


def select(array: Selected, where: Mapping[str, Any]) -> Selected:
    """A dimension that the array lacks is one that it does not depend on, and is passed over."""
    chosen: dict[str, int | list[int]] = {}
    known = array.coords.variables  # much quicker than a coordinate as a DataArray
    for dim, wanted in where.items():
        if dim in array.dims:
            place = partial(_place, dim, known[dim] if dim in known else array[dim].variable)
            chosen[dim] = list(map(place, wanted)) if isinstance(wanted, list) else place(wanted)
    return array.isel(chosen) if chosen else array


def reduce(array: xr.DataArray, reductions: Sequence[Sequence[str]]) -> xr.DataArray:
    """Cases without an answer are left out."""
    for dim, how in reductions:
        if dim in array.dims:
            reduced = (array**2).mean(dim) ** 0.5 if how == "rms" else getattr(array, how)(dim)
            array = reduced.assign_attrs(array.attrs)
    return array


def _place(name: str, coordinate: xr.Variable, wanted: Any) -> int:
    values = coordinate.values
    if name in ("time", "sample") and isinstance(wanted, int):
        if not -len(values) <= wanted < len(values):
            raise InputError(
                f"there is no {name} number {wanted}; count from 0 to {len(values) - 1}"
            )
        return wanted
    if values.dtype.kind == "M":
        if isinstance(wanted, Epoch):
            wanted = wanted.iso(coordinate.attrs["time_scale"], 3)
        found = np.flatnonzero(np.abs(values - np.datetime64(wanted)) < np.timedelta64(10, "ms"))
    else:
        found = np.flatnonzero(values == wanted)
    if not len(found):
        raise InputError(
            f'"{wanted}" is not a {name} here; {suggest(str(wanted), map(str, values[:20]))}'
        )
    return int(found[0])

"""The groups `residuals/<set>` of the results."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.astro.time import Timeline
from odpipe.errors import InputError
from odpipe.formats import plain
from odpipe.pipeline.gather import Grid, date_attributes

_DESCRIPTIONS = {
    "prefit": "observed minus computed, on the nominal orbit",
    "postfit": "observed minus computed, after the fit",
}


def samples_of(simulation: xr.Dataset) -> xr.Dataset | None:
    """Along `sample`: the `time`, `elevation`, `pass`, `set`, `type` and who it is `tracked_by`."""
    if "time" not in simulation:
        return None
    settings = plain.loads(simulation.attrs["settings"])
    dates = Timeline(settings["epoch"], settings["time_scale"]).datetimes(simulation["time"].values)
    links = simulation[["set", "type", "tracked_by"]].isel(link=simulation["link_index"])
    time = xr.Variable("sample", dates, date_attributes("time of reception", "UTC"))
    return (
        links.assign(simulation[["elevation", "pass"]].data_vars)
        .assign(time=time)
        .drop_attrs(deep=False)
    )


def gather_residuals(
    grid: Grid, solutions: Sequence[xr.Dataset], samples: Sequence[xr.Dataset | None]
) -> dict[str, xr.Dataset]:
    """By tracking set, from each task's solutions and the samples of its simulation."""
    if not any("prefit" in solution for solution in solutions):
        raise InputError(f"no case has an answer: {solutions[0]['status'].values[0]}")
    names = {name: None for table in samples if table for name in table["set"].values.tolist()}
    return {name: _of_set(name, grid, solutions, samples) for name in names}


def _of_set(
    name: str, grid: Grid, solutions: Sequence[xr.Dataset], samples: Sequence[xr.Dataset | None]
) -> xr.Dataset:
    rows = [
        np.flatnonzero(table["set"].values == name) if table else np.zeros(0, int)
        for table in samples
    ]
    shape = len(grid.task), max(map(len, rows))
    example = next(
        table.isel(sample=own)
        for table, own in zip(samples, rows, strict=True)
        if table and len(own)
    )
    blanks = {
        "time": np.datetime64("NaT", "ms"),
        "elevation": np.nan,
        "tracked_by": np.array("", object),
    }
    values = {key: np.full(shape, blank) for key, blank in blanks.items()}
    status = np.full(shape[0], "", dtype=object)
    for solution, table, own, cells in zip(solutions, samples, rows, grid.of_task, strict=True):
        status[cells] = solution["status"].values[grid.row[cells]]
        for key in blanks if table else ():
            values[key][cells, : len(own)] = table[key].values[own]  # type: ignore[index]
        for key in filter(solution.__contains__, (*_DESCRIPTIONS, "used")):
            picked = solution[key].values[np.ix_(grid.row[cells], own)]
            values.setdefault(key, np.full(shape, np.nan))[cells, : len(own)] = picked

    unit = "km/s" if example["type"].values[0] == "doppler" else "km"
    variables = {
        key: grid.spread(values[key], ["sample"], {"units": unit, "long_name": description})
        for key, description in _DESCRIPTIONS.items()
        if key in values
    }
    used = values.get("used", np.zeros(shape)) == 1
    for key in filter(values.__contains__, _DESCRIPTIONS):
        with np.errstate(invalid="ignore"):  # a case that uses no sample has none
            rms = np.sqrt(np.sum(values[key] ** 2, axis=1, where=used) / used.sum(axis=1))
        description = f"RMS residual {_DESCRIPTIONS[key].partition(', ')[2]}"
        variables[f"rms_{key}"] = grid.spread(rms, [], {"units": unit, "long_name": description})
    variables["samples"] = grid.spread(used.sum(1), [], {"units": "1", "long_name": "samples used"})
    variables["used"] = grid.spread(
        used, ["sample"], {"units": "1", "long_name": "whether the solution used it"}
    )
    variables["status"] = grid.spread(status, [], solutions[0]["status"].attrs)
    coordinates = dict(grid.coordinates)
    for key in blanks:
        shown, attributes = "sample_elevation" if key == "elevation" else key, example[key].attrs
        if np.all(values[key] == values[key][0]):
            coordinates[shown] = xr.Variable("sample", values[key][0], attributes)
        else:
            coordinates[shown] = grid.spread(values[key], ["sample"], attributes)
        if key == "tracked_by":
            coordinates[shown].encoding["dtype"] = "S1"
    return xr.Dataset(variables, coordinates)

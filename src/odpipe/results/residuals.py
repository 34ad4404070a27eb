"""The groups `residuals/<set>` of the results."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.errors import InputError, Unsolvable
from odpipe.results.gather import Grid, date_attributes
from odpipe.results.scatter import SetSamples, gather_scatter
from odpipe.stages.records import MIXED, status, text, variable
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.stages.solution.record import SolutionRecord, Solved

_DESCRIPTIONS = {
    "prefit": "observed minus computed, on the nominal orbit",
    "postfit": "observed minus computed, after the fit",
}


def samples_of(simulation: xr.Dataset) -> xr.Dataset | None:
    """Along `sample`: its labels, times, link, `elevation`, `pass` and `noise`."""
    try:
        record = SimulationRecord.from_dataset(simulation)
    except Unsolvable:
        return None
    rows = record.rows
    dates = record.setup.timeline.datetimes(rows.samples.times)
    paths = [link.route.path for link in rows.samples.links]
    transmitters = np.array([path[0] * (path[0] not in path[1:]) for path in paths], dtype=str)
    return xr.Dataset(
        {
            **record.labels(),
            "elevation": variable("sample", record.elevation, "rad", "elevation"),
            "pass": variable("sample", rows.passes, "1", "number of the pass"),
            "link": variable("sample", rows.samples.link, "1", "number of the link"),
            "transmitter": text(
                "sample", transmitters[rows.samples.link], "if it does not receive"
            ),
            "noise": variable("sample", rows.noise, MIXED, "1-sigma noise"),
            "spacecraft_time": variable("sample", rows.spacecraft_times, "s", "from the epoch"),
            "time": xr.Variable("sample", dates, date_attributes("time of reception", "UTC")),
        }
    )


def gather_residuals(
    grid: Grid, stored: Sequence[xr.Dataset], samples: Sequence[xr.Dataset | None]
) -> dict[str, xr.Dataset]:
    """By tracking set, from each task's solutions and the samples of its simulation."""
    solutions = list(map(SolutionRecord.cases_in, stored))
    if not any(case.residuals for cases in solutions for case in cases):
        raise InputError(f"no case has an answer: {solutions[0][0].reason}")
    names = {name: None for table in samples if table for name in table["set"].values.tolist()}
    return {name: _of_set(name, grid, solutions, samples) for name in names}


def _of_set(
    name: str,
    grid: Grid,
    solutions: Sequence[Sequence[Solved]],
    samples: Sequence[xr.Dataset | None],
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
    if example["component"].values[0]:
        blanks["component"] = np.array("", object)
    values = {key: np.full(shape, blank) for key, blank in blanks.items()}
    reasons = np.full(shape[0], "", dtype=object)
    fitted = {}
    for cases, table, own, cells in zip(solutions, samples, rows, grid.of_task, strict=True):
        for key in blanks if table else ():
            values[key][cells, : len(own)] = table[key].values[own]  # type: ignore[index]
        arranged = None
        for cell in cells:
            case = cases[grid.row[cell]]
            reasons[cell] = case.reason
            if table and len(own) and case.residuals and case.residuals.postfit is not None:
                arranged = arranged or SetSamples(table, own)
                fitted[cell] = arranged, case.residuals
            for key in (*_DESCRIPTIONS, "used") if case.residuals else ():
                if (array := getattr(case.residuals, key)) is not None:
                    if key not in values:
                        values[key] = np.full(shape, np.nan)
                    values[key][cell, : len(own)] = array[own]

    unit = str(example["unit"].values[0])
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
    variables["status"] = grid.spread(reasons, [], status("", "").attrs)
    coordinates = dict(grid.coordinates)
    for key in blanks:
        shown, attributes = "sample_elevation" if key == "elevation" else key, example[key].attrs
        if np.all(values[key] == values[key][0]):
            coordinates[shown] = xr.Variable("sample", values[key][0], attributes)
        else:
            coordinates[shown] = grid.spread(values[key], ["sample"], attributes)
        if key in ("tracked_by", "component"):
            coordinates[shown].encoding["dtype"] = "S1"
    scatter = gather_scatter(grid, fitted, unit, shape[1])
    return xr.Dataset(variables, coordinates).assign(scatter.variables)

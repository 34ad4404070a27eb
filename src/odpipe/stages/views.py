"""The records as users see them. These names are public; those in the store's files are not."""

from itertools import accumulate

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.time import Timeline
from odpipe.errors import Unsolvable
from odpipe.estimation.unknowns import Bundle
from odpipe.stages.records import MIXED, epoch_of, status, text, variable
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.stages.solution.record import SolutionRecord, Solved
from odpipe.stages.trajectory.record import TrajectoryRecord

_OF_COLUMNS = "what the partials are taken for"


def trajectory_view(record: TrajectoryRecord) -> xr.Dataset:
    """At the ends of the integrator's steps, or on a long arc of every few."""
    orbit = record.reference
    times = orbit.variations.breaks
    states = orbit.states(times)
    return xr.Dataset(
        {
            "position": variable("time xyz", states[:, :3], "km", "position in ICRF axes"),
            "velocity": variable("time xyz", states[:, 3:], "km/s", "velocity in ICRF axes"),
            "partials": variable(
                "time element column", orbit.partials(times), MIXED, "partials of the state"
            ),
        },
        {
            **_dated("time", orbit.timeline, times, "time"),
            "xyz": text("xyz", list("xyz"), "axis"),
            "element": text("element", ["x", "y", "z", "vx", "vy", "vz"], "element of the state"),
            "column": text("column", orbit.columns, _OF_COLUMNS),
        },
        {"epoch": epoch_of(orbit.timeline), "central_body": orbit.central_body.name},
    )


def simulation_view(record: SimulationRecord) -> xr.Dataset:
    rows, timeline = record.rows, record.setup.timeline
    partials = np.reshape(list(rows.partials.values()), (len(rows.partials), len(record.values)))
    return xr.Dataset(
        {
            "value": variable("sample", record.values, MIXED, "simulated or observed value"),
            "computed": variable("sample", record.computed, MIXED, "value on the nominal orbit"),
            "noise": variable("sample", rows.noise, MIXED, "noise, 1-sigma"),
            "elevation": variable("sample", record.elevation, "rad", "elevation"),
            "sun_angle": variable("sample", rows.sun_angle, "rad", "angle from the Sun"),
            "pass": variable("sample", rows.passes, "1", "number of the pass"),
            "partials": variable("column sample", partials, MIXED, "partials of the value"),
        },
        {
            **_dated("sample", timeline, rows.samples.times, "time of reception"),
            **record.labels(),
            "column": text("column", list(rows.partials), _OF_COLUMNS),
        },
        {"epoch": epoch_of(timeline)},
    )


def solution_view(record: SolutionRecord, timeline: Timeline) -> xr.Dataset:
    """Along `case`. What varies by intervals has its value in the last one that the data reach."""
    layout = record.filter.layout
    single = [k for k, unknown in enumerate(layout.considered) if not isinstance(unknown, Bundle)]
    size, considered = layout.size, len(single)

    def matrices(case: Solved) -> tuple[FloatArray, ...]:
        if (solution := case.solution) is None:
            shapes = (size,), (size, size), (size, size), (size, considered)
            return tuple(np.full(shape, np.nan) for shape in shapes)
        back = accumulate(
            solution.link[::-1], lambda g, link: link @ g, initial=solution.root[-1].T
        )
        gain = np.array(list(back)[::-1])  # [batch, whitened, variable]
        noise = np.einsum("buv,buw->vw", gain, solution.noise @ gain)
        pulls = solution.pull.take(single, axis=2)
        sensitivity = np.einsum("suv,suc->vc", gain[layout.segment_batch], pulls)
        return solution.estimate[-1], gain[-1].T @ gain[-1], noise, sensitivity

    estimate, formal, noise, sensitivity = map(
        np.array, zip(*map(matrices, record.cases), strict=True)
    )
    square, per_unit = "case variable variable_2", "error per unit of a considered parameter"
    variables = {
        "formal_covariance": variable(square, formal, MIXED, "formal covariance"),
        "noise_covariance": variable(square, noise, MIXED, "covariance from the data's true noise"),
        "sensitivity": variable("case variable considered", sensitivity, MIXED, per_unit),
        "samples": variable("case", [case.samples for case in record.cases], "1", "samples used"),
        "status": status("case", [case.reason for case in record.cases]),
    }
    if record.filter.fit:
        variables["estimate"] = variable("case variable", estimate, MIXED, "estimate less nominal")
    coordinates = {
        "time": _dated("time", timeline, np.zeros(1), "epoch of the state")["time"][0],
        "variable": text("variable", layout.labels, "what is estimated"),
        "variable_2": text("variable_2", layout.labels, "what is estimated"),
        "considered": text(
            "considered", [layout.considered[k].label for k in single], "what is not"
        ),
    }
    return xr.Dataset(variables, coordinates, {"epoch": epoch_of(timeline)})


def one_case(view: xr.Dataset, row: int) -> xr.Dataset:
    case = view.isel(case=row, missing_dims="ignore")
    if reason := "status" in case and case["status"].item():
        raise Unsolvable(reason)
    return case.drop_vars("status", errors="ignore")


def _dated(dim: str, timeline: Timeline, times: FloatArray, words: str) -> dict[str, xr.Variable]:
    described = {"long_name": f"{words}, UTC", "time_scale": "UTC"}
    return {
        "time": xr.Variable(dim, timeline.datetimes(times, unit="us"), described),
        "seconds": variable(dim, times, "s", f"{timeline.scale} seconds from the epoch"),
    }

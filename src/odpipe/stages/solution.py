"""The solution stage: many weightings and cutoffs of one simulation, with one set of unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import partial

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray, transposed
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.estimation.fit import fit
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.stages import unknowns
from odpipe.stages.data import Data
from odpipe.stages.datasets import MIXED, status, text, variable

# The arrays of a `Solution`, which `estimation.least_squares` explains.
_ARRAYS = {
    "estimate": ("batch variable", MIXED, "estimate minus nominal, after a fit"),
    "root": ("batch variable whitened", MIXED, "square root of the formal covariance"),
    "link": ("batch whitened whitened_2", "1", "correlation with the next batch"),
    "information": ("batch whitened whitened_2", "1", "the data's share of the formal covariance"),
    "noise": ("batch whitened whitened_2", "1", "the same, with the data's true noise"),
    "pull": ("segment whitened pulling", MIXED, "sensitivity to each considered parameter"),
}


def run(
    settings: Settings,
    cases: Sequence[Settings],
    simulation: xr.Dataset,
    trajectory: xr.Dataset,
    relays: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    try:
        return solve(Data(simulation, trajectory, relays), settings, cases)
    except Unsolvable as failure:
        return xr.Dataset({"status": status("case", [str(failure)] * len(cases))})


def solve(data: Data, settings: Settings, cases: Sequence[Settings]) -> xr.Dataset:
    estimated, considered = (
        data.unknowns(settings["parameters"], r) for r in ("estimate", "consider")
    )
    if bare := [u.label for u in estimated if u.process and np.isinf(u.sigma)]:
        raise Unsolvable(f"{bare[0]} varies, and so needs a sigma")
    problem = data.problem(estimated, considered)
    layout, count = problem.layout, len(cases)
    arrays = _blank(layout, count, problem.pulling)
    reasons, samples, iterations = [""] * count, np.zeros(count, int), np.zeros(count, int)
    residuals = {}
    if settings["fit"] or data.settings["observed"] or not estimated:
        names = ["prefit", "used", "postfit"] if settings["fit"] else ["prefit", "used"]
        residuals = {name: np.full((count, len(data.noise)), np.nan) for name in names}

    for number, case in enumerate(cases):
        inverse_sigma = data.inverse_sigma(case)
        used = inverse_sigma > 0
        try:
            if settings["fit"]:
                linearise = partial(data.linearise, estimated, considered, case)
                fitted = fit(
                    linearise, len(layout.constants), inverse_sigma, data.noise, **case["fit"]
                )
                solution, used = fitted.solution, fitted.used
                residuals["postfit"][number], iterations[number] = fitted.postfit, fitted.iterations
            else:
                solution = problem.solve(inverse_sigma, data.noise)
            for name, array in arrays.items():
                part = getattr(solution, name)
                array[number, : len(part)] = part
        except Unsolvable as failure:
            reasons[number] = str(failure)
        samples[number] = np.count_nonzero(used)
        if residuals:
            residuals["prefit"][number], residuals["used"][number] = data.prefit(case), used

    corrections = [case["ionosphere_correction"] for case in cases]
    variables = {
        name: variable(f"case {dims}", arrays[name], unit, description)
        for name, (dims, unit, description) in _ARRAYS.items()
    }
    variables |= _readable(layout, arrays)
    variables |= {
        name: variable("case sample", array, MIXED, name) for name, array in residuals.items()
    }
    variables |= {
        "status": status("case", reasons),
        "samples": variable("case", samples, "1", "samples used"),
        "iterations": variable("case", iterations, "1", "iterations of the fit"),
        "ionosphere_correction": variable("case", corrections, "1", "fraction corrected"),
    }
    described = {
        "layout": _layout_settings(layout),
        "fit": settings["fit"],
        "truth": None if data.settings["observed"] else data.settings["truth"],
        "sources": [one["name"] for one in settings["parameters"] if one["role"] == "consider"],
    }
    drift = [f"drift[{k}]" for k in range(layout.drift.stop - layout.drift.start)]
    labels = [*(u.label for u in layout.varying), *drift, *(u.label for u in layout.constants)]
    coordinates = {"variable": text("variable", labels, "the filter's variable")}
    return xr.Dataset(variables, coordinates, {"settings": plain.dumps(described)})


def layout_of(solutions: xr.Dataset, trajectory: Trajectory) -> Layout:
    """The layout of stored solutions, with its processes acting on a given trajectory."""
    stored = plain.loads(solutions.attrs["settings"])["layout"]
    varying, constants, considered = (
        unknowns.from_settings(stored[key], trajectory)
        for key in ("varying", "constants", "considered")
    )
    segments = np.array(stored["segment_batch"], dtype=np.int64)
    return Layout(
        varying,
        constants,
        considered,
        np.array(stored["batch_intervals"], dtype=np.int64),
        segments,
        np.array(stored["segment_intervals"], dtype=np.int64).reshape(
            len(segments), len(considered)
        ),
        stored["earliest"],
    )


def solutions_in(solutions: xr.Dataset) -> list[Solution | None]:
    """Each case's, or None where it failed."""
    arrays = {name: solutions[name].values for name in _ARRAYS}
    arrays["link"] = arrays["link"][:, :-1]
    return [
        None if reason else Solution(**{name: array[case] for name, array in arrays.items()})
        for case, reason in enumerate(solutions["status"].values)
    ]


def _blank(layout: Layout, count: int, pulling: int) -> dict[str, FloatArray]:
    lengths = {"batch": len(layout.batch_intervals), "segment": len(layout.segment_batch)}
    lengths["pulling"] = pulling
    return {
        name: np.full((count, *(lengths.get(dim, layout.size) for dim in dims.split())), np.nan)
        for name, (dims, _, _) in _ARRAYS.items()
    }


def _layout_settings(layout: Layout) -> Settings:
    values = {field.name: getattr(layout, field.name) for field in fields(layout)}
    return {
        name: unknowns.to_settings(value) if isinstance(value, tuple) else np.array(value).tolist()
        for name, value in values.items()
    }


def _readable(layout: Layout, arrays: Mapping[str, FloatArray]) -> dict[str, xr.Variable]:
    """The textbook matrices, for whoever opens the file. With processes they depend on the time."""
    if len(layout.batch_intervals) > 1 or len(layout.segment_batch) != 1:
        return {}
    root, square = arrays["root"][:, 0], "case variable variable_2"
    noise = root @ arrays["noise"][:, 0] @ transposed(root)
    sensitivity = root @ arrays["pull"][:, 0, :, : len(layout.considered)]
    return {
        "formal_covariance": variable(square, root @ transposed(root), MIXED, "formal covariance"),
        "noise_covariance": variable(square, noise, MIXED, "covariance from the data's true noise"),
        "sensitivity": variable(
            "case variable considered",
            sensitivity,
            MIXED,
            "error per unit of a considered parameter",
        ),
        "considered": text(
            "considered", [u.label for u in layout.considered], "considered unknown"
        ),
    }

"""The mapping stage: solutions, crossed with consider sigmas, at some times in one frame."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.errors import Unsolvable
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.stages.datasets import status
from odpipe.stages.estimates import map_fit
from odpipe.stages.orbit import Orbit
from odpipe.stages.solution import solutions_in
from odpipe.stages.view import View


def run(
    settings: Settings, variants: Sequence[Settings], solutions: xr.Dataset, trajectory: xr.Dataset
) -> xr.Dataset:
    """Each variant gives the sigmas of the considered parameters. Results are [case, variant]."""
    reasons = solutions["status"].values
    try:
        if "root" not in solutions:
            raise Unsolvable(reasons[0])
        orbit = Orbit(trajectory)
        view = View(settings, orbit, solutions, orbit.reference)
    except Unsolvable as failure:
        return xr.Dataset({"status": status("case", [str(failure)] * len(reasons))})
    cases, stored = solutions_in(solutions), plain.loads(solutions.attrs["settings"])
    if stored["fit"]:
        corrections = solutions["ionosphere_correction"].values
        parts = [
            map_fit(view, case, variants, stored["truth"], correction)
            for case, correction in zip(cases, corrections, strict=True)
        ]
        results = xr.concat(parts, "case", data_vars="minimal") if parts[1:] else parts[0]
        results["iterations"] = solutions["iterations"].variable
        reasons = np.where(reasons == "", results["status"].values, reasons)
    else:
        results = view.table(view.errors(cases), variants)
    return results.assign(status=status("case", reasons), samples=solutions["samples"].variable)

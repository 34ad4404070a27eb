"""The floor that no weighting can beat: the filter that estimates every considered parameter.

It depends on the consider sigmas, so it is mapping's work, though it solves afresh for each.
"""

from collections.abc import Mapping, Sequence

import xarray as xr

from odpipe.errors import Unsolvable
from odpipe.formats.plain import Settings
from odpipe.stages import mapping, solution
from odpipe.stages.data import Data
from odpipe.stages.datasets import status


def run(
    settings: Settings,
    cases: Sequence[Settings],
    variants: Sequence[Settings],
    simulation: xr.Dataset,
    trajectory: xr.Dataset,
    relays: Mapping[str, xr.Dataset],
    reach: xr.Dataset,
) -> xr.Dataset:
    """`trajectory` is the simulation's, and `reach` the one that covers the mapping's times."""
    lean = {**settings["mapping"], "omit": ["budget", "covariance", "formal", "shift"]}
    parts = []
    try:
        data = Data(simulation, trajectory, relays)
        for variant in variants:
            parameters = [_estimated(one, variant, lean) for one in settings["parameters"]]
            solved = solution.solve(data, {"parameters": parameters, "fit": False}, cases)
            mapped = mapping.run(lean, [{}], solved, reach)
            parts.append(
                mapped[[n for n in mapped if n == "status" or str(n).startswith("sigma_")]]
            )
    except Unsolvable as failure:
        return xr.Dataset({"status": status("case", [str(failure)] * len(cases))})
    return xr.concat(parts, "variant", data_vars="all").transpose("case", "variant", ...)


def _estimated(parameter: Settings, variant: Settings, output: Settings) -> Settings:
    if parameter["role"] != "consider":
        return parameter
    name = parameter["name"]
    correlation_time = output["correlation_times"].get(name, 0.0)
    return {
        **parameter,
        "role": "estimate",
        "sigma": variant[name],
        "correlation_time": correlation_time,
    }

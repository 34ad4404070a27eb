"""One fitted solution minus another."""

import xarray as xr

from odpipe.results.analyses.labels import labelled, meaning
from odpipe.specs.selections import DifferenceSpec


def run(spec: DifferenceSpec, mapping: xr.Dataset) -> xr.Dataset:
    """Each is measured from its truth, or from its nominal orbit if the data were observed."""
    one, other = (mapping.sel({spec.along: at}, drop=True) for at in (spec.case, spec.minus))
    prefix = "error_" if any(str(name).startswith("error_") for name in mapping) else "correction_"
    names = [str(name).removeprefix(prefix) for name in mapping if str(name).startswith(prefix)]
    differences = {name: one[prefix + name] - other[prefix + name] for name in names}
    for total in {"position", "velocity"} & set(names):
        parts = [differences[name] ** 2 for name in names if name.endswith(f"_{total}")]
        differences[total] = sum(parts[1:], parts[0]) ** 0.5

    results = {}
    for name, difference in differences.items():
        unit, what = mapping[prefix + name].attrs["units"], meaning(mapping[prefix + name])
        statistics = {
            "difference": (difference, "difference"),
            "first": (difference.isel(time=0, drop=True), "difference at the first time"),
            "rms": ((difference**2).mean("time") ** 0.5, "RMS difference over the times"),
            "max": (abs(difference).max("time"), "largest difference over the times"),
        }
        for kind, (values, description) in statistics.items():
            results[f"{kind}_{name}"] = labelled(values, unit, f"{what}: {description}")
    status = one["status"].where(one["status"] != "", other["status"])
    attributes = {"along": spec.along, "case": str(spec.case), "minus": str(spec.minus)}
    return xr.Dataset({**results, "status": status}, attrs=attributes)

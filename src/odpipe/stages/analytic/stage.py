"""The analytic stage."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.analytic import Model
from odpipe.errors import Unsolvable
from odpipe.stages.records import status, variable


def run(cases: Sequence[Model]) -> xr.Dataset:
    """The cases are of one model, and have the same results."""
    results, reasons = [], [""] * len(cases)
    for number, case in enumerate(cases):
        try:
            results.append(case.evaluate())
        except Unsolvable as failure:
            results.append({})
            reasons[number] = str(failure)
    variables = {
        quantity.name: variable(
            "case",
            np.array([result.get(quantity.name, np.nan) for result in results], dtype=float),
            quantity.unit,
            quantity.description,
        )
        for quantity in cases[0].results
    }
    return xr.Dataset(
        {**variables, "status": status("case", reasons)}, attrs={"model": cases[0].name}
    )

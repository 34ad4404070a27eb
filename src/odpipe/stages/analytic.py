"""The analytic stage: many cases of one closed-form model."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.analytic import MODELS, results_of
from odpipe.errors import Unsolvable
from odpipe.formats.plain import Settings
from odpipe.stages.datasets import status, variable


def run(settings: Settings, cases: Sequence[Settings]) -> xr.Dataset:
    model = MODELS[settings["model"]][0]
    quantities = dict.fromkeys(q for case in cases for q in results_of(settings["model"], case))
    results, reasons = [], [""] * len(cases)
    for number, case in enumerate(cases):
        try:
            results.append(model(**case))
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
        for quantity in quantities
    }
    return xr.Dataset(
        {**variables, "status": status("case", reasons)}, attrs={"model": settings["model"]}
    )

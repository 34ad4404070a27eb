"""What the solution stage gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from odpipe.arrays import BoolArray, FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.specs import codec
from odpipe.stages.records import MIXED, require_solved, status, text, variable
from odpipe.stages.simulation.truth import Truth

# The arrays of a `Solution`, which `estimation.least_squares` explains.
_ARRAYS = {
    "estimate": ("batch variable", MIXED, "estimate minus nominal, after a fit"),
    "root": ("batch variable whitened", MIXED, "square root of the formal covariance"),
    "link": ("batch whitened whitened_2", "1", "correlation with the next batch"),
    "information": ("batch whitened whitened_2", "1", "the data's share of the formal covariance"),
    "noise": ("batch whitened whitened_2", "1", "the same, with the data's true noise"),
    "pull": ("segment whitened pulling", MIXED, "sensitivity to each considered parameter"),
}
_OF_A_FIT = ("postfit", "inverse_sigma")  # of its `Residuals`
# The numbers of a `Solved`, in its order.
_NUMBERS = {
    "samples": ("1", "samples used"),
    "iterations": ("1", "iterations of the fit"),
    "ionosphere_correction": ("1", "fraction corrected"),
    "cutoff": ("s", "end of the data, from the epoch"),
    "first_sample": ("s", "first sample used, from the epoch"),
    "last_sample": ("s", "last sample used, from the epoch"),
    "weighted_rms": ("1", "weighted RMS of the residuals"),
}


@dataclass(frozen=True, eq=False)
class Filter:
    """What all the cases of a family share. Its processes act on no trajectory."""

    layout: Layout
    fit: bool
    truth: Truth | None
    sources: tuple[str, ...]  # the considered parameters


@dataclass(frozen=True, eq=False)
class Residuals:
    prefit: FloatArray
    used: BoolArray
    postfit: FloatArray | None = None
    inverse_sigma: FloatArray | None = None  # before editing; only a fit's is stored


@dataclass(frozen=True, eq=False)
class Solved:
    """One case."""

    solution: Solution | None
    reason: str  # why it has none
    residuals: Residuals | None = None
    samples: int = 0
    iterations: int = 0
    ionosphere_correction: float = 0.0
    # On the trajectory's timeline, or NaN if no sample was used.
    cutoff: float = np.nan
    first_sample: float = np.nan
    last_sample: float = np.nan
    weighted_rms: float = np.nan  # after a fit


@dataclass(frozen=True, eq=False)
class SolutionRecord:
    filter: Filter
    cases: Sequence[Solved]

    def to_dataset(self) -> xr.Dataset:
        layout, cases, arrays = self.filter.layout, self.cases, self._stacked()
        variables = {
            name: variable(f"case {dims}", arrays[name], unit, description)
            for name, (dims, unit, description) in _ARRAYS.items()
        }
        if residuals := [case.residuals for case in cases if case.residuals]:
            parts = {"prefit": [r.prefit for r in residuals], "used": [r.used for r in residuals]}
            if self.filter.fit:
                unknown = np.full(len(residuals[0].used), np.nan)
                for name in _OF_A_FIT:
                    own = (getattr(r, name) for r in residuals)
                    parts[name] = [unknown if one is None else one for one in own]
            for name, rows in parts.items():
                variables[name] = variable("case sample", np.array(rows, dtype=float), MIXED, name)
        variables["status"] = status("case", [case.reason for case in cases])
        for name, meaning in _NUMBERS.items():
            variables[name] = variable("case", [getattr(case, name) for case in cases], *meaning)
        coordinates = {"variable": text("variable", layout.labels, "the filter's variable")}
        return xr.Dataset(variables, coordinates, {"settings": codec.dumps(self.filter)})

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        require_solved(dataset)
        arrays = {str(name): array.values for name, array in dataset.variables.items()}
        arrays["link"] = arrays["link"][:, :-1]

        def solved(case: int) -> Solved:
            reason, residuals = str(arrays["status"][case]), None
            if "prefit" in arrays:
                fitted = {name: arrays[name][case] for name in _OF_A_FIT if name in arrays}
                residuals = Residuals(arrays["prefit"][case], arrays["used"][case] == 1, **fitted)
            return Solved(
                None if reason else Solution(*(arrays[name][case] for name in _ARRAYS)),
                reason,
                residuals,
                *(arrays[name][case].item() for name in _NUMBERS),
            )

        cases = list(map(solved, range(dataset.sizes["case"])))
        return cls(codec.loads(dataset.attrs["settings"], Filter), cases)

    @classmethod
    def cases_in(cls, dataset: xr.Dataset) -> Sequence[Solved]:
        """Even where no record could be made."""
        try:
            return cls.from_dataset(dataset).cases
        except Unsolvable as failure:
            return [Solved(None, str(failure))] * dataset.sizes["case"]

    def _stacked(self) -> dict[str, FloatArray]:
        """Along a first axis of cases, and NaN where there is no solution."""
        layout = self.filter.layout
        lengths = {"batch": len(layout.batch_intervals), "segment": len(layout.segment_batch)}
        pulls = (case.solution.pull.shape[2] for case in self.cases if case.solution)
        lengths["pulling"] = next(pulls, len(layout.considered))
        arrays = {}
        for name, (dims, _, _) in _ARRAYS.items():
            shape = len(self.cases), *(lengths.get(dim, layout.size) for dim in dims.split())
            arrays[name] = np.full(shape, np.nan)
            for number, case in enumerate(self.cases):
                if case.solution:
                    part = getattr(case.solution, name)
                    arrays[name][number, : len(part)] = part
        return arrays

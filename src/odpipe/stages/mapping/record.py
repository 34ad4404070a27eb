"""What the mapping stage gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.stages.records import require_solved, status, text, variable


@dataclass(frozen=True, eq=False)
class MappingRecord:
    """Its `errors` go into the results as they are, under the public names that `budgets` gives."""

    errors: xr.Dataset  # along `case`, `variant` and `time`
    times: FloatArray  # TDB seconds after J2000
    states: FloatArray  # [case, time, 6]
    central_body: str
    reasons: Sequence[str]
    samples: Sequence[int]
    iterations: Sequence[int] | None  # of fits
    assumptions: str = ""

    @property
    def covariance(self) -> FloatArray:
        """[case, variant, time, row, column]"""
        return self.errors["covariance"].values

    @property
    def sigmas(self) -> xr.Dataset:
        names = [name for name in self.errors if str(name).startswith("sigma_")]
        return self.errors[names].assign(status=status("case", self.reasons))

    def to_dataset(self) -> xr.Dataset:
        about = f"about {self.central_body}, in ICRF axes"
        dataset = self.errors.assign(
            position=variable("case time xyz", self.states[..., :3], "km", f"position {about}"),
            velocity=variable("case time xyz", self.states[..., 3:], "km/s", f"velocity {about}"),
            mapping_time=variable("time", self.times, "s", "TDB seconds after J2000"),
            xyz=text("xyz", list("xyz"), "ICRF axis"),
        )
        dataset["status"] = status("case", self.reasons)
        if self.iterations is not None:
            dataset["iterations"] = variable("case", self.iterations, "1", "iterations of the fit")
        dataset["samples"] = variable("case", self.samples, "1", "samples used")
        return dataset.assign_attrs({"assumptions": self.assumptions} if self.assumptions else {})

    @staticmethod
    def times_in(dataset: xr.Dataset) -> FloatArray:
        """Of a stored one."""
        require_solved(dataset)
        return dataset["mapping_time"].values

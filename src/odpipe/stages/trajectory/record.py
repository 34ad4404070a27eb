"""What the trajectory stage gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from odpipe.astro.spline import TERMS, Spline
from odpipe.dynamics.forces import Force
from odpipe.dynamics.manoeuvres import Impulses
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.trajectory import Trajectory
from odpipe.specs import codec
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.stages.records import MIXED, epoch_of, require_solved, status, text, variable
from odpipe.stages.trajectory.flight import dynamics_of

_POLYNOMIAL = "polynomial for each step, in a variable from -1 to 1, of the "


@dataclass(frozen=True, eq=False)
class _Flown:
    """The part that is no array."""

    spec: TrajectorySpec
    followed: bool
    impulses: Impulses


@dataclass(frozen=True, eq=False)
class TrajectoryRecord:
    """The reference trajectory, and its neighbours: the truth, and the iterates of a fit."""

    PATH: ClassVar = ("path_edges", "path", "status")

    spec: TrajectorySpec
    reference: Trajectory
    followed: bool = False
    _dynamics: dict[str, Dynamics] = field(default_factory=dict, init=False)

    def neighbour(
        self, offsets: Mapping[str, float], forces: tuple[Force, ...] | None = None
    ) -> Trajectory:
        """The trajectory with some columns offset, and perhaps under other forces.

        It is integrated afresh. Only a followed path is moved by its partials instead.
        """
        shift = np.array([offsets.get(name, 0.0) for name in self.reference.columns])
        if forces is None and not shift.any():
            return self.reference
        if self.followed:
            return self.reference.shifted(shift)
        if (key := codec.digest(forces)) not in self._dynamics:
            self._dynamics[key] = dynamics_of(replace(self.spec, forces=forces or self.spec.forces))
        return self._dynamics[key].propagate(np.array(self.spec.state), offsets)

    def restarted(self, start: float, stop: float) -> Trajectory:
        """The same path, with partials between two times that are for the state at the first."""
        reference, stop = self.reference, min(stop, self.reference.span[1])
        dynamics = dynamics_of(replace(self.spec, span=(start, stop)))
        state = reference.states(np.array([start]))[0]
        return dynamics.propagate(state, guide=reference.path, origin=start)

    def to_dataset(self) -> xr.Dataset:
        trajectory, timeline = self.reference, self.reference.timeline
        path, times = trajectory.path, trajectory.variations.breaks
        polynomials = trajectory.variations.coefficients.reshape(len(times) - 1, TERMS, 6, -1)
        columns = trajectory.integrated[: polynomials.shape[3]]
        since = f"{timeline.scale} seconds from the epoch"
        return xr.Dataset(
            {
                "path_edges": variable(
                    "edge", path.breaks, "s", f"ends of the path's steps, {since}"
                ),
                "path": variable(
                    "path_step power element", path.coefficients, MIXED, _POLYNOMIAL + "state"
                ),
                "variations": variable(
                    "step power element column", polynomials, MIXED, _POLYNOMIAL + "partials"
                ),
                "status": status("", ""),
            },
            coords={
                "time": variable("time", times, "s", since),
                "column": text("column", columns, "what the partials are taken for"),
            },
            attrs={
                "epoch": epoch_of(timeline),
                "central_body": trajectory.central_body.name,
                "ending": trajectory.ending,
                "settings": codec.dumps(_Flown(self.spec, self.followed, trajectory.impulses)),
            },
        )

    @staticmethod
    def path_in(dataset: xr.Dataset) -> tuple[TrajectorySpec, Spline]:
        """Of a stored one, which may lack all but the variables of `PATH`."""
        require_solved(dataset)
        spec = codec.loads(dataset.attrs["settings"], _Flown).spec
        return spec, Spline(dataset["path_edges"].values, dataset["path"].values)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        require_solved(dataset)
        flown = codec.loads(dataset.attrs["settings"], _Flown)
        polynomials = dataset["variations"].values
        reference = Trajectory(
            flown.spec.timeline,
            flown.spec.central_body,
            Spline(dataset["path_edges"].values, dataset["path"].values),
            Spline(dataset["time"].values, polynomials.reshape(len(polynomials), TERMS, -1)),
            tuple(dataset["column"].values.tolist()),
            flown.impulses,
            dataset.attrs["ending"],
            system=flown.spec.system,
        )
        reference = dynamics_of(flown.spec).with_field_partials(reference)
        return cls(flown.spec, reference, flown.followed)

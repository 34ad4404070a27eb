"""A trajectory as a Dataset, and as the later stages use it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from odpipe.astro.ephemeris import BODIES
from odpipe.astro.spline import TERMS, Spline
from odpipe.astro.time import Timeline
from odpipe.dynamics.trajectory import Trajectory
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.stages.datasets import MIXED, require_solved, status, text, variable

if TYPE_CHECKING:
    from odpipe.dynamics.propagation import Dynamics

_POLYNOMIAL = "polynomial for each step, in a variable from -1 to 1, of the "


def to_dataset(trajectory: Trajectory, settings: Settings) -> xr.Dataset:
    """It carries the settings of its forces, which must therefore hold lists and not arrays."""
    path, variations = trajectory.path, trajectory.variations
    times, timeline = variations.breaks, trajectory.timeline
    states = trajectory.states(times)
    polynomials = variations.coefficients.reshape(len(times) - 1, TERMS, 6, -1)
    since = f"{timeline.scale} seconds from the epoch"
    own = {key: value for key, value in settings.items() if key not in ("follow", "transfer")}
    return xr.Dataset(
        {
            "position": variable("time xyz", states[:, :3], "km", "position in ICRF axes"),
            "velocity": variable("time xyz", states[:, 3:], "km/s", "velocity in ICRF axes"),
            "partials": variable(
                "time element column",
                trajectory.partials(times),
                MIXED,
                "partials of the state; the first six columns are the transition matrix",
            ),
            "path_edges": variable("edge", path.breaks, "s", f"ends of the path's steps, {since}"),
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
            "column": text("column", trajectory.columns, "what the partials are taken for"),
        },
        attrs={
            "epoch": f"{timeline.epoch.iso('TDB', 9)} TDB",
            "central_body": trajectory.central_body,
            "ending": trajectory.ending,
            "settings": plain.dumps({**own, "followed": "follow" in settings}),
        },
    )


class Orbit:
    """The reference trajectory, and its neighbours: the truth, and the iterates of a fit."""

    def __init__(self, dataset: xr.Dataset) -> None:
        require_solved(dataset)
        self.settings = settings = plain.loads(dataset.attrs["settings"])
        polynomials = dataset["variations"].values
        self.reference = Trajectory(
            Timeline.about(settings["central_body"], settings["epoch"]),
            settings["central_body"],
            Spline(dataset["path_edges"].values, dataset["path"].values),
            Spline(dataset["time"].values, polynomials.reshape(len(polynomials), TERMS, -1)),
            tuple(dataset["column"].values.tolist()),
            dataset.attrs["ending"],
        )
        self._dynamics: dict[str, Dynamics] = {}

    @property
    def masses(self) -> dict[str, float]:
        forces = self.settings["forces"]
        third = {body: BODIES[body].gm for body in forces["third_bodies"]}
        return third | {self.reference.central_body: forces["gm"]}

    def neighbour(self, offsets: Mapping[str, float], forces: Settings | None = None) -> Trajectory:
        """The trajectory with some columns offset, and perhaps under other forces.

        It is integrated afresh. Only a followed path is moved by its partials instead.
        """
        shift = np.array([offsets.get(name, 0.0) for name in self.reference.columns])
        if forces is None and not shift.any():
            return self.reference
        if self.settings["followed"]:
            return self.reference.shifted(shift)
        from odpipe.stages.trajectory import dynamics_of  # most jobs never need the compiler

        forces = forces or self.settings["forces"]
        if (key := plain.digest(forces)) not in self._dynamics:
            self._dynamics[key] = dynamics_of({**self.settings, "forces": forces})
        return self._dynamics[key].propagate(np.array(self.settings["state"]), offsets)

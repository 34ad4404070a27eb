"""Warnings of what a trajectory file holds and the study does not use, given where that matters."""

from dataclasses import dataclass

import numpy as np

from odpipe.astro.elements import apsides
from odpipe.cautions import warn
from odpipe.dynamics.forces.drag import HIGHEST_AIR
from odpipe.formats.orbits.ephemeris import Extras
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.document import KeyPath

_SHORTEST_ARC = 1.0  # s; without a flight, no force matters


@dataclass(frozen=True, eq=False)
class PassedOver:
    name: str  # of the file
    extras: Extras
    spec: TrajectorySpec
    path: KeyPath  # of the trajectory in the study

    def as_a_priori(self) -> None:
        """For a study that gives the state no a priori of its own."""
        if self.extras.has_covariances:
            warn(
                "unread",
                f"the covariances in {self.name} are not used, so the state has no a priori; give "
                '"parameters.state" a position_sigma and a velocity_sigma, or start from an OPM',
            )

    def along(self, start: float, stop: float) -> None:
        """For the span that is flown, in seconds from the epoch."""
        if stop - start < _SHORTEST_ARC or not self.extras.surfaces:
            return
        body = self.spec.central_body
        lowest = max(apsides(np.array(self.spec.state), body.gm)[0], body.radius)
        in_air = body.has_atmosphere and lowest < body.radius + HIGHEST_AIR
        for force, keys in self.extras.surfaces.items():
            if not self.spec.has(force) and (force != "drag" or in_air):
                warn(
                    "unread",
                    f"the mass and area in {self.name} are not used, and the study has no "
                    f'{force.replace("_", " ")}; add "{force}: {{{keys}}}" under '
                    f'"{".".join(map(str, self.path))}.forces"',
                )

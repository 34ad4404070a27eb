"""What a signal leaves from and arrives at. States are about the timeline's origin."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from odpipe.arrays import FloatArray, dot
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_state
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.dynamics.trajectory import Trajectory

# A geocentric length is shorter in barycentric coordinates by L_C and the Sun's potential over c^2.
_BARYCENTRIC_SCALE = 1 - 1.48082686741e-8 - 0.98706e-8


@dataclass(frozen=True, eq=False)
class Antenna:
    station: Station
    timeline: Timeline

    def states(self, times: FloatArray) -> FloatArray:
        local = self.station.state(self.timeline, times)
        if self.timeline.origin == "earth":
            return local
        earth = body_state("earth", self.timeline.origin, self.timeline, times)
        beta = earth[:, None, 3:] / SPEED_OF_LIGHT
        vectors = local.reshape(-1, 2, 3)
        contracted = _BARYCENTRIC_SCALE * vectors - dot(beta, vectors)[..., None] / 2 * beta
        return earth + contracted.reshape(-1, 6)


@dataclass(frozen=True, eq=False)
class Craft:
    """The spacecraft under study, or a relay if it has a name."""

    trajectory: Trajectory
    name: str = ""

    def states(self, times: FloatArray) -> FloatArray:
        return self.trajectory.states(times, self.trajectory.timeline.origin)


@dataclass(frozen=True, eq=False)
class Quasar:
    """A source so far away that only its direction counts, which may differ for each sample."""

    directions: FloatArray
    name: str

    def states(self, times: FloatArray) -> FloatArray:
        return np.hstack([1e24 * self.directions, np.zeros((len(times), 3))])


Participant: TypeAlias = Antenna | Craft | Quasar

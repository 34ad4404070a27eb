"""What a signal leaves from and arrives at: stations, spacecraft, bodies and quasars."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, dot
from odpipe.astro.bodies import EARTH, Body, origin_of
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_state
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.dynamics.trajectory import Trajectory

# A geocentric length is shorter in barycentric coordinates by L_C and the Sun's potential over c^2.
_BARYCENTRIC_SCALE = 1 - 1.48082686741e-8 - 0.98706e-8


class Participant(ABC):
    @abstractmethod
    def states(self, times: FloatArray) -> FloatArray:
        """Position and velocity [time, 6] about the origin of the timeline."""

    @property
    def carrier(self) -> Body | None:
        """The body whose ephemeris error it shares."""
        return None


@dataclass(frozen=True, eq=False)
class Antenna(Participant):
    station: Station
    timeline: Timeline
    tides: bool = False

    @property
    def carrier(self) -> Body:
        return EARTH

    def earth(self, times: FloatArray) -> FloatArray:
        return body_state(EARTH, origin_of(self.timeline), self.timeline, times)

    def states(self, times: FloatArray) -> FloatArray:
        local = self.station.state(self.timeline, times)
        if self.tides:
            local = local + self.station.tide(self.timeline, times)
        if origin_of(self.timeline) == self.carrier:
            return local
        earth = self.earth(times)
        beta = earth[:, None, 3:] / SPEED_OF_LIGHT
        vectors = local.reshape(-1, 2, 3)
        contracted = _BARYCENTRIC_SCALE * vectors - dot(beta, vectors)[..., None] / 2 * beta
        return earth + contracted.reshape(-1, 6)


@dataclass(frozen=True, eq=False)
class Craft(Participant):
    """The spacecraft under study, or a relay if it has a name."""

    trajectory: Trajectory
    name: str = ""

    @property
    def carrier(self) -> Body:
        return self.trajectory.central_body

    def states(self, times: FloatArray) -> FloatArray:
        return self.trajectory.states(times, origin_of(self.trajectory.timeline))


@dataclass(frozen=True, eq=False)
class BodyCenter(Participant):
    body: Body
    timeline: Timeline

    @property
    def carrier(self) -> Body:
        return self.body

    def states(self, times: FloatArray) -> FloatArray:
        return body_state(self.body, origin_of(self.timeline), self.timeline, times)


@dataclass(frozen=True, eq=False)
class Quasar(Participant):
    """A source so far away that only its direction counts, which may differ for each sample."""

    directions: FloatArray
    name: str

    def states(self, times: FloatArray) -> FloatArray:
        return np.hstack([1e24 * self.directions, np.zeros((len(times), 3))])

"""Delta-DOR."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import erfa
import numpy as np

from odpipe.arrays import FloatArray, dot
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.frames import sky_axes
from odpipe.measurements.light_time import Signal, trace
from odpipe.measurements.links import (
    SPACECRAFT,
    Combination,
    Link,
    Observable,
    Observation,
    Parties,
    Route,
    Scene,
)
from odpipe.measurements.participants import Quasar


@dataclass(frozen=True)
class QuasarPlace:
    """Beside the spacecraft, unless it has a fixed place in the sky."""

    separation: float = 0.0
    position_angle: float = 0.0  # from north toward east
    right_ascension: float | None = None
    declination: float | None = None

    def directions(self, toward_spacecraft: FloatArray) -> FloatArray:
        if self.declination is not None:
            fixed = erfa.s2c(self.right_ascension, self.declination)
            return np.broadcast_to(fixed, toward_spacecraft.shape)
        apart, angle = self.separation, self.position_angle
        offset = [np.cos(apart), np.sin(apart) * np.sin(angle), np.sin(apart) * np.cos(angle)]
        return np.array(offset) @ sky_axes(toward_spacecraft)


@dataclass(frozen=True)
class DeltaDor(Observable):
    """How much farther a wavefront travels to the second receiver, tagged at the first.

    The quasar's modelled delay is taken as added back, so the value is the spacecraft's own and the
    quasar brings in only its errors. It is observed at the same instant as the spacecraft.
    """

    name = "delta_dor"
    words = "delta-DOR"
    unit = "km"
    keys = ("quasar",)
    fewest_stations = 2
    on_baseline = True
    spellings = ("dor", "ddor")
    tdm_keywords = ("DOR",)

    quasar: QuasarPlace | None = None

    @classmethod
    def routes(cls, parties: Parties) -> Iterator[Route]:
        return (Route((SPACECRAFT, near), far) for near, far in combinations(parties.stations, 2))

    @classmethod
    def other_units(cls, link: Link | None) -> dict[str, float]:
        return {"s": SPEED_OF_LIGHT}

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        near, value = scene.trace(link, times), np.zeros(len(times))
        near_delay = near.delay
        for _ in range(2):  # Newton's method for the wavefront's arrival at the far station
            far = scene.trace(link, times + near.slowness * value, link.route.second_receiver)
            extra = (far.distance - near.distance) + (far.delay - near_delay)
            value += _chase(far) * (extra - value)
        parts = _differenced(near, far, 1.0)
        if from_quasar := self._from_quasar(scene, link, near):
            parts += _differenced(from_quasar[0], from_quasar[1], -1.0)
        if from_quasar and (late := scene.clocks.get(link.route.path[-1])):
            # The quasar's delay was measured that much earlier than the one that is added back.
            midway = self._from_quasar(scene, link, scene.trace(link, times + late / 2))
            value += late * _chase(midway[1]) * (midway[1].rate - midway[0].rate)
        return Observation(value, parts)

    def signals(self, scene: Scene, link: Link, times: FloatArray) -> list[Signal]:
        near, far = scene.trace(link, times), scene.trace(link, times, link.route.second_receiver)
        return [near, far, *self._from_quasar(scene, link, near)]

    def _from_quasar(self, scene: Scene, link: Link, near: Signal) -> list[Signal]:
        """Its paths to the first receiver and to the second."""
        if self.quasar is None:
            return []
        leg = near.legs[-1]
        quasar = Quasar(self.quasar.directions(-leg.direction), link.set)
        receiver, tags = scene.participant(link.route.second_receiver), leg.end.times
        ahead = dot(quasar.directions, receiver.states(tags)[:, :3] - leg.end.position)
        arrivals = (leg.end.participant, tags), (receiver, tags - near.slowness * ahead)
        paths = (trace([quasar, one], scene.timeline, at, light_time=False) for one, at in arrivals)
        # A plane wave has no light time to solve, but the same moving clocks time it.
        return [replace(path, slowness=near.slowness) for path in paths]


def _chase(far: Signal) -> FloatArray:
    """The factor on an extra path, as the far station moves on while the wavefront covers it."""
    return 1 / (1 - far.slowness * far.rate)


def _differenced(near: Signal, far: Signal, sign: float) -> list[tuple[Signal, Combination]]:
    factor = sign * _chase(far)
    return [(far, lambda x: factor * x), (near, lambda x: -factor * x)]

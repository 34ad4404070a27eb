"""Fixes of the spacecraft's position, as a GNSS receiver or another team's orbit gives them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import EARTH, Body
from odpipe.measurements.light_time import trace
from odpipe.measurements.links import (
    SPACECRAFT,
    Link,
    Observable,
    Observation,
    Parties,
    Route,
    Scene,
)
from odpipe.measurements.participants import BodyCenter
from odpipe.measurements.readings import Event, Gradients


class EarthFixed(Gradients):
    """A fix in the Earth's own axes, which turn under the spacecraft. Its event comes first."""

    @property
    def tied_to_earth(self) -> list[Event]:
        return [self.events[0]]

    def torque(self, event: Event) -> FloatArray:
        return np.cross(self.gradient(event), self.position_from(EARTH, event))


@dataclass(frozen=True)
class Position(Observable):
    """From a body's centre at the tag, in ICRF axes. The three errors are independent."""

    name = "position"
    words = "position fixes"
    unit = "km"
    components = ("x", "y", "z")
    keys = ("frame",)
    fewest_stations = 0

    origin: Body | None = None  # a file's centre, or else the central body

    @classmethod
    def routes(cls, parties: Parties) -> Iterator[Route]:
        yield Route((SPACECRAFT,))

    def center(self, central_body: Body) -> Body:
        return self.origin or central_body

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        body = self.center(scene.spacecraft.central_body)
        (center,) = trace([BodyCenter(body, scene.timeline)], scene.timeline, times).events
        (craft,) = scene.trace(link, times).events
        slope = np.broadcast_to(np.eye(3)[:, None], (3, len(times), 3))
        reading = (EarthFixed if body == EARTH else Gradients)(
            scene.timeline, (craft, center), (slope, -slope)
        )
        return Observation(scene.spacecraft.states(times, body)[:, :3].T, [(reading, np.positive)])

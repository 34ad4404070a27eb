"""A radio link, and the scene in which its signals travel."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from odpipe.arrays import FloatArray
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.dynamics.trajectory import Trajectory
from odpipe.measurements.light_time import Signal, trace
from odpipe.measurements.participants import Antenna, Craft, Participant

SPACECRAFT = ""  # its name in a path; no station or relay can have it
Columns: TypeAlias = Iterator[tuple[str, FloatArray]]


@dataclass(frozen=True)
class Link:
    """One way of making one type of measurement."""

    set: str
    type: str
    path: tuple[str, ...]  # stations, relays and SPACECRAFT, in order of travel
    frequencies: tuple[float, ...]  # Hz for each leg; infinite where plasma is calibrated away
    light_time: bool = True
    count_time: float = 0.0
    second_receiver: str = ""  # the far end of a baseline
    quasar: Mapping[str, float] | None = None

    @property
    def one_way(self) -> bool:
        return self.path[0] == SPACECRAFT

    @property
    def label(self) -> str:
        """Who tracks: the receiving station, with its relay or the other end of its baseline."""
        downlink = self.path[self.path.index(SPACECRAFT) + 1 :]
        return "+".join(filter(None, (*reversed(downlink), self.second_receiver)))


@dataclass(frozen=True, eq=False)
class Scene:
    spacecraft: Trajectory
    stations: Mapping[str, Station]
    relays: Mapping[str, Trajectory] = field(default_factory=dict)
    # Electrons per m^2 between two geocentric positions, at times on the timeline.
    electron_content: Callable[[FloatArray, FloatArray, FloatArray], FloatArray] | None = None

    @property
    def timeline(self) -> Timeline:
        return self.spacecraft.timeline

    def participant(self, name: str) -> Participant:
        if name in self.stations:
            return Antenna(self.stations[name], self.timeline)
        return Craft(self.relays[name], name) if name in self.relays else Craft(self.spacecraft)

    def trace(self, link: Link, received: FloatArray, receiver: str = "") -> Signal:
        path = (*link.path[:-1], receiver or link.path[-1])
        return trace(list(map(self.participant, path)), self.timeline, received, link.light_time)

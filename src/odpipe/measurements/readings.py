"""What every observable is made of: quantities that depend on where participants are."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import Body, origin_of
from odpipe.astro.ephemeris import body_position
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.measurements.participants import Antenna, Participant


@dataclass(frozen=True, eq=False)
class Event:
    """One participant, at the time when it takes part in each sample."""

    participant: Participant
    times: FloatArray
    position: FloatArray
    velocity: FloatArray

    @cached_property
    def local_axes(self) -> FloatArray:
        """A station's: away from the spin axis, east, and north along that axis."""
        assert isinstance(self.participant, Antenna)
        return self.participant.station.local_axes(self.participant.timeline, self.times)

    @cached_property
    def earth(self) -> FloatArray:
        """The state [time, 6] of the Earth under a station."""
        assert isinstance(self.participant, Antenna)
        return self.participant.earth(self.times)


class Reading(ABC):
    """The length of a path, a direction or a position.

    Its gradients are all that the orbit, the stations and the ephemerides need for their partials.
    """

    timeline: Timeline
    events: tuple[Event, ...]

    @abstractmethod
    def gradient(self, event: Event) -> FloatArray:
        """Its change [time, 3], or [component, time, 3], as one event's participant is moved."""

    def gradient_on_earth(self, event: Event) -> FloatArray:
        """The same for a station that is moved on the Earth, and not with it."""
        return self.gradient(event)

    def torque(self, event: Event) -> FloatArray:
        """Its change as the Earth is turned about each celestial axis, with a station on it."""
        assert isinstance(event.participant, Antenna)
        arm = event.participant.station.state(self.timeline, event.times)[:, :3]
        return np.cross(arm, self.gradient_on_earth(event))

    @property
    def tied_to_earth(self) -> list[Event]:
        """The events that an error in the Earth's orientation bears on, each with a `torque`."""
        return [event for _, event in self.at_stations]

    @property
    def at_stations(self) -> list[tuple[Station, Event]]:
        return [
            (event.participant.station, event)
            for event in self.events
            if isinstance(event.participant, Antenna)
        ]

    def position_from(self, body: Body, event: Event) -> FloatArray:
        timeline = self.timeline
        return event.position - body_position(body, origin_of(timeline), timeline, event.times)


@dataclass(frozen=True, eq=False)
class Gradients(Reading):
    """A reading that is known by its gradients alone, one for each event."""

    timeline: Timeline
    events: tuple[Event, ...]
    gradients: tuple[FloatArray, ...]

    def gradient(self, event: Event) -> FloatArray:
        return self.gradients[self.events.index(event)]

"""The light-time solver: one signal, traced back from its reception over any number of legs.

Light time is solved in the frame of the timeline: barycentric in deep space, with the difference
between TDB and station time, and geocentric near the Earth. The formulation follows Moyer,
"Formulation for Observed and Computed Values of Deep Space Network Data Types for Navigation"
(2000), chapter 8.

Only the main mass's Shapiro delay is iterated. The planets' delays and the station's own term in a
time tag move the events by microseconds at most, so they are added to first order, and only where
a value is asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from odpipe.arrays import FloatArray, dot, norm
from odpipe.astro.bodies import origin_of
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.ephemeris import body_position
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline, tdb_minus_tt
from odpipe.errors import Unsolvable
from odpipe.measurements.participants import Antenna, Craft, Participant
from odpipe.measurements.readings import Event, Reading
from odpipe.measurements.shapiro import lesser_delays, main_mass, shapiro_delay

_CONVERGED = 1e-5  # s; the last correction is applied along the velocity, which leaves 1e-12 km


@dataclass(frozen=True, eq=False)
class Leg:
    start: Event
    end: Event
    distance: FloatArray
    direction: FloatArray


@dataclass(frozen=True, eq=False)
class Contact:
    """The end of a leg at a ground station."""

    station: Station
    timeline: Timeline
    event: Event
    leg: int
    toward: FloatArray  # unit vectors from the station along the leg

    @cached_property
    def elevation(self) -> FloatArray:
        vertical = self.station.vertical(self.timeline, self.event.times)
        return np.arcsin(np.clip(dot(vertical, self.toward), -1, 1))


@dataclass(frozen=True, eq=False)
class Signal(Reading):
    """A path for each reception time, with its events and legs in order of travel.

    As a reading, it is the length of the whole path.
    """

    timeline: Timeline
    events: tuple[Event, ...]
    legs: tuple[Leg, ...]
    slowness: float  # 1/c, or zero in the instantaneous model
    shapiro: FloatArray  # of the main mass
    held: float = 0.0  # by the spacecraft's transponder, as a length

    @property
    def distance(self) -> FloatArray:
        """The geometric length of the whole path."""
        return np.sum([leg.distance for leg in self.legs], axis=0)

    @property
    def delay(self) -> FloatArray:
        """What relativity and the transponder add to the distance, as station clocks measure it."""
        if not self.slowness:
            return self.shapiro + self.held
        legs = zip(self.gains, lesser_delays(self.timeline, self.events), strict=True)
        gravity = self.shapiro + sum(gain * delay for gain, delay in legs)
        (sent, sent_own), (received, own) = map(self._clock_lag, (self.events[0], self.events[-1]))
        # A tag is put on the timeline as if its clock were at the Earth's centre. The signal
        # really came later by the station's own term, and the path had grown meanwhile.
        grown = self.rate * self.slowness * own
        return gravity + (sent - received) + (sent_own - own) + grown + self._holding()

    @cached_property
    def rate(self) -> FloatArray:
        """The derivative of the distance with respect to reception time."""
        rate = np.zeros(len(self.shapiro))
        for leg in self.legs:
            own = dot(leg.direction, leg.end.velocity - leg.start.velocity) * self._stretch(leg)
            rate = rate + own - self.slowness * rate * own
        return rate

    @cached_property
    def gains(self) -> list[FloatArray]:
        """For each leg, the change of the whole path per unit of length added to that leg.

        It differs from one by v/c, because all earlier events then happen earlier.
        """
        gains, carried = [], np.ones(1)
        for leg in self.legs:
            gains.append(carried * self._stretch(leg))
            carried = gains[-1] * (1 - self.slowness * dot(leg.direction, leg.end.velocity))
        return gains

    def gradient(self, event: Event) -> FloatArray:
        total = np.zeros_like(event.position)
        for leg, gain in zip(self.legs, self.gains, strict=True):
            if event is leg.end or event is leg.start:
                total += (gain if event is leg.end else -gain)[:, None] * leg.direction
        return total

    def gradient_on_earth(self, event: Event) -> FloatArray:
        """The station's clock then also reads otherwise."""
        side = (event is self.events[0]) - (event is self.events[-1])
        if not (side and self.slowness) or self.timeline.scale == "TT":
            return self.gradient(event)
        return self.gradient(event) + side * self.slowness * event.earth[:, 3:]

    @cached_property
    def contacts(self) -> list[Contact]:
        return [
            Contact(event.participant.station, self.timeline, event, index, sign * leg.direction)
            for index, leg in enumerate(self.legs)
            for event, sign in ((leg.start, 1), (leg.end, -1))
            if isinstance(event.participant, Antenna)
        ]

    def _holding(self) -> FloatArray | float:
        """The uplink then arrived earlier, and so had another length."""
        for leg, gain in zip(self.legs, self.gains, strict=True) if self.held else ():
            if isinstance(craft := leg.start.participant, Craft) and not craft.name:
                return self.held * gain / self._stretch(leg)
        return 0.0

    def _stretch(self, leg: Leg) -> FloatArray:
        return 1 / (1 - self.slowness * dot(leg.direction, leg.start.velocity))

    def _clock_lag(self, event: Event) -> tuple[FloatArray | float, FloatArray | float]:
        """TDB less the station's TT, as lengths: at the Earth's centre, and its own term."""
        if self.timeline.scale == "TT" or not isinstance(event.participant, Antenna):
            return 0.0, 0.0
        earth = event.earth
        topocentric = dot(earth[:, 3:], event.position - earth[:, :3]) / SPEED_OF_LIGHT
        return SPEED_OF_LIGHT * tdb_minus_tt(*self.timeline.tdb(event.times)), topocentric


def trace(
    path: Sequence[Participant], timeline: Timeline, received: FloatArray, light_time: bool = True
) -> Signal:
    """Solve for the signal that passes along a path and reaches its last member at given times."""
    slowness = 1 / SPEED_OF_LIGHT if light_time else 0.0
    mass = main_mass(timeline)
    center = body_position(mass, origin_of(timeline), timeline, received)
    end = Event(path[-1], received, *np.hsplit(path[-1].states(received), 2))
    legs: list[Leg] = []
    shapiro = delay = np.zeros(len(received))
    for sender in reversed(path[:-1]):
        # The leg just solved is a good guess: an uplink is about as long as its downlink.
        times = end.times - (slowness * legs[0].distance if legs else 0.0)
        for _ in range(12):
            position, velocity = np.hsplit(sender.states(times), 2)
            line = end.position - position
            distance = norm(line)
            if light_time:
                radii = norm(position - center) + norm(end.position - center)
                delay = shapiro_delay(mass.gm, radii, distance)
            late = end.times - times - slowness * (distance + delay)
            step = late / (1 - slowness * dot(line, velocity) / distance)
            times = times + step
            if np.all(np.abs(step) < _CONVERGED):
                break
        else:
            raise Unsolvable("the light time does not converge")
        start = Event(sender, times, position + step[:, None] * velocity, velocity)
        line = end.position - start.position
        distance = norm(line)
        legs.insert(0, Leg(start, end, distance, line / distance[:, None]))
        shapiro, end = shapiro + delay, start
    return Signal(timeline, (end, *(leg.end for leg in legs)), tuple(legs), slowness, shapiro)

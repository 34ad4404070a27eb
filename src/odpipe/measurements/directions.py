"""Where a source is seen: the reading that cameras, telescopes and antennas share.

On the sky, its two components are angles eastward and northward, about the direction that the
nominal orbits give. So each has the same noise everywhere, and neither wraps nor has a pole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply, dot, norm, transposed, unit
from odpipe.astro.frames import sky_axes
from odpipe.astro.time import Timeline
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import (
    SPACECRAFT,
    Link,
    Observable,
    Observation,
    Parties,
    Route,
    Scene,
)
from odpipe.measurements.readings import Event, Reading

SKY = ("east", "north")


@dataclass(frozen=True, eq=False)
class Sighting(Reading):
    """Of a source, which is the first event."""

    timeline: Timeline
    events: tuple[Event, ...]
    angles: FloatArray  # [component, time]
    axes: FloatArray  # [component, time, 3]: the way in which each grows
    of_source: FloatArray  # its gradient

    @classmethod
    def along(cls, signal: Signal, seen: FloatArray, frame: FloatArray) -> "Sighting":
        """The longitude and latitude of a last leg, in a frame whose rows are its axes.

        `seen` is the unit vector toward the source, plus any aberration.
        """
        leg, apparent = signal.legs[-1], unit(seen)
        (x, y, z), toward = apply(frame, apparent).T[..., None], -leg.direction
        level = np.hypot(x, y)
        axes = np.array([x * frame[:, 1] - y * frame[:, 0], frame[:, 2] - z * apparent]) / level
        slopes = axes - dot(axes, toward)[..., None] * toward
        slopes /= np.array([level, np.ones_like(level)]) * (norm(seen) * leg.distance)[:, None]
        # From further away the light has left earlier, when the source was elsewhere.
        drift = signal.slowness * leg.start.velocity
        slopes -= (dot(slopes, drift) / (1 + dot(toward, drift)))[..., None] * toward
        angles = np.array([np.arctan2(y, x), np.arctan2(z, level)])[..., 0]
        return cls(signal.timeline, (leg.start, leg.end), angles, axes, slopes)

    def gradient(self, event: Event) -> FloatArray:
        return self.of_source if event is self.events[0] else -self.of_source


class Direction(Observable):
    """The direction from which a link's first signal arrives."""

    unit = "rad"
    components: ClassVar[tuple[str, ...]] = SKY

    def seen(self, signal: Signal) -> FloatArray:
        """By default against the stars, which share the observer's aberration."""
        return -signal.legs[-1].direction

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        """On the nominal orbits: right ascension times cos(declination), and declination."""
        signal, nominal = self.with_nominal(scene, link, times)
        expected = self.seen(nominal)
        sighting = Sighting.along(signal, self.seen(signal), sky_axes(expected))
        right_ascension, declination = erfa.c2s(expected)
        origin = [erfa.anp(right_ascension) * np.cos(declination), declination]
        return Observation(origin + sighting.angles, [(sighting, np.positive)])

    def with_nominal(self, scene: Scene, link: Link, times: FloatArray) -> tuple[Signal, Signal]:
        signal, nominal = self.signals(scene, link, times)[0], scene.nominal
        if nominal and (nominal.spacecraft is not scene.spacecraft or scene.clocks):
            return signal, self.signals(nominal, link, times)[0]
        return signal, signal

    def from_file(self, given: FloatArray, nominal: FloatArray) -> FloatArray:
        offsets = erfa.c2s(apply(_about(nominal), erfa.s2c(*given.T)))
        return nominal + np.column_stack(offsets)

    def for_file(self, values: FloatArray, nominal: FloatArray) -> FloatArray:
        toward = apply(transposed(_about(nominal)), erfa.s2c(*(values - nominal).T))
        right_ascension, declination = erfa.c2s(toward)
        return np.column_stack([erfa.anp(right_ascension), declination])


class StationDirection(Direction):
    """That of the spacecraft, from the ground."""

    tdm_keywords = ("ANGLE_1", "ANGLE_2")

    @classmethod
    def routes(cls, parties: Parties) -> Iterator[Route]:
        return (Route((SPACECRAFT, station)) for station in parties.stations)


def _about(nominal: FloatArray) -> FloatArray:
    """The axes on the sky to which these values belong."""
    eastward, declination = nominal.T
    return sky_axes(erfa.s2c(eastward / np.cos(declination), declination))

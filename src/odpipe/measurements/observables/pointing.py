"""Azimuth and elevation, from an antenna that follows the spacecraft's signal."""

from dataclasses import dataclass

import erfa
import numpy as np

from odpipe.arrays import FloatArray, dot, norm
from odpipe.astro.bodies import EARTH
from odpipe.astro.stations import Station, meridian_radius, to_geodetic
from odpipe.astro.time import Timeline
from odpipe.measurements.directions import Sighting, StationDirection
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import Link, Observation, Scene
from odpipe.measurements.media import radio_refraction
from odpipe.measurements.readings import Event, Reading


@dataclass(frozen=True, eq=False)
class Pointing(Reading):
    """A sighting in a station's own axes, which turn with the Earth and as the station is moved."""

    timeline: Timeline
    events: tuple[Event, ...]
    sighting: Sighting
    station: Station

    def gradient(self, event: Event) -> FloatArray:
        return self.sighting.gradient(event)

    def gradient_on_earth(self, event: Event) -> FloatArray:
        """The mount is level, and faces north, where it really stands."""
        north, east, _ = np.moveaxis(self.station.horizon_axes(self.timeline, event.times), 1, 0)
        position, turning = self.station.position, self._turning()
        in_longitude = dot(turning, event.local_axes[:, 2]) / norm(position[:2])
        in_latitude = -dot(turning, east) / meridian_radius(position)
        return (
            self.gradient(event) + in_longitude[..., None] * east + in_latitude[..., None] * north
        )

    def torque(self, event: Event) -> FloatArray:
        return np.cross(self.position_from(EARTH, event), self.gradient(event)) + self._turning()

    def _turning(self) -> FloatArray:
        """The change as the mount is turned, which is as if the source went the other way."""
        source, site = self.events
        return np.cross(self.gradient(source), source.position - site.position)


@dataclass(frozen=True)
class AzimuthElevation(StationDirection):
    """From north through east, and above the ellipsoid's horizontal, at reception.

    The azimuth keeps within half a turn of the nominal one, so that no residual wraps.
    """

    name = "azimuth_elevation"
    words = "antenna angles"
    components = ("azimuth", "elevation")
    keys = ("refraction",)

    refraction: bool = True

    def seen(self, signal: Signal) -> FloatArray:
        leg = signal.legs[-1]
        return -leg.direction + signal.slowness * leg.end.velocity

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        signal, nominal = self.with_nominal(scene, link, times)
        station, sighting = signal.contacts[-1].station, self._sighting(signal)
        expected = sighting if nominal is signal else self._sighting(nominal)
        azimuth, elevation = sighting.angles
        azimuth, gain = _near(azimuth, erfa.anp(expected.angles[0])), np.ones((2, len(times)))
        if self.refraction:
            bending, rate = radio_refraction(elevation, float(to_geodetic(station.position)[2]))
            elevation, gain[1] = elevation + bending, 1 + rate
        reading = Pointing(signal.timeline, sighting.events, sighting, station)
        return Observation(np.array([azimuth, elevation]), [(reading, lambda x: gain * x)])

    def _sighting(self, signal: Signal) -> Sighting:
        contact = signal.contacts[-1]
        axes = contact.station.horizon_axes(signal.timeline, contact.event.times)
        return Sighting.along(signal, self.seen(signal), axes)

    def from_file(self, given: FloatArray, nominal: FloatArray) -> FloatArray:
        return np.column_stack([_near(given[:, 0], nominal[:, 0]), given[:, 1]])

    def for_file(self, values: FloatArray, nominal: FloatArray) -> FloatArray:
        return np.column_stack([erfa.anp(values[:, 0]), values[:, 1]])


def _near(angle: FloatArray, other: FloatArray) -> FloatArray:
    return other + erfa.anpm(angle - other)

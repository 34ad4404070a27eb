"""Right ascension and declination, from a telescope on the ground."""

import math
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, dot, unit
from odpipe.astro.bodies import EARTH, SOLAR_SYSTEM_BARYCENTER, SUN
from odpipe.astro.ephemeris import body_state
from odpipe.measurements.directions import StationDirection
from odpipe.measurements.light_time import Signal
from odpipe.measurements.visibility import in_sunlight

NAUTICAL_TWILIGHT = math.radians(-12.0)


@dataclass(frozen=True)
class RightAscensionDeclination(StationDirection):
    """From the station at the tag to where the spacecraft was when the light left it.

    Let u be that direction in the geocentric frame, and V the Earth's barycentric velocity. A plate
    that is solved against catalogue stars takes their aberration out of all that is on it, and so
    gives u - V/c. The stars also share the refraction.
    """

    name = "right_ascension_declination"
    words = "telescope angles"
    components = ("right_ascension", "declination")
    keys = ("aberration", "frame", "sunlit", "max_sun_elevation")

    aberration: bool = True  # or else the values are of u itself
    sunlit: bool = True
    max_sun_elevation: float = NAUTICAL_TWILIGHT

    def seen(self, signal: Signal) -> FloatArray:
        leg = signal.legs[-1]
        # Light time that was solved about the barycentre has given u - V/c already.
        toward = -leg.direction + signal.slowness * leg.end.earth[:, 3:]
        if self.aberration:
            earth = body_state(EARTH, SOLAR_SYSTEM_BARYCENTER, signal.timeline, leg.end.times)
            toward -= signal.slowness * earth[:, 3:]
        return toward

    def can_see(self, signal: Signal) -> BoolArray:
        craft, site = signal.events
        vertical = signal.contacts[-1].station.vertical(signal.timeline, site.times)
        sine = -dot(vertical, unit(signal.position_from(SUN, site)))
        dark = sine <= np.sin(self.max_sun_elevation)
        return dark & in_sunlight(signal, craft) if self.sunlit else dark

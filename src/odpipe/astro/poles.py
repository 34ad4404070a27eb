"""Where the bodies' north poles point.

The values are those of the IAU working group on rotational elements, as NAIF's `pck00011.tpc`
quotes them. Periodic terms under 0.01 deg are left out.
"""

from dataclasses import dataclass

import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import YEAR
from odpipe.astro.time import Epoch


@dataclass(frozen=True)
class Pole:
    """In degrees and Julian centuries from J2000."""

    right_ascension: tuple[float, float]  # and its rate
    declination: tuple[float, float]
    # Each angle with its rate, and what its sine adds to the first and its cosine to the second.
    terms: tuple[tuple[float, float, float, float], ...] = ()
    of_date: bool = False  # it moves so fast that frames follow it

    def for_frames(self, epoch: Epoch) -> FloatArray:
        """That of J2000, as for the Earth's equator and the ecliptic, unless it is `of_date`."""
        return self.direction(epoch if self.of_date else Epoch(0))

    def direction(self, epoch: Epoch) -> FloatArray:
        """In ICRF axes."""
        time = epoch.whole / (100 * YEAR)
        east, north = (
            value + rate * time for value, rate in (self.right_ascension, self.declination)
        )
        for phase, rate, of_sine, of_cosine in self.terms:
            angle = np.radians(phase + rate * time)
            east, north = east + of_sine * np.sin(angle), north + of_cosine * np.cos(angle)
        return erfa.s2c(np.radians(east), np.radians(north))


NORTH_POLES = {
    "sun": Pole((286.13, 0.0), (63.87, 0.0)),
    "mercury": Pole((281.0103, -0.0328), (61.4155, -0.0049)),
    "venus": Pole((272.76, 0.0), (67.16, 0.0)),
    "earth": Pole((0.0, -0.641), (90.0, -0.557)),
    "moon": Pole(
        (269.9949, 0.0031),
        (66.5392, 0.0130),
        (
            (125.045, -1935.5364525, -3.8787, 1.5419),
            (250.089, -3871.072905, -0.1204, 0.0239),
            (260.008, 475263.3328725, 0.0700, -0.0278),
            (176.625, 487269.629985, -0.0172, 0.0068),
        ),
        of_date=True,
    ),
    "mars": Pole(
        (317.269202, -0.10927547),
        (54.432516, -0.05827105),
        ((79.398797, 0.5042615, 0.419057, 0.0), (166.325722, 0.5042615, 0.0, 1.591274)),
    ),
    "jupiter": Pole((268.056595, -0.006499), (64.495303, 0.002413)),
    "saturn": Pole((40.589, -0.036), (83.537, -0.004)),
    "uranus": Pole((257.311, 0.0), (-15.175, 0.0)),
    "neptune": Pole((299.36, 0.0), (43.46, 0.0), ((357.85, 52.316, 0.70, -0.51),)),
    "pluto": Pole((132.993, 0.0), (-6.163, 0.0)),
}

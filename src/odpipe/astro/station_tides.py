"""How the tide of the solid Earth moves a station, by up to 40 cm.

This is section 7.1.1 of the IERS Conventions (2010), to 1 mm. The permanent part stays in, since
the coordinates of stations are free of it.
"""

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply, dot, norm, transposed
from odpipe.astro.bodies import EARTH, MOON, SUN
from odpipe.astro.constants import DAY, EARTH_RADIUS, J2000_JULIAN_DATE
from odpipe.astro.earth_orientation import fixed_to_celestial, tidal_angles
from odpipe.astro.ephemeris import body_position
from odpipe.astro.spline import Tabulated
from odpipe.astro.time import Epoch, Timeline

# The diurnal waves of table 7.3a that reach 0.1 mm, for which the Love numbers are not right: the
# multiples of Delaunay's l, l', F, D and Omega, and the amplitudes in mm, upward and across.
_WAVES = (
    ((0, 0, 2, 0, 1), -0.10, 0.0),
    ((0, 0, 2, 0, 2), -0.51, -0.02 + 0.03j),
    ((0, 0, 2, -2, 2), -1.23 + 0.07j, 0.06 + 0.01j),
    ((0, 0, 0, 0, -1), -0.22 + 0.01j, 0.01),
    ((0, 0, 0, 0, 0), 12.00 - 0.80j, -0.67 - 0.03j),
    ((0, 0, 0, 0, 1), 1.73 - 0.12j, -0.10),
    ((0, -1, 0, 0, 0), -0.50 - 0.01j, 0.03),
    ((0, 0, -2, 2, -2), -0.11 + 0.01j, 0.01),
)


def displacement(
    station: FloatArray, sun: FloatArray, moon: FloatArray, timeline: Timeline, times: FloatArray
) -> FloatArray:
    """[time, 3]. All positions are Earth-fixed."""
    up = station / np.linalg.norm(station)
    raised = _raised(up, sun, SUN.gm) + _raised(up, moon, MOON.gm)
    longitude, latitude = erfa.c2s(up)
    multiples, upward, across = map(np.array, zip(*_WAVES, strict=True))
    sidereal, delaunay = tidal_angles(timeline, times)
    waves = np.exp(1j * (sidereal - multiples @ delaunay + longitude))
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return raised + 1e-6 * (
        np.outer((upward @ waves).imag * np.sin(2 * latitude), up)
        + np.outer((across @ waves).real * np.sin(latitude), east)
        + np.outer((across @ waves).imag * np.cos(2 * latitude), np.cross(up, east))
    )


def tide_table(station: FloatArray) -> Tabulated:
    """The displacement in celestial axes, by TT."""

    def celestial(day: FloatArray, fraction: FloatArray) -> FloatArray:
        timeline = Timeline(Epoch(0), "TT")
        times = (day - J2000_JULIAN_DATE + fraction) * DAY
        axes = fixed_to_celestial(timeline, times)
        sun, moon = (
            apply(transposed(axes), body_position(body, EARTH, timeline, times))
            for body in (SUN, MOON)
        )
        return apply(axes, displacement(station, sun, moon, timeline, times))

    return Tabulated(celestial, days=0.25)


def _raised(up: FloatArray, body: FloatArray, gm: float) -> FloatArray:
    """Degrees 2 and 3, with the Love and Shida numbers of the station's latitude."""
    distance = norm(body)[:, None]
    cosine = dot(body, up)[:, None] / distance
    across = body / distance - cosine * up
    zonal = 1.5 * up[2] ** 2 - 0.5
    love, shida = 0.6078 - 0.0006 * zonal, 0.0847 + 0.0002 * zonal
    second = love * (1.5 * cosine**2 - 0.5) * up + 3 * shida * cosine * across
    third = 0.292 * (2.5 * cosine**3 - 1.5 * cosine) * up + 0.015 * (7.5 * cosine**2 - 1.5) * across
    nearness = EARTH_RADIUS / distance
    return gm / EARTH.gm * EARTH_RADIUS * nearness**3 * (second + nearness * third)

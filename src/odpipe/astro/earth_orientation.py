"""The rotation from Earth-fixed axes (ITRS) to celestial ones (GCRS).

It is the CIO-based transformation of the IERS Conventions 2010, with IAU 2006/2000A precession and
nutation and daily IERS values of UT1 and polar motion:

    r_celestial = Q(t) Rz(theta) W(t) r_fixed

Here theta turns uniformly with TT, and Q takes up the rest of UT1, so that Q and W are both slow
and can be tabulated. Sub-daily tides and the celestial pole offsets (each about 1 cm) are left out.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import (
    ARCSECOND,
    DAY,
    EARTH_ROTATION_RATE,
    J2000_JULIAN_DATE,
    J2000_MODIFIED_JULIAN_DATE,
)
from odpipe.astro.orientation import Orientation, centuries_of
from odpipe.astro.spline import Tabulated
from odpipe.astro.time import TT_MINUS_TAI, Epoch, Timeline, load_leap_seconds

_MJD_ZERO = J2000_JULIAN_DATE - J2000_MODIFIED_JULIAN_DATE


@cache
def _iers_table() -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """MJD, the pole's x and y, and UT1 - TT: the final series, then the rapid one's predictions."""
    final = np.loadtxt(Path(astropy_iers_data.IERS_B_FILE), usecols=(4, 5, 6, 7))
    lines = Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines()
    first_later = int(final[-1, 0] - float(lines[0][7:15])) + 1
    rapid = [
        [float(line[7:15]), float(line[18:27]), float(line[37:46]), float(line[58:68])]
        for line in lines[first_later:]
        if line[58:68].strip()
    ]
    mjd, x, y, ut1_minus_utc = np.vstack([final, *rapid]).T
    load_leap_seconds()
    tai_minus_utc, _ = erfa.ufunc.dat(*erfa.jd2cal(_MJD_ZERO, mjd))
    return mjd, x * ARCSECOND, y * ARCSECOND, ut1_minus_utc - tai_minus_utc - TT_MINUS_TAI


def _pole_and_ut1(day: FloatArray, fraction: FloatArray) -> list[FloatArray]:
    mjd, *series = _iers_table()
    return [np.interp(day - _MJD_ZERO + fraction, mjd, row) for row in series]


def _slow_matrices(day: FloatArray, fraction: FloatArray) -> FloatArray:
    x, y, ut1_minus_tt = _pole_and_ut1(day, fraction)
    to_intermediate = erfa.c2ixys(*erfa.xys06a(day, fraction))
    celestial = erfa.rz(EARTH_ROTATION_RATE * ut1_minus_tt, to_intermediate)
    polar = erfa.pom00(x, y, erfa.sp00(day, fraction))
    return np.stack([erfa.tr(celestial), erfa.tr(polar)], axis=1)


def _from_teme(day: FloatArray, fraction: FloatArray) -> FloatArray:
    ut1 = day, fraction + _pole_and_ut1(day, fraction)[2] / DAY
    angle = erfa.era00(*ut1) + erfa.sp00(day, fraction) - erfa.gmst82(*ut1)
    return erfa.tr(erfa.rz(angle, erfa.c2ixys(*erfa.xys06a(day, fraction))))


_SLOW_MATRICES = Tabulated(_slow_matrices, days=2)
_FROM_TEME = Tabulated(_from_teme, days=2)


def _spin_angle(origin: int, seconds: FloatArray) -> FloatArray:
    days, rest = divmod(origin, int(DAY))
    return erfa.era00(J2000_JULIAN_DATE + days, rest / DAY) + EARTH_ROTATION_RATE * seconds


@dataclass(frozen=True)
class IersOrientation(Orientation):
    """The Earth's. Its rate is in TT."""

    @property
    def rate(self) -> float:
        return EARTH_ROTATION_RATE

    def factors(
        self, timeline: Timeline, times: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        tt = timeline.tt(times)
        slow = _SLOW_MATRICES(*tt).reshape(-1, 2, 3, 3)
        return slow[:, 0], _spin_angle(*tt), slow[:, 1]


def fixed_to_celestial(timeline: Timeline, times: FloatArray) -> FloatArray:
    """Rotation matrices [time, 3, 3]."""
    return IersOrientation().to_celestial(timeline, times)


def teme_to_celestial(timeline: Timeline, times: FloatArray) -> FloatArray:
    """From SGP4's axes, which the sidereal time of 1982 turns into the Earth's, less polar motion.

    That is the definition of Vallado and others, "Revisiting Spacetrack Report #3".
    """
    return _FROM_TEME(*timeline.tt(times)).reshape(-1, 3, 3)


def tidal_angles(timeline: Timeline, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sidereal time plus half a turn, and Delaunay's five arguments [argument, time].

    The phase of a tide is its order times the first, less some multiples of the others.
    """
    centuries = centuries_of(timeline, times)
    delaunay = np.array(
        [f(centuries) for f in (erfa.fal03, erfa.falp03, erfa.faf03, erfa.fad03, erfa.faom03)]
    )
    greenwich = fixed_to_celestial(timeline, times)[:, :, 0]
    rotation = np.arctan2(greenwich[:, 1], greenwich[:, 0])
    sidereal = rotation + 4612.156534 * ARCSECOND * centuries  # the equinox's precession
    return sidereal + np.pi, delaunay


def fixed_point_table(position: FloatArray, velocity: FloatArray, at: Epoch) -> Tabulated:
    """For `fixed_point_state`: A, B and C of r = A cos(theta) + B sin(theta) + C.

    The point is at `position` at the given epoch, and drifts at `velocity` in Earth-fixed axes.
    """

    def terms(day: FloatArray, fraction: FloatArray) -> FloatArray:
        seconds = (day - J2000_JULIAN_DATE + fraction) * DAY
        slow = _SLOW_MATRICES(0, seconds).reshape(-1, 2, 3, 3)
        fixed = position + velocity * (seconds - at.whole)[:, None]
        x, y, z = erfa.rxp(slow[:, 1], fixed).T[:, :, None]
        first, second, third = slow[:, 0].transpose(2, 0, 1)
        return np.hstack([x * first + y * second, x * second - y * first, z * third])

    return Tabulated(terms, days=2)


def fixed_point_position(table: Tabulated, timeline: Timeline, times: FloatArray) -> FloatArray:
    """Celestial position [time, 3] of a point on the Earth."""
    tt = timeline.tt(times)
    angle = _spin_angle(*tt)
    a, b, c = np.ascontiguousarray(table(*tt).T).reshape(3, 3, -1)
    return (a * np.cos(angle) + b * np.sin(angle) + c).T


def fixed_point_state(table: Tabulated, timeline: Timeline, times: FloatArray) -> FloatArray:
    """The same with the velocity [time, 6]."""
    tt = timeline.tt(times)
    angle, spin = _spin_angle(*tt), EARTH_ROTATION_RATE
    cosine, sine = np.cos(angle), np.sin(angle)
    a, b, c, a_rate, b_rate, c_rate = np.ascontiguousarray(table.with_rate(*tt).T).reshape(6, 3, -1)
    velocity = (a_rate + spin * b) * cosine + (b_rate - spin * a) * sine + c_rate
    return np.vstack([a * cosine + b * sine + c, velocity]).T


def assumptions(first: Epoch, last: Epoch) -> str:
    """What is assumed for dates that the IERS tables do not reach, or nothing if they do."""
    mjd = _iers_table()[0]
    start, end = (Epoch.from_julian_date("TT", _MJD_ZERO, day) for day in (mjd[0], mjd[-1]))
    if start <= first and last <= end:
        return ""
    side, edge = ("after", end) if last > end else ("before", start)
    return (
        f"The Earth-orientation tables have no values {side} {edge.iso('TT')[:10]}: UT1 - TAI and "
        "polar motion are held at that day's values, and no further leap second is assumed."
    )

"""Drag on a sphere in NRLMSISE-00, the atmosphere of Picone, Hedin, Drob and Aikin (2002).

pymsis gives the model in single precision and from Python, and the integrator needs it smooth,
compiled, and with its gradient. So the logarithm of the density is fitted once for the middle of
each three hours, and is linear in time between. In axes that turn with the mean Sun, where the air
changes least, a fit is

    sum over j, m and k of  B_j(height) Re[c_jmk (x + iy)^m] z^k

with B a cubic B-spline and (x, y, z) the unit vector from the Earth's centre. The terms span the
spherical harmonics up to a degree and an order. Past its ends the spline goes on as a line.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply
from odpipe.astro.constants import DAY, EARTH_FLATTENING, EARTH_RADIUS
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.time import MJD_ZERO
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces.base import Arc, Force, Kernel, Vector, cross, dot, look_up, scaled
from odpipe.dynamics.forces.drag import Drag, add_drag, ground_below
from odpipe.dynamics.space_weather import SLOTS_A_DAY, SpaceWeather, day_in_words, utc_day
from odpipe.errors import Unsolvable

# fmt: off
_HEIGHTS = np.array([
    0.0, 40, 70, 90, 100, 106, 112, 118, 126, 137, 153, 178, 215, 265, 325, 385, 445, 505, 570, 640,
    720, 810, 920, 1060, 1250, 1550, 2100, 3000,
])
# fmt: on
_KNOTS = np.concatenate([[_HEIGHTS[0]] * 3, _HEIGHTS, [_HEIGHTS[-1]] * 3])
_DEGREE, _ORDER = 8, 4
# Those of one spline, in the order in which Horner's rule takes them. Each has two numbers.
_TERMS = [(m, k) for m in range(_ORDER + 1) for k in range(_DEGREE - m, -1, -1)]
_ROW = 2 * len(_TERMS)
_FIT = (len(_HEIGHTS) + 2) * _ROW
_SLOT = DAY / SLOTS_A_DAY
# In a stronger storm than this, the model's density near 112 km turns negative about the poles.
_MOST_AP = np.where(_HEIGHTS < 120, 200.0, np.inf)
_AXES = 5  # where their table starts in the data


@dataclass(frozen=True)
class NrlmsiseDrag(Force):
    key = Drag.key
    parameters = Drag.parameters

    area_per_mass: float  # with the drag coefficient
    weather: SpaceWeather
    pymsis: str = ""  # its version, which so enters the keys of just the studies that use it

    @property
    def effort(self) -> float:
        return 8.0

    def kernel(self, arc: Arc) -> Kernel:
        turning, today = arc.central_body.orientation, utc_day(arc.timeline.epoch)
        assert turning

        def pole_and_midnight(times: FloatArray) -> FloatArray:
            to_celestial = fixed_to_celestial(arc.timeline, times)
            midnight = erfa.s2c(-2 * np.pi * (today % 1 + times / DAY), 0.0)
            return np.hstack([to_celestial[:, :, 2], apply(to_celestial, midnight)])

        now = SLOTS_A_DAY * today - 0.5  # in slots, from the middle of one
        slots = range(int(now + arc.start / _SLOT), int(now + arc.stop / _SLOT) + 2)
        fits = [_fit(slot, self.weather.indices(slot), self.weather.three_hourly) for slot in slots]
        axes = arc.table(pole_and_midnight)
        header = [self.area_per_mass, turning.rate, now - slots[0], len(slots), _AXES + len(axes)]
        return Kernel(add, np.concatenate([header, axes, *fits]), (self.key,))


@cache
def _grid() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Where the model is asked, and the two matrices that take its answers to a fit.

    The first is [3, direction, height]: degrees east of midnight, of geodetic latitude, and km.
    """
    from scipy.interpolate import make_interp_spline

    sines = np.polynomial.legendre.leggauss(_DEGREE + 1)[0]
    angles = np.linspace(0, 2 * np.pi, 2 * _ORDER + 1, endpoint=False)
    up = erfa.s2c(angles[:, None], np.arcsin(sines)).reshape(-1, 3)
    distances = np.array([ground_below(z)[0] for z in up[:, 2]])[:, None] + _HEIGHTS
    east, north, height = erfa.gc2gde(
        EARTH_RADIUS, EARTH_FLATTENING, distances[:, :, None] * up[:, None]
    )
    terms = np.column_stack([(up[:, 0] - 1j * up[:, 1]) ** m * up[:, 2] ** k for m, k in _TERMS])
    splines = make_interp_spline(_HEIGHTS, np.eye(len(_HEIGHTS)), bc_type="natural").c
    places = np.array([np.degrees(east), np.degrees(north), height])
    return places, splines, np.linalg.pinv(terms.view(float), 1e-10).T


@lru_cache(maxsize=1024)  # the stages of a job, and its cases, fly through the same air
def _fit(slot: int, indices: tuple[float, ...], three_hourly: bool) -> FloatArray:
    import pymsis

    places, of_heights, of_directions = _grid()
    (east, north, height), count = places.reshape(3, -1), places[0].size
    flux, mean_flux, *ap = indices
    # Without every index pymsis would download them, and its default version is not free to use.
    density = pymsis.calculate(
        np.full(count, MJD_ZERO + np.timedelta64(round((slot + 0.5) * _SLOT), "s")),
        (east - 360 * (slot + 0.5) / SLOTS_A_DAY) % 360,
        north,
        height,
        f107s=np.full(count, flux),
        f107as=np.full(count, mean_flux),
        aps=np.minimum(ap, np.resize(_MOST_AP, count)[:, None]),
        version=0,
        geomagnetic_activity=-1 if three_hourly else 1,
    )[:, pymsis.Variable.MASS_DENSITY].astype(float)
    if not np.all((density > 0) & np.isfinite(density)):
        raise Unsolvable(
            f"NRLMSISE-00 gives no density on {day_in_words(slot / SLOTS_A_DAY)}, for a solar "
            f"flux of {flux:g} with a mean of {mean_flux:g}, and an Ap of {ap[0]:g}"
        )
    logarithms = np.log(1e9 * density).reshape(-1, len(_HEIGHTS))  # of kg/km^3
    return (of_heights @ logarithms.T @ of_directions).ravel()


@compiled
def _splines(height: float) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
    """The first of the four that are not zero at a height, their values, and their slopes."""
    within, first = min(max(height, _HEIGHTS[0]), _HEIGHTS[-1]), 0
    while first < len(_HEIGHTS) - 2 and within >= _HEIGHTS[first + 1]:
        first += 1
    # De Boor's recurrence, in the distances above the knots below, and below the knots above.
    a1, a2, a3 = within - _KNOTS[first + 3], within - _KNOTS[first + 2], within - _KNOTS[first + 1]
    b1, b2, b3 = _KNOTS[first + 4] - within, _KNOTS[first + 5] - within, _KNOTS[first + 6] - within
    p, q = b1 / ((a1 + b1) * (a2 + b1)), a1 / ((a1 + b1) * (a1 + b2))
    u, v, w = b1 * p / (a3 + b1), (a2 * p + b2 * q) / (a2 + b2), a1 * q / (a1 + b3)
    slopes, beyond = (-3 * u, 3 * (u - v), 3 * (v - w), 3 * w), height - within
    values = (
        b1 * u + beyond * slopes[0],
        a3 * u + b2 * v + beyond * slopes[1],
        a2 * v + b3 * w + beyond * slopes[2],
        a1 * w + beyond * slopes[3],
    )
    return first, values, slopes


@compiled
def _logarithm(
    fits: FloatArray, later: float, height: float, up: Vector
) -> tuple[float, float, Vector]:
    """Of the density a fraction `later` from one fit to the next, with its slopes: h, x, y, z."""
    first, values, slopes = _splines(height)
    at, turn = first * _ROW, complex(up[0], up[1])
    logarithm = upward = northward = 0.0
    power, power_slope, sideways = 1 + 0j, 0j, 0j
    for m in range(_ORDER + 1):
        series = series_upward = series_northward = 0j
        for _ in range(_DEGREE + 1 - m):
            series_northward = series_northward * up[2] + series
            series, series_upward = series * up[2], series_upward * up[2]
            for j in range(4):
                i = at + j * _ROW
                real = fits[i] + later * (fits[i + _FIT] - fits[i])
                imaginary = fits[i + 1] + later * (fits[i + 1 + _FIT] - fits[i + 1])
                series += complex(values[j] * real, values[j] * imaginary)
                series_upward += complex(slopes[j] * real, slopes[j] * imaginary)
            at += 2
        logarithm += (series * power).real
        upward += (series_upward * power).real
        northward += (series_northward * power).real
        sideways += series * power_slope
        power, power_slope = power * turn, (m + 1) * power
    return logarithm, upward, (sideways.real, -sideways.imag, northward)


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    position = (state[0], state[1], state[2])
    pole, midnight = look_up(data, _AXES, time, 0), look_up(data, _AXES, time, 3)
    dawn, distance = cross(pole, midnight), np.sqrt(dot(position, position))
    radial = scaled(1 / distance, position)
    up = dot(radial, midnight), dot(radial, dawn), dot(radial, pole)
    ground, ground_slope = ground_below(up[2])
    place = data[2] + time / _SLOT
    slot = min(max(int(place), 0), int(data[3]) - 2)
    fits = data[int(data[4]) + slot * _FIT :]
    logarithm, upward, (x, y, z) = _logarithm(fits, place - slot, distance - ground, up)
    air = np.exp(logarithm)
    across = scaled(air / distance, (x, y, z - upward * ground_slope))
    outward = air * upward - dot(across, up)
    gradient = (
        outward * radial[0] + dot(across, (midnight[0], dawn[0], pole[0])),
        outward * radial[1] + dot(across, (midnight[1], dawn[1], pole[1])),
        outward * radial[2] + dot(across, (midnight[2], dawn[2], pole[2])),
    )
    add_drag(data[0], offsets[0], air, gradient, scaled(data[1], pole), state, total, partials)

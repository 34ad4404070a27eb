"""Drag on a sphere, in the Harris-Priester atmosphere for mean solar activity.

The air turns with the Earth. Its density lies between a night and a day value, by the angle psi
from a bulge that trails the Sun:

    density = night + (day - night) cos^n(psi / 2)

Each falls exponentially between the heights of the table, and goes on doing so past its ends. The
table is the one in Montenbruck and Gill, "Satellite Orbits", section 3.5.
"""

from dataclasses import dataclass

import erfa
import numpy as np

from odpipe.arrays import FloatArray, apply, transposed, unit
from odpipe.astro.bodies import SUN
from odpipe.astro.constants import EARTH_FLATTENING, EARTH_RADIUS
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces.base import (
    Arc,
    Force,
    Kernel,
    Vector,
    cross,
    dot,
    look_up,
    position_from,
    scaled,
)
from odpipe.dynamics.parameters import ParameterType

HIGHEST_AIR = 1000.0  # km; an orbit that keeps above it can do without drag

# fmt: off
_HEIGHTS = np.array([100.0, *range(120, 300, 10), *range(300, 800, 20), *range(800, 1001, 40)])
_NIGHT = np.log(1e-3 * np.array([  # from g/km^3 to kg/km^3
    497400, 24900, 8377, 3899, 2122, 1263, 800.8, 528.3, 361.7, 255.7,
    183.9, 134.1, 99.49, 74.88, 57.09, 44.03, 34.30, 26.97, 21.39, 17.08,
    10.99, 7.214, 4.824, 3.274, 2.249, 1.558, 1.091, 0.7701, 0.5474, 0.3916,
    0.2819, 0.2042, 0.1488, 0.1092, 0.08070, 0.06012, 0.04519, 0.03430, 0.02632, 0.02043,
    0.01607, 0.01281, 0.01036, 0.008496, 0.007069, 0.004680, 0.003200, 0.002210, 0.001560, 0.001150,
]))
_DAY = np.log(1e-3 * np.array([
    497400, 24900, 8710, 4059, 2215, 1344, 875.8, 601.0, 429.7, 316.2,
    239.6, 185.3, 145.5, 115.7, 93.08, 75.55, 61.82, 50.95, 42.26, 35.26,
    25.11, 18.19, 13.37, 9.955, 7.492, 5.684, 4.355, 3.362, 2.612, 2.042,
    1.605, 1.267, 1.005, 0.7997, 0.6390, 0.5123, 0.4121, 0.3325, 0.2691, 0.2185,
    0.1779, 0.1452, 0.1190, 0.09776, 0.08059, 0.05741, 0.04210, 0.03130, 0.02360, 0.01810,
]))
# fmt: on
_BULGE_LAG = np.radians(30.0)
_SECOND_ECCENTRICITY_SQUARED = (1 - EARTH_FLATTENING) ** -2 - 1


@dataclass(frozen=True)
class Drag(Force):
    key = "drag"
    parameters = (
        ParameterType(name=key, unit="1", description="A fraction of that force", needs=key),
    )

    area_per_mass: float  # with the drag coefficient
    exponent: float

    def kernel(self, arc: Arc) -> Kernel:
        turning = arc.central_body.orientation
        assert turning

        def pole_and_bulge(times: FloatArray) -> FloatArray:
            equator = turning.factors(arc.timeline, times)[0]
            sun = apply(transposed(equator), unit(arc.position_of(SUN, times)))
            bulge = apply(equator @ erfa.rz(-_BULGE_LAG, np.eye(3)), sun)
            return np.hstack([equator[:, :, 2], bulge])

        constants = [self.area_per_mass, self.exponent, turning.rate]
        return Kernel(add, np.concatenate([constants, arc.table(pole_and_bulge)]), (self.key,))


@compiled
def ground_below(north: float) -> tuple[float, float]:
    """The ellipsoid's radius at the sine of a geocentric latitude, and its slope with that sine."""
    stretch = 1 + _SECOND_ECCENTRICITY_SQUARED * north**2
    ground = EARTH_RADIUS / np.sqrt(stretch)
    return ground, -ground * _SECOND_ECCENTRICITY_SQUARED * north / stretch


@compiled
def _profile(logarithms: FloatArray, layer: int, height: float) -> tuple[float, float]:
    """A density, and its rate of change with height."""
    slope = (logarithms[layer + 1] - logarithms[layer]) / (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    value = np.exp(logarithms[layer] + slope * (height - _HEIGHTS[layer]))
    return value, slope * value


@compiled
def density(position: Vector, pole: Vector, bulge: Vector, exponent: float) -> tuple[float, Vector]:
    """In kg/km^3, with its gradient. Height is above the ellipsoid, along the radius."""
    distance = np.sqrt(dot(position, position))
    up = scaled(1 / distance, position)
    north, toward = dot(up, pole), dot(up, bulge)
    ground, ground_slope = ground_below(north)
    height, layer = distance - ground, 0
    while layer < len(_HEIGHTS) - 2 and height >= _HEIGHTS[layer + 1]:
        layer += 1
    night, night_rate = _profile(_NIGHT, layer, height)
    day, day_rate = _profile(_DAY, layer, height)
    half_cosine_squared = max((1 + toward) / 2, 1e-30)
    daylight = half_cosine_squared ** (exponent / 2)

    upward = night_rate + (day_rate - night_rate) * daylight
    poleward = -upward * ground_slope / distance
    bulgeward = (day - night) * daylight * exponent / (4 * half_cosine_squared * distance)
    upward -= poleward * north + bulgeward * toward
    return night + (day - night) * daylight, (
        upward * up[0] + poleward * pole[0] + bulgeward * bulge[0],
        upward * up[1] + poleward * pole[1] + bulgeward * bulge[1],
        upward * up[2] + poleward * pole[2] + bulgeward * bulge[2],
    )


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    position, pole = (state[0], state[1], state[2]), look_up(data, 3, time, 0)
    air, gradient = density(position, pole, look_up(data, 3, time, 3), data[1])
    add_drag(data[0], offsets[0], air, gradient, scaled(data[2], pole), state, total, partials)


@compiled
def add_drag(
    area_per_mass: float,
    offset: float,
    air: float,
    gradient: Vector,
    spin: Vector,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    """In any atmosphere, from its density, that one's gradient, and its angular velocity."""
    flow = position_from(cross(spin, (state[0], state[1], state[2])), state[3:])  # through the air
    speed = np.sqrt(dot(flow, flow)) + 1e-30
    nominal = -area_per_mass / 2 * speed
    strength = nominal * (1 + offset)
    for i in range(3):
        partials[0, i] = nominal * air * flow[i]
        total[0, i] += strength * air * flow[i]
        along = scaled(flow[i] / speed**2, flow)
        of_flow = (along[0] + (i == 0), along[1] + (i == 1), along[2] + (i == 2))
        through_wind = cross(spin, of_flow)
        for j in range(3):
            total[1 + j, i] += strength * (flow[i] * gradient[j] + air * through_wind[j])
            total[4 + j, i] += strength * air * of_flow[j]

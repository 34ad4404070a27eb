"""Sunlight on a sphere, with the conical shadow of the central body.

The shadow is the overlap of two discs, as in Montenbruck and Gill, "Satellite Orbits", section 3.4.
Its own gradient is left out of the variational equations.
"""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import SUN
from odpipe.astro.constants import ASTRONOMICAL_UNIT
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces.base import (
    Arc,
    Force,
    Kernel,
    Vector,
    add_inverse_square,
    cross,
    dot,
    look_up,
    position_from,
)
from odpipe.dynamics.parameters import ParameterType

_SUN_RADIUS = SUN.radius


@dataclass(frozen=True)
class RadiationPressure(Force):
    key = "radiation_pressure"
    parameters = (
        ParameterType(name=key, unit="1", description="A fraction of that force", needs=key),
    )

    acceleration_at_1_au: float

    def kernel(self, arc: Arc) -> Kernel:
        shadow_radius = 0.0 if arc.central_body == SUN else arc.central_body.radius
        constants = [self.acceleration_at_1_au * ASTRONOMICAL_UNIT**2, shadow_radius]
        data = np.concatenate([constants, arc.body_table(SUN)])
        return Kernel(add, data, (self.key,), shadow_edges if shadow_radius else None)


@compiled
def _discs(shadow_radius: float, from_sun: Vector, state: FloatArray) -> Vector:
    """The angular radii of the Sun and of the central body, and the angle between them."""
    position = (state[0], state[1], state[2])
    normal = cross(position, from_sun)
    return (
        np.arcsin(_SUN_RADIUS / np.sqrt(dot(from_sun, from_sun))),
        np.arcsin(min(shadow_radius / np.sqrt(dot(position, position)), 1.0)),
        np.arctan2(np.sqrt(dot(normal, normal)), dot(position, from_sun)),
    )


@compiled
def visible_fraction(sun: float, body: float, apart: float) -> float:
    if apart >= sun + body:
        return 1.0
    if apart <= abs(body - sun):
        return max(0.0, 1 - (body / sun) ** 2)
    to_chord = ((apart - body) * (apart + body) + sun**2) / (2 * apart)
    half_chord = np.sqrt(max(sun**2 - to_chord**2, 0.0))
    overlap = (
        sun**2 * np.arctan2(half_chord, to_chord)
        + body**2 * np.arctan2(half_chord, apart - to_chord)
        - apart * half_chord
    )
    return 1 - overlap / (np.pi * sun**2)


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    from_sun = position_from(look_up(data, 2, time, 0), state)
    strength = data[0]
    if data[1] > 0:
        sun, body, apart = _discs(data[1], from_sun, state)
        strength *= visible_fraction(sun, body, apart)
    add_inverse_square(-strength * (1 + offsets[0]), from_sun, total)
    square = dot(from_sun, from_sun)
    for i in range(3):
        partials[0, i] = strength * from_sun[i] / (square * np.sqrt(square))


def shadow_edges(data: FloatArray, time: float, state: FloatArray, out: FloatArray) -> None:
    """Angles that pass through zero at the edges of the penumbra and of the umbra."""
    sun, body, apart = _discs(data[1], position_from(look_up(data, 2, time, 0), state), state)
    out[0], out[1] = apart - (sun + body), apart - abs(body - sun)

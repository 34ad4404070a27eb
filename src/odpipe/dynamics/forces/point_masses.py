"""The central body and third bodies as point masses."""

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import EARTH_FLATTENING
from odpipe.astro.ephemeris import BODIES, body_state, moves_with, primary_of
from odpipe.astro.frames import RTN, rtn_axes
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces.base import (
    Arc,
    Force,
    Kind,
    Vector,
    add_inverse_square,
    dot,
    look_up,
    position_from,
    scaled,
)


def central_body(arc: Arc, gm: float) -> Force:
    body = arc.central_body
    flattening = EARTH_FLATTENING if body == "earth" else 0.0
    data = np.array([gm, BODIES[body].radius, flattening])
    return Force(Kind.CENTRAL_BODY, data, (f"gm:{body}",), surface=body)


@compiled
def add_central_body(
    data: FloatArray,
    offsets: FloatArray,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    position = (state[0], state[1], state[2])
    add_inverse_square(data[0] + offsets[0], position, total)
    cube = dot(position, position) ** 1.5
    for i in range(3):
        partials[0, i] = -position[i] / cube


@compiled
def height_above_central_body(data: FloatArray, state: FloatArray) -> float:
    return np.sqrt(state[0] ** 2 + state[1] ** 2 + (state[2] / (1 - data[2])) ** 2) - data[1]


def third_body(arc: Arc, body: str, uncertain_orbits: tuple[str, ...] = ()) -> Force:
    """The body's pull on the spacecraft, less its pull on the central body.

    An error in a body's ephemeris is a fixed offset in its own radial, along-track and cross-track
    axes. It moves this body if it is its own, and the other way if it is the central body's.
    """
    signs = {
        name: moves_with(body, name) - moves_with(arc.central_body, name)
        for name in uncertain_orbits
    }
    moved = [name for name, sign in signs.items() if sign]

    def position_and_axes(times: FloatArray) -> FloatArray:
        parts = [arc.position_of(body, times)]
        for name in moved:
            axes = rtn_axes(body_state(name, primary_of(name), arc.timeline, times))
            parts.append(axes.reshape(-1, 9) * signs[name])
        return np.hstack(parts)

    parameters = (f"gm:{body}", *(f"ephemeris:{name}:{axis}" for name in moved for axis in RTN))
    constants = [BODIES[body].gm, BODIES[body].radius]
    data = np.concatenate([constants, arc.table(position_and_axes)])
    return Force(Kind.THIRD_BODY, data, parameters, surface=body)


@compiled
def _tide(source: Vector, direction: Vector) -> Vector:
    """The change of source / |source|^3 as the source moves along a direction."""
    square = dot(source, source)
    along, cube = 3 * dot(source, direction) / square, square**1.5
    return (
        (direction[0] - along * source[0]) / cube,
        (direction[1] - along * source[1]) / cube,
        (direction[2] - along * source[2]) / cube,
    )


@compiled
def add_third_body(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    gm = data[0] + offsets[0]
    x, y, z = look_up(data, 2, time, 0)
    for k in range(1, len(offsets)):
        dx, dy, dz = scaled(offsets[k], look_up(data, 2, time, 3 * k))
        x, y, z = x + dx, y + dy, z + dz
    body = (x, y, z)
    away = position_from(body, state)
    add_inverse_square(gm, away, total)
    body_square, away_square = dot(body, body), dot(away, away)
    body_cube, away_cube = body_square * np.sqrt(body_square), away_square * np.sqrt(away_square)
    for i in range(3):
        total[0, i] -= gm * body[i] / body_cube
        partials[0, i] = -away[i] / away_cube - body[i] / body_cube
    for k in range(1, len(offsets)):
        axis = look_up(data, 2, time, 3 * k)
        direct, indirect = _tide(away, axis), _tide(body, axis)
        for i in range(3):
            partials[k, i] = gm * (direct[i] - indirect[i])


@compiled
def height_above_third_body(data: FloatArray, time: float, state: FloatArray) -> float:
    away = position_from(look_up(data, 2, time, 0), state)
    return np.sqrt(dot(away, away)) - data[1]

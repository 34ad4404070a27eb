"""The forces, one to a module, and the compiled switch that registers them."""

from odpipe.arrays import FloatArray
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces import (
    acceleration,
    drag,
    harmonics,
    point_masses,
    radiation_pressure,
    relativity,
)
from odpipe.dynamics.forces.base import Kind


@compiled
def add_force(
    kind: int,
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    if kind == Kind.THIRD_BODY:
        point_masses.add_third_body(data, offsets, time, state, total, partials)
    elif kind == Kind.CENTRAL_BODY:
        point_masses.add_central_body(data, offsets, state, total, partials)
    elif kind == Kind.RELATIVITY:
        relativity.add(data, state, total)
    elif kind == Kind.RADIATION_PRESSURE:
        radiation_pressure.add(data, offsets, time, state, total, partials)
    elif kind == Kind.ACCELERATION:
        acceleration.add(data, offsets, time, state, total, partials)
    elif kind == Kind.HARMONICS:
        harmonics.add(data, offsets, time, state, total, partials)
    elif kind == Kind.DRAG:
        drag.add(data, offsets, time, state, total, partials)


@compiled
def edges(kind: int, data: FloatArray, time: float, state: FloatArray) -> tuple[float, float]:
    """Two functions whose zeros the integrator must not step across: surfaces and shadows."""
    if kind == Kind.THIRD_BODY:
        return point_masses.height_above_third_body(data, time, state), 1.0
    if kind == Kind.CENTRAL_BODY:
        return point_masses.height_above_central_body(data, state), 1.0
    if kind == Kind.RADIATION_PRESSURE:
        return radiation_pressure.shadow_edges(data, time, state)
    return 1.0, 1.0

"""Small unmodelled accelerations, such as thruster leaks: nominally zero, but uncertain.

The turning of their axes with the state is left out of the variational equations. It is the
acceleration over the distance, which is far below the gravity gradient.
"""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import EARTH
from odpipe.astro.frames import RTN
from odpipe.dynamics.forces.base import (
    Arc,
    Force,
    Kernel,
    cross,
    dot,
    look_up,
    position_from,
    scaled,
)
from odpipe.dynamics.parameters import ColumnGroup, ParameterType

_AWAY = ParameterType(
    name="radial_acceleration", unit="km/s^2", description="A push away from the Earth"
)
_ORBITAL = ParameterType(
    name="acceleration",
    unit="km/s^2",
    description="A push along the orbit's own axes",
    components=RTN,
)


@dataclass(frozen=True)
class Acceleration(Force):
    """One parameter along the line from the Earth, and three in the orbit's own axes."""

    key = "radial_acceleration"
    parameters = (_AWAY, _ORBITAL)

    away_from_earth: float = 0.0

    def kernel(self, arc: Arc) -> Kernel | None:
        wanted = any(group.type in (_AWAY.name, _ORBITAL.name) for group in arc.uncertain)
        if not (self.away_from_earth or wanted):
            return None
        data = np.concatenate([[self.away_from_earth], arc.body_table(EARTH)])
        return Kernel(add, data, (_AWAY.name, *map(ColumnGroup(_ORBITAL.name).column, RTN)))


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    position = (state[0], state[1], state[2])
    normal = cross(position, (state[3], state[4], state[5]))
    from_earth = position_from(look_up(data, 1, time, 0), state)
    for k, direction in enumerate((from_earth, position, cross(normal, position), normal)):
        axis = scaled(1 / np.sqrt(dot(direction, direction)), direction)
        size = offsets[k] + (data[0] if k == 0 else 0.0)
        for i in range(3):
            partials[k, i] = axis[i]
            total[0, i] += size * axis[i]

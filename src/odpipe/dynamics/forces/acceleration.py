"""Small unmodelled accelerations, such as thruster leaks: nominally zero, but uncertain.

The turning of their axes with the state is left out of the variational equations. It is the
acceleration over the distance, which is far below the gravity gradient.
"""

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.frames import RTN
from odpipe.dynamics.compiled import compiled
from odpipe.dynamics.forces.base import (
    Arc,
    Force,
    Kind,
    cross,
    dot,
    look_up,
    position_from,
    scaled,
)

COLUMNS = ("radial_acceleration", *(f"acceleration:{axis}" for axis in RTN))


def acceleration(arc: Arc, away_from_earth: float = 0.0) -> Force:
    """One parameter along the line from the Earth, and three in the orbit's own axes."""
    data = np.concatenate([[away_from_earth], arc.body_table("earth")])
    return Force(Kind.ACCELERATION, data, COLUMNS)


@compiled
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

"""Small unmodelled accelerations, such as thruster leaks: nominally zero, but uncertain.

The turning of their axes with the state is left out of the variational equations. It is the
acceleration over the distance, which is far below the gravity gradient.
"""

from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import EARTH
from odpipe.astro.frames import RTN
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
_PERIODIC = ParameterType(
    name="once_per_revolution",
    unit="km/s^2",
    description="Pushes that go as the cosine and the sine of the argument of latitude",
    components=tuple(f"{wave}_{axis}" for axis in RTN[1:] for wave in ("cosine", "sine")),
)
_INERTIAL = ParameterType(
    name="inertial_acceleration",
    unit="km/s^2",
    description="A push along the ICRF axes, such as a leak from a spacecraft that spins",
    components=("x", "y", "z"),
)
_GROWING = replace(
    _INERTIAL,
    name="inertial_acceleration_rate",
    unit="km/s^3",
    description="The steady growth of such a push, from nothing at the epoch",
)
_LEAST_TILT = np.sin(np.radians(1.0))  # nearer to the equator, an orbit's node wanders too fast
_EARTH_TABLE = 7  # where it starts in the data
_FIRST_INERTIAL = 8  # of the columns


@dataclass(frozen=True)
class Acceleration(Force):
    """One parameter along the line from the Earth, and others in the orbit's or inertial axes."""

    key = "radial_acceleration"
    parameters = (_AWAY, _ORBITAL, _PERIODIC, _INERTIAL, _GROWING)

    away_from_earth: float = 0.0

    def kernel(self, arc: Arc) -> Kernel | None:
        wanted = {group.type for group in arc.uncertain} & {kind.name for kind in self.parameters}
        if not (self.away_from_earth or wanted):
            return None
        equator, turning = np.eye(3), arc.central_body.orientation
        if turning and _PERIODIC.name in wanted:
            equator = turning.factors(arc.timeline, np.zeros(1))[0][0]
        constants = [self.away_from_earth, *equator[:, 0], *equator[:, 2]]
        columns = tuple(
            ColumnGroup(kind.name).column(part)
            for kind in self.parameters
            for part in kind.components or [""]
        )
        return Kernel(add, np.concatenate([constants, arc.body_table(EARTH)]), columns)


@compiled
def _unit(a: Vector) -> Vector:
    return scaled(1 / np.sqrt(dot(a, a)), a)


@compiled
def _phase(radial: Vector, along: Vector, equinox: Vector, pole: Vector) -> tuple[float, float]:
    """The cosine and the sine of the angle from the node, or near the equator from the equinox."""
    cosine, sine = dot(along, pole), dot(radial, pole)
    if np.hypot(cosine, sine) < _LEAST_TILT:
        cosine, sine = dot(radial, equinox), -dot(along, equinox)
    size = np.hypot(cosine, sine)
    return cosine / size, sine / size


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    position = (state[0], state[1], state[2])
    radial, normal = _unit(position), _unit(cross(position, (state[3], state[4], state[5])))
    along = cross(normal, radial)
    cosine, sine = _phase(radial, along, (data[1], data[2], data[3]), (data[4], data[5], data[6]))
    away = _unit(position_from(look_up(data, _EARTH_TABLE, time, 0), state))
    waves = scaled(cosine, along), scaled(sine, along), scaled(cosine, normal), scaled(sine, normal)
    for k, axis in enumerate((away, radial, along, normal, *waves)):
        size = offsets[k] + (data[0] if k == 0 else 0.0)
        for i in range(3):
            partials[k, i] = axis[i]
            total[0, i] += size * axis[i]
    for i in range(3):
        steady, growing = _FIRST_INERTIAL + i, _FIRST_INERTIAL + 3 + i
        partials[steady, i], partials[growing, i] = 1.0, time
        total[0, i] += offsets[steady] + offsets[growing] * time

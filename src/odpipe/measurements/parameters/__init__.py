"""The registry of every type of parameter: the orbit's, and those of measurements."""

from odpipe.dynamics.field_errors import GRAVITY_FIELD
from odpipe.dynamics.forces import FORCES
from odpipe.dynamics.manoeuvres import MANOEUVRE
from odpipe.dynamics.parameters import STATE, ParameterType
from odpipe.measurements.parameters import delays, geometry, instruments
from odpipe.measurements.parameters.clocks import TIME_BIAS

_TYPES: tuple[ParameterType, ...] = (
    STATE,
    *delays.TYPES,
    *geometry.TYPES,
    *instruments.TYPES,
    TIME_BIAS,
    *(parameter for force in FORCES for parameter in force.parameters),
    GRAVITY_FIELD,
    MANOEUVRE,
)
PARAMETERS = {parameter.name: parameter for parameter in _TYPES}

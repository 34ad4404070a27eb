"""The forces, one to a module, and their registry."""

from odpipe.dynamics.forces.acceleration import Acceleration
from odpipe.dynamics.forces.base import Force
from odpipe.dynamics.forces.drag import Drag
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.dynamics.forces.nrlmsise import NrlmsiseDrag
from odpipe.dynamics.forces.point_masses import CentralBody, ThirdBody
from odpipe.dynamics.forces.radiation_pressure import RadiationPressure
from odpipe.dynamics.forces.relativity import Relativity
from odpipe.dynamics.forces.tides import SolidTide

# In the order of their sum. The largest goes last, so that the small ones escape its rounding.
FORCES: tuple[type[Force], ...] = (
    ThirdBody,
    Relativity,
    SolidTide,
    RadiationPressure,
    Acceleration,
    Drag,
    NrlmsiseDrag,
    Harmonics,
    CentralBody,
)

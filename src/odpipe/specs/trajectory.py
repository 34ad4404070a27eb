"""What the trajectory stage is given."""

from dataclasses import dataclass

from odpipe.astro.bodies import BUILT_IN_BODIES, Body, SolarSystem
from odpipe.astro.element_sets import ElementSet
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.forces import Force
from odpipe.dynamics.halo import Halo
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.dynamics.targeting import Transfer


@dataclass(frozen=True)
class ElementFit:
    """The state is to be that whose orbit is nearest to SGP4's, over a span from the epoch."""

    elements: ElementSet
    span: float


@dataclass(frozen=True, eq=False)
class TrajectorySpec:
    epoch: Epoch
    central_body: Body
    forces: tuple[Force, ...]
    manoeuvres: tuple[Manoeuvre, ...]
    tolerance: float
    state: tuple[float, ...] = ()  # in ICRF axes, unless a transfer or a halo is to find it
    transfer: Transfer | None = None
    halo: Halo | None = None
    element_fit: ElementFit | None = None  # the state is then only its first guess
    followed_body: Body | None = None
    followed_path: Spline | None = None  # on the trajectory's timeline
    span: tuple[float, float] = (0.0, 0.0)
    uncertain: tuple[ColumnGroup, ...] = ()  # the parameters whose partials are wanted
    system: SolarSystem = BUILT_IN_BODIES

    @property
    def timeline(self) -> Timeline:
        return self.central_body.timeline(self.epoch)

    @property
    def masses(self) -> dict[Body, float]:
        """The GM of each body that pulls on the spacecraft, the central one first."""
        masses = {body: gm for force in self.forces for body, gm in force.masses.items()}
        return {self.central_body: masses[self.central_body]} | masses

    def has(self, key: str) -> bool:
        """Whether it has the force that a study asks for by this key."""
        return any(force.key == key for force in self.forces)

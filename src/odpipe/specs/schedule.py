"""What the schedule stage is given."""

from dataclasses import dataclass

from odpipe.astro.time import Epoch
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.specs.solution import SolutionSpec


@dataclass(frozen=True)
class Tags:
    """How a tracking set's samples come about, as far as windows that repeat them must know."""

    start: Epoch
    interval: float
    points_per_pass: int | None = None
    # Whether anything but its view of the sky ends a pass, so that a wider window would add samples.
    is_rationed: bool = False


@dataclass(frozen=True, eq=False)
class DesignSpec:
    mapping: MappingSpec
    solution: SolutionSpec
    sigmas: ConsiderSigmas
    quantity: str
    most: int
    robust: bool
    tags: dict[str, Tags]  # by tracking set
    # The start and the stop of the sets that give none themselves, and so would take a window's.
    span: tuple[Epoch, Epoch]

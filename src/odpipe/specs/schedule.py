"""What the schedule stage is given."""

from collections.abc import Mapping
from dataclasses import dataclass

from odpipe.astro.time import Epoch
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.specs.solution import SolutionCase, SolutionSpec

# What results are named by: the sigmas along `count`.
BY_COUNT = {
    "best": "with the schedule chosen",
    "one_lost": "with the schedule chosen, less its worst pass",
    "even": "with evenly spaced passes",
    "even_one_lost": "with evenly spaced passes, less the worst",
    "floor": "with the schedule chosen, and everything estimated",
}


@dataclass(frozen=True)
class Sampling:
    """How a tracking set's samples come about, as far as windows that repeat them must know."""

    interval: float | None  # observed data have none
    points_per_pass: int | None = None
    is_rationed: bool = False  # it passes over samples that a wider window would give it


@dataclass(frozen=True, eq=False)
class DesignSpec:
    mapping: MappingSpec
    solution: SolutionSpec
    case: SolutionCase
    sigmas: ConsiderSigmas
    quantity: str
    most: int
    robust: bool
    sets: Mapping[str, Sampling]  # those in use that have passes to choose among
    span: tuple[Epoch, Epoch]  # for a set that would otherwise take its ends from its windows

"""Cases, named by their content.

A family is the cases of one stage that share their inputs and most of their settings, so that one
call computes many of them. A key hashes the settings, the keys upstream and the code's version.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter

from odpipe.analytic.base import Model
from odpipe.specs.codec import digest
from odpipe.specs.mapping import ConsiderSigmas
from odpipe.specs.solution import SolutionCase
from odpipe.specs.tasks import TaskSpec, Upstream
from odpipe.study.varied import Varied


@dataclass(frozen=True)
class Cost:
    """A rough guess, good enough to pack jobs and to ask a cluster for resources."""

    seconds: float  # for each case
    megabytes: float = 0.0  # of results, for each case and variant
    working_megabytes: float = 0.0  # however many cases there are


@dataclass(frozen=True, eq=False)
class Needs:
    """The cases that a family reads. `specs.tasks.Upstream` has the meaning of each."""

    trajectory: "Case | None" = None
    relays: Mapping[str, "Case"] = field(default_factory=dict)
    simulation: "Case | None" = None
    reach: "Case | None" = None

    def named(self, name_of: Callable[["Case"], str]) -> Upstream:
        trajectory, simulation, reach = (
            name_of(case) if case else "" for case in (self.trajectory, self.simulation, self.reach)
        )
        relays = {name: name_of(case) for name, case in self.relays.items()}
        return Upstream(trajectory, relays, simulation, reach)


@dataclass(frozen=True, eq=False)
class Family:
    task: TaskSpec  # without cases
    version: str
    cost: Cost
    inputs: Needs = field(default_factory=Needs)
    source: "Family | None" = None  # whose cases this one's continue, one for one

    @cached_property
    def key(self) -> str:
        upstream = self.inputs.named(attrgetter("key"))
        return digest([self.task, self.version, upstream, self.source and self.source.key])


@dataclass(frozen=True, eq=False)
class Case:
    family: Family
    own: SolutionCase | Model | None = None  # what it does not share with its family
    source: "Case | None" = None

    @cached_property
    def name(self) -> str:
        """What tells it from the rest of its family."""
        return self.source.name if self.source else digest(self.own)

    @property
    def key(self) -> str:
        return f"{self.family.key}-{self.name}"


@dataclass(frozen=True, eq=False)
class PlannedGroup:
    """A group of the results: cases over the sweep, each with the variant at the same place."""

    cases: Varied[Case]
    dimensions: list[str]
    variants: Varied[ConsiderSigmas] | None = None
    time_scale: str = "UTC"

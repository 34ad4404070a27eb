"""Cases, named by their content.

A family is the cases of one stage that share their inputs and most of their settings, so that one
call computes many of them. A key hashes the settings, the keys upstream and the code's version.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from odpipe.formats.plain import Settings, digest
from odpipe.study.varied import Varied


@dataclass(frozen=True)
class Cost:
    """A rough guess, good enough to pack jobs and to ask a cluster for resources."""

    seconds: float  # for each case
    megabytes: float = 0.0  # of results, for each case and variant
    working_megabytes: float = 0.0  # however many cases there are


@dataclass(frozen=True, eq=False)
class Family:
    stage: str  # the module in `odpipe.stages`
    version: str
    settings: Settings
    cost: Cost
    inputs: Mapping[str, "Case"] = field(default_factory=dict)  # by argument, or `relays/<name>`
    source: "Family | None" = None  # whose cases this one's continue, one for one

    @cached_property
    def key(self) -> str:
        upstream = {name: case.key for name, case in self.inputs.items()}
        source = self.source and self.source.key
        return digest([self.stage, self.version, self.settings, upstream, source])


@dataclass(frozen=True, eq=False)
class Case:
    family: Family
    settings: Settings | None = None  # what it does not share with its family
    source: "Case | None" = None

    @cached_property
    def name(self) -> str:
        """What tells it from the rest of its family."""
        return self.source.name if self.source else digest(self.settings)

    @property
    def key(self) -> str:
        return f"{self.family.key}-{self.name}"


@dataclass(frozen=True, eq=False)
class Wanted:
    """Cases over the sweep, each crossed with the variant at the same place."""

    cases: Varied[Case]
    variants: Varied[Settings] | None = None  # of consider sigmas


@dataclass(frozen=True, eq=False)
class Group:
    """A group of the results."""

    wanted: Wanted
    dimensions: list[str]
    time_scale: str = "UTC"

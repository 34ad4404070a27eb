"""What the simulation stage is given."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields

from odpipe.arrays import FloatArray
from odpipe.astro.stations import Station
from odpipe.astro.time import Epoch
from odpipe.dynamics.forces import Force
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.measurements.calibrations import NominalMedia
from odpipe.measurements.ionosphere import Ionosphere
from odpipe.measurements.links import Link, Route
from odpipe.measurements.observables import Observable
from odpipe.measurements.revolutions import Revolutions
from odpipe.measurements.schedules import Schedule
from odpipe.specs.parameters import Amounts, ParameterSpec
from odpipe.specs.trajectory import TrajectorySpec


@dataclass(frozen=True)
class Window:
    start: Epoch
    stop: Epoch
    station: str | None = None  # the one that it is for, if not all
    partner: str | None = None  # its relay, or the other end of its baseline, if not any

    def stations(self, relays: Collection[str]) -> list[str]:
        """Those that receive in it."""
        return list(filter(None, [self.station, None if self.partner in relays else self.partner]))

    def is_for(self, route: Route) -> bool:
        if self.partner:
            return route.label == f"{self.station}+{self.partner}"
        return self.station in (None, route.path[-1], route.second_receiver)


@dataclass(frozen=True, eq=False)
class Observed:
    """One link's samples from a file, in order."""

    elapsed: FloatArray  # TDB seconds from the set's start to each reception
    values: FloatArray  # [sample], or [sample, component]
    modulus: FloatArray  # or zero


@dataclass(frozen=True)
class SharedLink(Link):
    """An observed link, some of whose samples another set has selected too."""

    source: int = 0  # among links that measure the same, those with samples in common have one

    @classmethod
    def of(cls, link: Link, source: int) -> "SharedLink":
        return cls(**{one.name: getattr(link, one.name) for one in fields(link)}, source=source)


@dataclass(frozen=True, eq=False)
class TrackingSpec:
    """A tracking set: either scheduled, or observed."""

    links: tuple[Link, ...]
    start: Epoch
    stop: Epoch
    interval: float
    noise: float
    scintillation: float
    schedule: Schedule = field(default_factory=Schedule)
    revolutions: Revolutions | None = None
    windows: tuple[Window, ...] | None = None
    observed: tuple[Observed, ...] = ()  # for each link
    pass_gap: float | None = None  # the longest silence within an observed pass
    media: tuple[NominalMedia, ...] | None = None  # to be taken out of observed values

    @property
    def observable(self) -> Observable:
        return self.links[0].observable

    @property
    def size(self) -> int:
        """Its rows at most."""
        tags = math.ceil((self.stop - self.start) / self.interval) * len(self.links)
        samples = sum(len(one.elapsed) for one in self.observed) or tags
        return samples * self.observable.width


@dataclass(frozen=True, eq=False)
class TrueOffset:
    parameter: ParameterSpec
    values: Amounts


@dataclass(frozen=True, eq=False)
class TruthSpec:
    """How the simulated world differs from the filter's model."""

    seed: int = 0
    noise: bool = True
    offsets: tuple[TrueOffset, ...] = ()
    draws: tuple[ParameterSpec, ...] = ()
    forces: tuple[Force, ...] | None = None
    relays: Mapping[str, TrajectorySpec] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class SimulationSpec:
    sets: Mapping[str, TrackingSpec]
    stations: Mapping[str, Station]
    uncertain: tuple[ColumnGroup, ...]  # the parameters that exist, whatever their roles
    truth: TruthSpec
    ionosphere: Ionosphere | None = None

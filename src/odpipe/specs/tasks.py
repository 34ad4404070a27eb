"""What one file of the store holds: some cases of one stage, and the tasks that they come from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from odpipe.analytic.base import Model
from odpipe.specs.guidance import GuidanceSpec
from odpipe.specs.mapping import ConsiderSigmas, FloorSpec, MappingSpec
from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.schedule import DesignSpec
from odpipe.specs.simulation import SimulationSpec
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.specs.trajectory import TrajectorySpec


@dataclass(frozen=True, eq=False)
class Upstream:
    """The tasks whose results a task reads, by their names."""

    trajectory: str = ""
    relays: Mapping[str, str] = field(default_factory=dict)
    simulation: str = ""
    reach: str = ""  # the trajectory that covers a mapping's times

    @property
    def trajectories(self) -> set[str]:
        return {self.trajectory, *self.relays.values(), self.reach} - {""}

    @property
    def tasks(self) -> set[str]:
        return {*self.trajectories, self.simulation} - {""}


@dataclass(frozen=True, eq=False, kw_only=True)
class TaskSpec:
    """A rectangle of cases, each crossed with the same variants. Each stage has a subclass.

    Without cases, it is what they would share: a family.
    """

    stage: ClassVar[str]  # its folder in `odpipe.stages`

    upstream: Upstream = field(default_factory=Upstream)
    case_keys: tuple[str, ...] = ()
    variant_keys: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TrajectoryTask(TaskSpec):
    stage = "trajectory"
    spec: TrajectorySpec


@dataclass(frozen=True, eq=False)
class SimulationTask(TaskSpec):
    stage = "simulation"
    spec: SimulationSpec


@dataclass(frozen=True, eq=False)
class SolutionTask(TaskSpec):
    stage = "solution"
    spec: SolutionSpec
    cases: tuple[SolutionCase, ...] = ()


@dataclass(frozen=True, eq=False)
class MappingTask(TaskSpec):
    stage = "mapping"
    spec: MappingSpec
    solutions: tuple[tuple[str, int], ...] = ()  # the task and the row of each
    variants: tuple[ConsiderSigmas, ...] = ()


@dataclass(frozen=True, eq=False)
class SoFarTask(MappingTask):
    """It has no use for solutions of all the data, and filters the samples itself."""

    parameters: tuple[ParameterSpec, ...] = ()
    cases: tuple[SolutionCase, ...] = ()


@dataclass(frozen=True, eq=False)
class GuidanceTask(TaskSpec):
    stage = "guidance"
    spec: GuidanceSpec
    cases: tuple[SolutionCase, ...] = ()


@dataclass(frozen=True, eq=False)
class ScheduleTask(TaskSpec):
    stage = "schedule"
    spec: DesignSpec


@dataclass(frozen=True, eq=False)
class FloorTask(TaskSpec):
    stage = "floor"
    spec: FloorSpec
    cases: tuple[SolutionCase, ...] = ()
    variants: tuple[ConsiderSigmas, ...] = ()


@dataclass(frozen=True, eq=False)
class AnalyticTask(TaskSpec):
    stage = "analytic"
    kind: tuple[str, ...]  # the model and its results, which all its cases share
    cases: tuple[Model, ...] = ()

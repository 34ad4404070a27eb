"""Each stage's family of cases: its task, its likely cost, and the cases that it reads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from odpipe.dynamics.parameters import ColumnGroup
from odpipe.measurements.parameters.delays import IONOSPHERE
from odpipe.specs.mapping import FloorSpec, MappingSpec
from odpipe.specs.schedule import DesignSpec
from odpipe.specs.simulation import SimulationSpec, TruthSpec
from odpipe.specs.solution import SolutionSpec
from odpipe.specs.tasks import (
    FloorTask,
    GuidanceTask,
    MappingTask,
    ScheduleTask,
    SimulationTask,
    SoFarTask,
    SolutionTask,
    TaskSpec,
    TrajectoryTask,
)
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study import costs
from odpipe.study.cases import Case, Cost, Family, Needs
from odpipe.study.excerpts import span_of, with_excerpts
from odpipe.study.resolve.guidance import Guided
from odpipe.study.resolve.mapping import Output
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.world import World


class Stages:
    def __init__(self, versions: Mapping[str, str]) -> None:
        self._versions = versions

    def _family(
        self, task: TaskSpec, cost: Cost, inputs: Needs, source: Family | None = None
    ) -> Family:
        upstream = inputs.reach or inputs.trajectory
        flown = upstream.family.task if upstream else task
        if isinstance(flown, TrajectoryTask) and flown.spec.system.histories:
            task = with_excerpts(task, span_of(flown.spec))
        return Family(task, self._versions[task.stage], cost, inputs, source)

    def _trajectory(self, spec: TrajectorySpec) -> Case:
        return Case(self._family(TrajectoryTask(spec), costs.of_trajectory(spec), Needs()))

    def reaching(
        self, output: Output | Guided, world: World, uncertain: Sequence[ColumnGroup]
    ) -> Case:
        dates = [*world.tracking.events.values(), *output.reach]
        return self._trajectory(world.orbit.reaching(dates, uncertain))

    def simulation(
        self,
        world: World,
        relays: Mapping[str, Orbit],
        uncertain: Sequence[ColumnGroup],
        truth: TruthSpec,
    ) -> Case:
        tracking, dates = world.tracking, list(world.tracking.events.values())
        trajectory = self._trajectory(world.orbit.reaching(dates, uncertain))
        felt = {name: world.orbit.shared(relays[name], uncertain) for name in tracking.linked}
        paths = {
            name: self._trajectory(
                relays[name].reaching(tracking.dates_of(name), felt.get(name, ()))
            )
            for name in tracking.relays
        }
        if world.ionosphere:  # its column is also its effect on the values
            uncertain = in_order({*uncertain, ColumnGroup(IONOSPHERE.name)})
        spec = SimulationSpec(
            tracking.sets, tracking.stations, tuple(uncertain), truth, world.ionosphere
        )
        cost = costs.of_simulation(spec, tracking.size, trajectory.family.cost)
        return Case(self._family(SimulationTask(spec), cost, Needs(trajectory, paths)))

    def solution(self, simulation: Case, world: World, spec: SolutionSpec) -> Family:
        dates = world.tracking.events
        duration = dates["data_end"] - dates["data_start"] if dates else 0.0
        cost = costs.of_solution(spec, world.tracking.size, duration, simulation.family.cost)
        inputs = replace(simulation.family.inputs, simulation=simulation)
        return self._family(SolutionTask(spec), cost, inputs)

    def mapping(
        self, spec: MappingSpec, reach: Case, source: Family, filter_: SolutionSpec
    ) -> Family:
        if spec.latency is not None:
            task = SoFarTask(spec, parameters=filter_.parameters)
            cost = costs.of_so_far(spec, source.cost, reach.family.cost)
            return self._family(task, cost, replace(source.inputs, reach=reach))
        cost = costs.of_mapping(spec, filter_.fit, source.cost, reach.family.cost)
        return self._family(MappingTask(spec), cost, Needs(reach=reach), source)

    def floor(
        self, spec: MappingSpec, reach: Case, source: Family, filter_: SolutionSpec
    ) -> Family:
        task = FloorTask(FloorSpec(spec, filter_.parameters))
        return self._family(task, costs.of_floor(source.cost), replace(source.inputs, reach=reach))

    def guidance(self, plan: Guided, reach: Case, source: Family) -> Family:
        cost = costs.of_guidance(plan.spec, source.cost, reach.family.cost)
        return self._family(GuidanceTask(plan.spec), cost, replace(source.inputs, reach=reach))

    def schedule(self, spec: DesignSpec, reach: Case, source: Family) -> Case:
        """A search is slow, and so each case is a family of its own."""
        cost, inputs = costs.of_schedule(spec, source.cost), replace(source.inputs, reach=reach)
        return Case(self._family(ScheduleTask(spec), cost, inputs))


def in_order(groups: Iterable[ColumnGroup]) -> list[ColumnGroup]:
    return sorted(groups, key=lambda group: (group.name, group.degree or 0))

"""Running one task: read its spec and its inputs, call its stage, and store the result."""

from importlib import import_module

import xarray as xr

from odpipe.cautions import collecting
from odpipe.errors import RunError, Unsolvable
from odpipe.formats import netcdf
from odpipe.specs.tasks import (
    AnalyticTask,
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
from odpipe.stages.analytic import stage as analytic
from odpipe.stages.floor import stage as floor
from odpipe.stages.guidance import stage as guidance
from odpipe.stages.mapping import stage as mapping
from odpipe.stages.reading import Records
from odpipe.stages.records import text, unsolved, with_warnings
from odpipe.stages.schedule import stage as schedule
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.solution import stage as solution
from odpipe.stages.trajectory import stage as trajectory
from odpipe.store import Store


class Worker:
    def __init__(self, store: Store, job: str = "", threads: int = 1) -> None:
        self._store, self._job, self._threads = store, job, threads
        self._records = Records(lambda task: netcdf.read_dataset(store.verified(task)))

    def run(self, name: str) -> None:
        if name.startswith("publish/"):  # only this needs the libraries that draw
            self._records.make_room()
            import_module("odpipe.results.publish").publish(
                self._store, name, self._job, self._threads
            )
        elif not self._store.is_sealed(name):  # an earlier attempt may have got this far
            netcdf.write(self._compute(name), self._store.path(name, ".nc"))
            self._store.seal(name, self._job)

    def _compute(self, name: str) -> xr.Dataset:
        task = self._store.read_spec(name, TaskSpec)
        with collecting() as said:
            try:
                result = _run(task, self._records)
            except Unsolvable as failure:
                alone = isinstance(task, TrajectoryTask | SimulationTask)
                result = unsolved(str(failure) if alone else [str(failure)] * len(task.case_keys))
        result = with_warnings(result, said)
        for dim, keys in (("case", task.case_keys), ("variant", task.variant_keys)):
            if dim in result.dims:
                result.coords[dim] = text(dim, keys, f"key of the {dim} in its spec")
        return result.assign_attrs(stage=task.stage, spec=f"{name}.json")


def _run(task: TaskSpec, records: Records) -> xr.Dataset:
    upstream = task.upstream
    match task:
        case TrajectoryTask():
            records.make_room()
            return trajectory.run(task.spec).to_dataset()
        case SimulationTask():
            path = records.trajectory(upstream.trajectory)
            return simulation.run(task.spec, path, records.relays(upstream)).to_dataset()
        case SolutionTask():
            return solution.run(task.spec, task.cases, records.data(upstream)).to_dataset()
        case SoFarTask():
            data, reach = records.data(upstream), records.trajectory(upstream.reach)
            given = task.spec, task.variants, task.parameters, task.cases
            return mapping.run_so_far(*given, data, reach).to_dataset()
        case GuidanceTask():
            data, reach = records.data(upstream), records.trajectory(upstream.reach)
            return guidance.run(task.spec, task.cases, data, reach).to_dataset()
        case ScheduleTask():
            data, reach = records.data(upstream), records.trajectory(upstream.reach)
            return schedule.run(task.spec, data, reach).to_dataset()
        case MappingTask():
            solved, reach = records.solutions(task.solutions), records.trajectory(upstream.reach)
            return mapping.run(task.spec, task.variants, solved, reach).to_dataset()
        case FloorTask():
            data, reach = records.data(upstream), records.trajectory(upstream.reach)
            return floor.run(task.spec, task.cases, task.variants, data, reach)
        case AnalyticTask():
            return analytic.run(task.cases)
    raise RunError(f"no stage takes a {type(task).__name__}")

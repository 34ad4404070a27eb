"""Each stage's inputs, from the Datasets of the tasks upstream."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import xarray as xr

from odpipe.specs.tasks import Upstream
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.stages.solution.data import Data
from odpipe.stages.solution.record import SolutionRecord
from odpipe.stages.trajectory.record import TrajectoryRecord

_MOST_KEPT = 4
_LARGE = 64 * 2**20  # bytes; a long arc is kept only until another is read


class Records:
    """A few of each kind are kept, since neighbouring tasks mostly read the same ones."""

    def __init__(self, read: Callable[[str], xr.Dataset]) -> None:
        kept, self._read = lru_cache(maxsize=_MOST_KEPT), read
        self._trajectories: dict[str, TrajectoryRecord] = {}
        self.simulation = kept(lambda task: SimulationRecord.from_dataset(read(task)))
        self.solution = kept(lambda task: SolutionRecord.from_dataset(read(task)))

    def trajectory(self, task: str) -> TrajectoryRecord:
        if not (record := self._trajectories.pop(task, None)):
            self.make_room()
            record = TrajectoryRecord.from_dataset(self._read(task))
        self._trajectories[task] = record
        return record

    def make_room(self) -> None:
        """For another trajectory, or for whatever else may be as large."""
        small = [pair for pair in self._trajectories.items() if pair[1].reference.size < _LARGE]
        self._trajectories = dict(small[1 - _MOST_KEPT :])

    def relays(self, upstream: Upstream) -> dict[str, TrajectoryRecord]:
        return {name: self.trajectory(task) for name, task in upstream.relays.items()}

    def data(self, upstream: Upstream) -> Data:
        simulation = self.simulation(upstream.simulation)
        return Data(simulation, self.trajectory(upstream.trajectory), self.relays(upstream))

    def solutions(self, rows: Sequence[tuple[str, int]]) -> SolutionRecord:
        """Cases of one family, each by its task and its row there."""
        cases = [self.solution(task).cases[row] for task, row in rows]
        return replace(self.solution(rows[0][0]), cases=cases)

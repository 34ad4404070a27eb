"""Finding one case of a published study in the store."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np
import xarray as xr

from odpipe.errors import InputError, RunError, Unsolvable, suggest
from odpipe.formats import netcdf
from odpipe.results.export.oem import StoredCase
from odpipe.results.stamp import Stamp
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.specs.publishing import Publication
from odpipe.specs.tasks import MappingTask, TaskSpec
from odpipe.stages.mapping.record import MappingRecord
from odpipe.stages.reading import Records
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.store import Store
from odpipe.study.document import find
from odpipe.study.sweep import Axis

T = TypeVar("T")


class PublishedCase:
    """An axis that has no effect on what is asked for may be left open."""

    def __init__(self, results: Path, where: Sequence[str]) -> None:
        folder = results if results.is_dir() else results.parent
        if not results.exists():
            raise InputError(f"{results}: there is no such file")
        self._store, stamp = Store(folder.resolve().parent), Stamp.read(folder)
        self._missing = InputError(
            f"{results}: export needs the results.nc that a run wrote, with its store beside its "
            "folder; run the study or the archive again"
        )
        if not stamp or (results.is_file() and results.name != "results.nc"):
            raise self._missing
        self._spec = self._read_spec(stamp.task, Publication)
        if not self._spec.solutions:
            raise InputError(f"{results}: this study has no trajectory to export")
        self.name, self._solutions = self._spec.name, self._spec.solutions
        self._records = Records(self._read)
        self._axes = {one.name: Axis(**vars(one)) for one in self._spec.axes}
        self._chosen: dict[str, int] = {}
        for choice in where:
            typed, equals, value = choice.partition("=")
            if not equals:
                raise InputError(f'--where {choice}: write AXIS=VALUE, such as "cutoff=6 deg"')
            if (name := find(self._axes, typed)) is None:
                remedy = suggest(typed, self._axes)
                raise InputError(f'--where: there is no axis "{typed}"; {remedy}')
            if name in self._chosen:
                raise InputError(f"--where: the axis {name} is given twice; keep one")
            self._chosen[name] = self._axes[name].position(value.strip())

    def simulation(self) -> SimulationRecord:
        placed = self._solutions
        sources = [self._read_spec(task, TaskSpec).upstream.simulation for task in placed.tasks]
        names, numbers = np.unique(sources, return_inverse=True)
        return self._records.simulation(names[self._cell(numbers[placed.cells[:1]])[0]])

    def has_samples(self) -> bool:
        with suppress(Unsolvable):
            return bool(len(self.simulation().values))
        return False

    def stored(self) -> StoredCase:
        number, row, _ = self._cell(self._solutions.cells)
        name = self._solutions.tasks[number]
        solution = self._records.solutions([(name, row)])
        paths, times = [self._read_spec(name, TaskSpec).upstream.trajectory], [np.zeros(0)]
        mappings: list[tuple[ConsiderSigmas, MappingSpec | None]] = []
        for _, placed in self._spec.groups:
            if placed.tasks[0].startswith(f"{MappingTask.stage}/"):
                number, _, column = self._cell(placed.cells)
                task = self._read_spec(placed.tasks[number], MappingTask)
                with suppress(Unsolvable):
                    times.append(MappingRecord.times_in(self._read(placed.tasks[number])))
                    paths.append(task.upstream.reach)
                    mappings.append((task.variants[column], task.spec))
        if not mappings and solution.filter.sources:
            raise Unsolvable('its covariance needs a "mapping" with an answer; add one')
        longest = max(
            map(self._records.trajectory, paths), key=lambda one: np.ptp(one.reference.span)
        )
        first = mappings[0] if mappings else ({}, None)
        return StoredCase(solution, self.simulation(), longest, np.concatenate(times), *first)

    def _cell(self, cells: np.ndarray) -> list[int]:
        """The one entry [:, ...axes] at the chosen place."""
        open_axes = []
        for dimension, name in enumerate(self._axes, start=1):
            if name in self._chosen and cells.shape[dimension] > 1:
                cells = cells.take([self._chosen[name]], axis=dimension)
        for dimension, axis in enumerate(self._axes.values(), start=1):
            if np.diff(cells, axis=dimension).any():
                open_axes.append(f'--where "{axis.name}={axis.label(0)}"')
        if open_axes:
            raise InputError(f"the study has many cases; choose one, as with {' '.join(open_axes)}")
        return cells.reshape(len(cells), -1)[:, 0].tolist()

    def _read_spec(self, task: str, kind: type[T]) -> T:
        try:
            return self._store.read_spec(task, kind)
        except (OSError, ValueError, RunError):
            raise self._missing from None

    def _read(self, task: str) -> xr.Dataset:
        try:
            return netcdf.read_dataset(self._store.path(task, ".nc"))
        except (OSError, ValueError, RuntimeError):
            raise self._missing from None

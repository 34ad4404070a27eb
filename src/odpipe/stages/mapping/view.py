"""An output frame along one trajectory: the reference, or the estimate of a fit."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from odpipe.arrays import BoolArray, FloatArray
from odpipe.dynamics.trajectory import STATE_COLUMNS, Trajectory
from odpipe.estimation.consider import Errors, Target
from odpipe.estimation.frames.base import Place
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.estimation.unknowns import windowed
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.stages.mapping.budgets import tabulate
from odpipe.stages.solution.record import Filter
from odpipe.stages.trajectory.record import TrajectoryRecord

_WORKING_SIZE = 2_000_000  # floats in one array of gains; more times than that go in parts
_MOST_TIMES = 500  # in one part
_MOST_PUSHED_TIMES = 125  # where a force varies, which takes memory as their square


class View:
    def __init__(
        self, spec: MappingSpec, record: TrajectoryRecord, filter_: Filter, trajectory: Trajectory
    ) -> None:
        self._spec, self.record, self.filter, self.trajectory = spec, record, filter_, trajectory
        self.times = times_of(spec, record.reference)
        trajectory.require(self.times)
        self.states = trajectory.states(self.times)
        self.layout = layout = _correlated(filter_.layout.along(trajectory), spec.correlation_times)
        estimated = [
            one for unknown in layout.varying + layout.constants for one in unknown.scalars
        ]
        with np.errstate(all="ignore"):
            self.projection = spec.frame.project(
                Place(trajectory, self.times, record.spec.masses, estimated)
            )

    @cached_property
    def of_state(self) -> FloatArray:
        """[time, quantity, 6], for the state at the epoch."""
        return np.stack([self.columns[name] for name in STATE_COLUMNS], axis=2)

    @cached_property
    def columns(self) -> dict[str, FloatArray]:
        trajectory, layout = self.trajectory, self.layout
        through_orbit = np.empty((*self.projection.of_state.shape[:2], len(trajectory.columns)))
        for part in trajectory.in_parts(len(self.times)):
            partials = trajectory.partials(self.times[part])
            through_orbit[part] = self.projection.of_state[part] @ partials
        columns = dict(zip(trajectory.columns, np.moveaxis(through_orbit, 2, 0), strict=True))
        for name, direct in self.projection.direct.items():
            columns[name] = columns.get(name, 0.0) + direct
        unknowns = [*layout.varying, *layout.constants, *layout.considered]
        place = trajectory, self.times, self.times, through_orbit[:, :, :6], columns
        return windowed(unknowns, *place) | columns  # a frame may give their own

    @property
    def without_axes(self) -> BoolArray:
        """The times at which the frame itself has no meaning."""
        known, undefined = (
            np.isfinite(self.projection.of_state).all(axis=2),
            self.projection.undefined,
        )
        return ~np.all(known if undefined is None else known | undefined, axis=1)

    def along(self, trajectory: Trajectory) -> "View":
        return View(self._spec, self.record, self.filter, trajectory)

    def with_filter(self, filter_: Filter) -> "View":
        """For some of the same data, with the partials that this one has already taken."""
        view = copy(self)
        view.filter, view.columns = filter_, self.columns
        view.layout = _correlated(
            filter_.layout.along(self.trajectory), self._spec.correlation_times
        )
        return view

    def errors(self, cases: Sequence[Solution | None]) -> Errors:
        """Stacked along a first axis of cases, and NaN where there is no solution."""
        layout, (times, quantities) = self.layout, self.of_state.shape[:2]
        stacked = Errors.unknown(len(cases), layout, times, quantities)
        steps = len(layout.batch_intervals) + len(layout.segment_batch)
        width = (layout.size + len(layout.considered) + 6) * quantities
        bundled = len(layout.bundled) * quantities
        pushed = any(one.is_force_process for one in (*layout.varying, *layout.considered))
        most = _MOST_PUSHED_TIMES if pushed else _MOST_TIMES
        length = int(np.clip(_WORKING_SIZE // (steps * width + bundled), 1, most))
        for start in range(0, times, length):
            part = slice(start, start + length)
            columns = {name: column[part] for name, column in self.columns.items()}
            target = Target(layout, self.times[part], self.of_state[part], columns)
            for number, solution in enumerate(cases):
                if solution:
                    stacked.put(number, part, target.errors(solution))
        return stacked

    def table(self, errors: Errors, variants: Sequence[ConsiderSigmas]) -> xr.Dataset:
        sources = self.filter.sources
        return tabulate(self.projection, errors, self.layout, sources, variants, self._spec)


def times_of(spec: MappingSpec, trajectory: Trajectory) -> FloatArray:
    if encounter := spec.encounter:
        return np.array([spec.frame.arrival(trajectory, encounter.search) + encounter.after])
    return np.array(spec.times)


def _correlated(layout: Layout, correlation_times: Mapping[str, float]) -> Layout:
    """A considered process's correlation time is not the filter's business, so it enters here."""
    considered = list(layout.considered)
    for k, one in enumerate(considered):
        if one.process:
            process = replace(one.process, correlation_time=correlation_times[one.parameter])
            considered[k] = replace(one, process=process)
    return replace(layout, considered=tuple(considered))

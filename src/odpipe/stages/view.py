"""An output frame along one trajectory: the reference, or the estimate of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.earth_orientation import assumptions
from odpipe.dynamics.encounter import encounter_time
from odpipe.dynamics.trajectory import Trajectory
from odpipe.estimation.consider import Errors, Target
from odpipe.estimation.frames import FRAMES
from odpipe.estimation.frames.base import Place
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.stages.budgets import tabulate
from odpipe.stages.datasets import stations_from, text, variable
from odpipe.stages.orbit import Orbit
from odpipe.stages.solution import layout_of

_WORKING_SIZE = 2_000_000  # floats in one array of gains; more times than that go in parts
_MOST_TIMES = 500  # in one part


class View:
    def __init__(
        self, settings: Settings, orbit: Orbit, solutions: xr.Dataset, trajectory: Trajectory
    ) -> None:
        self._settings, self._solutions = settings, solutions
        self.orbit, self.trajectory = orbit, trajectory
        self.times = _times(settings, orbit.reference)
        trajectory.require(self.times)
        self.layout = _correlated(layout_of(solutions, trajectory), settings["correlation_times"])
        estimated = self.layout.varying + self.layout.constants
        stations = stations_from(settings["stations"])
        place = Place(trajectory, self.times, orbit.masses, stations, estimated)
        self.projection = FRAMES[settings["frame"]].project(place, **settings["options"])
        through_orbit = self.projection.of_state @ trajectory.partials(self.times)
        self.of_state = through_orbit[:, :, :6]
        self.columns = dict(zip(trajectory.columns, np.moveaxis(through_orbit, 2, 0), strict=True))
        for name, direct in self.projection.direct.items():
            self.columns[name] = self.columns.get(name, 0.0) + direct

    def along(self, trajectory: Trajectory) -> "View":
        return View(self._settings, self.orbit, self._solutions, trajectory)

    def errors(self, cases: Sequence[Solution | None]) -> Errors:
        """Stacked along a first axis of cases, and NaN where there is no solution."""
        layout, (times, quantities) = self.layout, self.of_state.shape[:2]
        stacked = Errors.unknown(len(cases), len(layout.considered), times, quantities)
        steps = len(layout.batch_intervals) + len(layout.segment_batch)
        width = (layout.size + len(layout.considered) + 6) * quantities
        length = int(np.clip(_WORKING_SIZE // (steps * width), 1, _MOST_TIMES))
        for start in range(0, times, length):
            part = slice(start, start + length)
            columns = {name: column[part] for name, column in self.columns.items()}
            target = Target(layout, self.times[part], self.of_state[part], columns)
            for number, solution in enumerate(cases):
                if solution:
                    stacked.put(number, part, target.errors(solution))
        return stacked

    def table(self, errors: Errors, variants: Sequence[Settings]) -> xr.Dataset:
        settings, timeline = self._settings, self.trajectory.timeline
        sources = plain.loads(self._solutions.attrs["settings"])["sources"]
        considered = self.layout.considered
        results = tabulate(self.projection, errors, considered, sources, variants, settings)
        if settings["stations"]:
            ends = (timeline.epoch_at(time) for time in (self.times.min(), self.times.max()))
            results.attrs["assumptions"] = assumptions(*ends)
        states = np.tile(self.trajectory.states(self.times), (len(errors.formal), 1, 1))
        about = f"about {self.trajectory.central_body.title()}, in ICRF axes"
        whole, seconds = timeline.tdb(self.times)
        return results.assign(
            position=variable("case time xyz", states[..., :3], "km", f"position {about}"),
            velocity=variable("case time xyz", states[..., 3:], "km/s", f"velocity {about}"),
            mapping_time=variable("time", whole + seconds, "s", "TDB seconds after J2000"),
            xyz=text("xyz", list("xyz"), "ICRF axis"),
        )


def _times(settings: Settings, trajectory: Trajectory) -> FloatArray:
    if encounter := settings.get("encounter"):
        time = encounter_time(trajectory, encounter["body"], encounter["search"])
        return np.array([time + encounter["after"]])
    return np.array(settings["times"])


def _correlated(layout: Layout, correlation_times: Mapping[str, float]) -> Layout:
    """A considered process's correlation time is not the filter's business, so it enters here."""
    considered = list(layout.considered)
    for k, one in enumerate(considered):
        if one.process:
            process = replace(one.process, correlation_time=correlation_times[one.parameter])
            considered[k] = replace(one, process=process)
    return replace(layout, considered=tuple(considered))

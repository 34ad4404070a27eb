"""The mapping stage: solutions, crossed with consider sigmas, at some times in one frame."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.earth_orientation import assumptions
from odpipe.dynamics.encounter import closest_approach
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.estimation.consider import Errors, Target
from odpipe.estimation.frames import FRAMES
from odpipe.estimation.frames.base import Place, Projection
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Solution
from odpipe.estimation.unknowns import column_offsets
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.stages.budgets import tabulate
from odpipe.stages.datasets import stations_from, status, text, variable
from odpipe.stages.orbit import Orbit
from odpipe.stages.solution import layout_of, solutions_in
from odpipe.stages.truth import Truth

_WORKING_SIZE = 2_000_000  # floats in one array of gains; more times than that go in parts


def run(
    settings: Settings, variants: Sequence[Settings], solutions: xr.Dataset, trajectory: xr.Dataset
) -> xr.Dataset:
    """Each variant gives the sigmas of the considered parameters. Results are [case, variant]."""
    reasons = solutions["status"].values.tolist()
    try:
        if "root" not in solutions:
            raise Unsolvable(reasons[0])
        orbit, stored = Orbit(trajectory), plain.loads(solutions.attrs["settings"])
        nominal = _View(settings, orbit, orbit.reference, solutions)
        cases = solutions_in(solutions)
        if stored["fit"]:
            parts = [nominal.fitted(one, variants, stored) for one in cases]
            reasons = [first or second for first, (_, second) in zip(reasons, parts, strict=True)]
            results = xr.concat([part for part, _ in parts], "case", data_vars="minimal")
            results["iterations"] = solutions["iterations"].variable
        else:
            results = nominal.table(nominal.errors(cases), variants, stored["sources"])
    except Unsolvable as failure:
        return xr.Dataset({"status": status("case", [str(failure)] * len(reasons))})
    return results.assign(status=status("case", reasons), samples=solutions["samples"].variable)


class _View:
    """The frame along one trajectory: the reference, or the estimate of a fit."""

    def __init__(
        self, settings: Settings, orbit: Orbit, trajectory: Trajectory, solutions: xr.Dataset
    ) -> None:
        self._settings, self._orbit, self._solutions = settings, orbit, solutions
        self._trajectory, self._times = trajectory, _times(settings, orbit.reference)
        trajectory.require(self._times)
        self._layout = _correlated(layout_of(solutions, trajectory), settings["correlation_times"])
        estimated = self._layout.varying + self._layout.constants
        stations = stations_from(settings["stations"])
        place = Place(trajectory, self._times, orbit.masses, stations, estimated)
        self._projection: Projection = FRAMES[settings["frame"]].project(
            place, **settings["options"]
        )
        through_orbit = self._projection.of_state @ trajectory.partials(self._times)
        self._of_state = through_orbit[:, :, :6]
        self._columns = dict(zip(trajectory.columns, np.moveaxis(through_orbit, 2, 0), strict=True))
        for name, direct in self._projection.direct.items():
            self._columns[name] = self._columns.get(name, 0.0) + direct

    def errors(self, cases: Sequence[Solution | None]) -> Errors:
        """Stacked along a first axis of cases, and NaN where there is no solution."""
        layout, (times, quantities) = self._layout, self._of_state.shape[:2]
        considered, square = len(layout.considered), (times, quantities, quantities)
        shapes = {"considered": (considered, *square), "shift": (considered, times, quantities)}
        shapes["varying"] = square[:2]
        names = [field.name for field in fields(Errors)]
        stacked = {name: np.full((len(cases), *shapes.get(name, square)), np.nan) for name in names}
        steps = len(layout.batch_intervals) + len(layout.segment_batch)
        length = max(1, _WORKING_SIZE // (steps * (layout.size + considered + 6) * quantities))
        for start in range(0, times, min(length, 500)):
            part = slice(start, start + min(length, 500))
            columns = {name: column[part] for name, column in self._columns.items()}
            target = Target(layout, self._times[part], self._of_state[part], columns)
            for number, solution in enumerate(cases):
                for name, value in vars(target.errors(solution)).items() if solution else ():
                    by_unknown = (slice(None),) * (name in ("considered", "shift"))
                    stacked[name][number][(*by_unknown, part)] = value
        return Errors(**stacked)

    def table(
        self, errors: Errors, variants: Sequence[Settings], sources: Sequence[str]
    ) -> xr.Dataset:
        settings, timeline, count = self._settings, self._trajectory.timeline, len(errors.formal)
        results = tabulate(
            self._projection, errors, self._layout.considered, sources, variants, settings
        )
        states = np.broadcast_to(self._trajectory.states(self._times), (count, len(self._times), 6))
        about = f"about {self._trajectory.central_body.title()}, in ICRF axes"
        results["position"] = variable("case time xyz", states[..., :3], "km", f"position {about}")
        results["velocity"] = variable(
            "case time xyz", states[..., 3:], "km/s", f"velocity {about}"
        )
        whole, seconds = timeline.tdb(self._times)
        results["mapping_time"] = variable("time", whole + seconds, "s", "TDB seconds after J2000")
        if settings["stations"]:
            ends = (timeline.epoch_at(time) for time in (self._times.min(), self._times.max()))
            results.attrs["assumptions"] = assumptions(*ends)
        return results.assign_coords(xyz=text("xyz", list("xyz"), "ICRF axis"))

    def fitted(
        self, solution: Solution | None, variants: Sequence[Settings], stored: Settings
    ) -> tuple[xr.Dataset, str]:
        """One fit, mapped along its own trajectory, with the reason if that cannot be done."""
        nothing = np.full((1, *self._of_state.shape[:2]), np.nan)
        view, reason, errors, correction, error = self, "", None, nothing, nothing
        try:
            if solution:
                values = solution.estimate[-1, self._layout.constant]
                offsets = column_offsets(self._layout.constants, values)
                estimate = self._orbit.neighbour(offsets)
                view = _View(self._settings, self._orbit, estimate, self._solutions)
                errors = view.errors([solution])
                correction = view._departure(estimate, offsets) + errors.varying
                if stored["truth"]:
                    error = correction - view._true_departure(stored["truth"])
        except Unsolvable as failure:
            view, reason, errors, correction = self, str(failure), None, nothing
        results = view.table(errors or self.errors([None]), variants, stored["sources"])
        kinds = {"correction": (correction, "estimate minus nominal")}
        if stored["truth"]:
            kinds["error"] = error, "estimate minus truth"
        projection = self._projection
        for kind, (values, meaning) in kinds.items():
            signed = {quantity: values[..., k] for k, quantity in enumerate(projection.quantities)}
            sums = {
                q: np.linalg.norm(values[..., list(k)], axis=-1)
                for q, k in projection.totals.items()
            }
            for quantity, value in (signed | sums).items():
                description = f"{quantity.description}: {meaning}"
                results[f"{kind}_{quantity.name}"] = variable(
                    "case time", value, quantity.unit, description
                )
        return results, reason

    def _departure(self, trajectory: Trajectory, offsets: Mapping[str, float]) -> FloatArray:
        """How far the quantities are from nominal on another trajectory, with constant offsets."""
        trajectory.require(self._times)
        there, nominal = (
            self._projection.change(one.states(self._times) - self._trajectory.states(self._times))
            for one in (trajectory, self._orbit.reference)
        )
        direct = (offsets.get(name, 0.0) * one for name, one in self._projection.direct.items())
        return sum(direct, there - nominal)

    def _true_departure(self, settings: Settings) -> FloatArray:
        truth = Truth.from_settings(settings, self._trajectory)
        constant = self._departure(
            self._orbit.neighbour(truth.offsets, truth.forces), truth.offsets
        )
        varying = truth.effect_of_processes(self._times, self._times, self._of_state, self._columns)
        return constant + varying


def _times(settings: Settings, trajectory: Trajectory) -> FloatArray:
    if "encounter" in settings:
        return np.array([closest_approach(trajectory, settings["encounter"]) + settings["after"]])
    return np.array(settings["times"])


def _correlated(layout: Layout, correlation_times: Mapping[str, float]) -> Layout:
    """A considered process's correlation time is not the filter's business, so it enters here."""
    considered = tuple(
        replace(
            one, process=replace(one.process, correlation_time=correlation_times[one.parameter])
        )
        if one.process
        else one
        for one in layout.considered
    )
    return replace(layout, considered=considered)

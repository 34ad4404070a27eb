"""A simulation as the filter uses it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, within_half
from odpipe.astro.time import ROUNDING
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.estimation.least_squares import Problem
from odpipe.estimation.unknowns import Unknown, column_offsets, windowed, within_windows
from odpipe.estimation.weights import elevation_weighted_sigma
from odpipe.measurements.parameters import PARAMETERS
from odpipe.measurements.parameters.delays import IONOSPHERE
from odpipe.measurements.partials import Partials
from odpipe.specs.parameters import ParameterSpec, Role
from odpipe.specs.solution import SolutionCase
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.stages.simulation.repeats import counted_once
from odpipe.stages.simulation.scene import build_scene, without_ionosphere
from odpipe.stages.simulation.unknowns import expand
from odpipe.stages.trajectory.record import TrajectoryRecord


class Data:
    def __init__(
        self,
        simulation: SimulationRecord,
        trajectory: TrajectoryRecord,
        relays: Mapping[str, TrajectoryRecord],
    ) -> None:
        self.simulation, self.trajectory, self.relays = simulation, trajectory, relays
        self.rows = rows = simulation.rows
        self._sine = np.sin(rows.elevation)
        self._rows_of = {link.set: _rows(rows.of_set(link.set)) for link in rows.samples.links}
        self._scene = build_scene(trajectory, relays, simulation.setup.stations)

    @property
    def sets(self) -> list[str]:
        return list(self._rows_of)

    @property
    def clearance(self) -> float:
        """No sample reaches from one impulse to another that is further from it than this."""
        return 2 * self.rows.reach + 20

    def by_set(self, chosen: BoolArray) -> BoolArray:
        """Whether each set has any of some rows."""
        return np.array([chosen[own].any() for own in self._rows_of.values()], dtype=bool)

    def unknowns(self, parameters: Sequence[ParameterSpec], role: Role) -> list[Unknown]:
        return [
            unknown
            for parameter in parameters
            if parameter.role == role
            for unknown in expand(parameter, self.trajectory.reference, self.rows)
        ]

    def estimated(self, parameters: Sequence[ParameterSpec]) -> list[Unknown]:
        unknowns = self.unknowns(parameters, "estimate")
        if bare := [one.label for one in unknowns if one.process and np.isinf(one.sigma)]:
            raise Unsolvable(f"{bare[0]} varies, and so needs a sigma")
        return unknowns

    def inverse_sigma(self, case: SolutionCase) -> FloatArray:
        """Each sample's weight, as 1/sigma, or zero if the case leaves it out."""
        rows, weights = self.rows, np.zeros(len(self.rows.noise))
        for name, rule in case.weights.items():
            own = self._rows_of[name]
            sigma = rows.noise[own] if rule.sigma is None else rule.sigma
            low = rule.elevation_sigma, rule.exponent, self._sine[own]
            cutoff = -np.inf if rule.elevation_cutoff is None else rule.elevation_cutoff
            weights[own] = (rows.elevation[own] >= cutoff) / elevation_weighted_sigma(sigma, *low)
        if case.sun_angle_cutoff:
            weights *= rows.sun_angle >= case.sun_angle_cutoff
        if np.isfinite(limit := self._limit(case)):
            weights *= rows.samples.times < limit - ROUNDING
        return weights * counted_once(rows.samples, weights > 0)

    def cutoff(self, case: SolutionCase) -> float:
        """When the data end: as the case says, or with the last of its sets."""
        stops = (self.simulation.setup.stops[name] for name in case.weights)
        return min(self._limit(case), max(stops, default=np.inf))

    def _limit(self, case: SolutionCase) -> float:
        spanned = np.inf if case.data_span is None else self.rows.start + case.data_span
        return spanned if case.data_cutoff is None else min(spanned, case.data_cutoff)

    def columns(
        self, unknowns: Sequence[Unknown], path: Trajectory, partials: Partials
    ) -> Partials:
        """With those of the unknowns that have a window."""
        times = self.rows.samples.times, self.rows.spacecraft_times
        made = windowed(unknowns, path, *times, partials.of_state, partials)
        return replace(partials, stored={**partials.stored, **made}) if made else partials

    def problem(
        self,
        estimated: Sequence[Unknown],
        considered: Sequence[Unknown],
        partials: Partials | None = None,
    ) -> Problem:
        if partials is None:
            unknowns = [*estimated, *considered]
            partials = self.columns(unknowns, self.trajectory.reference, self.rows.partials)
        times = self.rows.samples.times, self.rows.spacecraft_times
        return Problem(estimated, considered, *times, partials.of_state, partials)

    def partials_along(self, trajectory: Trajectory, rows: slice) -> Partials:
        """Those of some rows, for the same path with other variations."""
        samples, groups = self.rows.samples, self.simulation.setup.uncertain
        own = replace(samples, link=samples.link[rows], times=samples.times[rows])
        on_orbit = [group for group in groups if PARAMETERS[group.type].on_orbit]
        partials = own.compute(replace(self._scene, spacecraft=trajectory), on_orbit)[1]
        return replace(partials, stored={**self.rows.partials.part(rows).stored, **partials.stored})

    def prefit(self, case: SolutionCase) -> FloatArray:
        return self._residuals(self.simulation.computed, case.ionosphere_correction)

    def linearise(
        self,
        estimated: Sequence[Unknown],
        considered: Sequence[Unknown],
        case: SolutionCase,
        values: FloatArray,
    ) -> tuple[Problem, FloatArray]:
        """The problem and the residuals, with the estimated constants offset by some values."""
        if not values.any():
            return self.problem(estimated, considered), self.prefit(case)
        constants = [unknown for unknown in estimated if not unknown.process]
        offsets = column_offsets(constants, values)
        spacecraft = self.trajectory.neighbour(offsets)
        spacecraft.require(self.rows.spacecraft_times)
        groups = without_ionosphere(self.simulation.setup.uncertain)
        try:
            with np.errstate(all="ignore"):  # a diverging fit is caught by its values
                scene = replace(self._scene, spacecraft=spacecraft)
                computed, partials = self.rows.samples.compute(scene, groups, offsets)
        except (ValueError, OverflowError):  # its light time leads out of the ephemeris
            raise Unsolvable("the orbit has left the solar system") from None
        estimated, considered = (
            [u.along(spacecraft) for u in us] for us in (estimated, considered)
        )
        partials = replace(partials, stored={**self.rows.partials.stored, **partials.stored})
        partials = self.columns([*estimated, *considered], spacecraft, partials)
        computed += within_windows(constants, values, partials)
        correction = case.ionosphere_correction + offsets.get(IONOSPHERE.name, 0.0)
        return self.problem(estimated, considered, partials), self._residuals(computed, correction)

    def _residuals(self, computed: FloatArray, ionosphere: float) -> FloatArray:
        delay = self.rows.partials.get(IONOSPHERE.name, 0.0)
        residuals = self.simulation.values - computed - ionosphere * delay
        modulus = self.simulation.modulus
        return residuals if modulus is None else within_half(residuals, modulus)


def _rows(mask: np.ndarray) -> slice | np.ndarray:
    return slice(None) if mask.all() else np.flatnonzero(mask)

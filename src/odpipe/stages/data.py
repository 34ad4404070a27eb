"""A simulation as the filter uses it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.time import ROUNDING
from odpipe.dynamics.trajectory import STATE_COLUMNS
from odpipe.estimation.least_squares import Problem
from odpipe.estimation.unknowns import Unknown, column_offsets
from odpipe.estimation.weights import elevation_weighted_sigma
from odpipe.formats import plain
from odpipe.formats.plain import Settings
from odpipe.measurements.model import Samples
from odpipe.stages.datasets import require_solved
from odpipe.stages.orbit import Orbit
from odpipe.stages.scene import IONOSPHERE, build_scene, link_from
from odpipe.stages.unknowns import Rows, along, expand


class Data:
    def __init__(
        self, simulation: xr.Dataset, trajectory: xr.Dataset, relays: Mapping[str, xr.Dataset]
    ) -> None:
        require_solved(simulation)
        self.settings = plain.loads(simulation.attrs["settings"])
        self.orbit = Orbit(trajectory)
        self._arrays = arrays = {name: array.values for name, array in simulation.items()}
        self.noise = arrays["noise"]
        self._sine = np.sin(arrays["elevation"])
        links = list(map(link_from, self.settings["links"]))
        self.samples = Samples(links, arrays["link_index"], arrays["time"])
        self._columns = dict(
            zip(simulation["column"].values.tolist(), arrays["partials"], strict=True)
        )
        sets = np.array([link.set for link in links], dtype=str)[self.samples.link]
        self._rows_of = {link.set: _rows(sets == link.set) for link in links}
        paths = {name: Orbit(dataset).reference for name, dataset in relays.items()}
        self._scene = build_scene(self.settings, self.orbit.reference, paths)

    def unknowns(self, parameters: Sequence[Settings], role: str) -> list[Unknown]:
        times = self.samples.times, self._arrays["spacecraft_time"]
        rows = Rows(self.settings["start"], *times, self._arrays["pass"], self._columns)
        return [
            unknown
            for parameter in parameters
            if parameter["role"] == role
            for unknown in expand(parameter, self.orbit.reference, rows)
        ]

    def inverse_sigma(self, case: Settings) -> FloatArray:
        """Each sample's weight, as 1/sigma, or zero if the case leaves it out."""
        weights = np.zeros(len(self.noise))
        for name, rule in case["weights"].items():
            rows = self._rows_of[name]
            sigma = self.noise[rows] if rule["sigma"] is None else rule["sigma"]
            low = rule["elevation_sigma"], rule["exponent"], self._sine[rows]
            cutoff = -np.inf if rule["elevation_cutoff"] is None else rule["elevation_cutoff"]
            passes = self._arrays["elevation"][rows] >= cutoff
            weights[rows] = passes / elevation_weighted_sigma(sigma, *low)
        if case["sun_angle_cutoff"]:
            weights *= self._arrays["sun_angle"] >= case["sun_angle_cutoff"]
        if case["data_span"] is not None:
            weights *= self.samples.times < self.settings["start"] + case["data_span"] - ROUNDING
        return weights

    def problem(
        self,
        estimated: Sequence[Unknown],
        considered: Sequence[Unknown],
        columns: Mapping[str, FloatArray] | None = None,
    ) -> Problem:
        columns = columns or self._columns
        of_state = np.column_stack([columns[name] for name in STATE_COLUMNS])
        times = self.samples.times, self._arrays["spacecraft_time"]
        return Problem(estimated, considered, *times, of_state, columns)

    def prefit(self, case: Settings) -> FloatArray:
        return self._residuals(self._arrays["computed"], case["ionosphere_correction"])

    def linearise(
        self,
        estimated: Sequence[Unknown],
        considered: Sequence[Unknown],
        case: Settings,
        values: FloatArray,
    ) -> tuple[Problem, FloatArray]:
        """The problem and the residuals, with the estimated constants offset by some values."""
        if not values.any():
            return self.problem(estimated, considered), self.prefit(case)
        offsets = column_offsets([unknown for unknown in estimated if not unknown.process], values)
        spacecraft = self.orbit.neighbour(offsets)
        spacecraft.require(self._arrays["spacecraft_time"])
        types = [kind for kind in self.settings["types"] if kind != IONOSPHERE]
        with np.errstate(all="ignore"):  # a diverging fit is caught by its values
            scene = replace(self._scene, spacecraft=spacecraft)
            computed, columns = self.samples.compute(scene, types, offsets)
        estimated, considered = (
            [along(spacecraft, u) for u in us] for us in (estimated, considered)
        )
        problem = self.problem(estimated, considered, self._columns | columns)
        correction = case["ionosphere_correction"] + offsets.get(IONOSPHERE, 0.0)
        return problem, self._residuals(computed, correction)

    def _residuals(self, computed: FloatArray, ionosphere: float) -> FloatArray:
        return self._arrays["value"] - computed - ionosphere * self._columns.get(IONOSPHERE, 0.0)


def _rows(mask: np.ndarray) -> slice | np.ndarray:
    return slice(None) if mask.all() else np.flatnonzero(mask)

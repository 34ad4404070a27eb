"""What a schedule gives: by the ordinary solution and mapping, and by the search's shortcut."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.arrays import IntArray
from odpipe.cautions import collecting
from odpipe.errors import Unsolvable
from odpipe.estimation.design.candidates import Aim, Candidates
from odpipe.estimation.design.search import Choice
from odpipe.estimation.design.sources import Sensed, reduce_passes
from odpipe.estimation.unknowns import Bundle, Unknown
from odpipe.specs.mapping import OMITTABLE, FloorSpec
from odpipe.specs.parameters import amount_for
from odpipe.specs.schedule import DesignSpec
from odpipe.stages.floor import stage as floor
from odpipe.stages.mapping.view import View
from odpipe.stages.schedule.contacts import contacts_in
from odpipe.stages.solution import stage as solution
from odpipe.stages.solution.data import Data
from odpipe.stages.solution.record import SolutionRecord
from odpipe.stages.trajectory.record import TrajectoryRecord

_MOST_CONTACTS = 5000
_MOST_IN_A_FLOOR = 500  # unknowns, as only a gravity field has; each count would take many seconds


class Trials:
    """Of one case. `reach` is the trajectory that covers the mapping's times."""

    def __init__(self, spec: DesignSpec, data: Data, reach: TrajectoryRecord) -> None:
        self._spec, self._data, self._reach = spec, data, reach
        self._inverse_sigma = data.inverse_sigma(spec.case)
        used = self._inverse_sigma > 0
        self.contacts = contacts_in(data.rows, spec.sets, used)
        if not self.contacts:
            raise Unsolvable("the solution uses no pass, so there is nothing to choose among")
        if len(self.contacts) > _MOST_CONTACTS:
            raise Unsolvable(
                f"its {len(self.contacts):,} passes are over the limit of {_MOST_CONTACTS:,}; "
                "shorten the arc"
            )
        self._rows = [contact.rows for contact in self.contacts]
        self._kept = np.setdiff1d(np.flatnonzero(used), np.concatenate(self._rows))
        with collecting():  # here and below, the study's own cases have given the warnings
            solved = solution.run(spec.solution, [spec.case], data)
            if reason := solved.cases[0].reason:
                raise Unsolvable(reason)
            lean = replace(spec.mapping, omit=OMITTABLE)
            self._view = view = View(lean, reach, solved.filter, reach.reference)
        view.trajectory.require_digits(view.times)
        self._aim = Aim.of(view.projection, spec.quantity)
        self._mapping = replace(lean, times=tuple(view.times.tolist()), encounter=None)
        errors = self._mapped(solved)
        self.described = errors[f"sigma_{spec.quantity}"].attrs
        self.with_all = self._worst(errors)
        if np.isnan(self.with_all):
            raise Unsolvable(f"{spec.quantity} has no value on this orbit")
        self._known = {tuple(range(len(self.contacts))): self.with_all}

    def sigma(self, choice: Choice) -> float:
        """As a study of those passes alone would give it, or NaN if that has no answer."""
        if choice not in self._known:
            spec = self._spec
            with collecting():
                solved = solution.run(spec.solution, [spec.case], self._only(choice))
            self._known[choice] = self._worst(self._mapped(solved))
        return self._known[choice]

    def floor(self, choice: Choice) -> float:
        """The same with everything estimated, or NaN if that is too much."""
        if self._view.layout.size + len(self._view.layout.bundled) > _MOST_IN_A_FLOOR:
            return np.nan
        spec, data = self._spec, self._only(choice)
        own = FloorSpec(self._mapping, spec.solution.parameters)
        try:
            return self._worst(floor.run(own, [spec.case], [spec.sigmas], data, self._reach))
        except Unsolvable:
            return np.nan

    def shortcut(self) -> Candidates:
        data, view, rows = self._data, self._view, self._data.rows
        layout, members = view.layout, self._aim.members
        estimated = [one for own in layout.varying + layout.constants for one in own.scalars]
        considered = [one for own in layout.considered for one in self._with_sigmas(own)]
        partials = data.columns([*estimated, *considered], data.trajectory.reference, rows.partials)
        defined = np.flatnonzero(np.isfinite(view.of_state[:, members]).all(axis=(1, 2)))
        asked, times = (
            np.ix_(defined, np.array(members)),
            np.repeat(view.times[defined], len(members)),
        )
        columns = {name: column[asked].ravel() for name, column in view.columns.items()}
        weights, used = self._inverse_sigma, self._inverse_sigma > 0
        (kept, *passes), target, direct = reduce_passes(
            estimated,
            considered,
            Sensed(rows.samples.times, rows.spacecraft_times, partials.of_state, partials),
            Sensed(times, times, view.of_state[asked].reshape(-1, 6), columns),
            weights,
            np.ones(len(weights)) if self._spec.mapping.assumed_noise else rows.noise * weights,
            [own[used[own]] for own in (self._kept, *self._rows)],
        )
        return Candidates.of(passes, kept, target, direct, self._aim)

    def _with_sigmas(self, unknown: Unknown) -> Sequence[Unknown]:
        sigma = amount_for(unknown.column, self._spec.sigmas[unknown.parameter], 0.0)
        return (
            unknown.apart(sigma) if isinstance(unknown, Bundle) else [replace(unknown, sigma=sigma)]
        )

    def _only(self, choice: Choice) -> Data:
        """As in a study, a parameter with no a priori goes with the last pass that it acts on."""
        data, whole = self._data, self._data.simulation
        own: IntArray = np.sort(np.concatenate([self._kept, *(self._rows[k] for k in choice)]))
        rows = data.rows.part(own)
        free = {one.column for one in self._view.layout.constants if np.isinf(one.sigma)}
        free -= {*data.trajectory.reference.columns, *self._view.projection.direct}
        stored = {k: v for k, v in rows.partials.stored.items() if k not in free or v.any()}
        rows = replace(rows, partials=replace(rows.partials, stored=stored))
        part = replace(whole, rows=rows, values=whole.values[own], computed=whole.computed[own])
        return Data(part, data.trajectory, data.relays)

    def _mapped(self, solved: SolutionRecord) -> xr.Dataset:
        view = self._view.with_filter(solved.filter)
        return view.table(view.errors([solved.cases[0].solution]), [self._spec.sigmas])

    def _worst(self, errors: xr.Dataset) -> float:
        """Over the mapping's times."""
        sigmas = errors.variables.get(f"sigma_{self._spec.quantity}")
        return np.nan if sigmas is None else float(np.fmax.reduce(sigmas.values, axis=None))

"""A fit's estimate in an output frame: how far it is from nominal, and from the truth."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Projection
from odpipe.estimation.unknowns import column_offsets, within_windows
from odpipe.measurements.parameters.delays import IONOSPHERE
from odpipe.specs.mapping import ConsiderSigmas
from odpipe.stages.mapping.view import View
from odpipe.stages.records import variable
from odpipe.stages.simulation.truth import Truth
from odpipe.stages.solution.record import Solved


def map_fit(
    nominal: View, case: Solved, variants: Sequence[ConsiderSigmas]
) -> tuple[xr.Dataset, FloatArray, str]:
    """One case along its own trajectory: its errors, its states, and why it has no answer."""
    solution, truth = case.solution, nominal.filter.truth
    try:
        if solution is None:
            raise Unsolvable(case.reason)
        values = solution.estimate[-1, nominal.layout.constant]
        offsets = column_offsets(nominal.layout.constants, values)
        # The truth is flown first and let go, so that a long arc is in memory only twice.
        true_states = _true_states(nominal, truth) if truth else nominal.states
        view = nominal.along(nominal.record.neighbour(offsets))
        errors, reason = view.errors([solution]), ""
        correction = _departure(view, view.states, offsets) + errors.varying
        correction += within_windows(view.layout.constants, values, view.columns)
        true = np.zeros(1)
        if truth:
            true = _true_departure(view, truth, true_states, case.ionosphere_correction)
    except Unsolvable as failure:
        view, errors, reason = nominal, nominal.errors([None]), str(failure)
        correction = true = errors.varying
    signed = _signed(view.projection, "correction", correction, "estimate minus nominal")
    if truth:
        signed |= _signed(view.projection, "error", correction - true, "estimate minus truth")
    return view.table(errors, variants).assign(signed), view.states, reason


def _true_states(view: View, truth: Truth) -> FloatArray:
    trajectory = view.record.neighbour(truth.offsets, truth.forces)
    trajectory.require(view.times)
    return trajectory.states(view.times)


def _departure(view: View, states: FloatArray, offsets: Mapping[str, float]) -> FloatArray:
    """How far the quantities are from nominal at other states, with constant offsets."""
    there, nominal = (
        view.projection.change(one - view.states)
        for one in (states, view.record.reference.states(view.times))
    )
    direct = (offsets.get(name, 0.0) * one for name, one in view.projection.direct.items())
    return sum(direct, there - nominal)


def _true_departure(
    view: View, truth: Truth, states: FloatArray, ionosphere_correction: float
) -> FloatArray:
    truth, ionosphere = truth.along(view.trajectory), IONOSPHERE.name
    # The whole ionosphere is in the truth, and the filter's nominal holds only what it corrects.
    uncorrected = {ionosphere: 1 - ionosphere_correction + truth.offsets.get(ionosphere, 0.0)}
    varying = truth.linear_effect(
        view.trajectory, view.times, view.times, view.of_state, view.columns
    )
    return _departure(view, states, {**truth.offsets, **uncorrected}) + varying


def _signed(
    projection: Projection, kind: str, values: FloatArray, meaning: str
) -> dict[str, xr.Variable]:
    parts = {quantity: values[..., k] for k, quantity in enumerate(projection.quantities)}
    for quantity, members in projection.totals.items():
        parts[quantity] = np.linalg.norm(values[..., list(members)], axis=-1)
    return {
        f"{kind}_{quantity.name}": variable(
            "case time", part, quantity.unit, f"{quantity.description}: {meaning}"
        )
        for quantity, part in parts.items()
    }

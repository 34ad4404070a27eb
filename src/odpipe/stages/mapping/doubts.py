"""The warnings that a mapping gives cause for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.astro.constants import DAY
from odpipe.astro.elements import apsides, is_low
from odpipe.astro.frames import RTN
from odpipe.cautions import warn
from odpipe.dynamics.field_errors import GRAVITY_FIELD
from odpipe.dynamics.forces.drag import HIGHEST_AIR, Drag
from odpipe.dynamics.manoeuvres import MANOEUVRE
from odpipe.estimation.frames.base import Quantity
from odpipe.estimation.unknowns import Unknown
from odpipe.measurements.parameters import PARAMETERS
from odpipe.stages.mapping.view import View
from odpipe.stages.solution.record import Solved

_MOST_SIGMAS = 6.0  # a mapping has many quantities and times, so chance gets near five
_STRONG_DRAG = 700.0  # km; below it, a small acceleration cannot stand in for drag


def doubt_prediction(view: View, cases: Sequence[Solved]) -> None:
    """A fit takes up any force that is steady, so what spoils a prediction is what is not."""
    first, last = np.array([(case.first_sample, case.last_sample) for case in cases]).T
    ahead, behind = view.times.max() - last, first - view.times.min()
    beyond = np.fmax(ahead, behind)
    spec, pushes = view.record.spec, _uncertain_pushes(view)
    state, body = np.array(spec.state), spec.central_body
    low = is_low(state, body)
    height = apsides(state, body.gm)[0] - body.radius if low and body.has_atmosphere else np.inf
    whole = np.nanmax([*view.times, *last]) - np.nanmin([*view.times, *first])
    varies = any(one.process and (one.process.length or 0.0) < whole for one in pushes)
    lacks_drag = height < _STRONG_DRAG and not spec.has(Drag.key)
    if lacks_drag or (height < HIGHEST_AIR and not varies):
        seen = beyond > DAY / 4
        first_step = 'give "forces" a "drag", and ' * (not spec.has(Drag.key))
        remedy = f"drag varies by tens of percent; {first_step}extend budgets/low-orbit.yaml"
    elif low:
        seen = (beyond > DAY) & (not varies)
        remedy = 'add an "acceleration" with a sigma and a "per"'
    else:
        # An epoch is often some days before the first pass that a cutoff leaves.
        far = (ahead > DAY) | (behind > 30 * DAY)
        seen = far & (beyond > last - first) & (not pushes)
        remedy = 'add an "acceleration" with a sigma, and with a "per" if it varies'
    if seen.any():
        warn(
            "steady_forces",
            f"it reaches {beyond[seen].max() / DAY:.1f} d past the data as if no force varied, and "
            f"so is too good: {remedy}",
            seen,
        )


def _uncertain_pushes(view: View) -> list[Unknown]:
    """The forces other than gravity that act in the orbit's plane, until the last mapping time."""
    layout, times = view.layout, view.times
    return [
        one
        for one in (*layout.varying, *layout.constants, *layout.considered)
        if one.column in view.trajectory.integrated
        and one.axis is None
        and not one.column.startswith(MANOEUVRE.name)
        and not PARAMETERS[one.column.partition(":")[0]].bodies
        and not one.column.startswith(GRAVITY_FIELD.name)
        and not one.column.endswith(RTN[2])
        and (not one.window or one.window[0] < times.max() <= one.window[1])
    ]


def doubt_sigmas(errors: xr.Dataset, quantities: Sequence[Quantity]) -> None:
    """For fits to simulated data, whose errors are known."""
    ratios = np.zeros(errors.sizes["case"])
    for quantity in quantities:
        if (error := errors.get(f"error_{quantity.name}")) is not None:
            # A sweep's smaller consider sigmas are questions, and not claims about this truth.
            sigma = errors[f"sigma_{quantity.name}"].max("variant")
            ratios = np.fmax(ratios, (abs(error) / sigma.where(sigma > 0)).max("time").values)
    warn(
        "wrong_sigma",
        f"the fit is {ratios.max():,.1f} sigmas from the truth, so its sigmas leave out what the "
        "truth differs in; give that a parameter, or read the actual errors",
        ratios > _MOST_SIGMAS,
    )

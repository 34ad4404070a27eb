"""The warnings that a mapping gives cause for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.astro.constants import DAY
from odpipe.astro.elements import apsides, is_low
from odpipe.cautions import warn
from odpipe.estimation.frames.base import Quantity
from odpipe.stages.mapping.view import View
from odpipe.stages.solution.record import Solved

_MOST_SIGMAS = 6.0  # a mapping has many quantities and times, so chance gets near five
_DRAG_CEILING = 1000.0  # km


def doubt_prediction(view: View, cases: Sequence[Solved]) -> None:
    """A fit takes up any force that is steady, so what spoils a prediction is what is not."""
    layout, spec = view.layout, view.record.spec
    unknowns = (*layout.varying, *layout.constants, *layout.considered)
    forces = [
        one for one in unknowns if one.column in view.trajectory.integrated and one.axis is None
    ]
    if any(one.process for one in forces):
        return
    ahead = view.times.max() - np.array([case.last_sample for case in cases])
    span = np.array([case.last_sample - case.first_sample for case in cases])
    state, body = np.array(spec.state), spec.central_body
    low = is_low(state, body)
    if low and body.has_atmosphere and apsides(state, body.gm)[0] < body.radius + _DRAG_CEILING:
        seen, remedy = (
            ahead > DAY / 4,
            "drag varies by tens of percent; model it, and extend budgets/low-orbit.yaml",
        )
    elif low:
        seen, remedy = ahead > DAY, 'add an "acceleration" with a sigma and a "per"'
    else:
        seen = (ahead > np.maximum(span, DAY)) & (not forces)
        remedy = 'add an "acceleration" with a sigma, and with a "per" if it varies'
    if seen.any():
        warn(
            "steady_forces",
            f"it predicts {ahead[seen].max() / DAY:.1f} d past the data as if no force varied, and "
            f"so is too good: {remedy}",
            seen,
        )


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

"""How far from its epoch a study can go, refused in the plan rather than found out in a job."""

from collections.abc import Iterable, Sequence

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.elements import apsides
from odpipe.dynamics.integrator import MOST_STEPS
from odpipe.estimation.layout import MOST_INTERVALS
from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.document import KeyPath, Refusal

_STEPS_A_REVOLUTION = 68  # of a circle about a point mass, at a tolerance of 1e-13


def require_within_reach(spec: TrajectorySpec, time: float, path: KeyPath) -> None:
    """The limit on steps holds from one manoeuvre to the next, each of which restarts the count."""
    if not spec.state or not (rate := _steps_per_second(spec)):
        return
    burns = (spec.timeline.seconds(burn.date) for burn in spec.manoeuvres)
    stops = sorted([0.0, time, *(at for at in burns if 0 < at * np.sign(time) < abs(time))])
    if (steps := rate * np.diff(stops).max()) > MOST_STEPS:
        raise Refusal(
            path,
            f"{spec.timeline.epoch_at(time)} is {abs(time) / DAY:,.0f} d from the epoch, which "
            f"takes about {steps:,.0f} steps of this orbit, over the limit of {MOST_STEPS:,}; "
            f"check the date, or keep within {MOST_STEPS / rate / DAY:,.0f} d",
        )


def _steps_per_second(spec: TrajectorySpec) -> float:
    """A little under what the integrator takes, so that no study that would run is refused."""
    body = spec.central_body
    least, most = apsides(np.array(spec.state), body.gm)
    if most > body.sphere_of_influence or not np.isfinite(most):
        return 0.0
    period = 2 * np.pi * np.sqrt(((least + most) / 2) ** 3 / body.gm)
    return _STEPS_A_REVOLUTION * (1e-13 / spec.tolerance) ** 0.125 / period


def require_few_intervals(parameters: Iterable[ParameterSpec], times: Sequence[float]) -> None:
    """`times` are those that the data and a mapping reach, on the timeline."""
    for parameter in parameters:
        if parameter.role != "ignore" and not isinstance(parameter.per, str):
            count = (max(0.0, *times) - min(0.0, *times)) / parameter.per
            if count >= MOST_INTERVALS - 1:
                raise Refusal(
                    ("parameters", parameter.name, "per"),
                    f"{parameter.per:g} s makes {count:,.0f} intervals from the epoch over the "
                    f"data and the mappings, past the limit of {MOST_INTERVALS:,}; lengthen it",
                )

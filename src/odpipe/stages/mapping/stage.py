"""The mapping stage."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from odpipe.astro.earth_orientation import assumptions
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.stages.mapping.estimates import map_fit
from odpipe.stages.mapping.record import MappingRecord
from odpipe.stages.mapping.view import View
from odpipe.stages.solution.record import SolutionRecord
from odpipe.stages.trajectory.record import TrajectoryRecord


def run(
    spec: MappingSpec,
    variants: Sequence[ConsiderSigmas],
    solutions: SolutionRecord,
    trajectory: TrajectoryRecord,
) -> MappingRecord:
    """Each variant gives the sigmas of the considered parameters."""
    cases, fitted = solutions.cases, solutions.filter.fit
    view = View(spec, trajectory, solutions.filter, trajectory.reference)
    if fitted:
        parts, states, reasons = zip(
            *(map_fit(view, case, variants) for case in cases), strict=True
        )
        errors = xr.concat(parts, "case", data_vars="minimal") if parts[1:] else parts[0]
    else:
        errors = view.table(view.errors([case.solution for case in cases]), variants)
        states, reasons = (view.states,) * len(cases), tuple(case.reason for case in cases)
    timeline = trajectory.reference.timeline
    whole, seconds = timeline.tdb(view.times)
    ends = (timeline.epoch_at(time) for time in (view.times.min(), view.times.max()))
    return MappingRecord(
        errors,
        whole + seconds,
        np.array(states),
        trajectory.spec.central_body.title,
        reasons,
        [case.samples for case in cases],
        [case.iterations for case in cases] if fitted else None,
        assumptions(*ends) if spec.frame.has_stations else "",
    )

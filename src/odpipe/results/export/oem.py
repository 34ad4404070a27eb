"""What goes into an exported OEM."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.constants import DAY
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.cartesian import Icrf
from odpipe.formats.ccsds_writer import Segment, plain_name
from odpipe.formats.dates import parse_dates
from odpipe.formats.orbits.ephemeris import StateTable
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.stages.mapping import stage as mapping
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.stages.solution.record import SolutionRecord
from odpipe.stages.trajectory.record import TrajectoryRecord
from odpipe.study import limits

_STEPS = (DAY, DAY / 4, 3600.0, 900.0, 300.0, 120.0, 60.0, 30.0, 10.0)
_TOLERANCE = 1e-6  # km, of interpolation in the default step
_ASIDE = 1e-6  # s from a manoeuvre, where the state is surely that of one side
_OWN_CENTERS = ("sun", "mercury", "venus", "earth", "moon")  # DE440's others are barycentres


@dataclass(frozen=True, eq=False)
class StoredCase:
    solution: SolutionRecord  # with this case alone
    simulation: SimulationRecord
    trajectory: TrajectoryRecord  # the longest of those that it has
    mapping_times: FloatArray  # TDB seconds after J2000
    variant: ConsiderSigmas
    mapping: MappingSpec | None  # for its noise and its correlation times


def trajectory_segments(name: str, sources: StoredCase, step: float | None) -> list[Segment]:
    """From the epoch over all tracking and mapping times, with a new segment at each manoeuvre."""
    if reason := sources.solution.cases[0].reason:
        raise Unsolvable(reason)
    path, timeline = sources.trajectory.reference, sources.trajectory.reference.timeline
    # Dates are round in the scale in which the epoch is.
    scale = "UTC" if timeline.epoch.iso("UTC", 7).endswith("0000") else "TDB"
    clock = Timeline(timeline.epoch, "TT" if scale == "UTC" else "TDB")
    start, stop = _span(sources, path)
    burns = [
        one.date + end - timeline.epoch
        for one in sources.trajectory.spec.manoeuvres
        for end in (0.0, one.duration)
    ]
    edges = np.unique([start, *(time for time in burns if start < time < stop), stop])
    step = step or _step(path, edges)
    if (stop - start) / step > limits.EXPORTED_STATES:
        raise Unsolvable(f"it passes the limit of {limits.EXPORTED_STATES:,} states; raise --step")

    center, fitted = path.central_body.name, sources.solution.filter.fit
    center += " barycenter" * (center not in _OWN_CENTERS and not path.central_body.paths)
    comments = [f"States of the {'fitted' if fitted else 'nominal'} orbit, with total covariance."]
    segments = []
    for first, last in pairwise(edges):
        ends = clock.from_tdb(np.array([first, last]))
        dates = clock.iso(_grid(ends[0], ends[1], step), scale, 6)
        origin, elapsed = parse_dates(dates, scale, str)  # each state is of its date as written
        elapsed += origin - timeline.epoch
        inside = np.clip(
            elapsed, first + _ASIDE * (first in burns), last - _ASIDE * (last in burns)
        )
        states, covariances = _mapped(sources, timeline.from_tdb(inside))
        states[:, :3] += states[:, 3:] * (elapsed - inside)[:, None]
        metadata = {
            "OBJECT_NAME": plain_name(name),
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": center.upper(),
            "REF_FRAME": "ICRF",
            "TIME_SYSTEM": scale,
            "START_TIME": dates[0],
            "STOP_TIME": dates[-1],
            "INTERPOLATION": "HERMITE",
            "INTERPOLATION_DEGREE": str(min(7, 2 * len(dates) - 1)),
        }
        segments.append(Segment(metadata, comments, dates, states, covariances=covariances))
    return segments


def _span(sources: StoredCase, path: Trajectory) -> tuple[float, float]:
    """In TDB seconds from the epoch. With nothing but the epoch to cover, all that is stored."""
    rows, epoch = sources.simulation.rows, path.timeline.epoch
    margin = 60 + max((link.observable.count_time for link in rows.samples.links), default=0.0)
    times = np.concatenate(
        [
            [0.0],
            (sources.mapping_times - epoch.whole) - epoch.fraction,
            rows.spacecraft_times - margin,
            rows.samples.times + margin,
        ]
    )
    start, stop = (times.min(), times.max()) if np.ptp(times) > 1 else (0.0, np.inf)
    start = np.floor(start / 60 + 1e-4) * 60
    first, last = (path.timeline.epoch_at(end) - epoch for end in path.span)
    return max(start, first), min(stop, last)


def _grid(first: float, last: float, step: float) -> FloatArray:
    """Both ends, and the multiples of the step that keep clear of them, the epoch in any case."""
    times = step * np.arange(np.ceil(first / step), np.floor(last / step) + 1)
    clearance = np.where(times == 0, 1e-3, step / 10)
    return np.concatenate(
        [[first], times[np.minimum(times - first, last - times) > clearance], [last]]
    )


def _step(path: Trajectory, edges: FloatArray) -> float:
    """The longest usual step at which the OEM interpolates to a millimetre, and has ten states."""
    clock = Timeline(Epoch(0), "TDB")

    def fine(step: float) -> bool:
        for first, last in pairwise(edges):
            times = _grid(first + 0.01, last - 0.01, step)
            middles, states = (times[1:] + times[:-1]) / 2, path.states(times)
            between = StateTable(clock.epoch, times, states).states(clock, middles)
            error = norm((between - path.states(middles))[:, :3]).max()
            if error > _TOLERANCE + 1e-14 * norm(states[:, :3]).max():
                return False
        return True

    span = edges[-1] - edges[0]
    steps = [step for step in _STEPS if 10 <= span / step <= limits.EXPORTED_STATES] or [_STEPS[-1]]
    return next(filter(fine, steps), steps[-1])


def _mapped(sources: StoredCase, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """States and covariances, from the mapping stage itself."""
    frame = Icrf(sources.trajectory.spec.central_body)
    spec = replace(
        sources.mapping or MappingSpec(frame),
        frame=frame,
        times=tuple(times.tolist()),
        encounter=None,
        omit=("budget", "formal", "shift"),
    )
    mapped = mapping.run(spec, [sources.variant], sources.solution, sources.trajectory)
    if mapped.reasons[0]:
        raise Unsolvable(mapped.reasons[0])
    return mapped.states[0], mapped.covariance[0, 0]

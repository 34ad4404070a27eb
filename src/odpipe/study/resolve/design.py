"""An analysis of `kind: schedule`, for one case."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from odpipe.astro.time import SCALE_DRIFT, Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.specs.mapping import ConsiderSigmas, MappingSpec
from odpipe.specs.schedule import BY_COUNT, DesignSpec, Sampling
from odpipe.specs.selections import ScheduleSpec
from odpipe.specs.simulation import TrackingSpec
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.study.document import Refusal
from odpipe.study.resolve.mapping import Output
from odpipe.study.resolve.world import World
from odpipe.study.sections.analyses import DesignSection
from odpipe.study.sections.base import named
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.tables.windows import EVERY_STATION
from odpipe.study.varied import Varied

_RESULT_NAMES = {*BY_COUNT, "count", "pass", "worth", "hours", "chosen", "fewest", "published"}
_RESULT_NAMES |= {"even_hours", "even_chosen", "all_hours", "with_all", "exhaustive", "windows"}
_RESULT_NAMES |= {"pass_start", "pass_stop", "windows_file", "requirement", "is_robust"}


@dataclass(frozen=True)
class Goal:
    quantity: str
    unit: str  # or nothing, where it is not known before the run
    below: float
    most: int
    robust: bool


def resolve_goal(section: DesignSection, name: str, mapping: MappingSpec) -> Goal:
    path, frame = ("analyses", name), mapping.frame
    if mapping.latency is not None:
        remedy = 'name a mapping of all the data, and set "solution.data_cutoff"'
        raise Refusal((*path, "mapping"), f'a schedule cannot be designed "so_far"; {remedy}')
    quantity, unit = section.quantity.removeprefix("sigma_"), ""
    if frame.quantities is not None:
        units = {one.name: one.unit for one in frame.with_sigmas()}
        quantity = named(quantity, units, "quantity", (*path, "quantity"))
        unit = units[quantity]
    below = np.nan
    if section.below is not None:
        try:
            below = section.below.to(unit := unit or section.below.unit)
        except InputError as error:
            raise Refusal((*path, "below"), str(error)) from None
    if below <= 0:
        raise Refusal((*path, "below"), "it must be more than zero")
    return Goal(quantity, unit, below, section.most, section.robust)


def resolve_design(
    name: str,
    goal: Goal,
    output: Output,
    world: World,
    tracking: Mapping[str, TrackingSection],
    filter_: SolutionSpec,
    case: SolutionCase,
    sigmas: ConsiderSigmas,
    correlation_times: Mapping[str, float],
) -> DesignSpec:
    """The requirement is no part of it, so that changing that searches nothing again."""
    return DesignSpec(
        replace(output.spec, correlation_times=correlation_times),
        filter_,
        case,
        sigmas,
        goal.quantity,
        goal.most,
        goal.robust,
        _sets_to_choose(name, world, case),
        _span_to_keep(name, world, tracking, _counts_from_data(filter_, case)),
    )


def resolve_requirement(
    name: str, mapping: str, goals: Varied[Goal], axes: Sequence[str], dimensions: Collection[str]
) -> ScheduleSpec:
    """`dimensions` are those of the sweep's axes that reach the design."""
    if taken := [axis for axis in dimensions if axis in _RESULT_NAMES]:
        raise Refusal(("sweep", taken[0]), "a schedule's results use this name; choose another")
    if len(units := {goal.unit for goal in goals.values} - {""}) > 1:
        remedy = "give each its own analysis"
        raise Refusal(("analyses", name), f"a sweep gives it quantities of several units; {remedy}")
    below = np.array([goal.below for goal in goals.values])[goals.index]
    shape = [n for axis, n in zip(axes, goals.index.shape, strict=True) if axis in dimensions]
    return ScheduleSpec(name, mapping, np.reshape(below, shape), "".join(units))


def _sets_to_choose(name: str, world: World, case: SolutionCase) -> dict[str, Sampling]:
    """Those in use that take an antenna. What the spacecraft measures by itself is always kept."""
    sets = {
        own: _sampling(one)
        for own, one in world.tracking.sets.items()
        if own in case.weights and one.observable.fewest_stations
    }
    if not sets:
        raise Refusal(
            ("analyses", name),
            "no station tracks, so there are no passes to choose among; to compare pictures or "
            'fixes, sweep their "interval" or "windows"',
        )
    return sets


def _counts_from_data(filter_: SolutionSpec, case: SolutionCase) -> bool:
    """Whether anything is timed from the start of the data."""
    timed = (one for one in filter_.parameters if not isinstance(one.per, str))
    return case.data_span is not None or any(not one.window for one in timed)


def _span_to_keep(
    name: str, world: World, sections: Mapping[str, TrackingSection], counts_from_data: bool
) -> tuple[Epoch, Epoch]:
    """Windows stand in for a set's missing start and stop, and so would move its tags."""
    sets = {k: one for k, one in world.tracking.sets.items() if one.observable.fewest_stations}
    simulated = {own: one for own, one in sets.items() if not one.observed}
    starts = [one.start for own, one in simulated.items() if not sections[own].start]
    stops = [
        one.stop
        for own, one in simulated.items()
        if not (sections[own].stop or sections[own].duration)
    ]
    causes = {
        'sets begin with different windows; give each a "start"': any(
            abs(start - starts[0]) > SCALE_DRIFT for start in starts
        ),
        '"revolutions" are drawn again within them; remove that key for the rerun': any(
            one.revolutions for one in simulated.values()
        ),
        'a table takes "all" and "any" for every station; rename that station': any(
            name.lower() in EVERY_STATION for own in sets for name in sections[own].stations
        ),
        'a "per" or "data_span" counts from the first sample observed; give it a date': (
            counts_from_data and len(simulated) < len(sets)
        ),
    }
    for cause in filter(causes.__getitem__, causes):
        warn("rough_design", f"{name}: a rerun with its windows may differ, since {cause}")
    events = world.tracking.events
    return min(starts, default=events["data_start"]), max(stops, default=events["data_end"])


def _sampling(spec: TrackingSpec) -> Sampling:
    if spec.observed:
        return Sampling(None, is_rationed=True)
    rule = spec.schedule
    limits = rule.passes_per_week, rule.handover, rule.points_per_pass, rule.points
    rationed = any([*limits, spec.revolutions, spec.windows is not None])
    return Sampling(spec.interval, rule.points_per_pass, rationed)

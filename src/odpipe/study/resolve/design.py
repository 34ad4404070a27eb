"""An analysis of `kind: schedule`, for one case."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.astro.time import SCALE_DRIFT, Epoch
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.specs.mapping import MappingSpec
from odpipe.specs.schedule import Sampling
from odpipe.specs.simulation import TrackingSpec
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.study.document import Refusal
from odpipe.study.resolve.world import World
from odpipe.study.sections.analyses import DesignSection
from odpipe.study.sections.base import named
from odpipe.study.sections.tracking import TrackingSection


@dataclass(frozen=True)
class Goal:
    quantity: str
    unit: str  # or nothing, where it is not known before the run
    below: float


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
    if section.below is None:
        return Goal(quantity, unit, np.nan)
    try:
        below = section.below.to(unit or section.below.unit)
    except InputError as error:
        raise Refusal((*path, "below"), str(error)) from None
    if below <= 0:
        raise Refusal((*path, "below"), "it must be more than zero")
    return Goal(quantity, section.below.unit if not unit else unit, below)


def sets_to_choose(name: str, world: World, case: SolutionCase) -> dict[str, Sampling]:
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


def span_to_keep(
    name: str, world: World, sections: Mapping[str, TrackingSection], filter_: SolutionSpec
) -> tuple[Epoch, Epoch]:
    """Windows stand in for a set's missing start and stop, and so would move its tags."""
    sets = {k: one for k, one in world.tracking.sets.items() if one.observable.fewest_stations}
    simulated = {own: one for own, one in sets.items() if not one.observed}
    starts = [one.start for own, one in simulated.items() if not sections[own].start]
    stops = [one.stop for own, one in simulated.items() if not sections[own].given("stop", "duration")]
    causes = {
        'sets begin with different windows; give each a "start"': any(
            abs(start - starts[0]) > SCALE_DRIFT for start in starts
        ),
        '"revolutions" are drawn again within them; remove that key for the rerun': any(
            one.revolutions for one in simulated.values()
        ),
        'intervals count from the first sample observed; give each "per" a "start"': any(
            not isinstance(one.per, str) and not one.window for one in filter_.parameters
        )
        and len(simulated) < len(sets),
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

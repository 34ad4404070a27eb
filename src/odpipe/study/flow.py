"""A study's cases at every stage. Each setting enters at the latest stage that can take it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from odpipe.astro.bodies import Body
from odpipe.astro.time import Epoch
from odpipe.dynamics.manoeuvres import MANOEUVRE
from odpipe.dynamics.parameters import STATE, ColumnGroup
from odpipe.specs.codec import digest
from odpipe.specs.mapping import ConsiderSigmas
from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.publishing import Assumed, Slider
from odpipe.specs.simulation import TruthSpec
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.study.assumed import assumed_in
from odpipe.study.cases import Case, Family, PlannedGroup
from odpipe.study.document import Refusal, normal
from odpipe.study.doubts import (
    doubt_cutoff,
    doubt_errors,
    doubt_gates,
    doubt_roles,
    doubt_state,
    doubt_targets,
    doubt_tracking,
    doubt_truth,
    doubt_windows,
)
from odpipe.study.families import Stages, in_order
from odpipe.study.load import Checked, Study
from odpipe.study.resolve.design import Goal, resolve_design, resolve_goal
from odpipe.study.resolve.guidance import Guided, resolve_guidance
from odpipe.study.resolve.mapping import Output, data_end_of, first_mapping_date, resolve_mapping
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.parameters import for_filter, resolve_parameters
from odpipe.study.resolve.reach import require_few_intervals, require_within_reach
from odpipe.study.resolve.solution import resolve_solution
from odpipe.study.resolve.tracking import first_date, resolve_tracking
from odpipe.study.resolve.trajectory import resolve_orbit, resolve_relays
from odpipe.study.resolve.truth import resolve_truth, true_dynamics
from odpipe.study.resolve.weather import require_weather
from odpipe.study.resolve.world import World
from odpipe.study.sections.base import named
from odpipe.study.sections.mapping import MappingSection
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.sliders import sliders_of
from odpipe.study.varied import Varied, vary

_KEY = attrgetter("key")
_NO_FIT = 'is a covariance analysis; remove "method: fit" from the solution'


class Flow:
    """From the trajectory to the solutions, and from those to any mapping."""

    def __init__(
        self, study: Study, mappings: Mapping[str, Varied[Checked]], versions: Mapping[str, str]
    ) -> None:
        self._study, self._stages = study, Stages(versions)
        self._network = study.derive(Network, study.section("stations"))
        truth, solution = study.section("truth"), study.section("solution")
        trajectory, relay_sections = study.section("trajectory"), study.section("relays")
        tracking_sections = study.section("tracking")

        date = _default_epoch(study, trajectory, tracking_sections, mappings)
        orbit = study.derive(
            lambda own, d, system: resolve_orbit(own, d, ("trajectory",), system),
            trajectory,
            date,
            study.systems,
        )
        relays = study.derive(resolve_relays, relay_sections, orbit)
        tracking = study.derive(resolve_tracking, tracking_sections, self._network, orbit, relays)
        ionosphere = study.derive(
            lambda own: own.ionosphere and own.ionosphere.built(), truth, key=digest
        )
        names = vary(attrgetter("names"), self._network)
        self._world = world = vary(World, orbit, tracking, names, ionosphere)
        parameters = study.derive(resolve_parameters, study.section("parameters"), world)

        def changed_dynamics(own: Any, craft: Checked, others: Checked, world: World) -> TruthSpec:
            return true_dynamics(own, craft.tree, others.tree, world, study.inputs)

        self._true = true = vary(
            lambda errors, dynamics: replace(
                errors, forces=dynamics.forces, relays=dynamics.relays
            ),
            study.derive(resolve_truth, truth, world, parameters, key=digest),
            study.derive(changed_dynamics, truth, trajectory, relay_sections, world, key=digest),
        )
        listed = vary(lambda all_: frozenset(p.group for p in all_), parameters, key=_groups)
        guided = study.constant(frozenset([ColumnGroup(MANOEUVRE.name)] * study.has("guidance")))
        listed = vary(frozenset.union, listed, guided)  # a burn that has no error is still steered
        self._uncertain = vary(_uncertain, listed, true, key=_groups)
        self._simulations = vary(
            self._stages.simulation, world, relays, self._uncertain, true, key=_KEY
        )

        filtered = vary(for_filter, parameters, key=digest)
        considered = vary(lambda all_: [p for p in all_ if p.role == "consider"], parameters)
        self._variants: Varied[ConsiderSigmas] = vary(
            lambda all_: {p.name: p.sigma for p in all_}, considered, key=digest
        )
        self._correlations = vary(
            lambda all_: {p.name: p.correlation_time for p in all_}, considered, key=digest
        )
        self._own = study.derive(resolve_solution, solution, world, key=digest)
        self.fits = vary(lambda own: bool(own.fit), self._own, key=bool)
        self._filters = vary(SolutionSpec, filtered, self.fits)
        self._families = vary(
            self._stages.solution, self._simulations, world, self._filters, key=_KEY
        )
        self.solutions = vary(Case, self._families, self._own, key=_KEY)
        sets = [one for each in tracking.values for one in each.sets.values()]
        estimates = [any(p.role == "estimate" for p in all_) for all_ in filtered.values]
        observed = any(one.observed for one in sets)
        self.has_residuals = bool(sets) and (
            any(self.fits.values) or observed or not all(estimates)
        )

        self._parameters = parameters
        self._outputs: dict[str, Varied[Output]] = {}
        self._ends = vary(
            data_end_of,
            world,
            *(vary(attrgetter(key), self._own, key=digest) for key in ("data_span", "data_cutoff")),
            key=digest,
        )

        study.derive(_require_tracking_in_reach, tracking_sections, world, relays)
        self._require_few_intervals(study.constant(()))
        self._require_true_weather(study.constant(()))
        felt = vary(lambda one, fit: bool(one.forces and fit), true, self.fits, key=bool)
        vary(doubt_errors, world, parameters, felt)
        study.derive(doubt_truth, truth, world, parameters, self.fits)
        study.derive(doubt_tracking, tracking_sections, tracking, relays)
        doubt_cutoff(study, world, solution)
        doubt_roles(study)

    @property
    def assumed(self) -> Assumed:
        study = self._study
        sections = (
            study.own_case(study.section(key)).value
            for key in ("parameters", "tracking", "solution")
        )
        return assumed_in(study.own_case(self._world), study.own_case(self._parameters), *sections)

    @property
    def sliders(self) -> list[Slider]:
        return sliders_of(self._study, self._parameters)

    def doubt_windows(self, outputs: Sequence[Output | Guided]) -> None:
        """Given those of all the mappings."""
        dates = [date for one in outputs for date in one.reach]
        reach = [min(dates), max(dates)] if dates else []
        vary(lambda world, own: doubt_windows(world, own, reach), self._world, self._parameters)

    def _require_few_intervals(self, reach: Varied[tuple[Epoch, ...]]) -> None:
        def check(
            _: object, parameters: list[ParameterSpec], world: World, dates: tuple[Epoch, ...]
        ) -> None:
            times = [date - world.orbit.epoch for date in (*world.tracking.events.values(), *dates)]
            require_few_intervals(parameters, [0.0, *times])

        if any(not isinstance(p.per, str) for all_ in self._parameters.values for p in all_):
            self._study.derive(
                check, self._study.section("parameters"), self._parameters, self._world, reach
            )

    def _require_true_weather(self, reach: Varied[tuple[Epoch, ...]]) -> None:
        def check(_: object, truth: TruthSpec, world: World, dates: tuple[Epoch, ...]) -> None:
            dates = (world.orbit.epoch, *world.tracking.events.values(), *dates)
            require_weather(truth.forces or (), dates, ("truth",))

        if any(truth.forces for truth in self._true.values):
            self._study.derive(check, self._study.section("truth"), self._true, self._world, reach)

    @property
    def central_body(self) -> Body:
        """That of the first case."""
        return self._world.values[0].orbit.central_body

    def mapping(
        self, name: str, sections: Varied[Checked], dimensions: list[str]
    ) -> tuple[PlannedGroup, PlannedGroup, list[Output]]:
        """A mapping's cases, those of its floor, and its distinct settings."""
        self._outputs[name] = outputs = self._study.derive(
            lambda own, *context: resolve_mapping(own, name, *context),
            sections,
            self._world,
            self._network,
            self._ends,
        )
        self._require_few_intervals(
            vary(lambda one: one.reach * bool(one.spec.times), outputs, key=tuple)
        )
        self._require_true_weather(vary(attrgetter("reach"), outputs, key=tuple))
        vary(doubt_state, self._parameters)
        if any(system.added for system in self._study.systems.values):
            frames = vary(lambda one: one.spec.frame, outputs, key=attrgetter("target"))
            vary(doubt_targets, self._world, self._parameters, frames)
        self._study.derive(partial(_require_covariance, name), sections, self.fits)
        reach = vary(self._stages.reaching, outputs, self._world, self._uncertain, key=_KEY)
        specs = vary(
            lambda output, times: replace(output.spec, correlation_times=times),
            outputs,
            self._correlations,
        )
        given = specs, reach, self._families, self._filters
        families, floors = (
            vary(of, *given, key=_KEY) for of in (self._stages.mapping, self._stages.floor)
        )
        cases = vary(_continuing, families, self.solutions)
        optimal = vary(SolutionCase.optimally_weighted, self._own, key=digest)
        group = PlannedGroup(cases, dimensions, self._variants, outputs.values[0].time_scale)
        return group, replace(group, cases=vary(Case, floors, optimal)), outputs.values

    def guidance(
        self, name: str, sections: Varied[Checked], dimensions: list[str]
    ) -> tuple[PlannedGroup, list[Guided]]:
        """A plan's cases and its distinct settings. The mappings must have come first."""
        if any(self.fits.values):
            raise Refusal(("guidance", name), f"guidance {_NO_FIT}")
        if "manoeuvre" in dimensions:
            raise Refusal(("sweep", "manoeuvre"), "a plan's results use this name; choose another")
        wanted = set(map(normal, named_mappings(sections)))
        names = [one for one in self._outputs if normal(one) in wanted]
        for typed in named_mappings(sections):
            named(typed, self._outputs, "mapping", ("guidance", name, "target"))

        def resolved(own: Any, world: World, parameters: Any, end: Any, *outputs: Output) -> Guided:
            mappings = dict(zip(names, outputs, strict=True))
            return resolve_guidance(own, name, world, parameters, end, mappings)

        outputs = (self._outputs[one] for one in names)
        plans = self._study.derive(
            resolved, sections, self._world, self._parameters, self._ends, *outputs
        )
        reach = vary(self._stages.reaching, plans, self._world, self._uncertain, key=_KEY)
        families = vary(self._stages.guidance, plans, reach, self._families, key=_KEY)
        cases = vary(Case, families, self._own, key=_KEY)
        return PlannedGroup(cases, dimensions, None, plans.values[0].time_scale), plans.values

    def schedule(
        self, name: str, sections: Varied[Checked], dimensions: list[str]
    ) -> tuple[PlannedGroup, Varied[Goal]]:
        """A design's cases and its goals. The mappings must have come first."""
        study, path = self._study, ("analyses", name)
        if any(self.fits.values):
            raise Refusal(path, f"a schedule's design {_NO_FIT}")
        names = study.derive(
            lambda own: named(own.mapping, self._outputs, "mapping", (*path, "mapping")), sections
        )
        choices = {one: self._outputs[one] for one in names.values}
        outputs = vary(lambda one, *own: own[list(choices).index(one)], names, *choices.values())
        goals = study.derive(lambda own, one: resolve_goal(own, name, one.spec), sections, outputs)
        tracking = vary(attrgetter("value"), study.section("tracking"))
        given = self._world, tracking, self._filters, self._own, self._variants, self._correlations
        specs = vary(partial(resolve_design, name), goals, outputs, *given, key=digest)
        reach = vary(self._stages.reaching, outputs, self._world, self._uncertain, key=_KEY)
        cases = vary(self._stages.schedule, specs, reach, self._families, key=_KEY)
        return PlannedGroup(cases, dimensions), goals

    def doubt_gates(self, plans: Sequence[Guided]) -> None:
        """Given all of them."""
        guided = {one.name for plan in plans for one in plan.spec.corrections}
        vary(lambda world, own: doubt_gates(world, own, guided), self._world, self._parameters)


def named_mappings(plans: Varied[Checked]) -> list[str]:
    """Those that a plan names in any case, as it spells them."""
    return [name for one in plans.values for name in (one.value.target, *one.value.also)]


def _continuing(family: Family, solution: Case) -> Case:
    """A mapping takes up a solution, or else its settings."""
    return Case(family, source=solution) if family.source else Case(family, solution.own)


def _require_covariance(name: str, section: MappingSection, fit: bool) -> None:
    if fit and section.data == "so_far":
        raise Refusal(("mapping", name, "data"), f'so_far {_NO_FIT}, or sweep "data_cutoff"')


def _require_tracking_in_reach(
    sections: Mapping[str, TrackingSection], world: World, relays: Mapping[str, Orbit]
) -> None:
    tracking = world.tracking
    flown = [(relays[name], tracking.through(name)) for name in tracking.relays]
    for orbit, sets in [(world.orbit, tracking.sets), *flown]:
        for name, one in sets.items():
            for date, keys in ((one.start, ("start",)), (one.stop, ("stop", "duration"))):
                given = sections[name].given(*keys, "windows", "file")[:1]
                require_within_reach(orbit.spec, date - orbit.epoch, ("tracking", name, *given))


def _default_epoch(
    study: Study,
    trajectory: Varied[Checked],
    tracking: Varied[Checked],
    mappings: Mapping[str, Varied[Checked]],
) -> Varied[Epoch | None]:
    """For a followed path with no epoch: the first date of the tracking, or else of any mapping."""
    if not any(one.value.ephemeris and not one.value.epoch for one in trajectory.values):
        return study.constant(None)
    mapped = [first_mapping_date(one.value) for each in mappings.values() for one in each.values]
    earliest = min(filter(None, mapped), default=None)
    tracked = study.derive(first_date, tracking, key=digest)
    return study.derive(
        lambda own, date: (date or earliest) if own.ephemeris else None,
        trajectory,
        tracked,
        key=digest,
    )


def _uncertain(listed: frozenset[ColumnGroup], truth: TruthSpec) -> list[ColumnGroup]:
    """A parameter exists once it is named, whatever its role, so that roles are cheap to sweep."""
    offset = (one.parameter.group for one in truth.offsets)
    return in_order({*listed, *offset} - {ColumnGroup(STATE.name)})


def _groups(groups: Iterable[ColumnGroup]) -> frozenset[tuple[ColumnGroup, int]]:
    """As a key. A sweep may give bodies of one name different paths."""
    return frozenset((group, id(group.body)) for group in groups)

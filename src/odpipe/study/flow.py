"""A study's cases at every stage. Each setting enters at the latest stage that can take it."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

from odpipe.astro.time import Epoch
from odpipe.formats.plain import Settings, digest
from odpipe.study import costs
from odpipe.study.cases import Case, Family, Wanted
from odpipe.study.load import Checked, Study
from odpipe.study.resolve.mapping import Output, first_mapping_date, resolve_mapping
from odpipe.study.resolve.orbit import Orbit, resolve_orbit, resolve_relays
from odpipe.study.resolve.parameters import Parameter, World, force_types, resolve_parameters
from odpipe.study.resolve.simulation import resolve_simulation, resolve_world
from odpipe.study.resolve.solution import optimally_weighted, resolve_solution
from odpipe.study.resolve.tracking import first_date, resolve_tracking
from odpipe.study.resolve.truth import resolve_truth, true_dynamics
from odpipe.study.sections.stations import Network
from odpipe.study.varied import Varied, vary

_KEY = attrgetter("key")


class Flow:
    """From the trajectory to the solutions, and from those to any mapping."""

    def __init__(
        self, study: Study, mappings: Mapping[str, Varied[Checked]], versions: Mapping[str, str]
    ) -> None:
        self._study, self._versions = study, versions
        self._network = study.derive(Network, study.section("stations"))
        truth, solution = study.section("truth"), study.section("solution")
        trajectory, relay_sections = study.section("trajectory"), study.section("relays")
        tracking_sections = study.section("tracking")

        date = _default_epoch(study, trajectory, tracking_sections, mappings)
        orbit = study.derive(
            lambda own, d: resolve_orbit(own, d, ("trajectory",)), trajectory, date
        )
        relays = study.derive(resolve_relays, relay_sections, orbit)
        tracking = study.derive(resolve_tracking, tracking_sections, self._network, orbit, relays)
        media = study.derive(lambda own: own.media(), truth, key=digest)
        self._world = world = vary(
            resolve_world, orbit, tracking, vary(attrgetter("names"), self._network), media
        )
        parameters = study.derive(resolve_parameters, study.section("parameters"), world)

        def changed_dynamics(
            own: Any, spacecraft: Checked, others: Checked, world: World
        ) -> Settings:
            trees = {"trajectory": spacecraft.tree, "relays": others.tree}
            return true_dynamics(own, trees, world, study.inputs)

        true = vary(
            lambda offsets, dynamics: {**offsets, **dynamics},
            study.derive(resolve_truth, truth, world, parameters, key=digest),
            study.derive(changed_dynamics, truth, trajectory, relay_sections, world, key=digest),
        )
        listed = vary(lambda all_: sorted(p.columns["type"] for p in all_), parameters, key=tuple)
        self._types = vary(_types, listed, true, key=tuple)
        self.simulations = vary(self._simulation, world, relays, self._types, true, key=_KEY)

        self._filtered = vary(_for_filter, parameters, key=digest)
        self._variants = vary(lambda all_: _considered(all_, "sigma"), parameters, key=digest)
        self._correlations = vary(
            lambda all_: _considered(all_, "correlation_time"), parameters, key=digest
        )
        self._own = study.derive(resolve_solution, solution, world, key=digest)
        self.fits = vary(lambda own: "fit" in own, self._own, key=bool)
        families = vary(self._solution_family, self.simulations, world, self._filtered, self.fits)
        self.solutions = vary(Case, families, self._own, key=_KEY)
        sets = [one for each in tracking.values for one in each.sets.values()]
        estimates = [any(p["role"] == "estimate" for p in all_) for all_ in self._filtered.values]
        observed = any("observed" in one.settings for one in sets)
        self.has_residuals = bool(sets) and (
            any(self.fits.values) or observed or not all(estimates)
        )

    def mapping(self, name: str, sections: Varied[Checked]) -> tuple[Wanted, Wanted, list[Output]]:
        """A mapping's cases, those of its floor, and its distinct settings."""
        span = vary(lambda own: own["data_span"], self._own, key=digest)
        outputs = self._study.derive(
            lambda own, *context: resolve_mapping(own, name, *context),
            sections,
            self._world,
            self._network,
            span,
        )
        reach = vary(self._reaching, outputs, self._world, self._types, key=_KEY)
        settings = vary(
            lambda output, times: {**output.settings, "correlation_times": times},
            outputs,
            self._correlations,
        )
        sources = vary(attrgetter("family"), self.solutions, key=_KEY)
        families = vary(self._mapping_family, settings, reach, sources, key=_KEY)
        cases = vary(lambda family, source: Case(family, source=source), families, self.solutions)
        floors = vary(self._floor_family, families, key=_KEY)
        optimal = vary(optimally_weighted, self._own, key=digest)
        floor = Wanted(vary(Case, floors, optimal), self._variants)
        return Wanted(cases, self._variants), floor, outputs.values

    def _trajectory(self, settings: Settings) -> Case:
        cost = costs.of_trajectory(settings)
        return Case(Family("trajectory", self._versions["trajectory"], settings, cost))

    def _reaching(self, output: Output, world: World, types: list[str]) -> Case:
        dates = [*world.tracking.events.values(), *output.reach]
        return self._trajectory(world.orbit.reaching(dates, force_types(types)))

    def _simulation(
        self, world: World, relays: Mapping[str, Orbit], types: list[str], truth: Settings
    ) -> Case:
        dates = list(world.tracking.events.values())
        inputs = {"trajectory": self._trajectory(world.orbit.reaching(dates, force_types(types)))}
        for name in world.tracking.relays:
            inputs[f"relays/{name}"] = self._trajectory(relays[name].reaching(dates))
        settings = resolve_simulation(world, types, truth)
        cost = costs.of_simulation(settings, world.tracking.size, inputs["trajectory"].family.cost)
        return Case(Family("simulation", self._versions["simulation"], settings, cost, inputs))

    def _solution_family(
        self, simulation: Case, world: World, parameters: list[Settings], fit: bool
    ) -> Family:
        settings, dates = {"parameters": parameters, "fit": fit}, world.tracking.events
        duration = dates["data_end"] - dates["data_start"] if dates else 0.0
        cost = costs.of_solution(settings, world.tracking.size, duration, simulation.family.cost)
        inputs = {"simulation": simulation, **simulation.family.inputs}
        return Family("solution", self._versions["solution"], settings, cost, inputs)

    def _mapping_family(self, settings: Settings, reach: Case, source: Family) -> Family:
        times, fit = len(settings.get("times", [0])), source.settings["fit"]
        cost = costs.of_mapping(settings, times, fit, source.cost, reach.family.cost)
        return Family(
            "mapping", self._versions["mapping"], settings, cost, {"trajectory": reach}, source
        )

    def _floor_family(self, mapping: Family) -> Family:
        assert mapping.source
        settings = {
            "mapping": mapping.settings,
            "parameters": mapping.source.settings["parameters"],
        }
        inputs = {**mapping.source.inputs, "reach": mapping.inputs["trajectory"]}
        return Family(
            "floor", self._versions["floor"], settings, costs.of_floor(mapping.source.cost), inputs
        )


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


def _types(listed: list[str], truth: Settings) -> list[str]:
    return sorted({*listed, *(offset["type"] for offset in truth["offsets"])} - {"state"})


def _for_filter(parameters: list[Parameter]) -> list[Settings]:
    return [parameter.for_filter() for parameter in parameters if parameter.role != "ignore"]


def _considered(parameters: list[Parameter], statistic: str) -> Settings:
    return {one.name: one.statistics[statistic] for one in parameters if one.role == "consider"}

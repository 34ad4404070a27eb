"""The simulated world, as the simulation stage gets it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from odpipe.formats.plain import Settings
from odpipe.study.document import Refusal, get, normal
from odpipe.study.inputs import Inputs
from odpipe.study.overrides import merge
from odpipe.study.resolve.orbit import resolve_relays
from odpipe.study.resolve.parameters import Parameter, World, amounts, resolve_parameter
from odpipe.study.sections.base import Name, named, validate
from odpipe.study.sections.forces import ForcesSection
from odpipe.study.sections.parameters import ParameterSection
from odpipe.study.sections.trajectory import TrajectorySection
from odpipe.study.sections.truth import TruthSection


def resolve_truth(section: TruthSection, world: World, parameters: list[Parameter]) -> Settings:
    """The seed, the offsets and the draws."""
    listed = {normal(parameter.name): parameter for parameter in parameters}
    offsets = []
    for name, given in sorted(section.offsets.items()):
        path = ("truth", "offsets", name)
        parameter = listed.get(normal(name)) or resolve_parameter(
            name, ParameterSection(), world, path
        )
        columns = {**parameter.columns, "per": "arc", "components": []}
        if not isinstance(columns["axes"], str):
            columns["axes"] = "icrf"
        offsets.append({**columns, "name": name, "values": amounts(given, columns, world, path)})
    draws = [
        replace(parameter, role="estimate").for_filter()
        for parameter in parameters
        if section.draw and parameter.role != "ignore" and parameter.sigma
    ]
    return {"seed": section.seed, "noise": section.noise, "offsets": offsets, "draws": draws}


def true_dynamics(
    section: TruthSection, trees: Mapping[str, Any], world: World, inputs: Inputs
) -> Settings:
    """The truth's own forces and relays. `trees` holds the sections that it changes."""
    changed: dict[str, Any] = {}
    orbit = world.orbit
    if section.forces is not None:
        path = ("truth", "forces")
        tree = merge(get(trees["trajectory"], "forces"), section.forces)
        forces = validate(ForcesSection, tree, path, inputs)
        if forces.central_body not in (None, orbit.central_body) or "follow" in orbit.settings:
            raise Refusal(path, "the truth needs an integrated orbit about the same central body")
        try:
            changed["forces"] = forces.settings(orbit.central_body, orbit.own_body, orbit.epoch)
        except Refusal as refusal:
            raise Refusal((*path, *refusal.path), str(refusal)) from None
    if section.relays:
        path = ("truth", "relays")
        names = [
            named(name, trees["relays"] or {}, "relay", (*path, name)) for name in section.relays
        ]
        tree = merge(trees["relays"], section.relays, ("relays",))
        relays = resolve_relays(validate(dict[Name, TrajectorySection], tree, path, inputs), orbit)
        changed["relays"] = {
            name: relays[name].reaching(world.tracking.events.values())
            for name in names
            if name in world.tracking.relays
        }
    return changed

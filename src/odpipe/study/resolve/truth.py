"""The simulated world, as the simulation stage gets it."""

from dataclasses import replace
from typing import Any

from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.simulation import TrueOffset, TruthSpec
from odpipe.study.document import Refusal, get, normal
from odpipe.study.inputs import Inputs
from odpipe.study.overrides import merge
from odpipe.study.resolve.parameters import amounts, resolve_parameter
from odpipe.study.resolve.trajectory import resolve_relays
from odpipe.study.resolve.world import World
from odpipe.study.sections.base import Name, named, validate
from odpipe.study.sections.forces import ForcesSection
from odpipe.study.sections.parameters import ParameterSection
from odpipe.study.sections.trajectory import TrajectorySection
from odpipe.study.sections.truth import TruthSection


def resolve_truth(
    section: TruthSection, world: World, parameters: list[ParameterSpec]
) -> TruthSpec:
    """The seed, the offsets and the draws."""
    listed = {normal(parameter.name): parameter for parameter in parameters}
    offsets = []
    for name, given in sorted(section.offsets.items()):
        path = ("truth", "offsets", name)
        parameter = listed.get(normal(name)) or resolve_parameter(
            name, ParameterSection(), world, path
        )
        constant = ParameterSpec(
            name, parameter.group, only=parameter.only, axes=parameter.axes, window=parameter.window
        )
        offsets.append(TrueOffset(constant, amounts(given, constant, world, path)))
    draws = tuple(
        replace(parameter, role="estimate")
        for parameter in parameters
        if section.draw and parameter.role != "ignore" and parameter.sigma
    )
    return TruthSpec(section.seed, section.noise, tuple(offsets), draws)


def true_dynamics(
    section: TruthSection, trajectory: Any, relay_trees: Any, world: World, inputs: Inputs
) -> TruthSpec:
    """The truth's own forces and relays, given the trees of the sections that it changes."""
    truth, orbit = TruthSpec(), world.orbit
    inputs = inputs.within(system := orbit.spec.system)
    if section.forces is not None:
        path = ("truth", "forces")
        tree = merge(get(trajectory, "forces"), section.forces)
        forces = validate(ForcesSection, tree, path, inputs)
        if forces.central_body not in (None, orbit.central_body) or orbit.is_followed:
            raise Refusal(path, "the truth needs an integrated orbit about the same central body")
        try:
            truth = TruthSpec(
                forces=forces.built(orbit.central_body, orbit.own_body, orbit.epoch, system)
            )
        except Refusal as refusal:
            raise Refusal((*path, *refusal.path), str(refusal)) from None
    if section.relays:
        path = ("truth", "relays")
        names = [named(name, relay_trees or {}, "relay", (*path, name)) for name in section.relays]
        tree = merge(relay_trees, section.relays, ("relays",))
        relays = resolve_relays(validate(dict[Name, TrajectorySection], tree, path, inputs), orbit)
        moved = {
            name: relays[name].reaching(world.tracking.dates_of(name))
            for name in names
            if name in world.tracking.relays
        }
        truth = replace(truth, relays=moved)
    return truth

"""Parameters: which exist, what the filter does with them, and how large they are.

Each of the three enters at another stage, so they are handed out separately.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from odpipe.astro.bodies import Body
from odpipe.astro.dsn import station_key
from odpipe.dynamics.field_errors import GRAVITY_FIELD, coefficient_names
from odpipe.dynamics.gates import Gates
from odpipe.dynamics.manoeuvres import COMPONENTS, MANOEUVRE
from odpipe.dynamics.parameters import STATE, ColumnGroup, ParameterType
from odpipe.errors import InputError, suggest
from odpipe.estimation.frames.cartesian import STATE_COMPONENTS
from odpipe.measurements.parameters import PARAMETERS
from odpipe.measurements.parameters.base import Bias, MeasurementParameter
from odpipe.specs.parameters import ParameterSpec
from odpipe.study.document import KeyPath, Refusal, normal
from odpipe.study.resolve.burns import require_lasting, with_gates
from odpipe.study.resolve.field_errors import highest_degree, refuse_field_keys, with_spectrum
from odpipe.study.resolve.world import World
from odpipe.study.sections.parameters import FROM_FILE, Measures, ParameterSection
from odpipe.study.units import Measure


def resolve_parameters(
    sections: Mapping[str, ParameterSection], world: World
) -> list[ParameterSpec]:
    parameters = [
        resolve_parameter(name, section, world, ("parameters", name))
        for name, section in sections.items()
        if not section.optional or _fits(name, section, world)
    ]
    if not any(parameter.group.type == STATE.name for parameter in parameters):
        parameters.append(resolve_parameter(STATE.name, ParameterSection(), world, ("parameters",)))
    return sorted(parameters, key=lambda one: (one.group.type != STATE.name, one.name))


def _fits(name: str, section: ParameterSection, world: World) -> bool:
    kind = _type_of(name, section, world, ("parameters", name))[0]
    if isinstance(kind, MeasurementParameter) and not any(map(kind.fits, world.tracking.links)):
        return kind.on_orbit
    if kind is GRAVITY_FIELD:
        return bool(world.orbit.central_body.primary and world.orbit.central_body.orientation)
    return not kind.needs or world.has(kind.needs)


def _window(
    section: ParameterSection, kind: ParameterType, world: World, path: KeyPath
) -> tuple[float, float] | None:
    if not (given := section.given("start", "stop")):
        return None
    if kind.instant or kind.bodies:
        raise Refusal((*path, given[0]), f"a {kind.name} does not come and go; remove this")
    start = world.seconds(section.start, (*path, "start")) if section.start else -np.inf
    stop = world.seconds(section.stop, (*path, "stop")) if section.stop else np.inf
    if stop <= start:
        raise Refusal((*path, "stop"), "it must come after the start")
    return start, stop


def for_filter(parameters: Iterable[ParameterSpec]) -> tuple[ParameterSpec, ...]:
    """All that the solution needs: of a considered one, not its statistics."""
    return tuple(
        replace(one, sigma={}, gates=None, correlation_time=0.0) if one.role == "consider" else one
        for one in parameters
        if one.role != "ignore"
    )


def resolve_parameter(
    name: str, section: ParameterSection, world: World, path: KeyPath
) -> ParameterSpec:
    kind, body = _type_of(name, section, world, path)
    if normal(name) in ("noise", "a_priori"):
        raise Refusal(path, "the budget uses this name itself; choose another")
    if kind.needs and not world.has(kind.needs):
        raise Refusal(path, f'this needs "{kind.needs}" in the study; add that, or remove this')
    if "targets" in kind.of and not section.only:
        for point in (one for one in world.tracking.targets if not one.radius):
            raise Refusal(path, f'{point.words} has no "radius"; give it one under "bodies"')
    if section.given("axes") and kind is not STATE:
        raise Refusal((*path, "axes"), "only the state has a choice of axes; remove this")
    degree = highest_degree(section, world, path) if kind is GRAVITY_FIELD else None
    if not degree:
        refuse_field_keys(section, path)
    names = [name for owner in kind.of for name in world.names(owner)]
    spec = ParameterSpec(
        name,
        ColumnGroup(kind.name, _whose(kind, body, world, path), degree),
        section.role,
        correlation_time=section.correlation_time,
        per=section.per,
        only=tuple(_known(one, names, (*path, "only")) for one in section.only),
        axes=section.axes,
        window=_window(section, kind, world, path),
        optional=section.optional,
    )
    choices = [component for group in _components(spec, world) for component in group]
    components = tuple(_known(c, choices, (*path, "components")) for c in section.components)
    if section.per != "arc" and kind is MANOEUVRE:
        require_lasting(spec, world.orbit.spec.manoeuvres, (*path, "per"))
    elif section.per != "arc" and kind.instant:
        raise Refusal((*path, "per"), f"a {kind.name} belongs to one instant; remove this")

    sigma = {} if section.sigma == FROM_FILE else _sigmas(section, spec, world, path)
    if section.gates:
        if kind is not MANOEUVRE:
            raise Refusal((*path, "gates"), 'only a manoeuvre has this key; use "sigma"')
        gates = Gates(**_scaled(section.gates.model_dump(), section, path))
        return with_gates(spec, gates, world.orbit.spec.manoeuvres)
    if degree:
        return with_spectrum(replace(spec, components=components), section, sigma, world, path)
    unstated = kind is STATE and not sigma and not components and section.role != "ignore"
    if unstated and (covariance := world.orbit.covariance) is not None:
        spec, sigma = replace(spec, axes="icrf", modes=np.linalg.cholesky(covariance).T), {"": 1.0}
    needed = section.role == "consider" or (section.role == "estimate" and section.per != "arc")
    if needed and not sigma:
        raise Refusal((*path, "sigma"), "this parameter needs its 1-sigma error; add it")
    if section.role == "estimate" and 0 in sigma.values():
        raise Refusal((*path, "sigma"), 'an a priori cannot be zero; use "role: ignore" instead')
    sigma = _scaled(sigma, section, path)
    if section.role == "consider":  # what the sigmas leave out is taken as known
        sigma = {"": 0.0} | sigma
    return replace(spec, sigma=sigma, components=components)


def _scaled(sizes: dict[str, float], section: ParameterSection, path: KeyPath) -> dict[str, float]:
    if section.role == "estimate" and section.given("scale") and not sizes:
        raise Refusal((*path, "scale"), 'there is no a priori to scale; add a "sigma"')
    if section.role == "estimate" and not section.scale:
        raise Refusal((*path, "scale"), 'an a priori cannot be zero; use "role: ignore" instead')
    return {key: size * section.scale for key, size in sizes.items()}


def amounts(
    given: Measures, spec: ParameterSpec, world: World, path: KeyPath, of: tuple[str, ...] = ()
) -> dict[str, float]:
    """Values in base units, each under the names, joined by colons, of what it applies to."""
    kind, groups = PARAMETERS[spec.group.type], _components(spec, world)
    if isinstance(given, dict):
        choices = _one_kind_of_name(given, spec, world, path)
        return {
            key: value
            for name, inner in given.items()
            for key, value in amounts(
                inner, spec, world, (*path, name), (*of, _known(name, choices, (*path, name)))
            ).items()
        }
    part = next((p for p in ("position", "velocity") if any(name.endswith(p) for name in of)), "")
    if isinstance(given, list):
        groups = [tuple(c for c in group if c.endswith(part)) for group in groups]
        if not groups or len(groups[0]) != len(given):
            wanted = f"a list for {', '.join(groups[0])}" if groups else "a single value"
            raise Refusal(path, f"this has {len(given)} values; give {wanted}")
        listed: Measures = {c: one for group in groups for c, one in zip(group, given, strict=True)}
        return amounts(listed, spec, world, path, of)
    unit = kind.unit or {"position": "km", "velocity": "km/s"}.get(part)
    if unit is None:
        raise Refusal(path, "a state has two units; give its position and its velocity separately")
    scales = {unit: 1.0}
    if isinstance(kind, MeasurementParameter):
        scales |= kind.other_units(world.tracking.links)
    try:
        return {":".join(of): given.to(*scales) * scales[given.unit]}
    except InputError as error:
        raise Refusal(path, str(error)) from None


def _one_kind_of_name(
    given: Iterable[str], spec: ParameterSpec, world: World, path: KeyPath
) -> list[str]:
    """What a table's keys may be. If it mixed sets with stations, two could fit one column."""
    kind = PARAMETERS[spec.group.type]
    components = [name for group in _components(spec, world) for name in group]
    if not kind.unit:
        components += ["position", "velocity"]
    kinds = [components, *map(world.names, kind.of)]
    typed = set(map(station_key, given))
    if sum(not typed.isdisjoint(map(station_key, names)) for names in kinds) > 1:
        raise Refusal(path, "this table mixes kinds of name; put one inside the other")
    return [name for names in kinds for name in names]


def _sigmas(
    section: ParameterSection, spec: ParameterSpec, world: World, path: KeyPath
) -> dict[str, float]:
    sigma: dict[str, float] = {}
    for key in section.given("sigma", "position_sigma", "velocity_sigma"):
        of = () if key == "sigma" else (key.removesuffix("_sigma"),)
        if of and PARAMETERS[spec.group.type].unit:
            raise Refusal((*path, key), 'only a state has this key; use "sigma"')
        if _negative(getattr(section, key)):
            raise Refusal((*path, key), "a sigma cannot be negative; remove the sign")
        sigma |= amounts(getattr(section, key), spec, world, (*path, key), of)
    return {key: abs(value) for key, value in sigma.items()}


def _negative(given: Measures) -> bool:
    if isinstance(given, Measure):
        return given.value < 0
    return any(map(_negative, given.values() if isinstance(given, dict) else given))


def _components(spec: ParameterSpec, world: World) -> list[tuple[str, ...]]:
    """The lists of components that a list of values may stand for."""
    kind = PARAMETERS[spec.group.type]
    if kind is STATE:
        return [STATE_COMPONENTS[spec.axes]]
    if spec.group.degree:
        return [coefficient_names(spec.group.degree)]
    if "manoeuvres" in kind.of:
        return [
            COMPONENTS[frame] for frame in sorted({m.frame for m in world.orbit.spec.manoeuvres})
        ]
    if isinstance(kind, Bias) and kind.components_of_links:
        own = {link.observable.components for link in world.tracking.links if kind.fits(link)}
        return sorted(own or {kind.observable.components})
    return [kind.components] if kind.components else []


def _known(name: str, choices: Iterable[str], path: KeyPath) -> str:
    choices = list(choices)
    for choice in choices:
        if station_key(choice) == station_key(name):
            return choice
    raise Refusal(path, f'"{name}" has no meaning here; {suggest(name, choices)}')


def _type_of(
    name: str, section: ParameterSection, world: World, path: KeyPath
) -> tuple[ParameterType, Body | None]:
    if section.type:
        return PARAMETERS[section.type], section.body
    word = normal(name).replace("maneuver", "manoeuvre")
    for body in world.orbit.spec.system.bodies:
        kind = PARAMETERS.get(word.removeprefix(f"{body.name}_"))
        if kind and kind.bodies and word not in PARAMETERS:
            return kind, body
    if word not in PARAMETERS:
        remedy = suggest(word, PARAMETERS)
        raise Refusal(
            path, f'no parameter has this name (for one of your own, add "type"); {remedy}'
        )
    return PARAMETERS[word], section.body


def _whose(kind: ParameterType, body: Body | None, world: World, path: KeyPath) -> Body | None:
    if not kind.bodies:
        if body:
            owned = " and ".join(sorted((k.name for k in PARAMETERS.values() if k.bodies), key=len))
            raise Refusal((*path, "body"), f"only {owned} belong to a body; remove this")
        return None
    default, choices = kind.bodies(world.orbit.spec.masses)
    choices = choices or [one for one in world.orbit.spec.system.bodies if one.primary]
    if (body := body or default) not in choices:
        names = ", ".join(choice.name for choice in choices)
        raise Refusal((*path, "body"), f"the {kind.name} needs a body among {names}")
    return body and world.orbit.spec.system.own(body)

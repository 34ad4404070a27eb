"""Parameters: which exist, what the filter does with them, and how large they are.

Each of the three enters at another stage, so they are handed out separately.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from odpipe.astro.constants import EARTH_RADIUS, EARTH_ROTATION_RATE, SPEED_OF_LIGHT
from odpipe.astro.dsn import station_key
from odpipe.astro.ephemeris import MASSES
from odpipe.dynamics.manoeuvres import COMPONENTS
from odpipe.errors import InputError, suggest
from odpipe.estimation.frames.cartesian import STATE_COMPONENTS
from odpipe.formats.plain import Settings
from odpipe.study.document import KeyPath, Refusal, normal
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.tracking import Tracking, hertz_per_speed
from odpipe.study.sections.parameters import TYPES, Amounts, ParameterSection
from odpipe.study.units import Measure


@dataclass(frozen=True, eq=False)
class World:
    """What parameters can refer to."""

    orbit: Orbit
    tracking: Tracking
    names: Mapping[str, Iterable[str]]  # of stations, sets, relays and manoeuvres
    features: frozenset[str]  # for `ParameterType.needs`
    media: Settings


@dataclass(frozen=True, eq=False)
class Parameter:
    """`columns` says which columns it has. Amounts are by what they apply to, or "" for all."""

    name: str
    role: str
    columns: Settings
    sigma: dict[str, float]
    correlation_time: float = 0.0

    @property
    def type(self) -> str:
        return self.columns["type"].partition(":")[0]

    def for_filter(self) -> Settings:
        """All that the solution needs: of a considered one, not its statistics."""
        known = self.statistics if self.role == "estimate" else {}
        return {**self.columns, "name": self.name, "role": self.role, **known}

    @property
    def statistics(self) -> Settings:
        return {"sigma": self.sigma, "correlation_time": self.correlation_time}


def force_types(types: Iterable[str]) -> list[str]:
    return [kind for kind in types if TYPES[kind.partition(":")[0]].force]


def resolve_parameters(sections: Mapping[str, ParameterSection], world: World) -> list[Parameter]:
    parameters = [
        resolve_parameter(name, section, world, ("parameters", name))
        for name, section in sections.items()
    ]
    if not any(parameter.type == "state" for parameter in parameters):
        parameters.append(resolve_parameter("state", ParameterSection(), world, ("parameters",)))
    return sorted(parameters, key=lambda parameter: (parameter.type != "state", parameter.name))


def resolve_parameter(
    name: str, section: ParameterSection, world: World, path: KeyPath
) -> Parameter:
    kind, body = _type_of(name, section, path)
    if normal(name) in ("noise", "a_priori"):
        raise Refusal(path, "the budget uses this name itself; choose another")
    if TYPES[kind].needs and TYPES[kind].needs not in world.features:
        raise Refusal(
            path, f'this needs "{TYPES[kind].needs}" in the study; add that, or remove this'
        )
    if section.given("axes") and kind != "state":
        raise Refusal((*path, "axes"), "only the state has a choice of axes; remove this")
    names = [name for owner in TYPES[kind].of for name in world.names[owner]]
    columns: dict[str, Any] = {
        "type": kind + _whose(kind, body, world, path),
        "unit": TYPES[kind].unit,
        "axes": section.axes,
        "only": [_known(one, names, (*path, "only")) for one in section.only],
        "per": section.per,
        "force": TYPES[kind].force,
    }
    choices = [component for group in _components(columns, world) for component in group]
    columns["components"] = [_known(c, choices, (*path, "components")) for c in section.components]
    if section.per != "arc" and kind in ("state", "relay_state", "manoeuvre"):
        raise Refusal((*path, "per"), f"a {kind} belongs to one instant; remove this")

    sigma = _sigmas(section, columns, world, path)
    if (
        kind == "state"
        and not sigma
        and not section.components
        and section.role != "ignore"
        and world.orbit.covariance is not None
    ):
        root = np.linalg.cholesky(world.orbit.covariance)
        columns["axes"], sigma = root.T.tolist(), {"": 1.0}
    needed = section.role == "consider" or (section.role == "estimate" and section.per != "arc")
    if needed and not sigma:
        raise Refusal((*path, "sigma"), "this parameter needs its 1-sigma error; add it")
    if section.role == "estimate" and 0 in sigma.values():
        raise Refusal((*path, "sigma"), 'an a priori cannot be zero; use "role: ignore" instead')
    if section.role == "consider":  # what the sigmas leave out is taken as known
        sigma = {"": 0.0} | sigma
    return Parameter(name, section.role, columns, sigma, section.correlation_time)


def amounts(
    given: Amounts, columns: Settings, world: World, path: KeyPath, of: tuple[str, ...] = ()
) -> dict[str, float]:
    """Values in base units, each under the names, joined by colons, of what it applies to."""
    groups = _components(columns, world)
    if isinstance(given, dict):
        choices = _one_kind_of_name(given, columns, world, path)
        return {
            key: value
            for name, inner in given.items()
            for key, value in amounts(
                inner, columns, world, (*path, name), (*of, _known(name, choices, (*path, name)))
            ).items()
        }
    part = next((p for p in ("position", "velocity") if any(name.endswith(p) for name in of)), "")
    if isinstance(given, list):
        groups = [tuple(c for c in group if c.endswith(part)) for group in groups]
        if not groups or len(groups[0]) != len(given):
            wanted = f"a list for {', '.join(groups[0])}" if groups else "a single value"
            raise Refusal(path, f"this has {len(given)} values; give {wanted}")
        listed: Amounts = {c: one for group in groups for c, one in zip(group, given, strict=True)}
        return amounts(listed, columns, world, path, of)
    unit = columns["unit"] or {"position": "km", "velocity": "km/s"}.get(part)
    if unit is None:
        raise Refusal(path, "a state has two units; give its position and its velocity separately")
    try:
        return {":".join(of): _in_unit(given, unit, columns["type"], world.tracking)}
    except InputError as error:
        raise Refusal(path, str(error)) from None


def _one_kind_of_name(
    given: Iterable[str], columns: Settings, world: World, path: KeyPath
) -> list[str]:
    """What a table's keys may be. If it mixed sets with stations, two could fit one column."""
    components = [name for group in _components(columns, world) for name in group]
    if not columns["unit"]:
        components += ["position", "velocity"]
    owners = TYPES[columns["type"].partition(":")[0]].of
    kinds = [components, *(list(world.names[owner]) for owner in owners)]
    typed = set(map(station_key, given))
    if sum(not typed.isdisjoint(map(station_key, names)) for names in kinds) > 1:
        raise Refusal(path, "this table mixes kinds of name; put one inside the other")
    return [name for names in kinds for name in names]


def _sigmas(
    section: ParameterSection, columns: Settings, world: World, path: KeyPath
) -> dict[str, float]:
    sigma: dict[str, float] = {}
    for key in section.given("sigma", "position_sigma", "velocity_sigma"):
        of = () if key == "sigma" else (key.removesuffix("_sigma"),)
        if of and columns["unit"]:
            raise Refusal((*path, key), 'only a state has this key; use "sigma"')
        if _negative(getattr(section, key)):
            raise Refusal((*path, key), "a sigma cannot be negative; remove the sign")
        sigma |= amounts(getattr(section, key), columns, world, (*path, key), of)
    return {key: abs(value) for key, value in sigma.items()}


def _negative(given: Amounts) -> bool:
    if isinstance(given, Measure):
        return given.value < 0
    return any(map(_negative, given.values() if isinstance(given, dict) else given))


def _in_unit(amount: Measure, unit: str, kind: str, tracking: Tracking) -> float:
    """Some types also take the unit in which their field usually quotes them."""
    scales = {unit: 1.0}
    if kind == "earth_orientation":
        scales |= {"km": 1 / EARTH_RADIUS, "s": EARTH_ROTATION_RATE}
    elif kind in ("range_bias", "delta_dor_bias"):
        scales["s"] = SPEED_OF_LIGHT * (0.5 if kind == "range_bias" else 1.0)
    elif kind in ("oscillator_bias", "oscillator_drift", "doppler_bias"):
        links = [link for one in tracking.sets.values() for link in one.links]
        shifts = {
            hertz_per_speed(link)
            for link in links
            if link.type == "doppler" and (link.one_way or kind == "doppler_bias")
        }
        if len(shifts) <= 1:  # a higher frequency looks like an approach
            scales["Hz/s" if kind.endswith("drift") else "Hz"] = -1 / max(shifts, default=1.0)
    return amount.to(*scales) * scales[amount.unit]


def _components(columns: Settings, world: World) -> list[tuple[str, ...]]:
    """The lists of components that a list of values may stand for."""
    kind = columns["type"].partition(":")[0]
    if kind == "state":
        return [STATE_COMPONENTS[columns["axes"] if isinstance(columns["axes"], str) else "icrf"]]
    if kind == "manoeuvre":
        frames = {manoeuvre["frame"] for manoeuvre in world.orbit.settings["manoeuvres"]}
        return [COMPONENTS[frame] for frame in sorted(frames)]
    return [TYPES[kind].components] if TYPES[kind].components else []


def _known(name: str, choices: Iterable[str], path: KeyPath) -> str:
    choices = list(choices)
    for choice in choices:
        if station_key(choice) == station_key(name):
            return choice
    raise Refusal(path, f'"{name}" has no meaning here; {suggest(name, choices)}')


def _type_of(name: str, section: ParameterSection, path: KeyPath) -> tuple[str, str | None]:
    if section.type:
        return section.type, section.body
    word = normal(name).replace("maneuver", "manoeuvre")
    if short := re.fullmatch(rf"({'|'.join(MASSES)})_(gm|ephemeris)", word):
        return short[2], short[1]
    if word not in TYPES:
        raise Refusal(
            path,
            f'no parameter has this name (for one of your own, add "type"); {suggest(word, TYPES)}',
        )
    return word, section.body


def _whose(kind: str, body: str | None, world: World, path: KeyPath) -> str:
    if kind not in ("gm", "ephemeris"):
        if body:
            raise Refusal((*path, "body"), "only gm and ephemeris belong to a body; remove this")
        return ""
    orbit = world.orbit
    if kind == "gm":
        choices = [orbit.central_body, *orbit.settings["forces"]["third_bodies"]]
        body = body or orbit.central_body
    else:
        choices = [name for name in MASSES if name != "sun"]
    if body not in choices:
        raise Refusal((*path, "body"), f"the {kind} needs a body among {', '.join(choices)}")
    return f":{body}"

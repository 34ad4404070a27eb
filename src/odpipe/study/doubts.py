"""The warnings that a study gives cause for before anything is computed."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.elements import apsides, is_low
from odpipe.astro.frames import RTN
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.dynamics.forces.point_masses import EPHEMERIS_NAME
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.dynamics.parameters import STATE, ColumnGroup
from odpipe.estimation.frames import Frame
from odpipe.estimation.frames.cartesian import STATE_COMPONENTS
from odpipe.measurements.links import SPACECRAFT
from odpipe.measurements.observables import is_ramped
from odpipe.measurements.parameters.delays import IONOSPHERE
from odpipe.measurements.parameters.geometry import RELAY_COMPONENTS
from odpipe.specs.parameters import ParameterSpec, series_of
from odpipe.study.document import find, get, normal
from odpipe.study.load import Checked, Study
from odpipe.study.resolve.field_errors import uncertain_degrees
from odpipe.study.resolve.tracking import Tracking
from odpipe.study.resolve.world import World
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.sections.truth import TruthSection
from odpipe.study.varied import Varied, vary

_PUSHES = "acceleration"  # the type of parameter that can stand in for an error of gravity
_FEW_DEGREES = 10


def doubt_errors(world: World, parameters: Sequence[ParameterSpec], true_forces: bool) -> None:
    """Errors that no parameter covers. `true_forces` says that a fit will feel them."""
    spec = world.orbit.spec

    def covered(*columns: str) -> bool:
        return any(one.covers(column) for one in parameters for column in columns)

    in_plane = [ColumnGroup(_PUSHES).column(axis) for axis in RTN[:2]]
    pushes = any(one.covers(c) and not one.window for one in parameters for c in in_plane)
    degree = max(uncertain_degrees(parameters), default=0)
    state, body = np.array(spec.state), spec.central_body
    if world.tracking.sets and is_low(state, body) and not (pushes or true_forces):
        reaching = (body.radius / apsides(state, body.gm)[0]) ** degree
        if not degree:
            warn(
                "perfect_gravity",
                f"the orbit is low about {body.words}, whose gravity field is taken as perfect, "
                'though its errors limit most such orbits; add "gravity_field" under "parameters", '
                'with a "degree" and "kaula" or "sigma: file"',
            )
        elif degree < _FEW_DEGREES and reaching > 0.5:
            warn(
                "few_degrees",
                f"the gravity field has errors only to degree {degree}, which keeps {reaching:.0%} "
                'of its strength at the periapsis, so higher ones matter too; raise "degree" until '
                'the answer settles, or stand in for them with an "acceleration" that has a "per"',
            )
    if bare := [burn.name for burn in spec.manoeuvres if not covered(*_thrust_columns(burn))]:
        names = ", ".join(bare[:5]) + f" and {len(bare) - 5} more" * (len(bare) > 5)
        warn(
            "perfect_burn",
            f"no parameter gives {names} an execution error, where 1 to 2% of a burn is usual; add "
            '"manoeuvre" under "parameters", with a sigma or "gates"',
        )
    heard = (one for one in world.tracking.links if one.route.one_way and is_ramped(one.observable))
    if (link := next(heard, None)) and not covered("oscillator_bias"):
        warn(
            "perfect_oscillator",
            f'"{link.set}" is one-way, and its frequency is only nominal: 1 Hz at X band is 36 '
            'mm/s; estimate "oscillator_bias" and "oscillator_drift" under "parameters"',
        )
    for name in world.tracking.linked:
        if not covered(*(f"relay_state:{name}:{part}" for part in RELAY_COMPONENTS)):
            warn(
                "perfect_relay",
                f"{name} tracks from an orbit that is taken as perfect, though a link sees only "
                'the difference of two orbits; add "relay_state" under "parameters"',
            )
    varying = [one for one in parameters if one.per != "arc"]
    estimated = [one for one in parameters if one.role == "estimate" and world.tracking.sets]
    for burn in spec.manoeuvres:
        if burn.duration > DAY:
            own = _thrust_columns(burn)
            solved = any(one.covers(column) for one in estimated for column in own)
            if solved and not any(one.covers(column) for one in varying for column in own):
                warn(
                    "steady_thrust",
                    f"the error of {series_of(burn.name)} is estimated as one constant for days, "
                    "so tracking removes nearly all of it; for thrust noise, add a parameter "
                    'with "type: manoeuvre" and a "per"',
                )


def doubt_gates(world: World, parameters: Sequence[ParameterSpec], guided: Collection[str]) -> None:
    """A burn that no plan commands keeps its planned size, and that may be zero."""
    for one in parameters:
        idle = [
            burn.name
            for burn in world.orbit.spec.manoeuvres
            if one.gates and one.covers(burn.columns[0]) and burn.name not in guided
            if not (any(burn.delta_v) or one.sigma.get(series_of(burn.name)))
        ]
        if idle:
            warn(
                "perfect_burn",
                f"{idle[0]} has no size and is in no plan, so parameters.{one.name} gives it no "
                'error; give it a "delta_v", or the model a fixed part',
            )


def _thrust_columns(burn: Manoeuvre) -> Sequence[str]:
    """That of its largest component, or all of them if it has no size."""
    sizes = np.abs(burn.delta_v)
    return [burn.columns[sizes.argmax()]] if sizes.any() else burn.columns


def doubt_windows(
    world: World, parameters: Sequence[ParameterSpec], reach: Sequence[Epoch]
) -> None:
    """`reach` holds the first and last dates of all the mappings."""
    dates = (world.orbit.epoch, *world.tracking.events.values(), *reach)
    times = list(map(world.orbit.timeline.seconds, dates))
    for one in parameters:
        start, stop = one.window or (-np.inf, np.inf)
        if one.role != "ignore" and (stop <= min(times) or start > max(times)):
            text = f"parameters.{one.name} acts outside all the data and the mappings"
            warn("no_effect", f'{text}; check its "start" and "stop"', if_always=True)


def doubt_targets(world: World, parameters: Sequence[ParameterSpec], frame: Frame) -> None:
    """The planets are known well enough for many a study, and small bodies seldom are."""
    spec = world.orbit.spec
    for body in spec.system.added:
        columns = list(map(ColumnGroup(EPHEMERIS_NAME, body).column, RTN))
        if (
            body in (frame.target, *world.tracking.targets)
            and not spec.central_body.moves_with(body)
            and not any(one.covers(column) for one in parameters for column in columns)
        ):
            warn(
                "perfect_target",
                f"the place of {body.words} is taken as perfect, though its error limits most "
                f'approaches; add "{body.name}_ephemeris" under "parameters", with a sigma',
            )


def doubt_state(parameters: Sequence[ParameterSpec]) -> None:
    """For a study that maps errors."""
    if all(one.role == "ignore" for one in parameters if one.group.type == STATE.name):
        warn(
            "perfect_state",
            'the state has "role: ignore", so the sigmas hold no error of it and may be zero; '
            "estimate or consider it",
        )
    states = [one for one in parameters if one.group.type == STATE.name and one.role != "ignore"]
    for part in ("position", "velocity"):
        if states and not any(one.components or _has_error(one, part) for one in states):
            text = f'the state is considered with no error of its {part}; add a "{part}_sigma"'
            warn("perfect_state", text)


def _has_error(state: ParameterSpec, part: str) -> bool:
    names = (name for name in STATE_COMPONENTS[state.axes] if name.endswith(part))
    return any(state.covers(state.group.column(name)) for name in names)


def doubt_truth(
    section: TruthSection, world: World, parameters: Sequence[ParameterSpec], fit: bool
) -> None:
    """Only the values of simulated samples carry the truth, and a covariance does not read them."""
    sets = world.tracking.sets.values()
    simulated = any(not one.observed for one in sets)
    only_residuals = all(one.role != "estimate" for one in parameters)
    if simulated and (fit or only_residuals):
        return
    remedy = (
        'use "method: fit", or give the difference a considered parameter'
        if simulated
        else "remove it"
    )
    why = "leaves no trace in a covariance" if simulated else "does nothing without simulated data"
    keys = [key for key in ("forces", "relays", "offsets", "draw") if getattr(section, key)]
    if section.ionosphere and not any(one.covers(IONOSPHERE.name) for one in parameters):
        keys += ["ionosphere"] * (simulated or not sets)
    for key in keys:
        warn("truth_unused" if simulated else "no_effect", f"truth.{key} {why}; {remedy}")


def doubt_tracking(
    sections: Mapping[str, TrackingSection], tracking: Tracking, relays: Iterable[str]
) -> None:
    afloat = {SPACECRAFT, *tracking.relays}
    for name, section in sections.items():
        routes = [link.route for link in tracking.sets[name].links]
        relayed = any(set(route.path) & set(tracking.relays) for route in routes)
        turns = section.revolutions
        idle = {
            "pass_offset": not (section.pass_length or section.passes_per_week) and '"pass_length"',
            "ground_frequency": not relayed and '"relays"',
            "uplink": all(route.one_way for route in routes) and "a signal that goes up",
            "handover": section.handover and len(routes) < 2 and "a second station",
            "min_elevation": all(set(route.path) <= afloat for route in routes) and "a station",
        }
        if all(route.path == (SPACECRAFT,) for route in routes):
            idle |= dict.fromkeys(("min_sun_angle", "light_time"), "a signal")
        if all(one.observable.components for one in tracking.sets.values()):
            idle |= dict.fromkeys(("band", "downlink"), "range, Doppler or delta-DOR")
        found = {key: idle[key] for key in section.given(*idle) if idle[key]}
        if turns and turns.given("low_elevation") and not turns.low:
            found["revolutions.low_elevation"] = '"low"'
        for key, lacking in found.items():
            # Sets often share their keys, and a sweep may take away a station or a direction.
            shared = key in ("uplink", "handover", "min_elevation")
            if not (key == "uplink" and any(not link.route.one_way for link in tracking.links)):
                text = (
                    f"tracking.{name}.{key} does nothing without {lacking}; add that, or remove it"
                )
                warn("no_effect", text, if_always=shared)
    for name in sorted(set(relays) - set(tracking.relays)):
        text = f"no set tracks through relays.{name}; name it in a set, or remove it"
        warn("no_effect", text, if_always=True)


def doubt_roles(study: Study) -> None:
    """A dotted path into a parameter that is not there makes one, which is estimated by default."""
    changes = [one for axis in study.axes for position in axis.overrides for one in position]
    paths = [(tuple(map(normal, path)), value) for path, value in changes]
    entries = [
        (path[1], path[2:], value) for path, value in paths if path[0] == "parameters" and path[1:]
    ]
    stated = {name for name, keys, value in entries if keys[:1] == ("role",) or find(value, "role")}
    for name in dict.fromkeys(name for name, keys, _ in entries if keys):
        if name not in (*stated, STATE.name) and find(get(study.tree, "parameters"), name) is None:
            warn(
                "role_assumed",
                f'the sweep sets a key of "{name}", which is not under "parameters", so the filter '
                'estimates it; list it there with its "role"',
            )


def doubt_cutoff(study: Study, worlds: Varied[World], solutions: Varied[Checked]) -> None:
    """One that counts from the first pass follows that pass about."""

    def after_first_pass(solution: Checked) -> float | None:
        moment = solution.value.data_cutoff
        return moment.offset if moment and moment.base == "data_start" else solution.value.data_span

    def cutoff(world: World, span: float | None) -> tuple[float, float]:
        if span is None or not (events := world.tracking.events):
            return np.nan, np.nan
        end = events["data_start"] + span
        return end - Epoch(0), end - world.orbit.epoch

    cutoffs = vary(cutoff, worlds, vary(after_first_pass, solutions, key=repr))
    times = np.array(cutoffs.values)[cutoffs.index]
    for number, axis in enumerate(study.axes):
        # A sweep of the epoch carries the whole study along, which is no surprise.
        moves = np.abs(np.diff(times, axis=number)).min(axis=-1) > 1
        if moves.any() and not any(
            axis.sets("solution", key) for key in ("data_span", "data_cutoff")
        ):
            warn(
                "moving_cutoff",
                f"the axis {axis.name} moves the data cutoff, which counts from the first pass; "
                "give solution.data_cutoff a date, or count it from the epoch or the arrival",
            )

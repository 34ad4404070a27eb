"""What a study assumes, in words for its report: the filter's settings, and what is left out."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from odpipe.astro.bodies import EARTH
from odpipe.astro.constants import DAY
from odpipe.dynamics.forces import FORCES
from odpipe.dynamics.forces.acceleration import Acceleration
from odpipe.dynamics.forces.drag import Drag
from odpipe.dynamics.forces.point_masses import EPHEMERIS_NAME, GM
from odpipe.dynamics.gates import Gates
from odpipe.dynamics.manoeuvres import COMPONENTS, MANOEUVRE
from odpipe.dynamics.parameters import STATE, ColumnGroup
from odpipe.estimation.frames.cartesian import STATE_COMPONENTS
from odpipe.estimation.unknowns import in_words
from odpipe.measurements.observables.position import Position
from odpipe.measurements.parameters import PARAMETERS
from odpipe.measurements.parameters.base import Bias
from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.publishing import Assumed, Listing
from odpipe.study.document import get
from odpipe.study.resolve.field_errors import uncertain_degrees
from odpipe.study.resolve.solution import editing_limit
from odpipe.study.resolve.tracking import Tracking
from odpipe.study.resolve.world import World
from odpipe.study.sections.parameters import Measures, ParameterSection
from odpipe.study.sections.solution import SolutionSection, WeightsSection
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.units import Measure

_ROLES = {"estimate": "estimated", "consider": "considered", "ignore": "left out"}
_MOST_NAMES = 12


def assumed_in(
    world: World,
    parameters: Sequence[ParameterSpec],
    sections: Mapping[str, ParameterSection],
    tracking: Mapping[str, TrackingSection],
    solution: SolutionSection,
) -> Assumed:
    head = ["Parameter", "Role", "1-sigma", "Varies", "Source"]
    rows = [
        _parameter(one, sections.get(one.name) or ParameterSection(), world) for one in parameters
    ]
    listings = [Listing("Parameters", head, rows)]
    if rows := [_data(name, one, solution, world.tracking) for name, one in tracking.items()]:
        listings.append(Listing("Data", ["Set", "What", "Noise", "Weighted as", "Used"], rows))
    return Assumed(list(_perfect(world, parameters)), listings)


def _parameter(spec: ParameterSpec, section: ParameterSection, world: World) -> list[str]:
    limits = ", ".join(map(in_words, (*spec.only, *spec.components)))
    name = in_words(spec.name) + f" ({limits})" * bool(limits)
    given = (section.sigma, section.position_sigma, section.velocity_sigma)
    sigma = "; ".join(_typed(one) for one in given if one is not None)
    if spec.group.degree:
        sigma = _field_errors(spec, section, sigma)
    if spec.modes is not None:
        sigma = "the file's covariance"
    if sigma and section.scale != 1:
        sigma = f"{section.scale:g} times {sigma}"
    if spec.gates:
        sigma = _gates(spec.gates)
    varies = {"arc": "no", "pass": "each pass"}.get(
        str(spec.per)
    ) or f"every {_duration(float(spec.per))}"
    if spec.correlation_time:
        varies += f", correlated over {_duration(spec.correlation_time)}"
    for word, time in zip(("from", "until"), spec.window or (), strict=False):
        if np.isfinite(time):
            varies += f"; acts {word} {_date(world, time)}"
    return [
        name,
        _ROLES[spec.role],
        sigma or "no a priori" * (spec.role == "estimate"),
        varies,
        section.source,
    ]


def _gates(gates: Gates) -> str:
    """Without the terms that are zero: a thrust arc, for one, has none in mm/s."""

    def terms(*amounts: tuple[float, str]) -> str:
        return " and ".join(f"{value:.4g}{unit}" for value, unit in amounts if value) or "0"

    magnitude = (gates.fixed_magnitude * 1e6, " mm/s"), (gates.proportional_magnitude * 100, "%")
    pointing = (gates.fixed_pointing * 1e6, " mm/s"), (gates.proportional_pointing * 1e3, " mrad")
    return f"magnitude {terms(*magnitude)}; pointing {terms(*pointing)} on each axis"


def _data(
    name: str, section: TrackingSection, solution: SolutionSection, tracking: Tracking
) -> list[str]:
    spec = tracking.sets[name]
    rule = get(solution.weights, name) or WeightsSection()
    origin = (
        f"from {section.file_name}"
        if section.file
        else f"simulated every {_duration(spec.interval)}"
    )
    weight = str(rule.sigma or "its noise")
    if rule.elevation_sigma:
        weight += f", and {rule.elevation_sigma} / sin^{rule.exponent:g}(elevation)"
    cutoffs = (
        solution.elevation_cutoff if rule.elevation_cutoff is None else rule.elevation_cutoff,
        section.min_elevation,
    )
    used = f"above {np.degrees(max(one for one in cutoffs if one is not None)):g} deg"
    if {link.route.path[-1] for link in spec.links} <= set(tracking.linked):
        used = "whenever no body is between"
    elif (
        any(one.min_elevation or one.horizon for one in tracking.stations.values())
        and not section.file
    ):
        used += " or a station's own mask"
    if not spec.observable.fewest_stations:
        used = "whenever in view" if spec.observable.body else "always"
    if "sunlit" in spec.observable.keys and not section.file:
        used += ", in sunlight" * section.sunlit
        used += f", with the Sun below {np.degrees(section.max_sun_elevation):g} deg"
    if from_sun := max(solution.sun_angle_cutoff, section.min_sun_angle):
        used += f", and {np.degrees(from_sun):g} deg from the Sun"
    if editing := editing_limit(solution, tracking):
        used += f"; edited at {editing:g} times the RMS"
    if section.media:
        names = (one if isinstance(one, str) else one.name for one in section.media)
        origin += f"; media: {', '.join(names)}"
    if section.transponder_delay:
        origin += f"; transponder {section.transponder_delay * 1e6:.4g} µs"
    if spec.links[0].station_tides and spec.observable.fewest_stations:
        origin += "; stations' tides"
    return [
        name,
        f"{spec.observable.words}, {origin}",
        str(section.noise),
        weight,
        used if rule.use else "no",
    ]


def _perfect(world: World, parameters: Sequence[ParameterSpec]) -> Iterator[str]:
    """Each force, manoeuvre, body, station, medium and bias that no parameter covers."""
    spec, tracking = world.orbit.spec, world.tracking
    active = {
        one.group.type
        for one in parameters
        if one.role != "ignore" and any(one.sigma.values() or [1])
    }

    def bare(kind: str, names: Iterable[str], parts: Sequence[str] = ("",)) -> list[str]:
        group, parts = ColumnGroup(kind), PARAMETERS[kind].components or parts
        columns = {
            name: [group.column(":".join(filter(None, (name, p)))) for p in parts] for name in names
        }
        return [
            name
            for name, own in columns.items()
            if not any(p.covers(c) for p in parameters for c in own)
        ]

    def line(what: str, names: Sequence[str]) -> Iterator[str]:
        if names:
            more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
            yield f"{what}: {', '.join(names[:_MOST_NAMES])}{more}"

    states = [one for one in parameters if one.group.type == STATE.name]
    parts = STATE_COMPONENTS[states[0].axes]
    known = [p for p in parts if not any(one.covers(one.group.column(p)) for one in states)]
    which = f" ({', '.join(map(in_words, known))})" * (len(known) < len(parts))
    forces = [f"the state at the epoch{which}"] * bool(known)
    pushed = bool(active & {kind.name for kind in Acceleration.parameters})
    if spec.central_body.primary:
        but = " (except as the accelerations stand in for it)" * pushed
        forces.append(
            f"the gravity field of {spec.central_body.words}{_known_degrees(parameters)}{but}"
        )
    for force in spec.forces:
        forces += [
            in_words(kind.name)
            for kind in force.parameters
            if kind.needs and kind.name not in active
        ]

    yield from line("Orbit and forces", forces)
    absent = [
        kind.key
        for kind in FORCES
        if any(p.needs for p in kind.parameters) and not spec.has(kind.key)
    ]
    in_air = spec.central_body.has_atmosphere
    absent = [in_words(key) for key in dict.fromkeys(absent) if in_air or key != Drag.key]
    yield from line("Forces taken as zero", absent + ["small forces such as leaks"] * (not pushed))
    burns = []
    for burn in spec.manoeuvres:
        axes = COMPONENTS[burn.frame]
        if known := [in_words(axis) for axis in axes if bare(MANOEUVRE.name, [burn.name], [axis])]:
            burns.append(burn.name + f" ({', '.join(known)})" * (len(known) < len(axes)))
    yield from line("Manoeuvres", burns)
    bodies = [body.name for body in spec.masses]
    yield from line("GM of", [name.title() for name in bare(GM.name, bodies)])
    moving = [
        body.name
        for body in dict.fromkeys([*spec.masses, EARTH, *spec.system.added, *tracking.targets])
        if body.primary
    ]
    yield from line("Ephemeris of", [name.title() for name in bare(EPHEMERIS_NAME, moving)])
    centers = bare("center_finding", world.names("targets"))
    yield from line("Centre in the pictures of", [name.title() for name in centers])
    yield from line("Orbit of the relay", bare("relay_state", tracking.relays))
    yield from line("Manoeuvres and forces other than gravity on", tracking.linked)

    stations, whole = sorted(tracking.stations), []
    for kind in PARAMETERS.values():
        if kind.of == ("stations",):
            names = bare(kind.name, stations)
            if names and names == stations:
                whole.append(in_words(kind.name))
            else:
                yield from line(f"{in_words(kind.name).capitalize()} at", names)
    yield from line("At every station", whole)
    shared = [kind for kind in ("earth_orientation", "solar_plasma") if kind not in active]
    if tracking.stations:
        yield from line("For every signal", [in_words(kind) for kind in shared])
    elif "earth_orientation" in shared and any(
        isinstance(link.observable, Position) and link.observable.center(spec.central_body) == EARTH
        for link in tracking.links
    ):
        yield "For every fix: earth orientation"
    biases = []
    for kind in PARAMETERS.values():
        links = [link for link in tracking.links if isinstance(kind, Bias) and kind.fits(link)]
        if links and not kind.of and kind.name not in active:
            biases.append(in_words(kind.name))
        elif kind.of:
            names = bare(kind.name, [f"{link.set}:{link.route.label}" for link in links])
            biases += [name.replace(":", " at ") for name in names]
    yield from line("Biases", biases)
    with_quasars = [name for name, one in tracking.sets.items() if "quasar" in one.observable.keys]
    yield from line("Quasar of", bare("quasar_position", with_quasars))


def _known_degrees(parameters: Sequence[ParameterSpec]) -> str:
    """Of the gravity field, if it has errors in others."""
    if not (degrees := uncertain_degrees(parameters)):
        return ""
    top, parts = max(degrees), []
    for known, run in groupby(range(2, top), key=lambda degree: degree not in degrees):
        first, *rest = run
        parts += [f"in degrees {first} to {rest[-1]}" if rest else f"in degree {first}"] * known
    return " " + " and ".join([*parts, f"above degree {top}"])


def _field_errors(spec: ParameterSpec, section: ParameterSection, typed: str) -> str:
    rule = typed if section.kaula is None else f"{section.kaula:.3g} / n^2"
    return f"{rule or 'no a priori'}, degrees {section.from_degree} to {spec.group.degree}"


def _typed(given: Measures | str) -> str:
    if isinstance(given, str):
        return "the file's"
    if isinstance(given, Measure):
        return re.sub(r"(?<=\d)E(?=[-+]\d)", "e", str(given))
    if isinstance(given, list):
        return ", ".join(map(_typed, given))
    entries = [f"{in_words(name)}: {_typed(inner)}" for name, inner in given.items()]
    return ", ".join(entries[:_MOST_NAMES]) + ", ..." * (len(entries) > _MOST_NAMES)


def _duration(seconds: float) -> str:
    sizes = {"d": DAY, "h": 3600.0, "min": 60.0}
    unit = next((unit for unit, size in sizes.items() if seconds >= size), "s")
    return f"{seconds / sizes.get(unit, 1.0):.4g} {unit}"


def _date(world: World, time: float) -> str:
    return world.orbit.timeline.epoch_at(time).iso()[:16].replace("T", " ") + " UTC"

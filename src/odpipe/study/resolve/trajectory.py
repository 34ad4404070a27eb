"""From the section of a trajectory or a relay to its `Orbit`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from odpipe.arrays import norm
from odpipe.astro.bodies import EARTH, PLANETS, SUN, Body, SolarSystem
from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import body_state
from odpipe.astro.systems import SYSTEMS
from odpipe.astro.time import Epoch
from odpipe.dynamics.halo import Halo
from odpipe.dynamics.targeting import Transfer
from odpipe.errors import InputError
from odpipe.formats.orbits.coasting import orbited_body
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study import limits
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.file_states import first_followed_date, is_underground
from odpipe.study.followed import Followed
from odpipe.study.resolve.burns import manoeuvres_of
from odpipe.study.resolve.orbit import Orbit, require_bodies
from odpipe.study.resolve.passed_over import PassedOver
from odpipe.study.sections.forces import ForcesSection
from odpipe.study.sections.state import FileState, HaloState, KeplerianState, Start, start_of_body
from odpipe.study.sections.trajectory import TrajectorySection, TransferSection

_LARGEST_BURN_ON_A_HALO = 2e-3  # km/s


def resolve_orbit(
    section: TrajectorySection,
    default_epoch: Epoch | None,
    path: KeyPath,
    system: SolarSystem,
    new_body: Body | None = None,
) -> Orbit:
    """`default_epoch` serves if neither the section nor the source of its state has one.

    The orbit may be that of a `new_body`, which needs no more of the system than it names.
    """
    if section.transfer:
        return _transfer(section, section.transfer, system, path)
    epoch = section.epoch.resolve({}, (*path, "epoch")) if section.epoch else None
    if isinstance(section.state, HaloState):
        return _halo(section, section.state.halo.built(), epoch or default_epoch, system, path)
    source = (*path, "state" if section.state else "ephemeris")
    try:
        start, followed = _start(section, epoch, default_epoch), None
        if new_body:
            start, system = replace(start, body=new_body), _named_by(start, section.forces, system)
        system.require(start.epoch)
        chosen = section.forces.central_body or _natural_center(start, section.forces, system)
        central_body = system.own(chosen)
        if isinstance(file := section.ephemeris, FileState):
            followed = Followed(file.read(), file.name, central_body, start.epoch)
    except InputError as error:
        raise Refusal(source, str(error)) from None

    orbit = _common(section, central_body, {"epoch": start.epoch}, start.body, system, path)
    if isinstance(section.state, KeplerianState):
        start = _under_own_pull(start, orbit.spec.masses)
    state = start.state + body_state(start.center, central_body, orbit.timeline, np.zeros(1))[0]
    if is_underground(central_body, state):
        raise Refusal(source, f"this is under the ground of {central_body.title}; check the units")
    if clash := section.manoeuvres.keys() & {manoeuvre.name for manoeuvre in start.manoeuvres}:
        raise Refusal((*path, "manoeuvres", min(clash)), "the file has one of this name; rename it")
    spec = replace(
        orbit.spec,
        state=tuple(state.tolist()),
        manoeuvres=(*start.manoeuvres, *orbit.spec.manoeuvres),
        element_fit=start.element_fit,
        followed_body=start.body if section.ephemeris and not followed else None,
    )
    if section.ephemeris and any(any(manoeuvre.delta_v) for manoeuvre in spec.manoeuvres):
        raise Refusal((*path, "manoeuvres"), "a followed path cannot be changed; omit delta_v")
    if isinstance(given := section.state or section.ephemeris, FileState):
        orbit = replace(orbit, passed_over=PassedOver(given.name, start.extras, spec, path))
    return replace(orbit, spec=spec, given_covariance=start.covariance, followed=followed)


def _start(section: TrajectorySection, epoch: Epoch | None, default_epoch: Epoch | None) -> Start:
    if isinstance(section.state, FileState):
        return section.state.start(epoch)
    if section.state:
        return section.state.start(epoch or default_epoch)
    if isinstance(followed := section.ephemeris, FileState):
        ephemeris = followed.read()
        return followed.start(epoch or first_followed_date(ephemeris, default_epoch, followed.name))
    assert followed
    if (epoch := epoch or default_epoch) is None:
        raise InputError('nothing here gives a date; add "epoch" beside "ephemeris"')
    return start_of_body(followed, epoch)


def _under_own_pull(start: Start, masses: Mapping[Body, float]) -> Start:
    """Elements are of the GM that the forces have, which may be a field's or that of a pair.

    The Earth's differs only by the time scale that it is measured in, and is left as it is.
    """
    center = start.center
    ratio = 1.0 if center == EARTH else masses.get(center, center.gm) / center.gm
    return replace(start, state=start.state * np.repeat([1.0, np.sqrt(ratio)], 3))


def _named_by(start: Start, forces: ForcesSection, system: SolarSystem) -> SolarSystem:
    named = (start.center, forces.central_body or SUN, *(forces.third_bodies or ()))
    needed = {body for one in named for body in one.lineage}
    return SolarSystem(tuple(b for b in system.declared if b in needed or b not in system.added))


def _natural_center(start: Start, forces: ForcesSection, system: SolarSystem) -> Body:
    """The body that the spacecraft orbits, unless the forces were chosen for another centre."""
    if start.body not in system.by_name.values() and forces.third_bodies is None:
        orbited = orbited_body(start.center, start.epoch, start.state, system.declared)
        if orbited and forces.suit(orbited):
            return orbited
    center = start.center
    if norm(start.state[:3]) < center.sphere_of_influence and center in system.bodies:
        return center
    return center.primary if center.primary and center in system.added else SUN


def _common(
    section: TrajectorySection,
    central_body: Body,
    events: dict[str, Epoch],
    own_body: Body | None,
    system: SolarSystem,
    path: KeyPath,
) -> Orbit:
    try:
        forces = section.forces.built(central_body, own_body, events["epoch"], system)
    except Refusal as refusal:
        raise Refusal((*path, "forces", *refusal.path), str(refusal)) from None
    manoeuvres = tuple(
        burn
        for name, one in sorted(section.manoeuvres.items())
        for burn in manoeuvres_of(name, one, events, (*path, "manoeuvres", name))
    )
    if (lasting := sum(bool(burn.duration) for burn in manoeuvres)) > limits.LASTING_BURNS:
        raise Refusal(
            (*path, "manoeuvres"),
            f"{lasting:,} burns with a duration pass the limit of {limits.LASTING_BURNS}; make the "
            "short ones impulses",
        )
    spec = TrajectorySpec(events["epoch"], central_body, forces, manoeuvres, section.tolerance)
    gravity = section.forces.gravity
    return Orbit(replace(spec, system=system), events, own_body, gravity=gravity, path=path)


def _transfer(
    section: TrajectorySection, transfer: TransferSection, system: SolarSystem, path: KeyPath
) -> Orbit:
    where = (*path, "transfer")
    events = {"departure": transfer.departure.resolve({}, (*where, "departure"))}
    events["arrival"] = transfer.arrival.resolve(events, (*where, "arrival"))
    if events["arrival"] - events["departure"] < 30 * DAY:
        raise Refusal((*where, "arrival"), "it must be at least 30 d after the departure")
    choices = [*PLANETS, *(body for body in system.added if body.primary == SUN)]
    if transfer.origin not in choices or transfer.to not in choices:
        names = ", ".join(body.name for body in choices)
        raise Refusal(where, f'"from" and "to" must be among {names}')
    if not transfer.origin.gm:
        raise Refusal((*where, "from"), 'it needs a "gm" to be left')
    require_bodies(system, events.values(), where)
    if section.forces.central_body not in (None, SUN):
        raise Refusal((*path, "forces", "central_body"), "a transfer is about the Sun; remove this")
    earliest = events["departure"] + (events["arrival"] - events["departure"]) / 4
    earliest = min(earliest, events["departure"] + 20 * DAY)
    events["epoch"] = section.epoch.resolve(events, (*path, "epoch")) if section.epoch else earliest
    if not earliest <= events["epoch"] < events["arrival"]:
        raise Refusal(
            (*path, "epoch"), f"it must lie in the cruise, from {earliest} to the arrival"
        )
    orbit = _common(section, system.own(SUN), events, None, system, path)
    ends = transfer.origin, events["departure"], transfer.to, events["arrival"]
    aim = Transfer(*ends, transfer.b_dot_t, transfer.b_dot_r)
    return replace(orbit, spec=replace(orbit.spec, transfer=aim))


def _halo(
    section: TrajectorySection, halo: Halo, epoch: Epoch | None, bodies: SolarSystem, path: KeyPath
) -> Orbit:
    if epoch is None:
        raise Refusal((*path, "state"), 'a halo needs its date; add "epoch" beside "state"')
    system = SYSTEMS[halo.system]
    pair = system.larger, system.center
    names = " and ".join(body.words for body in pair)
    if (center := section.forces.central_body or system.center) not in pair:
        raise Refusal((*path, "forces", "central_body"), f"choose between {names}, or remove this")
    require_bodies(bodies, [epoch], (*path, "epoch"))
    orbit = _common(section, bodies.own(center), {"epoch": epoch}, None, bodies, path)
    pulling = orbit.spec.masses
    if system.larger not in pulling or {system.center, system.smaller}.isdisjoint(pulling):
        raise Refusal((*path, "forces", "third_bodies"), f"this halo needs the pull of {names}")
    for burn in orbit.spec.manoeuvres:
        if norm(np.array(burn.delta_v)) > _LARGEST_BURN_ON_A_HALO:
            raise Refusal(
                (*path, "manoeuvres"),
                f"a halo is corrected so that it stays in spite of its burns, and {burn.name} is "
                f"over {1e3 * _LARGEST_BURN_ON_A_HALO:g} m/s; to leave the halo, export it as an "
                "OEM and start from that file",
            )
    return replace(orbit, spec=replace(orbit.spec, halo=halo))


def resolve_relays(sections: dict[str, TrajectorySection], spacecraft: Orbit) -> dict[str, Orbit]:
    relays = {}
    for name, section in sections.items():
        relays[name] = resolve_orbit(
            section, spacecraft.epoch, ("relays", name), spacecraft.spec.system
        )
        if relays[name].timeline.scale != spacecraft.timeline.scale:
            raise Refusal(
                ("relays", name),
                "a relay and its spacecraft must both orbit the Earth or the Moon, or neither",
            )
    return relays

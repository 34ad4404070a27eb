"""Errors in where the participants are."""

from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray, apply, dot, transposed
from odpipe.astro.bodies import Body, origin_of
from odpipe.astro.constants import EARTH_RADIUS, EARTH_ROTATION_RATE
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.ephemeris import orbital_axes
from odpipe.astro.frames import RTN, for_state, rtn_axes, sky_axes
from odpipe.dynamics.forces.point_masses import EPHEMERIS_NAME
from odpipe.dynamics.trajectory import Trajectory
from odpipe.measurements.directions import SKY, Sighting
from odpipe.measurements.links import Columns
from odpipe.measurements.parameters.base import Displacement
from odpipe.measurements.participants import BodyCenter, Craft, Quasar
from odpipe.measurements.readings import Event, Reading

_EARTH_ROTATIONS = ("x", "y", "z")
RELAY_COMPONENTS = tuple(f"{axis}_{part}" for part in ("position", "velocity") for axis in RTN)


def through_orbit(reading: Reading, event: Event, trajectory: Trajectory) -> FloatArray:
    """Partials [column, ..., time] for the integrated columns of a craft's trajectory."""
    of_position = trajectory.integrated_partials(event.times)[:, :3]
    return np.einsum("...ti,tic->c...t", reading.gradient(event), of_position)


def _relay_state(reading: Reading, body: Body | None) -> Columns:
    """In each relay's own RTN axes."""
    for event in reading.events:
        if isinstance(relay := event.participant, Craft) and relay.name:
            path = relay.trajectory
            axes = for_state(rtn_axes(path.states(np.array([path.epoch_time]))[0]))
            of_position = path.variational_partials(event.times)[:, :3, :6] @ axes.T
            partials = np.einsum("...ti,tic->c...t", reading.gradient(event), of_position)
            yield from zip((f"{relay.name}:{c}" for c in RELAY_COMPONENTS), partials, strict=True)


def _station_coordinate(name: str, axis: int, description: str) -> Displacement:
    """Along one of a station's local axes."""

    def moves(reading: Reading, body: Body | None) -> Columns:
        for station, event in reading.at_stations:
            yield station.name, dot(reading.gradient_on_earth(event), event.local_axes[:, axis])

    return Displacement(
        name=name, unit="km", description=description, of=("stations",), moves=moves
    )


def _earth_orientation(reading: Reading, body: Body | None) -> Columns:
    """Right-handed turns: x and y are polar motion."""
    for event in reading.tied_to_earth:
        to_fixed = transposed(fixed_to_celestial(reading.timeline, event.times))
        yield from _each(_EARTH_ROTATIONS, apply(to_fixed, reading.torque(event)))


def _ephemeris(reading: Reading, body: Body | None) -> Columns:
    """The body carries its stations and its orbiters along."""
    assert body
    for event in reading.events:
        carrier, timeline = event.participant.carrier, reading.timeline
        if carrier and (sign := carrier.moves_with(body) - origin_of(timeline).moves_with(body)):
            axes = orbital_axes(body, timeline, event.times)
            yield from _each(RTN, sign * apply(axes, reading.gradient(event)))


def _quasar_position(reading: Reading, body: Body | None) -> Columns:
    if isinstance(quasar := reading.events[0].participant, Quasar):
        # Not from the Earth's centre, which moves on between the wavefront's two arrivals.
        station = reading.events[-1].position
        partials = -apply(sky_axes(quasar.directions)[:, 1:], station)
        yield from _each([f"{quasar.name}:{axis}" for axis in SKY], partials)


def _center_finding(reading: Reading, body: Body | None) -> Columns:
    source = reading.events[0]
    if isinstance(reading, Sighting) and isinstance(source.participant, BodyCenter):
        target = source.participant.body
        for name, axis in zip(SKY, reading.axes, strict=True):
            yield f"{target.name}:{name}", target.radius * dot(reading.gradient(source), axis)


def _each(names: Sequence[str], partials: FloatArray) -> Columns:
    """Along a last axis."""
    return zip(names, np.moveaxis(partials, -1, 0), strict=True)


TYPES = (
    _station_coordinate("station_spin_radius", 0, "Each station's distance from the spin axis"),
    _station_coordinate("station_longitude", 1, "Each station's position eastward"),
    _station_coordinate("station_z", 2, "Each station's position along the spin axis"),
    Displacement(
        name="earth_orientation",
        unit="rad",
        description="Turns of the Earth about its own axes; z is UT1",
        components=_EARTH_ROTATIONS,
        moves=_earth_orientation,
        quoted_in={"km": 1 / EARTH_RADIUS, "s": EARTH_ROTATION_RATE},
    ),
    Displacement(
        name="quasar_position",
        unit="rad",
        description="The quasar of each delta-DOR set",
        components=SKY,
        of=("sets",),
        of_key="quasar",
        moves=_quasar_position,
    ),
    Displacement(
        name="center_finding",
        unit="1",
        description="Where pictures put each target's centre, as a fraction of its radius",
        components=SKY,
        of=("targets",),
        of_key="target",
        needs="target",
        moves=_center_finding,
    ),
    Displacement(
        name="relay_state",
        unit="",
        description="Each relay's state at its epoch",
        components=RELAY_COMPONENTS,
        of=("relays",),
        instant=True,
        moves=_relay_state,
    ),
    Displacement(
        name=EPHEMERIS_NAME,
        unit="km",
        description="A fixed offset of `body` in its own axes",
        components=RTN,
        on_orbit=True,
        bodies=lambda pulling: (None, []),
        moves=_ephemeris,
    ),
)

"""Errors in where the ends of a signal are."""

from collections.abc import Callable

import numpy as np

from odpipe.arrays import FloatArray, apply, dot, transposed
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.ephemeris import body_state, moves_with, primary_of
from odpipe.astro.frames import RTN, for_state, rtn_axes, sky_axes
from odpipe.measurements.light_time import Event, Signal
from odpipe.measurements.links import Columns, Link, Scene
from odpipe.measurements.participants import Antenna, Craft, Quasar

EARTH_ROTATIONS = ("x", "y", "z")
QUASAR_AXES = ("east", "north")
RELAY_COMPONENTS = tuple(f"{axis}_{part}" for part in ("position", "velocity") for axis in RTN)


def spacecraft(signal: Signal) -> Columns:
    """The columns of the trajectory, under their full names."""
    for event in signal.events:
        if isinstance(event.participant, Craft) and not event.participant.name:
            columns = event.participant.trajectory.columns
            yield from zip(columns, _through_orbit(signal, event, event.participant), strict=True)


def relay_state(scene: Scene, link: Link, signal: Signal) -> Columns:
    """Each relay's state at the epoch, in its own RTN axes."""
    for event in signal.events:
        if isinstance(relay := event.participant, Craft) and relay.name:
            at_epoch = relay.trajectory.states(np.array([relay.trajectory.epoch_time]))[0]
            axes = for_state(rtn_axes(at_epoch))
            partials = axes @ _through_orbit(signal, event, relay)[:6]
            yield from zip((f"{relay.name}:{c}" for c in RELAY_COMPONENTS), partials, strict=True)


def station_coordinate(axis: int) -> Callable[[Scene, Link, Signal], Columns]:
    """A station's displacement away from the spin axis (0), eastward (1) or along it (2)."""

    def columns(scene: Scene, link: Link, signal: Signal) -> Columns:
        for contact in signal.contacts:
            yield (
                contact.station.name,
                dot(signal.gradient_on_earth(contact.event), contact.axes[:, axis]),
            )

    return columns


def earth_orientation(scene: Scene, link: Link, signal: Signal) -> Columns:
    """Right-handed turns of the Earth about its own axes: x and y are polar motion, z is UT1."""
    for contact in signal.contacts:
        to_fixed = transposed(fixed_to_celestial(signal.timeline, contact.event.times))
        torque = np.cross(
            contact.station.position, apply(to_fixed, signal.gradient_on_earth(contact.event))
        )
        yield from zip(EARTH_ROTATIONS, torque.T, strict=True)


def ephemeris(body: str, signal: Signal) -> Columns:
    """A fixed offset of a body in its RTN axes, which carries its stations and orbiters along."""
    timeline = signal.timeline
    for event in signal.events:
        carried = moves_with(_anchor(event), body) - moves_with(timeline.origin, body)
        if carried and not isinstance(event.participant, Quasar):
            axes = rtn_axes(body_state(body, primary_of(body), timeline, event.times))
            yield from zip(RTN, carried * apply(axes, signal.gradient(event)).T, strict=True)


def quasar_position(scene: Scene, link: Link, signal: Signal) -> Columns:
    """The quasar's angular displacement to the east and to the north."""
    if isinstance(quasar := signal.events[0].participant, Quasar):
        station = signal.position_from("earth", signal.events[-1])
        partials = -apply(sky_axes(quasar.directions)[:, 1:], station).T
        yield from zip((f"{quasar.name}:{axis}" for axis in QUASAR_AXES), partials, strict=True)


def _through_orbit(signal: Signal, event: Event, craft: Craft) -> FloatArray:
    of_position = craft.trajectory.partials(event.times)[:, :3]
    return np.einsum("ti,tic->ct", signal.gradient(event), of_position)


def _anchor(event: Event) -> str:
    if isinstance(event.participant, Craft):
        return event.participant.trajectory.central_body
    return "earth" if isinstance(event.participant, Antenna) else ""

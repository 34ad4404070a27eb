"""How well a link sees the spacecraft."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, dot, norm, unit
from odpipe.astro.ephemeris import BODIES
from odpipe.measurements.light_time import Leg, Signal
from odpipe.measurements.links import SPACECRAFT, Link, Scene
from odpipe.measurements.observables import quasar_signals
from odpipe.measurements.participants import Antenna, Craft

_CHUNK = 50_000


@dataclass(frozen=True, eq=False)
class View:
    """For each reception time of a link."""

    # The lowest of the legs. Through a relay, it is the relay's above the spacecraft's horizontal.
    elevation: FloatArray
    clear: BoolArray  # every station has its leg above the horizon, and no body is in the way
    sun_angle: FloatArray  # between the Sun and the last leg, at the receiver
    spacecraft_time: FloatArray


def look(scene: Scene, link: Link, times: FloatArray) -> View:
    chunks = [_look(scene, link, times[i : i + _CHUNK]) for i in range(0, len(times) or 1, _CHUNK)]
    return View(*map(np.concatenate, zip(*chunks, strict=True)))


def _look(scene: Scene, link: Link, times: FloatArray) -> tuple[FloatArray, ...]:
    signal = scene.trace(link, times)
    signals = [signal]
    if link.second_receiver:
        signals.append(scene.trace(link, times, link.second_receiver))
    if link.quasar is not None:
        signals += quasar_signals(scene, link, signal)
    elevation = np.min([contact.elevation for one in signals for contact in one.contacts], axis=0)
    clear = (elevation > 0) & ~np.any([_blocked(signal, leg) for leg in signal.legs], axis=0)

    place = link.path.index(SPACECRAFT)
    at_craft = signal.events[place]
    if link.path[place + 1] in scene.relays:
        up = unit(signal.position_from(scene.spacecraft.central_body, at_craft))
        sine = dot(up, signal.legs[place].direction)
        if place:
            sine = np.minimum(sine, -dot(up, signal.legs[place - 1].direction))
        elevation = np.arcsin(np.clip(sine, -1, 1))

    to_sun = -unit(signal.position_from("sun", signal.events[-1]))
    sun_angle = np.arccos(np.clip(-dot(to_sun, signal.legs[-1].direction), -1, 1))
    return elevation, clear, sun_angle, at_craft.times


def _blocked(signal: Signal, leg: Leg) -> BoolArray:
    """Whether a body near a craft at either end is in the way. A station has its horizon."""
    blocked = np.zeros(len(leg.distance), dtype=bool)
    grounded = any(isinstance(event.participant, Antenna) for event in (leg.start, leg.end))
    for event, line in ((leg.start, leg.direction), (leg.end, -leg.direction)):
        if isinstance(event.participant, Craft):
            for body in event.participant.trajectory.nearby_bodies:
                if not (grounded and body == "earth"):
                    position, radius = signal.position_from(body, event), BODIES[body].radius
                    along = np.clip(-dot(position, line), 0, leg.distance)
                    # A craft that stands for a body is at its centre, and is not hidden by it.
                    outside = norm(position) > radius / 2
                    blocked |= outside & (norm(position + along[:, None] * line) < radius)
    return blocked

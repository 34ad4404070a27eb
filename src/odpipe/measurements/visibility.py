"""How well a link sees the spacecraft."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, dot, norm, unit
from odpipe.astro.ephemeris import BODIES
from odpipe.measurements.light_time import Event, Signal
from odpipe.measurements.links import SPACECRAFT, Link, Scene
from odpipe.measurements.observables import quasar_signals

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
    clear = elevation > 0

    place = link.path.index(SPACECRAFT)
    at_craft, body = signal.events[place], scene.spacecraft.central_body
    outward = [
        sign * signal.legs[i].direction for i, sign in ((place - 1, -1), (place, 1)) if i >= 0
    ]
    relayed = link.path[place + 1] in scene.relays
    if relayed:
        up = unit(signal.position_from(body, at_craft))
        elevation = np.arcsin(np.clip(np.min([dot(up, line) for line in outward], axis=0), -1, 1))
    if relayed or body != "earth":
        for line in outward:
            clear &= ~_hidden(signal, at_craft, line, signal.legs[place].distance, body)

    to_sun = -unit(signal.position_from("sun", signal.events[-1]))
    sun_angle = np.arccos(np.clip(-dot(to_sun, signal.legs[-1].direction), -1, 1))
    return elevation, clear, sun_angle, at_craft.times


def _hidden(
    signal: Signal, event: Event, line: FloatArray, length: FloatArray, body: str
) -> BoolArray:
    position = signal.position_from(body, event)
    nearest = position + np.clip(-dot(position, line), 0, length)[:, None] * line
    return norm(nearest) < BODIES[body].radius

"""How well a link sees the spacecraft."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, dot, norm, unit
from odpipe.astro.bodies import SUN, Body
from odpipe.astro.time import Timeline
from odpipe.measurements.light_time import Leg, Signal
from odpipe.measurements.links import SPACECRAFT, Link, Scene
from odpipe.measurements.participants import Craft
from odpipe.measurements.readings import Event

_CHUNK = 50_000
_ROUND = 0.01  # a body that is flattened less hides what a sphere would


@dataclass(frozen=True, eq=False)
class Visibility:
    """For each reception time of a link."""

    # The lowest of the legs. Through a relay, it is the relay's above the spacecraft's horizontal.
    elevation: FloatArray
    clear: BoolArray  # every station has its leg above its horizon and mask; no body is in the way
    sun_angle: FloatArray  # between the Sun and the last leg, at the receiver
    spacecraft_time: FloatArray


def look(scene: Scene, link: Link, times: FloatArray) -> Visibility:
    chunks = [_look(scene, link, times[i : i + _CHUNK]) for i in range(0, len(times) or 1, _CHUNK)]
    return Visibility(*map(np.concatenate, zip(*chunks, strict=True)))


def _look(scene: Scene, link: Link, times: FloatArray) -> tuple[FloatArray, ...]:
    signals, path = link.observable.signals(scene, link, times), link.route.path
    signal, place = signals[0], path.index(SPACECRAFT)
    elevation = np.full(len(times), np.pi / 2)  # with no station, there is no horizon
    clear = np.ones(len(times), dtype=bool)
    for contact in (contact for one in signals for contact in one.contacts):
        elevation = np.minimum(elevation, contact.elevation)
        mask = contact.station.mask(scene.timeline, contact.event.times, contact.toward)
        clear &= contact.elevation > mask
    clear &= link.observable.can_see(signal)
    clear &= ~np.any([_blocked(signal, leg) for leg in signal.legs], axis=0)

    at_craft = signal.events[place]
    if not signal.legs:
        return elevation, clear, np.full(len(times), np.pi), at_craft.times
    if scene.relays.keys() & set(path[place + 1 : -1][:1]):  # one that passes the signal on
        up = unit(signal.position_from(scene.spacecraft.central_body, at_craft))
        sine = dot(up, signal.legs[place].direction)
        if place:
            sine = np.minimum(sine, -dot(up, signal.legs[place - 1].direction))
        elevation = np.arcsin(np.clip(sine, -1, 1))

    to_sun = -unit(signal.position_from(SUN, signal.events[-1]))
    sun_angle = np.arccos(np.clip(-dot(to_sun, signal.legs[-1].direction), -1, 1))
    return elevation, clear, sun_angle, at_craft.times


def in_sunlight(signal: Signal, event: Event) -> BoolArray:
    """Whether a craft has the middle of the Sun's disc in view."""
    assert isinstance(event.participant, Craft)
    lit, to_sun = np.ones(len(event.times), dtype=bool), -signal.position_from(SUN, event)
    for body in set(event.participant.trajectory.nearby_bodies) - {SUN}:
        lit &= ~_hides(body, signal.timeline, signal.position_from(body, event), to_sun)
    return lit


def _blocked(signal: Signal, leg: Leg) -> BoolArray:
    """Whether a body near a craft at either end is in the way. A station has its horizon."""
    blocked = np.zeros(len(leg.distance), dtype=bool)
    # A body hides neither itself nor, but by their horizon, its stations.
    ends = (event.participant for event in (leg.start, leg.end))
    own = [end.carrier for end in ends if not isinstance(end, Craft)]
    for event, line in ((leg.start, leg.direction), (leg.end, -leg.direction)):
        if isinstance(event.participant, Craft):
            for body in event.participant.trajectory.nearby_bodies:
                if body not in own:
                    position = signal.position_from(body, event)
                    blocked |= _hides(body, signal.timeline, position, leg.distance[:, None] * line)
    return blocked


def _hides(body: Body, timeline: Timeline, position: FloatArray, line: FloatArray) -> BoolArray:
    """Whether a line that starts at a position from its centre passes through a body."""
    if (flattening := body.shape.flattening) > _ROUND:
        pole = body.polar_axis(timeline.epoch)
        stretch = np.eye(3) + np.outer(pole, pole) * flattening / (1 - flattening)
        position, line = position @ stretch, line @ stretch
    along = np.clip(-dot(position, line) / dot(line, line), 0, 1)
    # A craft that stands for a body is at its centre, and is not hidden by it.
    outside = norm(position) > body.radius / 2
    return outside & (norm(position + along[:, None] * line) < body.radius)

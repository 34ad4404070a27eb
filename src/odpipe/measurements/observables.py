"""Range, Doppler and delta-DOR.

Each is a linear combination of the lengths of signal paths. So a parameter only has to say how it
changes a path, and `Observation.parts` turns that into the partial of any observable.
"""

from collections.abc import Callable
from dataclasses import dataclass

import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import EARTH_ROTATION_RATE
from odpipe.astro.frames import sky_axes
from odpipe.measurements.light_time import Signal, trace
from odpipe.measurements.links import Link, Scene
from odpipe.measurements.participants import Quasar

# From a quantity for each of a signal's paths (the last axis) to its effect on each sample.
Combination = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Observation:
    value: FloatArray
    parts: list[tuple[Signal, Combination]]
    carrier_phase: bool = False  # plasma advances the phase by as much as it delays the group


def signal_range(scene: Scene, link: Link, times: FloatArray) -> Observation:
    """Half the round trip as the station's clock measures it, tagged at reception."""
    signal, share = scene.trace(link, times), _share(link)
    return Observation(share * (signal.distance + signal.delay), [(signal, lambda x: share * x)])


def doppler(scene: Scene, link: Link, times: FloatArray) -> Observation:
    """Range differenced over the count and tagged at its middle: positive when receding.

    With no count time it is the range rate at the tag.
    """
    middle, share = scene.trace(link, times), _share(link)
    count = link.count_time or _short_count(middle)
    edges, index = np.unique([times - count / 2, times + count / 2], return_inverse=True)
    first, last = index.reshape(2, -1)
    ends, duration = scene.trace(link, edges), edges[last] - edges[first]

    def difference(quantity: FloatArray) -> FloatArray:
        return (quantity[..., last] - quantity[..., first]) * (share / duration)

    geometric = share * middle.rate
    if link.count_time:
        # Differencing interplanetary ranges loses most of their digits. Simpson's rule on the rate
        # loses none, and is the better value wherever the two agree to within that rounding.
        distance, rate = ends.distance, ends.rate
        differenced = difference(distance)
        integrated = (4 * geometric + share * (rate[first] + rate[last])) / 6
        size = distance[last] + np.abs(middle.legs[-1].end.position).max(axis=1)
        rounding = 8 * np.spacing(size) / duration
        geometric = np.where(np.abs(integrated - differenced) < rounding, integrated, differenced)
    return Observation(geometric + difference(ends.delay), [(ends, difference)], carrier_phase=True)


def delta_dor(scene: Scene, link: Link, times: FloatArray) -> Observation:
    """How much farther a wavefront travels to the second receiver, tagged at the first.

    The quasar's modelled delay is taken as added back, so the value is the spacecraft's own and the
    quasar brings in only its errors. It is observed at the same instant as the spacecraft.
    """
    near, value = scene.trace(link, times), np.zeros(len(times))
    for _ in range(2):  # Newton's method for the wavefront's arrival at the far station
        far = scene.trace(link, times + near.slowness * value, link.second_receiver)
        moving = 1 / (1 - far.slowness * far.rate)
        value += moving * ((far.distance - near.distance) + (far.delay - near.delay) - value)
    parts: list[tuple[Signal, Combination]] = [
        (far, lambda x: moving * x),
        (near, lambda x: -moving * x),
    ]
    if link.quasar is not None:
        to_near, to_far = quasar_signals(scene, link, near)
        parts += [(to_far, np.negative), (to_near, np.positive)]
    return Observation(value, parts)


OBSERVABLES = {"range": signal_range, "doppler": doppler, "delta_dor": delta_dor}


def quasar_signals(scene: Scene, link: Link, spacecraft: Signal) -> list[Signal]:
    """The quasar's paths to both receivers. It is fixed in the sky, or keeps beside the craft."""
    place, leg = link.quasar or {}, spacecraft.legs[-1]
    if "declination" in place:
        fixed = erfa.s2c(place["right_ascension"], place["declination"])
        directions = np.broadcast_to(fixed, leg.direction.shape)
    else:
        apart, angle = place["separation"], place["position_angle"]
        offset = [np.cos(apart), np.sin(apart) * np.sin(angle), np.sin(apart) * np.cos(angle)]
        directions = np.array(offset) @ sky_axes(-leg.direction)
    quasar = Quasar(directions, link.set)
    return [
        trace([quasar, scene.participant(name)], scene.timeline, leg.end.times, light_time=False)
        for name in (link.path[-1], link.second_receiver)
    ]


def _share(link: Link) -> float:
    return 1.0 if link.one_way else 0.5


def _short_count(signal: Signal) -> float:
    """A count over which the geometry turns by a milliradian at most.

    Partials differenced over it are those of the range rate to 1e-7, and still well above rounding.
    """
    turning = max(
        np.max(np.linalg.norm(leg.end.velocity - leg.start.velocity, axis=1) / leg.distance)
        for leg in signal.legs
    )
    return 2.0 ** np.floor(np.log2(1e-3 / max(turning, EARTH_ROTATION_RATE)))

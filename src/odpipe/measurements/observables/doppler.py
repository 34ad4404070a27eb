"""Doppler."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import EARTH_ROTATION_RATE, SPEED_OF_LIGHT
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import SPACECRAFT, Link, Observable, Observation, Scene


@dataclass(frozen=True)
class Doppler(Observable):
    """Range differenced over the count and tagged at its middle: positive when receding.

    With no count time it is the range rate at the tag.
    """

    name = "doppler"
    words = "Doppler"
    unit = "km/s"
    keys = ("link", "transmitter", "relays", "count_time", "solar_scintillation")
    carrier_phase = True
    spellings = ("range rate",)
    tdm_keywords = ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED")

    count_time: float = 0.0

    @classmethod
    def other_units(cls, link: Link | None) -> dict[str, float]:
        """A shift of the received frequency. A higher one looks like an approach."""
        if link is None:
            return {"Hz": -1.0}
        downlink = link.frequencies[link.route.path.index(SPACECRAFT)]
        return {"Hz": -1 / (downlink / link.share / SPEED_OF_LIGHT)}

    @property
    def tdm_keyword(self) -> str:
        return self.tdm_keywords[bool(self.count_time)]

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        middle, share = scene.trace(link, times), link.share
        count = self.count_time or _short_count(middle)
        edges, index = np.unique([times - count / 2, times + count / 2], return_inverse=True)
        first, last = index.reshape(2, -1)
        ends, duration = scene.trace(link, edges), edges[last] - edges[first]

        def difference(quantity: FloatArray) -> FloatArray:
            return (quantity[..., last] - quantity[..., first]) * (share / duration)

        geometric = share * middle.rate
        if self.count_time:
            # Differencing interplanetary ranges loses most of their digits. Simpson's rule on the
            # rate loses none, and is the better value wherever the two agree within that rounding.
            distance, rate = ends.distance, ends.rate
            differenced = difference(distance)
            integrated = (4 * geometric + share * (rate[first] + rate[last])) / 6
            size = distance[last] + np.abs(middle.legs[-1].end.position).max(axis=1)
            agree = np.abs(integrated - differenced) < 8 * np.spacing(size) / duration
            geometric = np.where(agree, integrated, differenced)
        return Observation(geometric + difference(ends.delay), [(ends, difference)])


def _short_count(signal: Signal) -> float:
    """A count over which the geometry turns by a milliradian at most.

    Partials differenced over it are those of the range rate to 1e-7, and still well above rounding.
    """
    turning = max(
        np.max(np.linalg.norm(leg.end.velocity - leg.start.velocity, axis=1) / leg.distance)
        for leg in signal.legs
    )
    return 2.0 ** np.floor(np.log2(1e-3 / max(turning, EARTH_ROTATION_RATE)))

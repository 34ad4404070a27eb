"""Doppler."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.astro.constants import EARTH_ROTATION_RATE, SPEED_OF_LIGHT
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import RADIO_KEYS, SPACECRAFT, Link, Observable, Observation, Scene


@dataclass(frozen=True, eq=False)
class Counts:
    """The signals at the middles of some counts, and at their ends, which neighbours share."""

    edges: FloatArray
    middle: Signal
    ends: Signal
    first: IntArray
    last: IntArray
    pace: FloatArray | float = 1.0  # seconds of the timeline in one of those that are counted
    quarters: Signal | None = None  # a quarter of each count before its middle, and then after

    @cached_property
    def duration(self) -> FloatArray:
        return self.edges[self.last] - self.edges[self.first]

    def slope(self, quantity: FloatArray) -> FloatArray:
        """The mean rate, over each count, of something that is known at the ends."""
        return (quantity[..., self.last] - quantity[..., self.first]) * (self.pace / self.duration)

    def mean(self, of: Callable[[Signal], FloatArray]) -> FloatArray:
        """Over each count: by Simpson's rule, or with the quarters by Boole's."""
        at_ends, middle = of(self.ends), of(self.middle)
        if self.quarters is None:
            return (4 * middle + at_ends[self.first] + at_ends[self.last]) / 6
        quarters = of(self.quarters).reshape(2, -1).sum(axis=0)
        return (12 * middle + 32 * quarters + 7 * (at_ends[self.first] + at_ends[self.last])) / 90


@dataclass(frozen=True)
class Doppler(Observable):
    """Range differenced over the count and tagged at its middle: positive when receding.

    With no count time it is the range rate at the tag.
    """

    name = "doppler"
    words = "Doppler"
    unit = "km/s"
    keys = ("link", "transmitter", "relays", "count_time", "solar_scintillation", *RADIO_KEYS)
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
        counts, share = self.counts(scene, link, times), link.share
        rate = self.path_rate(counts, link)
        return Observation(share * rate, [(counts.ends, lambda x: share * counts.slope(x))])

    def counts(self, scene: Scene, link: Link, times: FloatArray) -> Counts:
        middle = scene.trace(link, times)
        count = self.count_time or _short_count(middle)
        edges, index = np.unique([times - count / 2, times + count / 2], return_inverse=True)
        return Counts(edges, middle, scene.trace(link, edges), *index.reshape(2, -1))

    def path_rate(self, counts: Counts, link: Link) -> FloatArray:
        """The mean rate of the whole path's length."""
        middle, ends = counts.middle, counts.ends
        geometric = middle.rate * counts.pace
        if self.count_time:
            # Differencing interplanetary ranges loses most of their digits. The mean of their
            # rate loses none, and is the better value wherever the two agree within that rounding.
            distance = ends.distance
            differenced = counts.slope(distance)
            integrated = counts.mean(attrgetter("rate")) * counts.pace
            size = distance[counts.last] + np.abs(middle.legs[-1].end.position).max(axis=1)
            rounding = 8 * np.spacing(size) / counts.duration
            agree = link.share * np.abs(integrated - differenced) < rounding
            geometric = np.where(agree, integrated, differenced)
        return geometric + counts.slope(ends.delay)


def _short_count(signal: Signal) -> float:
    """A count over which the geometry turns by a milliradian at most.

    Partials differenced over it are those of the range rate to 1e-7, and still well above rounding.
    """
    turning = max(
        np.max(np.linalg.norm(leg.end.velocity - leg.start.velocity, axis=1) / leg.distance)
        for leg in signal.legs
    )
    return 2.0 ** np.floor(np.log2(1e-3 / max(turning, EARTH_ROTATION_RATE)))

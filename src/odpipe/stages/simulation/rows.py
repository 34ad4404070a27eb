"""The simulated samples, apart from their values."""

from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.measurements.model import Samples
from odpipe.measurements.partials import Partials


@dataclass(frozen=True, eq=False)
class Rows:
    """In order of reception. Times are on the trajectory's timeline."""

    start: float  # of the data
    samples: Samples
    spacecraft_times: FloatArray
    passes: IntArray
    elevation: FloatArray
    sun_angle: FloatArray
    noise: FloatArray
    partials: Partials

    def of_set(self, name: str) -> BoolArray:
        own = np.array([link.set == name for link in self.samples.links], dtype=bool)
        return own[self.samples.link]

    def part(self, rows: IntArray) -> "Rows":
        """Some of them, in their order."""
        samples = replace(
            self.samples, link=self.samples.link[rows], times=self.samples.times[rows]
        )
        arrays = self.spacecraft_times, self.passes, self.elevation, self.sun_angle, self.noise
        times, passes, elevation, sun_angle, noise = (one[rows] for one in arrays)
        partials = self.partials.part(rows)
        return Rows(self.start, samples, times, passes, elevation, sun_angle, noise, partials)

    @property
    def reach(self) -> float:
        """The longest time at the spacecraft over which the order of the rows is in doubt."""
        times, links = self.spacecraft_times, self.samples.links
        disorder = np.max(np.maximum.accumulate(times) - times, initial=0.0)
        return 2 * float(disorder) + max(
            (link.observable.count_time for link in links), default=0.0
        )

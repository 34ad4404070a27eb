"""The frequency that a transmitter sent, which the DSN ramps to keep it steady on arrival."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.time import Epoch, Timeline

_SEAM = 1e-3  # s; a shorter gap between two ramps is the rounding of their dates
_BETWEEN_PASSES = 3 * 3600.0


@dataclass(frozen=True, eq=False)
class Ramps:
    """Straight pieces, in order. Times are seconds of the station's clock from the epoch."""

    epoch: Epoch
    starts: FloatArray
    stops: FloatArray
    frequencies: FloatArray  # Hz, at each start
    rates: FloatArray  # Hz/s

    def clock(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        own = Timeline(self.epoch, "TT")
        whole, seconds = timeline.tdb(times)
        return own.from_tdb((whole - self.epoch.whole) + (seconds - self.epoch.fraction))

    def at(self, times: FloatArray) -> FloatArray:
        piece = self._piece(times)
        return self.frequencies[piece] + self.rates[piece] * (times - self.starts[piece])

    def mean(self, first: FloatArray, last: FloatArray) -> FloatArray:
        """Over each span. Only the small departures from one frequency are ever summed."""
        early, late = self._piece(first), self._piece(last)
        cycles = self._cycles[late] - self._cycles[early]
        cycles += self._gain(late, last) - self._gain(early, first)
        across = self.frequencies[0] + cycles / np.where(early == late, 1.0, last - first)
        return np.where(early == late, self.at((first + last) / 2), across)

    def cover(self, first: FloatArray, last: FloatArray) -> BoolArray:
        """Whether the frequency is known all through each span."""
        early, late = self._piece(first), self._piece(last)
        gaps = np.append(0, np.cumsum(self._gaps > _SEAM))
        within = (first >= self.starts[0] - _SEAM) & (last <= self.stops[late] + _SEAM)
        return within & (gaps[early] == gaps[late])

    def meet(self, first: FloatArray, last: FloatArray) -> BoolArray:
        """Whether it is known at any time in each span."""
        return (last >= self.starts[0]) & (first <= self.stops[self._piece(last)])

    def has_hole(self, first: FloatArray, last: FloatArray) -> BoolArray:
        """Whether each span meets a gap that is too short to be one between passes."""
        holes = np.flatnonzero((self._gaps > _SEAM) & (self._gaps < _BETWEEN_PASSES))
        begun = np.searchsorted(self.stops[holes], last)
        return begun > np.searchsorted(self.starts[holes + 1], first, side="right")

    @cached_property
    def _gaps(self) -> FloatArray:
        """From each piece's stop to the next one's start."""
        return self.starts[1:] - self.stops[:-1]

    def _piece(self, times: FloatArray) -> IntArray:
        return np.searchsorted(self.starts[1:], times, side="right")

    def _gain(self, piece: IntArray, times: FloatArray) -> FloatArray:
        """The cycles since a piece's start, beyond those of the first frequency."""
        elapsed = times - self.starts[piece]
        offset = self.frequencies[piece] - self.frequencies[0]
        return (offset + self.rates[piece] * elapsed / 2) * elapsed

    @cached_property
    def _cycles(self) -> FloatArray:
        """The same up to each start. No count spans a gap, so a gap adds none."""
        earlier = np.arange(len(self.starts) - 1)
        ends = np.where(self._gaps > _SEAM, self.stops[:-1], self.starts[1:])
        return np.append(0.0, np.cumsum(self._gain(earlier, ends)))

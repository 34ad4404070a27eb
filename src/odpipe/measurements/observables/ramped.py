"""Doppler and range as the DSN records them: a received frequency, and a count of range units.

Both are counts of the transmitter's cycles (Moyer, "Formulation for Observed and Computed Values of
Deep Space Network Data Types for Navigation", 2000, sections 13.3 and 13.5). With the light times
of the nominal orbit they become km/s and km, and so meet every parameter as other data do. Nothing
is lost by that: on another orbit the computed values are changed to match.
"""

from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import FloatArray, dot, norm, within_half
from odpipe.astro.bodies import SUN, neighbours_of, origin_of
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.time import tdb_minus_tt
from odpipe.errors import Unsolvable
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import Link, Observation, Scene
from odpipe.measurements.observables.doppler import Counts, Doppler
from odpipe.measurements.observables.range import Range
from odpipe.measurements.ramps import Ramps

# How much faster than TDB a clock would run far from all masses, and than TT far from the Earth.
_FREE_RATE = {"TDB": 1.550519768e-8, "TT": 6.969290134e-10}
_LONG_COUNT = 15.0  # s; over 60 s of a low orbit, Simpson's rule is wrong by 0.01 mm/s


@dataclass(frozen=True, kw_only=True)
class RampedDoppler(Doppler):
    """A file's value is the mean frequency received, in Hz.

    With f the mean of what was sent for that count, along the nominal orbit, the sample is
    c (1 - received / (ratio f)), or half of that for a round trip. One way, the ramps are those of
    the spacecraft's oscillator, which keeps its own proper time.
    """

    ramps: Ramps
    ratio: float  # of the transponder

    def counts(self, scene: Scene, link: Link, times: FloatArray) -> Counts:
        """Cycles are counted in the station's seconds, which differ from TDB's by up to 3e-10."""
        counts = super().counts(scene, link, times)
        if self.count_time > _LONG_COUNT:
            quarters = np.concatenate([times - self.count_time / 4, times + self.count_time / 4])
            counts = replace(counts, quarters=scene.trace(link, quarters))
        if scene.timeline.scale == "TT":
            return counts
        return replace(
            counts, pace=1 + counts.slope(tdb_minus_tt(*scene.timeline.tdb(counts.edges)))
        )

    def reduce(
        self, scene: Scene, link: Link, times: FloatArray, raw: FloatArray, modulus: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        counts = self.counts(scene, link, times)
        sent = _sent(self.ramps, counts.ends)
        first, last = sent[counts.first], sent[counts.last]
        expected = self.ratio * _mean_sent(self.ramps, link, first, last)
        return link.share * SPEED_OF_LIGHT * (expected - raw) / expected, modulus

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        counts = self.counts(scene, link, times)
        ends, first, last = counts.ends, counts.first, counts.last
        nominal = ends
        if scene.nominal and (scene.nominal.spacecraft is not scene.spacecraft or scene.clocks):
            nominal = scene.nominal.trace(link, counts.edges)
        longer = (ends.distance - nominal.distance) + (ends.delay - nominal.delay)
        sent = _sent(self.ramps, nominal)
        mean = self.ramps.mean(sent[first], sent[last])
        frequency = self.ramps.at(sent - longer / SPEED_OF_LIGHT / 2)
        early, late = frequency[first] / mean - 1, frequency[last] / mean - 1

        def ramping(path: FloatArray) -> FloatArray:
            """A longer path means an earlier signal, which had another frequency."""
            return (path[..., last] * late - path[..., first] * early) / counts.duration

        rate = self.path_rate(counts, link) + ramping(longer)
        if link.route.one_way:
            rate += _slowing(scene, counts) * (SPEED_OF_LIGHT - rate)
        return Observation(
            link.share * rate, [(ends, lambda x: link.share * (counts.slope(x) + ramping(x)))]
        )


@dataclass(frozen=True, kw_only=True)
class SequentialRange(Range):
    """A file's value is the range units sent during the round trip, less turns of its code."""

    ramps: Ramps
    per_cycle: float  # range units in a cycle of the uplink
    excess: float = 0.0  # s of the round trip that the file says were spent in equipment

    def reduce(
        self, scene: Scene, link: Link, times: FloatArray, raw: FloatArray, modulus: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        signal = scene.trace(link, times)
        path = signal.distance + signal.delay
        trip = path / SPEED_OF_LIGHT + self.excess
        received = self.ramps.clock(scene.timeline, times)
        sent = received - trip
        units = self.per_cycle * _mean_sent(self.ramps, link, sent, received) * trip
        more = within_half(raw - units, modulus)
        earlier = more / (self.per_cycle * self.ramps.at(sent))
        length = link.share * SPEED_OF_LIGHT / (self.per_cycle * self.ramps.at(sent - earlier / 2))
        return link.share * path + more * length, modulus * length


def _sent(ramps: Ramps, signal: Signal) -> FloatArray:
    """By the transmitter's clock. The light time is a length, and no difference of two dates."""
    received = ramps.clock(signal.timeline, signal.events[-1].times)
    return received - (signal.distance + signal.delay) / SPEED_OF_LIGHT


def _mean_sent(ramps: Ramps, link: Link, first: FloatArray, last: FloatArray) -> FloatArray:
    """NaN outside the transmitter's passes, as when the DSN names the wrong one at a handover."""
    if len(bare := np.flatnonzero(ramps.has_hole(first, last))):
        raise Unsolvable(
            f'a ramp is missing for {len(bare):,} samples of "{link.set}": no record says all that '
            f"{link.route.path[0] or 'the spacecraft'} sent from "
            f"{ramps.epoch + float(first[bare[0]])} to {ramps.epoch + float(last[bare[0]])}; add "
            'the file that does, or leave these out by "start", "stop" or "windows"'
        )
    return np.where(ramps.cover(first, last), ramps.mean(first, last), np.nan)


def _slowing(scene: Scene, counts: Counts) -> FloatArray:
    """The fraction by which the spacecraft's clock runs slow of the timeline, in each count."""
    timeline = scene.timeline
    bodies = {*neighbours_of(origin_of(timeline)), scene.spacecraft.central_body}
    if timeline.scale == "TT":  # whose frame falls with the Earth toward the Sun
        bodies.remove(SUN)

    def energy(signal: Signal) -> FloatArray:
        craft = signal.events[0]
        total = dot(craft.velocity, craft.velocity) / 2
        for body in sorted(bodies):
            distance = norm(signal.position_from(body, craft))
            total += body.gm / np.maximum(distance, body.radius)
        return total

    mean = counts.mean(energy)
    return mean / SPEED_OF_LIGHT**2 - _FREE_RATE[timeline.scale]

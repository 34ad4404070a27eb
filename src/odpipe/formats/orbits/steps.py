"""The steps between a table's rows, judged against the dynamics.

From each row the spacecraft coasts to the next, about the body that it is near. What it misses by
is spread over the step, which gives a second path that depends on those two rows alone. Where the
file's interpolation agrees with it, the file's holds. Where it strays, as it does beside a jump or
a very short step, the second path takes its place. A miss that the neighbouring steps do not share
is a burn or a jump: the step is cut there, and each side coasts from its own row.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from odpipe.arrays import BoolArray, FloatArray, IntArray, dot, norm
from odpipe.astro.bodies import Body
from odpipe.astro.ephemeris import body_state
from odpipe.astro.time import Epoch, Timeline
from odpipe.formats.orbits.coasting import Coast, masses_about, nearest
from odpipe.formats.orbits.ephemeris import RowDates, Stretch

_NEGLIGIBLE = 0.01, 1e-9  # km, plus this share of the distance from the body that is near
_WORTH_A_WARNING = 10  # times what is negligible
_LEVER = 100.0  # s; an error of velocity counts as the distance that it makes in this time
_WIDEST_STEP = 2.0  # rad of a circular orbit at a row's distance from any body
_LONG_STEP = 0.5  # rad
_SUBSTEP = 0.02  # rad
_MOST_SUBSTEPS = 256  # in a third of a step
_STANDS_OUT = 5  # times what the neighbouring steps miss by
_NEIGHBOURS = 3  # on each side, with which a step is compared
_RINGING = 7  # steps on each side of a cut, whose interpolation may reach across it
_MARGIN = 2 + _NEIGHBOURS + _RINGING  # rows, so that no verdict depends on what was asked for
_CHUNK = 20_000


class Fault(IntEnum):
    NONE = 0
    COARSE = 1
    BURN = 2
    JUMP = 3
    GAP = 4  # too long to give any state


class Steps:
    """Those of a stretch that reach from one date to another."""

    def __init__(
        self, stretch: Stretch, rows: RowDates, start: Epoch, stop: Epoch, own: Body | None
    ) -> None:
        first, last = np.searchsorted(rows.elapsed, [start - rows.epoch, stop - rows.epoch])
        elapsed = rows.elapsed[max(first - _MARGIN, 0) : last + _MARGIN]
        self._stretch, self._own, self._rows = stretch, own, RowDates(rows.epoch, elapsed)
        self._lengths, self._line = np.diff(elapsed), Timeline(rows.epoch, "TDB")
        self._survey(stretch.states(self._line, elapsed))
        self._judge(self._measure())

    def times_on(self, timeline: Timeline) -> FloatArray:
        return self._rows.times_on(timeline)

    def cuts_on(self, timeline: Timeline) -> FloatArray:
        cuts = (self._rows.elapsed[:-1] + self._cuts)[np.isfinite(self._cuts)]
        return RowDates(self._rows.epoch, cuts).times_on(timeline) if len(cuts) else cuts

    def states(
        self, timeline: Timeline, times: FloatArray, side: float | None = None
    ) -> FloatArray:
        """With `side`, each is on the same side of its step's cut as that time is."""
        states = self._stretch.states(timeline, times)
        if not self._mended.any():
            return states
        whole, seconds = timeline.tdb(times)
        edges = self._rows.elapsed - (whole - self._rows.epoch.whole)
        seconds = seconds - self._rows.epoch.fraction
        step = np.searchsorted(edges[1:-1], seconds, side="right")
        since = seconds - edges[step]
        after = since + (0.0 if side is None else side - times) >= self._cuts[step]
        flown = since - after * self._lengths[step]
        for chosen, body, thirds in self._groups(step, self._mended[step]):
            k, now, long = step[chosen], times[chosen], flown[chosen]
            origins = np.where(after[chosen, None], self._ends[k], self._starts[k])
            own = Coast(body, 3 * thirds, self._own)(origins, timeline, now - long, long)
            own += self._spread(k, since[chosen] / self._lengths[k]) * np.isinf(self._cuts[k, None])
            states[chosen] = own - body_state(self._stretch.center, body, timeline, now)
        return states

    def described(self, step: int) -> str:
        """What is wrong with a step, to follow the name of its file."""
        start, stop = (self._rows.epoch + float(one) for one in self._rows.elapsed[step : step + 2])
        rows, fault = f"rows of {start} and {stop}", self.faults[step]
        miss = _rounded(norm(self._misses[step, :3]))
        if fault == Fault.BURN:
            size = _rounded(1000 * norm(self._misses[step, 3:]))
            return f"has a burn of {size} m/s between its {rows}, and not when or how long"
        if fault == Fault.JUMP:
            return f"jumps by {miss} km between its {rows}"
        near = self._masses[self._near[step]].title
        if fault == Fault.GAP:
            return f"has its {rows} too far apart for a path near {near}"
        return (
            f"may be {_rounded(self._errors[step])} km off between its {rows}, where free "
            f"flight near {near} from the one misses the other by {miss} km"
        )

    def _survey(self, values: FloatArray) -> None:
        """The body that each step is near, its ends about that body, and how far it turns."""
        center, lengths = self._stretch.center, self._lengths
        self._masses = masses = masses_about(center, values[:, :3], self._own)
        distances = np.empty((len(masses), len(lengths)))
        self._angles, widths = np.zeros((2, len(lengths)))
        for number, body in enumerate(masses):
            about = (values + body_state(center, body, self._line, self._rows.elapsed))[:, :3]
            chord = np.diff(about, axis=0)
            share = np.clip(-dot(about[:-1], chord) / np.maximum(dot(chord, chord), 1e-30), 0, 1)
            closest = np.maximum(norm(about[:-1] + share[:, None] * chord), body.radius)
            passing = norm(chord) / closest * (closest < 3 * body.sphere_of_influence)
            self._angles = np.max([self._angles, passing, lengths * _rate(body, closest)], axis=0)
            distances[number] = np.minimum(norm(about[:-1]), norm(about[1:]))
            widths = np.maximum(widths, lengths * _rate(body, distances[number]))
        self._near = nearest(masses, distances)
        self._distances = distances[self._near, np.arange(len(lengths))]
        thirds = 2 ** np.ceil(np.log2(np.maximum(self._angles / (3 * _SUBSTEP), 1.0)))
        self._thirds = np.minimum(thirds, _MOST_SUBSTEPS).astype(int)
        self._gaps = widths > _WIDEST_STEP
        self._starts, self._ends = np.empty((2, len(lengths), 6))
        for number in np.unique(self._near):
            about = values + body_state(center, masses[number], self._line, self._rows.elapsed)
            own = self._near == number
            self._starts[own], self._ends[own] = about[:-1][own], about[1:][own]

    def _measure(self) -> FloatArray:
        """What each coast misses by. The result is how far the file's interpolation strays."""
        count = len(self._lengths)
        self._misses, strays = np.zeros((count, 6)), np.zeros(count)
        for k, body, thirds in self._groups(np.arange(count), ~self._gaps):
            coast, path = Coast(body, thirds, self._own), [self._starts[k]]
            times = [self._rows.elapsed[k] + self._lengths[k] * third / 3 for third in range(3)]
            for start in times:
                path.append(coast(path[-1], self._line, start, self._lengths[k] / 3))
            self._misses[k] = self._ends[k] - path[3]
            for third in (1, 2):
                given = self._stretch.states(self._line, times[third])
                given += body_state(self._stretch.center, body, self._line, times[third])
                apart = given - path[third] - self._spread(k, np.full(len(k), third / 3))
                strays[k] = np.max([strays[k], norm(apart[:, :3]), _LEVER * norm(apart[:, 3:])], 0)
        return strays

    def _judge(self, strays: FloatArray) -> None:
        lengths, position, velocity = self._lengths, self._misses[:, :3], self._misses[:, 3:]
        negligible = _NEGLIGIBLE[0] + _NEGLIGIBLE[1] * self._distances
        speed, shift = norm(velocity), norm(_unexplained(self._misses, lengths))
        # A force that the coast lacks is taken to turn up to four times as fast as the orbit does.
        doubts = speed * lengths * np.minimum(self._angles**2 / 24, 1 / 8) + shift / 8
        # An impulse explains the miss in position if, at some time in the step, it makes just that.
        lead = np.clip(dot(position, velocity) / np.maximum(speed**2, 1e-60), 0, lengths)
        left = norm(position - lead[:, None] * velocity)
        radii = np.array([body.radius for body in self._masses])[self._near]
        flattening = 0.03 * np.minimum(radii / self._distances, 1) ** 2  # of any planet
        lacking = 1e-9 + flattening * self._angles**2 * self._distances / lengths**2
        sizes = speed * np.maximum(lengths / 8, _LEVER), left * np.maximum(0.5, _LEVER / lengths)
        known = np.where(self._gaps, np.nan, 1.0)
        burns = _pushed(velocity * (known / lengths)[:, None], lengths, lacking)
        burns &= sizes[0] > negligible
        jumps = _displaced(shift * known, lengths, lacking) & (left > speed * lengths / 4)
        jumps &= sizes[1] > negligible
        # A long step past periapsis stands out too, by no more than the lacking force explains.
        clear = (self._angles < _LONG_STEP) | (speed * lengths + shift > lacking * lengths**2)
        burns, jumps = burns & clear, jumps & clear

        cut = burns | jumps
        self._cuts = np.where(cut, np.where(jumps, lengths / 2, lengths - lead), np.inf)
        # Each row stays on its own side.
        self._cuts[cut] = np.clip(self._cuts, lengths / 1000, lengths * 0.999)[cut]
        beside = (_around((cut | self._gaps) * 1.0, _RINGING) == 1).any(axis=0)
        self._mended = cut | (strays > np.maximum(negligible * ~beside, 4 * doubts))
        self._errors = np.select([jumps, burns, self._mended], [sizes[1], sizes[0], doubts], strays)
        faults = np.select([jumps, burns], [Fault.JUMP, Fault.BURN], Fault.COARSE)
        faults[self._errors < _WORTH_A_WARNING * negligible] = Fault.NONE
        self.faults: IntArray = np.where(self._gaps, Fault.GAP, faults)

    def _spread(self, step: IntArray, share: FloatArray) -> FloatArray:
        """The part of a miss that has built up so far through its step: Hermite's cubic."""
        s, length, velocity = share[:, None], self._lengths[step, None], self._misses[step, 3:]
        shift = _unexplained(self._misses[step], self._lengths[step])
        # More than a force could make is rounding, which in a short step would spoil the velocity.
        forced = (norm(shift) < norm(velocity * length))[:, None]
        position = velocity * length * s**2 / 2 + shift * s**2 * (3 - 2 * s)
        return np.hstack([position, velocity * s + forced * shift * 6 * s * (1 - s) / length])

    def _groups(self, step: IntArray, wanted: BoolArray) -> Iterator[tuple[IntArray, Body, int]]:
        """Places in `step` that can coast together, with their body and their substeps."""
        kinds = np.where(wanted, self._thirds[step] * len(self._masses) + self._near[step], -1)
        for kind in np.unique(kinds[wanted]).tolist():
            thirds, near = divmod(kind, len(self._masses))
            places = np.flatnonzero(kinds == kind)
            for first in range(0, len(places), _CHUNK):
                yield places[first : first + _CHUNK], self._masses[near], thirds


def _rounded(size: FloatArray) -> str:
    return f"{float(f'{size:.2g}'):,.12g}"


def _rate(body: Body, distance: FloatArray) -> FloatArray:
    """Of a circular orbit."""
    return np.sqrt(body.gm / np.maximum(distance, body.radius) ** 3)


def _unexplained(misses: FloatArray, lengths: FloatArray) -> FloatArray:
    """The miss in position, less that of the steady force that makes the miss in velocity."""
    return misses[:, :3] - misses[:, 3:] * lengths[:, None] / 2


def _around(values: FloatArray, reach: int) -> FloatArray:
    """[neighbour, step, ...], from `reach` steps before to as many after, and NaN past the ends."""
    beyond = np.full((reach, *values.shape[1:]), np.nan)
    padded = np.concatenate([beyond, values, beyond])
    return np.moveaxis(sliding_window_view(padded, 2 * reach + 1, axis=0), -1, 0)


def _pushed(forces: FloatArray, lengths: FloatArray, lacking: FloatArray) -> BoolArray:
    """Where the mean force that the coast lacks is unlike that of the steps on both sides.

    `lacking` is the most that it may be in a step with no neighbour.
    """
    far_before, before, own, after, far_after = _around(forces, 2)
    usual = np.fmax(norm(before), norm(after))
    larger = norm(own) > np.where(np.isnan(usual), lacking, _STANDS_OUT * usual)
    # Even steps also show a push that is small beside the force, but large beside its changes.
    changes = norm(np.array([before - far_before, after - before, far_after - after])).max(axis=0)
    sudden = np.minimum(norm(own - before), norm(own - after)) > _STANDS_OUT * changes
    return larger | (sudden & (_around(lengths, 2).min(axis=0) > lengths / 2))


def _displaced(shifts: FloatArray, lengths: FloatArray, lacking: FloatArray) -> BoolArray:
    """Where the shift is far above the usual one, which is rounding or grows as the step cubed."""
    scaled = _around(shifts, _NEIGHBOURS) * np.fmax(lengths / _around(lengths, _NEIGHBOURS), 1) ** 3
    others = np.sort(np.delete(scaled, _NEIGHBOURS, axis=0), axis=0)
    count = np.isfinite(others).sum(axis=0)
    usual = others[np.maximum(count - 1, 0) // 2, np.arange(len(lengths))]
    return shifts > np.where(count > 0, 2 * _STANDS_OUT * usual, lacking * lengths**2)

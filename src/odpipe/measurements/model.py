"""The computed values of samples, with their partials."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from odpipe.arrays import FloatArray, IntArray
from odpipe.dynamics.manoeuvres import Impulses
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.measurements.links import Columns, Combination, Link, Observation, Scene
from odpipe.measurements.parameters import PARAMETERS
from odpipe.measurements.parameters.base import MeasurementParameter
from odpipe.measurements.parameters.clocks import with_clocks_set
from odpipe.measurements.parameters.geometry import through_orbit
from odpipe.measurements.partials import Partials, Straddling
from odpipe.measurements.participants import Craft

_CHUNK = 20_000  # samples at a time, which bounds the memory that a long arc takes


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples of any links, mixed. One with several components takes as many rows, in order."""

    links: Sequence[Link]
    link: IntArray  # of each row
    times: FloatArray

    @property
    def components(self) -> NDArray[np.object_]:
        """Which each row is, if its sample has several."""
        names = np.full(len(self.times), "", dtype=object)
        for link, rows in self._chunks():
            for name, own in zip(link.observable.components, rows, strict=False):
                names[own] = name
        return names

    def compute(
        self,
        scene: Scene,
        groups: Sequence[ColumnGroup] = (),
        offsets: Mapping[str, float] | None = None,
    ) -> tuple[FloatArray, Partials]:
        """Values, and the partials for the trajectory's columns and for those of some parameters.

        Offsets of the columns act on the values to first order, apart from what they do to the
        orbit, which the scene's trajectory already shows, and to the stations' clocks.
        """
        scene, offsets = with_clocks_set(scene, offsets or {})
        craft, count = scene.spacecraft, len(self.times)
        values, passed = np.empty(count), np.zeros(count, dtype=np.int64)
        stored = defaultdict(
            lambda: np.zeros(count), {n: np.zeros(count) for n in craft.integrated}
        )
        straddling = []
        for link, rows in self._chunks(min(craft.most_times, _CHUNK)):
            times = self.times[rows if rows.ndim == 1 else rows[0]]
            observed = link.observable.observe(scene, link, times)
            values[rows] = observed.value
            at_craft = list(_at_spacecraft(observed))
            for _, partials, combine in at_craft:
                for name, column in zip(craft.integrated, partials, strict=True):
                    stored[name][rows] += combine(column)
            if craft.impulses.columns:
                passed[rows], within = _among_impulses(at_craft, craft.impulses, rows)
                straddling += within
            for name, column in chain(
                _direct(groups, scene, link, times, observed), _through_relays(observed)
            ):
                stored[name][rows] += column
                if name in offsets:
                    values[rows] += offsets[name] * column
        return values, Partials(dict(stored), craft.impulses, passed, Straddling.joined(straddling))

    def _chunks(self, size: int = _CHUNK) -> Iterator[tuple[Link, IntArray]]:
        """Rows of one link, in the shape of its values."""
        for index, link in enumerate(self.links):
            rows: IntArray = np.flatnonzero(self.link == index)
            if components := link.observable.components:
                rows = rows.reshape(-1, len(components)).T
            for start in range(0, rows.shape[-1], size):
                yield link, rows[..., start : start + size]


_AtCraft: TypeAlias = tuple[FloatArray, FloatArray, Combination]


def _at_spacecraft(observed: Observation) -> Iterator[_AtCraft]:
    """Whenever the spacecraft takes part: the times, the reading's partials, and their use."""
    for reading, combine in observed.parts:
        for event in reading.events:
            if isinstance(craft := event.participant, Craft) and not craft.name:
                yield event.times, through_orbit(reading, event, craft.trajectory), combine


def _through_relays(observed: Observation) -> Columns:
    """A body's errors move a relay's orbit too, if its trajectory was asked for their partials."""
    for reading, combine in observed.parts:
        for event in reading.events:
            relay = event.participant
            if isinstance(relay, Craft) and relay.name and (own := relay.trajectory.integrated[6:]):
                partials = through_orbit(reading, event, relay.trajectory)[6:]
                yield from zip(own, map(combine, partials), strict=True)


def _among_impulses(
    at_craft: Sequence[_AtCraft], impulses: Impulses, rows: IntArray
) -> tuple[IntArray, list[Straddling]]:
    """For some rows, `Partials.passed` and `Partials.straddling`."""

    def after(time: float) -> FloatArray:
        parts = [combine(partials[:6] * (times >= time)) for times, partials, combine in at_craft]
        return np.moveaxis(np.sum(parts, axis=0), 0, -1)

    whole, passed, straddling = after(-np.inf), np.zeros(rows.shape, dtype=np.int64), []
    for first in range(0, len(impulses.times), 3):
        part = after(impulses.times[first])
        follows = np.all(part == whole, axis=-1)
        passed += 3 * follows
        if (within := ~follows & part.any(axis=-1)).any():
            straddling.append(Straddling(rows[within], np.full(within.sum(), first), part[within]))
    return passed, straddling


def _direct(
    groups: Sequence[ColumnGroup],
    scene: Scene,
    link: Link,
    times: FloatArray,
    observed: Observation,
) -> Columns:
    for group in groups:
        if isinstance(kind := PARAMETERS[group.type], MeasurementParameter):
            for which, column in kind.columns(group.body, scene, link, times, observed):
                yield group.column(which), column

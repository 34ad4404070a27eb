"""The computed value of a link's samples, with their partials."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import Columns, Link, Scene
from odpipe.measurements.observables import OBSERVABLES, Observation
from odpipe.measurements.parameters import DISPERSIVE, OF_PATHS, OF_VALUES, geometry

_CHUNK = 20_000  # samples at a time, which bounds the memory that a long arc takes


def compute(
    scene: Scene,
    link: Link,
    times: FloatArray,
    types: Sequence[str] = (),
    offsets: Mapping[str, float] | None = None,
) -> tuple[FloatArray, dict[str, FloatArray]]:
    """Values, and columns of partials for the trajectory and the given types of parameter.

    A type is a key of the registry, or `ephemeris:<body>`. Any other is a force's, and has its
    columns among the trajectory's. Offsets of the columns act on the values to first order, apart
    from what they do to the orbit, which the scene's trajectory already shows.
    """
    values = np.empty(len(times))
    partials: dict[str, FloatArray] = defaultdict(lambda: np.zeros(len(times)))
    for start in range(0, len(times), _CHUNK):
        rows = slice(start, start + _CHUNK)
        observation = OBSERVABLES[link.type](scene, link, times[rows])
        values[rows] = observation.value
        for signal, combine in observation.parts:
            for name, column in geometry.spacecraft(signal):
                partials[name][rows] += combine(column)
        for name, column in _direct(scene, link, times[rows], observation, types):
            partials[name][rows] += column
            if offsets and name in offsets:
                values[rows] += offsets[name] * column
    return values, dict(partials)


def _direct(
    scene: Scene, link: Link, times: FloatArray, observation: Observation, types: Sequence[str]
) -> Columns:
    for kind in types:
        if kind in OF_VALUES:
            yield from _named(kind, OF_VALUES[kind](link, times))
        sign = -1 if observation.carrier_phase and kind in DISPERSIVE else 1
        for signal, combine in observation.parts:
            for name, column in _named(kind, _of_path(kind, scene, link, signal)):
                yield name, sign * combine(column)


def _of_path(kind: str, scene: Scene, link: Link, signal: Signal) -> Columns:
    if kind.startswith("ephemeris:"):
        yield from geometry.ephemeris(kind.removeprefix("ephemeris:"), signal)
    elif kind in OF_PATHS:
        yield from OF_PATHS[kind](scene, link, signal)


def _named(kind: str, columns: Columns) -> Columns:
    return ((f"{kind}:{which}" if which else kind, column) for which, column in columns)


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples of any links, mixed."""

    links: Sequence[Link]
    link: IntArray  # of each sample
    times: FloatArray

    def compute(
        self, scene: Scene, types: Sequence[str] = (), offsets: Mapping[str, float] | None = None
    ) -> tuple[FloatArray, dict[str, FloatArray]]:
        """As `compute`, with zeros where a column does not touch a link."""
        values = np.empty(len(self.times))
        partials = {name: np.zeros(len(values)) for name in scene.spacecraft.columns}
        for index, link in enumerate(self.links):
            rows = np.flatnonzero(self.link == index)
            values[rows], columns = compute(scene, link, self.times[rows], types, offsets)
            for name, column in columns.items():
                partials.setdefault(name, np.zeros(len(values)))[rows] = column
        return values, partials

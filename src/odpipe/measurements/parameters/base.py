"""The three ways in which a parameter can act on a measurement.

Each has a function that yields columns of partials, with what tells a column from its siblings.
That and the parameter's type, joined by a colon, name it: `troposphere_wet:DSS-14`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import Body
from odpipe.dynamics.parameters import ParameterType
from odpipe.measurements.light_time import Signal
from odpipe.measurements.links import Columns, Link, Observable, Observation, Scene
from odpipe.measurements.readings import Reading


@dataclass(frozen=True, kw_only=True)
class MeasurementParameter(ParameterType, ABC):
    on_orbit: bool = False
    of_key: str = ""  # it fits only the observables that have this key

    def fits(self, link: Link) -> bool:
        return not self.of_key or self.of_key in link.observable.keys

    @abstractmethod
    def columns(
        self, body: Body | None, scene: Scene, link: Link, times: FloatArray, observed: Observation
    ) -> Columns:
        """Its partials for some samples of a link. Columns of one name add up."""

    def other_units(self, links: Sequence[Link]) -> Mapping[str, float]:
        """Those in which its field usually quotes it, each with its size in `unit`."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Displacement(MeasurementParameter):
    """It moves participants, and so changes any reading."""

    moves: Callable[[Reading, Body | None], Columns]
    quoted_in: Mapping[str, float] = field(default_factory=dict)

    def columns(
        self, body: Body | None, scene: Scene, link: Link, times: FloatArray, observed: Observation
    ) -> Columns:
        for reading, combine in observed.parts:
            yield from ((which, combine(column)) for which, column in self.moves(reading, body))

    def other_units(self, links: Sequence[Link]) -> Mapping[str, float]:
        return self.quoted_in


@dataclass(frozen=True, kw_only=True)
class Delay(MeasurementParameter):
    """It lengthens the path of a signal."""

    lengthens: Callable[[Scene, Link, Signal], Columns]
    dispersive: bool = False

    def columns(
        self, body: Body | None, scene: Scene, link: Link, times: FloatArray, observed: Observation
    ) -> Columns:
        sign = -1 if self.dispersive and link.observable.carrier_phase else 1
        for signal, combine in observed.parts:
            if isinstance(signal, Signal):
                for which, column in self.lengthens(scene, link, signal):
                    yield which, sign * combine(column)


@dataclass(frozen=True, kw_only=True)
class Bias(MeasurementParameter):
    """It adds to the values of one observable, on the links that it fits."""

    observable: type[Observable]
    adds: Callable[[Scene, Link, FloatArray], Columns]
    one_way: bool = False  # it fits no other link
    is_rate: bool = False  # of the observable
    components_of_links: bool = False  # each link has only those of its own observable

    def fits(self, link: Link) -> bool:
        return isinstance(link.observable, self.observable) and link.route.one_way >= self.one_way

    def columns(
        self, body: Body | None, scene: Scene, link: Link, times: FloatArray, observed: Observation
    ) -> Columns:
        if self.fits(link):
            yield from self.adds(scene, link, times)

    def other_units(self, links: Sequence[Link]) -> Mapping[str, float]:
        """The observable's, if they mean the same on every link."""
        units = [self.observable.other_units(link) for link in links if self.fits(link)]
        first, *others = units or [self.observable.other_units(None)]
        same = (pair for pair in first.items() if all(pair in one.items() for one in others))
        return {unit + "/s" * self.is_rate: size for unit, size in same}

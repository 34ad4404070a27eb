"""An observable, a link that measures it, and the scene in which its signals travel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeAlias

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.bodies import Body
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.dynamics.trajectory import Trajectory
from odpipe.measurements.light_time import Signal, trace
from odpipe.measurements.participants import Antenna, BodyCenter, Craft, Participant
from odpipe.measurements.readings import Reading

SPACECRAFT = ""  # its name in a path; nothing else can have it
RADIO_KEYS = ("media", "transponder_delay", "turnaround_ratio")  # of range and Doppler
Columns: TypeAlias = Iterator[tuple[str, FloatArray]]
# From a quantity for each of a reading's times (the last axis) to its effect on each sample.
Combination: TypeAlias = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Observation:
    """Values [sample] or [component, sample], and the readings of which they are a linear sum."""

    value: FloatArray
    parts: Sequence[tuple[Reading, Combination]]


@dataclass(frozen=True)
class Parties:
    """Whom a tracking set names."""

    stations: tuple[str, ...] = ()
    relays: tuple[str, ...] = ()
    transmitter: str = ""
    one_way: bool = False
    target: str = ""  # a body


@dataclass(frozen=True)
class Route:
    path: tuple[str, ...]  # stations, relays, bodies and SPACECRAFT, in order of travel
    second_receiver: str = ""  # the far end of a baseline

    @property
    def one_way(self) -> bool:
        return self.path[0] == SPACECRAFT

    @property
    def names(self) -> list[str]:
        """Each participant once."""
        return list(dict.fromkeys([*self.path, *filter(None, [self.second_receiver])]))

    @property
    def label(self) -> str:
        """Who tracks: the receiving station, with its relay or the other end of its baseline."""
        downlink = self.path[self.path.index(SPACECRAFT) + 1 :]
        return "+".join(filter(None, (*reversed(downlink), self.second_receiver))) or "spacecraft"


class Observable(ABC):
    """A type of measurement, as a frozen dataclass whose fields are keys of its tracking set."""

    name: ClassVar[str]
    words: ClassVar[str]  # what a sentence calls it
    unit: ClassVar[str]  # of its values
    components: ClassVar[tuple[str, ...]] = ()  # of a sample that has several
    keys: ClassVar[tuple[str, ...]] = ()  # a set's keys that fit it, of those that do not fit all
    fewest_stations: ClassVar[int] = 1
    on_baseline: ClassVar[bool] = False  # it takes two receivers
    may_be_one_way: ClassVar[bool] = True
    carrier_phase: ClassVar[bool] = False  # plasma advances it by as much as it delays the group
    # Other words for it in a table, and the keywords of a TDM that hold it.
    spellings: ClassVar[tuple[str, ...]] = ()
    tdm_keywords: ClassVar[tuple[str, ...]] = ()

    count_time: float = 0.0  # for how long about its tag a sample lasts

    @property
    def width(self) -> int:
        """The rows that one sample takes."""
        return len(self.components) or 1

    @property
    def body(self) -> Body | None:
        """One that it looks at."""
        return None

    @classmethod
    def routes(cls, parties: Parties) -> Iterator[Route]:
        """By default to each station, through each relay, and first up from the ground."""
        for station in parties.stations:
            for relay in [[one] for one in parties.relays] or [[]]:
                up = () if parties.one_way else (parties.transmitter or station, *relay)
                yield Route((*up, SPACECRAFT, *relay, station))

    @classmethod
    def other_units(cls, link: "Link | None") -> dict[str, float]:
        """In which else a value may be given, each with its size in `unit`."""
        return {}

    @abstractmethod
    def observe(self, scene: "Scene", link: "Link", times: FloatArray) -> Observation: ...

    def reduce(
        self, scene: "Scene", link: "Link", times: FloatArray, raw: FloatArray, modulus: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A file's values and their modulus in `unit`, or NaN where they cannot be had."""
        return raw, modulus

    def signals(self, scene: "Scene", link: "Link", times: FloatArray) -> list[Signal]:
        """Those that must be above the horizon. The first is the link's own."""
        return [scene.trace(link, times)]

    def can_see(self, signal: Signal) -> BoolArray | bool:
        """Whatever else it needs to take a sample, besides a clear line of sight."""
        return True

    def from_file(self, given: FloatArray, nominal: FloatArray) -> FloatArray:
        """Values [sample, component], from those that a file holds and the nominal ones."""
        return given

    def for_file(self, values: FloatArray, nominal: FloatArray) -> FloatArray:
        """The reverse."""
        return values

    @property
    def tdm_keyword(self) -> str:
        """The one to write it under, if there is any."""
        return next(iter(self.tdm_keywords), "")


@dataclass(frozen=True)
class Link:
    """One way of making one type of measurement."""

    set: str
    observable: Observable
    route: Route
    frequencies: tuple[float, ...]  # Hz for each leg; infinite where plasma is calibrated away
    light_time: bool = True
    station_tides: bool = False
    transponder_delay: float = 0.0  # s

    @property
    def share(self) -> float:
        """Of the whole path, in a value in one-way units."""
        return 1.0 if self.route.one_way else 0.5


@dataclass(frozen=True, eq=False)
class Scene:
    spacecraft: Trajectory
    stations: Mapping[str, Station]
    relays: Mapping[str, Trajectory] = field(default_factory=dict)
    # Electrons per m^2 between two geocentric positions, at times on the timeline.
    electron_content: Callable[[FloatArray, FloatArray, FloatArray], FloatArray] | None = None
    nominal: "Scene | None" = None  # what it is a changed form of, in the truth or in a fit
    clocks: Mapping[str, float] = field(default_factory=dict)  # how late each station's tags are

    @property
    def timeline(self) -> Timeline:
        return self.spacecraft.timeline

    def participant(self, name: str, tides: bool = False) -> Participant:
        if name == SPACECRAFT:
            return Craft(self.spacecraft)
        if name in self.stations:
            return Antenna(self.stations[name], self.timeline, tides)
        if name in self.relays:
            return Craft(self.relays[name], name)
        return BodyCenter(self.spacecraft.system.named(name), self.timeline)

    def trace(self, link: Link, received: FloatArray, receiver: str = "") -> Signal:
        *earlier, own = link.route.path
        path = [self.participant(name, link.station_tides) for name in (*earlier, receiver or own)]
        signal = trace(path, self.timeline, received - self.clocks.get(own, 0.0), link.light_time)
        return replace(signal, held=SPEED_OF_LIGHT * link.transponder_delay)

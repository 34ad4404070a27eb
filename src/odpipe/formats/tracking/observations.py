"""Observed tracking, whatever the format of its file."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.astro.dsn import station_key
from odpipe.astro.time import ROUNDING, Epoch
from odpipe.cautions import Caution, warn
from odpipe.errors import InputError
from odpipe.measurements.links import Observable
from odpipe.measurements.ramps import Ramps

Told: TypeAlias = tuple[tuple[str, Any], ...]  # the fields of an observable that a file gives


@dataclass(frozen=True)
class Calibrations:
    """Which of a file's to apply. With None, one is not applied and a warning says so."""

    station_delays: bool | None = None
    clocks: bool = True
    media: bool | None = None


@dataclass(frozen=True, eq=False)
class MediaSeries:
    """One segment's records of a delay in the media, in the units of `MediaRecords`."""

    name: str
    line: int
    key: str
    medium: str
    participants: list[str]
    epoch: Epoch
    elapsed: FloatArray
    values: FloatArray


@dataclass(frozen=True, eq=False)
class RampSeries:
    """A run of one transmitter's ramps, as `Ramps` has them but in TDB seconds."""

    where: str
    transmitter: str
    epoch: Epoch
    starts: FloatArray
    stops: FloatArray
    frequencies: FloatArray
    rates: FloatArray


@dataclass(frozen=True)
class Raw:
    """What is known of values that are received frequencies in Hz, or range units."""

    uplink_delay: float = 0.0  # s, from the transmitter's electronics to its antenna
    excess: float = 0.0  # s of the round trip, spent in equipment, that are still in a range
    ratio: float = 0.0  # the transponder's, if the file says
    oscillator: float = 0.0  # the nominal frequency of a one-way downlink, if it has no ramps
    ramps: Ramps | None = None  # once those of all the files are joined


@dataclass(frozen=True, eq=False)
class Track:
    """Samples of one observable along one path, in odpipe's own conventions.

    Unless they are `raw`, values are in km, km/s or rad and one-way units, with a column for each
    of any components. Times are of reception, at the middle of any count.
    """

    where: str  # the file and the line
    kind: type[Observable]
    path: tuple[str, ...]  # the participants as the file names them, in order of travel
    epoch: Epoch
    elapsed: FloatArray  # TDB seconds
    values: FloatArray = field(default_factory=lambda: np.zeros(0))
    second_receiver: str = ""
    count_time: float | None = 0.0  # None if the file does not say
    modulus: float = 0.0
    bands: tuple[str, str] = ("", "")  # up and down
    light_time: bool = True
    label: str = ""
    refusal: str = ""  # why it cannot be used, which counts only if a study selects it
    participants: tuple[str, ...] = ()  # by which to select it, if its path cannot be read
    cautions: tuple[Caution, ...] = ()  # which also count only then
    media: tuple[MediaSeries, ...] = ()  # all that its file has to be applied
    frame: str = ""  # of a position or a direction among the stars, if the file says
    told: Told = ()
    transponder_delay: float = 0.0  # s, which the file gives and its range is freed of
    raw: Raw | None = None
    records: IntArray | None = None  # the number of each sample's record, in a binary file

    @property
    def link(self) -> str:
        """`one_way`, `two_way` or `three_way`; or nothing where the path alone does not tell."""
        names = list(map(station_key, self.path))
        if len(names) not in (2, 3) or not all(names):
            return ""
        return "one_way" if len(names) == 2 else "two_way" if names[0] == names[2] else "three_way"

    def place_of(self, row: int) -> str:
        """A sample's record, or else the track's first line."""
        if self.records is None:
            return self.where
        return f"{self.where.rpartition(' ')[0]} {self.records[row]:,}"


def paired_angles(
    where: str, first: FloatArray, second: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Times and values [sample, angle], from each angle's own times and values [2, record].

    A pair that is given twice stays so. The second angle may pass the pole by its noise alone.
    """
    waiting: dict[int, list[float]] = defaultdict(list)
    for time, value in second.T[::-1].tolist():
        waiting[round(time / ROUNDING)].append(value)
    pairs = [(t, one, own.pop()) for t, one in first.T if (own := waiting[round(t / ROUNDING)])]
    if not pairs:
        raise InputError(f"{where}: no two angles have the same time; give both at each")
    if alone := first.shape[1] + second.shape[1] - 2 * len(pairs):
        warn(
            "unread",
            f"{where}: of the angles from here on, {alone:,} lack the other of their pair, and are "
            "not read; give both at each time",
        )
    elapsed, angles = np.hsplit(np.array(pairs), [1])
    if np.any(wild := (np.abs(np.degrees(angles)) > [720, 91]).any(axis=1)):
        around, up = np.degrees(angles[np.argmax(wild)])
        raise InputError(
            f"{where}: the angles from here on include {around:g} deg and {up:g} deg, which is no "
            "direction; check their unit and their order"
        )
    return elapsed[:, 0], angles

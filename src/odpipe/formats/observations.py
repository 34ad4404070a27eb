"""Observed tracking, whatever the format of its file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.cautions import Caution
from odpipe.measurements.links import Observable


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
class Track:
    """Samples of one observable along one path, in odpipe's own conventions.

    Values are in km, km/s or rad and one-way units, with a column for each of any components. Times
    are of reception, at the middle of any count.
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
    told: tuple[tuple[str, Any], ...] = ()  # the fields of its observable that the file gives

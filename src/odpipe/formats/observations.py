"""Observed tracking, whatever the format of its file."""

from dataclasses import dataclass, field

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.cautions import Caution
from odpipe.measurements.links import Observable


@dataclass(frozen=True, eq=False)
class Track:
    """Samples of one observable along one path, in odpipe's own conventions.

    Values are in km or km/s and one-way units. Times are of reception, at the middle of any count.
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
    cautions: tuple[Caution, ...] = ()  # likewise

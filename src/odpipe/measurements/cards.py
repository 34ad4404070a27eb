"""The DSN's calibrations of the media, each a series in time that one card gives (TRK-2-23).

A troposphere's card is a delay at the zenith. An ionosphere's is along the line of sight to one
spacecraft or quasar, at `IONOSPHERE_FREQUENCY_HZ`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.dsn import sites_of
from odpipe.astro.time import Epoch, Timeline

CardMedium: TypeAlias = Literal["troposphere_dry", "troposphere_wet", "ionosphere"]
DataType: TypeAlias = Literal["doppler", "range", "vlbi"]
IONOSPHERE_FREQUENCY_HZ = 2295e6
_SEAM = 2e-3  # s; a card starts a millisecond after the one before it stops


@dataclass(frozen=True)
class MediaCard:
    """With u = t - start, its series is one of:

    - `CONST`: c0.
    - `NRMPOW`: the sum of ck x^k, where x = 2 u / (stop - start) - 1.
    - `TRIG`: c0 + c1 cos(w u) + c2 sin(w u) + c3 cos(2 w u) + ..., where w = 2 pi / period.
    """

    medium: CardMedium
    site: str  # a complex, such as "C10", or one antenna, such as "DSS-25"
    data_types: tuple[DataType, ...]
    start: Epoch
    stop: Epoch
    series: Literal["CONST", "NRMPOW", "TRIG"]
    coefficients: tuple[float, ...]  # km
    period: float | None = None
    spacecraft: int | None = None  # the DSN's number
    quasar: int | None = None
    predicted: bool = False  # it was issued ahead of its dates, and not measured
    where: str = field(default="", compare=False)  # its file and line, for errors

    def delay(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """In km, whether or not the card covers the times."""
        elapsed = times - timeline.seconds(self.start)
        if self.period is None:
            x = 2 * elapsed / (self.stop - self.start) - 1
            return np.polynomial.polynomial.polyval(x, self.coefficients)
        cosines, sines = self.coefficients[1::2], self.coefficients[2::2]
        angles = np.multiply.outer(elapsed, np.arange(1, len(sines) + 1)) * 2 * np.pi / self.period
        return self.coefficients[0] + np.cos(angles) @ cosines + np.sin(angles) @ sines

    def covers(self, timeline: Timeline, times: FloatArray) -> BoolArray:
        start, stop = timeline.seconds(self.start), timeline.seconds(self.stop)
        return (times >= start - _SEAM) & (times <= stop + _SEAM)

    @property
    def for_antenna(self) -> bool:
        return self.site.startswith("DSS")

    @property
    def layer(self) -> Literal["seasonal", "correction", "antenna"]:
        """Cards of different layers add. Those of one layer say the same thing."""
        if self.series == "TRIG":
            return "seasonal"
        return "antenna" if self.series == "CONST" and self.for_antenna else "correction"


@dataclass(frozen=True, eq=False)
class CardSum:
    """An ionosphere has no seasonal card: its correction is the whole of it."""

    delay: FloatArray  # km
    no_seasonal: BoolArray
    no_correction: BoolArray


def sum_cards(
    cards: Iterable[MediaCard],
    antenna: str,
    medium: CardMedium,
    timeline: Timeline,
    times: FloatArray,
    data_type: DataType = "doppler",
    spacecraft: int | None = None,
) -> CardSum:
    """The seasonal card, the correction and the antenna's constant, each counted once.

    Where cards of one layer overlap, a measured one goes before a predicted one, then an antenna's
    before its complex's, and then the last that was given. Cards for a quasar never apply, nor
    those for another spacecraft if its number is given.
    """
    sites = sites_of(antenna)
    own = [
        card
        for card in cards
        if card.medium == medium
        and card.site in sites
        and data_type in card.data_types
        and card.quasar is None
        and (spacecraft is None or card.spacecraft in (None, spacecraft))
    ]
    delay = np.zeros(times.shape)
    lacking = {one: np.ones(times.shape, bool) for one in ("seasonal", "correction", "antenna")}
    own.sort(key=lambda card: (not card.predicted, card.for_antenna))
    for card in reversed(own):
        taken = lacking[card.layer] & card.covers(timeline, times)
        if taken.any():
            delay[taken] += card.delay(timeline, times[taken])
            lacking[card.layer] &= ~taken
    return CardSum(delay, lacking["seasonal"], lacking["correction"])

"""The solar and geomagnetic indices that drive the thermosphere.

Time is counted in slots of three hours of UTC, from the start of modified Julian day 0.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.constants import J2000_JULIAN_DATE, J2000_MODIFIED_JULIAN_DATE
from odpipe.astro.time import MJD_ZERO, Epoch, Timeline

SLOTS_A_DAY = 8
MEMORY = 3  # days before a date whose indices bear on it: its ap go back 57 hours
_FLARE = 200.0  # solar flux units above the 81-day mean, which no sunspots give


def utc_day(epoch: Epoch) -> float:
    """The modified Julian date."""
    day, fraction = Timeline(epoch, "TDB").julian_date(np.zeros(1), "UTC")
    return float(day[0] - J2000_JULIAN_DATE + J2000_MODIFIED_JULIAN_DATE + fraction[0])


def day_in_words(day: float) -> str:
    return str(MJD_ZERO.astype("datetime64[D]") + int(np.floor(day)))


class SpaceWeather(ABC):
    three_hourly: ClassVar[bool]  # or else only the day's Ap counts

    @abstractmethod
    def indices(self, slot: int) -> tuple[float, ...]:
        """F10.7 of the day before, its mean over 81 days about this one, and seven of ap.

        Those are the day's Ap; the ap of now and of 3, 6 and 9 hours before; and the means of 12
        to 33 and of 36 to 57 hours before.
        """


@dataclass(frozen=True)
class SteadyWeather(SpaceWeather):
    three_hourly = False

    solar_flux: float
    ap: float

    def indices(self, slot: int) -> tuple[float, ...]:
        return self.solar_flux, self.solar_flux, *[self.ap] * 7


@dataclass(frozen=True, eq=False)
class DailyWeather(SpaceWeather):
    """A row for each day. The margins of an arc may pass its ends, where the indices are held."""

    three_hourly = True

    name: str  # of its file
    first_day: int
    flux: FloatArray  # as observed at the Earth's own distance from the Sun
    mean_flux: FloatArray
    ap: FloatArray  # [day, slot]
    forecast: FloatArray  # 1 for a day that had not yet been observed

    @property
    def span(self) -> tuple[int, int]:
        """From the start of one day to that of another, it has all the indices."""
        return self.first_day + MEMORY, self.first_day + len(self.flux)

    @property
    def flares(self) -> BoolArray:
        """The days whose flux was measured during a radio burst, which does not heat the air."""
        return self.flux > self.mean_flux + _FLARE

    def between(self, first: float, last: float) -> "DailyWeather":
        """Only the days that bear on a span of modified Julian dates."""
        start = max(int(first) - MEMORY - self.first_day, 0)
        days = slice(start, int(last) + 1 - self.first_day)
        return replace(
            self,
            first_day=self.first_day + start,
            flux=self.flux[days],
            mean_flux=self.mean_flux[days],
            ap=self.ap[days],
            forecast=self.forecast[days],
        )

    def indices(self, slot: int) -> tuple[float, ...]:
        now = min(max(slot - SLOTS_A_DAY * self.first_day, SLOTS_A_DAY * MEMORY), self.ap.size - 1)
        day, past = now // SLOTS_A_DAY, self.ap.ravel()[now::-1]
        ap = self.ap[day].mean(), *past[:4], past[4:12].mean(), past[12:20].mean()
        flux = (self.mean_flux if self.flares[day - 1] else self.flux)[day - 1]
        return tuple(map(float, (flux, self.mean_flux[day], *ap)))

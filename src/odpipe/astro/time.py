"""Time scales. An instant is an `Epoch`; a computation counts seconds along a `Timeline`."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import astropy_iers_data
import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY, J2000_JULIAN_DATE
from odpipe.astro.spline import Tabulated

SCALES = ("UTC", "TAI", "TT", "TDB", "GPS", "TCB")
TCB_RATE = 1.550519768e-8  # L_B: the share of each of its seconds by which TCB gains on TDB
MJD_ZERO = np.datetime64("1858-11-17", "ms")
TT_MINUS_TAI = 32.184
ROUNDING = 1e-4  # s; a tag so little before an edge was meant to be on it
SCALE_DRIFT = 5e-3  # s; more than TDB can gain on the scale in which a date was typed
_TT_MINUS_SCALE = {"TT": 0.0, "TAI": TT_MINUS_TAI, "UTC": TT_MINUS_TAI, "GPS": TT_MINUS_TAI + 19}
_TCB_ORIGIN, _TDB_AT_ORIGIN = -725803167.816, -6.55e-5  # s; by the IAU's resolution B3 of 2006

_TDB_MINUS_TT = Tabulated(lambda day, fraction: erfa.dtdb(day, fraction, 0, 0, 0, 0), days=8)


def tdb_minus_tt(origin: int, seconds: FloatArray) -> FloatArray:
    """At the Earth's centre, `origin + seconds` after J2000 in either scale."""
    return _TDB_MINUS_TT(origin, seconds)[:, 0]


def in_tdb(scale: str, whole: FloatArray | int, seconds: FloatArray) -> FloatArray:
    """The second of two parts of a time after J2000, from a scale to TDB. UTC comes as TAI."""
    if scale == "TDB":
        return seconds
    if scale == "TCB":
        return seconds + _TDB_AT_ORIGIN - TCB_RATE * (whole + seconds - _TCB_ORIGIN)
    seconds = seconds + _TT_MINUS_SCALE[scale]
    return seconds + tdb_minus_tt(0, whole + seconds)


@cache
def load_leap_seconds() -> None:
    """Teach ERFA the leap seconds announced since its release."""
    table = np.loadtxt(Path(astropy_iers_data.IERS_LEAP_SECOND_FILE), usecols=(3, 2, 4))
    fields = [("year", "i4"), ("month", "i4"), ("tai_utc", "f8")]
    erfa.leap_seconds.update(np.array([tuple(row) for row in table], dtype=fields))


@dataclass(frozen=True, order=True)
class Epoch:
    """An instant, as whole and fractional TDB seconds after J2000. It resolves a nanosecond."""

    whole: int
    fraction: float = 0.0

    @classmethod
    def from_calendar(
        cls,
        scale: str,
        year: int,
        month: int,
        day: int,
        hour: int = 0,
        minute: int = 0,
        second: float = 0.0,
    ) -> "Epoch":
        """Raises ValueError for a date that does not exist, such as a made-up leap second."""
        load_leap_seconds()
        date, fraction, status = erfa.ufunc.dtf2d(scale, year, month, day, hour, minute, second)
        if status < 0 or status >= 2:
            raise ValueError(f"there is no such date or time of day in {scale}")
        return cls.from_julian_date(scale, date, fraction)

    @classmethod
    def from_julian_date(cls, scale: str, day: float, fraction: float = 0.0) -> "Epoch":
        whole_day = math.floor(day - 0.5) + 0.5
        day, fraction = whole_day, (day - whole_day) + fraction
        if scale == "UTC":
            load_leap_seconds()
            day, fraction, _ = erfa.ufunc.utctai(day, fraction)
        whole = round((day - J2000_JULIAN_DATE) * DAY)
        return cls(whole) + in_tdb(scale, whole, np.array([fraction * DAY]))[0]

    def __add__(self, seconds: float) -> "Epoch":
        whole = math.floor(seconds)
        carry, nanoseconds = divmod(round((self.fraction + (seconds - whole)) * 1e9), 10**9)
        return Epoch(self.whole + whole + carry, nanoseconds / 1e9)

    def __sub__(self, other: "Epoch") -> float:
        return (self.whole - other.whole) + (self.fraction - other.fraction)

    def iso(self, scale: str = "UTC", digits: int = 0) -> str:
        """The calendar date in a time scale, with so many digits of the second."""
        return Timeline(self, "TDB").iso(np.zeros(1), scale, digits)[0]

    def __str__(self) -> str:
        return f"{self.iso()} UTC"


@dataclass(frozen=True)
class Timeline:
    """Seconds from an epoch, in the time scale of the equations of motion.

    That is TT near the Earth and TDB elsewhere. Their rates differ by up to 3e-10, which moves a
    low orbiter by most of a metre in a week.
    """

    epoch: Epoch
    scale: Literal["TT", "TDB"]

    def seconds(self, epoch: Epoch) -> float:
        return float(self.from_tdb(np.array([epoch - self.epoch]))[0])

    def from_tdb(self, elapsed: FloatArray) -> FloatArray:
        """Times on this line, from TDB seconds after its epoch."""
        return elapsed if self.scale == "TDB" else elapsed - self._tdb_gain(elapsed)

    def epoch_at(self, time: float) -> Epoch:
        whole, seconds = self.tdb(np.array([time]))
        return Epoch(whole) + float(seconds[0])

    def tdb(self, times: FloatArray) -> tuple[int, FloatArray]:
        """TDB seconds after J2000, in two parts."""
        elapsed = times if self.scale == "TDB" else times + self._tdb_gain(times)
        return self.epoch.whole, self.epoch.fraction + elapsed

    def tt(self, times: FloatArray) -> tuple[int, FloatArray]:
        """TT seconds after J2000, in two parts."""
        whole, seconds = self.epoch.whole, self.epoch.fraction + times
        return whole, seconds - tdb_minus_tt(whole, seconds if self.scale == "TDB" else np.zeros(1))

    def julian_date(self, times: FloatArray, scale: str) -> tuple[FloatArray, FloatArray]:
        whole, seconds = self.tdb(times) if scale in ("TDB", "TCB") else self.tt(times)
        if scale == "TCB":
            seconds = seconds + (seconds - in_tdb(scale, whole, seconds)) / (1 - TCB_RATE)
        days, rest = divmod(whole, int(DAY))
        day = np.full(len(times), J2000_JULIAN_DATE + days)
        fraction = (rest + seconds - _TT_MINUS_SCALE.get(scale, 0.0)) / DAY
        if scale == "UTC":
            load_leap_seconds()
            day, fraction, _ = erfa.ufunc.taiutc(day, fraction)
        return day, fraction

    def iso(self, times: FloatArray, scale: str = "UTC", digits: int = 0) -> list[str]:
        years, months, days, clocks, _ = erfa.ufunc.d2dtf(
            scale, digits, *self.julian_date(times, scale)
        )
        return [
            f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"
            + (f".{rest:0{digits}}" if digits else "")
            for year, month, day, (hour, minute, second, rest) in zip(
                years.tolist(), months.tolist(), days.tolist(), clocks.tolist(), strict=True
            )
        ]

    def datetimes(self, times: FloatArray, scale: str = "UTC", unit: str = "ms") -> FloatArray:
        """As NumPy dates, in `ms` or `us`. They stand at 23:59:59.999 in a leap second."""
        texts = self.iso(times, scale, {"ms": 3, "us": 6}[unit])
        texts = [t[:17] + "59.999999" if t[17:19] == "60" else t for t in texts]
        return np.array(texts, dtype=f"datetime64[{unit}]")

    def _tdb_gain(self, elapsed: FloatArray) -> FloatArray:
        whole = self.epoch.whole
        return tdb_minus_tt(whole, elapsed) - tdb_minus_tt(whole, np.zeros(1))

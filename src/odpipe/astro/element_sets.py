"""The mean elements of a TLE or an OMM, which mean something only to SGP4."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, apply, norm
from odpipe.astro.constants import DAY, EARTH_RADIUS
from odpipe.astro.frames import state_to_icrf
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError

_SGP4_ORIGIN = 2433281.5  # the Julian date from which SGP4 counts its epochs
_REENTRY = EARTH_RADIUS + 50.0  # km; from lower down, SGP4 may climb again and report no error
_PROBES = 2000


@dataclass(frozen=True)
class ElementSet:
    epoch: Epoch
    mean_motion: float  # Kozai's, in rad/s
    eccentricity: float
    inclination: float
    right_ascension_of_node: float
    argument_of_periapsis: float
    mean_anomaly: float
    b_star: float  # per Earth radius

    @property
    def period(self) -> float:
        return 2 * np.pi / self.mean_motion

    def states(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        """About the Earth, in ICRF axes. The velocity is not quite the rate of the position."""
        (whole, seconds), (own_whole, own) = timeline.tt(times), self._timeline.tt(np.zeros(1))
        states, sound = self._in_teme((whole - own_whole) + (seconds - own))
        if not sound.all():
            raise InputError(f"SGP4 has the orbit decayed at {timeline.epoch_at(times[~sound][0])}")
        return apply(state_to_icrf("teme", timeline, times), states)

    def lasts(self, seconds: float) -> float:
        """For how much of a time from its epoch, forward or back, the orbit has not decayed."""
        times = np.append(0.0, seconds * np.geomspace(1e-6, 1.0, _PROBES))
        sound = self._in_teme(times, _REENTRY)[1]
        return float(times[-1 if sound.all() else max(int(np.argmin(sound)) - 1, 0)])

    @property
    def exists(self) -> bool:
        """Whether SGP4 gives it a state above the ground at its own epoch."""
        return bool(self._in_teme(np.zeros(1), _REENTRY)[1][0])

    @property
    def _timeline(self) -> Timeline:
        return Timeline(self.epoch, "TT")

    def _in_teme(self, elapsed: FloatArray, lowest: float = 0.0) -> tuple[FloatArray, BoolArray]:
        """The states, and which of them are real. A leap second counts as any other."""
        satellite = self._satellite()
        days = np.full(len(elapsed), satellite.jdsatepoch), satellite.jdsatepochF + elapsed / DAY
        errors, positions, velocities = satellite.sgp4_array(*days)
        return np.hstack([positions, velocities]), (errors == 0) & (norm(positions) > lowest)

    def _satellite(self) -> Any:
        from sgp4.api import WGS72, Satrec

        day, fraction = self._timeline.julian_date(np.zeros(1), "UTC")
        satellite = Satrec()
        satellite.sgp4init(
            *(WGS72, "i", 0, (day[0] - _SGP4_ORIGIN) + fraction[0], self.b_star, 0.0, 0.0),
            *(self.eccentricity, self.argument_of_periapsis, self.inclination, self.mean_anomaly),
            *(60 * self.mean_motion, self.right_ascension_of_node),
        )
        return satellite

"""The clock records of a TDM, which its recipient is to apply (CCSDS 503.0-B-2, 3.5.6).

Each is the second participant's clock less the first's. Either may be a time scale, such as
UTC-NIST. A record holds until the next, and a drift carries the latest bias forward.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.dsn import station_key
from odpipe.astro.time import Epoch
from odpipe.cautions import Caution, warn
from odpipe.formats.tracking.observations import Track

CLOCK_KEYS = ("CLOCK_BIAS", "CLOCK_DRIFT")
_TIME_SCALE = re.compile(r"(UTC|TAI|TT|TDB|GPS)(T|[\s_(-].*)?|UTC.*", re.IGNORECASE)
_TRUE = ""  # the name here for any time scale
_WHOLE_SCALES = 0.5  # s; two time scales differ by more, and a clock from its own scale by less


@dataclass(frozen=True, eq=False)
class ClockSeries:
    key: str
    where: str
    participants: list[str]
    time_system: str
    epoch: Epoch
    elapsed: FloatArray
    values: FloatArray

    @property
    def pair(self) -> tuple[str, ...]:
        """Nothing, if it does not compare a clock with another or with the scale of the tags."""
        scales = [name for name in self.participants if _TIME_SCALE.fullmatch(name)]
        foreign = any(not name.upper().startswith(self.time_system) for name in scales)
        if len(self.participants) != 2 or (foreign and abs(self.values).max() > _WHOLE_SCALES):
            return ()
        return tuple(_TRUE if name in scales else station_key(name) for name in self.participants)


def with_clocks(tracks: list[Track], series: Sequence[ClockSeries]) -> list[Track]:
    if not (series := [one for one in series if one.values.any() or len(series) > 1]):
        return tracks
    clocks = _Clocks(series)
    tracks = [track if track.refusal else clocks.applied_to(track) for track in tracks]
    idle = [one for one in series if one.values.any() and frozenset(one.pair) not in clocks.used]
    if idle:
        warn(
            "unapplied",
            f"{idle[0].where}: the {idle[0].key} of {' and '.join(idle[0].participants)}"
            + f" (with {len(idle) - 1} more)" * (len(idle) > 1)
            + " is not applied, as it compares no end of a PATH with the other or with the "
            'TIME_SYSTEM; correct its participants, or give the set "calibrations: {clocks: skip}"',
        )
    return tracks


class _Clocks:
    def __init__(self, series: Sequence[ClockSeries]) -> None:
        self._epoch = series[0].epoch
        self.used: set[frozenset[str]] = set()
        parts: dict[tuple[str, ...], list[FloatArray]] = defaultdict(list)
        for one in series:
            if len(set(pair := one.pair)) == 2:
                times = (one.epoch - self._epoch) + one.elapsed
                parts[one.key, *pair].append(np.array([times, one.values]))
                parts[one.key, *pair[::-1]].append(np.array([times, -one.values]))
        tables = {key: np.hstack(own) for key, own in parts.items()}
        self._tables = {key: t[:, np.argsort(t[0], kind="stable")] for key, t in tables.items()}

    def applied_to(self, track: Track) -> Track:
        times = (track.epoch - self._epoch) + track.elapsed
        tagger = station_key(track.path[-1])
        elapsed = track.elapsed - self._lead(_TRUE, tagger, times)[0]
        if track.kind.unit == "rad":
            return replace(track, elapsed=elapsed)
        near, far = station_key(track.path[0]), tagger
        if track.second_receiver:
            near, far = tagger, station_key(track.second_receiver)
        if self._has(near, far):
            lead, rate = self._lead(near, far, times)
        else:
            lead, rate = self._lead(_TRUE, far, times) - self._lead(_TRUE, near, times)
        cautions = track.cautions
        share = 0.5 if track.path[2:] else 1.0
        error = SPEED_OF_LIGHT * share * (rate if track.kind.unit == "km/s" else lead)
        if track.raw and track.kind.unit == "km/s":
            error = -rate * track.values  # a clock that gains reads a frequency too low
        elif track.raw:
            if lead.any():
                text = "the two clocks' difference stays in range units; take it out beforehand"
                cautions += (Caution("unapplied", f"{track.where}: {text}"),)
            error = np.zeros(len(times))
        elif track.kind.unit == "km" and not track.second_receiver:
            # The transmitter's clock, which starts the round trip, drifts during it.
            drift = self._lead(_TRUE, near, times)[1]
            if not track.modulus:
                error += drift * track.values
            elif drift.any():
                text = "CLOCK_DRIFT over the round trip stays in a range that has a modulus"
                cautions += (
                    Caution("unapplied", f"{track.where}: {text}; take it out beforehand"),
                )
        return replace(track, elapsed=elapsed, values=track.values - error, cautions=cautions)

    def _has(self, first: str, second: str) -> bool:
        return any((key, first, second) in self._tables for key in CLOCK_KEYS)

    def _lead(self, first: str, second: str, times: FloatArray) -> FloatArray:
        """How far the second clock is ahead of the first, and how fast it gains."""
        if not self._has(first, second):
            return np.zeros((2, len(times)))
        self.used.add(frozenset((first, second)))
        biases, drifts = (self._tables.get((key, first, second)) for key in CLOCK_KEYS)
        drifts = np.zeros((2, 1)) if drifts is None else drifts
        biases = np.array([drifts[0, :1], [0.0]]) if biases is None else biases
        gained = np.append(0.0, np.cumsum(np.diff(drifts[0]) * drifts[1, :-1]))

        def gain(at: FloatArray) -> FloatArray:
            latest = _latest(drifts[0], at)
            return gained[latest] + drifts[1, latest] * (at - drifts[0, latest])

        since, bias = biases[:, _latest(biases[0], times)]
        return np.array([bias + (gain(times) - gain(since)), drifts[1, _latest(drifts[0], times)]])


def _latest(records: FloatArray, times: FloatArray) -> FloatArray:
    """The first record also stands for the time before it."""
    return np.maximum(np.searchsorted(records, times, side="right") - 1, 0)

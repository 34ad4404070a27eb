"""The DSN's Orbit Data File (820-013, TRK-2-18), in its format since April 1997.

It is a run of records, each of nine big-endian words of 32 bits. A header has a key in its first
word and nothing in its last five, and the records up to the next header are its group. Records are
numbered here from 1, as the PDS's labels number them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import erfa
import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.constants import DAY
from odpipe.astro.dsn import named_at
from odpipe.astro.time import TT_MINUS_TAI, Epoch, load_leap_seconds, tdb_minus_tt
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.tracking.observations import RampSeries, Raw, Track
from odpipe.measurements.bands import BANDS, DOWN, MULTIPLES, UP
from odpipe.measurements.observables.doppler import Doppler
from odpipe.measurements.observables.range import Range

_RECORD_BYTES = 36
_LABEL, _IDENTIFIER, _SUMMARY, _DATA, _RAMPS, _CLOCKS, _END = (
    101,
    107,
    105,
    109,
    2030,
    2040,
    2**32 - 1,
)
_KEYS = (_LABEL, _IDENTIFIER, _SUMMARY, _DATA, _RAMPS, _CLOCKS, _END)
_ONE_WAY, _TWO_WAY, _THREE_WAY, _RANGE = 11, 12, 13, 37
_OTHER_TYPES = {
    "VLBI": range(1, 7),
    "total-count phase": range(21, 24),
    "older kinds of range": (36, 38, 41),
    "angles": range(51, 59),
}
_BANDS = ("", "s", "x", "ka")
_J2000 = 1_577_880_000  # in the file's count of seconds from 1950, which has 86,400 a day
_YEARS = 694_224_000, 3_155_760_000  # 1972 and 2050 in that count
_NEAR = 0.15  # a frequency is within this fraction of its band's


def is_odf(data: bytes, name: str) -> bool:
    """By its first header; or by its name, so that a garbled one is refused as what it is."""
    header = int.from_bytes(data[:4]) in _KEYS and data[16:_RECORD_BYTES] == bytes(20)
    return header or (name.lower().removesuffix(".gz").endswith(".odf") and b"\0" in data[:1000])


def read_odf(data: bytes, name: str) -> list[Track | RampSeries]:
    groups = list(_groups(data, name))
    if clocks := next((group for key, group in groups if key == _CLOCKS), None):
        warn("unapplied", f"{clocks.where(0)}: its clock offsets are for VLBI, and are not read")
    tracks = [track for key, group in groups if key == _DATA for track in _tracks(group)]
    return [*tracks, *(_ramps(group) for key, group in groups if key == _RAMPS)]


@dataclass(frozen=True, eq=False)
class _Records:
    name: str
    numbers: IntArray
    words: IntArray  # [word, record]

    def __getitem__(self, rows: BoolArray | IntArray) -> "_Records":
        return _Records(self.name, self.numbers[rows], self.words[:, rows])

    def __len__(self) -> int:
        return len(self.numbers)

    def where(self, row: int) -> str:
        return f"{self.name}, record {self.numbers[row]:,}"

    def require(self, sound: BoolArray, fault: str) -> None:
        if not sound.all():
            where = self.where(int(np.argmin(sound)))
            raise InputError(f"{where}: {fault}; the file is garbled, so fetch it again as binary")

    def bits(self, word: int, first: int, count: int) -> IntArray:
        """So many, from the `first` of a word, counting both from 1 and from the top."""
        return (self.words[word - 1] >> (33 - first - count)) & (2**count - 1)

    def signed(self, word: int) -> FloatArray:
        """A number whose whole part is in one word, and its billionths in the next."""
        whole, billionths = self.words[word - 1 : word + 1].astype(np.uint32).view(np.int32)
        self.require(np.abs(billionths.astype(float)) < 1e9, "a fraction is more than one")
        return whole + billionths / 1e9

    def dates(self, whole: IntArray, fraction: FloatArray) -> tuple[Epoch, FloatArray]:
        """The first, and the TDB seconds from it to each."""
        sound = (whole >= _YEARS[0]) & (whole < _YEARS[1]) & (fraction < 1)
        self.require(sound, "its date is impossible")
        load_leap_seconds()
        days, day = np.unique(whole // int(DAY), return_inverse=True)
        leap, _ = erfa.ufunc.dat(*erfa.jd2cal(2433282.5, days))
        origin = int(whole[0]) - _J2000
        seconds = (whole - whole[0]) + fraction + (leap[day] + TT_MINUS_TAI)
        seconds += tdb_minus_tt(origin, seconds)
        return Epoch(origin) + float(seconds[0]), seconds - seconds[0]


def _groups(data: bytes, name: str) -> Iterator[tuple[int, _Records]]:
    count = len(data) // _RECORD_BYTES
    words = np.frombuffer(data, ">u4", count * 9).reshape(count, 9).T.astype(np.int64)
    records = _Records(name, np.arange(1, count + 1), words)
    headers = np.flatnonzero(~words[4:].any(axis=0))
    ends = headers[words[0, headers] == _END]
    if count and headers[:1].tolist() != [0]:
        records.require(records.numbers > 1, "an ODF must begin with a header")
    headers = headers[headers <= (ends[0] if len(ends) else count)]
    known = np.isin(words[0, headers], _KEYS)
    if not len(ends) and (known.all() or not words[:, headers[np.argmin(known)] :].any()):
        last = np.flatnonzero(words.any(axis=0))[-1] + 1 if words.any() else 0
        raise InputError(
            f"{name} ends after record {last:,} with no end-of-file record, so it has been cut "
            "short; fetch it again"
        )
    records[headers].require(known, "this is neither data nor a known header")
    for header, after in pairwise(headers.tolist()):
        key, group = int(words[0, header]), records[np.arange(header + 1, after)]
        if key in (_LABEL, _IDENTIFIER):
            group.require(group.numbers == header + 2, "a header should stand here")
        elif len(group):
            yield key, group
    if (words[0, ends[0] :] == _DATA).any():
        raise InputError(
            f"{records.where(ends[0])}: another ODF follows the end of this one; keep them as "
            'files of their own, and list both under "file"'
        )


def _tracks(records: _Records) -> Iterator[Track]:
    layout = records.bits(5, 1, 3)
    if np.mean(layout == 1) > 0.5:
        raise InputError(
            f"{records.where(int(np.argmax(layout == 1)))}: this is the ODF's format 1, which the "
            "DSN wrote until April 1997 and odpipe does not read; convert it to a TDM"
        )
    records.require(layout == 2, "it is in no known format")
    kind, flagged = records.bits(5, 20, 6), records.bits(5, 32, 1) == 1
    read = np.isin(kind, (_ONE_WAY, _TWO_WAY, _THREE_WAY, _RANGE))
    others = {what: np.isin(kind, codes) for what, codes in _OTHER_TYPES.items()}
    records.require(read | np.any(list(others.values()), axis=0), "its type of data is unknown")
    for what, rows in {**others, "data flagged as bad": read & flagged}.items():
        if rows.any():
            where = records.where(int(np.argmax(rows)))
            warn("unread", f"{where}: {rows.sum():,} records of {what} are left out")
    if not len(records := records[read & ~flagged]):
        return
    epoch, elapsed = records.dates(records.words[0], records.bits(2, 1, 10) / 1000)
    records.require(np.diff(elapsed, prepend=0.0) > -DAY, "its date is days before the last one")
    for rows in _alike(records):
        yield _track(records[rows], epoch, elapsed[rows])


def _alike(records: _Records) -> list[IntArray]:
    """The rows that share stations, type, bands, spacecraft, delays, and count or modulus."""
    ranged = records.bits(5, 20, 6) == _RANGE
    keys = (
        records.words[4] << 22 | records.bits(2, 11, 22),
        np.where(ranged, records.bits(6, 1, 7), _count(records)) << 11 | records.bits(6, 8, 11),
        records.bits(9, 11, 22),
    )
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order]) for key in keys], axis=0)
    return sorted(np.split(order, np.flatnonzero(changes) + 1), key=lambda rows: rows[0])


def _count(records: _Records) -> IntArray:
    """In hundredths of a second."""
    return records.bits(8, 21, 12) << 10 | records.bits(9, 1, 10)


def _track(records: _Records, epoch: Epoch, elapsed: FloatArray) -> Track:
    """The tags are of the receiver's electronics, which a signal reaches after the antenna."""
    first = records[np.arange(1)]

    def field(word: int, bit: int, count: int) -> int:
        return int(first.bits(word, bit, count)[0])

    kind, craft = field(5, 20, 6), str(field(6, 8, 10))
    receiver, sender = (named_at(f"DSS-{field(5, bit, 7)}", epoch) for bit in (4, 11))
    down, up, exciter = (_BANDS[field(5, bit, 2)] for bit in (26, 28, 30))
    path = (craft, receiver) if kind == _ONE_WAY else (sender, craft, receiver)
    alone = np.array([kind != _TWO_WAY or sender == receiver])
    first.require(alone, f"it is two-way, yet has two stations, {sender} and {receiver}")
    values, count, modulus, oscillator = records.signed(3), 0.0, 0.0, 0.0
    refusal = ""
    if not (down and (kind == _ONE_WAY or (up and (exciter or kind == _RANGE)))):
        refusal = "its bands are not among S, X and Ka"
    elif not field(6, 18, 1) and kind != _ONE_WAY:
        refusal = "its receiver was ramped too, which is not modelled"
    elif kind == _RANGE:
        modulus = 2.0 ** (field(6, 1, 7) + 6)
    else:
        first.require(_count(first) > 0, "its count lasts no time")
        reference = _reference(records, down, "s" if kind == _ONE_WAY else exciter, kind)
        values, count = reference - values, int(_count(first)[0]) / 100
        oscillator = float(reference[0]) * (kind == _ONE_WAY)
    return Track(
        first.where(0),
        Range if kind == _RANGE else Doppler,
        path,
        epoch,
        elapsed - field(2, 11, 22) / 1e9,
        values,
        count_time=count,
        modulus=modulus,
        bands=(up * (kind != _ONE_WAY), down),
        refusal=refusal and f"{first.where(0)}: {refusal}; select other data",
        raw=Raw(uplink_delay=field(9, 11, 22) / 1e9, oscillator=oscillator),
        records=records.numbers,
    )


def _reference(records: _Records, down: str, level: str, kind: int) -> FloatArray:
    """The frequency from which the received one was subtracted, scaled to the downlink's band."""
    hertz = (records.bits(6, 19, 14) << 32 | records.words[6]) / 1000
    scaled = hertz * MULTIPLES[down][DOWN] / MULTIPLES[level][DOWN if kind == _ONE_WAY else UP]
    near = np.abs(scaled / BANDS[down][DOWN] - 1) < _NEAR
    records.require(near, "its reference frequency is not in its band")
    return scaled


def _ramps(records: _Records) -> RampSeries:
    station, words = records.bits(5, 23, 10), records.words
    records.require(station == np.median(station), "this ramp is another station's")
    epoch, starts = records.dates(words[0], words[1] / 1e9)
    end, stops = records.dates(words[7], words[8] / 1e9)
    stops += end - epoch
    records.require(stops > starts - 1e-6, "this ramp ends before it starts")
    records.require((words[5] < 1e9) & (words[6] < 1e9), "its frequency is impossible")
    frequencies = records.bits(5, 1, 22) * 1e9 + words[5] + words[6] / 1e9
    name = named_at(f"DSS-{station[0]}", epoch)
    return RampSeries(records.where(0), name, epoch, starts, stops, frequencies, records.signed(3))

"""Reading the CCSDS Tracking Data Message (503.0-B, versions 1 and 2).

The standard leaves it to each producer whether a two-way value is the round trip or half of it.
Here seconds are the round trip, and km and km/s are half of it unless `round_trip` says otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.time import Epoch, tdb_minus_tt
from odpipe.cautions import Caution, warn
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.ccsds import Block, Entry, quantity
from odpipe.formats.dates import parse_date, parse_dates, time_scale
from odpipe.formats.observations import (
    Calibrations,
    MediaSeries,
    RampSeries,
    Raw,
    Track,
    paired_angles,
)
from odpipe.formats.tdm_angles import ANGLE_KEYS, ANGLE_TYPES, angle_frame, told_of_angles
from odpipe.formats.tdm_clocks import CLOCK_KEYS, ClockSeries, with_clocks
from odpipe.formats.tdm_ramps import ramp_series
from odpipe.formats.tdm_unread import MEDIA_KEYS, OTHER_DATA_KEYS, numbered, say_unread, unheeded
from odpipe.formats.text import number, shown
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.observables.doppler import Doppler

INSTANTANEOUS = "These values were simulated without light time."  # as a COMMENT

_RECEIVED = ("RECEIVE_FREQ", *numbered("RECEIVE_FREQ"))
_SENT, _SENT_RATES = numbered("TRANSMIT_FREQ"), numbered("TRANSMIT_FREQ_RATE")
_TYPES = {keyword: kind for kind in OBSERVABLES.values() for keyword in kind.tdm_keywords}
_TYPES |= dict.fromkeys(_RECEIVED, Doppler)
_UNITS = {"DOR": "s", "CLOCK_BIAS": "s", "CLOCK_DRIFT": "s/s"}
_UNITS |= dict.fromkeys(ANGLE_KEYS, "deg")
_UNITS |= dict.fromkeys((*_RECEIVED, *_SENT), "hz") | dict.fromkeys(_SENT_RATES, "hz/s")
_UNITS |= {"TROPO_DRY": "m", "TROPO_WET": "m", "STEC": "tecu"}
_MEDIA = {"TROPO_DRY": ("dry", 1e-3), "TROPO_WET": ("wet", 1e-3), "STEC": ("electrons", 1e16)}
_UNCHOSEN = Calibrations()
_DATA_KEYS = {*_TYPES, *_SENT, *_SENT_RATES, *CLOCK_KEYS, *OTHER_DATA_KEYS}
_METADATA_KEYS = (
    *("TIME_SYSTEM", "TRACK_ID", "MODE", "PATH", "PATH_1", "PATH_2", "TIMETAG_REF"),
    *numbered("PARTICIPANT", "TRANSMIT_DELAY", "RECEIVE_DELAY"),
    *("TRANSMIT_BAND", "RECEIVE_BAND", "INTEGRATION_INTERVAL", "INTEGRATION_REF"),
    *("RANGE_MODULUS", "RANGE_UNITS", "CORRECTION_RANGE", "CORRECTION_DOPPLER"),
    *("ANGLE_TYPE", "REFERENCE_FRAME", "CORRECTION_ANGLE_1", "CORRECTION_ANGLE_2"),
    *("CORRECTION_ABERRATION_YEARLY", "CORRECTIONS_APPLIED"),
    *("FREQ_OFFSET", "TURNAROUND_NUMERATOR", "TURNAROUND_DENOMINATOR"),
    # The rest only describe, or belong to data that are not read, or are `unheeded`.
    *("DATA_TYPES", "START_TIME", "STOP_TIME", "DATA_QUALITY", "RANGE_MODE"),
    "CORRECTION_ABERRATION_DIURNAL",
    *("INTERPOLATION", "INTERPOLATION_DEGREE", *numbered("EPHEMERIS_NAME")),
    *(f"DOPPLER_COUNT_{word}" for word in ("BIAS", "SCALE", "ROLLOVER")),
    *(f"CORRECTION_{word}" for word in ("MAG", "RCS", "RECEIVE", "TRANSMIT")),
)


@dataclass(frozen=True, eq=False)
class _Series:
    """One keyword's records in one segment, as they stand in the file."""

    key: str
    metadata: Block
    where: str
    epoch: Epoch
    elapsed: FloatArray
    values: FloatArray

    @property
    def is_raw(self) -> bool:
        return _unit(self.key, self.metadata) in ("hz", "ru")


def read_tdm(
    text: str, name: str, round_trip: bool = False, chosen: Calibrations = _UNCHOSEN
) -> list[Track | RampSeries]:
    tracks, clock_series, media, untimed = [], [], [], []
    ramps: list[RampSeries] = []
    read = {*_TYPES, *CLOCK_KEYS * chosen.clocks, *MEDIA_KEYS * bool(chosen.media)}
    skipped = {*CLOCK_KEYS * (not chosen.clocks), *MEDIA_KEYS * (chosen.media is False)}
    others: dict[str, int] = {}
    unpaired: list[str] = []
    for metadata, data in ccsds.segments(text, name, _METADATA_KEYS):
        comments = {entry.value for entry in data if entry.key == "COMMENT"}
        light_time, angles = INSTANTANEOUS not in comments, {}
        records = _records(metadata, data)
        ramps += _ramps(metadata, records)
        for key, entries in records.items():
            if key in skipped or key in _SENT or key in _SENT_RATES:
                continue
            if key not in read:
                others.setdefault(key, entries[0].line)
            elif fault := _time_fault(metadata):
                untimed.append((fault, key))
            elif key in ANGLE_KEYS:
                angles[key] = entries
            elif key in _TYPES:
                track = _track(_series(key, metadata, entries), round_trip, chosen.station_delays)
                tracks.append(replace(track, light_time=light_time))
            elif key in MEDIA_KEYS:
                media.append(_medium(_series(key, metadata, entries), entries[0].line))
            else:
                clock_series.append(_clock(_series(key, metadata, entries)))
        try:
            if angles:
                tracks.append(replace(_angles(metadata, angles, comments), light_time=light_time))
        except InputError as error:  # which spoils no other data
            unpaired.append(str(error))
    if unpaired and not tracks:
        raise InputError(unpaired[0])
    for fault in unpaired[:1]:
        warn("unread", f"{fault}. The angles of such segments are not read")
    if untimed and not tracks:
        raise InputError(untimed[0][0])
    if not tracks and not ramps:
        held = f"{', '.join(sorted(others))} data are not supported" if others else "it has no data"
        known = (key for key in _TYPES if key not in _RECEIVED[1:])
        raise InputError(f"{name}: {held}; odpipe reads {', '.join(known)}")
    for key, fault in {key: fault for fault, key in reversed(untimed)}.items():
        warn("unread", f"{fault}. The {key} records of such segments are not read")
    say_unread(name, others)
    shared, tracks = tuple(media), _one_form_of_doppler(tracks)
    return [*(replace(track, media=shared) for track in with_clocks(tracks, clock_series)), *ramps]


def _one_form_of_doppler(tracks: list[Track]) -> list[Track]:
    """A file that gives it in km/s may also list the frequencies that it was made from."""
    doppler = [track for track in tracks if track.kind is Doppler]
    if len(raw := [track for track in doppler if track.raw]) in (0, len(doppler)):
        return tracks
    warn(
        "unread",
        f"{raw[0].where}: its RECEIVE_FREQ records are not read, as it has Doppler in km/s too; to "
        "fit them, give them a file of their own",
    )
    return [track for track in tracks if not (track.raw and track.kind is Doppler)]


def _ramps(metadata: Block, records: dict[str, list[Entry]]) -> Iterator[RampSeries]:
    for key, rate_key in zip(_SENT, _SENT_RATES, strict=True):
        if rate_key in records and key not in records:
            where = f"{metadata.name}:{records[rate_key][0].line}"
            warn("unread", f"{where}: {rate_key} is not read without a {key} in its segment")
        if key not in records or _time_fault(metadata):
            continue
        sent, rates = _series(key, metadata, records[key]), np.zeros((2, 0))
        if rate_key in records:
            own = _series(rate_key, metadata, records[rate_key])
            rates = np.array([(own.epoch - sent.epoch) + own.elapsed, own.values])
        stop, scale = None, metadata.read("TIME_SYSTEM", time_scale)
        if "STOP_TIME" in metadata:
            stop = metadata.read("STOP_TIME", partial(parse_date, scale=scale))[0] - sent.epoch
        frequencies = np.array([sent.elapsed, sent.values + _correction(metadata, key)])
        name = metadata.read(f"PARTICIPANT_{key[-1]}", str)
        yield ramp_series(sent.where, name, sent.epoch, frequencies, rates, stop)


def _time_fault(metadata: Block) -> str:
    """A segment in a time system that is not supported does not spoil the others."""
    typed = metadata.read("TIME_SYSTEM", str)
    try:
        time_scale(typed)
    except InputError as error:
        refusal = metadata.refusal("TIME_SYSTEM", str(error))
        if typed.upper() not in ("UT1", "GMST", "MET", "MRT", "SCLK", "TCB", "TCG"):
            raise refusal from None
        return str(refusal)
    return ""


def _participants(metadata: Block) -> list[str]:
    return [metadata.read(key, str) for key in numbered("PARTICIPANT") if key in metadata]


def _clock(series: _Series) -> ClockSeries:
    names, scale = _participants(series.metadata), series.metadata.read("TIME_SYSTEM", time_scale)
    return ClockSeries(
        series.key, series.where, names, scale, series.epoch, series.elapsed, series.values
    )


def _medium(series: _Series, line: int) -> MediaSeries:
    medium, size = _MEDIA[series.key]
    metadata, records = series.metadata, (series.epoch, series.elapsed, size * series.values)
    return MediaSeries(metadata.name, line, series.key, medium, _participants(metadata), *records)


def _records(metadata: Block, data: list[Entry]) -> dict[str, list[Entry]]:
    records: dict[str, list[Entry]] = defaultdict(list)
    for entry in data:
        if entry.key in _DATA_KEYS:
            records[entry.key].append(entry)
        elif entry.key not in ("COMMENT", "DATA_START", "DATA_STOP"):
            remedy = ccsds.nearest_keyword(entry.key, sorted(_DATA_KEYS))
            if entry.key in _METADATA_KEYS:
                remedy = "move it before META_STOP"
            raise InputError(
                f"{metadata.name}:{entry.line}: {shown(entry.key or entry.value)} is not a keyword "
                f"of data; {remedy if entry.key else 'write KEYWORD = date value'}"
            )
    if not any(entry.key == "DATA_STOP" for entry in reversed(data)):
        raise InputError(
            f"{metadata.name}:{metadata.line}: this segment ends before DATA_STOP; the file may "
            "have been cut short"
        )
    return records


def _unit(key: str, metadata: Block) -> str:
    """That of a keyword's records: its observable's, unless the standard has another."""
    if key == "RANGE":
        return metadata.read("RANGE_UNITS", str.lower, "km")
    return _UNITS.get(key) or _TYPES[key].unit


def _series(key: str, metadata: Block, entries: list[Entry]) -> _Series:
    def where(row: int) -> str:
        return f"{metadata.name}:{entries[row].line}"

    unit = _unit(key, metadata)
    dates, values = [], np.empty(len(entries))
    for row, entry in enumerate(entries):
        record, bracket, typed = entry.value.partition("[")
        words = record.rsplit(None, 1)
        try:
            if len(words) < 2:
                raise InputError("a record is a date and a value, set apart by a space")
            values[row] = quantity(words[1] + bracket + typed, unit)
        except InputError as error:
            raise InputError(f"{where(row)}: {key}: {error}") from None
        dates.append(words[0])
    scale = metadata.read("TIME_SYSTEM", time_scale)
    return _Series(key, metadata, where(0), *parse_dates(dates, scale, where), values)


def _described(series: _Series, kind: type[Observable]) -> Track:
    """With no path and no values yet."""
    metadata = series.metadata
    return Track(
        series.where,
        kind,
        (),
        series.epoch,
        series.elapsed,
        bands=(metadata.read("TRANSMIT_BAND", str, ""), metadata.read("RECEIVE_BAND", str, "")),
        label=metadata.read("TRACK_ID", str, ""),
        participants=tuple(_participants(metadata)),
        cautions=tuple(unheeded(metadata, series.is_raw)),
    )


def _angles(metadata: Block, records: dict[str, list[Entry]], comments: set[str]) -> Track:
    """They belong to the last leg of the path, which two participants need not give."""
    if len(records) < 2:
        ((key, (entry, *_)),) = records.items()
        raise InputError(f"{metadata.name}:{entry.line}: {key} stands alone; give both angles")
    kind = ANGLE_TYPES[metadata.choice("ANGLE_TYPE", *ANGLE_TYPES)]
    first, _ = both = [_series(key, metadata, records[key]) for key in ANGLE_KEYS]
    track = replace(_described(first, kind), bands=("", ""))
    try:
        metadata.choice("MODE", "SEQUENTIAL", default="SEQUENTIAL")
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        evident = "PATH" not in metadata and len(track.participants) == 2
        path = ["2", "1"] if evident else _path(metadata, "PATH")[-2:]
        track = replace(track, path=tuple(metadata.read(f"PARTICIPANT_{n}", str) for n in path))
        corrected = (
            np.array(
                [
                    (one.epoch - first.epoch) + one.elapsed,
                    np.radians(one.values + _correction(metadata, one.key)),
                ]
            )
            for one in both
        )
        elapsed, values = paired_angles(first.where, *corrected)
        return replace(
            track,
            elapsed=elapsed - _delay(metadata, "RECEIVE", path[-1]),
            values=values,
            frame=angle_frame(metadata, kind),
            told=told_of_angles(metadata, kind, comments),
        )
    except InputError as error:
        return replace(track, refusal=f"{error} (for the angles)")


def _track(series: _Series, round_trip: bool, station_delays: bool | None) -> Track:
    metadata, kind = series.metadata, _TYPES[series.key]
    track, raw = _described(series, kind), series.is_raw
    try:
        mode = "SINGLE_DIFF" if kind.on_baseline else "SEQUENTIAL"
        metadata.choice("MODE", mode, default=mode)
        path = _path(metadata, "PATH_1" if kind.on_baseline else "PATH")
        track = replace(track, path=tuple(metadata.read(f"PARTICIPANT_{n}", str) for n in path))
        track = replace(track, values=series.values + _correction(metadata, series.key))
        share = 0.5 if round_trip and path[2:] else 1.0
        if raw:
            track, share = _raw(track, series, path), 1.0
        if series.key == "RANGE":
            return _range(track, metadata, path, share, station_delays)
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        track = replace(track, elapsed=track.elapsed - _delay(metadata, "RECEIVE", path[-1]))
        if series.key == "DOR":
            return _dor(track, metadata, path)
        track = replace(track, values=share * track.values)
        if raw and "INTEGRATION_INTERVAL" not in metadata:
            return replace(track, count_time=None)
        return _counted(track, metadata) if raw or series.key == "DOPPLER_INTEGRATED" else track
    except InputError as error:
        return replace(track, refusal=f"{error} (for the {series.key} data)")


def _raw(track: Track, series: _Series, path: list[str]) -> Track:
    metadata, values = series.metadata, track.values
    if path[3:]:
        raise metadata.refusal("PATH", "frequencies and range units through a relay are not read")
    if series.key in _RECEIVED:
        if series.key[-1] not in ("Q", path[-1]):
            raise metadata.refusal("PATH", f"it does not end at participant {series.key[-1]}")
        values = values + metadata.read("FREQ_OFFSET", partial(quantity, unit="hz"), 0.0)
    else:
        metadata.choice("RANGE_MODE", "COHERENT", default="COHERENT")
    ratio, keys = 0.0, ("TURNAROUND_NUMERATOR", "TURNAROUND_DENOMINATOR")
    if any(key in metadata for key in keys):
        down, up = (metadata.read(key, number) for key in keys)
        if min(down, up) <= 0:
            raise metadata.refusal(keys[up <= 0], "it must be more than zero")
        ratio = down / up
    delay = _delay(metadata, "TRANSMIT", path[0])
    return replace(track, values=values, raw=Raw(uplink_delay=delay, ratio=ratio))


def _path(metadata: Block, key: str) -> list[str]:
    path = metadata.read(key, lambda text: [word.strip() for word in text.split(",")])
    if len(path) < 2 or not all(re.fullmatch("[1-5]", word) for word in path):
        raise metadata.refusal(key, "it must list participants by their numbers, such as 1,2,1")
    return path


def _amount(metadata: Block, key: str, unit: str, most: float = np.inf) -> float:
    amount = metadata.read(key, lambda text: quantity(text, unit), 0.0)
    if not 0 <= amount <= most:
        raise metadata.refusal(key, f"{amount:g} {unit} is impossible")
    return amount


def _delay(metadata: Block, direction: str, participant: str) -> float:
    return _amount(metadata, f"{direction}_DELAY_{participant}", "s", 1000.0)


def _correction(metadata: Block, keyword: str) -> float:
    """What is still to be added to the values, in their own unit."""
    family = "RANGE" if keyword == "DOR" else re.sub(r"_\D+", "", keyword)
    key, unit = f"CORRECTION_{family}", _unit("RANGE" if keyword == "DOR" else keyword, metadata)
    correction = metadata.read(key, lambda text: quantity(text, unit), 0.0)
    if not correction or metadata.choice("CORRECTIONS_APPLIED", "YES", "NO") == "YES":
        return 0.0
    if keyword == "DOR":
        raise metadata.refusal(key, "its meaning for DOR is not defined; apply it beforehand")
    return correction


def _range(
    track: Track, metadata: Block, path: list[str], share: float, station_delays: bool | None
) -> Track:
    """A station's delays move the tags. Those of the transponders lengthen the round trip.

    The standard leaves the stations' in the round trip too, unless the partners agree otherwise
    (3.4.15.2). No keyword says whether they did.
    """
    unit = metadata.choice("RANGE_UNITS", "KM", "S", "RU", default="KM").lower()
    scale = SPEED_OF_LIGHT / 2 if unit == "s" else share
    held = sum(_delay(metadata, way, n) for n in path[1:-1] for way in ("RECEIVE", "TRANSMIT"))
    ground = _delay(metadata, "TRANSMIT", path[0]) + _delay(metadata, "RECEIVE", path[-1])
    if ground and station_delays is None:
        track = replace(track, cautions=(*track.cautions, _delays_kept(metadata, path, ground)))
    modulus = scale * _amount(metadata, "RANGE_MODULUS", unit)
    if track.raw:
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        raw = replace(track.raw, excess=held + (ground if station_delays else 0.0))
        elapsed = track.elapsed - _delay(metadata, "RECEIVE", path[-1])
        return replace(track, elapsed=elapsed, modulus=modulus, raw=raw)
    values = scale * track.values - (ground * SPEED_OF_LIGHT / 2 if station_delays else 0.0)
    if metadata.choice("TIMETAG_REF", "RECEIVE", "TRANSMIT", default="RECEIVE") == "RECEIVE":
        elapsed = track.elapsed - _delay(metadata, "RECEIVE", path[-1])
    elif modulus or not np.all(np.abs(values) < 1e11):
        raise metadata.refusal("TIMETAG_REF", "TRANSMIT needs the whole range, with no modulus")
    else:
        sent = track.elapsed + _delay(metadata, "TRANSMIT", path[0])
        elapsed = sent + 2 * values / SPEED_OF_LIGHT
        elapsed += tdb_minus_tt(track.epoch.whole, elapsed) - tdb_minus_tt(track.epoch.whole, sent)
    return replace(
        track, elapsed=elapsed, values=values - held * SPEED_OF_LIGHT / 2, modulus=modulus
    )


def _delays_kept(metadata: Block, path: list[str], delay: float) -> Caution:
    keys = [f"TRANSMIT_DELAY_{path[0]}", f"RECEIVE_DELAY_{path[-1]}"]
    keys = [key for key in keys if key in metadata]
    return Caution(
        "unapplied",
        f"{metadata.name}:{metadata.entries[keys[0]].line}: the range keeps the stations' "
        f"{' and '.join(keys)}, worth {delay * SPEED_OF_LIGHT / 2:.4g} km. Give the set "
        '"calibrations: {station_delays: apply}" to take that out, as the standard intends, or '
        '"skip" if the producer has',
    )


def _counted(track: Track, metadata: Block) -> Track:
    if not (count := _amount(metadata, "INTEGRATION_INTERVAL", "s", 1e6)):
        raise metadata.refusal("INTEGRATION_INTERVAL", "a count needs its length; give it")
    to_middle = {"START": count / 2, "MIDDLE": 0.0, "END": -count / 2}
    elapsed = track.elapsed + to_middle[metadata.choice("INTEGRATION_REF", *to_middle)]
    return replace(track, elapsed=elapsed, count_time=count)


def _dor(track: Track, metadata: Block, path: list[str]) -> Track:
    other = _path(metadata, "PATH_2")
    if len(path) != 2 or len(other) != 2 or other[0] != path[0] or other[1] == path[1]:
        raise metadata.refusal("PATH_2", "only one-way DOR is supported, such as 1,2 and 1,3")
    late = _delay(metadata, "RECEIVE", other[1]) - _delay(metadata, "RECEIVE", path[1])
    modulus = 0.0
    if "RANGE_MODULUS" in metadata:
        unit = metadata.choice("RANGE_UNITS", "KM", "S", default="KM").lower()
        modulus = _amount(metadata, "RANGE_MODULUS", unit) * (SPEED_OF_LIGHT if unit == "s" else 1)
    return replace(
        track,
        values=SPEED_OF_LIGHT * (track.values - late),
        second_receiver=metadata.read(f"PARTICIPANT_{other[1]}", str),
        modulus=modulus,
    )

"""Range, Doppler and DOR, from a TDM's conventions to odpipe's."""

from dataclasses import replace
from functools import partial

import numpy as np

from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.time import tdb_minus_tt
from odpipe.cautions import Caution, warn
from odpipe.errors import InputError
from odpipe.formats.ccsds import Block, quantity
from odpipe.formats.text import number
from odpipe.formats.tracking.observations import Raw, Track
from odpipe.formats.tracking.tdm.series import (
    KEYWORD_TYPES,
    RECEIVED_KEYS,
    TdmSeries,
    described,
    read_amount,
    read_correction,
    read_delay,
    read_path,
)
from odpipe.measurements.observables.doppler import Doppler


def one_form_of_doppler(tracks: list[Track]) -> list[Track]:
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


def radio_track(series: TdmSeries, round_trip: bool, station_delays: bool | None) -> Track:
    metadata, kind = series.metadata, KEYWORD_TYPES[series.key]
    track, raw = described(series, kind), series.is_raw
    try:
        mode = "SINGLE_DIFF" if kind.on_baseline else "SEQUENTIAL"
        metadata.choice("MODE", mode, default=mode)
        path = read_path(metadata, "PATH_1" if kind.on_baseline else "PATH")
        track = replace(track, path=tuple(metadata.read(f"PARTICIPANT_{n}", str) for n in path))
        track = replace(track, values=series.values + read_correction(metadata, series.key))
        share = 0.5 if round_trip and path[2:] else 1.0
        if raw:
            track, share = _raw(track, series, path), 1.0
        if series.key == "RANGE":
            return _range(track, metadata, path, share, station_delays)
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        track = replace(track, elapsed=track.elapsed - read_delay(metadata, "RECEIVE", path[-1]))
        if series.key == "DOR":
            return _dor(track, metadata, path)
        track = replace(track, values=share * track.values)
        if raw and "INTEGRATION_INTERVAL" not in metadata:
            return replace(track, count_time=None)
        return _counted(track, metadata) if raw or series.key == "DOPPLER_INTEGRATED" else track
    except InputError as error:
        return replace(track, refusal=f"{error} (for the {series.key} data)")


def _raw(track: Track, series: TdmSeries, path: list[str]) -> Track:
    metadata, values = series.metadata, track.values
    if path[3:]:
        raise metadata.refusal("PATH", "frequencies and range units through a relay are not read")
    if series.key in RECEIVED_KEYS:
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
    delay = read_delay(metadata, "TRANSMIT", path[0])
    return replace(track, values=values, raw=Raw(uplink_delay=delay, ratio=ratio))


def _range(
    track: Track, metadata: Block, path: list[str], share: float, station_delays: bool | None
) -> Track:
    """A station's delays move the tags. Those of the transponders lengthen the round trip.

    The standard leaves the stations' in the round trip too, unless the partners agree otherwise
    (3.4.15.2). No keyword says whether they did.
    """
    unit = metadata.choice("RANGE_UNITS", "KM", "S", "RU", default="KM").lower()
    scale = SPEED_OF_LIGHT / 2 if unit == "s" else share
    held = sum(read_delay(metadata, way, n) for n in path[1:-1] for way in ("RECEIVE", "TRANSMIT"))
    ground = read_delay(metadata, "TRANSMIT", path[0]) + read_delay(metadata, "RECEIVE", path[-1])
    if len(path) == 3:
        track = replace(track, transponder_delay=held)
    if ground and station_delays is None:
        track = replace(track, cautions=(*track.cautions, _delays_kept(metadata, path, ground)))
    modulus = scale * read_amount(metadata, "RANGE_MODULUS", unit)
    if track.raw:
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        raw = replace(track.raw, excess=held + (ground if station_delays else 0.0))
        elapsed = track.elapsed - read_delay(metadata, "RECEIVE", path[-1])
        return replace(track, elapsed=elapsed, modulus=modulus, raw=raw)
    values = scale * track.values - (ground * SPEED_OF_LIGHT / 2 if station_delays else 0.0)
    if metadata.choice("TIMETAG_REF", "RECEIVE", "TRANSMIT", default="RECEIVE") == "RECEIVE":
        elapsed = track.elapsed - read_delay(metadata, "RECEIVE", path[-1])
    elif modulus or not np.all(np.abs(values) < 1e11):
        raise metadata.refusal("TIMETAG_REF", "TRANSMIT needs the whole range, with no modulus")
    else:
        sent = track.elapsed + read_delay(metadata, "TRANSMIT", path[0])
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
    if not (count := read_amount(metadata, "INTEGRATION_INTERVAL", "s", 1e6)):
        raise metadata.refusal("INTEGRATION_INTERVAL", "a count needs its length; give it")
    to_middle = {"START": count / 2, "MIDDLE": 0.0, "END": -count / 2}
    elapsed = track.elapsed + to_middle[metadata.choice("INTEGRATION_REF", *to_middle)]
    return replace(track, elapsed=elapsed, count_time=count)


def _dor(track: Track, metadata: Block, path: list[str]) -> Track:
    other = read_path(metadata, "PATH_2")
    if len(path) != 2 or len(other) != 2 or other[0] != path[0] or other[1] == path[1]:
        raise metadata.refusal("PATH_2", "only one-way DOR is supported, such as 1,2 and 1,3")
    late = read_delay(metadata, "RECEIVE", other[1]) - read_delay(metadata, "RECEIVE", path[1])
    modulus = 0.0
    if "RANGE_MODULUS" in metadata:
        unit = metadata.choice("RANGE_UNITS", "KM", "S", default="KM").lower()
        modulus = read_amount(metadata, "RANGE_MODULUS", unit) * (
            SPEED_OF_LIGHT if unit == "s" else 1
        )
    return replace(
        track,
        values=SPEED_OF_LIGHT * (track.values - late),
        second_receiver=metadata.read(f"PARTICIPANT_{other[1]}", str),
        modulus=modulus,
    )

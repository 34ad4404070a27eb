"""Raw radio data, joined to the ramps of their transmitters from any of a set's files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.astro.dsn import station_key
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.tracking.observations import RampSeries, Track
from odpipe.measurements.bands import (
    BANDS,
    DOWN,
    UP,
    band_of,
    range_units_per_cycle,
    turnaround_ratio,
)
from odpipe.measurements.ramps import Ramps
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.sections.tracking import TrackingSection

_MOST_SHIFT = 2e-3  # of a frequency, which is a speed of 300 km/s
_MOST_UNRAMPED = 0.05  # of a set's samples
_Pool = Callable[[str, float, int, str], Ramps | None]  # by transmitter, delay, leg and band


def with_ramps(
    tracks: Sequence[Track], series: Sequence[RampSeries], section: TrackingSection, path: KeyPath
) -> list[Track]:
    """Raw tracks in the set's bands, each with its ramps and its ratio, or else a refusal."""
    if section.turnaround_ratio and not any(track.raw for track in tracks):
        raise Refusal((*path, "turnaround_ratio"), "it is for frequencies and RU; remove it")
    series = [*series, *_oscillators(tracks, series, section)]

    @cache
    def pool(transmitter: str, delay: float, leg: int, band: str) -> Ramps | None:
        own = [one for one in series if station_key(one.transmitter) == station_key(transmitter)]
        return _joined(own, delay, leg, band) if own else None

    def completed(track: Track) -> Track:
        try:
            return _completed(track, pool, section.turnaround_ratio)
        except InputError as error:
            return replace(track, refusal=f"{track.where}: {error}")

    tracks = [completed(one) if one.raw and not one.refusal else one for one in tracks]
    kept = [one for one in tracks if _in_bands(one, section, UP, DOWN)]
    if not (kept or section.given("uplink")):  # the DSN's "Ka band" mostly has its uplink at X
        kept = [one for one in tracks if _in_bands(one, section, DOWN)]
    if not kept:
        held = sorted({"/".join(filter(None, one.bands)).title() for one in tracks})
        key = section.given("band", "uplink", "downlink")[0]
        raise Refusal((*path, key), f"the file's bands are {', '.join(held)}; choose from these")
    return _coherent(kept, section)


def frequencies_of(track: Track) -> tuple[float, float]:
    """Up and down, in Hz."""
    assert track.raw and track.raw.ramps
    sent = float(np.median(track.raw.ramps.frequencies))
    return sent, sent * track.raw.ratio


def ramped_fields(track: Track) -> dict[str, Any]:
    """Those of its observable."""
    assert track.raw
    up = track.bands[UP]
    return vars(track.raw) | {"per_cycle": range_units_per_cycle(up) if up in BANDS else None}


def drop_unramped(
    parts: Sequence[tuple[Track, BoolArray]], held: Sequence[Track], orbit: Orbit
) -> None:
    """Take out of each track's chosen rows those that surely have no ramp.

    A few are to be expected, where the DSN names the wrong transmitter at a handover. Many, or any
    in the midst of a pass, mean that records are lost. Three-way data may be of handovers alone,
    so theirs are weighed against all that the files have `held`.
    """
    lost, count, share, text = False, 0, 0.0, ""
    chosen = sum(int(rows.sum()) for _, rows in parts)
    every = sum(len(track.elapsed) for track in held)
    for track, rows in parts:
        if not (track.raw and (ramps := track.raw.ramps)):
            continue
        first, last = _sent_between(ramps, track, orbit)
        bare = rows & ~ramps.meet(first, last)
        if not (bare := bare | _counted_through_hole(ramps, track, rows, first, last)).any():
            continue
        half = (track.count_time or 0.0) / 2
        in_hole = bare & ramps.has_hole(first - half, last + half)
        if not text or (in_hole.any() and not lost):
            row = int(np.argmax(in_hole if in_hole.any() else bare))
            text = (
                f"{track.place_of(row)}: a ramp is missing: no record says what {track.path[0]} "
                f"sent for the sample received at {track.epoch + float(track.elapsed[row])}"
            )
        lost, count = lost or bool(in_hole.any()), count + int(bare.sum())
        share += bare.sum() / (every if track.link == "three_way" else chosen)
        rows &= ~bare
    if lost or share > _MOST_UNRAMPED or count == chosen:
        raise InputError(
            f"{text}, or for {count - 1:,} more; add the file that does, or leave these out by "
            '"stations", "start", "stop" or "windows"'
        )
    if count:
        warn("unread", f"{text}; it is left out, with {count - 1:,} more such")


def _counted_through_hole(
    ramps: Ramps, track: Track, chosen: BoolArray, first: FloatArray, last: FloatArray
) -> BoolArray:
    """A hole may be shorter than the light time's doubt, but adjoining counts cannot miss it."""
    found, count = np.zeros(len(chosen), dtype=bool), track.count_time or 0.0
    rows = np.flatnonzero(chosen)[np.argsort(track.elapsed[chosen])]
    breaks = np.diff(track.elapsed[rows], prepend=-np.inf, append=np.inf) > 1.001 * count
    begun, ended = last[rows[breaks[:-1]]], first[rows[breaks[1:]]]
    found[rows] = ((begun < ended) & ramps.has_hole(begun, ended))[np.cumsum(breaks[:-1]) - 1]
    return found & ramps.has_hole(first - count / 2, last + count / 2)


def _sent_between(ramps: Ramps, track: Track, orbit: Orbit) -> tuple[FloatArray, FloatArray]:
    """Only the simulation knows the light time exactly."""
    received = ramps.clock(Timeline(track.epoch, "TDB"), track.elapsed)
    distance, doubt = orbit.rough_distance((track.epoch - orbit.epoch) + track.elapsed)
    slowness = (len(track.path) - 1) / SPEED_OF_LIGHT
    shortest = np.maximum(distance - doubt, 0.0)
    return received - slowness * (distance + doubt), received - slowness * shortest


def _oscillators(
    tracks: Sequence[Track], series: Sequence[RampSeries], section: TrackingSection
) -> list[RampSeries]:
    """A steady frequency for each one-way downlink that has no ramps.

    It is one for all stations and files, so that its error is one parameter: the set's `downlink`,
    or else the first that the files give.
    """
    ramped = {station_key(one.transmitter) for one in series}
    stated = section.downlink if section.downlink not in [b[DOWN] for b in BANDS.values()] else None
    found: dict[tuple[str, str], RampSeries] = {}
    for track in sorted(tracks, key=lambda one: one.epoch + float(one.elapsed.min())):
        one_way = track.raw and len(track.path) == 2 and station_key(track.path[0]) not in ramped
        if track.raw and one_way and (frequency := stated or track.raw.oscillator):
            pieces = np.array([[-1e6], [np.inf], [frequency], [0.0]])
            steady = RampSeries(track.where, track.path[0], track.epoch, *pieces)
            found.setdefault((track.path[0], band_of(frequency, DOWN)), steady)
    return list(found.values())


def _completed(track: Track, pool: _Pool, stated_ratio: float | None) -> Track:
    raw, one_way, is_doppler = track.raw, len(track.path) == 2, track.kind.carrier_phase
    assert raw
    sender, (up, down) = track.path[0], (band.lower() for band in track.bands)
    if is_doppler:
        down = band_of(received := float(np.median(track.values)), DOWN)
    if one_way:
        up = ""
    elif up not in BANDS and (every := pool(sender, raw.uplink_delay, UP, "")):
        start = every.clock(Timeline(track.epoch, "TDB"), track.elapsed[:1])
        up = band_of(float(every.at(start)[0]), UP)
    if (ramps := pool(sender, raw.uplink_delay, *((DOWN, down) if one_way else (UP, up)))) is None:
        remedy = (
            'give the set its nominal frequency as "downlink"'
            if one_way
            else "add the file that has its ramps or its TRANSMIT_FREQ"
        )
        band = f" in {up.title()} band" * (up in BANDS)
        raise InputError(f"a ramp is missing: no record says what {sender} sent{band}; {remedy}")
    ratio = 1.0 if one_way else stated_ratio or raw.ratio
    if not is_doppler and up not in BANDS:
        raise InputError("range units are defined only for an uplink in S, X or Ka band")
    if not ratio:
        down = down if is_doppler or down in BANDS else up
        if not {up, down} <= BANDS.keys():
            raise InputError(
                "its frequencies are not in S, X or Ka band; check them and FREQ_OFFSET, which "
                'adds to RECEIVE_FREQ alone, or give a "turnaround_ratio"'
            )
        ratio = turnaround_ratio(up, down)
    track = replace(track, bands=(up, down), raw=replace(raw, ramps=ramps, ratio=ratio))
    if is_doppler and abs(received / (expected := frequencies_of(track)[DOWN]) - 1) > _MOST_SHIFT:
        raise InputError(
            f"{received:,.0f} Hz were received where about {expected:,.0f} Hz are due; check "
            'FREQ_OFFSET, and the set\'s "turnaround_ratio" or "downlink"'
        )
    return track


def _joined(series: Sequence[RampSeries], delay: float, leg: int, band: str) -> Ramps | None:
    """Those in a band, or all if it is not known. Each ramp ends any earlier one."""
    epoch = min(one.epoch for one in series)
    starts, stops, frequencies, rates = np.hstack([_on_clock(one, epoch) for one in series])
    order = np.lexsort([stops, starts])
    order = order[stops[order] > starts[order]]
    starts, stops, frequencies, rates = (one[order] for one in (starts, stops, frequencies, rates))
    stops[:-1] = np.minimum(stops[:-1], starts[1:])
    kept = (stops > starts + 1e-6) & (frequencies > 0)
    if band in BANDS:
        kept &= [band_of(one, leg) == band for one in frequencies.tolist()]
    pieces = (one[kept] for one in (starts, stops, frequencies, rates))
    return Ramps(epoch + delay, *pieces) if kept.any() else None


def _on_clock(series: RampSeries, epoch: Epoch) -> FloatArray:
    times = (series.epoch - epoch) + np.array([series.starts, series.stops])
    finite = np.isfinite(times)
    times[finite] = Timeline(epoch, "TT").from_tdb(times[finite])
    return np.array([*times, series.frequencies, series.rates])


def _in_bands(track: Track, section: TrackingSection, *legs: int) -> bool:
    """The set's keys select among raw data, where their bands are known."""
    for leg in legs if track.raw else ():
        key = ("uplink", "downlink")[leg]
        own, wanted = track.bands[leg].lower(), band_of(section.frequencies[leg], leg)
        if section.given("band", key) and own in BANDS and own != wanted:
            return False
    return True


def _coherent(tracks: list[Track], section: TrackingSection) -> list[Track]:
    """One-way data hold an oscillator's error, so beside others they must be asked for."""
    one_way = [track for track in tracks if track.raw and len(track.path) == 2]
    if section.given("link") or len(one_way) in (0, len(tracks)):
        return tracks
    warn(
        "unread",
        f"{one_way[0].where}: {sum(len(one.elapsed) for one in one_way):,} one-way samples are "
        'left out; fit them in a set with "link: one_way", and estimate "oscillator_bias"',
    )
    return [track for track in tracks if track not in one_way]

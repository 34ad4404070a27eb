"""A whole TDM, segment by segment. A fault in one kind of data spoils no other."""

from dataclasses import replace

from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.dates import time_scale
from odpipe.formats.tracking.observations import (
    Calibrations,
    MediaSeries,
    RampSeries,
    Track,
)
from odpipe.formats.tracking.tdm.angles import angle_track
from odpipe.formats.tracking.tdm.clocks import CLOCK_KEYS, ClockSeries, with_clocks
from odpipe.formats.tracking.tdm.radio import one_form_of_doppler, radio_track
from odpipe.formats.tracking.tdm.ramps import read_ramps
from odpipe.formats.tracking.tdm.series import (
    ANGLE_KEYS,
    KEYWORD_TYPES,
    METADATA_KEYS,
    RECEIVED_KEYS,
    SENT_KEYS,
    SENT_RATE_KEYS,
    TdmSeries,
    participants_of,
    read_series,
    records_of,
    time_fault,
)
from odpipe.formats.tracking.tdm.unread import MEDIA_KEYS, say_unread

INSTANTANEOUS = "These values were simulated without light time."  # as a COMMENT
_MEDIA = {"TROPO_DRY": ("dry", 1e-3), "TROPO_WET": ("wet", 1e-3), "STEC": ("electrons", 1e16)}
_UNCHOSEN = Calibrations()


def read_tdm(
    text: str, name: str, round_trip: bool = False, chosen: Calibrations = _UNCHOSEN
) -> list[Track | RampSeries]:
    tracks, clock_series, media, untimed = [], [], [], []
    ramps: list[RampSeries] = []
    read = {*KEYWORD_TYPES, *CLOCK_KEYS * chosen.clocks, *MEDIA_KEYS * bool(chosen.media)}
    skipped = {*CLOCK_KEYS * (not chosen.clocks), *MEDIA_KEYS * (chosen.media is False)}
    others: dict[str, int] = {}
    unpaired: list[str] = []
    for metadata, data in ccsds.segments(text, name, METADATA_KEYS):
        comments = {entry.value for entry in data if entry.key == "COMMENT"}
        light_time, angles = INSTANTANEOUS not in comments, {}
        records = records_of(metadata, data)
        ramps += read_ramps(metadata, records)
        for key, entries in records.items():
            if key in skipped or key in SENT_KEYS or key in SENT_RATE_KEYS:
                continue
            if key not in read:
                others.setdefault(key, entries[0].line)
            elif fault := time_fault(metadata):
                untimed.append((fault, key))
            elif key in ANGLE_KEYS:
                angles[key] = entries
            elif key in KEYWORD_TYPES:
                track = radio_track(
                    read_series(key, metadata, entries), round_trip, chosen.station_delays
                )
                tracks.append(replace(track, light_time=light_time))
            elif key in MEDIA_KEYS:
                media.append(_medium(read_series(key, metadata, entries), entries[0].line))
            else:
                clock_series.append(_clock(read_series(key, metadata, entries)))
        try:
            if angles:
                tracks.append(
                    replace(angle_track(metadata, angles, comments), light_time=light_time)
                )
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
        known = (key for key in KEYWORD_TYPES if key not in RECEIVED_KEYS[1:])
        raise InputError(f"{name}: {held}; odpipe reads {', '.join(known)}")
    for key, fault in {key: fault for fault, key in reversed(untimed)}.items():
        warn("unread", f"{fault}. The {key} records of such segments are not read")
    say_unread(name, others)
    shared, tracks = tuple(media), one_form_of_doppler(tracks)
    return [*(replace(track, media=shared) for track in with_clocks(tracks, clock_series)), *ramps]


def _clock(series: TdmSeries) -> ClockSeries:
    names, scale = participants_of(series.metadata), series.metadata.read("TIME_SYSTEM", time_scale)
    return ClockSeries(
        series.key, series.where, names, scale, series.epoch, series.elapsed, series.values
    )


def _medium(series: TdmSeries, line: int) -> MediaSeries:
    medium, size = _MEDIA[series.key]
    metadata, records = series.metadata, (series.epoch, series.elapsed, size * series.values)
    return MediaSeries(metadata.name, line, series.key, medium, participants_of(metadata), *records)

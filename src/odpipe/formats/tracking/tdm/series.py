"""A TDM's keywords, and the records of one of them in one segment."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats import ccsds
from odpipe.formats.ccsds import Block, Entry, quantity
from odpipe.formats.dates import parse_dates, time_scale
from odpipe.formats.text import shown
from odpipe.formats.tracking.observations import Track
from odpipe.formats.tracking.tdm.clocks import CLOCK_KEYS
from odpipe.formats.tracking.tdm.unread import OTHER_DATA_KEYS, numbered, unheeded
from odpipe.measurements.directions import StationDirection
from odpipe.measurements.links import Observable
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.observables.doppler import Doppler

ANGLE_KEYS = StationDirection.tdm_keywords
RECEIVED_KEYS = ("RECEIVE_FREQ", *numbered("RECEIVE_FREQ"))
SENT_KEYS, SENT_RATE_KEYS = numbered("TRANSMIT_FREQ"), numbered("TRANSMIT_FREQ_RATE")
KEYWORD_TYPES = {keyword: kind for kind in OBSERVABLES.values() for keyword in kind.tdm_keywords}
KEYWORD_TYPES |= dict.fromkeys(RECEIVED_KEYS, Doppler)
_UNITS = {"DOR": "s", "CLOCK_BIAS": "s", "CLOCK_DRIFT": "s/s"}
_UNITS |= dict.fromkeys(ANGLE_KEYS, "deg")
_UNITS |= dict.fromkeys((*RECEIVED_KEYS, *SENT_KEYS), "hz") | dict.fromkeys(SENT_RATE_KEYS, "hz/s")
_UNITS |= {"TROPO_DRY": "m", "TROPO_WET": "m", "STEC": "tecu"}
_DATA_KEYS = {*KEYWORD_TYPES, *SENT_KEYS, *SENT_RATE_KEYS, *CLOCK_KEYS, *OTHER_DATA_KEYS}
METADATA_KEYS = (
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
class TdmSeries:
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


def time_fault(metadata: Block) -> str:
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


def participants_of(metadata: Block) -> list[str]:
    return [metadata.read(key, str) for key in numbered("PARTICIPANT") if key in metadata]


def records_of(metadata: Block, data: list[Entry]) -> dict[str, list[Entry]]:
    records: dict[str, list[Entry]] = defaultdict(list)
    for entry in data:
        if entry.key in _DATA_KEYS:
            records[entry.key].append(entry)
        elif entry.key not in ("COMMENT", "DATA_START", "DATA_STOP"):
            remedy = ccsds.nearest_keyword(entry.key, sorted(_DATA_KEYS))
            if entry.key in METADATA_KEYS:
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
    return _UNITS.get(key) or KEYWORD_TYPES[key].unit


def read_series(key: str, metadata: Block, entries: list[Entry]) -> TdmSeries:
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
    return TdmSeries(key, metadata, where(0), *parse_dates(dates, scale, where), values)


def described(series: TdmSeries, kind: type[Observable]) -> Track:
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
        participants=tuple(participants_of(metadata)),
        cautions=tuple(unheeded(metadata, series.is_raw)),
    )


def read_path(metadata: Block, key: str) -> list[str]:
    path = metadata.read(key, lambda text: [word.strip() for word in text.split(",")])
    if len(path) < 2 or not all(re.fullmatch("[1-5]", word) for word in path):
        raise metadata.refusal(key, "it must list participants by their numbers, such as 1,2,1")
    return path


def read_amount(metadata: Block, key: str, unit: str, most: float = np.inf) -> float:
    amount = metadata.read(key, lambda text: quantity(text, unit), 0.0)
    if not 0 <= amount <= most:
        raise metadata.refusal(key, f"{amount:g} {unit} is impossible")
    return amount


def read_delay(metadata: Block, direction: str, participant: str) -> float:
    return read_amount(metadata, f"{direction}_DELAY_{participant}", "s", 1000.0)


def read_correction(metadata: Block, keyword: str) -> float:
    """What is still to be added to the values, in their own unit."""
    family = "RANGE" if keyword == "DOR" else re.sub(r"_[A-Z].*", "", keyword)
    key, unit = f"CORRECTION_{family}", _unit("RANGE" if keyword == "DOR" else keyword, metadata)
    correction = metadata.read(key, lambda text: quantity(text, unit), 0.0)
    if not correction or metadata.choice("CORRECTIONS_APPLIED", "YES", "NO") == "YES":
        return 0.0
    if keyword == "DOR":
        raise metadata.refusal(key, "its meaning for DOR is not defined; apply it beforehand")
    return correction

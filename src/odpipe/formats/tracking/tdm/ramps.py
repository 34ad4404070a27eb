"""The frequencies that a TDM says were sent: TRANSMIT_FREQ_n and TRANSMIT_FREQ_RATE_n.

Each holds until the next of its kind. The last holds until the segment's STOP_TIME, if later,
and otherwise until another segment takes over. A frequency of zero turns the transmitter off.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.formats.ccsds import Block, Entry
from odpipe.formats.dates import parse_date, time_scale
from odpipe.formats.tracking.observations import RampSeries
from odpipe.formats.tracking.tdm.series import (
    KEYWORD_TYPES,
    SENT_KEYS,
    SENT_RATE_KEYS,
    read_correction,
    read_series,
    time_fault,
)

_SLACK = 3600.0  # s past a STOP_TIME that is the last sample's, and not the end of the signal


def _pieces(
    where: str,
    transmitter: str,
    epoch: Epoch,
    frequencies: FloatArray,
    rates: FloatArray,
    stop: float,
    slack: float,
) -> RampSeries:
    """The records of both kinds are [time or value, record]."""
    frequencies, rates = (one[:, np.argsort(one[0], kind="stable")] for one in (frequencies, rates))
    times = np.unique(np.round(np.concatenate([frequencies[0], rates[0]]), 7))
    times = times[times >= np.round(frequencies[0, 0], 7)]
    rate = np.append(0.0, rates[1])[np.searchsorted(np.round(rates[0], 7), times, side="right")]
    given = np.searchsorted(np.round(frequencies[0], 7), times, side="right") - 1
    gained = np.append(0.0, np.cumsum(rate[:-1] * np.diff(times)))
    since = np.searchsorted(times, np.round(frequencies[0], 7))[given]
    frequency = frequencies[1, given] + (gained - gained[since])
    end = stop + slack if stop > times[-1] + 1 else np.inf
    frequency[frequencies[1, given] <= 0] = 0.0
    return RampSeries(where, transmitter, epoch, times, np.append(times[1:], end), frequency, rate)


def read_ramps(metadata: Block, records: dict[str, list[Entry]]) -> Iterator[RampSeries]:
    slack = _SLACK if records.keys() & KEYWORD_TYPES else 0.0
    for key, rate_key in zip(SENT_KEYS, SENT_RATE_KEYS, strict=True):
        if rate_key in records and key not in records:
            where = f"{metadata.name}:{records[rate_key][0].line}"
            warn("unread", f"{where}: {rate_key} is not read without a {key} in its segment")
        if key not in records or time_fault(metadata):
            continue
        sent, rates = read_series(key, metadata, records[key]), np.zeros((2, 0))
        if rate_key in records:
            own = read_series(rate_key, metadata, records[rate_key])
            rates = np.array([(own.epoch - sent.epoch) + own.elapsed, own.values])
        stop, scale = np.inf, metadata.read("TIME_SYSTEM", time_scale)
        if "STOP_TIME" in metadata:
            stop = metadata.read("STOP_TIME", partial(parse_date, scale=scale))[0] - sent.epoch
        frequencies = np.array([sent.elapsed, sent.values + read_correction(metadata, key)])
        name = metadata.read(f"PARTICIPANT_{key[-1]}", str)
        yield _pieces(sent.where, name, sent.epoch, frequencies, rates, stop, slack)

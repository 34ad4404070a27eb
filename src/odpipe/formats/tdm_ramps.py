"""The frequencies that a TDM says were sent: TRANSMIT_FREQ_n and TRANSMIT_FREQ_RATE_n.

Each holds until the next of its kind. The last holds until the segment's STOP_TIME, if later,
and otherwise until another segment takes over. A frequency of zero turns the transmitter off.
"""

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.formats.observations import RampSeries

_SLACK = 3600.0  # s past STOP_TIME, which is that of the last record and not of the signal


def ramp_series(
    where: str,
    transmitter: str,
    epoch: Epoch,
    frequencies: FloatArray,
    rates: FloatArray,
    stop: float | None,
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
    end = stop + _SLACK if stop is not None and stop > times[-1] + 1 else np.inf
    frequency[frequencies[1, given] <= 0] = 0.0
    return RampSeries(where, transmitter, epoch, times, np.append(times[1:], end), frequency, rate)

"""Errors of the equipment, in the units of the measurement."""

from collections.abc import Callable

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.measurements.links import Columns, Link


def bias(observable: str) -> Callable[[Link, FloatArray], Columns]:
    """A constant added to one observable, for each tracking set and whoever tracks."""

    def columns(link: Link, times: FloatArray) -> Columns:
        if link.type == observable:
            yield f"{link.set}:{link.label}", np.ones(len(times))

    return columns


def oscillator_bias(link: Link, times: FloatArray) -> Columns:
    """The spacecraft oscillator's error at the epoch, as the range rate that it mimics."""
    if link.type == "doppler" and link.one_way:
        yield "", np.ones(len(times))


def oscillator_drift(link: Link, times: FloatArray) -> Columns:
    if link.type == "doppler" and link.one_way:
        yield "", times

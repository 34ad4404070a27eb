"""Samples that were given twice. One link cannot measure the same thing twice at one instant."""

from collections.abc import Hashable

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.measurements.links import Link

# In s: more than rounding to a millisecond moves a tag, and less than a step of one.
_SAME_INSTANT = 6e-4


def measurement_of(link: Link) -> Hashable:
    """What links share if their samples at one instant are the same sample."""
    return type(link.observable), link.observable.count_time, link.route, link.frequencies


def originals(times: FloatArray) -> IntArray:
    """For each sample, the index of the first given at its instant, which may be itself."""
    if not len(times):
        return np.zeros(0, dtype=int)
    order = np.argsort(times, kind="stable")
    ordered = times[order]
    begins = np.diff(ordered, prepend=-np.inf) > _SAME_INSTANT
    # Steps that are each shorter than that, and add up to more, are true samples at a high rate.
    group = np.cumsum(begins) - 1
    spans = np.maximum.reduceat(ordered, np.flatnonzero(begins)) - ordered[begins]
    begins |= (spans[group] > _SAME_INSTANT) & (np.diff(ordered, prepend=-np.inf) > 0)
    first = np.empty(len(times), dtype=int)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(begins))[np.cumsum(begins) - 1]
    return first


def is_first(times: FloatArray) -> BoolArray:
    return originals(times) == np.arange(len(times))

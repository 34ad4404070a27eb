"""Observed samples that several sets select count once, in the first set that a solution uses."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from odpipe.arrays import BoolArray
from odpipe.measurements.model import Samples
from odpipe.measurements.repeats import is_first, measurement_of
from odpipe.specs.simulation import SharedLink


def counted_once(samples: Samples, used: BoolArray) -> BoolArray:
    """Those of the used samples that repeat no other. Simulated ones are all independent."""
    twins: dict[Hashable, list[int]] = defaultdict(list)
    for number, link in enumerate(samples.links):
        if isinstance(link, SharedLink):
            twins[measurement_of(link), link.source].append(number)
    counted = used.copy()
    for numbers in twins.values():
        rows = np.concatenate([np.flatnonzero(used & (samples.link == one)) for one in numbers])
        width = samples.links[numbers[0]].observable.width
        counted[rows] = np.repeat(is_first(samples.times[rows[::width]]), width)
    return counted

"""How a study uses the element sets of a TLE or an OMM, and where it should not."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from odpipe.arrays import norm
from odpipe.astro.constants import DAY
from odpipe.astro.element_sets import ElementSet
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.specs.trajectory import ElementFit

_LOW_PERIOD = 225 * 60.0  # s; below it, SGP4 itself counts an orbit as near the Earth
_FRESH_IF_LOW, _FRESH_IF_HIGH = 7 * DAY, 30 * DAY
_LEAST_SPAN = 0.25  # of a revolution
_MOST_SPAN = 30 * DAY


def fit_to(sets: Sequence[ElementSet], epoch: Epoch, span: float | None, name: str) -> ElementFit:
    """Of the nearest set. The span is by default a day or a revolution, whichever is longer."""
    own = _nearest(sets, epoch)
    doubt_age([own], epoch, epoch, name)
    wanted = max(DAY, own.period) if span is None else span
    if span and not _LEAST_SPAN * own.period <= span <= max(_MOST_SPAN, own.period):
        raise InputError(
            f'"fit_span" must be from a quarter of a revolution, {own.period / 240:.0f} min, to '
            f"{_MOST_SPAN / DAY:g} d; or 0 s, for SGP4's own state"
        )
    end = (epoch - own.epoch) + wanted
    if end > 0 and (lasts := own.lasts(end)) < end:
        raise InputError(
            f"by SGP4, the orbit of {name} has decayed soon after {own.epoch + lasts}, within the "
            'span to which its state is fitted; give a shorter "fit_span"'
        )
    return ElementFit(own, wanted)


def doubt_age(sets: Sequence[ElementSet], first: Epoch, last: Epoch, name: str) -> None:
    """For the span over which SGP4 stands for the orbit."""
    changes = [
        (middle, before, after)
        for before, after in pairwise(sets)
        if first < (middle := before.epoch + (after.epoch - before.epoch) / 2) < last
    ]
    dates = [first, last, *(middle for middle, _, _ in changes)]
    worst = max(dates, key=lambda date: abs(date - _nearest(sets, date).epoch))
    own = _nearest(sets, worst)
    if (age := abs(worst - own.epoch)) > (
        _FRESH_IF_LOW if own.period < _LOW_PERIOD else _FRESH_IF_HIGH
    ):
        warn(
            "stale_elements",
            f"the elements of {name} are of {own.epoch}, and are used {age / DAY:,.0f} d from "
            "that date, though SGP4 may drift by kilometres each day; give a set of a nearer date",
        )
    for middle, before, after in changes[:1]:
        states = [one.states(Timeline(middle, "TT"), np.zeros(1))[0] for one in (before, after)]
        warn(
            "coarse_table",
            f"{name} jumps by {norm((states[1] - states[0])[:3]):.2g} km at {middle}, from one set "
            'of elements to the next; give one set, or start from it with "state"',
        )


def _nearest(sets: Sequence[ElementSet], date: Epoch) -> ElementSet:
    return min(sets, key=lambda one: abs(one.epoch - date))

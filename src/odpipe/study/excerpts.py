"""A body's kernel or integrated path, from the planner's hands into a job's plain arrays.

How far a path is needed is known only when a task has been made. So bodies carry a `Source` until
then, and `with_excerpts` puts a part of each in its place.
"""

import math
from collections.abc import Callable
from dataclasses import InitVar, dataclass, fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeAlias, TypeVar

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.histories import Excerpt, History
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError, Unsolvable
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.document import KeyPath, Refusal

T = TypeVar("T")
Span: TypeAlias = tuple[Epoch, Epoch]


@dataclass(frozen=True, eq=False)
class Source(History):
    """Its fields say which it is, and so give its digest."""

    path: KeyPath  # in the study
    read: InitVar[Callable[[Epoch, Epoch], tuple[Timeline, Spline]]]

    def __post_init__(self, read: Callable[[Epoch, Epoch], tuple[Timeline, Spline]]) -> None:
        vars(self)["_read"] = cache(read)

    def __call__(self, timeline: Timeline, times: FloatArray) -> FloatArray:
        span = timeline.epoch_at(times.min()), timeline.epoch_at(times.max())
        try:
            for date in span:
                if max(self.first - date, date - self.last) > 1:
                    raise Unsolvable(self.lacking(date))
            return self.over(span)(timeline, times)
        except Unsolvable as failure:
            raise Refusal(self.path, str(failure)) from None

    def over(self, span: Span) -> Excerpt:
        """Out to whole days, so that like spans share their arrays."""
        first = Epoch(int(DAY * (math.ceil(span[0].whole / DAY) - 1)))
        last = Epoch(int(DAY * (math.floor(span[1].whole / DAY) + 1)))
        try:
            timeline, spline = vars(self)["_read"](max(first, self.first), min(last, self.last))
        except (InputError, Unsolvable) as error:
            raise Refusal(self.path, str(error)) from None
        return Excerpt(self.key, self.words, self.first, self.last, timeline, spline)


def span_of(spec: TrajectorySpec) -> Span:
    """All that its stage may integrate."""
    first, last = map(spec.timeline.epoch_at, spec.span)
    if fit := spec.element_fit:
        return first, max(last, spec.timeline.epoch_at(fit.span))
    if transfer := spec.transfer:
        beyond = transfer.arrival + 0.1 * (transfer.arrival - transfer.departure)
        return min(first, transfer.departure), max(last, beyond)
    return (first + -spec.halo.margin, last + spec.halo.margin) if spec.halo else (first, last)


def with_excerpts(spec: T, span: Span) -> T:
    """Any spec, with each source within it cut to a span, or to that of its own trajectory."""

    def cut(value: Any, span: Span) -> Any:
        if isinstance(value, Source):
            return value.over(span)
        if isinstance(value, tuple | list):
            items = [cut(one, span) for one in value]
            return type(value)(items) if any(map(_differs, items, value)) else value
        if isinstance(value, dict):
            entries = {key: cut(one, span) for key, one in value.items()}
            return entries if any(map(_differs, entries.values(), value.values())) else value
        if not is_dataclass(value) or isinstance(value, type):
            return value
        span = span_of(value) if isinstance(value, TrajectorySpec) else span
        own = {one.name: cut(getattr(value, one.name), span) for one in fields(value)}
        changes = {key: new for key, new in own.items() if _differs(new, getattr(value, key))}
        return replace(value, **changes) if changes else value

    return cut(spec, span)


def _differs(new: object, old: object) -> bool:
    return new is not old

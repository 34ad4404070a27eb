"""A value that varies over a sweep, held once for each distinct value rather than for each case.

A million cases usually have only a few trajectories and a few thousand solutions. `vary` applies a
function to the combinations that really occur, and so finds them without visiting the cases.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from odpipe.arrays import IntArray
from odpipe.cautions import Caution, collecting, repeat
from odpipe.study import limits
from odpipe.study.document import Refusal

T = TypeVar("T")
_MOST_WARNINGS = 100  # of one call; each costs a pass over the cases


@dataclass(frozen=True, eq=False)
class Varied(Generic[T]):
    values: list[T]
    index: IntArray  # into the values: one dimension an axis, of length 1 where it has no effect

    def first_places(self) -> list[dict[int, int]]:
        """For each value, a position on each axis that has an effect, at which it occurs."""
        _, firsts = np.unique(self.index, return_index=True)
        return [
            {axis: int(at) for axis, at in enumerate(place) if self.index.shape[axis] > 1}
            for place in (np.unravel_index(first, self.index.shape) for first in firsts)
        ]


def vary(
    function: Callable[..., T], *inputs: Varied[Any], key: Callable[[T], Hashable] | None = None
) -> Varied[T]:
    """The function of the inputs' values. Results with equal keys count as one.

    Its warnings are passed on with the cases that they hold for.
    """
    shape = np.broadcast_shapes(*(varied.index.shape for varied in inputs))
    if math.prod(shape) > limits.CASES:
        raise Refusal(("sweep",), f"the sweep passes the limit of {limits.CASES:,} cases")
    combined = np.zeros((1,) * len(shape), dtype=np.int64)
    for varied in inputs:
        if len(varied.values) > 1:
            both = combined * len(varied.values) + varied.index
            combined = np.unique(both, return_inverse=True)[1].reshape(both.shape)
    _, firsts = np.unique(combined, return_index=True)
    if len(firsts) > limits.DISTINCT_SETTINGS:
        raise Refusal(
            ("sweep",),
            f"one stage would have {len(firsts):,} distinct cases, over the limit of "
            f"{limits.DISTINCT_SETTINGS:,}; sweep fewer values",
        )
    picks = [
        [varied.values[k] for k in _narrowed(varied.index, combined.shape).ravel()[firsts].tolist()]
        for varied in inputs
    ]
    numbers: dict[Hashable, int] = {}
    values: list[T] = []
    renumbered = []
    warned: dict[Caution, list[int]] = defaultdict(list)
    for count, arguments in enumerate(zip(*picks, strict=True)):
        with collecting() as said:
            value = function(*arguments)
        for caution in said:
            warned[caution].append(count)
        renumbered.append(numbers.setdefault(key(value) if key else count, len(values)))
        if renumbered[-1] == len(values):
            values.append(value)
    for caution, counts in islice(warned.items(), _MOST_WARNINGS):
        repeat({caution: np.isin(combined, counts)})
    index = np.array(renumbered)[combined]
    for axis in range(index.ndim):
        if index.shape[axis] > 1 and not np.diff(index, axis=axis).any():
            index = index.take([0], axis=axis)
    return Varied(values, index)


def _narrowed(index: IntArray, shape: tuple[int, ...]) -> IntArray:
    return np.broadcast_to(index[tuple(slice(length) for length in shape)], shape)

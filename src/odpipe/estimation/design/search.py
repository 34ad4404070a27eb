"""The best schedule of each size.

With considered errors a pass can do harm, and its worth depends on the others, so adding the best
pass each time can end five times off. A small problem is enumerated. A large one is searched by
exchanging one pass at a time, from the neighbouring sizes' best and from seeded restarts.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import TypeAlias

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.estimation.design.candidates import Candidates, but_one

Choice: TypeAlias = tuple[int, ...]  # the numbers of a schedule's passes, in order

# Effort is counted, and never timed, so that an answer does not depend on the machine.
# Its unit is about a second of one core.
_EFFORT = 11.0  # for sizes up to 16; restarts end when it is spent
_OVERRUN, _MOST_OVERRUN = 1.2, 2.5  # times that: exchanges end, and those for a new size too
_FLOPS = 8e9  # in one unit
_CALL, _ITEM = 3e-4, 3e-6  # the least effort for one call of the shortcut, and for a pass in it
_LONGEST_STEP = 4e-3  # if trying every pass takes more, an exchange tries only some
_FEWEST_TRIED = 40
_MOST_ROUNDS = 20  # of restarts
_GAIN = 1e-6  # a smaller one is not worth an exchange


def can_enumerate(candidates: Candidates, most: int) -> bool:
    count, height, size = candidates.passes.estimated.shape
    width = size + candidates.target[..., 0].size
    each = [10 * _ITEM + 4 * (k * height + size) * size * width / _FLOPS for k in range(most + 1)]
    counts = (min(math.comb(count, k), 10**9) for k in range(most + 1))
    return sum(n * effort for n, effort in zip(counts, each, strict=True)) < _EFFORT


def enumerated(candidates: Candidates, most: int, robust: bool) -> list[Choice]:
    """For each size from 1. A robust one is judged by the worst of itself and of each loss."""
    chosen: list[Choice] = []
    fewer: dict[Choice, float] = {}
    for size in range(1, most + 1):
        choices = list(combinations(range(len(candidates)), size))
        sigmas = scores = candidates.sigmas(np.array(choices)).tolist()
        if robust and size > 1:
            lost = [max(map(fewer.__getitem__, combinations(one, size - 1))) for one in choices]
            scores = np.maximum(lost, sigmas).tolist()
        chosen.append(min(zip(scores, sigmas, choices, strict=True))[2])
        fewer = dict(zip(choices, sigmas, strict=True))
    return chosen


def searched(
    candidates: Candidates, most: int, robust: bool, starts: Sequence[Choice] = ()
) -> list[Choice]:
    """As `enumerated`, but with no proof. None is worse than a start of its size."""
    search = _Search(candidates, most, robust)
    search.sweep()
    for start in starts:
        search.improve(start, _OVERRUN)
    for turn in range(_MOST_ROUNDS):
        search.sweep()
        for size in range(2, most + 1):
            if search.spent < 1:
                search.improve(search.shaken(size, turn), _OVERRUN)
    search.sweep()
    return [search.best[size] for size in range(1, most + 1)]


def evenly_spread(times: FloatArray, trackers: Sequence[str], size: int) -> list[Choice]:
    """From the first pass to the last with the trackers in turn, for each order of them."""
    names, owner = np.unique(trackers, return_inverse=True)
    every = list(range(len(names)))
    orders = permutations(every) if len(names) <= 3 else (every[k:] + every[:k] for k in every[:6])
    slots = np.linspace(times.min(), times.max(), size) if size > 1 else [np.median(times)]

    def spread(order: Sequence[int]) -> Iterator[int]:
        free = np.ones(len(times), dtype=bool)
        for turn, slot in enumerate(slots):
            away = np.where(free, np.abs(times - slot), np.inf)
            own = np.where(owner == order[turn % len(order)], away, np.inf)
            near = own.min() <= np.ptp(times) / size  # or else it gives up its turn
            free[taken := int(np.argmin(own if near else away))] = False
            yield taken

    return [tuple(sorted(spread(order))) for order in orders]


class _Search:
    def __init__(self, candidates: Candidates, most: int, robust: bool) -> None:
        self._candidates, self._most, self._robust = candidates, most, robust
        self._random = np.random.default_rng(0)
        self.best: dict[int, Choice] = {0: ()}
        self._effort = 0.0
        self._known: dict[tuple[Choice, bool], FloatArray] = {}
        self._tried: set[Choice] = set()  # from which exchanges have been tried
        self._passed_on: set[Choice] = set()  # to the neighbouring sizes
        _, self._height, self._size = candidates.passes.estimated.shape
        asked, considered = candidates.target[..., 0].size, candidates.direct.shape[2]
        flops = 2 * self._size * (self._height * (self._size + 3 * asked) + asked * considered)
        self._of_pass = _ITEM * (1 + asked / 8) + flops / _FLOPS

    @property
    def spent(self) -> float:
        """As a fraction of what is allowed."""
        return self._effort / (_EFFORT * max(1.0, self._most / 16))

    def sweep(self) -> None:
        """Up and then down in size, each best is a start for the next, until none changes."""
        sizes = range(self._most + 1)
        while waiting := [k for k in sizes if self.best.get(k, ()) not in self._passed_on]:
            choice = self.best[waiting[0]]
            self._passed_on.add(choice)
            if len(choice) < self._most:
                is_new = len(choice) + 1 not in self.best
                self.improve(self._grown(choice), _MOST_OVERRUN if is_new else _OVERRUN)
            if len(choice) > 2:
                fewer = but_one(np.array(choice))[np.argmin(self._losses(choice))]
                self.improve(tuple(fewer.tolist()), _OVERRUN)

    def improve(self, choice: Choice, limit: float) -> None:
        """Exchange its passes in turn, until a whole round brings nothing or so much is spent."""
        place = failures = 0
        while (
            self.spent < limit
            and failures < len(choice)
            and (failures or choice not in self._tried)
        ):
            self._tried.add(choice)
            better = self._exchanged(choice, place % len(choice))
            choice, place, failures = better or choice, place + 1, 0 if better else failures + 1
        known = self.best.get(len(choice))
        if known is None or self._score(choice) < self._score(known):
            self.best[len(choice)] = choice

    def shaken(self, size: int, turn: int) -> Choice:
        """A restart: wholly random, or the best with some of its passes replaced."""
        kept = self._random.permutation(self.best[size])[: (size + 1) // 2 * (turn % 2)]
        others = self._random.permutation(self._others(tuple(kept)))[: size - len(kept)]
        return tuple(sorted([*kept.tolist(), *others.tolist()]))

    def _grown(self, choice: Choice) -> Choice:
        """With the pass that helps most, or for a robust one that best stands in for the worst."""
        base, others = np.array(choice, dtype=int), self._others(choice)
        if self._robust and len(choice) > 1:
            base = np.delete(base, np.argmax(self._losses(choice)))
        return tuple(sorted([*choice, int(others[np.argmin(self._with_each(base, others))])]))

    def _exchanged(self, choice: Choice, place: int) -> Choice | None:
        """A better one with another pass in this place, if there is one.

        Losing the new pass costs what losing the old one did. So a robust exchange must lower the
        worst of the other losses, and most passes fail at the first of them.
        """
        rest, others = np.delete(choice, place), self._worth_trying(choice, choice[place])
        bases, bound = [rest], self._score(choice, place) * (1 - _GAIN)
        if self._robust and len(rest):
            bases[:0] = but_one(rest)[np.argsort(-np.delete(self._losses(choice), place))]
        worst = np.zeros(len(others))
        for base in bases:
            if len(others):
                worst = np.maximum(worst, self._with_each(base, others))
                others, worst = others[worst < bound], worst[worst < bound]
        if not len(others):
            return None
        new = int(others[np.argmin(worst)])
        better = tuple(sorted([*rest.tolist(), new]))
        return better if self._score(better, better.index(new)) < bound else None

    def _worth_trying(self, choice: Choice, old: int) -> IntArray:
        """All, or if that is slow, half of them the old one's neighbours and half at random."""
        others = self._others(choice)
        half = max(_FEWEST_TRIED, int(_LONGEST_STEP / self._of_pass)) // 2
        others = others[np.argsort(np.abs(others - old), kind="stable")]
        return np.append(others[:half], self._random.permutation(others[half:])[:half])

    def _others(self, choice: Choice) -> IntArray:
        return np.delete(np.arange(len(self._candidates)), np.array(choice, dtype=int))

    def _score(self, choice: Choice, spared: int | None = None) -> float:
        """Its sigma, or if it is to be robust that of any worse loss, apart from one place's."""
        sigma = float(self._sigmas(choice)[0])
        if not self._robust or len(choice) == 1:
            return sigma
        return np.delete(self._losses(choice), [] if spared is None else spared).max(initial=sigma)

    def _losses(self, choice: Choice) -> FloatArray:
        """The sigma without each of its passes."""
        return self._sigmas(choice, lost=True)

    def _sigmas(self, choice: Choice, lost: bool = False) -> FloatArray:
        if (key := (choice, lost)) not in self._known:
            own, every = self._candidates.among(np.array(choice)), np.arange(len(choice))
            self._known[key] = sigmas = own.sigmas(but_one(every) if lost else every[None])
            size, rows = own.target.shape[2], len(choice) * self._height
            flops = 4 * len(sigmas) * (rows + size) * size**2 + 4 * self._size**2 * rows
            self._effort += _CALL + flops / _FLOPS
        return self._known[key]

    def _with_each(self, base: IntArray, others: IntArray) -> FloatArray:
        flops = 4 * self._size**2 * len(base) * self._height
        self._effort += _CALL + flops / _FLOPS + len(others) * self._of_pass
        return self._candidates.with_each(base, others)

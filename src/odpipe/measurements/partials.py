"""The partials of samples, by column."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.dynamics.manoeuvres import Impulses
from odpipe.dynamics.trajectory import STATE_COLUMNS


@dataclass(frozen=True, eq=False)
class Straddling:
    """The few samples that an impulse comes in the middle of, such as a Doppler count."""

    rows: IntArray
    impulse: IntArray  # the first of its three columns
    of_state: FloatArray  # [entry, 6]: the partials of the part of the sample that follows it

    @classmethod
    def joined(cls, parts: Sequence["Straddling"]) -> "Straddling":
        none = np.zeros(0, dtype=np.int64)
        return cls(
            np.concatenate([none, *(part.rows for part in parts)]),
            np.concatenate([none, *(part.impulse for part in parts)]),
            np.concatenate([np.zeros((0, 6)), *(part.of_state for part in parts)]),
        )


@dataclass(frozen=True, eq=False)
class Partials(Mapping[str, FloatArray]):
    """An impulse's columns are made from the state's when asked for, and so take no room."""

    stored: Mapping[str, FloatArray]
    impulses: Impulses
    passed: IntArray  # for each row, how many of the impulses' columns come wholly before it
    straddling: Straddling

    @cached_property
    def of_state(self) -> FloatArray:
        """[row, 6]"""
        return np.column_stack([self.stored[name] for name in STATE_COLUMNS])

    def part(self, rows: slice | IntArray) -> "Partials":
        """For some of the rows, in their order."""
        within, numbers = self.straddling, np.arange(len(self.passed))[rows]
        own = np.isin(within.rows, numbers)
        within = Straddling(
            np.searchsorted(numbers, within.rows[own]), within.impulse[own], within.of_state[own]
        )
        stored = {name: column[rows] for name, column in self.stored.items()}
        return replace(self, stored=stored, passed=self.passed[rows], straddling=within)

    def __getitem__(self, name: str) -> FloatArray:
        if name in self.stored:
            return self.stored[name]
        number, within = self._numbers[name], self.straddling
        equivalent = self.impulses.equivalents[number]
        whole = self.of_state @ equivalent
        after = whole * (self.passed > number)
        own = within.impulse == number - number % 3
        after[within.rows[own]] = within.of_state[own] @ equivalent
        return after - whole if self.impulses.times[number] < 0 else after

    def __iter__(self) -> Iterator[str]:
        return chain(self.stored, self.impulses.columns)

    def __len__(self) -> int:
        return len(self.stored) + len(self.impulses.columns)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.impulses.columns)}

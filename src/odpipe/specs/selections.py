"""Parts of the results, as expectations, figures and analyses ask for them.

Expectations are kept in the results, so their fields are part of the format.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch

Coordinate: TypeAlias = str | float | Epoch  # a time or a sample may be given by its number
Where: TypeAlias = Mapping[str, Coordinate | list[Coordinate]]  # a list keeps its dimension
Reductions: TypeAlias = tuple[tuple[str, str], ...]  # each dimension, and what is taken along it


@dataclass(frozen=True)
class Pick:
    """A variable of the results."""

    group: str
    variable: str

    def __str__(self) -> str:
        return f"{self.group}/{self.variable}"


@dataclass(frozen=True, eq=False)
class Divisor:
    group: str
    variable: str
    where: Where

    @property
    def pick(self) -> Pick:
        return Pick(self.group, self.variable)


@dataclass(frozen=True, eq=False)
class Expected:
    """One cell of an expectation: a value with its tolerance, or bounds."""

    at: tuple[Coordinate, ...]
    value: float | None = None
    tolerance: float | None = None
    below: float | None = None
    above: float | None = None
    independent: "Expected | None" = None  # what another implementation found

    @property
    def limits(self) -> dict[str, float]:
        """Those that it has."""
        keys = ("value", "tolerance", "below", "above")
        return {key: limit for key in keys if (limit := getattr(self, key)) is not None}


@dataclass(frozen=True, eq=False)
class Expectation:
    group: str
    variable: str
    label: str
    not_reproduced: str
    where: Where
    reduce: Reductions
    along: tuple[str, ...]
    unit: str
    typed_unit: str
    typed_scale: float
    cells: tuple[Expected, ...]
    divided_by: Divisor | None = None

    @property
    def pick(self) -> Pick:
        return Pick(self.group, self.variable)


@dataclass(frozen=True, eq=False)
class CurveSpec:
    quantities: tuple[Pick, ...]
    label: str = ""
    style: str = "line"
    where: Where = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FigureSpec:
    name: str
    kind: str
    title: str = ""
    caption: str = ""
    quantities: tuple[Pick, ...] = ()  # one for each panel
    labels: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    lines: str | None = None
    curves: tuple[CurveSpec, ...] = ()
    where: Where = field(default_factory=dict)
    reduce: Reductions = ()
    log: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class AnalysisSpec:
    kind: ClassVar[str]

    name: str
    mapping: str


@dataclass(frozen=True, eq=False)
class DifferenceSpec(AnalysisSpec):
    kind = "difference"

    along: str
    case: Coordinate
    minus: Coordinate


@dataclass(frozen=True, eq=False)
class MonteCarloSpec(AnalysisSpec):
    kind = "monte_carlo"

    along: str
    confidence: float


@dataclass(frozen=True, eq=False)
class RecommendationSpec(AnalysisSpec):
    kind = "recommendation"

    choices: tuple[str, ...]
    quantities: tuple[str, ...]
    among: Where
    compare: Where


@dataclass(frozen=True, eq=False)
class ScheduleSpec(AnalysisSpec):
    """What is left to publishing. The search itself is a stage, and its group has the same name."""

    kind = "schedule"

    below: FloatArray  # by case, with length 1 where an axis has no effect; NaN if there is none
    unit: str  # of that, if there is any

"""What publishing is given: a study, and where the store holds each of its cases."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, TypeAlias

from odpipe.arrays import BoolArray, IntArray
from odpipe.cautions import Caution
from odpipe.specs.selections import AnalysisSpec, Expectation, FigureSpec

# What a change of a considered sigma does to a result, as far as the page can tell.
Effect: TypeAlias = Literal["scales", "nothing", "rerun"]


@dataclass(frozen=True, eq=False)
class AxisSpec:
    """The coordinate that an axis of the sweep gives the results."""

    name: str
    coordinate: list[str | float]
    kind: Literal["number", "date", "text"]
    unit: str = ""  # of a number as typed, or the time scale of a date
    description: str = ""
    baseline: int = 0  # the position that leaves the study as it is written, if any does


@dataclass(frozen=True, eq=False)
class Placement:
    """Where each case of a group is: the number of its task in `tasks`, its row and its column."""

    tasks: list[str]
    cells: IntArray  # [3, ...axes], with length 1 where an axis has no effect
    dimensions: list[str]
    time_scale: str


@dataclass(frozen=True, eq=False)
class Raised:
    """A warning of the plan, with the cases that it holds for."""

    caution: Caution
    cases: BoolArray


@dataclass(frozen=True, eq=False)
class Listing:
    """A table of words."""

    title: str
    head: list[str]
    rows: list[list[str]]


@dataclass(frozen=True, eq=False)
class Assumed:
    """In the study's own case."""

    perfect: list[str] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)


@dataclass(frozen=True)
class SliderSetting:
    """A considered parameter in some cases of the sweep."""

    effect: Effect
    why: str = ""  # unless it scales
    sigma: tuple[str | float, ...] = ()  # as typed: words, and the numbers between them


@dataclass(frozen=True, eq=False)
class Slider:
    """What the page needs to resize a parameter, and to say how a run would do the same."""

    name: str
    key: Literal["sigma", "scale"]
    value: float  # of that key, outside the sweep
    unit: str
    settings: list[SliderSetting]
    axes: list[str]  # those that change its setting
    index: IntArray  # into the settings, along those


@dataclass(frozen=True, eq=False)
class Provenance:
    """What a published study came from. Every release's store has it in this form."""

    name: str
    study: str  # resolved, as YAML
    inputs: Mapping[str, str]  # each file's digest
    code: Mapping[str, str]  # each stage's
    packages: Mapping[str, str]
    used: list[str]  # tasks


@dataclass(frozen=True, eq=False)
class Publication(Provenance):
    stage: ClassVar[str] = "publish"

    title: str
    description: str
    axes: list[AxisSpec]
    solutions: Placement | None
    has_residuals: bool
    groups: list[tuple[str, Placement]]
    floors: Mapping[str, Placement]  # by the mapping that they are of
    analyses: list[AnalysisSpec]
    expectations: list[Expectation]
    figures: list[FigureSpec]
    warnings: list[Raised]
    accept: list[str]
    assumed: Assumed
    sliders: list[Slider]
    sigmas: float  # the page's level

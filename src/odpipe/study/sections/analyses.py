"""`analyses`: conclusions drawn across the cases of a sweep."""

from typing import Annotated, Any

from pydantic import Field

from odpipe.study.sections.base import Measure, OneOrMore, Section, Word, measured, one_of_sections


class AnalysisSection(Section):
    kind: Word
    """Which analysis this is."""
    mapping: str
    """The mapping whose results it works on; for a recommendation, it may be a plan."""


class DifferenceSection(AnalysisSection):
    """One fitted solution minus another, at each of the mapping's times and over them."""

    along: str
    """The sweep axis on which the two lie."""
    case: Any
    """The one, as a value of that axis."""
    minus: Any
    """The other."""


class RecommendationSection(AnalysisSection):
    """The choice whose worst loss, against the best choice in each circumstance, is least."""

    choices: Annotated[OneOrMore[str], Field(min_length=1)]
    """The sweep axes that are yours to choose. The others, and the times, are circumstances."""
    quantities: Annotated[OneOrMore[Word], Field(min_length=1)]
    """What should be small, such as `sky_position`, or a plan's `total_delta_v_99`."""
    among: dict[str, OneOrMore[Any]] = Field(default_factory=dict)
    """Keep only these values of some axes."""
    compare: dict[str, Any] = Field(default_factory=dict)
    """A choice whose rank is also reported, such as the one in use."""


class MonteCarloSection(AnalysisSection):
    """The scatter of fitted solutions about their truths, against the consider covariance."""

    along: str
    """The sweep axis of the runs, which sets `truth.seed`."""
    confidence: Annotated[float, measured("1", "0.5", "0.999999")] = 0.99
    """Of the bounds on each ratio of scatter to sigma."""


class DesignSection(AnalysisSection):
    """Among the study's own passes: the worth of each, and the best schedule of each size."""

    quantity: Word
    """What should be small, such as `b_major`. With several times, the worst of them counts."""
    below: Measure | None = None
    """The 1-sigma requirement. The schedule published is the one of fewest passes that meets it,
    and otherwise the best."""
    most: Annotated[int, Field(ge=1, le=200)] = 16
    """The most passes that a schedule may have."""
    robust: bool = True
    """Choose and judge each schedule by what it gives if its worst pass is lost."""


AnyAnalysis: Any = one_of_sections(
    "kind",
    {
        "difference": DifferenceSection,
        "recommendation": RecommendationSection,
        "monte_carlo": MonteCarloSection,
        "schedule": DesignSection,
    },
)

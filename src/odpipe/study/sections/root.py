"""The study file as a whole."""

from pydantic import Field

from odpipe.study.sections.analyses import AnyAnalysis
from odpipe.study.sections.analytic import AnyAnalytic
from odpipe.study.sections.base import Name, Section
from odpipe.study.sections.expect import ExpectationSection
from odpipe.study.sections.figures import FigureSection
from odpipe.study.sections.mapping import AnyMapping
from odpipe.study.sections.parameters import ParameterSection
from odpipe.study.sections.solution import SolutionSection
from odpipe.study.sections.stations import StationsSection
from odpipe.study.sections.sweep import AxisSection
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.sections.trajectory import TrajectorySection
from odpipe.study.sections.truth import TruthSection


class StudySection(Section):
    """An odpipe study."""

    name: str = ""
    """The name of its folder of results; by default the file's stem."""
    title: str = ""
    """The heading of its report."""
    description: str = ""
    """A few sentences for the report: the question, and where the error budget comes from."""
    extends: str = ""
    """A study to start from. Tables merge and `null` removes a key. A list, a sweep's axis and
    `figures` replace what was there."""
    trajectory: TrajectorySection | None = None
    """The spacecraft's path."""
    relays: dict[Name, TrajectorySection] = Field(default_factory=dict)
    """Relay satellites by name. Their epoch defaults to the spacecraft's."""
    stations: StationsSection = Field(default_factory=dict)
    """Antennas by name. Those of the DSN, such as DSS-14, need no entry."""
    tracking: dict[Name, TrackingSection] = Field(default_factory=dict)
    """Sets of measurements by name. Without any, the a priori is mapped."""
    parameters: dict[Name, ParameterSection] = Field(default_factory=dict)
    """What is uncertain. The state is estimated, with no a priori, unless it is listed."""
    truth: TruthSection = Field(default_factory=TruthSection)
    """How the simulated world differs from the filter's model."""
    solution: SolutionSection = Field(default_factory=SolutionSection)
    """What the filter does with the data."""
    mapping: dict[Name, AnyMapping] = Field(default_factory=dict)
    """Outputs by name. Each becomes a group of the results."""
    analytic: dict[Name, AnyAnalytic] = Field(default_factory=dict)
    """Closed-form models by name. Each becomes a group of the results."""
    sweep: dict[Name, AxisSection] = Field(default_factory=dict)
    """Axes by name, fully crossed. Any setting above can be swept."""
    analyses: dict[Name, AnyAnalysis] = Field(default_factory=dict)
    """Conclusions across the cases, by name. Each becomes a group of the results."""
    expect: list[ExpectationSection] = Field(default_factory=list)
    """Published values or requirements to check."""
    figures: dict[Name, FigureSection] = Field(default_factory=dict)
    """Figures by name. Without any, the report chooses its own."""

"""The study file as a whole."""

from typing import Annotated

from pydantic import Field

from odpipe.cautions import CODES
from odpipe.study.sections.analyses import AnyAnalysis
from odpipe.study.sections.analytic import AnyAnalytic
from odpipe.study.sections.base import Name, OneOrMore, Section, measured, one_of
from odpipe.study.sections.bodies import BodySection
from odpipe.study.sections.expect import ExpectationSection
from odpipe.study.sections.figures import FigureSection
from odpipe.study.sections.guidance import GuidanceSection
from odpipe.study.sections.mapping import AnyMapping
from odpipe.study.sections.parameters import ParameterSection
from odpipe.study.sections.solution import SolutionSection
from odpipe.study.sections.stations import StationsSection
from odpipe.study.sections.sweep import AxisSection
from odpipe.study.sections.tracking import TrackingSection
from odpipe.study.sections.trajectory import TrajectorySection
from odpipe.study.sections.truth import TruthSection


class ReportSection(Section):
    """How the page shows the results."""

    sigmas: Annotated[float, measured("1", "0.1", "10")] = 1.0
    """The level of the page and its figures. Stored results and `expect` stay 1-sigma."""


class StudySection(Section):
    """An odpipe study."""

    name: str = ""
    """The name of its folder of results; by default the file's stem."""
    title: str = ""
    """The heading of its report."""
    description: str = ""
    """A few sentences for the report: the question, and where the error budget comes from."""
    extends: OneOrMore[str] = Field(default_factory=list)
    """Studies to start from, the later over the earlier. Tables merge and `null` removes a key. A
    list, a sweep's axis and `figures` replace what was there. `budgets/dsn.yaml` and
    `budgets/low-orbit.yaml` are odpipe's own, unless you have files of those names."""
    accept: OneOrMore[Annotated[str, one_of(*CODES)]] = Field(default_factory=list)
    """The codes of the warnings that the study means. The report lists them as assumptions."""
    report: ReportSection = Field(default_factory=ReportSection)
    """How the page shows the results, such as at 3-sigma."""
    bodies: dict[Name, BodySection] = Field(default_factory=dict)
    """Moons and small bodies by name, and changes to the planets and the Moon."""
    trajectory: TrajectorySection | None = None
    """The spacecraft's path."""
    relays: dict[Name, TrajectorySection] = Field(default_factory=dict)
    """Relay satellites by name. Their epoch defaults to the spacecraft's."""
    stations: StationsSection = Field(default_factory=dict)
    """Antennas by name. Those of the DSN, such as DSS-14, need no entry."""
    tracking: dict[Name, TrackingSection] = Field(default_factory=dict)
    """Sets of measurements by name. Without any, the answer is what the a priori alone gives."""
    parameters: dict[Name, ParameterSection] = Field(default_factory=dict)
    """What is uncertain. The state is estimated, with no a priori, unless it is listed."""
    truth: TruthSection = Field(default_factory=TruthSection)
    """For a fit to simulated data: the world that the data come from."""
    solution: SolutionSection = Field(default_factory=SolutionSection)
    """Which data the filter uses, how far it trusts them, and whether it fits them."""
    mapping: dict[Name, AnyMapping] = Field(default_factory=dict)
    """When and in what axes to give the errors, by name. Each becomes a group of the results."""
    guidance: dict[Name, GuidanceSection] = Field(default_factory=dict)
    """Plans of corrections by name. Each becomes a group of the results."""
    analytic: dict[Name, AnyAnalytic] = Field(default_factory=dict)
    """Closed-form models by name. Each becomes a group of the results."""
    sweep: dict[Name, AxisSection] = Field(default_factory=dict)
    """Settings to vary, as axes by name. Every combination of their values is a case. Any setting
    above can be swept, and those of a schedule's design."""
    analyses: dict[Name, AnyAnalysis] = Field(default_factory=dict)
    """Conclusions across the cases, by name. Each becomes a group of the results."""
    expect: list[ExpectationSection] = Field(default_factory=list)
    """Published values or requirements to check."""
    figures: dict[Name, FigureSection] = Field(default_factory=dict)
    """Figures by name. Without any, the report chooses its own."""

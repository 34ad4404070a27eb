"""`figures`."""

from typing import Annotated, Any

from pydantic import Field

from odpipe.study.sections.base import OneOrMore, Section, one_of
from odpipe.study.sections.expect import Reduction


class CurveSection(Section):
    """One curve in each panel of a figure."""

    where: dict[str, Any] = Field(default_factory=dict)
    """Its values of some dimensions, over the figure's own."""
    quantities: OneOrMore[str] = Field(default_factory=list)
    """What it shows in each panel, if not the figure's quantities."""
    style: Annotated[str, one_of("line", "dashed", "points")] = "line"
    """How it is drawn."""


class FigureSection(Section):
    """A figure, saved under its name and shown in the report."""

    kind: Annotated[str, one_of("curves", "heat_map", "budget", "ellipse")] = "curves"
    """What is drawn."""
    title: str = ""
    """Above it."""
    caption: str = ""
    """Below it, in the report."""
    quantities: Annotated[OneOrMore[str], Field(min_length=1)]
    """One panel for each, such as `sky/sigma_sky_position`. For an ellipse, its major axis."""
    labels: OneOrMore[str] = Field(default_factory=list)
    """What each panel's values are called, if not by their long names."""
    x: str | None = None
    """The dimension along the bottom."""
    y: str | None = None
    """The dimension up the side of a heat map."""
    lines: str | None = None
    """One curve or ellipse for each value of this dimension."""
    curves: dict[str, CurveSection] = Field(default_factory=dict)
    """Or curves picked one by one, by their legend."""
    where: dict[str, Any] = Field(default_factory=dict)
    """Values of the other dimensions; by default their first."""
    reduce: dict[str, Reduction] = Field(default_factory=dict)
    """Or the median, mean, rms, max or min along them."""
    log: OneOrMore[Annotated[str, one_of("x", "y")]] = Field(default_factory=list)
    """The axes with a logarithmic scale."""

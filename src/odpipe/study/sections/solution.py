"""`solution`."""

from typing import Annotated

from pydantic import Field

from odpipe.study.sections.base import (
    Date,
    Duration,
    Latitude,
    Measure,
    Number,
    Section,
    measured,
    one_of,
)


class WeightsSection(Section):
    """One tracking set's weight, 1 / (sigma^2 + (elevation_sigma / sin^exponent elevation)^2)."""

    sigma: Measure | None = None
    """The error that the filter supposes of each sample; by default the set's noise."""
    elevation_sigma: Measure | None = None
    """The part that grows toward the horizon; by default zero."""
    exponent: Annotated[float, measured("1", "0", "20")] = 2.0
    """How steeply low data lose weight."""
    elevation_cutoff: Latitude | None = None
    """For this set, instead of the solution's."""
    use: bool = True
    """False leaves the set out."""


class SolutionSection(Section):
    """What the filter does with the data."""

    method: Annotated[str, one_of("covariance", "fit")] = "covariance"
    """`fit` iterates on the data, and also gives the estimate and its residuals."""
    elevation_cutoff: Latitude | None = None
    """Use only data at or above this elevation."""
    sun_angle_cutoff: Annotated[float, measured("rad", "0 deg", "180 deg")] = 0.0
    """Use only data at least this far from the Sun."""
    data_span: Duration | None = None
    """Use only so much data, counted from the earliest set's start."""
    data_cutoff: Date | None = None
    """Use only samples received before this date. Unlike the span, it stays where it is when the
    tracking changes."""
    weights: dict[str, WeightsSection] = Field(default_factory=dict)
    """By tracking set."""
    ionosphere_correction: Number = 0.0
    """The fraction of `truth.ionosphere` that the filter corrects."""
    editing: Annotated[float, measured("1", "1")] | None = None
    """In a fit, leave out residuals beyond so many times the weighted RMS. By default it is 4 with
    raw frequencies or range units, and otherwise nothing is left out."""
    convergence: Annotated[float, measured("1", positive=True)] = 1e-3
    """A fit ends when its step is under so many sigmas."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 40
    """A fit that needs more has diverged."""

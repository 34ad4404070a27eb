"""`analytic`."""

from typing import Annotated, Any

from odpipe.study.sections.base import (
    Distance,
    Interval,
    Latitude,
    Offset,
    Section,
    Word,
    measured,
    one_of_sections,
)


class AnalyticSection(Section):
    model: Word
    """Which closed-form model this is."""

    def settings(self) -> dict[str, Any]:
        """The model's name and its arguments, as plain values."""
        return dict(self)


class SinglePassSection(AnalyticSection):
    """What one pass of Doppler tells, after Hamilton and Melbourne, and McElrath and Lewis."""

    duration: Interval
    """The length of the pass."""
    declination: Latitude
    """Of the spacecraft."""
    spin_radius: Distance
    """Of the station."""
    noise: Annotated[float, measured("km/s", positive=True)]
    """Of one sample."""
    interval: Interval
    """The time between samples."""
    acceleration_sigma: Annotated[float, measured("km/s^2", "0")] = 0.0
    """The a priori of an estimated radial acceleration. Zero leaves it out."""
    offset: Offset = 0.0
    """How far the middle of the pass comes after culmination."""


AnyAnalytic: Any = one_of_sections("model", {"single_pass": SinglePassSection})

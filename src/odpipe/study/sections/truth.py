"""`truth`."""

from typing import Any

from pydantic import Field

from odpipe.study.sections.base import Section, Seed
from odpipe.study.sections.ionosphere import AnyIonosphere
from odpipe.study.sections.parameters import MeasuresField


class TruthSection(Section):
    """How the simulated world differs from the filter's model."""

    seed: Seed = 0
    """Of the noise, and of the draws."""
    noise: bool = True
    """False gives perfect data."""
    offsets: dict[str, MeasuresField] = Field(default_factory=dict)
    """True minus nominal, by parameter. The state's is `{position: [...], velocity: [...]}`."""
    draw: bool = False
    """Also draw each estimated and considered parameter from its sigma."""
    forces: dict[Any, Any] | None = None
    """Changes to `trajectory.forces`."""
    relays: dict[Any, Any] | None = None
    """Changes to `relays`."""
    ionosphere: AnyIonosphere | None = None
    """An electron density, which is integrated along each leg. None by default."""

"""`bodies`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from odpipe.study.document import Refusal
from odpipe.study.sections.base import Angle, Date, Distance, File, Latitude, Section, measured
from odpipe.study.sections.forces import ForcesSection
from odpipe.study.sections.state import State


class PoleSection(Section):
    """The direction about which a body turns anticlockwise, in ICRF axes."""

    right_ascension: Angle
    """Of the pole."""
    declination: Latitude
    """Of the pole."""


class BodySection(Section):
    """A moon, an asteroid or a comet, or changes to a body that is built in."""

    ephemeris: File | None = None
    """Its path: any file that a trajectory can follow. For a planet, that of the planet itself."""
    object: str = ""
    """Which it is in its files, by NAIF's number or name. By default it is the one of its own name,
    or the only one."""
    state: State | None = None
    """Instead of an ephemeris: a state, from which its path is integrated."""
    epoch: Date | None = None
    """The date of that state."""
    forces: ForcesSection = Field(default_factory=ForcesSection)
    """What moves it from that state, as for a spacecraft."""
    gm: Annotated[float, measured("km^3/s^2", "0")] | None = None
    """A planet's is by default its system's, less that of the moons given here."""
    radius: Distance | None = None
    """At its equator. Without one, a new body is a point."""
    flattening: Annotated[float, measured("1", "0", "0.9")] | None = None
    """By how much of that the radius at the poles is less."""
    pole: PoleSection | None = None
    """Its equator."""
    rotation_period: Annotated[float, measured("s", "1 s")] | None = None
    """Against the stars."""
    prime_meridian: Angle | None = None
    """Its angle at J2000 from the equator's ascending node; by default zero."""
    orientation: File | None = None
    """Instead of those three: a binary PCK such as the Moon's principal axes, or a text one."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ephemeris and (stray := self.given("state", "epoch", "forces")):
            raise Refusal((stray[0],), 'this does not go with "ephemeris"; remove one')
        if not self.state and (stray := self.given("epoch", "forces")):
            raise Refusal((stray[0],), 'this goes with "state"; add that, or remove this')
        if self.orientation and (stray := self.given("pole", "rotation_period", "prime_meridian")):
            raise Refusal((stray[0],), 'this does not go with "orientation"; remove one')
        if self.object and not (self.ephemeris or self.orientation):
            raise Refusal(("object",), 'this goes with "ephemeris" or "orientation"; remove it')
        if self.prime_meridian is not None and not self.rotation_period:
            raise Refusal(("prime_meridian",), 'this goes with "rotation_period"; add that')
        return self

"""`trajectory.forces`."""

from typing import Annotated, Any, TypeAlias

from odpipe.astro.ephemeris import BODIES, MASSES
from odpipe.study.document import Refusal
from odpipe.study.sections.base import Body, Fraction, OneOrMore, Section, measured

Area: TypeAlias = Annotated[float, measured("km^2", positive=True)]
Mass: TypeAlias = Annotated[float, measured("kg", positive=True)]

_SOLAR_PRESSURE_AT_1_AU = 4.56e-3  # kg / (km s^2), which is 4.56e-6 N/m^2


class RadiationPressureSection(Section):
    """Sunlight on a sphere, with the central body's shadow."""

    area: Area
    """The cross-section."""
    mass: Mass
    """The spacecraft's mass."""
    reflectivity: Fraction = 1.0
    """The coefficient C_R, which is 1 for a black body."""


class ForcesSection(Section):
    """What moves the spacecraft."""

    central_body: Body | None = None
    """By default the state's centre, if within its sphere of influence, or else the Sun."""
    third_bodies: OneOrMore[Body] | None = None
    """By default the Sun, the planets and the Moon; about the Earth, the Sun and the Moon."""
    relativity: bool = True
    """The Sun's Schwarzschild term, when it is the central body."""
    radiation_pressure: RadiationPressureSection | None = None
    """None by default."""
    radial_acceleration: Annotated[float, measured("km/s^2")] = 0.0
    """A steady push away from the Earth."""

    def settings(self, central_body: str, own_body: str = "") -> dict[str, Any]:
        """Plain values for `stages.forces`. A spacecraft that stands for a body has its mass."""
        if central_body not in MASSES:
            raise Refusal(("central_body",), f"it must be one of {', '.join(MASSES)}")
        own = {"earth", "moon"} if own_body == "earth_moon_barycenter" else {own_body}
        third = self.third_bodies
        if third is None:
            near_earth = central_body in ("earth", "moon")
            usual = ("sun", "earth", "moon") if near_earth else MASSES
            third = [body for body in usual if body not in (central_body, "pluto")]
        for body in third:
            twice = body == "earth_moon_barycenter" and {"earth", "moon"} & {central_body, *third}
            if body == central_body or third.count(body) > 1 or twice or not BODIES[body].gm:
                raise Refusal(
                    ("third_bodies",), f"{body} is counted twice or has no mass; remove it"
                )
        settings = {
            "gm": BODIES[central_body].gm + (BODIES[own_body].gm if own_body else 0.0),
            "third_bodies": sorted(set(third) - own - {own_body}),
            "relativity": self.relativity and central_body == "sun",
            "radial_acceleration": self.radial_acceleration,
        }
        if light := self.radiation_pressure:
            pressure = _SOLAR_PRESSURE_AT_1_AU * light.reflectivity
            settings["radiation_pressure"] = pressure * light.area / light.mass
        return settings

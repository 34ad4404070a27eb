"""`trajectory.forces`."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, TypeAdapter, ValidationError

from odpipe.astro.bodies import (
    BODIES,
    BUILT_IN_BODIES,
    EARTH,
    EARTH_MOON_BARYCENTER,
    MOON,
    SUN,
    Body,
    SolarSystem,
    neighbours_of,
)
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.dynamics.forces import FORCES
from odpipe.dynamics.forces.acceleration import Acceleration
from odpipe.dynamics.forces.base import Force
from odpipe.dynamics.forces.point_masses import CentralBody, ThirdBody
from odpipe.dynamics.forces.radiation_pressure import RadiationPressure
from odpipe.dynamics.forces.relativity import Relativity
from odpipe.errors import InputError
from odpipe.study.document import Refusal, normal
from odpipe.study.sections.base import Area, Fraction, Mass, NamedBody, OneOrMore, Section, measured
from odpipe.study.sections.drag import DragSection
from odpipe.study.sections.gravity import GravitySection, require_turning_figure, solid_tide

_SOLAR_PRESSURE_AT_1_AU = 4.56e-3  # kg / (km s^2), which is 4.56e-6 N/m^2


def _relativity(word: Any) -> bool | str:
    if normal(word) == "all":
        return "all"
    try:
        return TypeAdapter(bool).validate_python(word)
    except ValidationError:
        raise InputError(f'"{word}" is not a choice here; write true, false or all') from None


class RadiationPressureSection(Section):
    """Sunlight on a sphere, with the shadow of any near body."""

    area: Area
    """The cross-section."""
    mass: Mass
    """The spacecraft's mass."""
    reflectivity: Fraction = 1.0
    """The coefficient C_R, which is 1 for a black body."""


class ForcesSection(Section):
    """What moves the spacecraft."""

    central_body: NamedBody | None = None
    """By default the body orbited; or else the state's centre if it is near, or else the Sun."""
    third_bodies: OneOrMore[NamedBody] | None = None
    """By default the Sun, the planets and the Moon; about the Earth, the Sun and the Moon. New
    `bodies` are added to either."""
    gravity: GravitySection | None = None
    """By default the central body is a point mass."""
    tides: bool = False
    """The central body's solid tide."""
    love_number: Annotated[float, measured("1", "0", "1.5")] | None = None
    """Its k2, which is built in for the Earth, the Moon, Mars and Venus."""
    relativity: Annotated[
        bool | str, PlainValidator(_relativity, json_schema_input_type=bool | Literal["all"])
    ] = True
    """The central body's Schwarzschild term: `true` for the Sun alone, and `all` for any."""
    radiation_pressure: RadiationPressureSection | None = None
    """None by default."""
    drag: DragSection | None = None
    """None by default."""
    radial_acceleration: Annotated[float, measured("km/s^2")] = 0.0
    """A steady push away from the Earth."""

    def suit(self, center: Body) -> bool:
        """Whether the models that belong to one body are this one's."""
        in_air = center.has_atmosphere or not self.drag
        return center == EARTH or (in_air and (not self.gravity or self.gravity.is_of(center)))

    def built(
        self,
        center: Body,
        own_body: Body | None = None,
        epoch: Epoch | None = None,
        system: SolarSystem = BUILT_IN_BODIES,
    ) -> tuple[Force, ...]:
        """A spacecraft that stands for a body has its mass."""
        if center not in (masses := [body for body in system.bodies if body.gm]):
            choices = ", ".join(body.name for body in masses)
            raise Refusal(("central_body",), f"it must be one of {choices}")
        if center == BODIES["pluto"] and not (center.paths or own_body):
            warn(
                "rough_body",
                "Pluto is taken to be at its system's barycentre, which is 2,100 km from its own "
                'centre; give "pluto" an "ephemeris" under "bodies", and add Charon',
            )
        third = self._third_bodies(center, own_body, system)
        forces: list[Force] = list(map(ThirdBody, third))
        if self.drag and not center.has_atmosphere:
            raise Refusal(("drag",), "this is a model of the Earth; it needs central_body: earth")
        for key in ("gravity", "tides"):
            if getattr(self, key):
                require_turning_figure(center, (key,))
        gm = center.gm + (own_body.gm if own_body else 0.0)
        if self.gravity:
            field = self.gravity.built(center, epoch, self.tides)
            gm = field.gm + (gm - center.gm)
            forces.append(replace(field, gm=gm))
        if self.tides:
            forces.append(solid_tide(center, self.love_number, third))
        elif self.love_number is not None:
            text = 'forces.love_number does nothing without "tides: true"; add that, or remove it'
            warn("no_effect", text, if_always=True)
        if self.relativity == "all" or (self.relativity and center == SUN):
            forces.append(Relativity(gm))
        if self.drag:
            forces.append(self.drag.built(epoch))
        if light := self.radiation_pressure:
            pressure = _SOLAR_PRESSURE_AT_1_AU * light.reflectivity
            forces.append(RadiationPressure(pressure * light.area / light.mass))
        forces += [Acceleration(self.radial_acceleration), CentralBody(center, gm)]
        return tuple(sorted(forces, key=lambda force: FORCES.index(type(force))))

    def _third_bodies(self, center: Body, own_body: Body | None, system: SolarSystem) -> list[Body]:
        third, pair = self.third_bodies, {EARTH, MOON}
        if third is None:
            usual = [body for body in neighbours_of(center) if body != BODIES["pluto"]]
            near = {*usual, *center.lineage, *system.added} - {center}
            third = [system.own(body) for body in near if body.gm or body.radius]
        for body in third:
            twice = body == EARTH_MOON_BARYCENTER and pair & {center, *third}
            if body == center or third.count(body) > 1 or twice or not (body.gm or body.radius):
                raise Refusal(
                    ("third_bodies",), f"{body.name} is counted twice or has no mass; remove it"
                )
        own = pair if own_body == EARTH_MOON_BARYCENTER else set()
        return sorted(body for body in third if body not in own and body != own_body)

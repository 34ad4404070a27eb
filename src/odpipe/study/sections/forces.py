"""`trajectory.forces`."""

from functools import lru_cache
from typing import Annotated, Any, TypeAlias

from pydantic import Field, PlainValidator, ValidationInfo

from odpipe.astro.ephemeris import BODIES, MASSES
from odpipe.astro.time import Epoch
from odpipe.errors import InputError
from odpipe.formats.icgem import BUILT_IN, read_icgem
from odpipe.study.document import Refusal, Text
from odpipe.study.inputs import InputFile, Inputs
from odpipe.study.sections.base import Body, Fraction, OneOrMore, Section, measured

Area: TypeAlias = Annotated[float, measured("km^2", positive=True)]
Mass: TypeAlias = Annotated[float, measured("kg", positive=True)]

_SOLAR_PRESSURE_AT_1_AU = 4.56e-3  # kg / (km s^2), which is 4.56e-6 N/m^2


_read_field = lru_cache(maxsize=8)(read_icgem)  # a sweep asks for the same field many times


def _field_file(name: Any, info: ValidationInfo) -> InputFile:
    remedy = f"give {', '.join(BUILT_IN)} or the path of an ICGEM file"
    if not isinstance(name, Text):
        raise InputError(remedy)
    for known, path in BUILT_IN.items():
        if name.upper().replace("-", "") == known.replace("-", ""):
            return InputFile(known, path.read_bytes())
    assert isinstance(info.context, Inputs)
    try:
        return info.context.read(name)
    except InputError as error:
        raise InputError(f"{error}; {remedy}") from None


class GravitySection(Section):
    """The Earth's field in spherical harmonics. Its own GM replaces that of the ephemeris."""

    field: Annotated[InputFile, PlainValidator(_field_file, json_schema_input_type=str)]
    """`JGM-2`, `JGM-3` or an ICGEM file. Terms that vary with time are taken at the epoch."""
    degree: Annotated[int, Field(ge=0, le=360)]
    """The highest degree used."""
    order: Annotated[int, Field(ge=0)] | None = None
    """The highest order used, by default the degree. Degree 2 with order 0 is J2 alone."""

    def settings(self, epoch: Epoch | None) -> dict[str, Any]:
        order = self.degree if self.order is None else self.order
        if order > self.degree:
            raise Refusal(("gravity", "order"), f"it cannot exceed the degree, {self.degree}")
        try:
            field = _read_field(self.field.data, self.field.name, self.degree)
            coefficients = field.coefficients(epoch)[:, :, : order + 1]
        except InputError as error:
            raise Refusal(("gravity", "field"), str(error)) from None
        if field.degree < self.degree:
            raise Refusal(("gravity", "degree"), f"{field.name} ends at {field.degree}; lower this")
        mass = float(coefficients[0, 0, 0]) or 1.0  # some files leave out degree 0
        earth = BODIES["earth"]
        if max(abs(mass * field.gm / earth.gm - 1), abs(field.radius / earth.radius - 1)) > 0.01:
            raise Refusal(
                ("gravity", "field"),
                f"the GM or the radius in {field.name} is not the Earth's, in m^3/s^2 and m",
            )
        cosines, sines = (coefficients / mass).tolist()
        gravity = {"degree": self.degree, "radius": field.radius, "cosines": cosines}
        return {"gm": mass * field.gm, "gravity": gravity | {"sines": sines}}


class RadiationPressureSection(Section):
    """Sunlight on a sphere, with the central body's shadow."""

    area: Area
    """The cross-section."""
    mass: Mass
    """The spacecraft's mass."""
    reflectivity: Fraction = 1.0
    """The coefficient C_R, which is 1 for a black body."""


class DragSection(Section):
    """Drag on a sphere, in the Harris-Priester atmosphere for mean solar activity."""

    area: Area
    """The cross-section."""
    mass: Mass
    """The spacecraft's mass."""
    coefficient: Fraction = 2.2
    """The drag coefficient C_D."""
    exponent: Annotated[float, measured("1", "2", "8")] = 4.0
    """How narrow the daytime bulge is: 2 suits a low inclination, and 6 a polar orbit."""


class ForcesSection(Section):
    """What moves the spacecraft."""

    central_body: Body | None = None
    """By default the state's centre, if within its sphere of influence, or else the Sun."""
    third_bodies: OneOrMore[Body] | None = None
    """By default the Sun, the planets and the Moon; about the Earth, the Sun and the Moon."""
    gravity: GravitySection | None = None
    """By default the central body is a point mass."""
    relativity: bool = True
    """The Sun's Schwarzschild term, when it is the central body."""
    radiation_pressure: RadiationPressureSection | None = None
    """None by default."""
    drag: DragSection | None = None
    """None by default."""
    radial_acceleration: Annotated[float, measured("km/s^2")] = 0.0
    """A steady push away from the Earth."""

    def settings(
        self, central_body: str, own_body: str = "", epoch: Epoch | None = None
    ) -> dict[str, Any]:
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
        settings: dict[str, Any] = {
            "gm": BODIES[central_body].gm + (BODIES[own_body].gm if own_body else 0.0),
            "third_bodies": sorted(set(third) - own - {own_body}),
            "relativity": self.relativity and central_body == "sun",
            "radial_acceleration": self.radial_acceleration,
        }
        for key in ("gravity", "drag"):
            if getattr(self, key) and central_body != "earth":
                raise Refusal((key,), "this is a model of the Earth; it needs central_body: earth")
        if self.gravity:
            own_gm = settings["gm"] - BODIES["earth"].gm
            settings |= self.gravity.settings(epoch)
            settings["gm"] += own_gm
        if air := self.drag:
            area_per_mass = air.coefficient * air.area / air.mass
            settings["drag"] = {"area_per_mass": area_per_mass, "exponent": air.exponent}
        if light := self.radiation_pressure:
            pressure = _SOLAR_PRESSURE_AT_1_AU * light.reflectivity
            settings["radiation_pressure"] = pressure * light.area / light.mass
        return settings

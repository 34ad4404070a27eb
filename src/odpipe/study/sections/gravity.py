"""`trajectory.forces.gravity`, and the tide that goes with it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from odpipe.astro.bodies import EARTH, MOON, SUN, Body
from odpipe.astro.time import Epoch
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.dynamics.forces.tides import EARTH_TIDE_RADIUS, LOVE_NUMBERS, SolidTide
from odpipe.errors import InputError
from odpipe.formats.gravity.field import TO_ZERO_TIDE, GravityField
from odpipe.formats.gravity.files import BUILT_IN, DEFAULT_FIELDS, read_field
from odpipe.study.document import KeyPath, Refusal, Text
from odpipe.study.inputs import InputFile, Inputs
from odpipe.study.sections.base import Section, one_of
from odpipe.study.sections.doubts import doubt_gm, doubt_lunar_axes, doubt_tide_system

_read_field = lru_cache(maxsize=8)(read_field)  # a sweep asks for the same field many times


@cache
def _built_in(name: str) -> InputFile:
    return InputFile(name, BUILT_IN[name].read_bytes())


def _field_file(name: Any, info: ValidationInfo) -> InputFile:
    remedy = f"give {', '.join(BUILT_IN)} or the path of an ICGEM, SHADR or COF file"
    if not isinstance(name, Text):
        raise InputError(remedy)
    for known in BUILT_IN:
        if name.upper().replace("-", "") == known.upper().replace("-", ""):
            return _built_in(known)
    assert isinstance(info.context, Inputs)
    try:
        return info.context.read(name)
    except InputError as error:
        raise InputError(f"{error}; {remedy}") from None


class GravitySection(Section):
    """The central body's field in spherical harmonics. Its GM replaces that of the ephemeris."""

    field: Annotated[InputFile, PlainValidator(_field_file, json_schema_input_type=str)] | None = (
        None
    )
    """An ICGEM, SHADR or COF file, or the name of a [built-in field](gravity.md); by default the
    body's own among those. Terms that vary with time are taken at the epoch."""
    degree: Annotated[int, Field(ge=0, le=360)]
    """The highest degree used."""
    order: Annotated[int, Field(ge=0)] | None = None
    """The highest order used, by default the degree. Degree 2 with order 0 is J2 alone."""
    tide_system: Annotated[str, one_of(*TO_ZERO_TIDE)] | None = None
    """For a field of the Earth whose file does not say how its C20 treats the permanent tide."""

    def read(self, body: Body, degree: int) -> GravityField:
        """Up to a degree, or to its own highest if that is lower."""
        if not self.field and body.name not in DEFAULT_FIELDS:
            raise InputError(f"no field of {body.words} is built in; give the path of its file")
        file = self.field or _built_in(DEFAULT_FIELDS[body.name])
        return _read_field(file.data, file.name, degree).about(body)

    def is_of(self, body: Body) -> bool:
        try:
            self.read(body, self.degree)
        except InputError:
            return False
        return True

    def built(self, body: Body, epoch: Epoch | None, tides: bool) -> Harmonics:
        order = self.degree if self.order is None else self.order
        if order > self.degree:
            raise Refusal(("gravity", "order"), f"it cannot exceed the degree, {self.degree}")
        try:
            field = self.read(body, self.degree)
        except InputError as error:
            raise Refusal(("gravity", "field"), str(error)) from None
        field, name = self._in_tide_system(field, body), field.header.name
        try:
            coefficients = field.coefficients(epoch)[:, :, : order + 1]
        except InputError as error:
            raise Refusal(("gravity", "field"), str(error)) from None
        if field.degree < self.degree:
            more = ", or give a field's file, as only so much is built in" * (name in BUILT_IN)
            raise Refusal(("gravity", "degree"), f"{name} ends at {field.degree}; lower this{more}")
        mass = float(coefficients[0, 0, 0]) or 1.0  # some files leave out degree 0
        doubt_gm(name, mass * field.gm, body)
        if field.degree >= 2:
            doubt_tide_system(field, body, float(coefficients[0, 2, 0]), tides)
            if epoch and body == MOON:
                doubt_lunar_axes(body, epoch)
        return Harmonics(mass * field.gm, field.radius, *(coefficients / mass))

    def _in_tide_system(self, field: GravityField, body: Body) -> GravityField:
        header, path = field.header, ("gravity", "tide_system")
        if self.tide_system and body != EARTH:
            raise Refusal(path, "only the Earth's field is brought to a tide system; remove this")
        if self.tide_system and header.tide_system not in (None, self.tide_system):
            raise Refusal(path, f"{header.name} says that it is {header.tide_system}; remove this")
        system = self.tide_system or header.tide_system
        return replace(field, header=replace(header, tide_system=system))


def require_turning_figure(body: Body, path: KeyPath) -> None:
    """Which a field, its errors and a tide all refer to."""
    if not (body.radius and body.orientation):
        keys = 'a "radius"' if body.orientation else 'a "radius", a "pole" and a "rotation_period"'
        raise Refusal(path, f'for this, {body.words} needs {keys} under "bodies"')


def solid_tide(body: Body, love_number: float | None, third: Iterable[Body]) -> SolidTide:
    """Raised by the Sun, by what the body orbits, and by its moons among the third bodies."""
    if not body.primary:
        raise Refusal(("tides",), f"no tide of {body.words} is modelled; remove this")
    moons = {one for one in (MOON, *third) if one.primary == body}
    raisers = tuple(sorted({SUN, body.primary, *moons}))
    if body == EARTH:
        if love_number is not None:
            raise Refusal(("love_number",), "the Earth has those of the IERS; remove this")
        return SolidTide(raisers, EARTH_TIDE_RADIUS)
    own, radius = LOVE_NUMBERS.get(body.name, (None, body.radius))
    if own is None and love_number is None:
        raise Refusal(("tides",), f'no Love number of {body.words} is built in; add "love_number"')
    return SolidTide(raisers, radius, own if love_number is None else love_number)

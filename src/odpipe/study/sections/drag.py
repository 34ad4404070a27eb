"""`trajectory.forces.drag`."""

from importlib import metadata
from importlib.util import find_spec
from typing import Annotated, Self

from pydantic import model_validator

from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.dynamics.forces.base import Force
from odpipe.dynamics.forces.drag import Drag
from odpipe.dynamics.forces.nrlmsise import NrlmsiseDrag
from odpipe.dynamics.space_weather import DailyWeather, SpaceWeather, SteadyWeather, utc_day
from odpipe.errors import InputError
from odpipe.formats.space_weather import read_space_weather
from odpipe.study.document import Refusal
from odpipe.study.files import once, text_of
from odpipe.study.inputs import InputFile
from odpipe.study.sections.base import Area, File, Fraction, Mass, Section, measured, one_of

_STATIC, _LIVING = "harris_priester", "nrlmsise00"
_INDICES = ("solar_flux", "ap", "space_weather")


@once
def _weather_in(file: InputFile) -> list[DailyWeather]:
    return read_space_weather(text_of(file), file.name)


class DragSection(Section):
    """Drag on a sphere, in air that turns with the Earth."""

    area: Area
    """The cross-section."""
    mass: Mass
    """The spacecraft's mass."""
    coefficient: Fraction = 2.2
    """The drag coefficient C_D."""
    atmosphere: Annotated[str, one_of(_STATIC, _LIVING, nrlmsise_00=_LIVING)] | None = None
    """By default Harris and Priester's, which is for mean solar activity, unless an index is given.
    NRLMSISE-00 needs the extra `odpipe[msis]`, and `solar_flux` or `space_weather`."""
    exponent: Annotated[float, measured("1", "2", "8")] = 4.0
    """How narrow Harris and Priester's daytime bulge is: 2 suits a low inclination, and 6 a polar
    orbit."""
    solar_flux: Annotated[float, measured("1", "60", "300")] | None = None
    """F10.7 and its 81-day mean, as a plain number of solar flux units: 70 for a quiet Sun, and 250
    for a very active one."""
    ap: Annotated[float, measured("1", "0", "400")] = 15.0
    """The geomagnetic index Ap, with `solar_flux`: 4 is quiet, and over 50 a storm."""
    space_weather: File | None = None
    """CelesTrak's table, such as `SW-All.csv`, for each day's flux and each three hours' ap."""

    @property
    def _is_living(self) -> bool:
        return self.atmosphere == _LIVING if self.atmosphere else bool(self.given(*_INDICES))

    @model_validator(mode="after")
    def _has_indices(self) -> Self:
        if not self._is_living:
            return self
        if self.space_weather and (twice := self.given("solar_flux", "ap")):
            raise Refusal((twice[0],), '"space_weather" gives this too; keep one of them')
        if not (self.space_weather or self.solar_flux):
            raise InputError(
                'NRLMSISE-00 needs the Sun\'s activity; add "solar_flux", such as 150, or '
                '"space_weather" with the path of CelesTrak\'s SW-All.csv'
            )
        if not find_spec("pymsis"):
            raise Refusal(
                (self.given("atmosphere", *_INDICES)[0],),
                'NRLMSISE-00 needs the package pymsis; install the extra "odpipe[msis]"',
            )
        return self

    def built(self, epoch: Epoch | None) -> Force:
        for key in self.given("exponent") if self._is_living else self.given(*_INDICES):
            needed = _STATIC if self._is_living else _LIVING
            text = f'drag.{key} does nothing without "atmosphere: {needed}"; remove it'
            warn("no_effect", text, if_always=True)
        area_per_mass = self.coefficient * self.area / self.mass
        if self._is_living:
            return NrlmsiseDrag(area_per_mass, self._weather(epoch), metadata.version("pymsis"))
        return Drag(area_per_mass, self.exponent)

    def _weather(self, epoch: Epoch | None) -> SpaceWeather:
        """Of a table with gaps, the run of days that is nearest to the epoch."""
        if self.solar_flux:
            return SteadyWeather(self.solar_flux, self.ap)
        assert self.space_weather and epoch
        try:
            runs, day = _weather_in(self.space_weather), utc_day(epoch)
        except InputError as error:
            raise Refusal(("drag", "space_weather"), str(error)) from None
        return min(runs, key=lambda run: max(run.span[0] - day, day - run.span[1]))

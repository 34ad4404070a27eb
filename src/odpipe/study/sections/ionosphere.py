"""`truth.ionosphere`."""

from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, model_validator

from odpipe.errors import InputError
from odpipe.measurements.ionosphere import installed
from odpipe.measurements.ionosphere.installed import InstalledIonosphere
from odpipe.measurements.ionosphere.iri import Pyiri
from odpipe.measurements.ionosphere.plasmasphere import PLASMASPHERES
from odpipe.measurements.ionosphere.profiles import ExponentialProfile, TabulatedProfile
from odpipe.measurements.ionosphere.rays import Ionosphere
from odpipe.study.document import Refusal
from odpipe.study.sections.base import (
    Fraction,
    Measure,
    Name,
    Section,
    Word,
    measured,
    one_of,
    one_of_sections,
)

ElectronDensity: TypeAlias = Annotated[float, measured("1/km^3", positive=True)]
Height: TypeAlias = Annotated[float, measured("km", "0")]
_CUBIC_METRE = 1e-9  # km^3


class IonosphereSection(Section):
    model: Word
    """Which electron density this is."""
    scale: Fraction = 1.0
    """A factor on the whole of it."""

    @abstractmethod
    def built(self) -> Ionosphere: ...


class PyiriSection(IonosphereSection):
    """The International Reference Ionosphere, from PyIRI."""

    solar_flux: Annotated[float, measured("1", "60", "300")]
    """The 12-month mean of F10.7, as a plain number of solar flux units."""
    plasmasphere: Annotated[str, one_of("none", *PLASMASPHERES, false="none", true="ozhogin")] = (
        "none"
    )
    """A model of the electrons above about 1000 km, where PyIRI has too few."""

    def built(self) -> Ionosphere:
        above = self.plasmasphere if self.plasmasphere in PLASMASPHERES else None
        return Pyiri(self.solar_flux, above, scale=self.scale)


class ExponentialSection(IonosphereSection):
    """A density that falls exponentially at every height, so it suits only links in the topside."""

    density: ElectronDensity
    """At `height`, such as `2e10 m^-3`."""
    height: Height
    """Above the ellipsoid."""
    scale_height: Annotated[float, measured("km", "10 km")]
    """Over which it falls by a factor e."""

    @model_validator(mode="after")
    def _finite(self) -> Self:
        if self.height > 200 * self.scale_height:
            raise Refusal(("scale_height",), "the density below would overflow; use a table")
        return self

    def built(self) -> Ionosphere:
        density = self.density * _CUBIC_METRE
        return ExponentialProfile(density, self.height, self.scale_height, scale=self.scale)


class TableSection(IonosphereSection):
    """A profile of your own: exponential between its rows, and empty outside them."""

    heights: Annotated[list[Height], Field(min_length=2)]
    """Above the ellipsoid, in rising order."""
    densities: list[ElectronDensity]
    """One for each height."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(upper <= lower for lower, upper in pairwise(self.heights)):
            raise Refusal(("heights",), "each must be above the one before; sort them")
        if len(self.densities) != len(self.heights):
            raise Refusal(("densities",), f"give one for each of the {len(self.heights)} heights")
        return self

    def built(self) -> Ionosphere:
        densities = [density * _CUBIC_METRE for density in self.densities]
        return TabulatedProfile(self.heights, densities, scale=self.scale)


class InstalledSection(IonosphereSection):
    """A model that an installed package provides, in the entry-point group `odpipe.ionospheres`."""

    name: Name
    """Of the entry point."""
    arguments: dict[Name, Measure] = Field(default_factory=dict)
    """What its function is called with, as plain numbers in km, s, rad and kg."""

    @model_validator(mode="after")
    def _is_installed(self) -> Self:
        try:
            installed.find(self.name)
        except InputError as error:
            raise Refusal(("name",), str(error)) from None
        return self

    def built(self) -> Ionosphere:
        arguments = {key: measure.value for key, measure in self.arguments.items()}
        provider = installed.provider(self.name)
        return InstalledIonosphere(self.name, provider, arguments, scale=self.scale)


SECTIONS: dict[str, type[Section]] = {
    "pyiri": PyiriSection,
    "exponential": ExponentialSection,
    "table": TableSection,
    "installed": InstalledSection,
}
AnyIonosphere: Any = one_of_sections("model", SECTIONS)

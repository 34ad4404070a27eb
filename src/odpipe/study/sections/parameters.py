"""`parameters`, and the table of their types."""

from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, PlainValidator, model_validator

from odpipe.astro.frames import RTN
from odpipe.errors import InputError
from odpipe.measurements.parameters.geometry import EARTH_ROTATIONS, QUASAR_AXES, RELAY_COMPONENTS
from odpipe.study import units
from odpipe.study.document import Refusal, normal
from odpipe.study.sections.base import (
    Body,
    Duration,
    OneOrMore,
    Section,
    Word,
    one_of,
)


@dataclass(frozen=True)
class ParameterType:
    unit: str
    description: str
    components: tuple[str, ...] = ()
    force: bool = False  # it acts on the orbit
    of: tuple[str, ...] = ()  # the kinds of name that tell its columns apart
    needs: str = ""  # the key that must be there for it to have a meaning


_STATIONS, _LINKS = ("stations",), ("sets", "stations", "relays")

TYPES = {
    "state": ParameterType("", "The state at the epoch"),
    "troposphere_wet": ParameterType("km", "Wet zenith delay at each station", of=_STATIONS),
    "troposphere_dry": ParameterType("km", "Dry zenith delay at each station", of=_STATIONS),
    "ionosphere_day": ParameterType(
        "km", "Daytime zenith delay at 8.4 GHz at each station", of=_STATIONS
    ),
    "ionosphere_night": ParameterType(
        "km", "Constant zenith delay at 8.4 GHz at each station", of=_STATIONS
    ),
    "ionosphere_scale": ParameterType("1", "A multiple of `truth.ionosphere`", needs="ionosphere"),
    "solar_plasma": ParameterType("1/km^3", "The solar wind's electron density at 1 au"),
    "station_spin_radius": ParameterType(
        "km", "Each station's distance from the spin axis", of=_STATIONS
    ),
    "station_longitude": ParameterType("km", "Each station's position eastward", of=_STATIONS),
    "station_z": ParameterType("km", "Each station's position along the spin axis", of=_STATIONS),
    "earth_orientation": ParameterType(
        "rad", "Turns of the Earth about its own axes; z is UT1", EARTH_ROTATIONS
    ),
    "range_bias": ParameterType("km", "A bias of each range set at each station", of=_LINKS),
    "doppler_bias": ParameterType("km/s", "A bias of each Doppler set at each station", of=_LINKS),
    "delta_dor_bias": ParameterType(
        "km", "A bias of each delta-DOR set on each baseline", of=_LINKS
    ),
    "oscillator_bias": ParameterType("km/s", "The error of the one-way oscillator at the epoch"),
    "oscillator_drift": ParameterType("km/s^2", "The drift of the one-way oscillator"),
    "quasar_position": ParameterType(
        "rad", "The quasar of each delta-DOR set", QUASAR_AXES, of=("sets",)
    ),
    "relay_state": ParameterType(
        "", "Each relay's state at its epoch", RELAY_COMPONENTS, of=("relays",)
    ),
    "radial_acceleration": ParameterType("km/s^2", "A push away from the Earth", force=True),
    "acceleration": ParameterType("km/s^2", "A push along the orbit's own axes", RTN, force=True),
    "radiation_pressure": ParameterType(
        "1", "A fraction of that force", force=True, needs="radiation_pressure"
    ),
    "drag": ParameterType("1", "A fraction of that force", force=True, needs="drag"),
    "manoeuvre": ParameterType(
        "km/s",
        "Each manoeuvre, along its own axes",
        force=True,
        of=("manoeuvres",),
        needs="manoeuvres",
    ),
    "gm": ParameterType("km^3/s^2", "The GM of `body`, by default the central one", force=True),
    "ephemeris": ParameterType("km", "A fixed offset of `body` in its own axes", RTN, force=True),
}

Amounts: TypeAlias = units.Measure | list[units.Measure] | dict[str, "Amounts"]


def _amounts(tree: Any) -> Amounts:
    if isinstance(tree, dict):
        return {str(key): _amounts(value) for key, value in tree.items()}
    return list(map(units.parse, tree)) if isinstance(tree, list) else units.parse(tree)


def _per(text: Any) -> str | float:
    if normal(text) in ("arc", "pass"):
        return normal(text)
    if str(text)[:1].isalpha() or (length := units.parse(text).to("s")) < 1:
        raise InputError(f'"{text}" is not a choice here; write arc, pass or a duration: "3 h"')
    return length


_Scalar = str | float
AmountsField: TypeAlias = Annotated[
    Any,
    PlainValidator(_amounts, json_schema_input_type=_Scalar | list[_Scalar] | dict[str, Any]),
]


class ParameterSection(Section):
    """Something uncertain. Its name is its type unless `type` says otherwise.

    `mars_gm` and `earth_ephemeris` are short for a type with its `body`.
    """

    role: Annotated[str, one_of("estimate", "consider", "ignore")] = "estimate"
    """Whether the filter solves for it, is only charged with its error, or leaves it out."""
    sigma: AmountsField = None
    """Its 1-sigma error: one value, a list by component, or a table by station or component.
    What a table leaves out has no error if considered, and no a priori if estimated."""
    position_sigma: AmountsField = None
    """For a state: one value or three."""
    velocity_sigma: AmountsField = None
    """For a state: one value or three."""
    per: Annotated[str | float, PlainValidator(_per, json_schema_input_type=str)] = "arc"
    """It takes a new value each `arc`, each `pass`, or after a duration from the data's start.
    A pass's value holds until the next pass begins."""
    correlation_time: Duration = 0.0
    """Of those values; zero makes them independent."""
    type: Annotated[str, one_of(*TYPES, maneuver="manoeuvre")] | None = None
    """Its type, if it has a name of your own."""
    body: Body | None = None
    """Whose GM or ephemeris it is."""
    only: OneOrMore[str] = Field(default_factory=list)
    """Limit it to these stations, sets, relays or manoeuvres."""
    components: OneOrMore[Word] = Field(default_factory=list)
    """Limit it to these components. The others are taken as known."""
    axes: Annotated[str, one_of("icrf", "plane_of_sky", "rtn", sky="plane_of_sky")] = "icrf"
    """For the state: the axes of its components and sigmas, at the epoch."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.correlation_time and self.per == "arc":
            raise Refusal(("correlation_time",), 'it needs intervals; add "per", such as "1 h"')
        return self

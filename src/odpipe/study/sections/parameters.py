"""`parameters`."""

from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, PlainValidator, model_validator

from odpipe.dynamics.field_errors import HIGHEST_DEGREE
from odpipe.errors import InputError
from odpipe.measurements.parameters import PARAMETERS
from odpipe.specs.parameters import Role
from odpipe.study import units
from odpipe.study.document import Refusal, normal
from odpipe.study.sections.base import (
    Date,
    Duration,
    NamedBody,
    OneOrMore,
    Section,
    Word,
    measured,
    one_of,
)

Measures: TypeAlias = units.Measure | list[units.Measure] | dict[str, "Measures"]
FROM_FILE = "file"


def _amounts(tree: Any) -> Measures:
    if isinstance(tree, dict):
        return {str(key): _amounts(value) for key, value in tree.items()}
    return list(map(units.parse, tree)) if isinstance(tree, list) else units.parse(tree)


def _amounts_or_file(tree: Any) -> Measures | str:
    return FROM_FILE if isinstance(tree, str) and normal(tree) == FROM_FILE else _amounts(tree)


def _per(text: Any) -> str | float:
    if normal(text) in ("arc", "pass"):
        return normal(text)
    if str(text)[:1].isalpha() or (length := units.parse(text).to("s")) < 1:
        raise InputError(f'"{text}" is not a choice here; write arc, pass or a duration: "3 h"')
    return length


_Scalar = str | float
MeasuresField: TypeAlias = Annotated[
    Any,
    PlainValidator(_amounts, json_schema_input_type=_Scalar | list[_Scalar] | dict[str, Any]),
]

SigmaField: TypeAlias = Annotated[
    Any,
    PlainValidator(
        _amounts_or_file, json_schema_input_type=_Scalar | list[_Scalar] | dict[str, Any]
    ),
]
Degree: TypeAlias = Annotated[int, Field(ge=2, le=HIGHEST_DEGREE)]


class GatesSection(Section):
    """Execution errors by the Gates model, 1-sigma. Those of pointing are for each of two axes."""

    fixed_magnitude: Annotated[float, measured("km/s", "0")] = 0.0
    """Along the burn, whatever its size."""
    proportional_magnitude: Annotated[float, measured("1", "0%", "100%")] = 0.0
    """Along the burn, as a fraction of it."""
    fixed_pointing: Annotated[float, measured("km/s", "0")] = 0.0
    """Across the burn, whatever its size."""
    proportional_pointing: Annotated[float, measured("rad", "0 deg", "60 deg")] = 0.0
    """Across the burn, as an angle."""


class ParameterSection(Section):
    """Something uncertain. Its name is its type unless `type` says otherwise.

    `mars_gm` and `earth_ephemeris` are short for a type with its `body`.
    """

    role: Annotated[Role, one_of("estimate", "consider", "ignore")] = "estimate"
    """`estimate` solves for it. `consider` does not, but counts its error in the answer. `ignore`
    takes it as exactly known."""
    sigma: SigmaField = None
    """Its 1-sigma error, which for an estimated parameter is its a priori, before any data: one
    value, a list by component, or a table by station or component.
    What a table leaves out has no error if considered, and no a priori if estimated.
    For a gravity field, `file` takes those of the field's own file."""
    position_sigma: MeasuresField = None
    """For a state: one value or three."""
    velocity_sigma: MeasuresField = None
    """For a state: one value or three."""
    gates: GatesSection | None = None
    """For manoeuvres, instead of a sigma: errors that follow from each one's size and direction."""
    kaula: Annotated[float, measured("1", "0", "1")] | None = None
    """For a gravity field, instead of a sigma: each coefficient of degree n has this / n^2."""
    scale: Annotated[float, measured("1", "0")] = 1.0
    """A factor on all its sigmas, however they are given. Those of a gravity field's file, for
    one, are often too small."""
    degree: Degree | None = None
    """For a gravity field: the highest degree that has errors, by default that of the force."""
    from_degree: Degree = 2
    """For a gravity field: the lowest."""
    per: Annotated[str | float, PlainValidator(_per, json_schema_input_type=str)] = "arc"
    """It takes a new value each `arc`, each `pass`, or after a duration from the data's start.
    A pass's value holds until the next pass begins. For a burn that lasts, this is thrust noise:
    each value pushes as an error of that size would if it were spread over the whole burn."""
    correlation_time: Duration = 0.0
    """For how long those values stay alike, such as `6 h`; zero makes them independent."""
    start: Date | None = None
    """It acts only from this date, and its intervals count from there."""
    stop: Date | None = None
    """It acts only until this date."""
    source: str = ""
    """Where its sigma comes from, for the report."""
    optional: bool = False
    """Leave it out where the study has nothing for it to act on, as a shared budget must."""
    type: Annotated[str, one_of(*PARAMETERS, maneuver="manoeuvre")] | None = None
    """Its type, if it has a name of your own."""
    body: NamedBody | None = None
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
        if self.gates and (others := self.given("sigma", "components")):
            raise Refusal(
                (others[0],),
                '"gates" gives all the errors of a burn; remove one, or add this error as another '
                'parameter, with "type: manoeuvre"',
            )
        if self.kaula is not None and self.sigma is not None:
            raise Refusal(("kaula",), 'give either this or "sigma"; set the other to null')
        return self

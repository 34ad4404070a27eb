"""`expect`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from odpipe.study.document import Refusal
from odpipe.study.sections.base import Measure, OneOrMore, Section, one_of

REDUCTIONS = ("median", "mean", "rms", "max", "min")
Reduction = Annotated[str, one_of(*REDUCTIONS)]


class SelectionSection(Section):
    """A part of one result."""

    quantity: str | None = None
    """The group and the variable, such as `sky/sigma_sky_position`."""
    where: dict[str, Any] = Field(default_factory=dict)
    """A value for some of the dimensions. `time` takes a date, or an index from 0."""


class IndependentSection(Section):
    """What another implementation finds. A value or bounds hold for every cell of the entry."""

    value: Measure | None = None
    """Its value."""
    below: Measure | None = None
    """An upper bound."""
    above: Measure | None = None
    """A lower bound."""
    table: Any = None
    """Its values for some or all cells of the entry's table, laid out like that."""
    unit: str = ""
    """The unit of the table's bare numbers; by default the entry's."""
    tolerance: Measure | None = None
    """For a value or a table: a percentage of it, or an amount."""
    relative: bool = False
    """Its numbers are multiples of the entry's own values."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        _require_one_form(self)
        return self


class ExpectationSection(SelectionSection):
    """A published value or a requirement. It must hold along every dimension that is left."""

    quantity: str
    """The group and the variable, such as `sky/sigma_sky_position`."""
    label: str = ""
    """What it is, and where it comes from."""
    divided_by: SelectionSection | None = None
    """Judge the ratio to this, which takes what it leaves unsaid from the numerator."""
    reduce: dict[str, Reduction] = Field(default_factory=dict)
    """First take the median, mean, rms, max or min along these dimensions, in order."""
    value: Measure | None = None
    """The value expected."""
    below: Measure | None = None
    """An upper bound."""
    above: Measure | None = None
    """A lower bound."""
    along: OneOrMore[str] = Field(default_factory=list)
    """The dimensions of a table."""
    table: Any = None
    """One level for each of those: a table by coordinate, or a list in the axis's order. A cell is
    a value, a bound such as `<0.15`, or `null`."""
    unit: str = ""
    """The unit of the table's bare numbers."""
    tolerance: Measure | None = None
    """For a value or a table: a percentage of it, or an amount."""
    not_reproduced: str = ""
    """Why odpipe does not reach it. It is then shown beside our value, and fails only if we have
    no answer or leave `independent`."""
    independent: IndependentSection | None = None
    """The entry is missed if our value leaves this, even if it is `not_reproduced`."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        _require_one_form(self)
        if bool(self.along) != (self.table is not None):
            raise Refusal(("along",), '"along" names the dimensions of a "table"; give both')
        if self.value and not (self.tolerance or self.not_reproduced):
            raise Refusal(("tolerance",), 'a value needs a tolerance, such as "2%"')
        return self


def _require_one_form(section: Section) -> None:
    if len(section.given("value", "table")) + bool(section.given("below", "above")) != 1:
        raise Refusal((), "give one of value, table, or bounds (below, above)")

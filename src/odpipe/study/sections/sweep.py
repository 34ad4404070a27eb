"""`sweep`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from odpipe.study import limits
from odpipe.study.document import Refusal
from odpipe.study.sections.base import Count, Located, OneOrMore, Section, one_of


class AxisSection(Section):
    """One dimension of the results: a setting with its values, or named cases."""

    set: OneOrMore[Located] = Field(default_factory=list)
    """The dotted path of the setting, or several that take the same values."""
    values: Annotated[list[Any], Field(min_length=1, max_length=limits.AXIS_VALUES)] | None = None
    """Its values."""
    start: Located = Field(None, alias="from")  # type: ignore[assignment]
    """The first of a range of numbers or dates."""
    to: Located = None  # type: ignore[assignment]
    """The last of the range."""
    count: Count | None = None
    """How many values the range has."""
    step: Located | None = None
    """The distance between them, instead of a count."""
    spacing: Annotated[str, one_of("linear", "log")] = "linear"
    """How a counted range is spaced."""
    cases: Annotated[dict[Located, dict[Located, Any] | None], Field(min_length=1)] | None = None
    """Names, each with the settings that it changes by dotted path."""
    label: str = ""
    """What figures call the axis."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.given("cases", "values", "start")) != 1:
            raise Refusal((), 'give exactly one of "cases", "values" and "from"')
        if bool(self.cases) == bool(self.set):
            raise Refusal(("set",), 'give "set" with "values" or a range, and not with "cases"')
        if self.given("start"):
            self.exactly_one("to")
            self.exactly_one("count", "step")
        elif extra := self.given("to", "count", "step", "spacing"):
            raise Refusal((extra[0],), 'this belongs to a range; give "from", or remove it')
        return self

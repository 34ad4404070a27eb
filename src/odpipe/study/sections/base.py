"""What the sections of the schema are made of: a strict table, and values with units."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, Union

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from odpipe.astro.bodies import BUILT_IN_BODIES, Body, SolarSystem
from odpipe.astro.body_axes import AXES, require_axes
from odpipe.astro.ephemeris import require_covered
from odpipe.astro.time import Epoch
from odpipe.errors import InputError, suggest
from odpipe.formats.dates import parse_date
from odpipe.study import units
from odpipe.study.document import KeyPath, Refusal, Text, find, listed, normal
from odpipe.study.inputs import InputFile, Inputs

T = TypeVar("T")


class Section(BaseModel):
    """A table with known keys, in any letter case. A key set to `null` takes its default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )
    spellings: ClassVar[Mapping[str, str]] = {
        "centre": "center",
        "maneuvers": "manoeuvres",
    }

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict | None):
            raise InputError(f"this must be a table of keys, such as {', '.join(_keys(cls)[:3])}")
        checked: dict[str, Any] = {}
        for typed, value in (table or {}).items():
            key = cls.spellings.get(normal(typed), normal(typed))
            if key not in _keys(cls):
                raise Refusal((typed,), f"unknown key; {_remedy(key, _keys(cls))}")
            if key in checked:
                raise Refusal((typed,), "this key is repeated in another spelling; keep one")
            if value is not None:
                checked[key] = value
        return checked

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set]

    def exactly_one(self, *keys: str) -> None:
        if len(given := self.given(*keys)) != 1:
            raise Refusal(tuple(given[1:2]), f"give exactly one of {', '.join(keys)}")


class Pair(Section):
    """A table that may be written as the list of its first two values."""

    model_config = ConfigDict(json_schema_extra={"x-pair": True})

    @model_validator(mode="wrap")
    @classmethod
    def _from_list(cls, tree: Any, handler: Any) -> Any:
        is_pair = isinstance(tree, list) and len(tree) == 2
        return handler(dict(zip(cls.model_fields, tree, strict=False)) if is_pair else tree)


# Other words for a key or a choice, which the nearest spelling would lead astray.
_MEANT = {
    "altitude": "height",
    "count": "points",
    "hours_per_pass": "pass_length",
    "pass_duration": "pass_length",
    "range_rate": "doppler",
    "vlbi": "delta_dor",
}


def _remedy(word: str, choices: Sequence[str]) -> str:
    return suggest(_MEANT[word] if _MEANT.get(word) in choices else word, choices)


@cache
def _keys(section: type[Section]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def validate(kind: Any, tree: Any, path: KeyPath, inputs: Inputs | None = None) -> Any:
    """The tree as a section, or a Refusal for the first thing that is wrong with it."""
    try:
        return _adapter(kind).validate_python(tree, context=inputs)
    except ValidationError as failure:
        error = failure.errors()[0]
    where = (*path, *(part for part in error["loc"] if part != "[key]"))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Exception):
        raise Refusal((*where, *getattr(cause, "path", ())), str(cause))
    if error["type"] == "missing":
        raise Refusal(where, "this key is missing; add it")
    message = error["msg"].replace("Input should", "this must").replace("dictionary", "table")
    message = (
        message.replace("a valid ", "a ").replace("a integer", "an integer").split(", unable")[0]
    )
    shown = f', not "{error["input"]}"' if isinstance(error["input"], str) else ""
    raise Refusal(where, message[0].lower() + message[1:] + shown)


def measured(unit: str, low: str = "", high: str = "", *, positive: bool = False) -> Any:
    """A validator for a quantity, which becomes a float in a base unit."""

    def check(text: Any) -> float:
        value = units.parse(text).to(unit)
        if positive and value <= 0:
            raise InputError(f"{text} is impossible; it must be more than zero")
        if (low and value < units.parse(low).value) or (high and value > units.parse(high).value):
            bounds = (
                f"from {low} to {high}"
                if high
                else "zero or more"
                if low == "0"
                else low + " or more"
            )
            raise InputError(f"{text} is impossible; it must be {bounds}")
        return value

    typed = {"type": ["string", "number"] if unit == "1" else "string", "x-unit": unit}
    kind = Annotated[str, WithJsonSchema(typed)]
    return PlainValidator(check, json_schema_input_type=kind)


def one_of(*choices: str, **spellings: str) -> Any:
    """A validator for a word from a list."""

    def check(text: Any) -> str:
        word = spellings.get(normal(text), normal(text))
        if word not in choices:
            raise InputError(f'"{text}" is not a choice here; {_remedy(word, choices)}')
        return word

    kind = Annotated[str, WithJsonSchema({"type": "string", "enum": list(choices)})]
    return PlainValidator(check, json_schema_input_type=kind)


def form(choose: Callable[[Any], str]) -> Discriminator:
    """Chooses among tables tagged `<like this>`. It raises a Refusal where none fits."""
    return Discriminator(lambda tree: f"<{choose(tree)}>")


def one_of_sections(key: str, sections: Mapping[str, type[Section]]) -> Any:
    """The type of a table whose section is named by one of its keys."""
    names = list(sections)

    def choose(tree: Any) -> str:
        if (own := find(tree, key)) is None:
            raise InputError(f'this must be a table with the key "{key}": {", ".join(names)}')
        if (name := normal(tree[own])) not in names:
            raise Refusal((own,), f'"{tree[own]}" is not a choice here; {suggest(name, names)}')
        return name

    members = tuple(
        Annotated[section, Tag(f"<{name}>"), Field(json_schema_extra={"x-when": [key, name]})]
        for name, section in sections.items()
    )
    return Annotated[Union[members], form(choose), checking(choose)]  # noqa: UP007


def checking(check: Callable[[Any], object]) -> BeforeValidator:
    """Run a discriminator's check beforehand, since pydantic locates only a validator's errors."""

    def validator(tree: Any) -> Any:
        check(tree)
        return tree

    return BeforeValidator(validator)


def named(name: object, known: Iterable[str], what: str, path: KeyPath) -> str:
    """The study's own spelling of a name that is used elsewhere in it."""
    names = list(known)
    if (own := find(dict.fromkeys(names), name)) is None:
        raise Refusal(path, f'there is no {what} "{name}"; {suggest(str(name), names)}')
    return str(own)


@dataclass(frozen=True)
class Moment:
    """A date, or a time counted from an event of the study, such as `data_end + 3 d`."""

    base: Epoch | str
    offset: float = 0.0
    scale: str = ""

    def resolve(self, events: Mapping[str, Epoch], path: KeyPath) -> Epoch:
        if isinstance(self.base, Epoch):
            return self.base
        if self.base not in events:
            others = f", or count from {', '.join(events)}" if events else ""
            raise Refusal(path, f'"{self.base}" has no meaning here; give a date{others}')
        return covered(events[self.base], self.offset, path)


def covered(epoch: Epoch, later: float, path: KeyPath) -> Epoch:
    try:
        require_covered(epoch + later)
    except InputError as error:
        raise Refusal(path, str(error)) from None
    return epoch + later


def _moment(value: Any) -> Moment:
    text = _text(value)
    event = re.fullmatch(
        r"(epoch|data.start|data.end|departure|arrival)\s*(?:([+-])(.+))?", text, re.I
    )
    if not event:
        epoch, scale = parse_date(text)
        return Moment(epoch, scale=scale)
    offset = units.parse(event[3]).to("s") if event[3] else 0.0
    return Moment(normal(event[1]), -offset if event[2] == "-" else offset)


def _text(value: Any) -> Text:
    if not isinstance(value, str):
        raise InputError("this must be a single value, not empty, a list or a table")
    return value  # type: ignore[return-value]


def _name(value: Any) -> str:
    if not re.fullmatch(r"\w[\w -]{0,63}", _text(value)):
        raise InputError(f'"{value}" cannot be a name; use letters, digits, spaces, "_" and "-"')
    return str(value)


def input_file(value: Any, info: ValidationInfo) -> InputFile:
    assert isinstance(info.context, Inputs)
    return info.context.read(_text(value))


def system_in(info: ValidationInfo) -> SolarSystem:
    return info.context.system if isinstance(info.context, Inputs) else BUILT_IN_BODIES


def _body(value: Any, info: ValidationInfo) -> Body:
    return system_in(info).named(_text(value))


def checked_axes(axes: str, body: Body, key: str) -> str:
    try:
        require_axes(axes, body)
    except InputError as error:
        raise Refusal((key,), str(error)) from None
    return axes


def _plain(check: Callable[..., Any], kind: Any = str) -> PlainValidator:
    return PlainValidator(check, json_schema_input_type=kind)


def _described(what: str, *other_types: str) -> Any:
    return Annotated[str, WithJsonSchema({"type": ["string", *other_types], "x-kind": what})]


Number: TypeAlias = Annotated[float, measured("1")]
Fraction: TypeAlias = Annotated[float, measured("1", "0")]
Length: TypeAlias = Annotated[float, measured("km")]
Distance: TypeAlias = Annotated[float, measured("km", positive=True)]
Area: TypeAlias = Annotated[float, measured("km^2", positive=True)]
Mass: TypeAlias = Annotated[float, measured("kg", positive=True)]
Speed: TypeAlias = Annotated[float, measured("km/s", "-3e4 km/s", "3e4 km/s")]
Angle: TypeAlias = Annotated[float, measured("rad")]
Latitude: TypeAlias = Annotated[float, measured("rad", "-90 deg", "90 deg")]
AngularRate: TypeAlias = Annotated[float, measured("rad/s")]
Duration: TypeAlias = Annotated[float, measured("s", "0")]
Interval: TypeAlias = Annotated[float, measured("s", "1 ms")]
Offset: TypeAlias = Annotated[float, measured("s")]
Frequency: TypeAlias = Annotated[float, measured("Hz", positive=True)]
Count: TypeAlias = Annotated[int, Field(gt=0, le=10**9)]
Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**63)]
Measure: TypeAlias = Annotated[units.Measure, _plain(units.parse, _described("quantity", "number"))]
Date: TypeAlias = Annotated[Moment, _plain(_moment, _described("date"))]
NamedBody: TypeAlias = Annotated[Body, _plain(_body, _described("body"))]
Axes: TypeAlias = Annotated[str, one_of(*AXES, j2000="icrf", eme2000="icrf", gcrf="icrf")]
Name: TypeAlias = Annotated[str, _plain(_name)]
Word: TypeAlias = Annotated[str, _plain(lambda text: normal(_text(text)))]
Located: TypeAlias = Annotated[Text, _plain(_text, str | float)]
File: TypeAlias = Annotated[InputFile, _plain(input_file, _described("file"))]
OneOrMore: TypeAlias = Annotated[
    list[T], BeforeValidator(listed), Field(json_schema_extra={"x-one-or-more": True})
]
Vector: TypeAlias = Annotated[list[T], Field(min_length=3, max_length=3)]

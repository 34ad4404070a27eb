"""`trajectory`, and each of `relays`."""

import re
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Field, Tag, model_validator

from odpipe.dynamics.manoeuvres import COMPONENTS, SHORTEST_BURN
from odpipe.study.document import Refusal, Text
from odpipe.study.sections.base import (
    Date,
    Duration,
    Interval,
    Length,
    Mass,
    Name,
    NamedBody,
    Number,
    Section,
    Speed,
    Vector,
    form,
    measured,
    one_of,
)
from odpipe.study.sections.forces import ForcesSection
from odpipe.study.sections.state import FileState, State


def _is_body(tree: Any) -> bool:
    return not isinstance(tree, dict | list) and not re.search(r"[./\\]", str(tree))


def _as_table(tree: Any) -> Any:
    return {"file": tree} if isinstance(tree, Text | list) else tree


Followable: TypeAlias = Annotated[
    Annotated[NamedBody, Tag("<body>")]
    | Annotated[FileState, BeforeValidator(_as_table), Tag("<file>")],
    form(lambda tree: "body" if _is_body(tree) else "file"),
]


class ManoeuvreSection(Section):
    """An impulse, or a burn that lasts. An impulse at the epoch comes after the state."""

    time: Date
    """When it happens, or starts."""
    duration: Duration = 0.0
    """For how long the engine is on. A `delta_v` is spread evenly over it."""
    delta_v: Vector[Speed] = Field(default_factory=lambda: [0.0, 0.0, 0.0])
    """Its three components. Zero is fine for one that is only estimated or considered."""
    thrust: Annotated[float, measured("km kg/s^2", positive=True)] | None = None
    """Instead of `delta_v`: a steady force, with a duration and the next three keys."""
    mass: Mass | None = None
    """The spacecraft's at the start. A burn that recurs goes on with what it has left."""
    specific_impulse: Interval | None = None
    """In seconds."""
    direction: Vector[Number] | None = None
    """Of the thrust, as three numbers of any scale."""
    frame: Annotated[str, one_of(*COMPONENTS)] = "icrf"
    """`rtn` is radial, along-track and cross-track. `tnw` is along the velocity, normal to it
    inward, and cross-track. They are taken just before an impulse, and turn during a burn."""
    every: Interval | None = None
    """It recurs, each time with its own error. Those of `dumps` are `dumps.1`, `dumps.2`, ..."""
    until: Date | None = None
    """The last date at which it may recur."""

    @model_validator(mode="after")
    def _recurs_until(self) -> Self:
        if len(given := self.given("every", "until")) == 1:
            raise Refusal(tuple(given), 'one that recurs needs both "every" and "until"')
        if self.every and self.every < self.duration:
            raise Refusal(
                ("every",), "each burn would start before the last had ended; lengthen it"
            )
        return self

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if 0 < self.duration < SHORTEST_BURN:
            raise Refusal(("duration",), "it must be 1 ms or more; for an impulse, remove it")
        engine = ("thrust", "mass", "specific_impulse", "direction")
        if not (given := self.given(*engine)):
            return self
        if self.given("delta_v"):
            raise Refusal((given[0],), '"delta_v" already gives the size of this burn; remove one')
        if missing := [key for key in (*engine, "duration") if not getattr(self, key)]:
            raise Refusal((missing[0],), "a burn that is given by its thrust needs this; add it")
        if not any(self.direction or ()):
            raise Refusal(("direction",), "it points nowhere; give one such as [0, 1, 0]")
        return self


class TransferSection(Section):
    """A transfer of under one turn about the Sun, targeted in the full force model."""

    origin: NamedBody = Field(alias="from")
    """The body that it leaves."""
    departure: Date
    """When. Other dates may count from `departure`."""
    to: NamedBody
    """The body that it reaches."""
    arrival: Date
    """When, by the linearised time of flight. Other dates may count from `arrival`."""
    b_dot_t: Length
    """The aim point, with T in the ecliptic."""
    b_dot_r: Length
    """The aim point's other coordinate."""


class TrajectorySection(Section):
    """Where the spacecraft is, and what moves it."""

    epoch: Date | None = None
    """The date of the state, at which it is estimated. A file's is by default its first."""
    state: State | None = None
    """The state at the epoch."""
    ephemeris: Followable | None = None
    """Instead of a state: a body or a file to follow. Forces then give only partials."""
    transfer: TransferSection | None = None
    """Instead of a state: a transfer to find."""
    forces: ForcesSection = Field(default_factory=ForcesSection)
    """The force model."""
    manoeuvres: dict[Name, ManoeuvreSection] = Field(default_factory=dict)
    """Impulses and burns, by name."""
    tolerance: Annotated[float, measured("1", "1e-16", "1e-6")] = 1e-13
    """The relative error allowed in one step of the integration."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("state", "ephemeris", "transfer")
        return self

"""The keys of a tracking set that say when it tracks."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from odpipe.study.sections.base import (
    Count,
    Date,
    Fraction,
    Interval,
    Latitude,
    Offset,
    OneOrMore,
    Section,
    Seed,
    measured,
    one_of,
)


class WindowSection(Section):
    """A time when tracking is allowed. `[start, stop]` is short for the table."""

    start: Date
    """Its first instant."""
    stop: Date
    """Its end, which is not in it."""
    station: str | None = None
    """The station that it is for; by default, all."""

    @model_validator(mode="wrap")
    @classmethod
    def _pair(cls, tree: Any, handler: Any) -> Any:
        is_pair = isinstance(tree, list) and len(tree) == 2
        return handler(dict(zip(("start", "stop"), tree, strict=True)) if is_pair else tree)


class CycleSection(Section):
    """Some revolutions, counted from 0 at the set's start."""

    numbers: OneOrMore[Annotated[int, Field(ge=0)]]
    """Which."""
    period: Count | None = None
    """They come again after so many revolutions."""


class RevolutionsSection(Section):
    """One pass a revolution, on a random link. Sets with one seed and start draw alike."""

    seed: Seed = 0
    """The seed of the draws."""
    phasing: dict[Annotated[str, one_of("start", "center", "end", centre="center")], Fraction] = (
        Field(default_factory=lambda: {"start": 1.0})
    )
    """The odds that a pass lies at the `start`, `center` or `end` of the link's view."""
    only: CycleSection | None = None
    """Track in these revolutions alone."""
    skip: CycleSection | None = None
    """Do not track in these."""
    low: CycleSection | None = None
    """In these, track down to `low_elevation`."""
    low_elevation: Latitude = 0.0
    """The mask of the low passes."""


class ScheduleSection(Section):
    start: Date | None = None
    """The first tag; by default the epoch. Tags are at `start + k * interval`, before the stop."""
    stop: Date | None = None
    """The end of tracking."""
    duration: Interval | None = None
    """Instead of a stop."""
    interval: Interval | None = None
    """The time between tags."""
    min_elevation: Latitude = 0.0
    """The mask that the schedule keeps above. `solution.elevation_cutoff` is cheaper to sweep."""
    windows: list[WindowSection] | None = None
    """Track only within these. They also stand in for a missing start and stop."""
    pass_length: Interval | None = None
    """Track for so long each day, around culmination."""
    pass_offset: Offset = 0.0
    """How far the middle of such a pass comes after culmination."""
    passes_per_week: Annotated[float, measured("1", positive=True)] | None = None
    """Spread evenly, with the stations taking turns."""
    revolutions: RevolutionsSection | None = None
    """Track once a revolution instead, for `pass_length`."""
    handover: bool = False
    """Only one station tracks at a time: the one that sees the spacecraft highest."""
    points_per_pass: Count | None = None
    """Keep so many samples of each pass, evenly spread."""
    points: Count | None = None
    """Keep only the first so many samples."""

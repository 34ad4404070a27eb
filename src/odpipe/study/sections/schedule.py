"""The keys of a tracking set that say when it tracks."""

from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, InstanceOf, Tag

from odpipe.measurements.revolutions import Cycle, Revolutions
from odpipe.measurements.schedules import Schedule
from odpipe.study.document import find
from odpipe.study.files import once
from odpipe.study.inputs import InputFile
from odpipe.study.sections.base import (
    Count,
    Date,
    File,
    Fraction,
    Interval,
    Latitude,
    Moment,
    Offset,
    OneOrMore,
    Pair,
    Section,
    Seed,
    form,
    measured,
    one_of,
)
from odpipe.study.tables.windows import WindowRow, window_rows


class WindowSection(Pair):
    """A time when tracking is allowed. `[start, stop]` is short for the table."""

    start: Date
    """Its first instant."""
    stop: Date
    """Its end, which is not in it."""
    station: str | None = None
    """The station that it is for; by default, all."""


class TabledWindow(WindowSection):
    """A row of a table, which may be for a station that the set does not use."""

    row: InstanceOf[WindowRow]
    """All that the table says of it."""


@once
def _table(file: InputFile) -> list[WindowSection]:
    return [
        TabledWindow.model_construct(
            row=row, start=Moment(row.start), stop=Moment(row.stop), station=row.station
        )
        for row in window_rows(file)
    ]


def _path_in(tree: Any) -> Any:
    return tree[key] if (key := find(tree, "file")) and len(tree) == 1 else tree


Windows: Any = Annotated[
    Annotated[list[WindowSection], Tag("<list>")]
    | Annotated[
        File,
        BeforeValidator(_path_in, json_schema_input_type=str | dict[Literal["file"], str]),
        AfterValidator(_table),
        Tag("<file>"),
    ],
    form(lambda tree: "file" if isinstance(_path_in(tree), str) else "list"),
]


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

    def built(self) -> Revolutions:
        only, skip, low = (
            Cycle(tuple(cycle.numbers), cycle.period) if cycle else None
            for cycle in (self.only, self.skip, self.low)
        )
        return Revolutions(self.seed, self.phasing, only, skip, low, self.low_elevation)


class ScheduleSection(Section):
    start: Date | None = None
    """The first tag; by default the epoch. Tags are at `start + k * interval`, before the stop."""
    stop: Date | None = None
    """The end of tracking."""
    duration: Interval | None = None
    """Instead of a stop."""
    interval: Interval | None = None
    """The time between tags. Of a file's samples, the first in each such interval is kept."""
    min_elevation: Latitude = 0.0
    """The mask that the schedule keeps above. `solution.elevation_cutoff` is cheaper to sweep."""
    min_sun_angle: Annotated[float, measured("rad", "0 deg", "180 deg")] = 0.0
    """Its camera or stations look no nearer the Sun. `solution.sun_angle_cutoff` is for all."""
    windows: Windows | None = None
    """Track only within these: a list, or a table's file. They stand in for a start and a stop."""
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

    def schedule(self) -> Schedule:
        return Schedule(**{one.name: getattr(self, one.name) for one in fields(Schedule)})

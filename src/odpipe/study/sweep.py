"""The axes of a sweep: what each sets, and the coordinate that it gives the results."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError, suggest
from odpipe.formats.dates import parse_date
from odpipe.specs.publishing import AxisSpec
from odpipe.study import limits, units
from odpipe.study.document import Refusal, Text, get, normal
from odpipe.study.overrides import path_of
from odpipe.study.sections.sweep import AxisSection

SWEPT_SECTIONS = (
    *("bodies", "trajectory", "relays", "stations", "tracking", "truth"),
    *("parameters", "solution", "mapping", "guidance", "analytic", "analyses"),
)
# Names that the results use for their own dimensions and variables.
RESERVED = {"time", "source", "considered", "row", "column", "xyz", "sample", "samples", "status"}
RESERVED |= {"position", "velocity", "covariance", "mapping_time", "prefit", "postfit", "used"}
RESERVED |= {"quantity", "iterations", "tracked_by", "sample_elevation"}

Override = tuple[tuple[Text, ...], Any]


@dataclass(frozen=True, eq=False)
class Axis(AxisSpec):
    overrides: list[list[Override]] = field(default_factory=list)  # for each position

    @property
    def spec(self) -> AxisSpec:
        return AxisSpec(**{one.name: getattr(self, one.name) for one in fields(AxisSpec)})

    def sets(self, *path: str) -> bool:
        """Whether it changes anything at or under a path of keys."""
        return any(
            all(normal(a) == normal(b) for a, b in zip(own, path, strict=False))
            for overrides in self.overrides
            for own, _ in overrides
        )

    def label(self, position: int) -> str:
        value = self.coordinate[position]
        return f"{value:.12g} {self.unit}".strip() if self.kind == "number" else str(value)

    def position(self, typed: object) -> int:
        """Where a value lies on the axis. A bare number is in the axis's own unit."""
        labels = [self.label(k) for k in range(len(self.coordinate))]
        if self.kind == "text":
            found = [k for k, label in enumerate(labels) if label == typed]
            found += [k for k, label in enumerate(labels) if normal(label) == normal(typed)]
        elif self.kind == "date":
            wanted = str(_calendar_date(parse_date(str(typed))[0], self.unit))
            found = [k for k, label in enumerate(labels) if label == wanted]
        else:
            measure = units.parse(typed)
            if measure.typed_unit:
                measure.to(units.scale_of(self.unit)[1])
            number = measure.counted_in(self.unit) if measure.typed_unit else measure.number
            found = np.flatnonzero(
                np.isclose(np.array(self.coordinate), float(number), 1e-9, 0)
            ).tolist()
        if not found:
            remedy = suggest(str(typed), labels) if self.kind == "text" else _listing(labels)
            raise InputError(f'"{typed}" is not on the axis {self.name}; {remedy}')
        return found[0]


def build_axis(name: str, section: AxisSection, tree: Any) -> Axis:
    try:
        if normal(name) in RESERVED:
            raise Refusal((), f'the results use the name "{name}" themselves; choose another')
        axis = _of_cases(name, section) if section.cases else _of_values(name, section)
        if len(set(axis.coordinate)) < len(axis.coordinate):
            raise Refusal((), "a value is repeated on this axis; keep one")
    except InputError as error:
        raise Refusal(("sweep", name, *getattr(error, "path", ())), str(error)) from None
    return replace(axis, baseline=_baseline(axis, tree))


def _baseline(axis: Axis, tree: Any) -> int:
    if [] in axis.overrides:
        return axis.overrides.index([])
    with suppress(InputError):
        return axis.position(_as_label(get(tree, *axis.overrides[0][0][0])))
    return 0


def _of_cases(name: str, section: AxisSection) -> Axis:
    cases = section.cases or {}
    overrides = [
        [(_path(key, ("cases", case, key)), value) for key, value in (settings or {}).items()]
        for case, settings in cases.items()
    ]
    return Axis(name, list(map(str, cases)), "text", "", section.label or name, overrides=overrides)


def _of_values(name: str, section: AxisSection) -> Axis:
    paths = [_path(text, ("set",)) for text in section.set]
    values = section.values or _range(section)
    overrides: list[list[Override]] = [[(path, value) for path in paths] for value in values]
    vague = normal(paths[0][-1]) in ("sigma", "noise", "role")  # alone, it would not say of what
    description = section.label or " ".join(paths[0][-1 - vague :]).replace("_", " ")
    axis = partial(Axis, name, description=description, overrides=overrides)
    if all(normal(value) in ("true", "false") for value in values):
        return axis([normal(one) == "true" for one in values], "text")
    try:
        measures = [units.parse(value) for value in values]
        if len({measure.unit for measure in measures}) == 1:
            unit = measures[0].typed_unit
            numbers: list[Any] = [float(f"{m.counted_in(unit):.15g}") for m in measures]
            if all(re.fullmatch(r"[+-]?\d{1,15}", value) for value in values):
                numbers = list(map(int, numbers))
            return axis(numbers, "number", unit)
    except InputError:
        pass
    try:
        dates = [parse_date(value if isinstance(value, str) else "") for value in values]
        scale = dates[0][1]
        return axis([str(_calendar_date(epoch, scale)) for epoch, _ in dates], "date", scale)
    except InputError:
        return axis(list(map(_as_label, values)), "text")


def _range(section: AxisSection) -> list[Text]:
    start, stop = section.start, section.to
    try:
        first, last = units.parse(start), units.parse(stop)
    except InputError:
        if not re.search(r"\d{4}", start):
            raise
        texts = _dates(section)
    else:
        last.to(first.unit)
        step: Decimal | None = None
        if section.step:
            units.parse(section.step).to(first.unit)
            step = units.parse(section.step).counted_in(first.typed_unit)
        numbers = _spaced(section, first.number, last.counted_in(first.typed_unit), step)
        texts = [f"{float(number):.12g} {first.typed_unit}".strip() for number in numbers]
    return [Text.at(text, start.origin) for text in texts]


def _dates(section: AxisSection) -> list[str]:
    """They step along the calendar of their own scale, so that a leap second moves none."""
    (epoch, scale), (end, _) = parse_date(section.start), parse_date(section.to)
    first, last = (_calendar_date(one, scale) for one in (epoch, end))
    step = Decimal(units.parse(section.step).to("s")) if section.step else None
    offsets = _spaced(section, Decimal(0), Decimal(int((last - first).astype(int))) / 1000, step)
    return [f"{first + np.timedelta64(round(1000 * offset), 'ms')} {scale}" for offset in offsets]


def _calendar_date(epoch: Epoch, scale: str) -> np.datetime64:
    return Timeline(epoch, "TDB").datetimes(np.zeros(1), scale)[0]


def _spaced(
    section: AxisSection, first: Decimal, last: Decimal, step: Decimal | None
) -> list[Decimal]:
    if step is not None and (not step or (last - first) / step < 0):
        raise Refusal(("step",), 'this step never leads from "from" to "to"')
    count = section.count or int((last - first) / (step or 1) + Decimal("1e-9")) + 1
    if count > limits.AXIS_VALUES:
        raise Refusal((), f"the axis passes the limit of {limits.AXIS_VALUES:,} values")
    if step is not None:
        return [first + step * k for k in range(count)]
    shares = [Decimal(k) / max(count - 1, 1) for k in range(count)]
    if section.spacing == "linear":
        return [first + (last - first) * share for share in shares]
    if first * last <= 0:
        raise Refusal(("spacing",), 'for log spacing, "from" and "to" must be of one sign, not 0')
    return [first * (last / first) ** share for share in shares]


def _path(text: Text, where: tuple[str, ...]) -> tuple[Text, ...]:
    parts = path_of(text)
    if normal(parts[0]) not in SWEPT_SECTIONS:
        raise Refusal(
            where, f'"{parts[0]}" is not a section to sweep; {suggest(parts[0], SWEPT_SECTIONS)}'
        )
    return parts


def _as_label(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_as_label, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_as_label(inner)}" for key, inner in value.items())
    return "none" if value is None else str(value)


def _listing(labels: list[str]) -> str:
    shown = labels if len(labels) <= 10 else [*labels[:5], "...", *labels[-2:]]
    return "it has " + ", ".join(shown)

"""Expectations, figures and analyses, with their references to results checked and made plain."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.specs.selections import (
    AnalysisSpec,
    CurveSpec,
    DifferenceSpec,
    Divisor,
    Expectation,
    Expected,
    FigureSpec,
    MonteCarloSpec,
    Pick,
    RecommendationSpec,
    Reductions,
)
from odpipe.study import units
from odpipe.study.document import KeyPath, Refusal, listed
from odpipe.study.sections.analyses import (
    AnalysisSection,
    DifferenceSection,
    MonteCarloSection,
    RecommendationSection,
)
from odpipe.study.sections.base import named
from odpipe.study.sections.expect import ExpectationSection, IndependentSection
from odpipe.study.sections.figures import FigureSection
from odpipe.study.sweep import Axis

_OWN_DIMENSIONS = (
    "time",
    "source",
    "considered",
    "estimated",
    "row",
    "column",
    "xyz",
    "sample",
    "quantity",
    "manoeuvre",
    "count",
    "pass",
)
# A cell as it was typed: its coordinates, its value or bounds, and its place in the file.
_Typed: TypeAlias = tuple[list[Any], dict[str, units.Measure], KeyPath]
_Limited: TypeAlias = ExpectationSection | IndependentSection


@dataclass(frozen=True)
class Catalog:
    """What the results will hold: each group's variables with their units, where known by now."""

    axes: Mapping[str, Axis]
    groups: Mapping[str, Mapping[str, str] | None]
    swept: Mapping[str, Sequence[str]]  # each group's axes, where known

    def quantity(self, typed: str, path: KeyPath) -> tuple[Pick, str | None]:
        """The group and variable, and the variable's unit if it is known."""
        group, _, variable = (part.strip() for part in typed.rpartition("/"))
        if not group:
            raise Refusal(path, 'name the group too, as in "sky/sigma_sky_position"')
        group = named(group, self.groups, "group of results", path)
        known = self.groups[group]
        if known is not None:
            variable = named(variable, known, f"variable in {group} named", path)
        return Pick(group, variable), known[variable] if known else None

    def dimension(self, name: str, path: KeyPath) -> str:
        return named(name, (*self.axes, *_OWN_DIMENSIONS), "dimension", path)

    def coordinate(self, dimension: str, typed: Any, path: KeyPath) -> Any:
        try:
            if axis := self.axes.get(dimension):
                return axis.coordinate[axis.position(typed)]
            if dimension in ("time", "sample", "count", "pass") and re.fullmatch(
                r"-?\d{1,9}", str(typed)
            ):
                return int(typed)
            return parse_date(str(typed))[0] if dimension == "time" else str(typed)
        except InputError as error:
            raise Refusal(path, str(error)) from None

    def where(self, given: Mapping[str, Any], path: KeyPath) -> dict[str, Any]:
        """A list of values keeps its dimension, with those alone."""
        chosen = {}
        for name, typed in given.items():
            where, dimension = (*path, name), self.dimension(name, (*path, name))
            values = [self.coordinate(dimension, one, where) for one in listed(typed)]
            chosen[dimension] = values if isinstance(typed, list) else values[0]
        return chosen

    def reductions(self, given: Mapping[str, str], path: KeyPath) -> Reductions:
        return tuple((self.dimension(name, (*path, name)), how) for name, how in given.items())


def resolve_expectation(section: ExpectationSection, number: int, catalog: Catalog) -> Expectation:
    """The entry, with a cell for each value or pair of bounds."""
    path = ("expect", number)
    quantity, unit = catalog.quantity(section.quantity, (*path, "quantity"))
    chosen = catalog.where(section.where, (*path, "where"))
    reductions = catalog.reductions(section.reduce, (*path, "reduce"))
    along = tuple(catalog.dimension(name, (*path, "along")) for name in section.along)
    divided_by = None
    if divisor := section.divided_by:
        where = (*path, "divided_by")
        other, other_unit = catalog.quantity(divisor.quantity or section.quantity, where)
        divided_by = Divisor(
            other.group, other.variable, catalog.where(divisor.where, (*where, "where"))
        )
        unit = "1" if unit and unit == other_unit else None
    typed = _typed(section, section.unit, along, catalog, path)
    first = next(iter(typed[0][1].values()))
    unit = unit or first.unit
    cells = [_cell(one[0], _limits(one, section, unit, path)) for one in typed]
    if other_values := section.independent:
        where = (*path, "independent")
        if other_values.table is not None and not along:
            raise Refusal((*where, "table"), "the entry has no table; give a value, or bounds")
        bare = other_values.unit or ("" if other_values.relative else section.unit)
        typed = _typed(other_values, bare, along, catalog, where)
        cells = _held_to(other_values, typed, cells, unit, where)
    return Expectation(
        group=quantity.group,
        variable=quantity.variable,
        label=section.label,
        not_reproduced=section.not_reproduced,
        where=chosen,
        reduce=reductions,
        along=along,
        unit=unit,
        typed_unit=first.typed_unit,
        typed_scale=float(units.scale_of(first.typed_unit)[0]),
        cells=tuple(cells),
        divided_by=divided_by,
    )


def _held_to(
    section: IndependentSection,
    typed: Sequence[_Typed],
    cells: Sequence[Expected],
    unit: str,
    path: KeyPath,
) -> list[Expected]:
    """The cells, each with its independent value if it has one."""
    known, found = {(), *(cell.at for cell in cells)}, {}
    for one in typed:
        if tuple(one[0]) not in known:
            raise Refusal(one[2], "the entry's own table has no value here; remove this one")
        found[tuple(one[0])] = _limits(one, section, "1" if section.relative else unit, path)
    held = []
    for cell in cells:
        limits = found.get(cell.at) or found.get(())
        if limits and section.relative:
            if cell.value is None or cell.value <= 0:
                raise Refusal((*path, "relative"), "this needs positive values to multiply")
            limits = {key: limit * cell.value for key, limit in limits.items()}
        held.append(replace(cell, independent=_cell(cell.at, limits)) if limits else cell)
    return held


def _cell(at: Sequence[Any], limits: Mapping[str, float]) -> Expected:
    return Expected(tuple(at), independent=None, **limits)


def _typed(
    section: _Limited, bare_unit: str, along: Sequence[str], catalog: Catalog, path: KeyPath
) -> list[_Typed]:
    if section.table is None:
        given = {key: getattr(section, key) for key in section.given("value", "below", "above")}
        return [([], given, path)]
    if cells := list(_table(section.table, bare_unit, along, catalog, (*path, "table"))):
        return cells
    raise Refusal((*path, "table"), "this table has no values; add some")


def _table(
    table: Any, bare_unit: str, along: Sequence[str], catalog: Catalog, path: KeyPath
) -> Iterator[_Typed]:
    if table is None:
        return
    if not along:
        text = str(table).strip()
        key = {"<": "below", ">": "above"}.get(text[:1], "value")
        try:
            measure = units.parse(text.lstrip("<>"))
            yield (
                [],
                {key: units.parse(f"{measure} {'' if measure.typed_unit else bare_unit}")},
                path,
            )
        except InputError as error:
            raise Refusal(path, str(error)) from None
        return
    axis = catalog.axes.get(along[0])
    if isinstance(table, dict):
        rows = [(key, catalog.coordinate(along[0], key, (*path, key))) for key in table]
    elif isinstance(table, list) and (axis is None or len(table) == len(axis.coordinate)):
        rows = list(enumerate(axis.coordinate if axis else range(len(table))))
    else:
        raise Refusal(
            path, f"give a table by {along[0]}, or a list with a cell for each of its values"
        )
    for key, coordinate in rows:
        for at, given, where in _table(table[key], bare_unit, along[1:], catalog, (*path, key)):
            yield [coordinate, *at], given, where


def _limits(cell: _Typed, section: _Limited, unit: str, path: KeyPath) -> dict[str, float]:
    _, given, place = cell
    limits, unit = {}, units.scale_of(unit)[1]
    for key, measure in given.items():
        try:
            limits[key] = measure.to(unit)
        except InputError as error:
            raise Refusal(place if section.table else (*place, key), str(error)) from None
    if "value" in limits and (tolerance := section.tolerance):
        relative = tolerance.typed_unit in ("%", "percent")
        if tolerance.value < 0 or not (relative or tolerance.unit == unit):
            raise Refusal(
                (*path, "tolerance"),
                "give a percentage, or a positive amount with a unit like the value's",
            )
        limits["tolerance"] = tolerance.value * (abs(limits["value"]) if relative else 1.0)
    elif "value" in limits and (
        isinstance(section, IndependentSection) or not section.not_reproduced
    ):
        raise Refusal((*path, "tolerance"), 'values need a tolerance, such as "2%"')
    return limits


def resolve_figure(name: str, section: FigureSection, catalog: Catalog) -> FigureSpec:
    path: KeyPath = ("figures", name)

    def quantities(typed: Sequence[str], where: KeyPath) -> tuple[Pick, ...]:
        return tuple(
            catalog.quantity(one, (*where, "quantities", k))[0] for k, one in enumerate(typed)
        )

    panels = quantities(section.quantities, path)
    curves = []
    for label, curve in section.curves.items():
        where = (*path, "curves", label)
        own = quantities(curve.quantities, where) or panels
        if len(own) != len(panels):
            raise Refusal((*where, "quantities"), f"give one for each of the {len(panels)} panels")
        chosen = catalog.where(curve.where, (*where, "where"))
        curves.append(CurveSpec(own, label, curve.style, chosen))
    if section.labels and len(section.labels) != len(panels):
        raise Refusal((*path, "labels"), f"give one for each of the {len(panels)} panels")
    dimensions = {
        key: (typed := getattr(section, key)) and catalog.dimension(typed, (*path, key))
        for key in ("x", "y", "lines")
    }
    shown = {one.group for own in (panels, *(c.quantities for c in curves)) for one in own}
    free = {axis for group in shown for axis in catalog.swept.get(group, catalog.axes)}
    for key, dimension in dimensions.items():
        if dimension in catalog.axes and dimension not in free:
            raise Refusal((*path, key), f"nothing shown varies along {dimension}; choose another")
    return FigureSpec(
        name,
        section.kind,
        section.title,
        section.caption,
        panels,
        tuple(section.labels),
        **dimensions,
        curves=tuple(curves),
        where=catalog.where(section.where, (*path, "where")),
        reduce=catalog.reductions(section.reduce, (*path, "reduce")),
        log=tuple(section.log),
    )


def resolve_analysis(
    name: str,
    section: AnalysisSection,
    catalog: Catalog,
    mappings: Mapping[str, Sequence[str]],
    all_fits: bool,
) -> AnalysisSpec:
    """`mappings` gives the axes of each mapping and each plan."""
    path = ("analyses", name)
    mapping = named(section.mapping, mappings, "mapping", (*path, "mapping"))

    def axis(typed: str, key: str) -> str:
        return named(typed, mappings[mapping], f"sweep axis of {mapping} named", (*path, key))

    if isinstance(section, DifferenceSection | MonteCarloSection):
        along = axis(section.along, "along")
        if not all_fits:
            raise Refusal(path, 'this compares estimates; set "solution.method: fit"')
        if isinstance(section, MonteCarloSection):
            return MonteCarloSpec(name, mapping, along, section.confidence)
        case = catalog.coordinate(along, section.case, (*path, "case"))
        minus = catalog.coordinate(along, section.minus, (*path, "minus"))
        return DifferenceSpec(name, mapping, along, case, minus)
    assert isinstance(section, RecommendationSection)
    choices = tuple(axis(typed, "choices") for typed in section.choices)
    kind = "" if "total_delta_v_99" in (catalog.groups[mapping] or ()) else "sigma_"  # in a plan
    sigmas = [f"{mapping}/{kind}{one.removeprefix(kind)}" for one in section.quantities]
    found = [catalog.quantity(one, (*path, "quantities"))[0].variable for one in sigmas]
    among = catalog.where(section.among, (*path, "among"))
    compare = catalog.where(section.compare, (*path, "compare"))
    if compare and compare.keys() != set(choices):
        raise Refusal((*path, "compare"), "give one value for each of the choices")
    quantities = tuple(variable.removeprefix("sigma_") for variable in found)
    return RecommendationSpec(name, mapping, choices, quantities, among, compare)

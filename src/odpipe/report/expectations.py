"""Published values and requirements, judged against the results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np
import xarray as xr

from odpipe.errors import InputError
from odpipe.report.selection import lookup, reduce, select
from odpipe.specs import codec
from odpipe.specs.selections import Divisor, Expectation, Expected, Pick

_Verdict: TypeAlias = Literal["met", "missed", "not reproduced"]
DIVIDED_BY = ", divided by "


@dataclass(frozen=True)
class Check:
    """One cell of an expectation. Where it covers many cases, `ours` is the worst of them."""

    entry: int  # its place in the study's list
    label: str
    quantity: str
    where: dict[str, str]  # the cell's own coordinates come last
    along: tuple[str, ...]  # the dimensions of its table
    ours: float  # this and the limits are in `unit`, as the study typed them
    limits: dict[str, float]  # value and tolerance, or below and above
    unit: str
    verdict: _Verdict
    reason: str  # why it is not reproduced, if that is its verdict
    independent: dict[str, float] = field(default_factory=dict)  # limits that it is held to as well

    @property
    def independently(self) -> "Check | None":
        """The same with the independent limits in place of its own, for showing those."""
        return replace(self, limits=self.independent, independent={}) if self.independent else None

    @property
    def expected(self) -> str:
        limits = self.limits
        if "value" in limits:
            spread = f" ± {limits['tolerance']:.3g}" if "tolerance" in limits else ""
            return f"{limits['value']:.6g}{spread} {self.unit}".strip()
        bounds = {"above": "at least", "below": "at most"}
        words = " and ".join(f"{bounds[key]} {limits[key]:.6g}" for key in bounds if key in limits)
        return f"{words} {self.unit}".strip()

    def __str__(self) -> str:
        where = ", ".join(f"{dim}={value}" for dim, value in self.where.items())
        ours = f"{self.ours:.5g} {self.unit}".strip()
        case = f"{self.quantity} [{where}]" if where else self.quantity
        also = f", independently {other.expected}" if (other := self.independently) else ""
        return f"{self.verdict}: {case} is {ours}, expected {self.expected}{also}"


def judge(results: xr.DataTree) -> list[Check]:
    """Every cell of the expectations that the results carry."""
    checks: list[Check] = []
    for number, entry in enumerate(codec.loads(results.attrs["expectations"], list[Expectation])):
        try:
            checks += _cells(results, number, entry)
        except InputError as error:
            raise InputError(f"expect[{number}]: {error}") from None
    return checks


def _cells(results: xr.DataTree, number: int, entry: Expectation) -> Iterator[Check]:
    whole, name = _in_base_units(results, entry.pick), str(entry.pick)
    divisor = entry.divided_by
    if not divisor and whole.attrs["units"] not in (entry.unit, "mixed"):
        raise InputError(f"{name} is in {whole.attrs['units']}; give the values a unit like it")
    for cell in entry.cells:
        where = {**entry.where, **dict(zip(entry.along, cell.at, strict=True))}
        values = reduce(select(whole, where), entry.reduce)
        shown = name + "".join(f", {how} over {dim}" for dim, how in entry.reduce)
        if divisor:
            below = select(_in_base_units(results, divisor.pick), {**where, **divisor.where})
            values = values / reduce(below, entry.reduce)
            shown += DIVIDED_BY + _divisor(divisor, entry)
        ours, verdict = _judged(np.ravel(values.values).astype(float), cell, entry)
        scale, independent = entry.typed_scale, cell.independent.limits if cell.independent else {}
        yield Check(
            entry=number,
            label=entry.label,
            quantity=shown,
            where={dim: coordinate_text(value) for dim, value in where.items()},
            along=tuple(entry.along),
            ours=ours / scale,
            limits={key: limit / scale for key, limit in cell.limits.items()},
            unit=entry.typed_unit,
            verdict=verdict,
            reason=entry.not_reproduced if verdict == "not reproduced" else "",
            independent={key: limit / scale for key, limit in independent.items()},
        )


def _in_base_units(results: xr.DataTree, pick: Pick) -> xr.DataArray:
    """As the limits are. Antenna time alone is stored in hours."""
    array = lookup(results, pick)
    return (3600 * array).assign_attrs(units="s") if array.attrs["units"] == "h" else array


def _judged(values: np.ndarray, cell: Expected, entry: Expectation) -> tuple[float, _Verdict]:
    """A reason excuses a difference from the published value, and nothing else."""
    if cell.independent:
        ours, agrees = _worst(values, cell.independent.limits)
        if not agrees:
            return ours, "missed"
    ours, met = _worst(values, cell.limits)
    if entry.not_reproduced and np.isfinite(ours):
        return ours, "not reproduced"
    return ours, "met" if met else "missed"


def _worst(values: np.ndarray, limits: Mapping[str, float]) -> tuple[float, bool]:
    """A case without an answer misses every expectation."""
    if "value" in limits:
        excess = np.abs(values - limits["value"]) - limits.get("tolerance", 0.0)
    else:
        excess = np.maximum(
            values - limits.get("below", np.inf), limits.get("above", -np.inf) - values
        )
    worst = np.argmax(excess)  # NaN, if there is one
    return float(values[worst]), bool(excess[worst] <= 0)


def _divisor(divisor: Divisor, entry: Expectation) -> str:
    name = "itself" if divisor.pick == entry.pick else str(divisor.pick)
    where = ", ".join(f"{dim}={coordinate_text(value)}" for dim, value in divisor.where.items())
    return f"{name} at {where}" if where else name


def coordinate_text(value: object) -> str:
    if isinstance(value, list):
        return " | ".join(map(coordinate_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)

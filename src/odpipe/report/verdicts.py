"""The expectations as people read them: each entry's verdict, and its numbers as text."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import xarray as xr

from odpipe.report.cases import sweep_of
from odpipe.report.expectations import DIVIDED_BY, Check
from odpipe.report.wording import case_text, label_text, number, typeset, with_unit

Axes: TypeAlias = Mapping[str, xr.DataArray]

_VERDICTS = ("missed", "met", "not reproduced")


@dataclass(frozen=True)
class Verdict:
    number: int
    label: str
    verdict: str  # the worst of its cells'
    ours: str  # for a table, a count of its verdicts
    expected: str
    subject: str
    reason: str
    along: Sequence[str]
    cells: Sequence[Check]


def tally(checks: Sequence[Check]) -> dict[str, int]:
    """The worst first."""
    counts = Counter[str](check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in _VERDICTS if counts[verdict]}


def entries(results: xr.DataTree, checks: Sequence[Check]) -> Iterator[Verdict]:
    axes = sweep_of(results)
    for place, members in groupby(checks, lambda check: check.entry):
        cells = list(members)
        first, counts, unit = cells[0], tally(cells), typeset(cells[0].unit)
        held = {d: axis_value(axes, d, at) for d, at in first.where.items() if d not in first.along}
        counted = ", ".join(f"{n:,} {verdict}" for verdict, n in counts.items())
        own, *divisor = first.quantity.partition(DIVIDED_BY)
        yield Verdict(
            number=place,
            label=first.label or first.quantity,
            verdict=next(iter(counts)),
            ours=counted if first.along else with_unit(ours_text(first), unit),
            expected="" if first.along else with_independent(first, unit=unit),
            subject="".join([own, f" ({case_text(held)})" * bool(held), *divisor]),
            reason="" if "missed" in counts else first.reason,
            along=first.along,
            cells=cells,
        )


def axis_value(axes: Axes, dim: str, text: str) -> str:
    numeric = dim in axes and axes[dim].dtype.kind in "fiu"
    return with_unit(text, typeset(axes[dim].attrs["units"])) if numeric else label_text(dim, text)


def _digits(check: Check, decimals: int) -> int:
    """The significant digits of the expected value, with at least the decimals of its table."""
    if not (value := check.limits.get("value")):
        return 1
    before = math.floor(math.log10(abs(value))) + 1
    typed = len(f"{abs(value):.8e}".partition("e")[0].replace(".", "").rstrip("0"))
    return max(typed, min(before + decimals, 4)) if decimals else typed


def ours_text(check: Check, decimals: int = 0) -> str:
    """With the digits of the expected value, and enough to be told from a bound."""
    if not check.unit and check.ours.is_integer() and abs(check.ours) < 1e7:  # a count
        return number(int(check.ours))
    digits, value = max(3, _digits(check, decimals)), check.limits.get("value")
    if value and 0.1 < abs(check.ours / value) < 10:  # the same last place, across a power of ten
        grown = math.floor(math.log10(abs(check.ours))) - math.floor(math.log10(abs(value)))
        digits = max(3, _digits(check, decimals) + grown)
    bounds = [limit for key, limit in check.limits.items() if key in ("below", "above")]
    while digits < 8 and any(_mistaken(check.ours, bound, digits) for bound in bounds):
        digits += 1
    return number(check.ours, digits)


def _mistaken(ours: float, bound: float, digits: int) -> bool:
    return ours != bound and number(ours, digits) == number(bound, digits)


def with_independent(
    check: Check, decimals: int = 0, with_tolerance: bool = True, unit: str = ""
) -> str:
    """What is expected, and then the independent value if there is one."""
    text = with_unit(expected_text(check, decimals, with_tolerance), unit)
    if other := check.independently:
        text += f", independently {with_unit(expected_text(other, bound_digits=4), unit)}"
    return text


def expected_text(
    check: Check, decimals: int = 0, with_tolerance: bool = True, bound_digits: int = 7
) -> str:
    rounded = {key: float(f"{limit:.{bound_digits}g}") for key, limit in check.limits.items()}
    limits = {key: f"{limit:,.7g}".replace("-", "−") for key, limit in rounded.items()}
    if "value" in limits:
        spread = with_tolerance and check.limits.get("tolerance")
        value = number(check.limits["value"], _digits(check, decimals))
        return value + (f" ± {number(spread, 2)}" if spread else "")
    if len(limits) == 2:
        return f"{limits['above']} to {limits['below']}"
    return f"≤ {limits['below']}" if "below" in limits else f"≥ {limits['above']}"

"""The headline numbers of each group, with what limits them, and its cases one by one."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.estimation.frames import FRAMES
from odpipe.report.blocks import Card, Finding, Table
from odpipe.report.cases import ResultGroup
from odpipe.report.wording import (
    amount,
    capital,
    case_of,
    case_text,
    count,
    name_of,
    number,
    unit_for,
    value_text,
)

_MOST_CASES = 30  # in a table of them all
_MOST_REASONS = 8


def headline(group: ResultGroup) -> Finding:
    attributes, places = group.data.attrs, group.headline()
    kind = "Size of the residuals"
    if "model" in attributes:
        kind = f"Closed form: {attributes['model'].replace('_', ' ')}"
    elif "frame" in attributes:
        kind = FRAMES[attributes["frame"]].title
    case = group.data.isel(places)
    cards = [
        Card(_short_name(case[name]), amount(case[name]), list(_notes(group, case, name)))
        for name in group.chief
        if case[name].notnull()
    ]
    if not cards:
        return Finding(group.name, kind, "No case has an answer.", verdict="missed")
    return Finding(group.name, kind, case=group.describe(places), cards=cards)


def _short_name(array: xr.DataArray) -> str:
    return capital(name_of(array).replace("1-sigma", "1σ").replace("_", " "))


def _notes(group: ResultGroup, case: xr.Dataset, name: str) -> Iterator[str]:
    quantity = name.removeprefix("sigma_")
    budget = case.get(f"budget_{quantity}")
    if budget is not None and case[name] > 0:
        largest = budget.isel(source=int(np.argmax(budget.values)))
        share = float(largest / case[name]) ** 2
        part = " alone" if share > 0.995 else f", {share:.0%} of the variance"
        yield f"Limited by {value_text(largest['source'])}{part}"
    for prefix, words in (("error", "Actual error"), ("correction", "Moved by the fit")):
        if f"{prefix}_{quantity}" in case:
            yield f"{words}: {amount(case[f'{prefix}_{quantity}'])}"
            break
    if group.cases > 1:
        every = _by_case(group, name)
        low, high = amount(every.min(keep_attrs=True)), amount(every.max(keep_attrs=True))
        if low != high:
            low = low.removesuffix(" " + high.partition(" ")[2])
            yield f"{low} to {high} over {count(int(every.count()), 'case')}"


def _by_case(group: ResultGroup, name: str) -> xr.DataArray:
    """Each case at its worst time."""
    array = group.data[name]
    return array.max("time", keep_attrs=True) if "time" in array.dims else array


def case_table(group: ResultGroup) -> Table | None:
    """Every case of a small sweep."""
    if not 1 < group.cases <= _MOST_CASES:
        return None
    arrays = [_by_case(group, name).transpose(*group.axes) for name in group.chief]
    units = [unit_for(array, array.median()) for array in arrays]
    axes = [group.data[axis] for axis in group.axes]
    labels = [[value_text(axis, value) for value in axis.values] for axis in axes]
    rows = [
        [
            *(texts[k] for texts, k in zip(labels, at, strict=True)),
            *(number(a.values[at] / u.size) for a, u in zip(arrays, units, strict=True)),
        ]
        for at in np.ndindex(arrays[0].shape)
    ]
    head = [name_of(axis) for axis in axes]
    head += [unit.label(_short_name(array)) for array, unit in zip(arrays, units, strict=True)]
    timed = any(group.data[name].sizes.get("time", 1) > 1 for name in group.chief)
    caption = "Each at its worst time" * timed
    return Table(list(map(capital, head)), rows, caption, labels=len(axes))


def failures(group: ResultGroup) -> Table | None:
    """The commonest reasons for no answer, each with its first case."""
    status = group.data["status"]
    failed = np.flatnonzero(status.values != "")
    if not failed.size:
        return None
    reasons = status.values.ravel()[failed].tolist()
    counts, rows = Counter(reasons), []
    for reason, cases in counts.most_common(_MOST_REASONS):
        at = np.unravel_index(failed[reasons.index(reason)], status.shape)
        rows.append([capital(reason), case_text(case_of(status[at])), f"{cases:,}"])
    if others := failed.size - sum(cases for _, cases in counts.most_common(_MOST_REASONS)):
        rows.append(["Other reasons: see the status in summary.csv", "", f"{others:,}"])
    caption = f"{group.name}: {failed.size:,} of {count(group.cases, 'case')}"
    return Table(["Reason", "First such case", "Cases"], rows, caption, labels=2)

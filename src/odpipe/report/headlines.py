"""The headline numbers of each group, with what limits them, and its cases one by one."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.report.blocks import Card, Finding, Table
from odpipe.report.cases import ResultGroup
from odpipe.report.standing import axes_of, data_used, shares_of
from odpipe.report.wording import (
    amount,
    capital,
    case_of,
    case_text,
    count,
    name_of,
    number,
    reason_text,
    short_name,
    unit_for,
    value_text,
    with_unit,
)

_MOST_CASES = 30  # in a table of them all
_MOST_TIMES = 12  # likewise
_MOST_REASONS = 8


def headline(group: ResultGroup) -> Finding:
    attributes, places = group.data.attrs, group.headline()
    kind = "Size of the residuals"
    if "model" in attributes:
        kind = f"Closed form: {attributes['model'].replace('_', ' ')}"
    elif "frame" in attributes:
        kind = group.frame(places).title
    worst = {name: group.at_worst(name, places) for name in group.chief}
    worst = {name: at for name, at in worst.items() if group.data[name].isel(at).notnull()}
    if not worst:
        return Finding(group.name, kind, "No case has an answer.", verdict="missed")
    times = {name: _time(group, at) for name, at in worst.items()}
    shared = next(iter(times.values())) if len(set(times.values())) == 1 else ""
    cards = []
    for name, at in worst.items():
        own = group.data.isel(at)
        notes = [*_notes(group, own, name), *[times[name]] * (times[name] != shared)]
        cards.append(Card(short_name(own[name]), amount(own[name]), notes))
    case = group.data.isel(places)
    if "weighted_rms" in case:
        how = f"{count(int(case['samples']), 'sample')}; about 1 if the model and weights are right"
        cards.append(Card("Weighted RMS of the fit", number(float(case["weighted_rms"])), [how]))
    basis = [shared, capital(axes_of(case)), _fitted(group.data.isel(next(iter(worst.values()))))]
    return Finding(
        group.name,
        kind,
        case=group.describe(places),
        basis=[line for line in basis if line],
        cards=cards,
        tables=list(_time_table(group, places, list(worst))),
    )


def _fitted(case: xr.Dataset) -> str:
    """The quantities themselves after a fit, each to the second digit of its sigma."""
    texts = []
    for name in map(str, case.data_vars):
        quantity = name.removeprefix("correction_")
        if quantity != name and f"value_{quantity}" in case:
            value, sigma = case[f"value_{quantity}"], case[f"sigma_{quantity}"]
            if np.isfinite(value) and sigma > 0:
                unit = unit_for(value)
                places = max(0, 1 - int(np.floor(np.log10(float(sigma) / unit.size))))
                size = with_unit(f"{float(value) / unit.size:,.{min(places, 12)}f}", unit.name)
                texts.append(f"{short_name(value)} {size}")
    return f"Fitted: {'; '.join(texts)}" if texts else ""


def _time(group: ResultGroup, places: dict[str, int]) -> str:
    if "time" not in places:
        return ""
    case, times = group.data.isel(places), group.data.sizes["time"]
    text = f"At {group.when(places)}" + f", the worst of {times:,} times" * (times > 1)
    if "predicted" in case:
        cutoffs = [case["data_cutoff_mjd"]] if "data_cutoff_mjd" in case else []
        latencies = [case["latency_of_data"]] if "latency_of_data" in case else []
        text += f": {data_used([case['predicted']], cutoffs, latencies)}"
    return text


def _time_table(group: ResultGroup, places: dict[str, int], names: list[str]) -> Iterator[Table]:
    if "predicted" in group.data and 1 < group.data.sizes["time"] <= _MOST_TIMES:
        case = group.data.isel(places | {"time": slice(None)})
        arrays = [case[name] for name in names if "time" in case[name].dims]
        rows = [
            [
                group.when(places | {"time": k}),
                "predicted" if case["predicted"][k] else "reconstructed",
                *(amount(array[k]) for array in arrays),
            ]
            for k in range(case.sizes["time"])
            if any(array[k].notnull() for array in arrays)
        ]
        yield Table(["Time", "Kind", *map(short_name, arrays)], rows, labels=2)


def _notes(group: ResultGroup, case: xr.Dataset, name: str) -> Iterator[str]:
    quantity = name.removeprefix("sigma_")
    budget = case.get(f"budget_{quantity}")
    if budget is not None and case[name] > 0:
        shares = shares_of(budget, case.get(f"a_priori_{quantity}"))
        largest = max(shares, key=lambda source: np.nan_to_num(shares[source]))
        share = (shares[largest] / float(case[name])) ** 2
        part = " alone" if share > 0.995 else f", {share:.0%} of the variance"
        yield f"Limited by {largest}{part}"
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
    head += [unit.label(short_name(array)) for array, unit in zip(arrays, units, strict=True)]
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
        rows.append([reason_text(reason), case_text(case_of(status[at])), f"{cases:,}"])
    if others := failed.size - sum(cases for _, cases in counts.most_common(_MOST_REASONS)):
        rows.append(["Other reasons: see the status in summary.csv", "", f"{others:,}"])
    caption = f"{group.name}: {failed.size:,} of {count(group.cases, 'case')}"
    return Table(["Reason", "First such case", "Cases"], rows, caption, labels=2)

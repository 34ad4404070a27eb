"""What the analyses conclude, in a sentence and a table each."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.report import schedules
from odpipe.report.blocks import Cell, Finding, Table
from odpipe.report.cases import groups_of
from odpipe.report.level import level_of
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
    without_level,
)

_RUNNERS_UP = 4


def conclusions(results: xr.DataTree) -> Iterator[Finding]:
    yield from schedules.findings(results)
    for name, node in results.children.items():
        if node.attrs.get("analysis") == "recommendation":
            yield _recommendation(name, node.to_dataset(), level_of(results))
        elif node.attrs.get("analysis") == "monte_carlo":
            yield _monte_carlo(name, node.to_dataset())
    for group in groups_of(results, "difference"):
        places = group.first_solved()
        yield _difference(group.name, group.data.isel(places), group.describe(places))


def _recommendation(name: str, data: xr.Dataset, level: str) -> Finding:
    loss, rank = data["worst_loss"], data["rank"]
    if not np.isfinite(data["least_loss"]):
        sentence = "No choice has an answer in every circumstance, so none is recommended."
        return Finding(name, "Recommendation", sentence, verdict="missed")
    order = np.argsort(loss.values, axis=None, kind="stable")[: 1 + _RUNNERS_UP]
    shown = [tuple(map(int, np.unravel_index(k, loss.shape))) for k in order]
    sentence = f"Choose {_choice(loss[shown[0]])}. "
    if loss[shown[0]] > 1:
        sentence += f"In any circumstance studied, it is at most {_excess(loss[shown[0]])} worse "
        sentence += "than the best choice there."
    else:
        sentence += "It is the best choice in every circumstance studied."
    compared = None
    if "compared_rank" in data:
        picks = (_is(loss[dim], data.attrs[f"compared_{dim}"]) for dim in loss.dims)
        compared = tuple(int(np.argmax(pick)) for pick in picks)
        shown += [compared] * (compared not in shown)
        sentence += f" The choice to compare, {_choice(loss[compared])}, ranks "
        sentence += f"{int(rank[compared]):,} of {loss.size:,}"
        finite = np.isfinite(loss[compared])
        sentence += f", at most {_excess(loss[compared])} worse." if finite else "."
    ranking = Table(
        ["Rank", *(capital(name_of(loss[dim])) for dim in loss.dims), "Worst loss"],
        [
            [
                f"{int(rank[at]):,}" + " (compared)" * (at == compared),
                *case_of(loss[at]).values(),
                _excess(loss[at]),
            ]
            for at in shown
        ],
        "The best choices, by their worst loss against the best in each circumstance",
        labels=1 + loss.ndim,
    )
    of_plan = [str(key).removeprefix("chosen_") for key in data if str(key).startswith("chosen_")]
    values = _against_best(data, of_plan) if of_plan else _against_floor(data, level)
    return Finding(name, "Recommendation", sentence, tables=[ranking, values])


def _is(coordinate: xr.DataArray, value: object) -> np.ndarray:
    dated = coordinate.dtype.kind == "M"
    return coordinate.values == (np.datetime64(str(value)) if dated else value)


def _choice(loss: xr.DataArray) -> str:
    return " and ".join(f"{name} “{value}”" for name, value in case_of(loss).items())


def _excess(ratio: xr.DataArray) -> str:
    return f"{number(100 * (float(ratio) - 1))}%" if np.isfinite(ratio) else "no answer"


def _against_floor(data: xr.Dataset, level: str) -> Table:
    names = [str(key).removeprefix("floor_") for key in data if str(key).startswith("floor_")]
    first = _first_answer(data[f"sigma_{names[0]}"])
    case, rows = data.isel(first), []
    for name in names:
        sigma = case[f"sigma_{name}"]
        values = (float(case[f"{kind}_{name}"]) for kind in ("sigma", "best", "floor"))
        rows.append([capital(without_level(sigma)), *map(unit_for(sigma).amount, values)])
    caption = f"{level}, beside the floor that estimating every considered parameter reaches"
    caption += f" ({where})" if (where := _circumstance(data, first)) else ""
    return Table(["Quantity", "Recommended", "Best choice", "Floor"], rows, caption)


def _against_best(data: xr.Dataset, names: list[str]) -> Table:
    """Each of a plan's results, where the recommended choice is furthest from the best."""
    rows = []
    for name in names:
        chosen, least = data[f"chosen_{name}"], data[f"least_{name}"]
        loss = (chosen / least).fillna(0)
        at = dict(
            zip(
                map(str, loss.dims),
                np.unravel_index(np.argmax(loss.values), loss.shape),
                strict=True,
            )
        )
        where = case_text({dim: value_text(data[dim][k]) for dim, k in at.items()})
        what = capital(chosen.attrs["long_name"]) + f" ({where})" * bool(where)
        rows.append([what, amount(chosen.isel(at)), amount(least.isel(at))])
    caption = "Each where the recommended choice loses most"
    return Table(["Quantity", "Recommended", "Best choice"], rows, caption)


def _first_answer(array: xr.DataArray) -> dict[str, int]:
    at = np.unravel_index(np.argmax(np.isfinite(array.values)), array.shape)
    return {str(dim): int(k) for dim, k in zip(array.dims, at, strict=True)}


def _circumstance(data: xr.Dataset, places: dict[str, int]) -> str:
    varied = {dim: data[dim][k] for dim, k in places.items() if data.sizes[dim] > 1}
    return case_text({dim: value_text(value) for dim, value in varied.items()})


def _monte_carlo(name: str, data: xr.Dataset) -> Finding:
    names = [str(key).removeprefix("ratio_") for key in data if str(key).startswith("ratio_")]
    outside = data["outside"].where(data["runs"] > 0)
    if not (ratios := int(outside.count()) * (len(names) + 1)):
        return Finding(name, "Monte Carlo check", "No run has an answer.", verdict="missed")
    worst = np.unravel_index(np.nanargmax(outside.values), outside.shape)
    places = {str(dim): int(k) for dim, k in zip(outside.dims, worst, strict=True)}
    case, misses = data.isel(places), int(outside.sum())
    runs, bounds = count(int(case["runs"]), "run"), f"{100 * data.attrs['confidence']:g}% bounds"
    sentence = f"The scatter of {runs} agrees with the covariance: all {ratios:,} ratios of "
    sentence += f"scatter to sigma are within their {bounds}."
    if misses:
        chance = number(ratios * (1 - data.attrs["confidence"]), 2)
        sentence = f"With {runs}, {misses:,} of {ratios:,} ratios of scatter to sigma "
        sentence += f"{'is' if misses == 1 else 'are'} outside the {bounds}, where chance alone "
        sentence += f"would put {chance}."

    def judged(ratio: str, prefix: str = "") -> list[str | Cell]:
        low, high = (float(case[f"{prefix}{end}_bound"]) for end in ("lower", "upper"))
        verdict = "met" if low <= case[ratio] <= high else "missed"
        return [Cell(number(float(case[ratio])), verdict=verdict), f"{low:.2f} to {high:.2f}"]

    rows = []
    for one in names:
        scatter, sigma = case[f"scatter_{one}"], case[f"sigma_{one}"]
        amounts = map(unit_for(sigma).amount, (float(scatter), float(sigma)))
        what = capital(without_level(sigma))
        rows.append([what, *amounts, *judged(f"ratio_{one}")])
    rows.append(["All, with their correlations", "", "", *judged("joint_ratio", "joint_")])
    table = Table(["Quantity", "Scatter", "1-sigma", "Ratio", "Bounds"], rows)
    verdict = "missed" if misses else "met"
    where = _circumstance(data, places)
    return Finding(name, "Monte Carlo check", sentence, where, tables=[table], verdict=verdict)


def _difference(name: str, case: xr.Dataset, where: str) -> Finding:
    kinds = {"first": "At the first time", "rms": "RMS", "max": "Largest"}
    if case.sizes["time"] == 1:
        kinds = {"first": "Difference"}
    rows = [
        [
            capital(name_of(case[key]).rpartition(":")[0].replace("_", " ")),
            *(amount(case[kind + str(key).removeprefix("max")]) for kind in kinds),
        ]
        for key in case
        if str(key).startswith("max_")
    ]
    kind = "One solution minus another"
    if "minus" in case.attrs:
        kind = f"Solution “{case.attrs['case']}” minus “{case.attrs['minus']}”"
    return Finding(name, kind, case=where, tables=[Table(["Quantity", *kinds.values()], rows)])

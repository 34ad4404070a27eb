"""A schedule's design on the page: the passes to ask for, beside even spacing."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.report.blocks import Card, Finding, Table
from odpipe.report.cases import ResultGroup
from odpipe.report.level import level_of
from odpipe.report.wording import Unit, capital, count, date_text, number, unit_for, without_level
from odpipe.specs.selections import FigureSpec, Pick, ScheduleSpec

_KIND = "Schedule design"
_MOST_CASES = 30  # in a table
_COLUMNS = {
    "best": "Chosen",
    "one_lost": "One lost",
    "even": "Even",
    "even_one_lost": "Even, one lost",
    "floor": "Floor",
}


def findings(results: xr.DataTree) -> Iterator[Finding]:
    return (_finding(group, level_of(results)) for group in _designs(results))


def figures(results: xr.DataTree) -> Iterator[FigureSpec]:
    for group in _designs(results):
        name, where = group.name, group.where(group.first_solved())
        if group.data["best"].sel(where).count():
            yield FigureSpec(
                f"{name}-hours",
                "hours",
                f"Accuracy against antenna hours ({name})",
                "Each mark is one more pass. A schedule that does better than all the passes "
                "together is cancelling the errors that the study assumes, and the gap to its "
                "dashed line shows how fragile that is. The floor is the same schedule with every "
                "considered parameter estimated.",
                (Pick(name, "best"),),
                where=where,
            )
            yield FigureSpec(
                f"{name}-worth",
                "worth",
                f"The worth of each pass ({name})",
                "A pass's worth is what the sigma grows by if it alone is dropped from all the "
                "passes. It is negative where the pass brings in more considered error than it "
                "takes out. Worths do not add: two passes may each stand in for the other.",
                (Pick(name, "worth"),),
                where=where,
            )


def unit_of(case: xr.Dataset) -> Unit:
    """One for all of a case's sigmas."""
    return unit_for(case["best"], case["with_all"])


def _designs(results: xr.DataTree) -> Iterator[ResultGroup]:
    for name, node in results.children.items():
        if node.attrs.get("analysis") == ScheduleSpec.kind:
            yield ResultGroup(name, node.to_dataset(), ["best"])


def _finding(group: ResultGroup, level: str) -> Finding:
    places = group.first_solved()
    case, where = group.data.isel(places), group.describe(places)
    if np.isnan(case["published"]):
        why = case["status"].item() or "every schedule tried leaves the orbit unobservable"
        return Finding(group.name, _KIND, f"There is no schedule: {why}.", where, verdict="missed")
    chosen, unit = case.sel(count=int(case["published"])), unit_of(case)
    passes, offered = _passes(case["published"]), int(case["pass_start"].count())
    what = f"{capital(without_level(case['best']))}, {level.replace('-sigma', 'σ')}"

    def sigma(name: str) -> str:
        return _sigma(unit, chosen[name])

    even = f"With one lost: {sigma('even_one_lost')}"
    cards = [
        Card(what, sigma("best"), [f"With {passes}", f"With all {offered:,}: {sigma('with_all')}"]),
        Card("If the worst is lost", sigma("one_lost"), []),
        Card("As many, evenly spaced", sigma("even"), [even]),
        Card("Floor", sigma("floor"), ["The same schedule, with everything estimated"]),
    ]
    how = "Every schedule was tried" if case["exhaustive"] else "The best that a search has found"
    state = "with its worst pass lost" if case["is_robust"] else "as it stands"
    basis = [
        f"{how}. Each is judged {state}, at the worst time of the mapping {case.attrs['mapping']}",
        f"The schedule is in {case['windows_file'].item()}, for the tracking sets' “windows”",
    ]
    if kept := case.attrs.get("kept"):
        basis.append(f"Every schedule keeps what takes no antenna: {kept}")
    tables = [_by_count(case, unit, level), _by_pass(chosen, unit)]
    tables += [_by_case(group, level)] * (group.cases > 1)
    verdict = "" if np.isnan(case["requirement"]) else "met" if case["fewest"] > 0 else "missed"
    sentence = _sentence(case, chosen, offered)
    return Finding(group.name, _KIND, sentence, where, basis, cards, tables, verdict)


def _sentence(case: xr.Dataset, chosen: xr.Dataset, offered: int) -> str:
    hours = f"{number(float(chosen['hours']))} of {number(float(case['all_hours']))} antenna hours"
    schedule = f"{int(case['published']):,} of the {count(offered, 'pass', 'passes')} ({hours})"
    most = _passes(case["hours"].count())
    if np.isnan(case["requirement"]):
        return f"The best schedule of up to {most} takes {schedule}."
    wanted = unit_of(case).amount(float(case["requirement"]))
    wanted += " with any one pass lost" * int(case["is_robust"])
    if np.isnan(case["fewest"]):
        return f"No schedule of up to {most} meets {wanted}. The nearest takes {schedule}."
    even = np.maximum(case["even"], case["even_one_lost" if case["is_robust"] else "even"])
    enough = case["count"][even <= case["requirement"]]
    instead = f"needs {_passes(enough[0])}" if enough.size else f"misses it with up to {most}"
    return f"To meet {wanted}, take {schedule}. Even spacing {instead}."


def _by_count(case: xr.Dataset, unit: Unit, level: str) -> Table:
    rows = [
        [
            f"{int(own['count']):,}" + " (published)" * int(own["count"] == case["published"]),
            number(float(own["hours"])),
            *(number(float(own[name]) / unit.size) for name in _COLUMNS),
        ]
        for own in (case.isel(count=k) for k in range(int(case["hours"].count())))
    ]
    caption = f"The best schedule of each size; {level}. A dash means an unobservable orbit."
    return Table(["Passes", "Hours", *map(unit.label, _COLUMNS.values())], rows, caption)


def _by_pass(chosen: xr.Dataset, unit: Unit) -> Table:
    names = "tracked_by", "pass_start", "pass_stop", "worth"
    columns = (chosen[name].values[chosen["chosen"].values == 1] for name in names)
    rows = [
        [str(who), date_text(start), date_text(stop), number(worth / unit.size)]
        for who, start, stop, worth in zip(*columns, strict=True)
    ]
    scale = chosen["pass_start"].attrs["time_scale"]
    head = ["Tracked by", f"Start ({scale})", "Stop", unit.label("Worth among all")]
    return Table(head, rows, "The schedule published", labels=3)


def _by_case(group: ResultGroup, level: str) -> Table:
    rows = []
    for at in list(np.ndindex(group.data["status"].shape))[:_MOST_CASES]:
        places = dict(zip(group.axes, at, strict=True))
        case = group.data.isel(places)
        cells = ["no answer", "", "", "", ""]
        if np.isfinite(case["published"]):
            own, unit = case.sel(count=int(case["published"])), unit_of(case)
            unmet = np.isfinite(case["requirement"]) and np.isnan(case["fewest"])
            cells = [f"{int(case['published']):,}" + " (not met)" * bool(unmet)]
            cells += [number(float(own["hours"]))]
            cells += [_sigma(unit, own[name]) for name in ("best", "one_lost", "even")]
        rows.append([group.describe(places), *cells])
    some = f"The first {_MOST_CASES} of {group.cases:,} cases" * (group.cases > _MOST_CASES)
    caption = f"{some or 'Case by case'}, each with its own schedule; {level}"
    return Table(["Case", "Passes", "Hours", "Chosen", "One lost", "Even"], rows, caption)


def _passes(how_many: xr.DataArray) -> str:
    return count(int(how_many), "pass", "passes")


def _sigma(unit: Unit, sigma: xr.DataArray) -> str:
    return unit.amount(float(sigma)) if np.isfinite(sigma) else "no solution"

"""The schedule that meets a requirement, in each case, and the table of its windows."""

import re
from collections.abc import Iterator

import numpy as np
import xarray as xr

from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.report.cases import baseline_of
from odpipe.report.standing import dates_of
from odpipe.report.summary import cell
from odpipe.report.wording import count, unit_for, without_level
from odpipe.results.analyses.labels import labelled
from odpipe.results.gather import date_attributes
from odpipe.specs.selections import ScheduleSpec
from odpipe.stages.schedule.record import WINDOW_COLUMNS

_FRAGILE = 2.0  # times the sigma, after the loss of one pass
_OPTIONAL = ("with", "without")  # columns


def run(spec: ScheduleSpec, found: xr.Dataset) -> tuple[xr.Dataset, dict[str, str]]:
    """From what the stage has found, the results and the text of each file of windows."""
    status, unit = found["status"], found["best"].attrs["units"]
    if spec.unit not in ("", unit):
        raise InputError(f"analyses.{spec.name}.below: this has the wrong unit; give it in {unit}")
    below = status.copy(data=np.broadcast_to(spec.below, status.shape))
    # A loss counts, and so does the schedule as it is, since a loss can be a gain.
    judged = found["best"].where(
        found["is_robust"] == 0, np.maximum(found["best"], found["one_lost"])
    )
    fewest = found["count"].where(judged <= below).min("count")
    fallback = judged.where(judged.notnull().any("count"), found["best"])
    least = found["count"].where(fallback == fallback.min("count")).min("count")
    published = fewest.fillna(least).transpose(*status.dims)
    names, files = np.full(status.shape, "", dtype=object), {}
    for number, at in enumerate(np.ndindex(status.shape), start=1):
        if np.isfinite(published[at]):
            case = found.isel(dict(zip(status.dims, at, strict=True)))
            names[at] = name = f"{spec.name}-windows{_suffix(status[at], number)}.csv"
            files[name] = "".join(_table(case.sel(count=int(published[at]))))
    if own := names.item(tuple(baseline_of(status[dim]) for dim in status.dims)):
        files[f"{spec.name}-windows.csv"] = files[own]

    what = f"{without_level(found['best'])}, 1-sigma"
    results = found.drop_vars("windows").assign(
        requirement=labelled(below, unit, f"{what}, as required"),
        fewest=labelled(fewest.transpose(*status.dims), "1", "fewest passes that meet it"),
        published=labelled(published, "1", "passes in the schedule published"),
        windows_file=labelled(status.copy(data=names), "1", "file of the schedule published"),
    )
    for name, words in {"pass_start": "start of the pass", "pass_stop": "end of the pass"}.items():
        mjd = results[name]
        results[name] = mjd.dims, dates_of(mjd), date_attributes(words, mjd.attrs["time_scale"])
    _doubt(spec.name, results)
    return results.assign_attrs(analysis=spec.kind, mapping=spec.mapping), files


def _suffix(case: xr.DataArray, number: int) -> str:
    """In a sweep, a folder has a file for each case."""
    words = "-".join(str(value.values) for value in case.coords.values())
    return f"/{number}-{re.sub(r'[^A-Za-z0-9.]+', '-', words)[:60]}".rstrip("-.") if words else ""


def _table(case: xr.Dataset) -> Iterator[str]:
    windows = case["windows"].values[case["chosen"].values == 1]
    rows = [line.split("\t") for own in windows for line in own.split("\n")]
    kept = [
        k
        for k, name in enumerate(WINDOW_COLUMNS)
        if name not in _OPTIONAL or any(r[k] for r in rows)
    ]
    return (",".join(cell(row[k]) for k in kept) + "\n" for row in (WINDOW_COLUMNS, *rows))


def _doubt(name: str, results: xr.Dataset) -> None:
    """Each warning gives the figures of the first case that it holds for."""
    at = results["count"] == results["published"]
    best, lost = (results[key].where(at).max("count") for key in ("best", "one_lost"))
    amount = unit_for(results["best"], results["with_all"]).amount
    unmet = results["requirement"].notnull() & results["fewest"].isnull() & best.notnull()
    fragile = (results["is_robust"] == 0) & best.notnull() & ~(lost <= _FRAGILE * best)
    for code, cases in {"unmet_requirement": unmet, "fragile_schedule": fragile}.items():
        seen = cases.transpose(*results["status"].dims).values
        if not seen.any():
            continue
        first = dict(zip(results["status"].dims, np.argwhere(seen)[0], strict=True))
        case, after = results.isel(first), float(lost.isel(first))
        gives = (
            f"{count(int(case['published']), 'pass', 'passes')}, with "
            f"{amount(float(best.isel(first)))}, and "
            f"{amount(after) if np.isfinite(after) else 'no solution'} if one is lost (1-sigma)"
        )
        text = f'the schedule published has {gives}; remove "robust: false"'
        if code == "unmet_requirement":
            most = int(case["hours"].count())
            wanted = amount(float(case["requirement"]))
            wanted += " with any one pass lost" * int(case["is_robust"])
            more = 'raise "most"' if most < case["pass_start"].count() else "offer more passes"
            text = (
                f"no schedule of up to {count(most, 'pass', 'passes')} meets {wanted}; the best is "
                f"published, and has {gives}; all the passes give "
                f'{amount(float(case["with_all"]))}; {more}, or raise "below"'
            )
        warn(code, f"{name}: {text}", seen)
    nothing = (results["status"] == "") & results["published"].isnull()
    text = f'{name}: every schedule tried leaves the orbit unobservable; raise "most"'
    warn("no_answer", text, nothing.values)

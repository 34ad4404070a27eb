"""The page's part on residuals: its figures, what a fit left out, and the measured noise."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from odpipe.estimation.scatter import HIGH_DEGREES, LAW_EXPONENT, LOW_DEGREES
from odpipe.report.blocks import Finding, Table
from odpipe.report.cases import groups_of
from odpipe.report.figures import residuals as figures
from odpipe.report.figures.canvas import Canvas
from odpipe.report.gallery import Sketch
from odpipe.report.wording import count, number, unit_for
from odpipe.specs.selections import FigureSpec

_MOST_SETS = 6
_MOST_STRETCHES = 12
_MOST_PASSES = 40
_CAPTIONS = {
    "residuals": (
        "Observed minus computed",
        "The samples in use set the scale. Any that lie beyond it are marked at its edge.",
    ),
    "residuals-elevation": (
        "Residuals against elevation",
        "If the weights are right, the RMS follows their sigma toward the horizon. Edited samples "
        "are in no RMS.",
    ),
    "residuals-noise": (
        "Measured noise, and scatter against count time",
        "First differences (hollow marks) leave out slow errors, which the RMS (solid marks) "
        "keeps. An RMS that falls more slowly than the dotted line is of correlated errors, which "
        "average away less than the filter believes.",
    ),
}


def _shown(results: xr.DataTree) -> tuple[dict[str, xr.Dataset], str]:
    """Each set in the first case that has an answer, and that case in words."""
    groups = list(groups_of(results, "residuals"))[:_MOST_SETS]
    if not groups:
        return {}, ""
    lead = next((one for one in groups if one.data[one.chief[0]].count()), groups[0])
    places, sets = lead.first_solved(), {}
    for group in groups:
        case = results[group.name].to_dataset().isel(places, drop=True)
        # What gave way to an axis of the same name can now have its own.
        renamed = {
            f"{axis}_": axis for axis in places if f"{axis}_" in {*case.dims, *case.variables}
        }
        sets[group.name.removeprefix("residuals/")] = case.rename(renamed)
    return sets, lead.describe(places)


def _measured(case: xr.Dataset) -> bool:
    return "pass_rms" in case and bool(case["pass_rms"].count())


def sketches(results: xr.DataTree) -> Iterator[Sketch]:
    named, words = _shown(results)
    sets = {name.replace("_", " "): case for name, case in named.items()}
    fitted = {name: case for name, case in sets.items() if _measured(case)}
    grounded = {
        k: one for k, one in fitted.items() if "band_rms" in one and one["band_rms"].count()
    }
    drawn = (
        (figures.against_time, sets),
        (figures.against_elevation, grounded),
        (figures.noise, fitted),
    )
    for (name, texts), (draw, own) in zip(_CAPTIONS.items(), drawn, strict=True):
        if own:
            data = [case.assign_attrs(name=key, case=words) for key, case in own.items()]
            yield Sketch(
                FigureSpec(name, "residuals", *texts), data, partial(_draw, draw, own, words)
            )


def _draw(draw: Callable[[figures.Sets], Canvas], sets: figures.Sets, case: str) -> Canvas:
    canvas = draw(sets)
    canvas.case = case
    return canvas


def findings(results: xr.DataTree) -> Iterator[Finding]:
    sets, words = _shown(results)
    for name, case in sets.items():
        if "edited" in case and case["postfit"].count():
            listed = list(_stretches(case))
            basis = [_left_out(case)]
            yield Finding(name, "What the fit left out", case=words, basis=basis, tables=listed)
        if _measured(case):
            tables = [_passes(case), *_bands(case)]
            yield Finding(name, "Noise", _noise(case), words, list(_horizon(case)), tables=tables)


def _left_out(case: xr.Dataset) -> str:
    total, used = int(case["time"].count()), int(case["samples"])
    edited = int(case["samples_edited"])
    noun = "value" if "component" in case.coords else "sample"
    if used == total:
        return f"Nothing: it used all {count(total, noun)}."
    text = f"It used {used:,} of {count(total, noun)}."
    if edited:
        stretches = count(int(case["stretch_edited"].sum()), "stretch", "stretches")
        text += f" Editing left out {edited:,} ({edited / total:.1%}), in {stretches}."
    if rest := total - used - edited:
        text += f' The study left out {rest:,}, by a cutoff, by "use: false" or as repeats.'
    return text


def _stretches(case: xr.Dataset) -> Iterator[Table]:
    """The longest, edited ones first. The rest are summed for each station."""
    if "stretch_samples" not in case or not case["stretch_samples"].any():
        return
    keys = ("pass", "start", "stop", "samples", "edited", "largest")
    passes, start, stop, samples, edited, largest = (case[f"stretch_{k}"].values for k in keys)
    ranked = np.lexsort((-samples, ~edited))[: np.count_nonzero(samples)]
    links, stations = _links(case), case["pass_tracked_by"].values
    groups = [(links[passes[k]], [k]) for k in sorted(ranked[:_MOST_STRETCHES])]
    others: dict[tuple[str, bool], list[int]] = {}
    for k in ranked[_MOST_STRETCHES:]:
        others.setdefault((stations[passes[k]], edited[k]), []).append(k)
    groups += [
        (f"{who}, {count(len(own), 'more stretch', 'more stretches')}", own)
        for (who, _), own in sorted(others.items())
    ]
    rows = []
    for who, own in groups:
        size = np.fmax.reduce(largest[own])
        why = "editing" if edited[own[0]] else "the study"
        when = _span(start[own].min(), stop[own].max())
        shown = unit_for(case["stretch_largest"], size).amount(size)
        rows.append([who, when, why, f"{samples[own].sum():,}", shown])
    head = ["Tracked by", "When (UTC)", "Left out by", "Samples", "Largest residual"]
    yield Table(head, rows, labels=3)


def _noise(case: xr.Dataset) -> str:
    keys = ("measured_noise", "rms_postfit", "assumed_noise", "weights_sigma")
    unit = figures.unit_of(case)
    measured, size, assumed, sigma = (unit.amount(float(case[key])) for key in keys)
    found = f"First differences give a noise of {measured}, and the RMS is {size}."
    if case["measured_noise"].isnull():
        found = f"The RMS is {size}; no pass has the two samples that a difference needs."
    weighted = f", and weights by {sigma}" * figures.weighted_apart(case)
    return f"{found} The study assumes {assumed}{weighted}."


def _horizon(case: xr.Dataset) -> Iterator[str]:
    if "horizon_growth" in case and case["horizon_growth"].notnull():
        found, assumed = (float(case[f"horizon_growth{end}"]) for end in ("", "_assumed"))
        unit = figures.unit_of(case)
        sigma, low = (unit.amount(float(case[k])) for k in ("law_sigma", "law_elevation_sigma"))
        yield (
            f"Below {LOW_DEGREES}° the RMS is {number(found)} times that above {HIGH_DEGREES}°, "
            f"where the weights suppose {number(assumed)}. With an exponent of {LAW_EXPONENT:g}, "
            f"Ulvestad's law fits best with a sigma of {sigma} and an elevation_sigma of {low}."
        )


def _passes(case: xr.Dataset) -> Table:
    known = np.flatnonzero(case["pass_start"].notnull().values)
    caption = f"The {_MOST_PASSES} of {len(known):,} passes that have the largest RMS"
    worst = np.sort(known[np.argsort(-case["pass_rms"].values[known])[:_MOST_PASSES]])
    case = case.isel({"pass": worst})
    spans = map(partial(_span, unit="m"), case["pass_start"].values, case["pass_stop"].values)
    labels = {"Tracked by": _links(case), "When (UTC)": list(spans)}
    sizes = {"Mean": "mean", "RMS": "rms", "First differences": "noise", "Assumed": "assumed"}
    sizes |= {"Weights' sigma": "sigma"} if figures.weighted_apart(case) else {}
    return _table(case, "pass", labels, sizes, caption if len(worst) < len(known) else "By pass")


def _bands(case: xr.Dataset) -> Iterator[Table]:
    if "band_rms" in case and case["band_rms"].count():
        case = case.isel(elevation_band=(case["band_samples"] + case["band_edited"]).values > 0)
        sizes = {"RMS": "rms", "First differences": "noise", "Weights' sigma": "sigma"}
        labels = {"Elevation": case["elevation_band"].values.tolist()}
        yield _table(case, "band", labels, sizes, "By elevation")


def _table(
    case: xr.Dataset,
    prefix: str,
    labels: dict[str, list[str]],
    sizes: dict[str, str],
    caption: str,
) -> Table:
    unit = figures.unit_of(case)
    columns: list[Sequence[str]] = list(labels.values())
    columns += ([f"{n:,}" for n in case[f"{prefix}_{k}"].values] for k in ("samples", "edited"))
    columns += (list(map(number, case[f"{prefix}_{k}"].values / unit.size)) for k in sizes.values())
    head, rows = [*labels, "Used", "Edited", *sizes], list(zip(*columns, strict=True))
    return Table(head, rows, f"{caption}, in {unit.name}", labels=len(labels))


def _links(case: xr.Dataset) -> list[str]:
    """Of each pass, as in `DSS-43 from DSS-14` or `svalbard, azimuth`."""
    labels = (case[f"pass_{key}"].values for key in ("tracked_by", "transmitter", "component"))
    return [
        who + f" from {sender}" * bool(sender) + f", {part.replace('_', ' ')}" * bool(part)
        for who, sender, part in zip(*labels, strict=True)
    ]


def _span(start: np.datetime64, stop: np.datetime64, unit: Literal["m", "s"] = "s") -> str:
    ends = np.array([start, stop]) + np.timedelta64(500, "ms")
    first, last = (one.replace("T", " ") for one in np.datetime_as_string(ends, unit))
    return first if first == last else f"{first} to {last.removeprefix(first[:11])}"

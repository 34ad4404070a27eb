"""The figures that a study gets when it describes none of their kind."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import xarray as xr

from odpipe.formats.plain import Settings
from odpipe.report.cases import Group, groups_of
from odpipe.report.figures.canvas import COLOURS
from odpipe.report.figures.ellipse import PLANES, monte_carlo_axes
from odpipe.report.wording import name_of

_MOST_SWEEPS = 3  # each figure costs about a third of a second
_MOST_PANELS = 4


def default_figures(results: xr.DataTree, described: Sequence[Settings]) -> list[Settings]:
    kinds, runs = {figure["kind"] for figure in described}, monte_carlo_axes(results)
    mappings = _answered(results, "frame")
    figures: list[Settings] = []
    if not kinds & {"curves", "heat_map"}:
        groups = _answered(results, "frame", "model") or _answered(results, "residuals")
        sweeps = [list(_sweeps(group, set(runs.values()))) for group in groups]
        firsts, others = (one[:1] for one in sweeps), (one[1:] for one in sweeps)
        figures += islice(chain(*firsts, *others), _MOST_SWEEPS)
    if "budget" not in kinds:
        figures += islice(chain.from_iterable(map(_budget, mappings)), 1)
    if "ellipse" not in kinds:
        mappings.sort(key=lambda group: (group.name not in runs, "b_angle" not in group.data))
        figures += islice((e for one in mappings for e in _ellipse(one, runs.get(one.name))), 1)
    return figures


def _answered(results: xr.DataTree, *kinds: str) -> list[Group]:
    return [group for group in groups_of(results, *kinds) if group.data[group.chief[0]].count()]


def _sweeps(group: Group, runs: set[str]) -> Iterator[Settings]:
    """The dimensions two at a time: numbers and dates along the bottom, names as lines."""
    data = group.data
    free = [dim for dim in (*group.axes, "time") if data.sizes.get(dim, 1) > 1 and dim not in runs]
    free.sort(
        key=lambda dim: (data[dim].dtype.kind not in "fiM", -data.sizes[dim] * (dim == "time"))
    )
    while free:
        x = free.pop(0)
        other = free.pop() if free else None
        shown = [name for name in group.chief if x in data[name].dims]
        where = {d: at for d, at in group.where(group.headline()).items() if d not in (x, other)}
        against = "time" if x == "time" else name_of(data[x])
        name, title = f"{group.name.replace('/', '-')}-{x}", f"Against {against}"
        crowded = other and data.sizes[other] > 1.5 * len(COLOURS) and "time" not in (x, other)
        if crowded:
            title += f" and {name_of(data[other])} ({group.name})"
            yield _figure("heat_map", name, title, group, shown[:2], where, x=x, y=other)
        else:
            title += f" ({group.name})"
            other = other if all(other in data[name].dims for name in shown) else None
            values = data[shown[0]].isel(group.headline() | {x: slice(None)})
            log = ["x"] * _spans_decades(data[x]) + ["y"] * _spans_decades(values)
            yield _figure("curves", name, title, group, shown, where, x=x, lines=other, log=log)


def _spans_decades(array: xr.DataArray) -> bool:
    return array.dtype.kind == "f" and bool(0 < 50 * array.min() < array.max())


def _budget(group: Group) -> Iterator[Settings]:
    split = [name for name in group.chief if "budget_" + name.removeprefix("sigma_") in group.data]
    if split:
        caption = (
            "The shares add in squares to the total, so the longest bar is the one to shorten."
        )
        title, where = f"What limits the errors ({group.name})", group.where(group.headline())
        yield _figure("budget", "budget", title, group, split, where, caption=caption)


def _ellipse(group: Group, runs: str | None) -> Iterator[Settings]:
    if majors := [name for name in PLANES if name in group.data]:
        where = {dim: at for dim, at in group.where(group.headline()).items() if dim != runs}
        caption = "A 1-sigma ellipse holds 39% of outcomes, and one three times as large 99%."
        title = f"Size and direction of the errors ({group.name})"
        yield _figure("ellipse", "ellipse", title, group, majors, where, caption=caption)


def _figure(
    kind: str, name: str, title: str, group: Group, shown: list[str], where: Settings, **keys: Any
) -> Settings:
    """As `study.resolve.selections.resolve_figure` would give it."""
    quantities = [{"group": group.name, "variable": one} for one in shown[:_MOST_PANELS]]
    unset: Settings = dict.fromkeys(("x", "y", "lines")) | {
        key: [] for key in ("labels", "log", "curves")
    }
    given = {"kind": kind, "name": name, "title": title, "quantities": quantities, "where": where}
    return {**unset, "caption": "", "reduce": [], **given, **keys}

"""The figures that a study gets when it describes none of their kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import xarray as xr

from odpipe.estimation.frames import ELLIPSES
from odpipe.report import schedules
from odpipe.report.cases import ResultGroup, groups_of
from odpipe.report.figures.canvas import COLOURS
from odpipe.report.figures.ellipse import monte_carlo_axes
from odpipe.report.plans import NOT_A_DELIVERY, at_last_burn
from odpipe.report.wording import name_of
from odpipe.specs.selections import CurveSpec, FigureSpec, Pick, Where

_MOST_SWEEPS = 3  # each figure costs about a third of a second
_MOST_PANELS = 4
_TOO_FEW_TO_DRAW = (2, 3)  # times, which the headline's table gives


def default_figures(results: xr.DataTree, described: Sequence[FigureSpec]) -> list[FigureSpec]:
    kinds, runs = {figure.kind for figure in described}, monte_carlo_axes(results)
    mappings = _answered(results, "frame")
    plans = _answered(results, "guidance")
    figures = [figure for plan in plans for figure in _of_plan(plan)]
    figures += schedules.figures(results)
    if not kinds & {"curves", "heat_map"}:
        groups = _answered(results, "frame", "model") or _answered(results, "residuals")
        groups = [*map(at_last_burn, plans), *groups]
        sweeps = [list(_sweeps(group, set(runs.values()))) for group in groups]
        firsts, others = (one[:1] for one in sweeps), (one[1:] for one in sweeps)
        figures += islice(chain(*firsts, *others), _MOST_SWEEPS)
    shown = {pick.group for one in (*described, *figures) for pick in one.quantities}
    for group in mappings:  # knowledge in time is there to be seen
        if (
            "latency_of_data" in group.data
            and group.name not in shown
            and group.data.sizes["time"] > 1
        ):
            figures += islice(_sweeps(group, set(group.axes)), 1)
    errors: list[FigureSpec] = []
    if "budget" not in kinds:
        errors += islice(chain.from_iterable(map(_budget, mappings)), 1)
    if "ellipse" not in kinds:
        mappings.sort(key=lambda group: (group.name not in runs, not _has_a_target(group)))
        errors += islice((e for one in mappings for e in _ellipse(one, runs.get(one.name))), 1)
    if plans:
        errors = [replace(one, caption=f"{NOT_A_DELIVERY} {one.caption}") for one in errors]
    return figures + errors


def _answered(results: xr.DataTree, *kinds: str) -> list[ResultGroup]:
    return [group for group in groups_of(results, *kinds) if group.data[group.chief[0]].count()]


def _of_plan(group: ResultGroup) -> Iterator[FigureSpec]:
    name, where, data = group.name, group.where(group.first_solved()), group.data
    if data.sizes["manoeuvre"] > len(COLOURS):
        title = f"Delta-v of each burn ({name})"
        yield _figure("delta_v", f"{name}-delta-v", title, group, ["delta_v_99"], where)
    elif "impact_probability" in data and data["impact_probability"].sel(where).count():
        caption = (
            "Where the spacecraft arrives if nothing more is done. A burn's errors grow with its "
            "own size, so a delivery has longer tails than a Gaussian with the same ellipse."
        )
        title = f"Delivery in the B-plane ({name})"
        yield _figure("delivery", f"{name}-delivery", title, group, group.chief, where, caption)
    kinds = {"dispersion": "dispersion about the nominal path", "so_far": "knowledge"}
    curves = tuple(
        CurveSpec(tuple(Pick(name, f"{kind}_{part}") for part in ("position", "velocity")), words)
        for kind, words in kinds.items()
    )
    yield FigureSpec(
        f"{name}-dispersion",
        "dispersion",
        f"Dispersion and knowledge against time ({name})",
        "Dispersion is how far the spacecraft is from its nominal path, and knowledge how far it "
        "is from the estimate that all the data until then would give.",
        curves[0].quantities,
        ("position, root sum of squares", "velocity, root sum of squares"),
        "time",
        curves=curves,
        where=where,
        log=("y",),
    )


def _sweeps(group: ResultGroup, runs: set[str]) -> Iterator[FigureSpec]:
    """The dimensions two at a time: numbers and dates along the bottom, names as lines."""
    data = group.data
    free = [dim for dim in (*group.axes, "time") if data.sizes.get(dim, 1) > 1 and dim not in runs]
    if data.sizes.get("time") in _TOO_FEW_TO_DRAW and free == ["time"]:
        return
    free.sort(
        key=lambda dim: (data[dim].dtype.kind not in "fiM", -data.sizes[dim] * (dim == "time"))
    )
    while free:
        x = free.pop(0)
        other = free.pop() if free else None
        shown = [name for name in group.chief if x in data[name].dims]
        where = {d: at for d, at in group.where(group.headline()).items() if d not in (x, other)}
        if "guidance" in data.attrs:
            where["manoeuvre"] = data["manoeuvre"].isel(group.headline()).item()
        against = "time" if x == "time" else name_of(data[x])
        name, title = f"{group.name.replace('/', '-')}-{x}", f"Against {against}"
        crowded = other and data.sizes[other] > 1.5 * len(COLOURS) and "time" not in (x, other)
        if crowded:
            title += f" and {name_of(data[other])} ({group.name})"
            yield replace(_figure("heat_map", name, title, group, shown[:2], where), x=x, y=other)
        else:
            title += f" ({group.name})"
            other = other if all(other in data[name].dims for name in shown) else None
            values = data[shown[0]].isel(group.headline() | {x: slice(None)}, missing_dims="ignore")
            log = ("x",) * _spans_decades(data[x]) + ("y",) * _spans_decades(values)
            figure = _figure("curves", name, title, group, shown, where)
            yield replace(figure, x=x, lines=other, log=log)


def _spans_decades(array: xr.DataArray) -> bool:
    return array.dtype.kind == "f" and bool(0 < 50 * array.min() < array.max())


def _budget(group: ResultGroup) -> Iterator[FigureSpec]:
    split = [name for name in group.chief if "budget_" + name.removeprefix("sigma_") in group.data]
    if split:
        caption = (
            "The shares add in squares to the total, so the longest bar is the one to shorten."
        )
        if len(split) > 1 and group.data.sizes.get("time", 1) > 1:
            caption += " All panels are for one time, while each headline is at its own worst."
        title, where = f"What limits the errors ({group.name})", group.where(group.headline())
        yield _figure("budget", "budget", title, group, split, where, caption=caption)


def _ellipse(group: ResultGroup, runs: str | None) -> Iterator[FigureSpec]:
    if majors := [name for name in ELLIPSES if name in group.data]:
        where = {dim: at for dim, at in group.where(group.headline()).items() if dim != runs}
        caption = "A 1-sigma ellipse holds 39% of outcomes, and a 3-sigma ellipse 99%."
        title = f"Size and direction of the errors ({group.name})"
        yield _figure("ellipse", "ellipse", title, group, majors, where, caption=caption)


def _has_a_target(group: ResultGroup) -> bool:
    return group.frame(group.first_solved()).has_target


def _figure(
    kind: str,
    name: str,
    title: str,
    group: ResultGroup,
    shown: list[str],
    where: Where,
    caption: str = "",
) -> FigureSpec:
    quantities = tuple(Pick(group.name, one) for one in shown[:_MOST_PANELS])
    return FigureSpec(name, kind, title, caption, quantities, where=where)

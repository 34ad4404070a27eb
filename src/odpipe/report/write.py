"""Everything that is published beside `results.nc`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from odpipe.errors import InputError
from odpipe.report import residuals
from odpipe.report.cases import sweep_of
from odpipe.report.expectations import Check
from odpipe.report.figures import KINDS, orbit, tracking
from odpipe.report.figures.canvas import Canvas
from odpipe.report.figures.defaults import default_figures
from odpipe.report.figures.series import curves_of
from odpipe.report.gallery import Gallery, Sketch
from odpipe.report.level import at_level, sigmas_of
from odpipe.report.page import Shown, write_page
from odpipe.report.summary import write_summary
from odpipe.specs.publishing import Slider
from odpipe.specs.selections import FigureSpec


def write_report(
    results: xr.DataTree,
    checks: Sequence[Check],
    figures: Sequence[FigureSpec],
    samples: xr.Dataset | None,
    folder: Path,
    gallery: Gallery,
    sliders: Sequence[Slider] = (),
    views: Iterable[xr.Dataset] = (),
) -> None:
    """`samples` is the first case's tracking, as `results.residuals.samples_of` gives it, and
    `views` are of its orbit."""
    scaled = at_level(results)
    sketches = list(_sketches(scaled, figures, samples, list(views)))
    with gallery.drawing(sketches) as pictures:
        write_summary(results, folder / "summary.csv")
    (folder / "figures").mkdir(exist_ok=True)
    shown: list[Shown] = []
    for figure, picture in zip((one.figure for one in sketches), pictures, strict=True):
        name = figure.name
        while name.casefold() in (one.name.casefold() for one in shown):
            name += "-2"  # the study's own figures come first, and keep their names
        (folder / "figures" / f"{name}.png").write_bytes(picture.png)
        (folder / "figures" / f"{name}.svg").write_bytes(picture.svg)
        shown.append(Shown(name, figure.kind, figure.title, figure.caption, picture))
    write_page(results, scaled, checks, shown, samples, sliders, folder / "report.html")


def _sketches(
    results: xr.DataTree,
    figures: Sequence[FigureSpec],
    samples: xr.Dataset | None,
    views: Sequence[xr.Dataset],
) -> Iterator[Sketch]:
    groups = {node.path[1:]: node.to_dataset() for node in results.subtree}
    groups[""] = xr.Dataset(attrs={"report_sigmas": sigmas_of(results)})
    for figure in [*figures, *default_figures(results, figures)]:
        own = _groups_for(figure, groups)
        yield Sketch(figure, list(own.values()), partial(_draw, figure, own))
    case = "the first case of the sweep" if sweep_of(results) else ""
    if views:
        caption = "The nominal path. Tracking is as scheduled, and a body that moves is at its end."
        data = [view.assign_attrs(case=case) for view in views]
        yield Sketch(_fixed("orbit", "The orbit", caption), data, partial(orbit.draw, views, case))
    if samples is not None and samples["elevation"].count():
        caption = "All that was scheduled, before any elevation cutoff. A mark tops each pass."
        figure = _fixed("passes", "Passes and their elevations", caption)
        yield Sketch(figure, [samples.assign_attrs(case=case)], partial(_passes, samples, case))
    yield from residuals.sketches(results)


def _groups_for(figure: FigureSpec, groups: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """The root, the groups that it names, the mappings that they analyse, and their analyses."""
    named = {"", *(one.group for curve in curves_of(figure) for one in curve.quantities)}
    named |= {groups[name].attrs.get("mapping", "") for name in named & groups.keys()}
    return {
        name: group
        for name, group in groups.items()
        if name in named or group.attrs.get("mapping") in named
    }


def _draw(figure: FigureSpec, groups: Mapping[str, xr.Dataset]) -> Canvas:
    """From these groups alone, so that no figure can show what its digest leaves out."""
    tree = xr.DataTree.from_dict({f"/{name}": group for name, group in groups.items()})
    try:
        return KINDS[figure.kind](tree, figure)
    except InputError as error:
        raise InputError(f"figures.{figure.name}: {error}") from None


def _passes(samples: xr.Dataset, case: str) -> Canvas:
    canvas = tracking.passes(samples)
    canvas.case = case
    return canvas


def _fixed(kind: str, title: str, caption: str) -> FigureSpec:
    return FigureSpec(kind, kind, title, caption)

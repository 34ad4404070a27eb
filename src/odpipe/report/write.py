"""Everything that is published beside `results.nc`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from odpipe.errors import InputError
from odpipe.report.cases import groups_of, sweep_of
from odpipe.report.expectations import Check
from odpipe.report.figures import KINDS, tracking
from odpipe.report.figures.canvas import Canvas, house_style
from odpipe.report.figures.defaults import default_figures
from odpipe.report.level import at_level
from odpipe.report.page import Shown, write_page
from odpipe.report.summary import write_summary
from odpipe.specs.selections import FigureSpec

_MOST_RESIDUAL_SETS = 6


def write_report(
    results: xr.DataTree,
    checks: Sequence[Check],
    figures: Sequence[FigureSpec],
    samples: xr.Dataset | None,
    folder: Path,
) -> None:
    """`samples` is the first case's tracking, as `results.residuals.samples_of` gives it."""
    write_summary(results, folder / "summary.csv")
    (folder / "figures").mkdir(exist_ok=True)
    shown: list[Shown] = []
    scaled = at_level(results)
    with house_style():
        for figure, canvas in _drawn(scaled, figures, samples):
            name = figure.name
            while name.casefold() in (one.name.casefold() for one in shown):
                name += "-2"  # the study's own figures come first, and keep their names
            picture = canvas.save(figure.title, folder / "figures" / name)
            shown.append(Shown(name, figure.kind, figure.title, figure.caption, picture))
    write_page(results, scaled, checks, shown, samples, folder / "report.html")


def _drawn(
    results: xr.DataTree, figures: Sequence[FigureSpec], samples: xr.Dataset | None
) -> Iterator[tuple[FigureSpec, Canvas]]:
    for figure in [*figures, *default_figures(results, figures)]:
        try:
            yield figure, KINDS[figure.kind](results, figure)
        except InputError as error:
            raise InputError(f"figures.{figure.name}: {error}") from None
    if samples is not None and samples["elevation"].count():
        canvas = tracking.passes(samples)
        canvas.case = "the first case of the sweep" if sweep_of(results) else ""
        caption = "All that was scheduled, before any elevation cutoff. A mark tops each pass."
        yield _fixed("passes", "Passes and their elevations", caption), canvas
    if sets := list(groups_of(results, "residuals"))[:_MOST_RESIDUAL_SETS]:
        caption = "Samples that were not used may lie off the scale."
        yield (
            _fixed("residuals", "Observed minus computed", caption),
            tracking.residuals(results, sets),
        )


def _fixed(kind: str, title: str, caption: str) -> FigureSpec:
    return FigureSpec(kind, kind, title, caption)

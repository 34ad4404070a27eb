"""Everything that is published beside `results.nc`."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from odpipe.errors import InputError
from odpipe.formats.plain import Settings
from odpipe.report.expectations import Check
from odpipe.report.figures import KINDS
from odpipe.report.figures.canvas import house_style
from odpipe.report.summary import write_summary


def write_report(
    results: xr.DataTree,
    checks: Sequence[Check],
    figures: Sequence[Settings],
    samples: xr.Dataset | None,
    folder: Path,
) -> None:
    """`figures` are as `study.resolve.selections` gives them, and `samples` is the first case's
    tracking, as `pipeline.residuals.samples_of` gives it."""
    write_summary(results, folder / "summary.csv")
    (folder / "figures").mkdir(exist_ok=True)
    with house_style():
        for figure in figures:
            try:
                canvas = KINDS[figure["kind"]](results, figure)
            except InputError as error:
                raise InputError(f"figures.{figure['name']}: {error}") from None
            canvas.save(figure["title"], folder / "figures" / figure["name"])

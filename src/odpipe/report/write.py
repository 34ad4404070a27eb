"""Everything that is published beside `results.nc`."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from odpipe.formats.plain import Settings
from odpipe.report.expectations import Check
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

"""Orbit-determination accuracy studies.

The public names are `run` and `load`. Everything else may change between releases.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from os import PathLike

    from xarray import DataTree

__all__ = ["load", "run"]


def run(
    study: str | PathLike[str] = "config/config.yaml",
    *,
    results: str | PathLike[str] = "results",
    cores: int | None = None,
) -> DataTree:
    """Run a study file or an archive, computing only what the store lacks, and load its results.

    Bad input raises ValueError, and a failed run RuntimeError.
    """
    # Imported here because every job imports this package, and most need neither module.
    from pathlib import Path

    from odpipe.pipeline.running.runner import run_studies

    (published,) = run_studies([Path(study)], Path(results), cores=cores)
    return load(published)


def load(path: str | PathLike[str]) -> DataTree:
    """Read a `results.nc`, the folder that holds it, or an archive, whole into memory."""
    from pathlib import Path

    from odpipe.formats.netcdf import read_results

    return read_results(Path(path))

"""Large sweeps against one case, each through the whole workflow and from an empty store."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, timed_command

# One case of the default study: ten days of Doppler at 60 s, and seven considered parameters.
ONE_CASE = f"""
extends: {Path(__file__).parents[1] / "config" / "config.yaml"}
analyses: null
expect: null
figures: null
"""
_SWEEP = """
sweep:
  geometry: null
  cutoff: {set: solution.elevation_cutoff, from: 6 deg, to: 30 deg, count: 25}
  weighting:
    {set: solution.weights.doppler.elevation_sigma, from: 0.01 mm/s, to: 0.1 mm/s, count: 40}
  calibration: {set: parameters.troposphere_wet.sigma, from: 0.1 cm, to: 10 cm, count: COUNT}
"""
_LEAN = "mapping: {sky: {omit: [budget, covariance, shift]}}"


def from_empty_store(study: str, *options: str, repeats: int = 2) -> tuple[float, float]:
    """The best wall time in seconds of `odpipe run`, and the GiB of its largest process."""
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), []
        (folder / "study.yaml").write_text(study)
        for _ in range(repeats):
            runs.append(timed_command("odpipe", "run", "study.yaml", *options, cwd=folder))
            shutil.rmtree(folder / "results")
    return min(runs)


def measure() -> Iterator[Row]:
    one, _ = from_empty_store(ONE_CASE + "sweep: null", repeats=3)  # the first may compile
    work = "25 cutoffs x 40 weightings x 100 calibrations"
    seconds, memory = from_empty_store(ONE_CASE + _SWEEP.replace("COUNT", "100"))
    yield _ratio(work, seconds, one, 3)
    yield Row(work, "its largest process", f"{memory:.2f} GiB", "", "under 1 GiB", memory < 1)

    work = "a million cases, without budgets, shifts or covariances"
    seconds, memory = from_empty_store(ONE_CASE + _SWEEP.replace("COUNT", "1000") + _LEAN)
    yield _ratio(work, seconds, one, 10)
    yield Row(work, "its largest process", f"{memory:.2f} GiB", "", "under 1 GiB", memory < 1)


def _ratio(work: str, seconds: float, one: float, limit: int) -> Row:
    measured, result = f"{seconds:.1f} s and {one:.1f} s", f"{seconds / one:.2f} times its time"
    return Row(work, "one case", measured, result, f"at most {limit}", seconds <= limit * one)

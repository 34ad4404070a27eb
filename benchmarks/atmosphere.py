"""What NRLMSISE-00 adds to a fit of a low orbit, and the memory of a year in it."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, timed_command
from odpipe.dynamics.forces import nrlmsise
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.pipeline.worker import Worker

STUDY = """
trajectory:
  epoch: 2015-06-01T00:00:00
  state: {center: earth, position: [6950 km, 0 km, 0 km], velocity: [0 km/s, -1 km/s, 7.51 km/s]}
  forces:
    gravity: {degree: 21}
    drag: {area: 1 m^2, mass: 100 kg, %s}
tracking:
  fixes: {type: position, interval: 1 min, duration: %d d, noise: 3 m}
parameters:
  drag: {sigma: 0.5}
truth: {offsets: {drag: 0.2}}
solution: {method: %s}
mapping:
  later: {frame: rtn, times: [data_end + %d d]}
"""
AIRS = "solar_flux: 150", "atmosphere: harris_priester"
REPEATS = 3


def stage_time(text: str) -> float:
    """Of CPU, from an empty store, with the air's fits made afresh."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fit.yaml").write_text(text, encoding="utf-8")
        plan = Plan(prepare([Path(folder, "fit.yaml")]), Path(folder, "results"), slots=1)
        plan.write()
        worker, start = Worker(plan.store), time.process_time()
        nrlmsise._fit.cache_clear()
        for task in (task for job in plan.jobs for task, _ in job.spec.tasks):
            if not task.startswith("publish/"):
                worker.run(task)
        return time.process_time() - start


def measure() -> Iterator[Row]:
    fits = [STUDY % (air, 3, "fit", 1) for air in AIRS]
    living, static = map(min, zip(*(map(stage_time, fits) for _ in range(REPEATS)), strict=True))
    yield Row(
        "the stages of a 3-day fit at 570 km, 21x21, in NRLMSISE-00",
        "the same in Harris-Priester",
        f"{living:.2f} s against {static:.2f} s of CPU",
        f"{living / static:.1f} times its time",
        "at most 2",
        living / static <= 2,
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "year.yaml").write_text(STUDY % (AIRS[0], 1, "covariance", 365))
        _, memory = timed_command("odpipe", "run", "year.yaml", cwd=Path(folder))
    yield Row(
        "`odpipe run` of a year's prediction of that orbit, in NRLMSISE-00",
        "its largest process",
        f"{memory:.2f} GiB",
        "",
        "under 1 GiB",
        memory < 1,
    )

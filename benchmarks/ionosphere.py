"""What PyIRI's ionosphere adds to a 7-day fit. For Radomski and Doll, theirs added 290%."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import Row, timed_command
from odpipe.measurements.ionosphere import iri
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.pipeline.worker import Worker

WEEK = Path(__file__).parents[1] / "config" / "studies" / "topex-week.yaml"
ONE_FIT = f"""
extends: {WEEK}
mapping: {{orbit: null, orbit_elements: null, arc_elements: null, estimates: null, crossing: null}}
sweep: null
analyses: null
expect: []
figures: null
"""
CHANGES = ("solution: {ionosphere_correction: 1}", "truth: {ionosphere: null}")
REPEATS = 3


def command_time(study: Path) -> float:
    """All that a user waits for, with the import of PyIRI."""
    return timed_command("odpipe", "run", study, "--cores", "1", cwd=study.parent)[0]


def stage_time(study: Path) -> float:
    """The computing alone, with PyIRI's monthly maps made afresh."""
    plan = Plan(prepare([study]), study.parent / "results", slots=1)
    plan.write()
    worker = Worker(plan.store)
    iri._month.cache_clear()
    iri._day.cache_clear()
    start = time.perf_counter()
    for task in (task for job in plan.jobs for task, _ in job.spec.tasks):
        if not task.startswith("publish/"):
            worker.run(task)
    return time.perf_counter() - start


def from_an_empty_store(timer: Callable[[Path], float], changes: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "fit.yaml"
        study.write_text(ONE_FIT + changes, encoding="utf-8")
        return timer(study)


def measure() -> Iterator[Row]:
    for what, timer in (("the stages", stage_time), ("`odpipe run`", command_time)):
        turns = [[from_an_empty_store(timer, one) for one in CHANGES] for _ in range(REPEATS)]
        traced, plain = map(min, zip(*turns, strict=True))
        yield Row(
            f"{what} of TOPEX's 7-day fit, with PyIRI's ionosphere simulated and corrected",
            "the same without an ionosphere",
            f"{traced:.1f} s against {plain:.1f} s",
            f"adds {traced / plain - 1:.0%}",
            "adds under 50%",
            traced / plain < 1.5,
        )

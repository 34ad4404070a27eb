"""The design of a schedule among the shipped study's daily passes."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cruise import simulated
from benchmarks.harness import Row, best_time
from odpipe.pipeline.planning.planner import prepare
from odpipe.stages.schedule import stage as schedule
from odpipe.stages.schedule.trials import Trials
from odpipe.stages.trajectory import stage as trajectory
from odpipe.study.shipped import shipped

STUDY = shipped("config") / "studies" / "schedule-design.yaml"


def measure() -> Iterator[Row]:
    yield from _design("20 d")
    yield from _design("1 d")


def _design(per: str) -> Iterator[Row]:
    """From the stored partials. The whole design includes its ordinary solutions."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        study.write_text(f"extends: {STUDY}\nparameters: {{leaks: {{per: {per}}}}}")
        (case,) = prepare([study])[0].contents.groups["passes"].cases.values
    spec, data = case.family.task.spec, simulated(case.family)
    reach = trajectory.run(case.family.inputs.reach.family.task.spec)
    trials = Trials(spec, data, reach)
    among = f"{len(trials.contacts)} passes, with accelerations by {per}"

    seconds = best_time(lambda: trials.shortcut().without_each(), 3, time.process_time)
    work = f"the worth of each of {among}"
    yield Row(work, "its CPU time", f"{seconds:.2f} s", "", "under 1 s", seconds < 1)

    start = time.process_time()
    schedule.run(spec, data, reach)
    seconds = time.process_time() - start
    work = f"robust schedules of 1 to {spec.most} among {among}"
    yield Row(work, "its CPU time", f"{seconds:.0f} s", "", "under 30 s", seconds < 30)

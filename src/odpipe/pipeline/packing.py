"""Packing tasks into jobs. Starting a job costs about a second, so cheap tasks go together."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.formats.plain import Settings, digest
from odpipe.pipeline.ledger import Task
from odpipe.pipeline.store import RULES

_SHORTEST = 2.0  # s; work is not split more finely than this to fill idle cores
_LONGEST = 20.0  # s; and is split at least this finely, so that jobs even out
_MOST_JOBS = 2000  # of one rule
_PROCESS_MEGABYTES = 600


@dataclass(frozen=True, eq=False)
class Job:
    name: str  # jobs/<rule>/<key>
    spec: Settings

    @property
    def rule(self) -> str:
        return self.name.split("/")[1]


def pack(tasks: Iterable[Task], slots: int) -> list[Job]:
    """Jobs for tasks of the stages and of publishing, with so many able to run at once."""
    jobs: list[Job] = []
    job_of: dict[str, str] = {}
    tasks = list(tasks)
    for rule in (*RULES, "publish"):
        own = [task for task in tasks if task.name.startswith(f"{rule}/")]
        ends = np.cumsum([0.0, *(task.seconds for task in own)])
        rounds = math.ceil(ends[-1] / (_LONGEST * slots))
        count = min(math.ceil(ends[-1] / _SHORTEST), slots * rounds, _MOST_JOBS)
        if rule == "publish":
            count = len(own)
        numbers = ((ends[1:] + ends[:-1]) / 2 * count / ends[-1]).astype(int)
        for number in np.unique(numbers):
            members = [own[k] for k in np.flatnonzero(numbers == number)]
            jobs.append(_job(rule, members, job_of))
            job_of |= {task.name: jobs[-1].name for task in members}
    return jobs


def _job(rule: str, tasks: list[Task], job_of: Mapping[str, str]) -> Job:
    seconds = sum(task.seconds for task in tasks)
    spec = {
        "tasks": [{"name": task.name, "label": task.label} for task in tasks],
        "needs": sorted({job_of[need] for task in tasks for need in task.needs if need in job_of}),
        "seconds": seconds,
        # Generous, since the guess is rough, nodes differ, and the first job also compiles.
        "megabytes": _PROCESS_MEGABYTES + math.ceil(max(task.megabytes for task in tasks)),
        "minutes": 5 + math.ceil(5 * seconds / 60),
    }
    return Job(f"jobs/{rule}/{digest(spec)}", spec)

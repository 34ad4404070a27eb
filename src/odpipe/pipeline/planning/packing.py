"""Packing tasks into jobs. Starting a job costs about a second, so cheap tasks go together."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.pipeline.planning.ledger import Task
from odpipe.pipeline.versions import stage_versions
from odpipe.specs.codec import digest
from odpipe.specs.jobs import JobSpec
from odpipe.store import RULES

_MOST_JOBS = 2000  # of one rule
_PROCESS_MEGABYTES = 800  # the libraries, the compiler, and on a cluster Snakemake itself


@dataclass(frozen=True)
class Grain:
    """How finely work is split, in planned seconds."""

    shortest: float  # no finer than this to fill idle slots
    longest: float  # and at least this finely, so that jobs even out


LOCAL = Grain(2.0, 40.0)
CLUSTER = Grain(20.0, 600.0)  # each job waits in a queue, and then starts Snakemake again


@dataclass(frozen=True, eq=False)
class Job:
    name: str  # jobs/<rule>/<key>
    spec: JobSpec

    @property
    def rule(self) -> str:
        return self.name.split("/")[1]


def pack(tasks: Iterable[Task], slots: int, grain: Grain) -> list[Job]:
    """Jobs for tasks of the stages and of publishing, with so many able to run at once."""
    jobs: list[Job] = []
    job_of: dict[str, str] = {}
    tasks = list(tasks)
    for rule in (*RULES, "publish"):
        own = [task for task in tasks if task.name.startswith(f"{rule}/")]
        for members in [[one] for one in own] if rule == "publish" else _shares(own, slots, grain):
            jobs.append(_job(rule, members, job_of))
            job_of |= {task.name: jobs[-1].name for task in members}
    return jobs


def _shares(tasks: list[Task], slots: int, grain: Grain) -> list[list[Task]]:
    """Runs of neighbouring tasks, which mostly read the same files, of about equal cost."""
    ends = np.cumsum([0.0, *(task.seconds for task in tasks)])
    rounds = math.ceil(ends[-1] / (grain.longest * slots))
    count = min(math.ceil(ends[-1] / grain.shortest), slots * rounds, _MOST_JOBS)
    shares = defaultdict(list)
    for task, middle in zip(tasks, (ends[1:] + ends[:-1]) / 2, strict=True):
        shares[int(middle * count / ends[-1])].append(task)
    return list(shares.values())


def _job(rule: str, tasks: list[Task], job_of: Mapping[str, str]) -> Job:
    seconds = sum(task.seconds for task in tasks)
    spec = JobSpec(
        tasks=[(task.name, task.label) for task in tasks],
        code={task.spec.stage: stage_versions()[task.spec.stage] for task in tasks},
        needs=sorted({job_of[need] for task in tasks for need in task.needs if need in job_of}),
        seconds=seconds,
        # Generous, since the guess is rough, nodes differ, and the first job also compiles.
        megabytes=_PROCESS_MEGABYTES + math.ceil(max(task.megabytes for task in tasks)),
        minutes=5 + math.ceil(5 * seconds / 60),
    )
    return Job(f"jobs/{rule}/{digest(spec)}", spec)

"""`odpipe run`: plan, hand the jobs to Snakemake, and show how they get on."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from odpipe.errors import InputError, RunError
from odpipe.formats.plain import digest
from odpipe.pipeline.lock import hold
from odpipe.pipeline.planner import Plan, prepare
from odpipe.pipeline.shipped import shipped

_CLUSTER_SLOTS = 100


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_studies(
    paths: Sequence[Path],
    results: Path,
    *,
    cores: int | None = None,
    profile: str | None = None,
    options: Sequence[str] = (),
) -> list[Path]:
    """Bring the studies' folders up to date, and name them. `options` go to Snakemake."""
    studies, cores = prepare(paths), cores or available_cores()
    remote = bool(profile) or any(option.startswith(("--executor", "-e")) for option in options)
    with hold(results / "store") as lock:
        plan = Plan(studies, results, _CLUSTER_SLOTS if remote else cores)
        if plan.jobs or options:
            plan.write()
            own = ["--profile", _profile(profile)] if profile else []
            own += ["--local-cores" if remote else "--cores", str(cores)]
            _execute(plan, [*own, *options], lock, talkative=bool(options))
    return [results / one.study.name for one in studies]


def _profile(name: str) -> str:
    """A folder, else a profile that comes with odpipe, else one that Snakemake may know."""
    folders = Path(name), shipped("workflow") / "profiles" / name
    return next((str(folder.resolve()) for folder in folders if folder.is_dir()), name)


def _execute(plan: Plan, options: Sequence[str], lock: IO[str], talkative: bool) -> None:
    store = plan.store
    last = {"needs": [job.name for job in plan.jobs if job.rule == "publish"]}
    name = f"jobs/all/{digest(last)}"
    store.write_spec(name, last)
    command = [
        *(sys.executable, "-m", "snakemake", "--snakefile", str(shipped("Snakefile"))),
        *("--directory", str(store.results.resolve()), "--config", f"odpipe_plan={name}.json"),
        *("--nolock", "--rerun-incomplete", "--drop-metadata", "--scheduler", "greedy"),
        *options,
    ]
    log = store.path("logs/snakemake", ".log")
    log.parent.mkdir(exist_ok=True)
    with log.open("w") as file:
        # Snakemake shares the lock, so that it keeps it should this process alone be killed.
        process = subprocess.Popen(
            command,
            stdout=None if talkative else file,
            stderr=subprocess.STDOUT,
            pass_fds=[lock.fileno()],
        )
        try:
            _watch(process, plan, show=not talkative)
        except KeyboardInterrupt:
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)  # a terminal has sent it the interrupt too
            process.terminate()
            process.wait()
            raise
    if process.returncode:
        raise _failure(plan, None if talkative else log)


def _watch(process: subprocess.Popen[bytes], plan: Plan, show: bool) -> None:
    from tqdm import tqdm

    layout = "{desc:<10} {percentage:3.0f}% |{bar}| {elapsed}{postfix}"
    total, waiting = sum(1 + job.spec["seconds"] for job in plan.jobs), list(plan.jobs)
    with tqdm(total=total, bar_format=layout, leave=False, disable=None if show else True) as bar:
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=0.2)
            waiting = [job for job in waiting if not plan.store.path(job.name, ".done").exists()]
            bar.n = total - sum(1 + job.spec["seconds"] for job in waiting)
            bar.set_description_str(waiting[0].rule if waiting else "done", refresh=False)
            bar.set_postfix_str(f"{len(plan.jobs) - len(waiting)} of {len(plan.jobs)} jobs")


def _failure(plan: Plan, log: Path | None) -> Exception:
    store, kept = plan.store, "The last published results are unchanged."
    for job in plan.jobs:
        own_log = store.path(job.name.replace("jobs/", "logs/"), ".log")
        with suppress(OSError, ValueError):
            failure = json.loads(store.path(job.name, ".failed").read_bytes())
            if failure["bad_input"]:
                return InputError(f"{failure['case']}: {failure['error']}")
            return RunError(
                f"the {job.rule} of {failure['case']} failed: {failure['error']}\n"
                f"Its log is {own_log}. {kept}"
            )
    lines = log.read_text(errors="replace").strip().splitlines()[-8:] if log else []
    return RunError(
        "\n".join(["Snakemake stopped.", *lines, f"Its log is {log or 'above'}. {kept}"])
    )

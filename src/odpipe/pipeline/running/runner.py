"""`odpipe run`: plan, hand the jobs to Snakemake, and show how they get on."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.pipeline.running.executors import Executor, choose_executor
from odpipe.pipeline.running.failures import explain_failure
from odpipe.pipeline.running.lock import hold
from odpipe.pipeline.running.workflow import LIFELINE
from odpipe.pipeline.versions import stage_versions
from odpipe.results.stamp import Stamp
from odpipe.specs.codec import digest
from odpipe.store import RULES, Store
from odpipe.study.shipped import shipped


def run_studies(
    paths: Sequence[Path],
    results: Path,
    *,
    cores: int | None = None,
    profiles: Sequence[str] = (),
    options: Sequence[str] = (),
) -> dict[Path, Stamp]:
    """Bring the studies' folders up to date, and name them. `options` go to Snakemake."""
    studies, executor = prepare(paths), choose_executor(cores, profiles, options)
    executor.require_reachable(results)
    with hold(results / "store") as lock:
        plan = Plan(studies, results, executor.slots, executor.grain)
        plan.write()
        if plan.jobs or options:
            _execute(plan, executor, lock, talkative=bool(options))
        return plan.published()


@contextmanager
def with_current_store(results: Path) -> Iterator[Path]:
    """Published results whose store this code can read.

    The store's files are not kept readable from one release to the next. So what other code
    published is run again in a temporary folder, and stays as it is.
    """
    folder = results if results.is_dir() else results.parent
    stamp = Stamp.read(folder)
    source = stamp.provenance(Store(folder.resolve().parent)) if stamp else None
    if not source or all(source.code.get(rule) == stage_versions()[rule] for rule in RULES):
        yield results
        return
    print(f"{folder} is from another version of odpipe; computing it again", file=sys.stderr)
    with TemporaryDirectory(prefix="odpipe-") as aside:
        yield from run_studies([folder / "results.nc"], Path(aside))


def _execute(plan: Plan, executor: Executor, lock: int, talkative: bool) -> None:
    store = plan.store
    last = {"needs": [job.name for job in plan.jobs if job.rule == "publish"]}
    name = f"jobs/all/{digest(last)}"
    store.write_spec(name, last)
    command = [
        *(sys.executable, "-P", "-m", "snakemake", "--snakefile", str(shipped("Snakefile"))),
        *("--directory", str(store.results.resolve())),
        *("--nolock", "--rerun-incomplete", "--drop-metadata", "--scheduler", "greedy"),
        *executor.options,
        *("--config", f"odpipe_plan={name}.json"),
    ]
    log = store.path("logs/snakemake", ".log")
    log.parent.mkdir(exist_ok=True)
    # Snakemake stops its jobs once this end of the pipe closes, as it does if this process is
    # killed. It shares the lock, so that no other run starts before it has.
    far_end, near_end = os.pipe()
    with log.open("w") as file, os.fdopen(far_end), os.fdopen(near_end, "w") as lifeline:
        process = subprocess.Popen(
            command,
            stdout=None if talkative else file,
            stderr=None if talkative else file,
            pass_fds=[lock, far_end],
            env={**os.environ, LIFELINE: str(far_end)},
        )
        try:
            _watch(process, plan, show=not talkative)
        finally:
            lifeline.close()
            process.wait()
    if process.returncode:
        raise explain_failure(store, plan.jobs, None if talkative else log)


def _watch(process: subprocess.Popen[bytes], plan: Plan, show: bool) -> None:
    from tqdm import tqdm

    layout = "{desc:<10} {percentage:3.0f}% |{bar}| {elapsed}{postfix}"
    total, waiting = sum(1 + job.spec.seconds for job in plan.jobs), list(plan.jobs)
    with tqdm(total=total, bar_format=layout, leave=False, disable=None if show else True) as bar:
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=0.2 + len(waiting) / 200)  # a shared file system is slow
            waiting = [job for job in waiting if not plan.store.path(job.name, ".done").exists()]
            if not bar.disable:
                bar.n = total - sum(1 + job.spec.seconds for job in waiting)
                bar.set_description_str(waiting[0].rule if waiting else "done", refresh=False)
                bar.set_postfix_str(f"{len(plan.jobs) - len(waiting)} of {len(plan.jobs)} jobs")

"""What the Snakefile asks of odpipe. Cluster jobs parse it again, so this imports little."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

LIFELINE = "ODPIPE_LIFELINE"  # names the descriptor of a pipe that `odpipe run` holds open
_JOB = "odpipe.pipeline.job"


class Run:
    """`odpipe run` has planned already, and plain Snakemake plans here."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        planned = config.get("odpipe_plan")
        # `odpipe run` starts Snakemake inside the results folder, and so may a cluster's job.
        inside = planned or (not workflow.is_main_process and Path("store/jobs").is_dir())
        self.results = Path("." if inside else "results").resolve()
        self.targets: list[str] = []
        self._plan: Any = None
        self._lock = ExitStack()  # held for as long as Snakemake lives
        if not workflow.is_main_process:
            return
        if planned:
            self.targets = _stamps(json.loads(Path("store", planned).read_bytes())["needs"])
            if LIFELINE in os.environ:
                _stop_with(int(os.environ.pop(LIFELINE)))
            return
        from odpipe.errors import InputError

        try:
            self._make_plan(workflow)
        except (InputError, OSError) as error:
            print(f"odpipe: {error}", file=sys.stderr)
            raise SystemExit(2 if isinstance(error, InputError) else 1) from None

    def announce(self) -> None:
        for folder, stamp in self._plan.published().items() if self._plan else ():
            stamp.announce(folder)

    def explain(self) -> None:
        if self._plan:
            from odpipe.pipeline.running.failures import explain_failure

            failure = explain_failure(self._plan.store, self._plan.jobs, None)
            print(f"odpipe: {failure}", file=sys.stderr)

    def _make_plan(self, workflow: Any) -> None:
        import atexit

        from odpipe.pipeline.planning.packing import CLUSTER, LOCAL
        from odpipe.pipeline.planning.planner import Plan, prepare
        from odpipe.pipeline.running.lock import hold

        studies = prepare(list(map(Path, workflow.overwrite_configfiles or ["config/config.yaml"])))
        workflow.config_settings.configfiles = []  # or each job on a cluster would read them again
        self._lock.enter_context(hold(self.results / "store"))
        atexit.register(self._lock.close)
        # That lock stands in for Snakemake's, which outlives a killed run.
        shutil.rmtree(self.results / ".snakemake" / "locks", ignore_errors=True)
        if workflow.overwrite_workdir:  # with --directory, Snakemake passes over `workdir`
            os.chdir(self.results)
        nodes, cores = workflow.resource_settings.nodes, workflow.resource_settings.cores
        self._plan = Plan(studies, self.results, nodes or cores or 1, CLUSTER if nodes else LOCAL)
        self._plan.write()
        self.targets = _stamps(job.name for job in self._plan.jobs if job.rule == "publish")


def command(wildcards: Any) -> str:
    """A function, since Snakemake would take braces in a text for wildcards."""
    return f"{shlex.quote(sys.executable)} -P -m {_JOB}"


def environment(wildcards: Any) -> str | None:
    """The conda file, from the rules' folder, unless the path to it would pass for a wildcard."""
    return None if {"{", "}"} & set(__file__) else "../envs/odpipe.yaml"


def upstream(rule: str) -> Callable[[Any], list[str]]:
    return lambda wildcards: _stamps(_spec(rule, wildcards)["needs"])


def resource(rule: str, name: str) -> Callable[..., int]:
    """The planned `megabytes` or `minutes` of a job, doubled at each retry."""
    return lambda wildcards, attempt: _spec(rule, wildcards)[name] * 2 ** (attempt - 1)


def slurm_status_command() -> str:
    """Slurm's executor asks `sacct`, and would wait for ever on a cluster with no accounting."""
    with suppress(OSError, subprocess.SubprocessError):
        subprocess.run(["sacct", "--jobs=1"], capture_output=True, check=True, timeout=30)
        return "sacct"
    return "squeue"


def _stop_with(lifeline: int) -> None:
    """Interrupt Snakemake when the pipe closes. It cancels a cluster's jobs, but not local ones."""
    import psutil

    def interrupt(*_: object) -> None:
        for number in (signal.SIGINT, signal.SIGUSR1):  # once, or the cancelling is cut short
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    def watch() -> None:
        os.read(lifeline, 1)
        os.kill(os.getpid(), signal.SIGUSR1)
        while True:
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if _JOB in child.cmdline():
                        child.kill()
            time.sleep(0.1)

    signal.signal(signal.SIGUSR1, interrupt)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is in the background
        signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=watch, daemon=True).start()


def _spec(rule: str, wildcards: Any) -> dict[str, Any]:
    return json.loads(Path(f"store/jobs/{rule}/{wildcards.key}.json").read_bytes())


def _stamps(jobs: Iterable[str]) -> list[str]:
    return [f"store/{job}.done" for job in jobs]

"""Where the jobs will run, which decides how they are packed."""

import io
import os
import re
import shutil
from collections.abc import Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from odpipe.errors import InputError
from odpipe.pipeline.planning.packing import CLUSTER, LOCAL, Grain
from odpipe.study.shipped import shipped


@dataclass(frozen=True)
class Executor:
    slots: int  # how many jobs can run at once
    grain: Grain
    options: list[str]  # for Snakemake

    def require_reachable(self, results: Path) -> None:
        if results.exists() and not results.is_dir():
            raise InputError(f"{results}: this is a file; the results need a folder")
        # Snakemake writes this path into each job's script, and does not quote these.
        if self.grain == CLUSTER and (found := re.search(r'["$`%\\\n]', str(results.resolve()))):
            raise InputError(
                f"{results.resolve()}: a cluster's jobs cannot reach a path with {found[0]!r} in "
                "it; give another folder in --results"
            )


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def choose_executor(cores: int | None, profiles: Sequence[str], options: Sequence[str]) -> Executor:
    own = cores or available_cores()
    if "slurm" in profiles and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError('--profile slurm: its executor is missing; pip install "odpipe[slurm]"')
    given = [*(word for name in profiles for word in ("--profile", _profile(name))), *options]
    if not given and "SNAKEMAKE_PROFILE" not in os.environ:
        return Executor(own, LOCAL, ["--cores", str(own)])
    asked = _as_snakemake_reads(given)
    if asked.executor == "slurm" and not asked.dryrun and not shutil.which("sbatch"):
        raise InputError("there is no sbatch here; run this where you submit jobs to Slurm")
    if asked.executor not in (None, "local", "dryrun", "touch"):
        return Executor(asked.jobs or 1, CLUSTER, ["--local-cores", str(own), *given])
    slots = cores or asked.cores or asked.jobs or own
    return Executor(slots, LOCAL, ["--cores", str(slots), *given])


def _profile(name: str) -> str:
    """One at that path, else one that comes with odpipe, else one that Snakemake may know."""
    for path in Path(name), shipped("workflow") / "profiles" / name:
        if path.is_file() or any(path.glob("*.yaml")):
            return str(path.resolve())
    return name


def _as_snakemake_reads(options: Sequence[str]) -> Any:
    from snakemake.cli import parse_args
    from snakemake_interface_common.exceptions import WorkflowError

    with redirect_stderr(io.StringIO()) as said:
        try:
            return parse_args(list(options))[1]
        except (SystemExit, WorkflowError) as error:
            if not isinstance(error, WorkflowError) and not error.code:
                raise  # it has answered an option such as --version
            reason = said.getvalue().rpartition("error: ")[2].strip() or str(error)
    raise InputError(f"Snakemake does not take these options: {reason}")

"""What the Snakefile asks of odpipe. Cluster jobs parse it again, so this imports little."""

import json
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

COMMAND = f"{shlex.quote(sys.executable)} -m odpipe.pipeline.job"
_held: list[Any] = []  # the lock, for as long as Snakemake lives


def targets(workflow: Any, config: dict[str, Any], results: Path) -> list[str]:
    """The last jobs' stamps. `odpipe run` has planned already; plain Snakemake plans here."""
    if "odpipe_plan" in config:
        return _stamps(
            json.loads((results / "store" / config["odpipe_plan"]).read_bytes())["needs"]
        )
    if not workflow.is_main_process:
        return []
    from odpipe.errors import InputError
    from odpipe.pipeline.lock import hold
    from odpipe.pipeline.planner import Plan, prepare

    try:
        paths = [Path(path) for path in workflow.overwrite_configfiles or ["config/config.yaml"]]
        studies = prepare(paths)
    except InputError as error:
        print(f"odpipe: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    _held.append(hold(results / "store"))
    # That lock stands in for Snakemake's, which would outlive a killed run.
    if workflow.execution_settings:
        workflow.execution_settings.lock = False
    limits = workflow.resource_settings
    slots = limits.nodes if workflow.remote_exec and limits.nodes else limits.cores
    plan = Plan(studies, results, min(slots or os.cpu_count() or 1, 1000))
    plan.write()
    return _stamps(job.name for job in plan.jobs if job.rule == "publish")


def upstream(rule: str) -> Callable[[Any], list[str]]:
    return lambda wildcards: _stamps(_spec(rule, wildcards)["needs"])


def resource(rule: str, name: str) -> Callable[..., int]:
    """The planned `megabytes` or `minutes` of a job, doubled at each retry."""
    return lambda wildcards, attempt: _spec(rule, wildcards)[name] * 2 ** (attempt - 1)


def _spec(rule: str, wildcards: Any) -> dict[str, Any]:
    return json.loads(Path(f"store/jobs/{rule}/{wildcards.key}.json").read_bytes())


def _stamps(jobs: Any) -> list[str]:
    return [f"store/{job}.done" for job in jobs]

"""What one process is given. `pipeline.running.workflow` reads its JSON too, to import less."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class JobSpec:
    tasks: list[tuple[str, str]]  # each with its first case, in the user's terms
    code: Mapping[str, str]  # the version of each stage that it runs
    needs: list[str]  # jobs
    seconds: float
    megabytes: int
    minutes: int

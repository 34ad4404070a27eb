"""The content-addressed store, `<results>/store`.

    <rule>/<task>.json   what to compute: some cases of one family. Never changed once written.
    <rule>/<task>.nc     its results
    <rule>/<task>.ok     their size and checksum, and the job that made them; written last
    arrays/, inputs/     large values that specs name, and the study's files, by their digests
    jobs/<rule>/<job>.*  the tasks that one process runs, and whether it is done or has failed
    logs/<rule>/<job>.log
    figures/             what has been drawn, by a digest of its data
    publish/wanted.json  what the latest run means to publish

A task is known by its path from the store without a suffix, which starts with its family's key.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.errors import RunError
from odpipe.formats.atomic import replacing, write_text
from odpipe.specs import codec
from odpipe.specs.tasks import TaskSpec

RULES = ("trajectory", "simulation", "solution", "mapping", "guidance", "schedule", "analytic")
_WANTED = "publish/wanted"
T = TypeVar("T")


def rule_of(stage: str) -> str:
    return "mapping" if stage == "floor" else stage


class Store:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.root = results / "store"
        self.figures = self.root / "figures"
        self.damaged: set[str] = set()  # tasks that `finished` has passed over
        self._listings: dict[str, dict[str, list[str]]] = {}

    def path(self, name: str, suffix: str) -> Path:
        return self.root / (name + suffix)

    def write_spec(self, name: str, spec: object) -> None:
        write_text(self.path(name, ".json"), codec.dumps(spec, self._keep_array))

    def read_spec(self, name: str, kind: type[T]) -> T:
        return codec.loads(self._text(name), kind, self._find_array)

    def read_outline(self, name: str, kind: type[T]) -> T:
        """Only the part of a spec that a base class has, which is quick and needs no array."""
        return codec.loads(self._text(name), kind, base_only=True)

    def arrays_of(self, name: str) -> list[Path]:
        """The files of the arrays that a spec names."""
        return [self.path(f"arrays/{one}", ".npy") for one in codec.arrays_in(self._text(name))]

    def _text(self, name: str) -> str:
        return self.path(name, ".json").read_text(encoding="utf-8")

    def log(self, job: str) -> Path:
        return self.path(job.replace("jobs/", "logs/", 1), ".log")

    def keep_input(self, data: bytes) -> None:
        digest = hashlib.sha256(data).hexdigest()
        if self.find_input(digest) is None:
            with replacing(self.path(f"inputs/{digest}", "")) as temporary:
                temporary.write_bytes(data)

    def find_input(self, digest: str) -> bytes | None:
        with suppress(OSError):
            data = self.path(f"inputs/{digest}", "").read_bytes()
            if hashlib.sha256(data).hexdigest() == digest:
                return data
        return None

    def want(self, tasks: list[str]) -> None:
        """Let only these tasks publish: a cluster may still hold jobs of a run that was killed."""
        if tasks:
            self.write_spec(_WANTED, tasks)
        else:
            self.path(_WANTED, ".json").unlink(missing_ok=True)

    def wants(self, task: str) -> bool:
        return self.path(_WANTED, ".json").exists() and task in self.read_spec(_WANTED, list[str])

    def seal(self, task: str, job: str = "") -> None:
        """Record that a task's results are whole."""
        file = self.path(task, ".nc")
        status = file.stat()
        receipt = {
            "size": status.st_size,
            "modified": status.st_mtime_ns,
            "sha256": _checksum(file),
            "job": job,
        }
        write_text(self.path(task, ".ok"), json.dumps(receipt))

    def maker(self, task: str) -> str:
        """The job that sealed a task, if it went on to finish."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            if self.is_done(job := json.loads(self.path(task, ".ok").read_bytes())["job"]):
                return job
        return ""

    def is_done(self, job: str) -> bool:
        return self.path(job, ".done").exists() and self.path(job, ".json").exists()

    def is_sealed(self, task: str) -> bool:
        return self.path(task, ".ok").exists()

    def verified(self, task: str) -> Path:
        """A task's results, checked in full. The planner trusts a file's size and time."""
        if self.is_sealed(task) and not self._is_intact(task, trusting=False):
            self.path(task, ".ok").unlink(missing_ok=True)
            raise RunError(f"{self.path(task, '.nc')} is damaged; run again to restore it")
        return self.path(task, ".nc")

    def finished(self, rule: str, family: str) -> Iterator[tuple[str, TaskSpec]]:
        """The family's tasks whose results are still as they were sealed, in outline."""
        for task in self._listing(rule)[family]:
            with suppress(OSError, ValueError, RunError):
                if self._is_intact(task, trusting=True):
                    for array in self.arrays_of(task):
                        self._find_array(array.stem)
                    yield task, self.read_outline(task, TaskSpec)
                    continue
            self.damaged.add(task)

    def _is_intact(self, task: str, trusting: bool) -> bool:
        file = self.path(task, ".nc")
        try:
            receipt, status = json.loads(self.path(task, ".ok").read_bytes()), file.stat()
            untouched = trusting and status.st_mtime_ns == receipt["modified"]
            return status.st_size == receipt["size"] and (
                untouched or _checksum(file) == receipt["sha256"]
            )
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def _listing(self, rule: str) -> dict[str, list[str]]:
        if rule not in self._listings:
            self._listings[rule] = defaultdict(list)
            folder = self.root / rule
            for name in sorted(os.listdir(folder)) if folder.is_dir() else ():  # noqa: PTH208
                if name.endswith(".ok"):
                    self._listings[rule][name.partition("-")[0]].append(f"{rule}/{name[:-3]}")
        return self._listings[rule]

    def _keep_array(self, array: FloatArray) -> str:
        digest = codec.array_digest(array)
        try:
            self._find_array(digest)
        except RunError:
            with (
                replacing(self.path(f"arrays/{digest}", ".npy")) as temporary,
                temporary.open("wb") as file,
            ):
                np.save(file, array, allow_pickle=False)
        return digest

    def _find_array(self, digest: str) -> FloatArray:
        path = self.path(f"arrays/{digest}", ".npy")
        try:
            array = np.load(path, allow_pickle=False)
            if codec.array_digest(array) == digest:
                return array
        except (OSError, ValueError, EOFError):
            pass
        raise RunError(f"{path} is missing or damaged; run again to restore it")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""The content-addressed store, `<results>/store`.

    <rule>/<task>.json   what to compute: some cases of one family. Never changed once written.
    <rule>/<task>.nc     its results
    <rule>/<task>.ok     their size and checksum, written last
    arrays/, inputs/     large values that specs name, and the study's files, by their digests
    jobs/<rule>/<job>.*  the tasks that one process runs, and whether it is done or has failed
    logs/

A task is known by its path from the store without a suffix, which starts with its family's key.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.errors import RunError
from odpipe.formats import plain
from odpipe.formats.atomic import replacing, write_text
from odpipe.formats.plain import Settings

RULES = ("trajectory", "simulation", "solution", "mapping", "analytic")


def rule_of(stage: str) -> str:
    return "mapping" if stage == "floor" else stage


class Store:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.root = results / "store"
        self._listings: dict[str, dict[str, list[str]]] = {}

    def path(self, name: str, suffix: str) -> Path:
        return self.root / (name + suffix)

    def write_spec(self, name: str, spec: Settings) -> None:
        write_text(self.path(name, ".json"), plain.dumps(spec, self._keep_array))

    def read_spec(self, name: str, arrays: bool = True) -> Any:
        """Without `arrays`, each array is only its digest."""
        text = self.path(name, ".json").read_text(encoding="utf-8")
        return plain.loads(text, self._find_array if arrays else str)

    def keep_input(self, data: bytes) -> str:
        digest = hashlib.sha256(data).hexdigest()
        path = self.path(f"inputs/{digest}", "")
        if not path.is_file() or path.stat().st_size != len(data):
            with replacing(path) as temporary:
                temporary.write_bytes(data)
        return digest

    def seal(self, task: str) -> None:
        """Record that a task's results are whole."""
        file = self.path(task, ".nc")
        status = file.stat()
        receipt = {
            "size": status.st_size,
            "modified": status.st_mtime_ns,
            "sha256": _checksum(file),
        }
        write_text(self.path(task, ".ok"), json.dumps(receipt))

    def finished(self, rule: str, family: str) -> Iterator[tuple[str, Settings]]:
        """The family's tasks whose results are still as they were sealed, with their specs."""
        for task in self._listing(rule)[family]:
            try:
                receipt, file = (
                    json.loads(self.path(task, ".ok").read_bytes()),
                    self.path(task, ".nc"),
                )
                status = file.stat()
                untouched = status.st_mtime_ns == receipt["modified"]
                if status.st_size == receipt["size"] and (
                    untouched or _checksum(file) == receipt["sha256"]
                ):
                    yield task, self.read_spec(task, arrays=False)
            except (OSError, ValueError):
                continue

    def _listing(self, rule: str) -> dict[str, list[str]]:
        if rule not in self._listings:
            self._listings[rule] = defaultdict(list)
            folder = self.root / rule
            for name in sorted(os.listdir(folder)) if folder.is_dir() else ():  # noqa: PTH208
                if name.endswith(".ok"):
                    self._listings[rule][name.partition("-")[0]].append(f"{rule}/{name[:-3]}")
        return self._listings[rule]

    def _keep_array(self, array: FloatArray) -> str:
        digest = plain.array_digest(array)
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
            if plain.array_digest(array) == digest:
                return array
        except (OSError, ValueError, EOFError):
            pass
        raise RunError(f"{path} is missing or damaged; run again to restore it")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""From studies to jobs: only what the store lacks is planned."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from odpipe.errors import InputError
from odpipe.formats.plain import Settings, digest
from odpipe.pipeline.changes import causes
from odpipe.pipeline.ledger import Ledger, Task
from odpipe.pipeline.packing import Job, pack
from odpipe.pipeline.published import Stamp
from odpipe.pipeline.store import RULES, Store
from odpipe.pipeline.versions import package_versions, stage_versions
from odpipe.study.cases import Group
from odpipe.study.contents import Contents, contents_of
from odpipe.study.load import Study, load_study

_NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02")


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study that has been read and checked in full."""

    study: Study
    contents: Contents


def prepare(paths: Sequence[Path]) -> list[Prepared]:
    """Read study files or archives. All bad input is refused here, and nothing is written."""
    prepared: dict[str, Prepared] = {}
    for path in paths:
        study = _open(path)
        if (twin := prepared.get(study.name)) is not None:
            raise InputError(
                f'{path}: name: {twin.study.file} is also named "{study.name}"; rename one'
            )
        prepared[study.name] = Prepared(study, contents_of(study, stage_versions()))
    return list(prepared.values())


def _open(path: Path) -> Study:
    if not path.is_file():
        raise InputError(f'{path}: there is no such study file; "odpipe init ." writes examples')
    with path.open("rb") as file:
        if file.read(4) not in _NETCDF_MARKS and path.suffix != ".nc":
            return load_study(path)
    from odpipe.pipeline.archive import study_in  # a study file is planned without xarray

    return study_in(path)


class Plan:
    """The jobs that bring a results folder up to date with some studies."""

    def __init__(self, studies: Sequence[Prepared], results: Path, slots: int) -> None:
        self.store, self._studies = Store(results), studies
        self._ledger = Ledger(self.store)
        self._specs = [self._publishing_spec(one) for one in studies]
        self._tasks = [*self._ledger.tasks.values()]
        self._tasks += [task for spec in self._specs if (task := self._publishing_task(spec))]
        self.jobs: list[Job] = pack(self._tasks, slots)

    def write(self) -> None:
        """Put the specs in the store. The jobs read nothing else, so the study may then change."""
        for prepared in self._studies:
            for file in prepared.study.inputs.files.values():
                self.store.keep_input(file.data)
        for task in self._tasks:
            self.store.path(task.name, ".ok").unlink(missing_ok=True)
            self.store.write_spec(task.name, task.spec)
        for job in self.jobs:
            self.store.write_spec(job.name, job.spec)
            for suffix in (".done", ".failed"):
                self.store.path(job.name, suffix).unlink(missing_ok=True)

    def stages(self) -> dict[str, dict[str, Any]]:
        """For each rule: its cases, how many it will compute, in how many jobs, and why."""
        stages = {}
        for rule in RULES:
            tasks = [task for task in self._tasks if task.name.startswith(f"{rule}/")]
            why = [
                cause
                for spec in (self._specs if tasks else ())
                for cause in causes(rule, self._last_published(spec["name"]), spec)
            ]
            stages[rule] = {
                "cases": self._ledger.count(rule),
                "to_compute": sum(task.cases for task in tasks),
                "jobs": sum(job.rule == rule for job in self.jobs),
                "why": list(dict.fromkeys(why)),
            }
        return stages

    @property
    def publishes(self) -> bool:
        return any(job.rule == "publish" for job in self.jobs)

    def _publishing_spec(self, prepared: Prepared) -> Settings:
        study, contents, ledger = prepared.study, prepared.contents, self._ledger

        def describe(place: dict[int, int]) -> str:
            at = (
                f"{study.axes[axis].name}={study.axes[axis].label(k)}" for axis, k in place.items()
            )
            return f"{study.name} [{', '.join(at)}]" if place else study.name

        def placed(group: Group) -> Settings:
            where = ledger.place(group.wanted, describe)
            return {**vars(where), "dimensions": group.dimensions, "time_scale": group.time_scale}

        ledger.start_study()
        files = study.inputs.files.items()
        keys = ("name", "coordinate", "kind", "unit", "description")
        return {
            "name": study.name,
            "title": study.fixed.title,
            "description": study.fixed.description,
            "study": study.resolved(),
            "inputs": {name: hashlib.sha256(file.data).hexdigest() for name, file in files},
            "code": stage_versions(),
            "packages": package_versions(),
            "axes": [{key: getattr(axis, key) for key in keys} for axis in study.axes],
            "solutions": contents.solutions and placed(contents.solutions),
            "has_residuals": contents.has_residuals,
            "groups": [(name, placed(group)) for name, group in contents.groups.items()],
            "floors": {name: placed(group) for name, group in contents.floors.items()},
            "analyses": contents.analyses,
            "expectations": contents.expectations,
            "figures": contents.figures,
            "used": sorted(ledger.used),
        }

    def _publishing_task(self, spec: Settings) -> Task | None:
        folder, needs = self.store.results / spec["name"], set(spec["used"])
        name, stamp = f"publish/{digest(spec)}", Stamp.read(folder)
        current = stamp and stamp.task == name and stamp.is_whole(folder)
        if current and self._last_published(spec["name"]) and not needs & self._ledger.tasks.keys():
            return None
        cells = sum(group["cells"].size / 3 for _, group in spec["groups"])
        return Task(name, spec, needs, 1, 4 + cells * 3e-5, 200 + cells * 5e-3, spec["name"])

    def _last_published(self, name: str) -> Settings | None:
        stamp = Stamp.read(self.store.results / name)
        try:
            return self.store.read_spec(stamp.task, arrays=False) if stamp else None
        except (OSError, ValueError):
            return None

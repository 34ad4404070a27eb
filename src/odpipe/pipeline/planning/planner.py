"""From studies to jobs: only what the store lacks is planned."""

import hashlib
import math
import os
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile
from pathlib import Path
from typing import Any

from odpipe.cautions import Cautions, collecting
from odpipe.errors import InputError, RunError
from odpipe.formats.atomic import write_text
from odpipe.pipeline.graph import Graph
from odpipe.pipeline.planning.ledger import Ledger, Task
from odpipe.pipeline.planning.packing import LOCAL, Grain, Job, pack
from odpipe.pipeline.planning.reasons import Reasons
from odpipe.pipeline.versions import package_versions, stage_versions
from odpipe.results.stamp import Stamp
from odpipe.specs.codec import digest
from odpipe.specs.publishing import Provenance, Publication, Raised
from odpipe.store import RULES, Store
from odpipe.study.changes import StudyChange
from odpipe.study.contents import Contents, contents_of
from odpipe.study.load import Study, load_study

_NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02")


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study that has been read and checked in full."""

    study: Study
    contents: Contents
    cautions: Cautions


def prepare(
    sources: Sequence[Path | Mapping[str, Any]], changes: Sequence[StudyChange] = ()
) -> list[Prepared]:
    """Read study files, archives or dicts. Bad input is refused here, and nothing is written."""
    prepared: dict[str, Prepared] = {}
    for source in sources:
        with collecting() as said:
            study = _open(source, changes)
            if (twin := prepared.get(study.name)) is not None:
                raise InputError(
                    f'{study.file}: name: {twin.study.file} is also named "{study.name}"; '
                    "rename one"
                )
            prepared[study.name] = Prepared(study, contents_of(study, stage_versions()), said)
    return list(prepared.values())


def _open(source: Path | Mapping[str, Any], changes: Sequence[StudyChange]) -> Study:
    if not isinstance(source, Path):
        return load_study(source, changes)
    if not source.is_file():
        raise InputError(f'{source}: there is no such study file; "odpipe init ." writes examples')
    with source.open("rb") as file:
        if file.read(4) not in _NETCDF_MARKS and source.suffix != ".nc":
            return load_study(source, changes)
    from odpipe.results.archive import study_in  # a study file is planned without xarray

    return study_in(source, changes)


class Plan:
    """The jobs that bring a results folder up to date with some studies."""

    def __init__(
        self,
        studies: Sequence[Prepared],
        results: Path,
        slots: int,
        grain: Grain = LOCAL,
        forced: Collection[str] = (),
    ) -> None:
        """The rules in `forced` compute again what the store holds, and so do those after them."""
        self.store, self._studies = Store(results), studies
        self._ledger = Ledger(self.store, _with_downstream(forced))
        self._specs = [self._publishing_spec(one) for one in studies]
        self._folders = {f"publish/{digest(spec)}": results / spec.name for spec in self._specs}
        publishing = map(self._publishing_task, studies, self._specs, self._folders)
        self._tasks = [*self._ledger.tasks.values(), *filter(None, publishing)]
        used = [set(spec.used) for spec in self._specs]
        self.jobs: list[Job] = pack(self._tasks, used, self.store, slots, grain)

    def write(self) -> None:
        """Put the specs in the store. The jobs read nothing else, so the study may then change."""
        store = self.store
        for prepared in self._studies:
            for file in prepared.study.inputs.files.values():
                store.keep_input(file.data)
            self._note_source(prepared.study)
        for name in (*self._ledger.discarded, *self._ledger.tasks):
            store.path(name, ".ok").unlink(missing_ok=True)
        if self._ledger.forced:
            shutil.rmtree(store.figures, ignore_errors=True)
        for task in self._tasks:
            store.write_spec(task.name, task.spec)
        for job in self.jobs:
            store.write_spec(job.name, job.spec)
            for trace in (store.path(job.name, ".failed"), store.log(job.name)):
                trace.unlink(missing_ok=True)
        store.want([task.name for task in self._tasks if task.name in self._folders])

    def stages(self) -> dict[str, dict[str, Any]]:
        """For each rule: its cases, how many it will compute, in how many jobs, and why."""
        changes = [(Reasons(self._last_published(s.name), s), s.used) for s in self._specs]
        stages = {}
        for rule in RULES:
            tasks = {t.name: t for t in self._tasks if t.name.startswith(f"{rule}/")}
            damaged = any(name.startswith(f"{rule}/") for name in self.store.damaged)
            why = [
                cause
                for own, used in changes
                if not tasks.keys().isdisjoint(used)
                for cause in own.reaching(rule, damaged)
            ]
            stages[rule] = {
                "cases": self._ledger.count(rule),
                "to_compute": sum(task.cases for task in tasks.values()),
                "jobs": sum(job.rule == rule for job in self.jobs),
                "why": list(dict.fromkeys(why)),
            }
        return stages

    @property
    def publishes(self) -> bool:
        return any(job.rule == "publish" for job in self.jobs)

    def graph(self) -> Graph:
        publishers = {
            folder.name: stamp.job if self.store.is_done(stamp.job) else ""
            for folder, stamp in self.published().items()
        }
        publishers |= {job.spec.tasks[0][1]: job.name for job in self.jobs if job.rule == "publish"}
        return Graph(publishers, {job.name: vars(job.spec) for job in self.jobs})

    def published(self) -> dict[Path, Stamp]:
        """The folders that by now hold what was planned."""
        stamps = {task: Stamp.read(folder) for task, folder in self._folders.items()}
        for job in self.jobs:
            if job.rule == "publish" and not self.store.is_done(job.name):
                del stamps[job.spec.tasks[0][0]]
        return {self._folders[task]: s for task, s in stamps.items() if s and s.task == task}

    def _publishing_spec(self, prepared: Prepared) -> Publication:
        study, contents, ledger = prepared.study, prepared.contents, self._ledger

        def describe(place: dict[int, int]) -> str:
            at = (
                f"{study.axes[axis].name}={study.axes[axis].label(k)}" for axis, k in place.items()
            )
            return f"{study.name} [{', '.join(at)}]" if place else study.name

        placed = partial(ledger.place, describe=describe)
        ledger.start_study()
        files = study.inputs.files.items()
        return Publication(
            name=study.name,
            title=study.fixed.title,
            description=study.fixed.description,
            study=study.resolved(),
            inputs={name: hashlib.sha256(file.data).hexdigest() for name, file in files},
            code=stage_versions(),
            packages=package_versions(),
            axes=[axis.spec for axis in study.axes],
            solutions=placed(contents.solutions) if contents.solutions else None,
            has_residuals=contents.has_residuals,
            groups=[(name, placed(group)) for name, group in contents.groups.items()],
            floors={name: placed(group) for name, group in contents.floors.items()},
            analyses=contents.analyses,
            expectations=contents.expectations,
            figures=contents.figures,
            warnings=[Raised(caution, cases) for caution, cases in prepared.cautions.items()],
            accept=sorted(study.fixed.accept),
            assumed=contents.assumed,
            sliders=contents.sliders,
            sigmas=study.fixed.report.sigmas,
            used=sorted(ledger.used),
        )

    def _publishing_task(self, prepared: Prepared, spec: Publication, name: str) -> Task | None:
        folder, needs = self._folders[name], set(spec.used)
        recomputed = self._ledger.forced or not needs.isdisjoint(self._ledger.tasks)
        if not recomputed and self._is_current(name):
            return None
        source, target = prepared.study.file, folder / "results.nc"
        if source.exists() and target.exists() and target.samefile(source):
            raise InputError(
                f"{source}: repeating it here would overwrite it; give another folder in --results"
            )
        lengths = {axis.name: len(axis.coordinate) for axis in prepared.study.axes}
        cases, megabytes = 0, 0.0
        for group in prepared.contents.groups.values():
            count = math.prod(lengths[name] for name in group.dimensions)
            cases += count
            megabytes += count * max(one.family.cost.megabytes for one in group.cases.values)
        if (solutions := prepared.contents.solutions) and spec.has_residuals:
            count = math.prod(lengths[name] for name in solutions.dimensions)
            megabytes += count * max(c.family.cost.megabytes for c in solutions.cases.values)
        seconds = 4 + cases * 1e-5 + len(needs) * 0.01
        return Task(name, spec, needs, 1, seconds, 200 + 1.5 * megabytes, spec.name)

    def _note_source(self, study: Study) -> None:
        """Two files of one name publish to one folder, which is seldom meant."""
        results, note = self.store.results, self.store.path(f"sources/{study.name}", "")
        source = os.path.relpath(study.file.resolve(), results.resolve())
        before = note.read_text("utf-8", "replace") if note.is_file() else None
        replaces = any(t.label == study.name and t.name in self._folders for t in self._tasks)
        if before and before != source and replaces and (results / study.name).is_dir():
            print(
                f"warning: this replaces the results in {results / study.name}, which were those "
                f"of {os.path.normpath(results / before)}; to keep both, give each study its own "
                '"name"',
                file=sys.stderr,
            )
        if before != source:
            write_text(note, source)

    def _is_current(self, task: str) -> bool:
        folder = self._folders[task]
        stamp = Stamp.read(folder)
        try:
            self.store.read_spec(task, Publication)  # `clean`, `export` and `archive` need it
        except (OSError, ValueError, RunError):
            return False
        return stamp is not None and stamp.task == task and stamp.is_whole(folder)

    def _last_published(self, name: str) -> Provenance | None:
        stamp = Stamp.read(self.store.results / name)
        return stamp.provenance(self.store) if stamp else None


def _with_downstream(rules: Collection[str]) -> set[str]:
    chain = [rule for rule in RULES if rule != "analytic"]
    return {*rules, *dropwhile(lambda rule: rule not in rules, chain)}

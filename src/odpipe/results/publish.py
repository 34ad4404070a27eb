"""Publishing: a study's cases from the store, as `results.nc` and all that people read."""

import json
import os
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

import xarray as xr

from odpipe.cautions import collecting
from odpipe.errors import RunError
from odpipe.formats import netcdf
from odpipe.formats.atomic import replacing, write_text
from odpipe.report.expectations import Check, judge
from odpipe.report.gallery import Gallery
from odpipe.report.write import write_report
from odpipe.results.analyses import conclude, schedule
from odpipe.results.gather import Grid, axis_coordinates, gather
from odpipe.results.orbit_views import orbit_views
from odpipe.results.residuals import gather_residuals, samples_of
from odpipe.results.stamp import STAMP_FILE, Stamp
from odpipe.results.warnings import Warnings
from odpipe.specs import codec
from odpipe.specs.publishing import Placement, Publication
from odpipe.specs.selections import ScheduleSpec
from odpipe.specs.tasks import TaskSpec
from odpipe.stages.simulation.record import SimulationRecord
from odpipe.store import Store


def publish(store: Store, task: str, job: str, threads: int) -> None:
    """Everything is made aside and then renamed into place, so a failure spoils nothing."""
    spec = store.read_spec(task, Publication)
    results, samples, tables = _assemble(store, spec)
    checks = judge(results)
    draft = store.path(task, f".{os.urandom(4).hex()}.draft")
    try:
        netcdf.write(results, draft / "results.nc")
        for name, table in tables.items():
            write_text(draft / name, table)
        gallery = Gallery(store.figures, spec.code["publish"], threads)
        views = orbit_views(store, spec, samples)
        write_report(results, checks, spec.figures, samples, draft, gallery, spec.sliders, views)
        files = sorted(file for file in draft.rglob("*") if file.is_file())
        sizes = {file.relative_to(draft).as_posix(): file.stat().st_size for file in files}
        said = _summary(results, checks), _warnings(results, checks)
        stamp = Stamp(task, sizes, *said, job=job, figures=gallery.used)
        if not store.wants(task):
            raise RunError("a later run has taken the place of this one")
        _install(draft, store.results / spec.name, stamp)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _assemble(
    store: Store, spec: Publication
) -> tuple[xr.DataTree, xr.Dataset | None, dict[str, str]]:
    """The results, the samples of the first case, and the tables of windows by their paths."""
    axes = axis_coordinates(spec.axes)

    def read(task: str) -> xr.Dataset:
        return netcdf.read_dataset(store.verified(task))

    @cache
    def attributes_of(task: str) -> Mapping[str, Any]:
        return netcdf.read_attributes(store.verified(task))

    def hear_trajectories(grid: Grid, tasks: Sequence[str]) -> None:
        """The warnings of those that each task reads."""
        flown = [store.read_outline(task, TaskSpec).upstream.trajectories for task in tasks]
        for own in zip_longest(*map(sorted, flown)):
            warnings.add_stored(grid, (attributes_of(one) if one else {} for one in own))

    def group(name: str, placed: Placement) -> xr.Dataset:
        grid, parts = Grid(placed, axes), list(map(read, placed.tasks))
        hear_trajectories(grid, placed.tasks)
        warnings.add_stored(grid, (part.attrs for part in parts), name)
        return gather(name, grid, parts, placed.time_scale)

    @cache
    def samples(task: str) -> xr.Dataset | None:
        return samples_of(read(task))

    warnings = Warnings(spec)
    groups = {name: group(name, placed) for name, placed in spec.groups}
    assumed = [dataset.attrs.pop("assumptions", "") for dataset in groups.values()]
    windows: dict[str, str] = {}
    for analysis in spec.analyses:
        if isinstance(analysis, ScheduleSpec):
            with collecting() as said:
                groups[analysis.name], files = schedule.run(analysis, groups[analysis.name])
            warnings.add_concluded(said, dict(spec.groups)[analysis.name].dimensions)
            windows |= files
            continue
        name = analysis.mapping
        mapping = groups[name]
        if name in spec.floors:
            floor = group(name, spec.floors[name])
            mapping = mapping.assign(
                {
                    str(k).replace("sigma_", "floor_"): floor[k].variable
                    for k in floor
                    if k != "status"
                }
            )
        groups[analysis.name] = conclude(analysis, mapping)

    first = None
    if solutions := spec.solutions:
        grid = Grid(solutions, axes)
        sources = [store.read_outline(one, TaskSpec).upstream.simulation for one in solutions.tasks]
        first = samples(sources[grid.task[0]])
        for source in dict.fromkeys(sources):
            assumed += SimulationRecord.assumptions_in(attributes_of(source))
        hear_trajectories(grid, sources)
        for tasks in (sources, solutions.tasks):
            warnings.add_stored(grid, map(attributes_of, tasks))
        if spec.has_residuals:
            tables = list(map(samples, sources))
            by_set = gather_residuals(grid, list(map(read, solutions.tasks)), tables)
            groups |= {f"residuals/{name}": dataset for name, dataset in by_set.items()}
    warnings.add_results(groups)
    attributes = {
        "format_version": netcdf.FORMAT_VERSION,
        "source": f"odpipe {spec.packages['odpipe']}",
        "name": spec.name,
        "title": spec.title or spec.name,
        "description": spec.description,
        "study": spec.study,
        "input_files": json.dumps(spec.inputs),
        "versions": json.dumps(spec.packages),
        "code_digests": json.dumps(spec.code),
        "expectations": codec.dumps(spec.expectations),
        "assumptions": "\n".join(dict.fromkeys(filter(None, "\n".join(assumed).split("\n")))),
        "warnings": "\n".join(warnings.lines(accepted=False)),
        "accepted": "\n".join(warnings.lines(accepted=True)),
        "taken_as_perfect": "\n".join(spec.assumed.perfect),
        "filter": codec.dumps(spec.assumed.listings),
        "report_sigmas": spec.sigmas,
    }
    for dataset in groups.values():
        for dim in dataset.indexes:  # a dimension's coordinate has no missing values
            dataset.variables[dim].encoding["_FillValue"] = None
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups}), first, windows


def _install(draft: Path, folder: Path, stamp: Stamp) -> None:
    """Move the new files in, and remove what was published before. Users' own files stay."""
    previous = stamp_before.sizes if (stamp_before := Stamp.read(folder)) else {}
    stamp = stamp.after(stamp_before)
    stamp.write(draft)
    with replacing(folder / STAMP_FILE) as last, ExitStack() as renames:
        # All that needs room on the disk comes first. The store may be on another one.
        shutil.move(draft / STAMP_FILE, last)
        for name in stamp.sizes:
            shutil.move(draft / name, renames.enter_context(replacing(folder / name)))
        stamp.remove_stale_exports(folder)
        # Should the renaming be cut short, the folder passes for neither study.
        replace(stamp, task="", sizes=previous | stamp.sizes).write(folder)
        for name in previous.keys() - stamp.sizes.keys():
            if ".." not in Path(name).parts and not Path(name).is_absolute():
                (folder / name).unlink(missing_ok=True)


def _summary(results: xr.DataTree, checks: Sequence[Check]) -> list[str]:
    counts = Counter(check.verdict for check in checks)
    tally = ", ".join(f"{n} {verdict}" for verdict, n in counts.items())
    assumed = [f"assumed: {line}" for line in results.attrs["assumptions"].splitlines()]
    codes = dict.fromkeys(line.split(":")[0] for line in results.attrs["accepted"].splitlines())
    accepted = [f"accepted: {', '.join(codes)}"] * bool(codes)
    return [f"expectations: {tally}"] * bool(checks) + accepted + assumed


def _warnings(results: xr.DataTree, checks: Sequence[Check]) -> list[str]:
    missed = [str(check) for check in checks if check.verdict == "missed"]
    more = [f"and {len(missed) - 5} more missed"] * (len(missed) > 5)
    return [*results.attrs["warnings"].splitlines(), *missed[:5], *more]

"""`odpipe export`: one case's trajectory as an OEM, and its tracking as a TDM."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from odpipe.errors import InputError, RunError, Unsolvable, suggest
from odpipe.formats import netcdf
from odpipe.formats.atomic import write_text
from odpipe.formats.ccsds_writer import Segment, message
from odpipe.formats.plain import Settings
from odpipe.pipeline.exported import Sources, tracking_segments, trajectory_segments
from odpipe.pipeline.published import Stamp
from odpipe.pipeline.store import Store
from odpipe.study import units
from odpipe.study.document import find
from odpipe.study.sweep import Axis


def export(
    results: Path, where: Sequence[str], oem: Path | None, tdm: Path | None, step: str | None
) -> list[Path]:
    """With neither path given, whatever the case has is written beside the results."""
    case, seconds = _Case(results, where), _seconds(step)
    for path in filter(None, (oem, tdm)):
        if path.is_dir() or path.suffix.lower() in (".nc", ".yaml", ".yml") or oem == tdm:
            raise InputError(f"{path}: this cannot be written over; give each file a new name")
    if not oem and not tdm:
        oem = case.folder / f"{case.name}.oem"
        tdm = case.folder / f"{case.name}.tdm" if case.simulation().sizes.get("sample") else None
    messages: dict[Path, tuple[str, list[Segment]]] = {}
    try:
        if oem:
            messages[oem] = "OEM", trajectory_segments(case.name, case.sources(), seconds)
        if tdm:
            messages[tdm] = "TDM", tracking_segments(case.name, case.simulation())
    except Unsolvable as failure:
        raise InputError(f"{results}: this case cannot be exported: {failure}") from None
    for path, (kind, segments) in messages.items():
        try:
            write_text(path, message(kind, segments, as_xml=path.suffix.lower() == ".xml"))
        except OSError as error:
            raise InputError(f"{path}: it cannot be written: {error.strerror}") from None
    return list(messages)


def _seconds(step: str | None) -> float | None:
    try:
        if step is not None and not units.parse(step).to("s") >= 1e-3:
            raise InputError(f"{step} is impossible; it must be 1 ms or more")
    except InputError as error:
        raise InputError(f"--step: {error}") from None
    return None if step is None else units.parse(step).value


class _Case:
    """One case of a published study, in the store. An axis that has no effect may be left open."""

    def __init__(self, results: Path, where: Sequence[str]) -> None:
        self.folder = results if results.is_dir() else results.parent
        if not results.exists():
            raise InputError(f"{results}: there is no such file")
        self._store, stamp = Store(self.folder.resolve().parent), Stamp.read(self.folder)
        self._missing = InputError(
            f"{results}: export needs the results.nc that a run wrote, with its store beside its "
            "folder; run the study or the archive again"
        )
        if not stamp or (results.is_file() and results.name != "results.nc"):
            raise self._missing
        self._spec = self._read_spec(stamp.task)
        if not self._spec["solutions"]:
            raise InputError(f"{results}: this study has no trajectory to export")
        self.name: str = self._spec["name"]
        self._axes = {one["name"]: Axis(overrides=[], **one) for one in self._spec["axes"]}
        self._chosen: dict[str, int] = {}
        for choice in where:
            typed, equals, value = choice.partition("=")
            if not equals:
                raise InputError(f'--where {choice}: write AXIS=VALUE, such as "cutoff=6 deg"')
            if (name := find(self._axes, typed)) is None:
                remedy = suggest(typed, self._axes)
                raise InputError(f'--where: there is no axis "{typed}"; {remedy}')
            if name in self._chosen:
                raise InputError(f"--where: the axis {name} is given twice; keep one")
            self._chosen[name] = self._axes[name].position(value.strip())

    def simulation(self) -> xr.Dataset:
        placed = self._spec["solutions"]
        sources = [self._read_spec(task)["inputs"]["simulation"] for task in placed["tasks"]]
        names, numbers = np.unique(sources, return_inverse=True)
        return self._read(names[self._cell(numbers[placed["cells"][:1]])[0]])

    def sources(self) -> Sources:
        task, row, _ = self._cell(self._spec["solutions"]["cells"])
        task = self._spec["solutions"]["tasks"][task]
        solution = self._read_spec(task)
        mappings = []
        for _, placed in self._spec["groups"]:
            if placed["tasks"][0].startswith("mapping/"):
                number, _, column = self._cell(placed["cells"])
                spec = self._read_spec(placed["tasks"][number])
                times = self._read(placed["tasks"][number]).get("mapping_time")
                trajectory = self._read(spec["inputs"]["trajectory"])
                if times is not None:
                    mappings.append((spec["settings"], spec["variants"][column], trajectory, times))
        if not mappings and any(
            p["role"] == "consider" for p in solution["settings"]["parameters"]
        ):
            raise Unsolvable('its covariance needs a "mapping" with an answer; add one')
        settings, variant = mappings[0][:2] if mappings else ({}, {})
        return Sources(
            self._read(task).isel(case=[row]),
            self.simulation(),
            [self._read(solution["inputs"]["trajectory"]), *(one[2] for one in mappings)],
            np.concatenate([[], *(one[3].values for one in mappings)]),
            variant,
            {key: settings[key] for key in settings.keys() & {"noise", "correlation_times"}},
        )

    def _cell(self, cells: np.ndarray) -> list[int]:
        """The one entry [:, ...axes] at the chosen place."""
        open_axes = []
        for dimension, name in enumerate(self._axes, start=1):
            if name in self._chosen and cells.shape[dimension] > 1:
                cells = cells.take([self._chosen[name]], axis=dimension)
        for dimension, axis in enumerate(self._axes.values(), start=1):
            if np.diff(cells, axis=dimension).any():
                open_axes.append(f'--where "{axis.name}={axis.label(0)}"')
        if open_axes:
            raise InputError(f"the study has many cases; choose one, as with {' '.join(open_axes)}")
        return cells.reshape(len(cells), -1)[:, 0].tolist()

    def _read_spec(self, task: str) -> Settings:
        try:
            return self._store.read_spec(task)
        except (OSError, ValueError, RunError):
            raise self._missing from None

    def _read(self, task: str) -> xr.Dataset:
        try:
            return netcdf.read_dataset(self._store.path(task, ".nc"))
        except (OSError, ValueError, RuntimeError):
            raise self._missing from None

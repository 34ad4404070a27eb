"""A study's warnings: those of its plan, of its tasks and of its results, as lines of text."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from odpipe.arrays import BoolArray
from odpipe.cautions import CODES, Caution, Cautions
from odpipe.results.gather import Grid
from odpipe.specs.publishing import Publication
from odpipe.specs.selections import ScheduleSpec
from odpipe.stages.records import warnings_in

_MOST_OF_A_CODE = 8


class Warnings:
    def __init__(self, spec: Publication) -> None:
        self._spec = spec
        self._said: Cautions = {}
        for raised in spec.warnings:
            self._add(raised.caution, raised.cases)

    def add_stored(
        self, grid: Grid, attributes: Iterable[Mapping[str, Any]], group: str = ""
    ) -> None:
        """From the attributes of each task of a grid, or of the one upstream of it."""
        for own, cells in zip(attributes, grid.of_task, strict=True):
            for raised in warnings_in(own):
                cases = np.zeros(len(grid.task), dtype=bool)
                cases[cells] = raised.cases[grid.row[cells]] if raised.cases.ndim else raised.cases
                text = f"{group}: {raised.caution.text}" if group else raised.caution.text
                if cases.any():  # a task may hold cases of other studies too
                    self._add(replace(raised.caution, text=text), cases.reshape(grid.shape))

    def add_concluded(self, said: Cautions, dimensions: Collection[str]) -> None:
        """Those of an analysis, whose cases lie along some of the axes."""
        shape = [len(a.coordinate) if a.name in dimensions else 1 for a in self._spec.axes]
        for caution, cases in said.items():
            self._add(caution, cases.reshape(shape))

    def add_results(self, groups: Mapping[str, xr.Dataset]) -> None:
        """Those that only the cases together can show."""
        computed = {
            name: one
            for name, one in groups.items()
            if one.attrs.get("analysis", ScheduleSpec.kind) == ScheduleSpec.kind
        }
        answers = {name: one for name, one in computed.items() if not name.startswith("residuals/")}
        failing: dict[str, list[str]] = {}
        for name, group in (answers or computed).items():
            if text := _failures(group):
                failing.setdefault(text, []).append(name)
        for text, names in failing.items():
            self._add(Caution("no_answer", f"{', '.join(names)}: {text}"), np.array(True))
        for axis in self._spec.axes:
            if len(axis.coordinate) > 1 and not any(
                _varies(one, axis.name) for one in computed.values()
            ):
                text = (
                    f"every value of the axis {axis.name} gives the same results; check that what "
                    "it sets is in use, or remove it"
                )
                self._add(Caution("no_effect", text), np.array(True))

    def lines(self, accepted: bool) -> list[str]:
        """Those that the study accepts, or the others."""
        total = math.prod(len(axis.coordinate) for axis in self._spec.axes)
        by_code: dict[str, list[str]] = {code: [] for code in CODES}
        for caution, cases in self._said.items():
            if (caution.code in self._spec.accept) == accepted and (
                cases.all() or not caution.if_always
            ):
                count = round(total * cases.mean())
                where = f" (in {count:,} of {total:,} cases)" * (
                    total > 1 and caution.code != "no_answer"
                )
                by_code[caution.code].append(f"{caution}{where}")
        lines = []
        for code, own in by_code.items():
            lines += own[:_MOST_OF_A_CODE]
            if len(own) > _MOST_OF_A_CODE:
                lines.append(f"{code}: and {len(own) - _MOST_OF_A_CODE:,} more of this kind")
        return lines

    def _add(self, caution: Caution, cases: BoolArray) -> None:
        """Those of different cases that differ only in their figures are one."""
        for known, own in self._said.items():
            if known == caution or (
                _wording(known) == _wording(caution) and not (own & cases).any()
            ):
                self._said[known] = own | cases
                return
        self._said[caution] = cases


def _failures(group: xr.Dataset) -> str:
    reasons = Counter(group["status"].values.ravel().tolist())
    total, solved = reasons.total(), reasons.pop("", 0)
    if not reasons:
        return ""
    commonest = reasons.most_common(1)[0][0]
    if total == 1:
        return f"there is no answer: {commonest}"
    return (
        f'{total - solved:,} of {total:,} cases have no answer and are NaN (see "status"); '
        f"most often, {commonest}"
    )


def _wording(caution: Caution) -> str:
    """Without its figures. Digits within a name stay."""
    return re.sub(r"(?<=\s)[\d.,:T-]+%?(?=[\s;,]|$)", "", str(caution))


def _varies(group: xr.Dataset, axis: str) -> bool:
    for array in group.data_vars.values():
        if axis in array.dims and array.dtype.kind == "f" and "time_scale" not in array.attrs:
            values = array.variable.transpose(axis, ...).values
            if not all(np.allclose(one, values[0], 1e-9, 0, equal_nan=True) for one in values[1:]):
                return True
    return False

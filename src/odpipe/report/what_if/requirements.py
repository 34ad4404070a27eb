"""An expectation as the page judges it again: over its own cases and times, as a run does."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from odpipe.report.selection import select
from odpipe.report.verdicts import Verdict
from odpipe.report.what_if.shares import (
    LETTERS_A_NUMBER,
    follows,
    needed_for,
    owners_of,
    packed,
    roots,
    shares_in,
    size_of,
)
from odpipe.report.wording import typeset
from odpipe.specs.publishing import Slider
from odpipe.specs.selections import Expectation, Expected, Pick, Where


def requirement_data(
    results: xr.DataTree,
    entry: Expectation,
    verdict: Verdict,
    sliders: Sequence[Slider],
    room: float,
) -> dict[str, Any] | None:
    """None if no slider bears on it. It follows those in `scaling`, and not those in `rerun`."""
    sides = [_Side(results, entry, entry.pick, {}, sliders)]
    if divisor := entry.divided_by:
        sides.append(_Side(results, entry, divisor.pick, divisor.where, sliders))
    rerun = {name for side in sides for name in side.rerun}
    scaling = {name for side in sides for name in side.scaling}
    if not (rerun or scaling):
        return None
    shown = {key: getattr(verdict, key) for key in ("label", "verdict", "ours", "expected")}
    shown |= {"rerun": sorted(rerun | scaling), "scaling": []}
    if not scaling or sum(side.least_size for side in sides) > room:
        return shown
    if not all(shares := [side.packed() for side in sides]):
        return shown
    whole = shown | {
        "rerun": sorted(rerun),
        "scaling": sorted(scaling),
        "isTable": bool(entry.along),
        "excused": bool(entry.not_reproduced),
        "unit": typeset(entry.typed_unit),
        "size": entry.typed_scale,
        "sides": shares,
        "cells": [_cell(entry, cell, sides) for cell in entry.cells],
    }
    return whole if size_of(whole) <= room else shown


class _Side:
    """The quantity or its divisor, at every point that a cell may ask for."""

    def __init__(
        self,
        results: xr.DataTree,
        entry: Expectation,
        pick: Pick,
        own: Where,
        sliders: Sequence[Slider],
    ) -> None:
        group, name = results[pick.group].to_dataset(), pick.variable
        where = {dim: at for dim, at in entry.where.items() if dim not in entry.along} | dict(own)
        where = {dim: at for dim, at in where.items() if dim in group[name].dims}
        self._name, self._entry, self._own = name, entry, own

        data = group[needed_for(group, name)]
        effects = {f"effect of {one.name}": _effects(one, data) for one in sliders}
        self._data = select(data.assign(effects), where)
        self._effects = {one.name: self._data.variables[f"effect of {one.name}"] for one in sliders}
        self.rerun, self.scaling = (
            [name for name, own in self._effects.items() if effect in own.values]
            for effect in ("rerun", "scales")
        )
        dependence = follows(group, name)
        self.rerun += self.scaling * (dependence == "rerun")
        self.scaling *= dependence == "scales"
        if self.scaling and (owners := owners_of(self._data, name)) is not None:
            self.scaling = [one for one in self.scaling if one in owners]
        self.least_size = self._data[name].size * (1 + len(self.scaling)) * LETTERS_A_NUMBER

    def packed(self) -> dict[str, Any] | None:
        """What no slider scales at a point is put together, as a first source with no name."""
        shares, array = shares_in(self._data, self._name), self._data.variables[self._name]
        if self.scaling and shares.follows != "scales":
            return None
        moving = {k: name for k, name in enumerate(shares.sources) if name in self.scaling}
        scaled = np.zeros((*shares.variances.shape[:-1], 1))
        for k, name in moving.items():
            scaled[..., k, 0] = self._effects[name].set_dims(array.sizes).values == "scales"
        rest = np.sum(shares.variances * (1 - scaled), axis=-2, keepdims=True)
        variances = np.concatenate([rest, (shares.variances * scaled)[..., list(moving), :]], -2)
        return {
            "sources": ["", *moving.values()],
            "axis": shares.axis,
            "shares": packed(roots(variances)),
            "reductions": [how for dim, how in self._entry.reduce if dim in array.dims],
        }

    def points(self, cell: Expected) -> xr.DataArray:
        """The numbers of those that a cell covers."""
        at = zip(self._entry.along, cell.at, strict=True)
        where = {dim: value for dim, value in at if dim not in self._own}
        return select(self._numbers, where)

    @cached_property
    def _numbers(self) -> xr.DataArray:
        array = self._data[self._name]
        return array.copy(data=np.arange(array.size).reshape(array.shape))


def _effects(slider: Slider, data: xr.Dataset) -> xr.Variable:
    """What it does in each case. An analysis joins cases, and so feels it if any of them does."""
    effects = np.array([setting.effect for setting in slider.settings])
    if "model" in data.attrs:
        return xr.Variable((), "nothing")
    if {"frame", "guidance"} & set(data.attrs) and set(slider.axes) <= set(data.dims):
        return xr.Variable(slider.axes, effects[slider.index])
    return xr.Variable((), "rerun" if "rerun" in effects else "scales")


def _cell(entry: Expectation, cell: Expected, sides: Sequence[_Side]) -> dict[str, Any]:
    """Each side lists the points that are judged. Each reduction nests them, the first inmost."""
    reduced = [dim for dim, _ in reversed(entry.reduce)]
    arrays: Sequence[xr.DataArray] = [side.points(cell) for side in sides]
    if len(arrays) > 1:
        arrays = xr.broadcast(*xr.align(*arrays, exclude=reduced), exclude=reduced)
    free = [dim for dim in arrays[0].dims if dim not in reduced]
    ordered = (one.variable.transpose(*free, *reduced, missing_dims="ignore") for one in arrays)
    return {
        "points": [one.values.reshape(-1, *one.shape[len(free) :]).tolist() for one in ordered],
        "limits": cell.limits,
        "independent": cell.independent and cell.independent.limits,
    }

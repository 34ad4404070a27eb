"""From a study's parameters to the filter's unknowns, and those to and from plain settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from odpipe.arrays import FloatArray, IntArray
from odpipe.astro.frames import for_state, rtn_axes, sky_axes
from odpipe.dynamics.trajectory import Trajectory
from odpipe.estimation.frames.cartesian import STATE_COMPONENTS
from odpipe.estimation.unknowns import Process, Unknown
from odpipe.formats.plain import Settings


@dataclass(frozen=True, eq=False)
class Rows:
    """The simulated samples, as far as they decide which unknowns there are."""

    start: float  # of the data
    times: FloatArray
    spacecraft_times: FloatArray
    passes: IntArray
    columns: Mapping[str, FloatArray]


def amount(amounts: Mapping[str, float], column: str, default: float) -> float:
    """The most particular of the amounts that apply to a column."""
    names = _names_in(column)
    fitting = [key for key in amounts if set(filter(None, key.split(":"))) <= names]
    return amounts[max(fitting, key=lambda key: (key.count(":"), len(key)))] if fitting else default


def expand(parameter: Settings, trajectory: Trajectory, rows: Rows) -> list[Unknown]:
    """One unknown for each of a parameter's columns."""
    axes: Mapping[str, list[float] | None]
    if parameter["type"] == "state":
        axes = _state_axes(parameter["axes"], trajectory)
    else:
        kind = parameter["type"]
        axes = {name: None for name in sorted(rows.columns) if f"{name}:".startswith(f"{kind}:")}
    unknowns = []
    for column, axis in axes.items():
        names = _names_in(column)
        if all(names & set(parameter[key]) for key in ("only", "components") if parameter[key]):
            unit = parameter["unit"] or ("km" if "position" in names else "km/s")
            sigma = amount(parameter.get("sigma", {}), column, np.inf)
            process = _process(parameter, rows.columns.get(column), rows)
            unknown = Unknown(parameter["name"], column, unit, sigma, process, axis)
            if sigma > 0:  # what is known exactly is not an unknown
                unknowns.append(along(trajectory, unknown, parameter["force"]))
    return unknowns


def along(trajectory: Trajectory, unknown: Unknown, force: bool | None = None) -> Unknown:
    """The unknown as it acts on a trajectory, which matters only for a force that varies."""
    if unknown.process is None or not (unknown.is_force_process if force is None else force):
        return unknown
    equivalents = partial(trajectory.epoch_equivalents, column=unknown.column)
    return replace(unknown, process=replace(unknown.process, equivalents=equivalents))


def to_settings(unknowns: Sequence[Unknown]) -> list[Settings]:
    return [
        {
            **vars(unknown),
            "force": unknown.is_force_process,
            "process": unknown.process
            and {
                "starts": unknown.process.starts.tolist(),
                "length": unknown.process.length,
                "correlation_time": unknown.process.correlation_time,
            },
        }
        for unknown in unknowns
    ]


def from_settings(settings: Sequence[Settings], trajectory: Trajectory) -> tuple[Unknown, ...]:
    unknowns = []
    for one in map(dict, settings):
        force, process = one.pop("force"), one.pop("process")
        if process:
            process = Process(
                np.array(process["starts"]), process["length"], process["correlation_time"]
            )
        unknowns.append(along(trajectory, Unknown(**one, process=process), force))
    return tuple(unknowns)


def _names_in(column: str) -> set[str]:
    """What a column belongs to: its station, set, relay or manoeuvre, and its component."""
    names = set(re.split(r"[:+]", column)[1:])
    return names | {part for part in ("position", "velocity") if column.endswith(f"_{part}")}


def _state_axes(axes: str | list[list[float]], trajectory: Trajectory) -> dict[str, list[float]]:
    if not isinstance(axes, str):  # the columns of the root of an a priori covariance
        return {f"state:mode_{k + 1}": axis for k, axis in enumerate(axes)}
    epoch, rotation = np.array([-1e-9]), np.eye(3)  # before any manoeuvre at the epoch
    if axes == "plane_of_sky":
        rotation = sky_axes(trajectory.states(epoch, "earth")[0, :3])
    elif axes == "rtn":
        rotation = rtn_axes(trajectory.states(epoch)[0])
    names = (f"state:{component}" for component in STATE_COMPONENTS[axes])
    return dict(zip(names, for_state(rotation).tolist(), strict=True))


def _process(parameter: Settings, column: FloatArray | None, rows: Rows) -> Process | None:
    per, correlation_time = parameter["per"], parameter.get("correlation_time", 0.0)
    if per == "arc" or column is None:
        return None
    if per != "pass":
        return Process(np.array([rows.start]), per, correlation_time)
    # Passes of several sets at one station overlap, and then count as one.
    touched = np.flatnonzero(column)
    if not len(touched):
        return None
    times = (rows.spacecraft_times if parameter["force"] else rows.times)[touched]
    passes = rows.passes[touched]
    firsts = np.unique(passes, return_index=True)[1]
    lasts = len(passes) - 1 - np.unique(passes[::-1], return_index=True)[1]
    order = np.argsort(firsts)
    starts, ends = times[firsts[order]], np.maximum.accumulate(times[lasts[order]])
    return Process(starts[np.append(True, starts[1:] > ends[:-1])], None, correlation_time)

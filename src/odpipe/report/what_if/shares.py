"""A result as variances by source, which the page scales and adds up again.

An ellipse's axes turn when a share changes, so each source has its whole covariance in the plane.
That is given on the ellipse's present axes, where single precision keeps even a thin one's width.
"""

import base64
import json
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.estimation.frames import ELLIPSES
from odpipe.estimation.frames.base import Ellipse
from odpipe.estimation.unknowns import in_words
from odpipe.report.standing import estimated_in_words
from odpipe.specs.publishing import Effect

LETTERS_A_NUMBER = 16 / 3
# How those variables of a mapping begin that no considered sigma enters.
_FIXED = (
    *("value_", "formal_", "error_", "correction_", "position", "velocity"),
    *("samples", "iterations", "weighted_rms", "predicted"),
)
_LEAST_TILT = 1e-9  # the sine of twice an ellipse's angle
_AXES = {
    f"sigma_{axis.name}": (ellipse, which)
    for ellipse in ELLIPSES.values()
    for which, axis in (("major", ellipse.major), ("minor", ellipse.minor))
}


@dataclass(frozen=True, eq=False)
class Shares:
    """A result that has no budget is its own square, signed, as one source with no name."""

    follows: Effect
    dims: Sequence[Hashable]
    # [...dims, source, part]. An ellipse has three parts: along its two axes, and their covariance.
    variances: FloatArray
    sources: Sequence[str] = ("",)
    words: Sequence[str] = ("",)  # for each source
    axis: str = ""  # major or minor, if it is one of an ellipse


def ellipse_of(name: str) -> Ellipse | None:
    return _AXES[name][0] if name in _AXES else None


def needed_for(data: xr.Dataset, name: str) -> list[str]:
    """The variables that `shares_in` reads."""
    quantities, angles = [name.removeprefix("sigma_")], []
    if ellipse := ellipse_of(name):
        quantities = [ellipse.major.name, ellipse.minor.name, *ellipse.drawn]
        angles = [ellipse.angle.name]
    names = [f"{kind}_{one}" for kind in ("sigma", "budget", "a_priori") for one in quantities]
    return [one for one in dict.fromkeys([name, *names, *angles, "rms_prefit"]) if one in data]


def follows(group: xr.Dataset, name: str) -> Effect:
    """What a considered sigma does to a variable. What is not known to be safe needs a rerun."""
    if "frame" not in group.attrs:
        of_estimates = "rms_prefit" in group or group.attrs.get("analysis") == "difference"
        return "nothing" if of_estimates or "model" in group.attrs else "rerun"
    kind, _, quantity = name.partition("_")
    if kind == "shift":
        return "scales"
    if kind == "sigma" or (kind == "budget" and not ellipse_of(f"sigma_{quantity}")):
        return "scales" if f"budget_{quantity}" in group else "rerun"
    return "nothing" if name.startswith(_FIXED) else "rerun"


def owners_of(data: xr.Dataset, name: str) -> np.ndarray | None:
    """The source of each value of a budget or of shifts. Other variables mix their sources."""
    dim = {"budget": "source", "shift": "considered"}.get(name.partition("_")[0])
    return np.char.partition(data[dim].values.astype(str), "[")[..., 0] if dim else None


def shares_in(data: xr.Dataset, name: str) -> Shares:
    """Of one variable of a group."""
    if "frame" in data.attrs and name.startswith("sigma_"):
        return _of_sigma(data, name)
    dims, values = data.variables[name].dims, data.variables[name].values.astype(float)
    squares = (values * np.abs(values))[..., None, None]
    effect = follows(data, name)
    if effect != "scales" or (owners := owners_of(data, name)) is None:
        return Shares(effect, dims, squares)
    sources = np.unique(owners).tolist()
    alone = (owners[..., None] == sources)[..., None]
    return Shares(effect, dims, squares * alone, sources, sources)


def _of_sigma(data: xr.Dataset, name: str) -> Shares:
    ellipse, axis = _AXES.get(name, (None, ""))
    own = [ellipse.major.name, ellipse.minor.name] if ellipse else [name.removeprefix("sigma_")]
    sigma, budget = data.variables[name], data.variables.get(f"budget_{own[0]}")
    if budget is None or (np.isnan(budget.values).any(axis=-1) > np.isnan(sigma.values)).any():
        parts = [data.variables[f"sigma_{one}"].values ** 2 for one in own]
        whole = np.stack(parts + [0 * parts[0]] * bool(ellipse), axis=-1)
        return Shares("rerun", sigma.dims, whole[..., None, :], axis=axis)

    sources = data["source"].values.tolist()
    words, estimated = list(map(in_words, sources)), data.get(f"a_priori_{own[0]}")
    if estimated is not None:
        words += map(estimated_in_words, estimated[estimated.dims[-1]].values)
        sources += [""] * estimated.shape[-1]

    def by_source(quantity: str) -> FloatArray:
        shares = data.variables[f"budget_{quantity}"].values ** 2
        if estimated is None:
            return shares
        shares[..., sources.index("a_priori")] *= 0
        split = np.nan_to_num(data.variables[f"a_priori_{quantity}"].values) ** 2
        return np.concatenate([shares, split], axis=-1)

    parts, known = list(map(by_source, own)), True
    if ellipse:
        first, second = map(by_source, list(ellipse.drawn)[:: -1 if ellipse.angle_from_y else 1])
        angle = data.variables[ellipse.angle.name].values[..., None]
        cross, known = _covariance(parts[0], parts[1], first - second, angle)
        parts.append(cross)
    variances = np.stack(parts, axis=-1)
    felt = (variances > 0).any(axis=-1).reshape(-1, len(sources)).any(axis=0)
    kept = np.flatnonzero(felt).tolist() or [0]
    sources, words = ([names[k] for k in kept] for names in (sources, words))
    effect: Effect = "scales" if known else "rerun"
    return Shares(effect, sigma.dims, variances[..., kept, :], sources, words, axis)


def _covariance(
    major: FloatArray, minor: FloatArray, difference: FloatArray, angle: FloatArray
) -> tuple[FloatArray, bool]:
    """Each source's on the ellipse's axes, from the difference of its variances on the frame's.

    If the two pairs of axes coincide, the budgets do not tell it, and the second value is false.
    """
    sine, most = np.sin(2 * angle), np.sqrt(major * minor)
    untilted = np.abs(sine) < _LEAST_TILT
    unexplained = (major - minor) * np.cos(2 * angle) - difference
    cross = unexplained / np.where(untilted, np.inf, 2 * sine)
    return np.clip(cross, -most, most), not (untilted & (most > 0)).any()


def packed(values: FloatArray) -> str:
    """In single precision, as text."""
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def size_of(data: object) -> int:
    """On the page, in letters."""
    return len(json.dumps(data, separators=(",", ":")))


def roots(variances: FloatArray) -> FloatArray:
    """Signed. The square of a small acceleration would be lost in single precision."""
    return np.sign(variances) * np.sqrt(np.abs(variances))

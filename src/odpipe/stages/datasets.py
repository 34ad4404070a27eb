"""What the stages' Datasets have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from odpipe.astro.stations import Station
from odpipe.errors import Unsolvable
from odpipe.formats.plain import Settings

MIXED = "mixed"  # the unit of an array whose rows or columns each have their own


def variable(dims: Sequence[str] | str, data: Any, unit: str, description: str) -> xr.Variable:
    dims = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(dims, data, {"units": unit, "long_name": description})


def text(dims: Sequence[str] | str, data: Any, description: str) -> xr.Variable:
    return variable(dims, np.array(data, dtype=str), "1", description)


def status(dims: str, reasons: Any) -> xr.Variable:
    """Each case's reason for having no answer, or an empty one."""
    return text(dims, reasons, "why the case has no answer, if it has none")


def require_solved(*upstream: xr.Dataset) -> None:
    for dataset in upstream:
        if reason := str(dataset["status"].item()):
            raise Unsolvable(reason)


def stations_from(settings: Mapping[str, Settings]) -> dict[str, Station]:
    return {
        name: Station(name, np.array(one["position"]), np.array(one["velocity"]), one["epoch"])
        for name, one in settings.items()
    }

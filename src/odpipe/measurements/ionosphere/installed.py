"""Density models that other packages provide, as entry points of the group `odpipe.ionospheres`.

A study can only name one that is installed. It never supplies code, or a path to any.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.errors import InputError, Unsolvable, suggest
from odpipe.measurements.ionosphere.rays import Density, Ionosphere

GROUP = "odpipe.ionospheres"


def find(name: str) -> EntryPoint:
    known = entry_points(group=GROUP)
    if name not in known.names:
        raise InputError(
            f'no installed package has an entry point "{name}" in the group {GROUP}; '
            + suggest(name, sorted(known.names))
        )
    return known[name]


def provider(name: str) -> str:
    """The package and its version, which results depend on."""
    package = find(name).dist
    return f"{package.name} {package.version}" if package else ""


@dataclass(frozen=True)
class InstalledIonosphere(Ionosphere):
    """The entry point is a function that takes the arguments, and returns the density."""

    name: str
    provider: str
    arguments: Mapping[str, float]

    def density(self) -> Density:
        who = f'the ionosphere "{self.name}" of {self.provider}'
        try:
            model = find(self.name).load()(**self.arguments)
        except Exception as error:  # it is not our code, so anything may come of it
            raise Unsolvable(f"{who} cannot be set up: {error}") from error

        def checked(*point: FloatArray) -> FloatArray:
            try:
                values = np.broadcast_to(np.asarray(model(*point), dtype=float), point[0].shape)
            except Exception as error:
                raise Unsolvable(f"{who} fails: {error}") from error
            if not np.all(np.isfinite(values) & (values >= 0)):
                raise Unsolvable(f"{who} gives a density that is negative or not finite")
            return values

        return checked

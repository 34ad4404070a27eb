"""Electron densities that depend on the height alone. Heights are in km, and densities per m^3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.measurements.ionosphere.rays import Density, Ionosphere


@dataclass(frozen=True)
class ExponentialProfile(Ionosphere):
    """It has `reference` at `height`, and goes on growing below."""

    reference: float
    height: float
    scale_height: float

    def density(self) -> Density:
        return lambda date, latitude, longitude, at: (
            self.reference * np.exp((self.height - at) / self.scale_height)
        )


@dataclass(frozen=True)
class TabulatedProfile(Ionosphere):
    """Exponential between its rows, and empty outside them."""

    heights: Sequence[float]
    densities: Sequence[float]

    def density(self) -> Density:
        logarithms = np.log(self.densities)
        return lambda date, latitude, longitude, at: np.exp(
            np.interp(at, self.heights, logarithms, left=-np.inf, right=-np.inf)
        )

"""Electron densities that depend on the height alone. Heights are in km, and densities per m^3."""

from collections.abc import Sequence

import numpy as np

from odpipe.measurements.ionosphere.rays import Density


def exponential(density: float, height: float, scale_height: float) -> Density:
    """It has `density` at `height`, and goes on growing below."""
    return lambda date, latitude, longitude, at: density * np.exp((height - at) / scale_height)


def table(heights: Sequence[float], densities: Sequence[float]) -> Density:
    """Exponential between its rows, and empty outside them."""
    logarithms = np.log(densities)
    return lambda date, latitude, longitude, at: np.exp(
        np.interp(at, heights, logarithms, left=-np.inf, right=-np.inf)
    )

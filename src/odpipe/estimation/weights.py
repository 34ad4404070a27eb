"""Data weights."""

import numpy as np

from odpipe.arrays import FloatArray


def elevation_weighted_sigma(
    sigma: FloatArray | float, elevation_sigma: float, exponent: float, sine_elevation: FloatArray
) -> FloatArray:
    """The root of sigma^2 + (elevation_sigma / sin^q elevation)^2, which deweights low data.

    This is equation 1 of Ulvestad, "Orbit-Determination Performance of Doppler Data for
    Interplanetary Cruise Trajectories, Part II" (1992).
    """
    if not elevation_sigma:
        return np.broadcast_to(sigma, sine_elevation.shape)
    low = elevation_sigma / np.maximum(sine_elevation, 1e-6) ** exponent
    return np.sqrt(sigma**2 + low**2)

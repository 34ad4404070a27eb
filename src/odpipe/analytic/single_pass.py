"""What one pass of Doppler tells of a distant spacecraft.

Range rate is modelled as a + b sin(wt) + c cos(wt) + qt, where w is the Earth's rate of rotation
and q a radial acceleration. The closed form is that of McElrath and Lewis, "Ulysses Orbit
Determination at High Declinations" (1995), who added q to Hamilton and Melbourne's model.
"""

import numpy as np

from odpipe.astro.constants import EARTH_ROTATION_RATE
from odpipe.estimation.frames.base import Quantity

RESULTS = (
    Quantity("sigma_range_rate", "km/s", "1-sigma error of range rate"),
    Quantity("sigma_declination", "rad", "1-sigma error of declination"),
    Quantity("sigma_right_ascension", "rad", "1-sigma error of right ascension"),
)


def single_pass(
    duration: float,
    declination: float,
    spin_radius: float,
    noise: float,
    interval: float,
    acceleration_sigma: float,
    offset: float,
) -> dict[str, float]:
    w = EARTH_ROTATION_RATE
    p = w * duration / 2
    even = [[2 * p, 2 * np.sin(p)], [2 * np.sin(p), p + np.sin(2 * p) / 2]]
    odd = p - np.sin(2 * p) / 2
    k = interval * w * noise**2
    if acceleration_sigma:
        prior = k * w**2 / acceleration_sigma**2
        odd -= 4 * (np.sin(p) - p * np.cos(p)) ** 2 / (2 * p**3 / 3 + prior)
    a, c = k * np.diag(np.linalg.inv(even))
    b, turn = k / odd, np.sin(w * offset) ** 2
    b, c = b + (c - b) * turn, c + (b - c) * turn
    return {
        "sigma_range_rate": np.sqrt(a),
        "sigma_declination": np.sqrt(b) / abs(spin_radius * w * np.sin(declination)),
        "sigma_right_ascension": np.sqrt(c) / (spin_radius * w * np.cos(declination)),
    }

"""Brouwer mean elements of an Earth orbit.

The conversion has the first-order J2 terms, short- and long-period, of Brouwer, "Solution of the
Problem of Artificial Satellite Theory Without Drag" (1959). They are combined in Lyddane's manner,
which keeps them regular at small eccentricity and inclination. The long-period terms of J3 to J5
are left out.
"""

import numpy as np
from numpy import cos, sin

from odpipe.astro.constants import EARTH_RADIUS
from odpipe.astro.elements import true_from_mean_anomaly
from odpipe.errors import InputError

EARTH_J2 = 1.0826267e-3


def osculating_from_brouwer(
    a: float, e: float, inclination: float, node: float, periapsis: float, mean: float
) -> tuple[float, float, float, float, float, float]:
    """Semi-major axis, eccentricity, inclination, node, argument of periapsis and mean anomaly."""
    c, s = cos(inclination), sin(inclination)
    critical = 1 - 5 * c**2
    if abs(critical) < 0.02 and e > 1e-2:
        raise InputError("Brouwer's theory fails at the critical inclination; give osculating ones")
    eta = np.sqrt(1 - e**2)
    gamma = EARTH_J2 / 2 * (EARTH_RADIUS / a) ** 2
    gamma_p = gamma / eta**4
    f = true_from_mean_anomaly(mean, e)
    nearness = (1 + e * cos(f)) / eta**2  # a / r
    center = (f - mean + np.pi) % (2 * np.pi) - np.pi + e * sin(f)
    one, two, three = (2 * periapsis + k * f for k in (1, 2, 3))
    zonal = 3 * c**2 - 1

    # Short-period terms.
    da = a * gamma * (zonal * (nearness**3 - eta**-3) + 3 * s**2 * nearness**3 * cos(two))
    cubic = 3 * cos(f) + 3 * e * cos(f) ** 2 + e**2 * cos(f) ** 3
    radial = zonal * (e * eta + e / (1 + eta) + cubic) + 3 * s**2 * (e + cubic) * cos(two)
    de = gamma_p / 2 * (radial - eta**2 * s**2 * (3 * cos(one) + cos(three)))
    di = gamma_p / 2 * c * s * (3 * cos(two) + 3 * e * cos(one) + e * cos(three))
    waves = 3 * sin(two) + 3 * e * sin(one) + e * sin(three)
    dnode = -gamma_p / 2 * c * (6 * center - waves)
    b = (nearness * eta) ** 2 + nearness
    along = 2 * zonal * (b + 1) * sin(f) + 3 * s**2 * (
        (1 - b) * sin(one) + (b + 1 / 3) * sin(three)
    )
    e_dmean = -gamma_p / 4 * eta**3 * along
    dlongitude = dnode + gamma_p / 4 * (
        -6 * critical * center + (3 - 5 * c**2) * waves + eta**2 * e / (1 + eta) * along
    )

    # Long-period terms, which are negligible where a near-circular orbit would make them singular.
    if abs(critical) >= 0.02:
        ratio = c**2 / critical
        slow = gamma_p / 8 * s**2 * (1 - 15 * c**2) / critical
        turning = 11 + 80 * ratio + 200 * ratio**2
        twice = 2 * periapsis
        de += slow * e * eta**2 * cos(twice)
        di -= gamma_p / 8 * e**2 * s * c * (1 - 15 * c**2) / critical * cos(twice)
        e_dmean += slow * e * eta**3 * sin(twice)
        slow_node = -gamma_p / 8 * e**2 * c * turning * sin(twice)
        slow_periapsis = (2 + e**2) - c**2 * (
            11 * (2 + 3 * e**2) + 40 * (2 + 5 * e**2) * ratio + 400 * e**2 * ratio**2
        )
        dnode += slow_node
        dlongitude += slow_node + (slow * eta**3 - gamma_p / 16 * slow_periapsis) * sin(twice)

    apsis = (e + de + 1j * e_dmean) * np.exp(1j * mean)
    half = inclination / 2
    pole = (sin(half) + cos(half) * di / 2 + 1j * sin(half) * dnode) * np.exp(1j * node)
    new_mean, new_node = float(np.angle(apsis)), float(np.angle(pole))
    longitude = mean + periapsis + node + dlongitude
    new_inclination = 2 * np.arcsin(min(abs(pole), 1.0))
    return a + da, abs(apsis), new_inclination, new_node, longitude - new_mean - new_node, new_mean

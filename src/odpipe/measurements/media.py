"""How the troposphere, the ionosphere and the solar wind lengthen a path."""

from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray, dot, norm
from odpipe.astro.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS

CHAO_WET = (0.00035, 0.017)
CHAO_DRY = (0.00143, 0.0445)
IONOSPHERE_REFERENCE_FREQUENCY = 8.4e9  # Hz, at which zenith delays are given
_SHELL_HEIGHT = 350.0
_AFTERNOON_PEAK = np.radians(30)


def chao_mapping(elevation_rad: FloatArray, a: float, b: float) -> FloatArray:
    """Slant delay per unit of zenith delay, after Chao.

    Unlike 1/sin(elevation), it stays finite at the horizon. Below, it keeps its value there.
    """
    elevation_rad = np.maximum(elevation_rad, 0.0)
    return 1.0 / (np.sin(elevation_rad) + a / (np.tan(elevation_rad) + b))


def standard_zenith_delays_km(latitude_rad: float, height_km: float) -> tuple[float, float]:
    """Dry and wet, by Saastamoinen's formulas in the standard atmosphere, half saturated."""
    kelvin = 288.15 - 6.5 * np.clip(height_km, -1.0, 11.0)
    pressure_hpa = 1013.25 * (kelvin / 288.15) ** 5.25588
    vapour_hpa = 0.5 * 6.1078 * np.exp(17.27 * (kelvin - 273.15) / (kelvin - 35.85))
    gravity = 1 - 0.00266 * np.cos(2 * latitude_rad) - 0.00028 * height_km
    return 2.2768e-6 * pressure_hpa / gravity, 2.277e-6 * (1255 / kelvin + 0.05) * vapour_hpa


def thin_shell_mapping(elevation_rad: FloatArray) -> FloatArray:
    """Slant delay per unit of zenith delay, for an ionosphere that is a shell at 350 km."""
    sine_at_shell = EARTH_RADIUS / (EARTH_RADIUS + _SHELL_HEIGHT) * np.cos(elevation_rad)
    return 1.0 / np.sqrt(1.0 - sine_at_shell**2)


def daylight(sun_hour_angle_rad: FloatArray) -> FloatArray:
    """The daytime ionosphere as a fraction of its peak, which comes at 14 h local time."""
    return np.maximum(0.0, np.cos(sun_hour_angle_rad - _AFTERNOON_PEAK))


def plasma_delay_km(electrons_per_m2: FloatArray, frequency_hz: float) -> FloatArray:
    """The group delay of an electron column, to first order. The phase advances by as much."""
    return 40.308e-3 * electrons_per_m2 / frequency_hz**2


def solar_wind_path_km(start: FloatArray, end: FloatArray) -> FloatArray:
    """The integral of (1 au / r)^2 along the line between two heliocentric points."""
    area = norm(np.cross(start, end))
    return ASTRONOMICAL_UNIT**2 * norm(end - start) * np.arctan2(area, dot(start, end)) / area


def scintillation_factor(
    sun_angle_rad: FloatArray, count_time_s: float, frequencies_hz: Sequence[float]
) -> FloatArray:
    """The solar wind's noise in one Doppler count, over that of 60 s of two-way X band at 90 deg.

    The variance goes as sin^-2.45 of the angle from the Sun, up to 90 deg, and as the count to the
    power -0.35. These are the exponents of the DSN's handbook 810-005, module 202E, as quoted by a
    secondary source, and are not meant for angles under 5 deg. The legs' variances add, each as the
    inverse fourth power of its frequency.
    """
    legs = np.sum(np.power(frequencies_hz, -4.0)) / (7.15e9**-4 + 8.4e9**-4)
    one_way = 4.0 if len(frequencies_hz) == 1 else 1.0  # it is not halved, as a round trip is
    nearness = np.sin(np.minimum(sun_angle_rad, np.pi / 2)) ** -2.45
    return np.sqrt(legs * one_way * nearness * (count_time_s / 60) ** -0.35)


def radio_refraction(elevation_rad: FloatArray, height_km: float) -> tuple[FloatArray, FloatArray]:
    """By how much the air raises a geometric elevation, and the derivative of that.

    This is the fit of Recommendation ITU-R P.834 to its reference atmosphere, for heights up to
    3 km. It has no meaning far below the horizon, and is held constant there.
    """
    terms = np.array([[1.728, 0.5411, 0.03723], [0.1815, 0.06272, 0.01380], [0.01727, 0.008288, 0]])
    constant, linear, square = max(height_km, 0.0) ** np.arange(3) @ terms
    degrees = np.maximum(np.degrees(elevation_rad), -2.0)
    bending = 1 / (constant + (linear + square * degrees) * degrees)
    return np.radians(bending), -(linear + 2 * square * degrees) * bending**2 * (degrees > -2)

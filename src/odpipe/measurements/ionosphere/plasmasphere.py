"""The plasmasphere: cold plasma on closed field lines, above where PyIRI's topside dies away.

Both models are in the magnetic shell L = r / cos^2(latitude), which is how far a field line of the
Earth's dipole reaches, in Earth radii. Both are carried on past the shells that they were fitted
to, with no plasmapause, which IRI-2020 also leaves out by default.
"""

from collections.abc import Callable

import erfa
import numpy as np

from odpipe.arrays import FloatArray, dot, norm, unit
from odpipe.astro.constants import (
    DAY,
    EARTH_FLATTENING,
    EARTH_RADIUS,
    J2000_MODIFIED_JULIAN_DATE,
    YEAR,
)

_MAGNETIC_RADIUS = 6371.2  # km
# The dipole of IGRF-13: g11, h11 and g10 in nT, in 1960, 1990 and 2020.
_YEARS_FROM_2000 = (-40.0, -10.0, 20.0)
_DIPOLE = ((-2169, -1848, -1450.9), (5791, 5406, 4652.5), (-30421, -29775, -29404.8))
_FARTHEST_SHELL = 20.0  # there is under one electron in 100 cm^3 from here on
_LOWEST_SOUNDING = 1 + 2000 / _MAGNETIC_RADIUS


def carpenter_anderson(
    shell: FloatArray, radius: FloatArray, day_of_year: FloatArray, sunspots: float
) -> FloatArray:
    """Per cm^3: the saturated plasmasphere of "An ISEE/whistler model of equatorial electron
    density in the magnetosphere" (1992). It is taken to be the same all along a field line.
    """
    season = 2 * np.pi * (day_of_year + 9) / 365
    swing = 0.15 * (np.cos(season) - 0.5 * np.cos(2 * season)) + 0.00127 * sunspots - 0.0635
    return 10 ** (3.9043 - 0.3145 * shell + swing * np.exp((2 - shell) / 1.5))


def ozhogin(
    shell: FloatArray, radius: FloatArray, day_of_year: FloatArray, sunspots: float
) -> FloatArray:
    """Per cm^3, after Ozhogin, Tu, Song and Reinisch, "Field-aligned distribution of the
    plasmaspheric electron density" (2012). Below 2000 km, a field line keeps its value there.
    """
    latitude, at_ground = (
        np.arccos(np.sqrt(np.minimum(one / shell, 1.0)))
        for one in (np.maximum(radius, _LOWEST_SOUNDING), 1.0)
    )
    return (
        10 ** (4.4693 - 0.4903 * shell) * np.cos(np.pi / 2 * 1.01 * latitude / at_ground) ** -0.75
    )


PLASMASPHERES: dict[str, Callable[[FloatArray, FloatArray, FloatArray, float], FloatArray]] = {
    model.__name__: model for model in (carpenter_anderson, ozhogin)
}


def plasmasphere_density(
    model: str,
    sunspots: float,
    date: FloatArray,
    latitude: FloatArray,
    longitude: FloatArray,
    height: FloatArray,
) -> FloatArray:
    """A `rays.Density`, for points well above the ground."""
    years = (date - J2000_MODIFIED_JULIAN_DATE) * DAY / YEAR
    axis = unit(np.column_stack([np.interp(years, _YEARS_FROM_2000, part) for part in _DIPOLE]))
    place = erfa.gd2gce(EARTH_RADIUS, EARTH_FLATTENING, longitude, latitude, height)
    radius, cosine_squared = norm(place) / _MAGNETIC_RADIUS, 1 - dot(unit(place), axis) ** 2
    shell = radius / np.maximum(cosine_squared, radius / _FARTHEST_SHELL)
    return 1e6 * PLASMASPHERES[model](shell, radius, 1 + 365 * (years % 1), sunspots)

"""The International Reference Ionosphere as PyIRI gives it, with the CCIR maps of the F2 peak.

PyIRI computes every height at every place and time, which does not suit points along rays. So its
layers are mapped once a month on a grid, interpolated to each point, and only then given to its
own profile. It is imported on first use, since it brings matplotlib with it.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache, partial
from itertools import product

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.measurements.ionosphere.plasmasphere import plasmasphere_density
from odpipe.measurements.ionosphere.rays import Density, Ionosphere

_HOURS = np.arange(24.0)
_LATITUDES, _LONGITUDES = np.linspace(-90, 90, 73), np.linspace(-180, 180, 73)
_FIRST_DATE = datetime(1858, 11, 17)  # of modified Julian dates

# The layers' parameters, in the order that PyIRI's profile takes them.
_F2_PEAK, _F1_PEAK, _E_PEAK, _F2_HEIGHT, _F1_HEIGHT, _E_HEIGHT = range(6)
_F2_BOTTOM, _F2_TOP, _F1_BOTTOM = 6, 7, 8
_TOPSIDE = [_F2_PEAK, _F2_HEIGHT, _F2_TOP]
_WITHIN_F2 = 360.0  # km; the layer is far denser there than a plasmasphere, which starts unseen


@dataclass(frozen=True)
class Pyiri(Ionosphere):
    solar_flux: float  # the 12-month mean of F10.7, in solar flux units
    plasmasphere: str | None = None  # among `PLASMASPHERES`

    def density(self) -> Density:
        if self.plasmasphere:
            return partial(_with_plasmasphere, self.plasmasphere, self.solar_flux)
        return partial(_density, self.solar_flux)


def _with_plasmasphere(model: str, flux: float, *point: FloatArray) -> FloatArray:
    """Each model gives all the electrons in its own region, so the greater holds, not the sum."""
    from PyIRI import main_library as iri

    density, high = _density(flux, *point), point[-1] > _WITHIN_F2
    above = plasmasphere_density(model, iri.F107_2_R12(flux), *(one[high] for one in point))
    density[high] = np.maximum(density[high], above)
    return density


def _density(
    flux: float, date: FloatArray, latitude: FloatArray, longitude: FloatArray, height: FloatArray
) -> FloatArray:
    days = np.floor(date)
    cells = np.array(
        [
            (date - days) * len(_HOURS),
            (np.degrees(latitude) - _LATITUDES[0]) / (_LATITUDES[1] - _LATITUDES[0]),
            (np.degrees(longitude) - _LONGITUDES[0]) / (_LONGITUDES[1] - _LONGITUDES[0]),
        ]
    )
    density = np.empty(len(date))
    for day in np.unique(days):
        rows = np.flatnonzero(days == day)
        density[rows] = _profile(_day(int(day), flux), cells[:, rows], height[rows])
    return density


def _profile(layers: FloatArray, cells: FloatArray, height: FloatArray) -> FloatArray:
    from PyIRI import main_library as iri

    # Most points lie above the F2 peak, where three parameters are enough.
    peak, peak_height, thickness = _interpolate([layers[k] for k in _TOPSIDE], cells)
    above = np.maximum(height, peak_height)
    density = iri.epstein_function_top_array(4 * iri.freq2den(peak), peak_height, thickness, above)
    if len(below := np.flatnonzero(height < peak_height)):
        local = _interpolate(list(layers), cells[:, below])
        local[:_F2_HEIGHT] = iri.freq2den(local[:_F2_HEIGHT])
        local[_F2_HEIGHT:_F2_BOTTOM] -= height[below]  # so that every point is at height zero
        density[below] = iri.EDP_builder(local[:, None], np.zeros(1)).ravel()
    return density


def _interpolate(grids: list[FloatArray], cells: FloatArray) -> FloatArray:
    """[grid, point], linearly in hour, latitude and longitude, which are given in cells."""
    shape = grids[0].shape
    first = np.clip(cells.astype(int), 0, np.array(shape)[:, None] - 2)
    shares, origin = (1 - (cells - first), cells - first), np.ravel_multi_index(first, shape)
    values = np.zeros((len(grids), len(origin)))
    for i, j, k in product((0, 1), repeat=3):
        weight = shares[i][0] * shares[j][1] * shares[k][2]
        corner = origin + np.ravel_multi_index((i, j, k), shape)
        for value, grid in zip(values, grids, strict=True):
            value += weight * grid.take(corner)
    return values


@lru_cache(maxsize=8)
def _day(day: int, flux: float) -> FloatArray:
    """[parameter, hour, latitude, longitude], ending with the next day's first hour.

    PyIRI steps from one day to the next, and a step would be a spike in the Doppler.
    """
    from PyIRI import main_library as iri

    def blend(day: int, hours: slice) -> FloatArray:
        date = _FIRST_DATE + timedelta(days=day)
        before, after, *shares = iri.day_of_the_month_corr(date.year, date.month, date.day)
        first, second = (_month(one.year, one.month, flux)[:, hours] for one in (before, after))
        return shares[0] * first + shares[1] * second

    layers = np.concatenate([blend(day, slice(None)), blend(day + 1, slice(1))], axis=1)
    # PyIRI has an F1 layer only where both months have one. One that coincides with F2 gives the
    # same profile as none, and can be interpolated.
    absent = np.isnan(layers).any(axis=0)
    for own, f2s in ((_F1_PEAK, _F2_PEAK), (_F1_HEIGHT, _F2_HEIGHT), (_F1_BOTTOM, _F2_BOTTOM)):
        layers[own, absent] = layers[f2s, absent]
    return layers


@lru_cache(maxsize=6)
def _month(year: int, month: int, flux: float) -> FloatArray:
    """The same for the middle of a month, with each peak as its plasma frequency, or NaN for none.

    PyIRI's `IRI_monthly_mean_par` takes these steps too, but multiplies its coefficients as Python
    objects, which is ten times slower.
    """
    from PyIRI import coeff_dir, igrf_library
    from PyIRI import main_library as iri

    latitude, longitude = (g.ravel() for g in np.meshgrid(_LATITUDES, _LONGITUDES, indexing="ij"))
    when, activity = iri.decimal_year(datetime(year, month, 15)), np.array([0.0, 100.0])
    dip = igrf_library.inclination(coeff_dir, when, longitude, latitude, 300.0, only_inc=True)
    modip, dip_latitude = (
        igrf_library.inc2modip(dip, latitude),
        igrf_library.inc2magnetic_dip_latitude(dip),
    )
    ccir, _, *others = (one.astype(float) for one in iri.read_ccir_ursi_coeff(month, coeff_dir))
    functions = *iri.diurnal_functions(_HOURS), *iri.set_gl_G(longitude, latitude, modip)
    f2, propagation, sporadic = iri.gamma(*functions, ccir, *others)
    place = year, month, _HOURS, longitude, latitude
    e = iri.gammaE(*place, activity)[0]
    f1 = iri.Probability_F1(*place, dip_latitude, activity, e)[1]
    f2_height, e_height, _ = iri.hm_IRI(propagation, e, f2, modip, activity)
    f2_bottom, f2_top, *e_thickness = iri.thickness(
        f2, propagation, f2_height, e_height, month, activity
    )[:4]
    f2_density, f1_density, *_ = iri.freq_to_Nm(f2, f1, e, sporadic)
    f1_height = iri.hmF1_from_F2(f2_density, f1_density, f2_height, f2_bottom)
    f1_bottom = iri.find_B_F1_bot(f1_height, e_height, f1)

    parts = f2, f1, e, f2_height, f1_height, e_height, f2_bottom, f2_top, f1_bottom, *e_thickness
    layers = np.array([iri.solar_interpolate(one[..., 0], one[..., 1], flux) for one in parts])
    return layers.reshape(-1, len(_HOURS), len(_LATITUDES), len(_LONGITUDES)).astype(np.float32)

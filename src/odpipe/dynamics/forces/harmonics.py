"""The central body's gravity field beyond its point mass, in spherical harmonics."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.dynamics.compiled import compiled, compiled_sum
from odpipe.dynamics.forces.base import Arc, Force, Kernel, Vector, dot
from odpipe.dynamics.forces.body_fixed import (
    add_turned,
    celestial_axes,
    fixed_position,
    turning_table,
)
from odpipe.dynamics.forces.point_masses import GM
from odpipe.dynamics.forces.solid_harmonics import (
    SUMS,
    Expansion,
    derivative_weights,
    fill,
    recurrence,
    term_count,
)
from odpipe.dynamics.parameters import ColumnGroup

_HEADER = 7
# Degree n fades with height as (R/r)^n. Where it is fainter than the first of these, it is below
# the rounding of the force. Fainter than the second, it is left out of the gradient.
FAINTEST = 1e-16, 1e-5
_ALWAYS = 12  # so many degrees of harmonics are kept at any height


@dataclass(frozen=True, eq=False)
class Harmonics(Force):
    """The coefficients are by [degree, order]. That of degree 0 is the central body's to apply."""

    key = "gravity"

    gm: float
    radius: float
    cosines: FloatArray
    sines: FloatArray

    @property
    def effort(self) -> float:
        return ((len(self.cosines) - 1) / 18) ** 2

    def kernel(self, arc: Arc) -> Kernel:
        series = self.cosines - 1j * self.sines
        series[0, 0] = 0
        weights = weights_in_km(series, self.radius)
        degrees, orders = np.add(series.shape, 2).tolist()
        factors = recurrence(degrees, orders).ravel()
        header = [self.gm, self.radius, degrees, orders, len(factors), *np.log(FAINTEST)]
        room = np.zeros(len(factors))
        data = np.concatenate([header, factors, room, weights.ravel(), turning_table(arc)])
        return Kernel(add, data, (ColumnGroup(GM.name, arc.central_body).name,))


def weights_in_km(series: Expansion, radius: float) -> FloatArray:
    """As `derivative_weights`, for the acceleration and the gradient of a unit GM."""
    return derivative_weights(series) / radius ** np.repeat([2, 3], [3, SUMS - 3])[:, None, None]


@compiled_sum
def _pull(weights: FloatArray, values: FloatArray, count: int) -> Vector:
    """Over the first terms."""
    x = y = z = 0.0
    size = np.uint64(len(values))
    for start in (np.uint64(0), size // np.uint64(2)):
        for k in range(start, start + np.uint64(count)):
            x += values[k] * weights[k]
            y += values[k] * weights[k + size]
            z += values[k] * weights[k + np.uint64(2) * size]
    return x, y, z


@compiled_sum
def _slopes(weights: FloatArray, values: FloatArray, count: int) -> tuple[float, ...]:
    xx = xy = xz = yy = yz = 0.0
    size = np.uint64(len(values))
    for start in (np.uint64(0), size // np.uint64(2)):
        for k in range(start, start + np.uint64(count)):
            xx += values[k] * weights[k + np.uint64(3) * size]
            xy += values[k] * weights[k + np.uint64(4) * size]
            xz += values[k] * weights[k + np.uint64(5) * size]
            yy += values[k] * weights[k + np.uint64(6) * size]
            yz += values[k] * weights[k + np.uint64(7) * size]
    return xx, xy, xz, yy, yz


@compiled
def _felt(degrees: int, fading: float, faintest: float) -> int:
    """How many degrees reach a height. The last two are logarithms, of R/r and of the limit."""
    return _ALWAYS + int(faintest / fading) if fading * (degrees - _ALWAYS) < faintest else degrees


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    degrees, orders, size = int(data[2]), int(data[3]), int(data[4])
    values, weights = data[_HEADER + size : _HEADER + 2 * size], data[_HEADER + 2 * size :]
    axes = celestial_axes(data, _HEADER + (2 + SUMS) * size, time)
    position = fixed_position(axes, state, data[1])
    fading = min(-np.log(dot(position, position)) / 2, -1e-9)
    in_force, in_gradient = _felt(degrees, fading, data[5]), _felt(degrees, fading, data[6])
    fill(position, in_force, orders, data[_HEADER:], values)
    pull = _pull(weights, values, term_count(in_force, orders))
    slopes = _slopes(weights, values, term_count(in_gradient, orders))
    add_turned(axes, data[0] + offsets[0], pull, slopes, total)
    for i in range(3):
        partials[0, i] = dot(axes[i], pull)

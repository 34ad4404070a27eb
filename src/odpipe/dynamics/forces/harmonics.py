"""The central body's gravity field beyond its point mass, in spherical harmonics.

The potential is GM/R times the sum of Re[(C - iS) E] over degree n and order m, where

    E = (R/r)^(n+1) P(sin latitude) exp(i m longitude)

is a fully normalised solid harmonic. A Cartesian derivative of such a series is another, one degree
higher (Cunningham's relations). So the acceleration and its gradient are fixed weighted sums of the
same harmonics: the weights are made once, and nothing is singular at the poles.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from odpipe.arrays import FloatArray
from odpipe.dynamics.compiled import compiled, compiled_sum
from odpipe.dynamics.forces.base import Arc, Force, Kernel, Vector, dot, look_up
from odpipe.dynamics.forces.point_masses import GM
from odpipe.dynamics.parameters import ColumnGroup

Expansion = NDArray[np.complex128]  # C - iS, by [degree, order]
Matrix = tuple[Vector, Vector, Vector]
_HEADER = 7
_SUMS = 8  # x, y, z, xx, xy, xz, yy and yz. Laplace's equation gives zz.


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
        radius, turning = self.radius, arc.central_body.orientation
        assert turning
        series = self.cosines - 1j * self.sines
        series[0, 0] = 0
        first = [part / radius for part in _gradient(series)]
        second = [part / radius for part in (*_gradient(first[0]), *_gradient(first[1])[1:])]
        sums = np.array([*(np.pad(part, (0, 1)) for part in first), *second]) / radius
        _, degrees, orders = sums.shape
        m, n = np.triu_indices(orders, 0, degrees)
        weights = np.stack([sums[:, n, m].real, -sums[:, n, m].imag], axis=-1)

        def slow_rotations(times: FloatArray) -> FloatArray:
            celestial, _, polar = turning.factors(arc.timeline, times)
            return np.hstack([celestial.reshape(-1, 9), polar.swapaxes(1, 2).reshape(-1, 9)])

        angle = turning.factors(arc.timeline, np.zeros(1))[1][0]
        header = np.array([self.gm, radius, degrees, orders, 2 * len(n), angle, turning.rate])
        room, table = np.zeros(2 * len(n)), arc.table(slow_rotations)
        data = np.concatenate([header, _recurrence(n, m).ravel(), room, weights.ravel(), table])
        return Kernel(add, data, (ColumnGroup(GM.name, arc.central_body).name,))


def _gradient(series: Expansion) -> tuple[Expansion, Expansion, Expansion]:
    """The series of the x, y and z derivatives, with lengths in units of the radius."""
    n, m = np.indices(series.shape)
    scale = np.sqrt((2 * n + 1) / (2 * n + 3)) * np.where(m == 0, series.real, series) * (m <= n)
    span = np.abs(n - m) + 1
    up, down, level = np.zeros((3, len(series) + 1, series.shape[1] + 1), dtype=complex)
    up[1:, 1:] = scale * np.sqrt((1 + (m == 0)) * (n + m + 1) * (n + m + 2)) / 2
    down[1:, :-2] = (scale * np.sqrt((1 + (m == 1)) * span * (span + 1)) / 2)[:, 1:]
    level[1:, :-1] = scale * np.sqrt(span * (n + m + 1))
    return down - up, 1j * (down + up), -level


def _recurrence(n: NDArray[np.intp], m: NDArray[np.intp]) -> FloatArray:
    """[term, 2]: the factors on the two degrees below, or on the diagonal's previous term."""
    with np.errstate(divide="ignore", invalid="ignore"):
        diagonal = np.sqrt((1 + (n == 1)) * (2 * n + 1) / (2 * n))
        first = np.sqrt((4 * n**2 - 1) / (n**2 - m**2))
        second = np.sqrt((2 * n + 1) * ((n - 1) ** 2 - m**2) / ((2 * n - 3) * (n**2 - m**2)))
    return np.stack([np.where(n == m, diagonal, first), np.where(n == m, 0, second)], axis=-1)


@compiled
def _solid_harmonics(
    position: Vector, degrees: int, orders: int, factors: FloatArray, out: FloatArray
) -> None:
    """Real and imaginary parts, order by order, at a position in units of the radius."""
    inverse = 1 / dot(position, position)
    x, y, z = position[0] * inverse, position[1] * inverse, position[2] * inverse
    diagonal = complex(np.sqrt(inverse), 0.0)
    k, one, two = np.uint64(0), np.uint64(1), np.uint64(2)  # unsigned, so that no sign is checked
    for m in range(orders):
        if m:
            diagonal *= complex(factors[k] * x, factors[k] * y)
        real, imaginary, real_below, imaginary_below = diagonal.real, diagonal.imag, 0.0, 0.0
        out[k], out[k + one] = real, imaginary
        k += two
        for _ in range(m + 1, degrees):
            a, b = factors[k] * z, factors[k + one] * inverse
            real, real_below = a * real - b * real_below, real
            imaginary, imaginary_below = a * imaginary - b * imaginary_below, imaginary
            out[k], out[k + one] = real, imaginary
            k += two


@compiled_sum
def _weighted_sums(weights: FloatArray, values: FloatArray) -> tuple[Vector, Matrix]:
    """The acceleration and its gradient."""
    x = y = z = xx = xy = xz = yy = yz = 0.0
    size = np.uint64(len(values))
    for k in range(size):
        value = values[k]
        x += value * weights[k]
        y += value * weights[k + size]
        z += value * weights[k + np.uint64(2) * size]
        xx += value * weights[k + np.uint64(3) * size]
        xy += value * weights[k + np.uint64(4) * size]
        xz += value * weights[k + np.uint64(5) * size]
        yy += value * weights[k + np.uint64(6) * size]
        yz += value * weights[k + np.uint64(7) * size]
    return (x, y, z), ((xx, xy, xz), (xy, yy, yz), (xz, yz, -xx - yy))


@compiled
def _times(matrix: Matrix, vector: Vector) -> Vector:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@compiled
def _celestial_axes(data: FloatArray, table: int, time: float) -> Matrix:
    """Rows: the celestial axes in the body's own."""
    angle = data[5] + data[6] * time
    cosine, sine = np.cos(angle), np.sin(angle)
    polar = (
        look_up(data, table, time, 9),
        look_up(data, table, time, 12),
        look_up(data, table, time, 15),
    )
    x, y, z = (
        look_up(data, table, time, 0),
        look_up(data, table, time, 3),
        look_up(data, table, time, 6),
    )
    return (
        _times(polar, (cosine * x[0] + sine * x[1], cosine * x[1] - sine * x[0], x[2])),
        _times(polar, (cosine * y[0] + sine * y[1], cosine * y[1] - sine * y[0], y[2])),
        _times(polar, (cosine * z[0] + sine * z[1], cosine * z[1] - sine * z[0], z[2])),
    )


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    gm, size = data[0] + offsets[0], int(data[4])
    factors, values = data[_HEADER:], data[_HEADER + size : _HEADER + 2 * size]
    axes = _celestial_axes(data, _HEADER + (2 + _SUMS) * size, time)
    x, y, z = axes
    position = (state[0] / data[1], state[1] / data[1], state[2] / data[1])
    fixed = _times(((x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])), position)
    _solid_harmonics(fixed, int(data[2]), int(data[3]), factors, values)
    pull, gradient = _weighted_sums(data[_HEADER + 2 * size :], values)
    for i in range(3):
        partials[0, i] = dot(axes[i], pull)
        total[0, i] += gm * partials[0, i]
        change = _times(gradient, axes[i])
        for j in range(3):
            total[1 + j, i] += gm * dot(axes[j], change)

"""The Schwarzschild term of the central body (IERS Conventions 2010, equation 10.12)."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.dynamics.forces.base import Arc, Force, Kernel, dot


@dataclass(frozen=True)
class Relativity(Force):
    key = "relativity"

    gm: float

    def kernel(self, arc: Arc) -> Kernel:
        return Kernel(add, np.array([self.gm]))


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    """a = k (p r + q v), with k = gm / (c^2 r^3), p = 4 gm / r - v^2 and q = 4 r.v."""
    gm = data[0]
    r, v = (state[0], state[1], state[2]), (state[3], state[4], state[5])
    square = dot(r, r)
    potential = gm / np.sqrt(square)
    k = potential / (SPEED_OF_LIGHT**2 * square)
    p, q = 4 * potential - dot(v, v), 4 * dot(r, v)
    for i in range(3):
        along = p * r[i] + q * v[i]
        total[0, i] += k * along
        total[1 + i, i] += k * p
        total[4 + i, i] += k * q
        for j in range(3):
            outward = (3 * along + 4 * potential * r[i]) * r[j] / square
            total[1 + j, i] += k * (4 * v[i] * v[j] - outward)
            total[4 + j, i] += k * (4 * v[i] * r[j] - 2 * r[i] * v[j])

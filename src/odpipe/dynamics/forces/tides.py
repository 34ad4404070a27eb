"""The pull of the bulges that other bodies raise in the central body.

They are changes of its harmonics, as in section 6.2 of the IERS Conventions (2010). A body at s
adds

    dC - i dS = k / (2n + 1) (its GM / GM) conj E(s)

where E is the solid harmonic and k the Love number of that degree and order.
"""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, apply, transposed
from odpipe.astro.bodies import Body
from odpipe.astro.constants import DAY
from odpipe.astro.earth_orientation import tidal_angles
from odpipe.dynamics.forces.base import Arc, Force, Kernel, look_up
from odpipe.dynamics.forces.body_fixed import (
    add_turned,
    celestial_axes,
    fixed_position,
    turning_table,
)
from odpipe.dynamics.forces.harmonics import weights_in_km
from odpipe.dynamics.forces.solid_harmonics import (
    SUMS,
    Expansion,
    fill,
    harmonics_at,
    recurrence,
    terms,
)

PERMANENT_TIDE = -4.1736e-9  # the Earth's lasting bulge under the Sun and the Moon, in C20
# k2, with the radius in km that it is for. The Moon's is that of the field GRGM900C, Mars's that of
# MRO120D, and Venus's is by Konopliv and Yoder (1996).
LOVE_NUMBERS = {"moon": (0.024116, 1738.0), "mars": (0.169, 3396.0), "venus": (0.295, 6051.0)}
EARTH_TIDE_RADIUS = 6378.1363

# The Conventions' table 6.3, by degree and order; and what degree 2 raises in degree 4.
_EARTH_LOVE = {
    2: (0.30190, 0.29830 - 0.00144j, 0.30102 - 0.00130j),
    3: (0.093, 0.093, 0.093, 0.094),
}
_EARTH_LOVE_PLUS = (-0.00089, -0.00080, -0.00057)
# The waves of its tables 6.5 that reach 0.5e-12, for which those numbers are not right: the order,
# the multiples of Delaunay's l, l', F, D and Omega, and the amplitude in 1e-12.
_EARTH_WAVES = (
    (0, (0, 0, 0, 0, 1), 16.6 - 6.7j),
    (0, (0, -1, 0, 0, 0), -1.2 + 0.8j),
    (0, (0, 0, -2, 2, -2), -5.5 + 4.3j),
    (0, (1, 0, 0, -2, 0), -0.3 + 0.7j),
    (0, (-1, 0, 0, 0, 0), -1.2 + 3.7j),
    (0, (0, 0, 0, -2, 0), 0.6j),
    (0, (0, 0, -2, 0, -2), 0.6 + 6.3j),
    (0, (0, 0, -2, 0, -1), 0.2 + 2.6j),
    (0, (-1, 0, -2, 0, -2), 0.4 + 1.1j),
    (0, (-1, 0, -2, 0, -1), 0.2 + 0.5j),
    (1, (1, 0, 2, 0, 2), -0.7 + 0.1j),
    (1, (0, 0, 2, 0, 1), -1.3 + 0.1j),
    (1, (0, 0, 2, 0, 2), -6.8 + 0.6j),
    (1, (1, 0, 0, 0, 0), 1.3 - 0.1j),
    (1, (0, 1, 2, -2, 2), -1.9 + 0.1j),
    (1, (0, 0, 2, -2, 1), 0.5),
    (1, (0, 0, 2, -2, 2), -43.4 + 2.9j),
    (1, (0, -1, 2, -2, 2), 0.6),
    (1, (0, 1, 0, 0, 0), 1.6 - 0.1j),
    (1, (0, 0, 0, 0, -1), -8.8 + 0.5j),
    (1, (0, 0, 0, 0, 0), 470.9 - 30.2j),
    (1, (0, 0, 0, 0, 1), 68.1 - 4.6j),
    (1, (0, 0, 0, 0, 2), -1.6 + 0.1j),
    (1, (0, -1, 0, 0, 0), -20.6 - 0.3j),
    (1, (0, 0, -2, 2, -2), -5.0 + 0.3j),
    (1, (1, 0, 0, -2, 0), -0.5),
    (1, (-1, 0, 0, 0, 0), -2.1 + 0.1j),
    (1, (0, 0, -2, 0, -2), -0.6),
    (2, (0, 0, 2, 0, 2), -1.2),
)
_HEADER = 6
_PIECES_A_TURN = 8  # of the table of the coefficients


@dataclass(frozen=True)
class SolidTide(Force):
    """That of degree 2 with one Love number, permanent part and all; or with none, the Earth's.

    The Earth's field is zero-tide, and so has the permanent part already.
    """

    key = "tides"

    raisers: tuple[Body, ...]
    radius: float
    love_number: float | None = None

    @property
    def effort(self) -> float:
        return 1.0

    def changes(self, arc: Arc, times: FloatArray) -> Expansion:
        """[time, degree, order]"""
        body = arc.central_body
        assert body.orientation
        to_fixed = transposed(body.orientation.to_celestial(arc.timeline, times))
        (n, m), pulls = terms(4, 4), np.zeros((len(times), 5, 5), dtype=complex)
        for raiser in self.raisers:
            places = apply(to_fixed, arc.position_of(raiser, times)) / self.radius
            real, imaginary = np.moveaxis(harmonics_at(places, 4, recurrence(4, 4)), 1, 0)
            pulls[:, n, m] += raiser.gm / body.gm * (real - 1j * imaginary) / (2 * n + 1)
        changes = np.zeros_like(pulls)
        if self.love_number is not None:
            changes[:, 2] = self.love_number * pulls[:, 2]
            return changes[:, :3, :3]
        for degree, numbers in _EARTH_LOVE.items():
            changes[:, degree, : degree + 1] = numbers * pulls[:, degree, : degree + 1]
        changes[:, 4, :3] = _EARTH_LOVE_PLUS * pulls[:, 2, :3]
        changes[:, 2, :3] += earth_waves(arc, times)
        changes[:, 2, 0] -= PERMANENT_TIDE
        return changes

    def kernel(self, arc: Arc) -> Kernel:
        """The weights of each coefficient are few, and so are listed with their places."""
        assert arc.central_body.orientation
        size = self.changes(arc, np.zeros(1)).shape[1]
        n, m = (index[3:] for index in terms(size, size))  # from degree 2
        units = np.zeros((2, len(n), size, size), dtype=complex)
        units[:, np.arange(len(n)), n, m] = [[1], [1j]]
        weights = np.array([weights_in_km(one, self.radius) for one in np.concatenate(units)])
        weights = weights.reshape(len(weights), SUMS, -1)
        entries = np.column_stack([*np.nonzero(weights), weights[weights != 0]])

        def coefficients(times: FloatArray) -> FloatArray:
            changes = self.changes(arc, times)[:, n, m]
            return np.hstack([changes.real, changes.imag])

        turn = 2 * np.pi / max(abs(arc.central_body.orientation.rate), 1e-9)
        table = arc.table(coefficients, min(turn / _PIECES_A_TURN, DAY / 4))
        factors = recurrence(size + 2, size + 2).ravel()
        room = np.zeros(len(factors) + len(weights) + SUMS)
        header = [
            arc.central_body.gm,
            self.radius,
            size + 2,
            len(weights),
            len(entries),
            len(table),
        ]
        parts = header, factors, room, entries.ravel(), table, turning_table(arc)
        return Kernel(add, np.concatenate(parts))


def earth_waves(arc: Arc, times: FloatArray) -> Expansion:
    """What the Love numbers' change with frequency adds to degree 2: [time, order]."""
    waves = np.zeros((len(times), 3), dtype=complex)
    sidereal, delaunay = tidal_angles(arc.timeline, times)
    for order, multiples, amplitude in _EARTH_WAVES:
        angle = order * sidereal - multiples @ delaunay
        waves[:, order] += 1e-12 * amplitude * np.exp(1j * angle)
    return waves * [1, -1j, 1]


def add(
    data: FloatArray,
    offsets: FloatArray,
    time: float,
    state: FloatArray,
    total: FloatArray,
    partials: FloatArray,
) -> None:
    degrees, count = int(data[2]), int(data[3])
    size = degrees * (degrees + 1)
    values, room = data[_HEADER + size : _HEADER + 2 * size], _HEADER + 2 * size
    sums, entries = data[room + count : room + count + SUMS], room + count + SUMS
    table = entries + 4 * int(data[4])
    axes = celestial_axes(data, table + int(data[5]), time)
    fill(fixed_position(axes, state, data[1]), degrees, degrees, data[_HEADER:], values)
    for k in range(0, count, 3):
        data[room + k], data[room + k + 1], data[room + k + 2] = look_up(data, table, time, k)
    for k in range(SUMS):
        sums[k] = 0.0
    for k in range(entries, table, 4):
        sums[int(data[k + 1])] += data[room + int(data[k])] * values[int(data[k + 2])] * data[k + 3]
    slopes = sums[3], sums[4], sums[5], sums[6], sums[7]
    add_turned(axes, data[0], (sums[0], sums[1], sums[2]), slopes, total)

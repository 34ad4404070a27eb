import math

import numpy as np
import pytest
from earth_orbits import (
    DAY,
    HIGH,
    LOW,
    TIMELINE,
    acceleration,
    arc,
    assert_close,
    assert_column_matches_differences,
    differenced,
    dynamics,
    gravity,
    jgm3,
)
from scipy.special import lpmv

from odpipe.astro.earth_orientation import fixed_to_celestial

TIME = 5000.0
TO_CELESTIAL = fixed_to_celestial(TIMELINE, np.array([TIME]))[0]


def potential(field, order, position):
    """The textbook sum, on SciPy's Legendre functions."""
    x, y, z = position @ TO_CELESTIAL
    distance, longitude, total = np.linalg.norm(position), np.arctan2(y, x), 0.0
    for n in range(1, field.degree + 1):
        for m in range(min(n, order) + 1):
            norm = (2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m)
            legendre = (-1) ** m * math.sqrt(norm) * lpmv(m, n, z / distance)
            wave = field.static[:, n, m] @ [np.cos(m * longitude), np.sin(m * longitude)]
            total += (field.radius / distance) ** n * legendre * wave
    return field.gm / distance * total


@pytest.mark.parametrize(("degree", "order"), [(2, 0), (4, 4), (12, 1), (21, 21), (70, 70)])
def test_acceleration_is_the_gradient_of_the_textbook_potential(degree, order):
    field, position = jgm3(degree), np.array([3000.0, -4500.0, 3900.0])
    expected = differenced(lambda r: potential(field, order, r), position, 0.02)
    ours, _ = acceleration(gravity(degree, order), TIME, np.r_[position, 0, 0, 0])
    assert_close(ours, expected, 1e-8)


@pytest.mark.parametrize("fixed", [(3000, -4500, 3900), (0, 0, 6700), (0, 0, -6700), (6700, 0, 0)])
def test_gravity_gradient_matches_differences_even_at_the_poles(fixed):
    force, state = gravity(40), np.r_[TO_CELESTIAL @ fixed, 0, 0, 0]
    expected = differenced(lambda x: acceleration(force, TIME, x)[0], state, 0.02)
    assert_close(acceleration(force, TIME, state)[1][:, :6], expected, 1e-7)


def test_a_field_of_degree_zero_adds_nothing():
    assert not acceleration(gravity(0), TIME, LOW)[0].any()


@pytest.mark.parametrize(
    ("column", "step"), [("state:x", 1e-3), ("state:vz", 1e-6), ("gm:earth", 0.1)]
)
def test_partials_after_a_day_match_differences(column, step):
    model = dynamics(arc(), gravity(21), sun_and_moon=True, uncertain=("gm:earth",))
    assert_column_matches_differences(model, HIGH, column, step, DAY, 1e-6)


def test_a_week_in_low_orbit_ends_where_satkit_and_an_independent_kernel_do(solve):
    results = solve("""
        trajectory:
          epoch: 2003-03-01T00:00:00 TT
          state:
            center: earth
            position: [7714 km, 0 km, 0 km]
            velocity: [0 km/s, 2.9238 km/s, 6.5669 km/s]
          forces: {gravity: {field: JGM-3, degree: 21}}
        parameters: {state: {position_sigma: 1 m, velocity_sigma: 1 mm/s}}
        mapping: {end: {frame: icrf, times: [2003-03-08T00:00:00 TT, epoch + 7 d]}}
    """)
    miss = results["end"]["position"].values - [987.214602, -3410.170065, -6842.848524]
    assert np.linalg.norm(miss, axis=-1).max() < 5e-6  # 5 mm; those two agree to 2 mm

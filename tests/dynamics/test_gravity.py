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
from support import sample

from odpipe.astro.bodies import BODIES, MOON
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.dynamics.forces import harmonics
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.forces.harmonics import Harmonics
from odpipe.dynamics.forces.point_masses import CentralBody
from odpipe.dynamics.propagation import Dynamics
from odpipe.formats.gravity.files import read_field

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


@pytest.mark.parametrize(
    ("name", "body", "degree", "fixed", "expected"),
    [
        (
            "grgm900c.cof",
            "moon",
            200,
            (1000, -900, 1170),
            (8.602607765e-4, 8.041512689e-6, -4.140384982e-5),
        ),
        (
            "jgmro_120d_sha.tab",
            "mars",
            120,
            (2000, -1800, 2600),
            (5.969890014e-3, -5.655228310e-3, -2.075904269e-3),
        ),
    ],
)
def test_real_fields_pull_as_an_independent_implementation_finds(
    name, body, degree, fixed, expected
):
    body = BODIES[body]
    over = Arc(body, body.timeline(TIMELINE.epoch), 0.0, DAY)
    turn = body.orientation.to_celestial(over.timeline, np.array([TIME]))[0]
    ours, _ = acceleration(
        real_field(name, body, degree), TIME, np.r_[turn @ fixed, 0, 0, 0], over=over
    )
    assert 1e3 * ours @ turn == pytest.approx(expected, abs=1e-12)  # m/s^2, to their last digit


def real_field(name, body, degree):
    field = read_field(sample(f"gravity/{name}").read_bytes(), name, degree).about(body)
    return Harmonics(field.gm, field.radius, *field.static)


@pytest.mark.parametrize(("periapsis", "speed"), [(1938.0, 1.591), (1768.0, 1.72)])
@pytest.mark.slow
def test_faint_degrees_can_be_left_out_of_the_orbit_and_its_partials(monkeypatch, periapsis, speed):
    field = real_field("grgm900c.cof", MOON, 200)

    def flown():
        over = Arc(MOON, TIMELINE, 0.0, DAY / 4)
        path = Dynamics(over, (field, CentralBody(MOON, field.gm))).propagate(
            np.array([periapsis, 0, 0, 0, 0.3 * speed, 0.954 * speed])
        )
        return path.states(np.array([DAY / 4]))[0], path.partials(np.array([DAY / 4]))[0]

    state, transition = flown()
    monkeypatch.setattr(harmonics, "FAINTEST", (1e-300, 1e-300))
    exact_state, exact = flown()
    assert np.abs(state - exact_state).max() < 1e-7
    scale = np.repeat([1.0, speed / periapsis], 3)
    error = (np.linalg.solve(exact, transition) - np.eye(6)) * scale / scale[:, None]
    assert 0 < np.abs(error).max() < 1e-4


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

import numpy as np
import pytest
from earth_orbits import (
    DAY,
    HIGH,
    acceleration,
    arc,
    assert_close,
    assert_column_matches_differences,
    differenced,
    dynamics,
    gravity,
)

from odpipe.astro.bodies import BODIES
from odpipe.dynamics.forces.radiation_pressure import RadiationPressure, visible_fraction

AT_1_AU = 4.56e-9 * 1.2 * 17 / 2650  # km/s^2
SUN = arc().position_of(BODIES["sun"], np.zeros(1))[0]
SUNWARD = SUN / np.linalg.norm(SUN)
ASIDE = np.cross(SUNWARD, [0, 0, 1]) / np.linalg.norm(np.cross(SUNWARD, [0, 0, 1]))


def felt_at(position):
    return acceleration(RadiationPressure(AT_1_AU), 0.0, np.r_[position, 0, 0, 0])


def test_sunlight_pushes_away_from_the_sun_by_the_inverse_square():
    away = 7714 * ASIDE - SUN
    expected = AT_1_AU * 149597870.7**2 * away / np.linalg.norm(away) ** 3
    felt, partials = felt_at(7714 * ASIDE)
    assert_close(felt, expected, 1e-12)
    assert_close(partials[:, :3], differenced(lambda r: felt_at(r)[0], 7714 * ASIDE, 100.0), 1e-6)


def test_the_shadow_is_a_cone():
    behind, sun_distance = 42164.0, np.linalg.norm(SUN)
    umbra = 6378.137 - behind * (695700 - 6378.137) / sun_distance
    penumbra = 6378.137 + behind * (695700 + 6378.137) / sun_distance
    lit = [
        np.linalg.norm(felt_at(aside * ASIDE - behind * SUNWARD)[0])
        for aside in (umbra - 2, umbra + 2, penumbra - 2, penumbra + 2, 2 * penumbra)
    ]
    assert 0 == lit[0] < lit[1] < lit[2] < 0.9999 * lit[4] < lit[3]


@pytest.mark.parametrize(("body", "apart"), [(3.0, 2.6), (3.0, 3.5), (0.6, 0.9), (0.6, 0.2)])
def test_the_visible_fraction_is_the_uncovered_area_of_the_suns_disc(body, apart):
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 1000)])
    disc = np.hypot(x, y) < 1
    counted = np.mean(np.hypot(x - apart, y)[disc] > body)
    assert visible_fraction(1.0, body, apart) == pytest.approx(counted, abs=1e-3)


@pytest.mark.parametrize(("column", "step"), [("radiation_pressure", 1.0), ("state:x", 1e-3)])
def test_partials_through_a_day_of_eclipses_match_differences(column, step):
    force = RadiationPressure(AT_1_AU)
    model = dynamics(arc(), force, gravity(4), uncertain=("radiation_pressure",))
    assert_column_matches_differences(model, HIGH, column, step, DAY, 1e-4)


@pytest.mark.parametrize("lightness", [1, 10])
def test_a_tighter_tolerance_moves_a_week_of_eclipses_by_under_a_centimetre(lightness):
    week = arc(7)
    forces = RadiationPressure(lightness * AT_1_AU), gravity(21)
    usual, tight = (
        dynamics(week, *forces, sun_and_moon=True, **options).propagate(HIGH)
        for options in ({}, {"tolerance": 1e-15})
    )
    assert any(not felt_at(r)[0].any() for r in usual.states(np.arange(0, 6000.0, 600))[:, :3])
    end = np.array([7 * DAY])
    assert np.linalg.norm((usual.states(end) - tight.states(end))[0, :3]) < 1e-5

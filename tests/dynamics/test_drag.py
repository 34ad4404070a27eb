import erfa
import numpy as np
import pytest
from earth_orbits import (
    DAY,
    GM,
    LOW,
    TIMELINE,
    acceleration,
    arc,
    assert_close,
    assert_column_matches_differences,
    differenced,
    dynamics,
    gravity,
)

from odpipe.astro.bodies import BODIES
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.elements import to_keplerian
from odpipe.dynamics.forces.drag import Drag, density

AREA_PER_MASS = 2.2 * 10e-6 / 500  # km^2/kg
POLE, BULGE = (0.0, 0.0, 1.0), (1.0, 0.0, 0.0)
RADIUS, POLAR_RADIUS, SPIN = 6378.137, 6356.7523142, 7.292115e-5

REENTRY = """
trajectory:
  epoch: 2003-03-01T00:00:00
  state: {center: earth, position: [6518 km, 0 km, 0 km], velocity: [0 km/s, 5.53 km/s, 5.53 km/s]}
  forces: {drag: {area: 10 m^2, mass: 500 kg}}
parameters: {state: {position_sigma: 1 m, velocity_sigma: 1 mm/s}}
mapping: {later: {frame: rtn, times: [epoch + 1 d]}}
"""


@pytest.mark.parametrize(
    ("position", "grams_per_cubic_km"),
    [
        ((RADIUS + 400, 0.0, 0.0), 7.492),
        ((-RADIUS - 400, 0.0, 0.0), 2.249),
        ((RADIUS + 410, 0.0, 0.0), np.sqrt(7.492 * 5.684)),
        ((0.0, 0.0, POLAR_RADIUS + 800), 0.007069 + (0.08059 - 0.007069) / 4),
        ((RADIUS + 1040, 0.0, 0.0), 0.0181**2 / 0.0236),
    ],
)
def test_density_follows_the_published_table(position, grams_per_cubic_km):
    assert 1e3 * density(position, POLE, BULGE, 4.0)[0] == pytest.approx(grams_per_cubic_km)


def test_drag_is_greatest_two_hours_after_noon_and_opposes_the_flow():
    force, to_celestial = (
        Drag(AREA_PER_MASS, 6.0),
        fixed_to_celestial(TIMELINE, np.zeros(1))[0],
    )
    noon, latitude = erfa.c2s(arc().position_of(BODIES["sun"], np.zeros(1))[0] @ to_celestial)
    sizes = []
    for hour in range(24):
        fixed = erfa.s2p(noon + np.radians(15 * hour), latitude, RADIUS + 400)
        velocity = np.cross([0, 0, SPIN], fixed) + np.array([0, 0, 7.0])
        state = np.r_[to_celestial @ fixed, to_celestial @ velocity]
        felt = acceleration(force, 0.0, state)[0] @ to_celestial
        assert_close(felt / np.linalg.norm(felt), np.array([0, 0, -1.0]), 1e-6)
        sizes.append(np.linalg.norm(felt))
    assert np.argmax(sizes) == 2
    # The ellipsoid lies 0.4 km lower at the Sun's latitude, which is 0.6% of the density.
    assert max(sizes) == pytest.approx(AREA_PER_MASS / 2 * 7.492e-3 * 7.0**2, rel=0.01)


@pytest.mark.parametrize("exponent", [2.0, 3.0, 6.0])
@pytest.mark.parametrize("position", [(3000, -4500, 3900), (-5000, 3000, -4400)])
def test_drag_partials_match_differences(position, exponent):
    force, state = Drag(AREA_PER_MASS, exponent), np.r_[position, 5.0, 5.5, 1.0]
    offsets = {"drag": 0.3}
    expected = differenced(lambda x: acceleration(force, 900.0, x, offsets)[0], state, 1e-3)
    felt, partials = acceleration(force, 900.0, state, offsets)
    assert_close(partials[:, :3], expected[:, :3], 1e-7)
    assert_close(partials[:, 3:6], expected[:, 3:], 1e-7)
    assert_close(1.3 * partials[:, 6], felt, 1e-14)


@pytest.mark.parametrize(("column", "step"), [("drag", 0.01), ("state:x", 0.01)])
def test_partials_after_a_day_of_drag_match_differences(column, step):
    forces = Drag(AREA_PER_MASS, 4.0), gravity(4)
    model = dynamics(arc(), *forces, uncertain=("drag",))
    assert_column_matches_differences(model, LOW, column, step, DAY, 1e-4)


def test_a_circular_orbit_sinks_at_the_rate_of_the_closed_form():
    radius = RADIUS + 400
    speed, period = np.sqrt(GM / radius), 2 * np.pi * np.sqrt(radius**3 / GM)
    path = dynamics(arc(), Drag(AREA_PER_MASS, 2.0)).propagate(
        np.array([radius, 0, 0, 0, speed, 1e-6])
    )
    mean_density = (2.249e-3 + 7.492e-3) / 2  # cos^2 averages to a half round the equator
    expected = (
        2 * np.pi * AREA_PER_MASS * mean_density * (radius * (1 - SPIN * radius / speed)) ** 2
    )
    lost = radius - to_keplerian(path.states(np.array([period])), GM)[0, 0]
    assert lost == pytest.approx(expected, rel=0.005)


def test_an_orbit_that_decays_says_when_it_hits_the_ground(solve):
    results = solve(
        REENTRY, "sweep: {mass: {set: trajectory.forces.drag.mass, values: [500 kg, 5e6 kg]}}"
    )
    light, heavy = results["later"]["status"].values.tolist()
    assert "hits the ground: it reaches the surface of Earth at 2003-03-01T0" in light
    assert heavy == ""

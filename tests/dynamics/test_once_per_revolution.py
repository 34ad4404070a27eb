from dataclasses import replace

import erfa
import numpy as np
import pytest
from earth_orbits import GM, TIMELINE, acceleration, arc, assert_close, dynamics, groups

from odpipe.astro.bodies import EARTH
from odpipe.astro.elements import to_keplerian
from odpipe.dynamics.forces.acceleration import Acceleration

RADIUS = 7000.0
SPEED = np.sqrt(GM / RADIUS)
EQUATOR = EARTH.orientation.factors(TIMELINE, np.zeros(1))[0][0]


def orbit_axes(node, inclination, latitude):
    """Rows: radial, along and across the track, from degrees on the equator of date."""
    node, inclination, latitude = np.radians([node, inclination, latitude])
    return erfa.rz(latitude, erfa.rx(inclination, erfa.rz(node, EQUATOR.T)))


@pytest.mark.parametrize(("inclination", "phase"), [(98.0, 110.0), (2.0, 110.0), (0.0, 150.0)])
def test_the_phase_counts_from_the_node_or_on_the_equator_from_the_equinox(inclination, phase):
    radial, along, across = orbit_axes(40.0, inclination, 110.0)
    over = replace(arc(), uncertain=groups("once_per_revolution"))
    state, offsets = np.r_[RADIUS * radial, SPEED * along + 0.3 * radial], {}
    offsets["once_per_revolution:sine_cross_track"] = 2.0
    felt, partials = acceleration(Acceleration(), 0.0, state, offsets, over)
    cosine, sine = np.cos(np.radians(phase)), np.sin(np.radians(phase))
    expected = np.array([cosine * along, sine * along, cosine * across, sine * across])
    first = 6 + Acceleration().kernel(over).columns.index("once_per_revolution:cosine_along_track")
    assert_close(partials[:, first : first + 4], expected.T, 1e-12)
    assert_close(felt, 2 * sine * across, 1e-12)


def test_the_cosines_stretch_and_tilt_a_circle_as_gausss_equations_say():
    radial, along, _ = orbit_axes(40.0, 60.0, 0.0)
    push, period = 1e-9, 2 * np.pi * RADIUS / SPEED
    offsets = {f"once_per_revolution:cosine_{axis}_track": push for axis in ("along", "cross")}
    model = dynamics(arc(0.1), Acceleration(), uncertain=("once_per_revolution",))
    path = model.propagate(np.r_[RADIUS * radial, SPEED * along], offsets)
    end = (path.states(np.array([period])).reshape(2, 3) @ EQUATOR).reshape(1, 6)
    _, eccentricity, inclination, *_ = to_keplerian(end, GM)[0]
    assert eccentricity == pytest.approx(push * period / SPEED, rel=1e-3)
    assert inclination - np.radians(60) == pytest.approx(push * period / (2 * SPEED), rel=1e-3)

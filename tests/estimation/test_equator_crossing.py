import numpy as np
import pytest
from earth_orbits import DAY, HIGH, LOW, TIMELINE, arc, assert_close, differenced, dynamics, gravity
from scipy.optimize import brentq

from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.dynamics.forces.drag import Drag
from odpipe.errors import InputError, Unsolvable
from odpipe.estimation.frames.base import Place
from odpipe.estimation.frames.equator_crossing import EquatorCrossing

STUDY = """
trajectory:
  epoch: 2000-01-01T12:00:00
  state: {center: earth, semi_major_axis: 7714 km, eccentricity: 0, inclination: 66 deg,
          right_ascension_of_node: 0 deg, argument_of_periapsis: 0 deg, mean_anomaly: 20 deg}
  forces: {third_bodies: []}
parameters:
  state: {axes: rtn, components: along_track_velocity, velocity_sigma: 1 mm/s}
mapping:
  node: {frame: equator_crossing, times: [epoch + 10 d]}
"""


def test_the_crossing_and_its_partials_match_a_root_finder():
    forces = Drag(4e-8, 4.0), gravity(4)
    model, time = dynamics(arc(), *forces, uncertain=("drag",)), np.array([20000.0])

    def found(offsets):
        path = model.propagate(LOW, dict(zip(model.integrated, offsets, strict=True)))

        def fixed(t):
            return (
                path.states(np.array([t]))[0, :3] @ fixed_to_celestial(TIMELINE, np.array([t]))[0]
            )

        crossing = brentq(lambda t: fixed(t)[2], 21000, 23000, xtol=1e-11)  # the fourth node
        longitude = np.arctan2(*fixed(crossing)[1::-1])
        return np.array([longitude, 6378.137 * longitude, crossing - time[0]])

    path = model.propagate(LOW)
    projection = EquatorCrossing(DAY).project(Place(path, time, {}))
    partials = (projection.of_state @ path.partials(time))[0]
    partials[:, 6] += projection.direct["drag"][0]
    expected = differenced(found, np.zeros(7), [0.1] * 3 + [1e-4] * 3 + [0.1])
    assert projection.values[0] == pytest.approx(found(np.zeros(7)), abs=1e-7)
    for column in range(7):
        assert_close(partials[:, column], expected[:, column], 1e-3)


def test_an_error_of_speed_drifts_the_ground_track_as_the_closed_form_says(solve):
    """The orbit falls behind by 3 dv t, and the Earth turns meanwhile."""
    node = solve(STUDY)["node"]
    elapsed, speed = 10 * DAY + node["value_crossing_time"].item(), np.sqrt(398600.44 / 7714)
    expected = 3e-6 * elapsed / speed * 7.292115e-5 * 6378.137
    assert node["sigma_crossing_position"].item() == pytest.approx(expected, rel=1e-3)


def test_a_search_that_finds_no_crossing_says_so():
    place = Place(dynamics(arc()).propagate(HIGH), np.array([600.0]), {})
    with pytest.raises(Unsolvable, match=r'within 0\.5 h .* lengthen "search"'):
        EquatorCrossing(1800.0).project(place)


def test_the_frame_is_refused_away_from_the_earth(solve):
    with pytest.raises(InputError, match=r"mapping\.node\.frame: .* about the Earth"):
        solve(STUDY, "trajectory: {state: {center: mars}}")

import numpy as np
import pytest
import spiceypy
from hypothesis import given
from hypothesis import strategies as st

from odpipe.astro import elements

GM = 42828.0
ANGLE = st.floats(0.1, 3.0)


@given(st.floats(0.01, 0.98) | st.floats(1.02, 9), ANGLE, ANGLE, ANGLE, st.floats(-3, 3))
def test_keplerian_elements_give_the_state_that_spice_does(e, inclination, node, periapsis, mean):
    true = elements.true_from_mean_anomaly(mean, e)
    given = 4000 / (1 - e), e, inclination, node, periapsis, true
    state = elements.from_keplerian(GM, *given)
    expected = spiceypy.conics([4000, e, inclination, node, periapsis, mean, 0, GM], 0)
    assert state == pytest.approx(expected, rel=1e-9, abs=1e-8)
    assert elements.to_keplerian(state, GM) == pytest.approx(given, rel=1e-8, abs=1e-8)


@given(ANGLE, st.floats(-1.5, 1.5))
def test_spherical_coordinates_read_back(right_ascension, declination):
    given = 3e8, right_ascension, declination, 11.0, 1e-7, -4e-8
    assert elements.to_spherical(elements.from_spherical(*given)) == pytest.approx(
        given, rel=1e-12, abs=1e-15
    )


def hyperbola(time):
    return spiceypy.conics([4000, 1.8, 0.7, 0.4, 1.1, 0.0, 0.0, GM], time)


def test_the_b_plane_is_where_the_incoming_asymptote_crosses_it():
    far, pole = hyperbola(-1e10), elements.POLES["ecliptic"]
    straight = elements.to_b_plane(far, 0.0, pole)
    s = far[3:] / np.linalg.norm(far[3:])
    t = np.cross(s, pole) / np.linalg.norm(np.cross(s, pole))
    assert straight[:2] == pytest.approx([far[:3] @ t, far[:3] @ np.cross(s, t)], abs=1e-4)
    assert elements.to_b_plane(hyperbola(-500.0), GM, pole)[:2] == pytest.approx(straight[:2], 1e-5)


def test_the_time_of_flight_is_that_to_periapsis_less_its_logarithmic_term():
    speed = np.sqrt(GM * 0.8 / 4000)
    flight = elements.to_b_plane(hyperbola(-9000.0), GM, elements.POLES["equator"])[2]
    assert flight == pytest.approx(9000 - GM / speed**3 * np.log(1.8), abs=1e-6)

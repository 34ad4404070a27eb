from dataclasses import replace

import numpy as np
import pytest
from earth_orbits import DAY, GM, arc, dynamics, gravity

from odpipe.astro import elements
from odpipe.astro.bodies import EARTH
from odpipe.astro.mean_elements import osculating_from_brouwer
from odpipe.astro.orientation import Orientation
from odpipe.errors import InputError


def cartesian(mean):
    *five, anomaly = osculating_from_brouwer(*mean)
    return elements.from_keplerian(GM, *five, elements.true_from_mean_anomaly(anomaly, five[1]))


def regular(a, e, inclination, node, periapsis, mean):
    return np.array(
        [a, e * np.cos(periapsis), e * np.sin(periapsis), inclination, node, periapsis + mean]
    )


def classical(a, h, k, inclination, node, latitude):
    return a, np.hypot(h, k), inclination, node, np.arctan2(k, h), latitude - np.arctan2(k, h)


def mean_elements_of(state):
    """The conversion inverted, by iteration."""
    *five, true = elements.to_keplerian(state, GM)
    e = five[1]
    eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(true), e + np.cos(true))
    guess = wanted = regular(*five, eccentric - e * np.sin(eccentric))
    for _ in range(6):
        miss = wanted - regular(*osculating_from_brouwer(*classical(*guess)))
        miss[4:] = (miss[4:] + np.pi) % (2 * np.pi) - np.pi
        guess = guess + miss
    return classical(*guess)


class AboutAFixedPole(Orientation):
    """In place of the Earth's rotation, since Brouwer's equator does not precess."""

    rate = 0.0

    def factors(self, timeline, times):
        still = np.tile(np.eye(3), (len(times), 1, 1))
        return still, 0 * times, still


def mean_history(a, e, inclination, times):
    over = replace(arc(times[-1] / DAY), central_body=replace(EARTH, orientation=AboutAFixedPole()))
    model = dynamics(over, gravity(2, 0), tolerance=1e-12)
    path = model.propagate(cartesian((a, e, np.radians(inclination), 1.0, 2.0, 0.5)))
    return np.array([mean_elements_of(state) for state in path.states(times)]).T


def wobble(times, angles):
    steady = np.polyval(np.polyfit(times, np.unwrap(angles), 1), times)
    return np.abs(np.unwrap(angles) - steady).max()


@pytest.mark.parametrize("orbit", [(7713.4, 0.00114, 64.606), (7100, 0.02, 98), (12000, 0.4, 30)])
def test_mean_elements_of_a_j2_orbit_have_no_short_period_terms(orbit):
    """What is left is of the order of J2 squared, 1e-6, where the terms themselves are 1e-3."""
    times = np.linspace(0, 15000, 60)
    a, e, inclination, node, periapsis, mean = mean_history(*orbit, times)
    assert np.ptp(a) < 5e-6 * orbit[0]
    assert max(np.ptp(e), np.ptp(inclination), orbit[1] * wobble(times, periapsis)) < 5e-6
    assert max(wobble(times, node), wobble(times, periapsis + mean)) < 5e-6


def test_mean_elements_have_no_long_period_terms_as_the_perigee_turns():
    """Without them, the eccentricity and the angles would each wander by about 5e-5."""
    times = np.linspace(0, 150 * DAY, 100)
    _, e, inclination, node, periapsis, mean = mean_history(9500, 0.3, 54, times)
    assert np.ptp(np.unwrap(periapsis)) > np.pi / 2
    assert max(np.ptp(e), np.ptp(inclination), 0.3 * wobble(times, periapsis)) < 5e-6
    assert max(wobble(times, node), wobble(times, periapsis + mean)) < 5e-6


def test_an_eccentric_orbit_at_the_critical_inclination_is_refused():
    with pytest.raises(InputError, match="critical inclination"):
        osculating_from_brouwer(26600, 0.7, np.radians(63.4), 0, 0, 0)

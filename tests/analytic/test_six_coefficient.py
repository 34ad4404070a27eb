import numpy as np
import pytest

from odpipe.analytic.six_coefficient import SixCoefficient
from odpipe.astro.bodies import BODIES, EARTH
from odpipe.astro.constants import DAY
from odpipe.astro.constants import EARTH_ROTATION_RATE as W
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.elements import from_spherical
from odpipe.astro.ephemeris import body_position, body_state
from odpipe.astro.stations import from_cylindrical
from odpipe.astro.time import Timeline
from odpipe.errors import Unsolvable
from odpipe.formats.dates import parse_date

NAMES = ["range", "right_ascension", "declination"]
NAMES += [f"{name}_rate" for name in NAMES]
EPOCH = parse_date("1976-01-21 TDB")[0]
TIMELINE, NOW = Timeline(EPOCH, "TDB"), np.zeros(1)
TABLE_1 = np.array([0.885e8, np.radians(58.1), np.radians(20.3), 15.3, 0.890e-7, 0.245e-7])
VIKING = {
    "epoch": EPOCH,
    "center": EARTH,
    "state": from_spherical(*TABLE_1),
    "station": from_cylindrical(5200.0, np.radians(243), 3677.0),
    "longitude_sigma": 0.524e-6,
    "duration": 4 * DAY,
    "interval": 600.0,
    "noise": 0.316e-6,
}


def model(**changes):
    return SixCoefficient(**VIKING | changes).evaluate()


def equation_2(point, times, hour_angle):
    """As the paper prints it, with its misprints mended."""
    r, alpha, delta, r_dot, alpha_dot, delta_dot, longitude = point
    sun = body_position(BODIES["sun"], EARTH, TIMELINE, NOW)[0]
    r_e = np.linalg.norm(sun)
    alpha_s, delta_s = np.arctan2(sun[1], sun[0]), np.arcsin(sun[2] / r_e)
    cos, sin, epsilon = np.cos(delta), np.sin(delta), longitude - (alpha - TABLE_1[1])
    elongation = cos * np.cos(delta_s) * np.cos(alpha - alpha_s) + sin * np.sin(delta_s)
    r_p = np.sqrt(r**2 + r_e**2 - 2 * r * r_e * elongation)
    gravity = -BODIES["sun"].gm * (r / r_p**3 - r_e * (r_p**-3 - r_e**-3) * elongation)
    b, d = 5200 * W * cos, gravity + r * (delta_dot**2 + alpha_dot**2 * cos**2)
    e = -5200 * (delta_dot * sin - epsilon * alpha_dot * cos)
    f = -5200 * (alpha_dot * cos + epsilon * delta_dot * sin)
    waves = (b + e * W * times) * np.sin(hour_angle) + (b * epsilon + f * W * times) * np.cos(
        hour_angle
    )
    return r_dot + d * times + waves


def test_equation_3_has_the_published_values():
    ours = model()
    assert ours["acceleration_per_right_ascension"] == pytest.approx(0.489e-5, rel=0.01)
    assert ours["acceleration_per_range"] == pytest.approx(0.204e-13, rel=0.01, abs=0)
    assert ours["compensating_range"] == pytest.approx(126, rel=0.01)


@pytest.mark.parametrize("days", [1, 4, 30])
def test_with_doppler_alone_the_error_goes_into_right_ascension_and_range(days):
    ours = model(duration=days * DAY)
    assert ours["shift_right_ascension"] == pytest.approx(-0.524e-6, rel=1e-8, abs=0)
    assert ours["shift_range"] == pytest.approx(126, rel=0.01)
    for name in NAMES[2:]:
        assert abs(ours[f"shift_{name}"]) < 1e-8 * ours[f"formal_{name}"]


def test_with_a_range_point_it_is_least_squares_on_equation_2():
    times = np.arange(0, 4 * DAY, 600.0)
    x, y, _ = fixed_to_celestial(TIMELINE, NOW)[0] @ VIKING["station"]
    hour_angle = np.arctan2(y, x) - TABLE_1[1] + W * times
    latitude = np.radians(35.4465)  # geodetic
    up = np.sin(latitude) * np.sin(TABLE_1[2])
    seen = up + np.cos(latitude) * np.cos(TABLE_1[2]) * np.cos(hour_angle) > np.sin(np.radians(15))
    steps, point = np.array([1e4, 1e-4, 1e-4, 1e-3, 1e-9, 1e-9, 1e-4]), np.append(TABLE_1, 0.0)
    ahead, behind = (
        np.array([equation_2(point + sign * s, times, hour_angle)[seen] for s in np.diag(steps)]).T
        for sign in (1, -1)
    )
    rows = np.vstack([(ahead - behind) / 2 / 0.316e-6, np.eye(7)[0] * steps / 0.015])
    gain = steps[:6, None] * np.linalg.pinv(rows[:, :6])
    shift, formal = gain @ rows[:, 6] / steps[6] * 0.524e-6, np.linalg.norm(gain, axis=1)

    ours = model(range_noise=0.015, elevation_cutoff=np.radians(15))
    for kind, expected in (
        ("shift", shift),
        ("formal", formal),
        ("sigma", np.hypot(shift, formal)),
    ):
        np.testing.assert_allclose([ours[f"{kind}_{name}"] for name in NAMES], expected, rtol=1e-4)


def test_the_state_may_be_about_any_center():
    about_sun = VIKING["state"] + body_state(EARTH, BODIES["sun"], TIMELINE, NOW)[0]
    ours = model(center=BODIES["sun"], state=about_sun)
    assert ours["sigma_range"] == pytest.approx(model()["sigma_range"], rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"state": from_spherical(1e8, 1.0, 0.0, 10.0, 1e-7, 0.0)}, "in declination rate"),
        ({"state": [0.0, 0.0, 1e8, 1.0, 1.0, 1.0]}, "at the pole"),
        ({"elevation_cutoff": np.radians(85)}, "only 0 samples"),
    ],
)
def test_a_singular_case_says_why(changes, reason):
    with pytest.raises(Unsolvable, match=reason):
        model(**changes)

from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odpipe.analytic.single_pass import SinglePass
from odpipe.astro.constants import EARTH_ROTATION_RATE as W
from odpipe.errors import Unsolvable

HOUR, TURN = 3600.0, 2 * np.pi / W
ULYSSES = {
    "duration": TURN,
    "declination": np.radians(-75),
    "spin_radius": 5205.0,
    "noise": 1e-6,
    "interval": 60.0,
    "distance": 330e6,
}


def closed_form(**changes):
    return SinglePass(**ULYSSES | changes).evaluate()


def least_squares(duration, offset, priors, count=4000):
    """The covariance of range rate, b, c, acceleration, bias and drift, from actual samples."""
    t = ((np.arange(count) + 0.5) / count - 0.5) * duration
    angle, one = W * (t + offset), np.ones(count)
    rows = np.column_stack([one, np.sin(angle), np.cos(angle), t, one, t])
    rows *= np.sqrt(duration / 60 / count) / 1e-6
    weights = [0.0, 0.0, 0.0, *(1 / sigma if sigma else 0.0 for sigma in priors)]
    kept = [0, 1, 2, *(k for k, sigma in enumerate(priors, 3) if sigma != 0)]
    stacked = np.vstack([rows, np.diag(weights)])[:, kept]
    scale = np.linalg.norm(stacked, axis=0)
    root = np.linalg.inv(np.linalg.qr(stacked / scale, mode="r")) / scale[:, None]
    covariance = np.zeros((6, 6))
    covariance[np.ix_(kept, kept)] = root @ root.T
    return covariance


@given(
    hours=st.floats(1, 40),
    offset_hours=st.floats(-12, 12),
    acceleration=st.sampled_from([0.0, 1e-12, 1e-10, None]),
    bias=st.sampled_from([0.0, 3e-6]),
    drift=st.sampled_from([0.0, 3e-11]),
)
def test_every_result_is_that_of_least_squares(hours, offset_hours, acceleration, bias, drift):
    ours = closed_form(
        duration=hours * HOUR,
        offset=offset_hours * HOUR,
        acceleration_sigma=acceleration,
        oscillator_bias_sigma=bias,
        oscillator_drift_sigma=drift,
    )
    covariance = least_squares(hours * HOUR, offset_hours * HOUR, (acceleration, bias, drift))
    sums = np.eye(4, 6)
    sums[0, 4] = sums[3, 5] = 1
    abcq = sums @ covariance @ sums.T
    sigmas = np.sqrt(np.diag(abcq))
    to_sky = 330e6 / (5205 * W) * np.diag([1 / np.sin(ULYSSES["declination"]), 1])
    sky = to_sky @ covariance[1:3, 1:3] @ to_sky
    expected = {
        **{f"sigma_{name}": sigmas[k] for k, name in enumerate("abc")},
        "sigma_q_over_omega": sigmas[3] / W,
        "sigma_range_rate": np.sqrt(covariance[0, 0]),
        "sigma_acceleration": np.sqrt(covariance[3, 3]),
        "sigma_north_position": np.sqrt(sky[0, 0]),
        "sigma_east_position": np.sqrt(sky[1, 1]),
        "sigma_sky_position": np.sqrt(np.linalg.eigvalsh(sky)[-1]),
    }
    assert {name: ours[name] for name in expected} == pytest.approx(expected, rel=1e-5, abs=0)
    for pair in ("ac", "bq", "ab", "bc", "cq"):
        i, j = map("abcq".index, pair)
        correlation = abcq[i, j] / (sigmas[i] * sigmas[j]) if sigmas[j] else 0.0
        assert ours[f"correlation_{pair}"] == pytest.approx(correlation, abs=1e-5)


@pytest.mark.parametrize("seconds", [1.0, 60.0, 600.0, 4 * HOUR, 100 * HOUR])
def test_short_passes_keep_their_digits(seconds):
    """Against the paper's determinants, worked to 120 digits."""
    with localcontext(prec=120):
        p = Decimal(W * seconds / 2)
        terms = [Decimal(1)]
        for n in range(1, 300):
            terms.append(terms[-1] * p / n)
        sine, cosine = (sum(terms[k::4]) - sum(terms[k + 2 :: 4]) for k in (1, 0))
        even = 2 * p**2 + 2 * p * sine * cosine - 4 * sine**2
        odd = (p - sine * cosine) * 2 * p**3 / 3 - 4 * (sine - p * cosine) ** 2
        variances = [(p + sine * cosine) / even, 2 * p**3 / 3 / odd, 2 * p / even]
    expected = 1e-6 * np.sqrt(0.1 * W * np.array(variances, dtype=float))
    ours = closed_form(duration=seconds, interval=0.1, acceleration_sigma=None)
    np.testing.assert_allclose([ours[f"sigma_{name}"] for name in "abc"], expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("changes", "published"),
    [
        ({}, {"sigma_declination": 102e-9, "sigma_right_ascension": 380e-9}),
        ({}, {"sigma_range_rate": 0.0264e-6, "sigma_sky_position_rss": 46.7}),
        ({"acceleration_sigma": None}, {"sigma_declination": 163e-9, "correlation_bq": -0.78}),
        (
            {"duration": TURN / 2, "declination": np.radians(10), "acceleration_sigma": None},
            {"sigma_declination": 6660e-9, "sigma_right_ascension": 324e-9},
        ),
    ],
)
def test_the_examples_of_mcelrath_and_lewis_hold(changes, published):
    ours = closed_form(**changes)
    assert {name: ours[name] for name in published} == pytest.approx(published, rel=5e-3, abs=0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"declination": 0.0}, "declination is unobservable"),
        ({"declination": -np.pi / 2}, "right ascension is unobservable"),
        ({"duration": 120.0}, "fewer samples than its 3"),
        ({"duration": 180.0, "acceleration_sigma": None}, "fewer samples than its 4"),
        ({"acceleration_sigma": None, "oscillator_drift_sigma": None}, "oscillator's drift"),
    ],
)
def test_a_singular_pass_says_why(changes, reason):
    with pytest.raises(Unsolvable, match=reason):
        closed_form(**changes)

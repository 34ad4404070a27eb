"""What one pass of Doppler tells of a distant spacecraft.

Range rate is modelled as a + b sin(wt) + c cos(wt) + qt, where w is the Earth's rate of rotation
and q a radial acceleration. The closed form is that of McElrath and Lewis, "Ulysses Orbit
Determination at High Declinations" (1995), who added q to Hamilton and Melbourne's model.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.analytic.base import Model
from odpipe.arrays import FloatArray, norm
from odpipe.astro.constants import EARTH_ROTATION_RATE
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Quantity

_PAIRS = ("ac", "bq", "ab", "bc", "cq")  # the last three correlate only in an off-centre pass

POSITIONS = (
    Quantity("sigma_east_position", "km", "east position, 1-sigma"),
    Quantity("sigma_north_position", "km", "north position, 1-sigma"),
    Quantity("sigma_sky_position", "km", "plane-of-sky position, semi-major axis, 1-sigma"),
    Quantity("sigma_sky_position_rss", "km", "plane-of-sky position, root sum of squares, 1-sigma"),
)
RESULTS = (
    Quantity("sigma_declination", "rad", "declination, 1-sigma"),
    Quantity("sigma_right_ascension", "rad", "right ascension, 1-sigma"),
    Quantity("sigma_range_rate", "km/s", "range rate, 1-sigma"),
    Quantity("sigma_east_angle", "rad", "right ascension times cos(declination), 1-sigma"),
    Quantity("sigma_acceleration", "km/s^2", "radial acceleration, 1-sigma"),
    *(Quantity(f"sigma_{name}", "km/s", f"coefficient {name}, 1-sigma") for name in "abc"),
    Quantity("sigma_q_over_omega", "km/s", "coefficient q over the Earth's rate, 1-sigma"),
    *(Quantity(f"correlation_{ij}", "1", f"correlation of {ij[0]} and {ij[1]}") for ij in _PAIRS),
    *POSITIONS,
)


@dataclass(frozen=True)
class SinglePass(Model):
    """The sigmas given are a priori: zero leaves a parameter out, and None leaves it free.

    The data cannot tell an oscillator's bias from range rate, nor its drift from acceleration, so
    a and q are their sums. Range rate and bias are those at the middle of the pass.
    """

    name = "single_pass"

    duration: float
    declination: float
    spin_radius: float
    noise: float
    interval: float
    acceleration_sigma: float | None = 0.0
    offset: float = 0.0
    distance: float | None = None
    oscillator_bias_sigma: float = 0.0
    oscillator_drift_sigma: float | None = 0.0

    @property
    def results(self) -> Sequence[Quantity]:
        return [q for q in RESULTS if q not in POSITIONS or self.distance is not None]

    def evaluate(self) -> dict[str, float]:
        acceleration, drift = (
            math.inf if sigma is None else sigma**2
            for sigma in (self.acceleration_sigma, self.oscillator_drift_sigma)
        )
        _require_observable(self.duration / self.interval, self.declination, acceleration, drift)
        mean_noise = self.noise * math.sqrt(self.interval / self.duration)
        a, b, c, q = _turned(
            _centered(self.duration, mean_noise, acceleration + drift), self.offset
        )
        station_speed = EARTH_ROTATION_RATE * self.spin_radius
        sky = -np.array([c, b / math.sin(self.declination)]) / station_speed
        east, north = norm(sky)

        unaided = np.sum(_centered(self.duration, mean_noise, math.inf)[3] ** 2)
        information = 1 / acceleration + 1 / (unaided + drift) if acceleration else math.inf
        errors = {"a": a, "b": b, "c": c, "q": q}
        results = {
            "sigma_declination": north,
            "sigma_right_ascension": east / math.cos(self.declination),
            "sigma_range_rate": math.hypot(*a, self.oscillator_bias_sigma),
            "sigma_east_angle": east,
            "sigma_acceleration": information**-0.5,
            **{f"sigma_{name}": math.hypot(*errors[name]) for name in "abc"},
            "sigma_q_over_omega": math.hypot(*q) / EARTH_ROTATION_RATE,
            **{f"correlation_{pair}": _correlation(*(errors[k] for k in pair)) for pair in _PAIRS},
        }
        if self.distance is not None:
            results |= {
                "sigma_east_position": self.distance * east,
                "sigma_north_position": self.distance * north,
                "sigma_sky_position": self.distance * np.linalg.norm(sky, 2),
                "sigma_sky_position_rss": self.distance * math.hypot(east, north),
            }
        return results


def _require_observable(
    samples: float, declination: float, acceleration: float, drift: float
) -> None:
    unknowns = 3 + math.isinf(acceleration + drift)
    if samples < unknowns:
        raise Unsolvable(f"the pass has fewer samples than its {unknowns} unknowns")
    if abs(math.sin(declination)) < 1e-12:
        raise Unsolvable("declination is unobservable: one pass cannot see it on the equator")
    if math.cos(declination) < 1e-12:
        raise Unsolvable("right ascension is unobservable: it has no meaning at the pole")
    if math.isinf(acceleration) and math.isinf(drift):
        raise Unsolvable("acceleration is unobservable: it looks like the oscillator's drift")


def _centered(duration: float, mean_noise: float, q_variance: float) -> FloatArray:
    """A square root of the covariance of a, b, c and q, for a pass centred on culmination.

    The paper's determinants cancel down to the sixth and tenth powers of the half-pass angle p,
    and so lose every digit on a short pass. Here the sine and cosine are expanded in Legendre
    polynomials over the pass, with spherical Bessel functions j_n(p) for coefficients. What a
    constant and a slope cannot absorb is then a sum of squares, with nothing to cancel.
    """
    from scipy.special import spherical_jn  # here, since planning a study does not need SciPy

    half = duration / 2
    p = EARTH_ROTATION_RATE * half
    n = np.arange(int(2 * p) + 20)
    j = spherical_jn(n, p)
    power = (2 * n + 1) * j**2
    # The slope of the data is shared between q and b, by how loose q's a priori is against it.
    looseness = q_variance * half**2 / (3 * mean_noise**2)
    to_b = 1 / (1 + looseness)
    to_q = looseness * to_b if to_b else 1.0
    sigma_c = mean_noise / math.sqrt(power[2::2].sum())
    sigma_b = mean_noise / math.sqrt(power[3::2].sum() + to_b * power[1])
    return np.array(
        [
            [mean_noise, 0.0, -j[0] * sigma_c, 0.0],
            [0.0, sigma_b, 0.0, 0.0],
            [0.0, 0.0, sigma_c, 0.0],
            [0.0, -3 * to_q * j[1] * sigma_b / half, 0.0, math.sqrt(3 * to_q) * mean_noise / half],
        ]
    )


def _turned(root: FloatArray, offset: float) -> FloatArray:
    """From the middle of the pass to culmination, which came `offset` earlier: equation 23."""
    a, b, c, q = root
    cosine, sine = math.cos(EARTH_ROTATION_RATE * offset), math.sin(EARTH_ROTATION_RATE * offset)
    return np.array([a, cosine * b + sine * c, cosine * c - sine * b, q])


def _correlation(first: FloatArray, second: FloatArray) -> float:
    """Zero with a coefficient that is not estimated."""
    product = math.hypot(*first) * math.hypot(*second)
    return float(np.clip(first @ second / product, -1, 1)) if product else 0.0

"""What a few days of Doppler tell of a distant spacecraft, and what a wrong longitude does to it.

With h the hour angle, w the Earth's rate of rotation and t the time from the epoch, range rate is

    a + b sin h + c cos h + d t + e wt sin h + f wt cos h

This is equation 2 of Ondrasik and Mottinger, "An Examination of the Effects of Station Longitude
Errors on Doppler Plus Range and Doppler Only Orbit Determination Solutions" (1971).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import erfa
import numpy as np

from odpipe.analytic.base import Model
from odpipe.arrays import FloatArray, dot, jacobian, norm
from odpipe.astro.bodies import EARTH, SUN, Body
from odpipe.astro.constants import EARTH_ROTATION_RATE
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.elements import to_spherical
from odpipe.astro.ephemeris import body_position, body_state
from odpipe.astro.stations import to_geodetic
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Quantity
from odpipe.estimation.frames.elements import Spherical

_STATE = tuple(Spherical.quantities or ())
_RANGE, _RIGHT_ASCENSION, _D = 0, 1, 3
_SMALLEST_SINGULAR_VALUE = 1e-12  # with columns of unit length

RESULTS = (
    *(
        Quantity(f"{kind}_{one.name}", one.unit, one.description + meaning)
        for kind, meaning in (
            ("shift", ": estimate minus truth when the station is 1 sigma east of nominal"),
            ("sigma", ", 1-sigma"),
            ("formal", ", formal 1-sigma"),
        )
        for one in _STATE
    ),
    Quantity("acceleration_per_right_ascension", "km/rad/s^2", "partial of d by right ascension"),
    Quantity("acceleration_per_range", "1/s^2", "partial of d by range"),
    Quantity("compensating_range", "km", "range error that offsets the error of right ascension"),
)


@dataclass(frozen=True)
class SixCoefficient(Model):
    """The state is in ICRF axes, the station Earth-fixed, and its longitude's sigma an angle.

    A range point, if there is a noise for it, measures the geocentric range at the epoch.
    """

    name = "six_coefficient"

    epoch: Epoch
    center: Body
    state: Sequence[float]
    station: Sequence[float]
    longitude_sigma: float
    duration: float
    interval: float
    noise: float
    elevation_cutoff: float = 0.0
    range_noise: float | None = None

    @property
    def results(self) -> Sequence[Quantity]:
        return RESULTS

    def evaluate(self) -> dict[str, float]:
        timeline, now, site = Timeline(self.epoch, "TDB"), np.zeros(1), np.array(self.station)
        geocentric = np.array(self.state) + body_state(self.center, EARTH, timeline, now)[0]
        if np.hypot(*geocentric[:2]) <= 1e-12 * norm(geocentric[:3]):
            raise Unsolvable("right ascension is unobservable: it has no meaning at the pole")
        nominal, sun = to_spherical(geocentric), body_position(SUN, EARTH, timeline, now)[0]
        right_ascension, declination = nominal[1:3]

        def coefficients(point: FloatArray) -> FloatArray:
            hour_angle_error = point[6] - (point[_RIGHT_ASCENSION] - right_ascension)
            return _coefficients(point[:6], hour_angle_error, np.hypot(*site[:2]), sun)

        partials = jacobian(coefficients, np.append(nominal, 0.0))  # the state, then the longitude

        times = np.arange(0.0, self.duration, self.interval)
        meridian = erfa.c2s(fixed_to_celestial(timeline, now)[0] @ site)[0]
        hour_angle = meridian - right_ascension + EARTH_ROTATION_RATE * times
        seen = erfa.hd2ae(hour_angle, declination, to_geodetic(site)[0])[1] >= self.elevation_cutoff
        rows = _terms(times[seen], hour_angle[seen]) @ partials / self.noise
        if self.range_noise is not None:
            rows = np.vstack([rows, np.eye(7)[_RANGE] / self.range_noise])
        formal, sensitivity = _solve(rows[:, :6], rows[:, 6])

        shift = sensitivity * self.longitude_sigma
        per_angle, per_range = partials[_D, [_RIGHT_ASCENSION, _RANGE]]
        errors = {"shift": shift, "sigma": np.hypot(formal, shift), "formal": formal}
        return {
            **{
                f"{kind}_{q.name}": errors[kind][k] for kind in errors for k, q in enumerate(_STATE)
            },
            "acceleration_per_right_ascension": per_angle,
            "acceleration_per_range": per_range,
            "compensating_range": per_angle / per_range * self.longitude_sigma,  # equation 3
        }


def _coefficients(
    spherical: FloatArray, epsilon: FloatArray, spin_radius: float, sun: FloatArray
) -> FloatArray:
    """a to f, where epsilon is the error of longitude less that of right ascension."""
    distance, right_ascension, declination, range_rate, east_rate, north_rate = spherical
    cosine, sine = np.cos(declination), np.sin(declination)
    toward = np.array([cosine * np.cos(right_ascension), cosine * np.sin(right_ascension), sine])
    to_sun = sun - distance * toward
    tide = SUN.gm * dot(to_sun / norm(to_sun) ** 3 - sun / norm(sun) ** 3, toward)
    b = spin_radius * EARTH_ROTATION_RATE * cosine
    d = tide + distance * (north_rate**2 + (east_rate * cosine) ** 2)
    e = -spin_radius * (north_rate * sine - epsilon * east_rate * cosine)
    f = -spin_radius * (east_rate * cosine + epsilon * north_rate * sine)
    return np.array([range_rate, b, b * epsilon, d, e, f])


def _terms(times: FloatArray, hour_angle: FloatArray) -> FloatArray:
    """What multiplies each coefficient, [time, 6]."""
    sine, cosine, turned = np.sin(hour_angle), np.cos(hour_angle), EARTH_ROTATION_RATE * times
    return np.column_stack(
        [np.ones_like(times), sine, cosine, times, turned * sine, turned * cosine]
    )


def _solve(rows: FloatArray, residuals: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The sigmas of the state, and its least-squares answer to the residuals."""
    if len(rows) < 6:
        raise Unsolvable(f"only {len(rows)} samples are above the cutoff, for 6 unknowns")
    lengths = np.linalg.norm(rows, axis=0)
    scale = np.where(lengths > 0, lengths, 1.0)
    left, singular, right = np.linalg.svd(rows / scale, full_matrices=False)
    if singular[-1] < _SMALLEST_SINGULAR_VALUE:
        names = [one.description for one, x in zip(_STATE, right[-1], strict=True) if abs(x) > 0.1]
        raise Unsolvable(f"the state is unobservable in {' with '.join(names)}")
    root = right.T / singular / scale[:, None]
    return norm(root), root @ (left.T @ residuals)

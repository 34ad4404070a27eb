"""From covariances by source to sigmas and their budgets.

Everything here is element by element, so a case's values do not depend on its neighbours.
"""

from collections.abc import Callable, Iterator

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.estimation.frames.base import Ellipse, Projection, Quantity

# The variance of a quantity, from a covariance [..., quantity, quantity].
Variance = Callable[[FloatArray], FloatArray]


def variances(projection: Projection, total: FloatArray) -> Iterator[tuple[Quantity, Variance]]:
    """Every quantity that has a sigma. An ellipse's axes are those of the total covariance.

    Each variance is linear in the covariance, so shares add up to the total.
    """
    sums = {quantity: (k,) for k, quantity in enumerate(projection.quantities)}
    for quantity, members in {**sums, **projection.totals}.items():
        yield quantity, _trace(*members)
    for ellipse in projection.ellipses:
        half_difference, cross = _anisotropy(ellipse, total)
        radius = np.sqrt(half_difference**2 + cross**2)
        round_ = radius == 0
        cosine, sine = (half_difference + round_) / (radius + round_), cross / (radius + round_)
        yield ellipse.major, _along(ellipse, cosine, sine)
        yield ellipse.minor, _along(ellipse, -cosine, -sine)


def orientation(ellipse: Ellipse, covariance: FloatArray) -> FloatArray:
    """The angle of the major axis, between -90 and 90 degrees."""
    half_difference, cross = _anisotropy(ellipse, covariance)
    return np.arctan2(cross, half_difference) / 2


def _trace(first: int, *others: int) -> Variance:
    return lambda covariance: sum(
        (covariance[..., k, k] for k in others), covariance[..., first, first]
    )


def _anisotropy(ellipse: Ellipse, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    i, j = ellipse.axes
    return (
        (covariance[..., i, i] - covariance[..., j, j]) / 2,
        (covariance[..., i, j] + covariance[..., j, i]) / 2,
    )


def _along(ellipse: Ellipse, cosine: FloatArray, sine: FloatArray) -> Variance:
    """Along the direction of which these are the cosine and sine of twice the angle."""

    def variance(covariance: FloatArray) -> FloatArray:
        half_difference, cross = _anisotropy(ellipse, covariance)
        return _trace(*ellipse.axes)(covariance) / 2 + half_difference * cosine + cross * sine

    return variance

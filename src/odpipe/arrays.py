"""Array types, and vector algebra along the last axis.

The algebra also holds for complex input, so that `jacobian` can differentiate through it.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[Any]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.einsum("...i,...i->...", a, b)


def norm(a: FloatArray) -> FloatArray:
    return np.sqrt(dot(a, a))


def unit(a: FloatArray) -> FloatArray:
    return a / norm(a)[..., None]


def apply(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    """Each matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrix, vector)


def solved(matrix: FloatArray, right: FloatArray) -> FloatArray:
    """For a transition matrix, which rounding makes singular far along an unstable orbit.

    What it then gives has no meaning, and nor has it some while before: see `Trajectory.growth`.
    """
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrix) @ right


def transposed(matrix: FloatArray) -> FloatArray:
    return np.swapaxes(matrix, -1, -2)


def arctan2(y: FloatArray, x: FloatArray) -> FloatArray:
    """NumPy's arctan2, extended to carry a complex step."""
    angle = np.arctan2(np.real(y), np.real(x))
    if not (np.iscomplexobj(x) or np.iscomplexobj(y)):
        return angle
    return angle + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)


def jacobian(function: Callable[[FloatArray], FloatArray], point: FloatArray) -> FloatArray:
    """The derivative of an analytic function, by the complex step: exact to rounding."""
    step = 1e-30
    columns = [function(point + 1j * step * axis).imag / step for axis in np.eye(point.shape[-1])]
    return np.stack(columns, axis=-1)


def nearest_turns(values: FloatArray, modulus: FloatArray) -> FloatArray:
    """The nearest whole multiple of a modulus. One of zero is none."""
    return modulus * np.round(values / np.where(modulus > 0, modulus, np.inf))


def within_half(values: FloatArray, modulus: FloatArray) -> FloatArray:
    return values - nearest_turns(values, modulus)

"""The scatter of many fits about their truths, against the consider covariance.

If the covariance is right, the errors over their sigmas are standard normal, and the sum of n of
their squares is chi-squared with n degrees of freedom. That gives the bounds on each ratio. The
joint ratio does the same with the whole covariance, and so tests the correlations too.
"""

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.errors import InputError
from odpipe.results.analyses.labels import labelled, meaning
from odpipe.specs.selections import MonteCarloSpec


def run(spec: MonteCarloSpec, mapping: xr.Dataset) -> xr.Dataset:
    along, confidence = spec.along, spec.confidence
    if "covariance" not in mapping or f"error_{mapping['row'].values[0]}" not in mapping:
        raise InputError(f"analyses.{spec.name}: it needs simulated data and the covariance")
    names = mapping["row"].values.tolist()
    errors = xr.concat([mapping[f"error_{name}"] for name in names], mapping["row"])
    runs = errors.isel(row=0, drop=True).count(along)
    low, high = _bounds(runs, confidence)
    results = {
        "runs": labelled(runs, "1", "runs that converged"),
        "lower_bound": labelled(low, "1", f"least ratio at {confidence:.1%} confidence"),
        "upper_bound": labelled(high, "1", f"greatest ratio at {confidence:.1%} confidence"),
    }
    outside = 0 * runs
    for name in names:
        error, sigma = mapping[f"error_{name}"], mapping[f"sigma_{name}"]
        unit, what, ratio = sigma.attrs["units"], meaning(sigma), _rms(error / sigma, along)
        outside = outside + ~((low <= ratio) & (ratio <= high))
        results |= {
            f"scatter_{name}": labelled(_rms(error, along), unit, f"{what}, RMS error of the runs"),
            f"sigma_{name}": labelled(_rms(sigma, along), unit, f"{what}, 1-sigma"),
            f"ratio_{name}": labelled(ratio, "1", f"{what}, scatter over sigma"),
        }
    square = xr.apply_ufunc(
        _mahalanobis, errors, mapping["covariance"], input_core_dims=[["row"], ["row", "column"]]
    )
    joint = np.sqrt(square.mean(along) / len(names))
    low, high = _bounds(runs * len(names), confidence)
    outside = outside + ~((low <= joint) & (joint <= high))
    results |= {
        "joint_ratio": labelled(joint, "1", "scatter over sigma, by the whole covariance"),
        "joint_lower_bound": labelled(low, "1", "least joint ratio"),
        "joint_upper_bound": labelled(high, "1", "greatest joint ratio"),
        "outside": labelled(outside, "1", "how many of the ratios are outside their bounds"),
    }
    return xr.Dataset(results, attrs={"along": along, "confidence": confidence})


def _rms(values: xr.DataArray, along: str) -> xr.DataArray:
    return (values**2).mean(along) ** 0.5


def _bounds(freedom: xr.DataArray, confidence: float) -> tuple[xr.DataArray, xr.DataArray]:
    from scipy.special import chdtri  # most studies are published without SciPy

    tail, freedom = (1 - confidence) / 2, freedom.where(freedom > 0)
    return (chdtri(freedom, 1 - tail) / freedom) ** 0.5, (chdtri(freedom, tail) / freedom) ** 0.5


def _mahalanobis(errors: FloatArray, covariance: FloatArray) -> FloatArray:
    scale = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    correlation = np.nan_to_num(covariance / scale[..., :, None] / scale[..., None, :])
    inverse = np.linalg.pinv(correlation, rcond=1e-15, hermitian=True)
    return np.einsum("...i,...ij,...j", errors / scale, inverse, errors / scale)

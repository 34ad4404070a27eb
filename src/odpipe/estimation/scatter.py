"""What residuals say of the noise: their scatter, from one to the next and over longer times.

A series is one component of one link through one pass. Arrays here are in order of series, and
then of time.
"""

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.estimation.weights import elevation_weighted_sigma

LAW_EXPONENT = 2.0  # of the sine, where Ulvestad's law is fitted
LOW_DEGREES, HIGH_DEGREES = 20, 30  # the scatter below one is compared with that above the other
_JITTER = 0.02  # by which steps may differ, and still be the same step
_MULTIPLES = np.outer(10 ** np.arange(5), (1, 2, 5)).ravel()
_RATIOS = np.r_[0, np.geomspace(1e-4, 100, 280)]  # of the law's two terms, 5% apart
_LOWEST = np.radians(1)  # the law has no meaning at the horizon itself


def in_series(*labels: np.ndarray) -> tuple[IntArray, IntArray]:
    """The order that brings samples of the same labels together, and the series of each there.

    Samples come in order of time, and series are numbered as they begin.
    """
    key = np.zeros(len(labels[0]), dtype=np.int64)
    for label in labels:
        distinct, code = np.unique(label, return_inverse=True)
        key = key * len(distinct) + code
    _, first, code = np.unique(key, return_index=True, return_inverse=True)
    series = np.argsort(np.argsort(first))[code]
    order = np.argsort(series, kind="stable")
    return order, series[order]


def mean_by(group: IntArray, values: FloatArray, groups: int) -> FloatArray:
    """NaN for a group that is empty."""
    with np.errstate(invalid="ignore"):
        return np.bincount(group, values, groups) / np.bincount(group, minlength=groups)


def rms_by(group: IntArray, values: FloatArray, groups: int) -> FloatArray:
    return np.sqrt(mean_by(group, values**2, groups))


def rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def first_differences(values: FloatArray, series: IntArray) -> tuple[IntArray, FloatArray]:
    """The samples that follow another of their series, and the step to each over root 2.

    White noise keeps its size in these, and a slow signal drops out.
    """
    later = np.flatnonzero(np.diff(series) == 0) + 1
    return later, (values[later] - values[later - 1]) / np.sqrt(2)


def runs(joined: BoolArray) -> tuple[IntArray, IntArray]:
    """The start and length of each run. `joined` says whether each sample continues the last."""
    starts = np.flatnonzero(~joined)
    return starts, np.diff(starts, append=len(joined))


def usual_steps(seconds: FloatArray, series: IntArray) -> FloatArray:
    """For each sample, the median step of its series to three digits. A lone sample has none."""
    starts, lengths = runs(np.diff(series, prepend=-1) == 0)
    parts = np.split(seconds, starts[1:]) if len(starts) else []
    steps = [float(f"{np.median(np.diff(one)):.3g}") if len(one) > 1 else 0 for one in parts]
    return np.repeat([step or np.nan for step in steps], lengths)


def averaging_times(steps: FloatArray) -> FloatArray:
    """1, 2, 5, 10... times the commonest step."""
    distinct, counts = np.unique(steps[np.isfinite(steps)], return_counts=True)
    if not len(distinct):
        return np.zeros(0)
    return np.round(distinct[counts.argmax()] * _MULTIPLES[counts.max() >= _MULTIPLES], 6)


class Averages:
    """Means of consecutive samples. None reaches over a gap, and incomplete ones are dropped."""

    def __init__(self, seconds: FloatArray, series: IntArray, steps: FloatArray) -> None:
        regular = np.abs(np.diff(seconds, prepend=-np.inf) / steps - 1) < _JITTER
        starts, self._lengths = runs(regular & (np.diff(series, prepend=-1) == 0))
        self._starts, self._steps = starts, steps[starts]

    def over(self, duration: float, values: FloatArray) -> tuple[FloatArray, IntArray]:
        """The means of values [..., sample], and how many samples each is of.

        A series takes part if the duration is a whole number of its steps.
        """
        ratio = duration / self._steps
        fits = (np.abs(ratio - np.round(ratio)) < _JITTER) & (ratio > 0.5)
        sizes = np.round(ratio[fits]).astype(int)
        blocks = self._lengths[fits] // sizes
        within = np.arange(blocks.sum()) - np.repeat(np.cumsum(blocks) - blocks, blocks)
        size = np.repeat(sizes, blocks)
        first = np.repeat(self._starts[fits], blocks) + within * size
        sums, last = np.cumsum(values, axis=-1), first + size - 1
        return (sums[..., last] - sums[..., first] + values[..., first]) / size, size


def fitted_law(values: FloatArray, elevation: FloatArray) -> tuple[float, float]:
    """The `sigma` and `elevation_sigma` under which Gaussian residuals are likeliest.

    For each ratio of the two the best scale has a closed form, so only the ratio is searched.
    """
    elevation = np.maximum(elevation, _LOWEST)
    _, group, counts = np.unique(
        np.round(np.degrees(elevation)), return_inverse=True, return_counts=True
    )
    low = elevation_weighted_sigma(0.0, 1.0, LAW_EXPONENT, np.sin(elevation))
    shapes = 1 + np.outer(_RATIOS, rms_by(group, low, len(counts))) ** 2
    variances = (np.bincount(group, values**2) / shapes).sum(axis=1) / len(values)
    with np.errstate(divide="ignore"):
        best = np.argmin(len(values) * np.log(variances) + np.log(shapes) @ counts)
    sigma = float(np.sqrt(variances[best]))
    return sigma, sigma * float(_RATIOS[best])

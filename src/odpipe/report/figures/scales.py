"""The scales, ticks and labels of axes."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from odpipe.report.figures.canvas import evenly, shortened, wrapped
from odpipe.report.wording import Unit, capital, name_of, typeset, value_text


def coordinate_label(coordinate: xr.DataArray) -> str:
    name, scale = capital(name_of(coordinate)), coordinate.attrs.get("time_scale", "")
    unit = Unit(scale or typeset(coordinate.attrs.get("units", "")))
    return shortened(unit.label(name.removesuffix(f", {scale}")), 60)


def date_ticks(axis: Axis, most: int = 7) -> None:
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))


def named_ticks(axis: Axis, coordinate: xr.DataArray, letters: int) -> None:
    """A tick for each value at 0, 1, 2..., or for some of many. `letters` fit along the axis."""
    text = coordinate.dtype.kind not in "fiuM"
    places = evenly(coordinate.size, letters // 3 if text else max(8, letters // 8))
    labels = [value_text(coordinate, coordinate.values[k], unit=False) for k in places]
    room = letters // len(labels) - 1
    if axis is axis.axes.yaxis:
        axis.set_ticks(places, [shortened(label, 30) for label in labels])
    elif all(len(label) <= 2.4 * room and _longest_word(label) <= room for label in labels):
        axis.set_ticks(places, [wrapped(label, room, 4) for label in labels])
    else:
        slanted = [shortened(label, 30) for label in labels]
        axis.set_ticks(places, slanted, rotation=35, ha="right", rotation_mode="anchor")


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=0)


def logarithmic(panel: Axes, which: str, values: Sequence[np.ndarray]) -> None:
    """Signed values keep their sign, on a scale that is linear near zero. Zeros are left out."""
    every = np.concatenate([np.ravel(one) for one in values]).astype(float)
    sizes = np.abs(every[np.isfinite(every) & (every != 0)])
    if not sizes.size:
        return
    axis, scale = getattr(panel, f"{which}axis"), getattr(panel, f"set_{which}scale")
    if (every < 0).any():
        linear = 10 ** math.floor(math.log10(max(sizes.min(), sizes.max() / 1e3)))
        scale("symlog", linthresh=linear)
    else:
        scale("log", nonpositive="mask")
        span = sizes.max() / sizes.min()
        if span < 300:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        if span < 4:
            axis.set_major_locator(ticker.MaxNLocator(5))
    panel.autoscale(axis="x" if which == "x" else "y")
    plain_ticks(axis)


def plain_ticks(axis: Axis) -> None:
    """Matplotlib writes powers of ten as mathematics, which is off."""

    def text(value: float, _: float) -> str:
        plain = f"{value:,.6g}" if not value or 1e-4 <= abs(value) < 1e6 else f"{value:.3g}"
        return plain.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")

    axis.set_major_formatter(text)
    axis.set_minor_locator(ticker.NullLocator())

"""The scales, ticks and labels of axes."""

import math
import re
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from odpipe.report.figures.canvas import evenly, shortened, wrapped
from odpipe.report.wording import RAISED, Unit, capital, name_of, typeset, value_text

# For ticks that are years, months, days, hours, minutes and seconds apart.
_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_ZERO_FORMATS = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]


def coordinate_label(coordinate: xr.DataArray) -> str:
    name, scale = capital(name_of(coordinate)), coordinate.attrs.get("time_scale", "")
    unit = Unit(scale or typeset(coordinate.attrs.get("units", "")))
    return shortened(unit.label(name.removesuffix(f", {scale}")), 60)


def date_ticks(panel: Axes, letters: int) -> None:
    """Ticks are short, so the label gets the day on which the axis starts."""
    first, last = panel.xaxis.get_data_interval()
    if not np.isfinite(first):
        return
    if first == last:
        panel.set_xlim(first - 1, last + 1)
    # Days are counted on from the first: the 31st, a round number, would run into the 1st.
    rounded = not 3 < last - first < 120
    locator = dates.AutoDateLocator(minticks=3, maxticks=8, interval_multiples=rounded)
    panel.xaxis.set_major_locator(locator)
    left, right = panel.get_xlim()
    ticks = [tick for tick in locator() if left <= tick <= right]
    step = math.ceil(len(ticks) / max(3, letters // 8)) or 1
    midnight = next((k for k, tick in enumerate(ticks) if tick % 1 == 0), 0)
    panel.set_xticks(ticks[midnight % step :: step])
    formats = dates.ConciseDateFormatter(locator, None, _FORMATS, None, _ZERO_FORMATS, False)
    panel.xaxis.set_major_formatter(formats)
    label = f"{panel.get_xlabel()}, from {dates.num2date(first + 1e-8):%Y-%m-%d}"
    panel.set_xlabel(wrapped(label, letters + 8))


def named_ticks(axis: Axis, coordinate: xr.DataArray, letters: int) -> None:
    """A tick for each value at 0, 1, 2..., or for some of many. `letters` fit along the axis."""
    values, text = coordinate.values, coordinate.dtype.kind not in "fiuM"
    if values.dtype.kind in "fiu" and values.size > 12 and _is_even(values):
        rounded = np.array(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*values[[0, -1]]))
        at = (rounded - values[0]) / (values[1] - values[0])
        inside = (at > -0.5) & (at < values.size - 0.5)
        axis.set_ticks(at[inside], [value_text(coordinate, v, unit=False) for v in rounded[inside]])
        return
    places = evenly(coordinate.size, letters // 3 if text else max(8, letters // 8))
    labels = [value_text(coordinate, values[k], unit=False) for k in places]
    if values.dtype.kind == "f" and len({f"{values[k]:.3g}" for k in places}) == len(places):
        labels = [value_text(coordinate, float(f"{values[k]:.4g}"), unit=False) for k in places]
    room = letters // len(labels) - 1
    if axis is axis.axes.yaxis:
        axis.set_ticks(places, [shortened(label, 30) for label in labels])
    elif all(len(label) <= 2.4 * room and _longest_word(label) <= room for label in labels):
        axis.set_ticks(places, [wrapped(label, room, 4) for label in labels])
    else:
        slanted = [shortened(label, 30) for label in labels]
        axis.set_ticks(places, slanted, rotation=35, ha="right", rotation_mode="anchor")


def _is_even(values: np.ndarray) -> bool:
    return np.allclose(np.diff(values), values[1] - values[0], 1e-6, 0)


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
        scale("log", nonpositive="clip" if panel.patches else "mask")  # bars start at zero
        span, room = sizes.max() / sizes.min(), axis.get_tick_space()
        if span < 4:
            axis.set_major_locator(ticker.MaxNLocator(5))
        elif 3 * math.log10(span) < min(room, 8):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        else:
            axis.set_major_locator(ticker.LogLocator(numticks=max(4, room)))
    panel.autoscale(axis="x" if which == "x" else "y")
    plain_ticks(axis)


def plain_ticks(axis: Axis) -> None:
    """Matplotlib writes powers of ten as mathematics, which is off."""

    def text(value: float, _: float) -> str:
        if not value or 1e-3 <= abs(value) < 1e6:
            return f"{value:,.6g}".replace("-", "−")
        mantissa, exponent = f"{value:.3e}".split("e")
        power = f"{float(mantissa):g}×10{str(int(exponent)).translate(RAISED)}"
        return re.sub(r"^(-?)1×", r"\1", power).replace("-", "−")

    axis.set_major_formatter(text)
    axis.set_minor_locator(ticker.NullLocator())

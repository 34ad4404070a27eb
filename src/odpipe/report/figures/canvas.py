"""What all figures share: the style, the grid of panels, scales, the legend, and saving."""

import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from odpipe.report.wording import Unit, capital, name_of, printable, typeset, value_text

INK, MUTED, FAINT = "#1c2430", "#5b6675", "#e4e8ed"
# Okabe and Ito's colours, which colour-blind readers tell apart. Markers differ as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#999999")
MARKERS = "osD^vPX*"
WIDTH = 9.0  # inches
_LINE = 0.19  # the height of a line of text, in inches
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' names are text, whatever dollar signs they hold
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding room for a title is slow
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": FAINT,
    "grid.linewidth": 0.7,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "odpipe",  # the same results give the same bytes
}


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's own matplotlibrc says."""
    with mpl.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG has it, as text
        yield


class Canvas:
    """A title and the case, then panels in rows, then one legend below them, clear of the data."""

    def __init__(self, panels: int, height: float = 0.0, columns: int = 0) -> None:
        """`height` is that of a row of panels, in inches."""
        columns = columns or min(panels, 3 if panels in (3, 5, 6) or panels > 8 else 2)
        rows = math.ceil(panels / columns)
        self._height = rows * (height or (3.9 if panels == 1 else 2.9))
        self.letters = int((WIDTH / columns - 0.8) * 14)  # that fit across a panel
        self.figure = Figure((WIDTH, self._height), dpi=150)
        FigureCanvasAgg(self.figure)
        grid = self.figure.add_gridspec(rows, columns)
        self.panels = [self.figure.add_subplot(grid[divmod(k, columns)]) for k in range(panels)]
        self.legend: dict[str, Artist] = {}
        self.legend_title = ""
        self.case = ""

    def heading(self, panel: Axes, text: str) -> None:
        panel.set_title(wrapped(capital(text), self.letters))

    def save(self, title: str, stem: Path) -> None:
        """As PNG and SVG, laid out once for both."""
        figure = self.figure
        heads = [
            (wrapped(title, 85), {"size": 11.5, "weight": "bold"}, 1.3 * _LINE),
            (wrapped(self.case, 130), {"size": 9, "color": MUTED}, _LINE),
        ]
        heights = [len(text.splitlines()) * line for text, _, line in heads]
        above, below = 0.12 + sum(heights), self._add_legend()
        total = self._height + above + below
        figure.set_size_inches(WIDTH, total)
        for (text, style, _), down in zip(heads, (0.1, 0.1 + heights[0]), strict=True):
            figure.text(0.1 / WIDTH, 1 - down / total, text, style, va="top", in_layout=False)
        area = (0.0, below / total, 1.0, self._height / total)
        ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08, rect=area).execute(figure)
        figure.savefig(f"{stem}.png", metadata={"Software": None})
        figure.savefig(f"{stem}.svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))

    def _add_legend(self) -> float:
        """The height that it takes, in inches."""
        if not self.legend:
            return 0.0
        labels = [shortened(label, 110) for label in self.legend]
        fitting = max(1, int((WIDTH - 0.3) / (0.65 + 0.072 * max(map(len, labels)))))
        rows = math.ceil(len(labels) / fitting)
        legend = self.figure.legend(
            list(self.legend.values()),
            labels,
            loc="lower center",
            ncols=math.ceil(len(labels) / rows),
            title=shortened(capital(self.legend_title), 110),
            title_fontsize=9,
            columnspacing=1.6,
            handlelength=2.4,
        )
        legend.set_in_layout(False)
        return 0.12 + _LINE * (rows + bool(self.legend_title))


def shortened(text: str, letters: int) -> str:
    """The middle goes, since names that are alike tend to differ at their ends."""
    half = letters // 2
    return printable(text if len(text) <= letters else f"{text[:half]}…{text[1 - half :]}")


def wrapped(text: str, letters: int, lines: int = 3) -> str:
    return textwrap.fill(printable(text), letters, max_lines=lines, placeholder="…")


def colour(place: int, among: int) -> Any:
    if among <= len(COLOURS):
        return COLOURS[place]
    return mpl.colormaps["viridis"](0.9 * place / (among - 1))


def evenly(total: int, most: int) -> list[int]:
    """At most so many places among a total, a fixed step apart."""
    return list(range(0, total, max(1, math.ceil(total / most))))


def say_empty(panel: Axes, words: str = "No case here has an answer") -> None:
    panel.text(0.5, 0.5, words, color=MUTED, ha="center", transform=panel.transAxes)
    panel.set(xticks=[], yticks=[])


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
    plain_ticks(axis)


def plain_ticks(axis: Axis) -> None:
    """Matplotlib writes powers of ten as mathematics, which is off."""

    def text(value: float, _: float) -> str:
        plain = f"{value:,.6g}" if not value or 1e-4 <= abs(value) < 1e6 else f"{value:.3g}"
        return plain.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")

    axis.set_major_formatter(text)
    axis.set_minor_locator(ticker.NullLocator())

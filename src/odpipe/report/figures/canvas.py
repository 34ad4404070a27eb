"""What all figures share: the style, the grid of panels, scales, the legend, and saving."""

import base64
import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from odpipe.report.wording import capital, printable

INK, MUTED, FAINT = "#1c2430", "#5b6675", "#e4e8ed"
# Okabe and Ito's colours, which colour-blind readers tell apart. Markers differ as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#999999")
MARKERS = "osD^vPX*"
MOST_VECTOR = 500  # more points than this go into the SVG as an image
_HANDLE = 2.4  # the length of a sample in the legend, in letters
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


Look: TypeAlias = dict[str, Any]  # keywords for a line
Box: TypeAlias = tuple[float, ...]  # left, top, width and height, in points


@dataclass(frozen=True)
class Picture:
    """A drawn figure, and where its parts are, so that a narrow page can stack them."""

    png: bytes
    svg: bytes
    size: tuple[float, float]
    body: Box  # all but the title and the case
    panels: list[Box]
    legend: list[Box]
    legend_title: str
    case: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


class Canvas:
    """A title and the case, then panels in rows, then one legend below them, clear of the data."""

    def __init__(self, panels: int, height: float = 0.0, columns: int = 0) -> None:
        """`height` is that of a row of panels, in inches."""
        columns = columns or min(panels, 3 if panels in (3, 5, 6) or panels > 8 else 2)
        rows = math.ceil(panels / columns)
        self._width = 6.4 if columns == 1 else 9.0
        self._height = rows * (height or (3.6 if panels == 1 else 2.9))
        self.letters = int((self._width / columns - 0.8) * 14)  # that fit across a panel
        self.figure = Figure((self._width, self._height), dpi=150)
        FigureCanvasAgg(self.figure)
        grid = self.figure.add_gridspec(rows, columns)
        self.panels = [self.figure.add_subplot(grid[divmod(k, columns)]) for k in range(panels)]
        self.colour_bars: dict[Axes, Axes] = {}
        self.legend: dict[str, Artist] = {}
        self.legend_title = ""
        self.case = ""

    def heading(self, panel: Axes, text: str, indent: int = 0) -> None:
        """`indent` is how many of its letters long labels on the left take away."""
        panel.set_title(wrapped(capital(text), self.letters - indent))

    def render(self, title: str) -> Picture:
        """As PNG and SVG, laid out once for both."""
        figure, width = self.figure, self._width
        heads = [
            (wrapped(title, int(9.5 * width)), {"size": 11.5, "weight": "bold"}, 1.25 * _LINE),
            (wrapped(self.case, int(14.5 * width), 5), {"size": 9, "color": MUTED}, 0.9 * _LINE),
        ]
        heights = [len(text.splitlines()) * line for text, _, line in heads]
        above, below = 0.12 + sum(heights), self._add_legend()
        total = self._height + above + below
        figure.set_size_inches(width, total)
        for (text, style, _), down in zip(heads, (0.1, 0.1 + heights[0]), strict=True):
            figure.text(0.1 / width, 1 - down / total, text, style, va="top", in_layout=False)
        area = (0.0, below / total, 1.0, self._height / total)
        ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08, rect=area).execute(figure)
        png, svg = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", metadata={"Software": None})
        panels, legend = self._parts()
        unsaid = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(svg, format="svg", metadata=unsaid)
        size = round(72 * width, 1), round(72 * total, 1)
        body = (0, round(72 * above, 1), size[0], round(72 * (total - above), 1))
        files, heading = (png.getvalue(), svg.getvalue()), capital(self.legend_title)
        return Picture(*files, size, body, panels, legend, heading, self.case)

    def _parts(self) -> tuple[list[Box], list[Box]]:
        """Where each panel was drawn, and each entry of the legend."""

        def box(*artists: Artist | None, left: float = 0.0, margin: float = 3.0) -> Box:
            drawn = Bbox.union([at for one in artists if one and (at := one.get_tightbbox())])
            x, y, width, height = np.array(drawn.bounds) * 72 / self.figure.dpi
            top = 72 * self.figure.get_figheight() - y - height
            edges = x - left - margin, top - margin, width + left + 2 * margin, height + 2 * margin
            return tuple(round(float(edge), 1) for edge in edges)

        texts = [text for legend in self.figure.legends for text in legend.get_texts()]
        return (
            [box(panel, self.colour_bars.get(panel)) for panel in self.panels],
            [box(text, left=9 * (_HANDLE + 0.8), margin=2) for text in texts],
        )

    def _add_legend(self) -> float:
        """The height that it takes, in inches."""
        if not self.legend:
            return 0.0
        labels = [shortened(label, int(12 * self._width)) for label in self.legend]
        fitting = max(1, int((self._width - 0.1) / (0.62 + 0.07 * max(map(len, labels)))))
        rows = math.ceil(len(labels) / fitting)
        legend = self.figure.legend(
            list(self.legend.values()),
            labels,
            loc="lower center",
            ncols=math.ceil(len(labels) / rows),
            title=shortened(capital(self.legend_title), 70),
            title_fontsize=9,
            columnspacing=1.6,
            handlelength=_HANDLE,
        )
        legend.set_in_layout(False)
        for sample in legend.get_lines():
            sample.set_markersize(max(sample.get_markersize(), 4))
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

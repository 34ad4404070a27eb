"""A quantity over two dimensions, with a cell for each case."""

import numpy as np
import xarray as xr
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from odpipe.report.figures import canvas as drawing
from odpipe.report.figures import scales
from odpipe.report.figures.canvas import INK, Canvas
from odpipe.report.figures.series import Picked, dimension_for, no_dimension
from odpipe.report.wording import number
from odpipe.specs.selections import FigureSpec

_MOST_CELLS = 300  # along a side; a page has no pixels for more
_LOG_SPAN = 30  # values that span a greater ratio get logarithmic colours


def draw(results: xr.DataTree, figure: FigureSpec) -> Canvas:
    x = dimension_for(results, figure, "x", taken=figure.y)
    y = dimension_for(results, figure, "y", taken=x)
    picked = Picked(results, figure, [x, y])
    panels = len(figure.quantities)
    canvas = Canvas(panels, 4.4 if panels == 1 else 3.5, min(panels, 2))
    for place, (panel, array) in enumerate(
        zip(canvas.panels, picked.series[0].arrays, strict=True)
    ):
        for key, dim in (("x", x), ("y", y)):
            if dim not in array.dims:
                raise no_dimension(key, dim, array)
            if array[dim].dtype.kind in "fiuM":
                array = array.sortby(dim)
            array = array.isel({dim: drawing.evenly(array.sizes[dim], _MOST_CELLS)})
        unit = picked.unit(place, typical=True)
        values = np.ma.masked_invalid(array.transpose(y, x).values / unit.size)
        canvas.heading(panel, picked.label(place))
        panel.set(xlabel=scales.coordinate_label(array[x]))
        panel.set(ylabel=scales.coordinate_label(array[y]))
        if not values.count():
            drawing.say_empty(panel)
            continue
        image = _paint(panel, values, upward=array[y].dtype.kind in "fiuM")
        bar = canvas.figure.colorbar(
            image, ax=panel, use_gridspec=False, label=unit.name, pad=0.02, aspect=28
        )
        canvas.colour_bars[panel] = bar.ax
        if isinstance(image.norm, colors.LogNorm):
            few = values.max() / values.min() < 1000
            bar.locator = ticker.LogLocator(subs=(1, 2, 5) if few else (1,))
            scales.plain_ticks(bar.ax.yaxis)
        scales.named_ticks(panel.xaxis, array[x], canvas.letters - 14)
        scales.named_ticks(panel.yaxis, array[y], 60)
        if values.shape[0] <= 14 and values.shape[1] * 7 <= canvas.letters - 14:
            _write_values(panel, image, values)
    picked.annotate(canvas)
    return canvas


def _paint(panel: Axes, values: np.ma.MaskedArray, upward: bool) -> AxesImage:
    """A case without an answer stays blank."""
    low, high = values.min(), values.max()
    scale, palette = colors.Normalize(low, high), "viridis"
    if low < 0 < high:
        scale, palette = colors.CenteredNorm(0, max(-low, high)), "RdBu_r"
    elif low > 0 and high > _LOG_SPAN * low:
        scale = colors.LogNorm(low, high)
    panel.grid(False)
    image = panel.imshow(values, palette, scale, aspect="auto", interpolation="nearest")
    panel.yaxis.set_inverted(not upward)
    return image


def _write_values(panel: Axes, image: AxesImage, values: np.ma.MaskedArray) -> None:
    brightness = image.to_rgba(values)[..., :3] @ [0.3, 0.59, 0.11]
    for (row, column), value in np.ma.ndenumerate(values):
        ink = "white" if brightness[row, column] < 0.5 else INK
        look = {"color": ink, "size": 8, "ha": "center", "va": "center"}
        panel.text(column, row, number(value), look, in_layout=False)

"""A finished figure as pixels and as SVG, in half the time that Matplotlib's own way takes.

A report sets the same few labels thousands of times, and Matplotlib measures each of them several
times a figure. Here a label is measured and rastered once, and no tick is measured at all.
"""

import math
from functools import lru_cache
from typing import Any, TextIO

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.offsetbox import OffsetBox
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

_Agg: Any = RendererAgg
_POINTS_PER_INCH = 72
_SVG_IMAGE_DPI = 110
_REMEMBERED = 2048
_MARGIN = 8
"""The pixels around a label's raster, for the parts of letters that overhang its box."""
_ROUNDING = 1e-10
"""A tick may lie this share of an axis beyond its end."""
_ROUNDS_EACH_TEXT = matplotlib.__version_info__ < (3, 11)
"""Such a Matplotlib rounds a text's place in its own way, which a kept raster misses by a pixel."""
_Extent = tuple[float, float, float]
"""A text's width, its height, and its descent below the baseline."""


@lru_cache(maxsize=_REMEMBERED)
def _extent(text: str, font: FontProperties, ismath: Any, dpi: float | None) -> _Extent:
    """In pixels, or without a `dpi` in points."""
    measurer = _Agg(1, 1, dpi) if dpi else text_to_path
    found: _Extent = measurer.get_text_width_height_descent(text, font, ismath)
    return found


@lru_cache(maxsize=_REMEMBERED)
def _raster(
    text: str, font: FontProperties, colour: tuple[float, ...], dpi: float
) -> tuple[NDArray[np.uint8], int]:
    """A level text's pixels, from the bottom row up, and the number of rows below its baseline."""
    width, height, descent = map(math.ceil, _extent(text, font, False, dpi))
    renderer = _Agg(width + 2 * _MARGIN, height + 2 * _MARGIN, dpi)
    context, below = renderer.new_gc(), descent + _MARGIN
    context.set_foreground(colour)
    renderer.draw_text(context, _MARGIN, renderer.height - below, text, font, 0)
    return np.array(renderer.buffer_rgba())[::-1].copy(), below


class _Raster(RendererAgg):
    """The Agg renderer, with a memory of the texts that any figure has set."""

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> _Extent:
        return _extent(s, prop.copy(), ismath, self.dpi)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90) or gc.get_alpha() != 1 or _ROUNDS_EACH_TEXT:
            _Agg.draw_text(self, gc, x, y, s, prop, angle, ismath, mtext)
            return
        image, below = _raster(s, prop.copy(), tuple(gc.get_rgb()), self.dpi)
        x, y = round(x), round(self.height - y)
        if angle:
            self.draw_image(gc, x + below - len(image), y - _MARGIN, np.rot90(image, -1).copy())
        else:
            self.draw_image(gc, x - _MARGIN, y - below, image)


def raster(width: int, height: int, dpi: float) -> Any:
    """A renderer of that many pixels."""
    return _Raster(width, height, dpi)  # type: ignore[no-untyped-call]


class _Vector(RendererSVG):
    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> _Extent:
        return _extent(s, prop.copy(), ismath, None)


class _PlainAxis(Artist):
    """In place of an axis whose label has a fixed place: one tick, moved to each of its values."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis = axis
        self.set(zorder=axis.get_zorder(), clip_on=False)

    def draw(self, renderer: Any) -> None:
        axis, scale = self._axis, self._axis.get_transform()
        values = axis.get_majorticklocs()
        low, high = np.sort(scale.transform(axis.get_view_interval()))
        slack, (tick,) = _ROUNDING * (high - low), axis.get_major_ticks(1)
        labels = axis.get_major_formatter().format_ticks(list(values))
        for value, at, label in zip(values, scale.transform(values), labels, strict=True):
            if low - slack <= at <= high + slack:
                tick.update_position(value)
                tick.label1.set_text(label)
                tick.label2.set_text(label)
                tick.draw(renderer)
        axis.label.draw(renderer)


def simplify_axis(axis: Any) -> None:
    """Draw an axis without measuring it. Its ticks must be alike, and its label placed by hand."""
    if axis.get_visible() and not len(axis.get_minorticklocs()):
        axis.axes.add_artist(_PlainAxis(axis))
        axis.set_visible(False)


def freeze_legend(legend: Legend) -> None:
    """Let each part of a finished legend be measured once, and not by every box around it."""
    box: Any
    for box in legend.findobj(OffsetBox):
        box.get_bbox = lru_cache(maxsize=1)(box.get_bbox)


def pixels(figure: Figure) -> NDArray[np.uint8]:
    """The figure as RGBA, from its top row down."""
    width, height = map(int, figure.bbox.size)
    renderer = raster(width, height, figure.dpi)
    figure.draw(renderer)
    return np.asarray(renderer.buffer_rgba())


def write_svg(figure: Figure, file: TextIO) -> None:
    """Write the figure as SVG. It is left at the resolution of that format."""
    figure.set_dpi(_POINTS_PER_INCH)
    (width, height), dpi = figure.get_size_inches(), _SVG_IMAGE_DPI
    size = width * _POINTS_PER_INCH, height * _POINTS_PER_INCH
    vector = _Vector(*size, file, image_dpi=dpi, metadata={"Date": None})  # type: ignore[no-untyped-call]
    renderer: Any = MixedModeRenderer(figure, width, height, dpi, vector)  # type: ignore[no-untyped-call]
    figure.draw(renderer)
    renderer.finalize()

"""A figure of equal panels. It is written whole, and cut into tiles that reflow on the page."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation, Transform
from PIL import Image

from ductref.simulator.storage import replacing

from ..plots.style import GREY, VERBATIM, grid_columns, legend_rows, short

Panel = Callable[..., Axes]
"""A plot function that lacks only its `ax`."""

_DPI = 140
"""A panel is then 546 pixels wide, and the page shows it at no more than 480."""
_LETTERS_PER_INCH = 14
_SVG_DPI = 110
"""The resolution of the maps' colours, which an SVG file holds as an image."""
# In inches. Fixed margins cost a fraction of the time that a layout engine takes.
_WIDTH, _HEADING = 3.9, 0.35
_LEFT, _RIGHT, _BELOW_AXES, _LEGEND_ROW = 0.6, 0.5, 0.5, 0.135
_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.edgecolor": GREY,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2.5,
    "ytick.major.pad": 2,
    "legend.frameon": False,
    "legend.loc": "upper center",
    "svg.fonttype": "none",
    "svg.hashsalt": "ductref",
}


class PanelImage(NamedTuple):
    """One panel as a PNG in base 64."""

    title: str
    data: str
    width: int
    height: int


class Picture(NamedTuple):
    """A figure as the page shows it. `name` is that of its files in figures/."""

    name: str
    caption: str
    tiles: list[PanelImage]


def draw(
    folder: Path,
    name: str,
    heading: str,
    panels: Sequence[Panel],
    caption: str = "",
    *,
    subheading: str = "",
    height: float = 1.9,
    labelled_y: bool = True,
) -> Picture:
    """Write figures/NAME.png and .svg. `height` is that of each panel's axes, in inches."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from font|.* does not support .* natively"
        )
        figure = Figure(figsize=(_WIDTH, height), dpi=_DPI)
        axes = [panel(ax=figure.add_axes((0, 0, 1, 1))) for panel in panels]
        boxes = _arrange(figure, axes, height, labelled_y)
        room = int(_LETTERS_PER_INCH * figure.get_figwidth())
        lines = "\n".join(short(line, room) for line in (heading, subheading) if line)
        corner = _shifted(figure, figure.transFigure, 0.12, -0.08)
        figure.text(0, 1, lines, transform=corner, va="top", color=GREY, **VERBATIM)
        figure.savefig(pixels := io.BytesIO(), format="rgba")
        with replacing(folder / "figures" / f"{name}.svg") as draft:
            figure.savefig(draft, format="svg", dpi=_SVG_DPI, metadata={"Date": None})
    image = Image.frombytes("RGBA", figure.canvas.get_width_height(), pixels.getvalue())
    image = _with_palette(image.convert("RGB"))
    with replacing(folder / "figures" / f"{name}.png") as draft:
        image.save(draft, "png", dpi=(_DPI, _DPI))
    tiles = [
        _tile(image.crop(box), ax.get_title("left")) for ax, box in zip(axes, boxes, strict=True)
    ]
    return Picture(name, caption, tiles)


def _arrange(
    figure: Figure, axes: Sequence[Axes], height: float, labelled_y: bool
) -> list[tuple[int, int, int, int]]:
    """Size the figure and place its panels. Gives the box of each, in pixels from the top left."""
    columns = grid_columns(len(axes))
    above = 0.65 if any(ax.child_axes for ax in axes) else 0.3
    labels = [[t.get_text() for t in box.get_texts()] for ax in axes if (box := ax.get_legend())]
    below = _BELOW_AXES + _LEGEND_ROW * max(map(legend_rows, labels), default=0)
    cell = math.ceil((above + height + below) * 20) / 20
    size = np.array([columns * _WIDTH, math.ceil(len(axes) / columns) * cell + _HEADING])
    figure.set_size_inches(*(size + 1e-6))
    left, right = (_LEFT, _RIGHT) if labelled_y else (0.2, 0.2)
    bars = (other for other in figure.axes if other not in axes)
    boxes = []
    for index, ax in enumerate(axes):
        x, y = index % columns * _WIDTH, _HEADING + index // columns * cell
        boxes.append(
            (round(x * _DPI), round(y * _DPI), round((x + _WIDTH) * _DPI), round((y + cell) * _DPI))
        )
        bottom, width = size[1] - y - above - height, _WIDTH - left - right
        if any(collection.colorbar for collection in ax.collections):
            width -= 0.3
            bar = next(bars)
            bar.set_box_aspect(None)
            _place(bar, size, x + left + width + 0.07, bottom, 0.1, height)
            bar.yaxis.set_label_coords(1, 0.5, _shifted(figure, bar.transAxes, 0.42, 0))
        _place(ax, size, x + left, bottom, width, height)
        _place_labels(figure, ax, above, _WIDTH / 2 - left)
    return boxes


def _place(ax: Axes, size: Any, x: float, y: float, width: float, height: float) -> None:
    ax.set_position((x / size[0], y / size[1], width / size[0], height / size[1]))


def _place_labels(figure: Figure, ax: Axes, above: float, middle: float) -> None:
    """Put labels at fixed distances, which saves measuring every tick, and the legend below."""
    ax.set_title(ax.get_title("left"), loc="left", pad=72 * (above - 0.2), **VERBATIM)
    ax.xaxis.set_label_coords(0.5, 0, _shifted(figure, ax.transAxes, 0, -0.23))
    ax.yaxis.set_label_coords(0, 0.5, _shifted(figure, ax.transAxes, -0.42, 0))
    for second in ax.child_axes:  # It stands above the panel or on its right.
        second.xaxis.set_label_coords(0.5, 1, _shifted(figure, ax.transAxes, 0, 0.25))
        second.yaxis.set_label_coords(1, 0.5, _shifted(figure, ax.transAxes, 0.36, 0))
    if legend := ax.get_legend():
        legend.set_bbox_to_anchor((0, 0), _shifted(figure, ax.transAxes, middle, -0.35))


def _shifted(figure: Figure, base: Transform, right: float, up: float) -> Transform:
    return base + ScaledTranslation(right, up, figure.dpi_scale_trans)


def _with_palette(image: Image.Image) -> Image.Image:
    """The image in 256 colours, a third of the bytes, with its background kept white."""
    small = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = np.reshape(small.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 252] = 255
    small.putpalette(palette.astype(np.uint8).tobytes())
    return small


def _tile(image: Image.Image, title: str) -> PanelImage:
    buffer = io.BytesIO()
    image.save(buffer, "png")
    return PanelImage(title, base64.b64encode(buffer.getvalue()).decode(), *image.size)

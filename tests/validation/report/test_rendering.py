"""The report's own way of drawing gives the picture that Matplotlib's does."""

import io
import re

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ductref.validation.plots import style
from ductref.validation.report.rendering import freeze_legend, pixels, simplify_axis, write_svg


def figure(*, simplified):
    made = Figure(figsize=(4, 3), dpi=160)
    ax = made.add_axes((0.2, 0.2, 0.7, 0.6))
    style.along(ax, "x", np.array([3e-4, 10]), 2.0)
    style.log_y(ax, 0.05, 200, "gj|error|")
    ax.grid(axis="x")
    style.legend(ax, [(ax.plot([0.01, 1], [1, 9])[0], "$5 or $6")])
    for axis, place in ((ax.xaxis, (0.5, -0.2)), (ax.yaxis, (-0.2, 0.5))):
        axis.set_label_coords(*place)
    ax.child_axes[0].xaxis.set_label_coords(0.5, 1.2, ax.transAxes)
    if simplified:
        for axis in (ax.xaxis, ax.yaxis, ax.child_axes[0].xaxis):
            simplify_axis(axis)
        freeze_legend(ax.get_legend())
    return made


def test_no_ink_is_lost_gained_or_moved_by_a_whole_pixel():
    canvas = FigureCanvasAgg(figure(simplified=False))
    canvas.draw()
    images = np.asarray(canvas.buffer_rgba()), pixels(figure(simplified=True))
    usual, own = (gaussian_filter(255 - image[..., :3].mean(axis=-1), 2) for image in images)
    # Blurred, the darkest line is 156, and a shift of all by one pixel makes a difference of 33.
    assert np.abs(own - usual).max() < 30
    assert abs(own.sum() / usual.sum() - 1) < 0.02


def test_the_svg_has_the_same_shapes_in_the_same_places():
    usual, own = io.StringIO(), io.StringIO()
    figure(simplified=False).savefig(usual, format="svg")
    write_svg(figure(simplified=True), own)
    placed = [
        sorted(re.findall(r'(?:transform|viewBox| x| y| d)="[^"]*"', file.getvalue()))
        for file in (usual, own)
    ]
    assert len(placed[0]) > 50
    assert placed[0] == placed[1]

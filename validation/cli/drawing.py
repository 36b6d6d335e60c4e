"""These functions draw the figures that --plot asks for."""

from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from ductref.cases import InputError
from ductref.cases.quantities import QUANTITIES
from ductref.simulator.storage import replacing

from ..plots.curves import curve, profiles
from ..plots.errors import error_curve
from ..plots.maps import error_map
from ..plots.orders import convergence
from ..plots.points import at_one_station
from ..plots.sweeps import valid_region

_DOTS_PER_INCH = 130
"""At this resolution the widest figure, of 12 inches, still fits across a screen."""


def draw_scores(scores: xr.Dataset, path: str) -> None:
    """Draw the error along the duct, beside the first quantity's curve or error map."""
    first = next(name for name in QUANTITIES if f"{name}_error" in scores)
    if not (dims := QUANTITIES[first].dims):
        raise InputError(f"{first} is one number, so there is no curve to plot; sweep it instead")
    figure = Figure((12, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    field = profiles if at_one_station(scores, first) else error_map
    (field if len(dims) == 2 else curve)(scores, first, ax=left)
    error_curve(scores, ax=right)
    _write(figure, path)


def draw_convergence(result: dict[str, Any], path: str) -> None:
    """Draw the error against the grid spacing."""
    figure = Figure((6.5, 4.5), layout="constrained")
    convergence(result, ax=figure.subplots())
    _write(figure, path)


def draw_sweep(swept: xr.Dataset, path: str) -> None:
    """Draw where a sweep's model is valid."""
    figure = Figure((6.5, 4.8), layout="constrained")
    if legend := valid_region(swept, ax=figure.subplots()).get_legend():
        legend.set_loc("upper center")
        legend.set_bbox_to_anchor((0.5, -0.15))
    _write(figure, path)


def _write(figure: Figure, path: str) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)

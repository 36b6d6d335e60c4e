"""The single figures that commands write on request."""

from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from ductref.cases.notation import QUANTITIES
from ductref.simulator.storage import replacing

from .plots.curves import curve
from .plots.errors import error_curve
from .plots.maps import error_map
from .plots.orders import convergence


def draw_scores(scores: xr.Dataset, path: str) -> None:
    """The error along the duct, beside the first quantity's curve or error map."""
    figure = Figure((12, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    first = next(name for name in QUANTITIES if f"{name}_error" in scores)
    (error_map if len(QUANTITIES[first].dims) == 2 else curve)(scores, first, ax=left)
    error_curve(scores, ax=right)
    _write(figure, path)


def draw_convergence(result: dict[str, Any], path: str) -> None:
    """Error against spacing."""
    figure = Figure((6.5, 4.5), layout="constrained")
    convergence(result, ax=figure.subplots())
    _write(figure, path)


def _write(figure: Figure, path: str) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=130)

"""The figures that --plot asks for."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ductref.cases import Case, InputError, layout
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import Reference
from ductref.simulator.solver import OutOfTime
from ductref.simulator.storage import replacing

from ..plots.curves import curve, profiles
from ..plots.datasets import at_one_station, drawable, spread
from ..plots.errors import change_curve, convergence, error_curve
from ..plots.fits import fit_errors
from ..plots.maps import error_map
from ..plots.solutions import FEW_STATIONS, solution
from ..plots.style import GREY, VERBATIM, grid_columns, short
from ..plots.sweeps import valid_region

_DOTS_PER_INCH = 130
"""At this resolution the widest figure, of 13 inches, still fits across a screen."""
_EVEN_STATIONS = 201
"""With these, a heater's edge is drawn to within half a percent of the duct's length."""


def draw_solution(reference: Reference, solved: xr.Dataset, path: str) -> None:
    """Draw the field, the profiles and the curves of a reference, whose dataset is `solved`."""
    case = reference.case
    to_scale = case.across and case.physical and case.physical.length
    if to_scale and solved.sizes[case.dims[0]] >= FEW_STATIONS:
        with suppress(OutOfTime):
            solved = _between_stations(reference).assign_attrs(solved.attrs)
    _write(solution(solved, figure=Figure()), path)


def _between_stations(reference: Reference) -> xr.Dataset:
    """A duct at even stations as well as at its own.

    Its own crowd at the inlet. Drawn to scale, they would show a heater's edge as a long ramp.
    """
    own, along = reference.case.coordinates, reference.case.dims[0]
    x = own[along]
    even = np.linspace(min(x[0], 0), max(x[-1], 0), _EVEN_STATIONS)[1:-1]
    # The solution holds no nearer to the corner at x = 0 than its own stations are.
    even = even[np.abs(even) > np.abs(x[x != 0]).min()]
    axes = {dim: stations[spread(stations.size)] for dim, stations in own.items()}
    axes[along] = np.union1d(axes[along], even)
    case = reference.case.replace(**axes, gate=None)
    values = {
        name: reference.at(name, *np.ix_(*(axes[dim] for dim in case.dims_of(name)))).value
        for name in case.quantities
    }
    return layout.result(case, "reference solution", values)


def draw_scores(case: Case, scores: xr.Dataset, path: str) -> None:
    """Draw the error along the duct, beside the first quantity's curve or error map."""
    first = next(name for name in QUANTITIES if f"{name}_error" in scores)
    if not (dims := case.dims_of(first)):
        raise InputError(f"{first} is one number, so there is no curve to plot; sweep it instead")
    figure = Figure((12, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    field = profiles if at_one_station(scores, first) else error_map
    (field if len(dims) > 1 else curve)(scores, first, ax=left)
    error_curve(scores, ax=right)
    _write(figure, path)


def draw_convergence(result: dict[str, Any], path: str) -> None:
    """Draw the error against the grid spacing."""
    figure = Figure((6.5, 4.5), layout="constrained")
    convergence(result, ax=figure.subplots())
    _write(figure, path)


def draw_fit(result: dict[str, Any], path: str) -> None:
    """Draw a formula's error before and after the fit, and the latter alone."""
    figure = Figure((12, 5), layout="constrained")
    figure.suptitle(short(result["formula"], 120), **VERBATIM)
    for ax, start in zip(figure.subplots(1, 2), (True, False), strict=True):
        if legend := fit_errors(result, start=start, ax=ax).get_legend():
            legend.set(loc="upper center", bbox_to_anchor=(0.5, -0.17))
    _write(figure, path)


def draw_sweep(swept: xr.Dataset, path: str) -> None:
    """Draw where a sweep's model is valid."""
    figure = Figure((6.5, 4.8), layout="constrained")
    if legend := valid_region(swept, ax=figure.subplots()).get_legend():
        legend.set(loc="upper center", bbox_to_anchor=(0.5, -0.15))
    _write(figure, path)


def draw_assumptions(case: Case, costs: xr.Dataset, path: str) -> None:
    """Draw the change of each quantity that some assumption changes, in two or three columns."""
    if not (names := drawable(costs, "change")):
        raise InputError("this quantity is one number, so there is no curve to plot")
    changed = [
        name
        for name in names
        if not (abs(costs[f"{name}_change"]) <= costs[f"{name}_change_uncertainty"]).all()
    ] or names
    panels = [
        (name, dim) for name in changed for dim in case.dims_of(name) if dim not in case.across
    ]
    columns = grid_columns(len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure((max(4 * columns, 6.5), 3.6 * rows + 0.9), layout="constrained")
    entries: dict[str, Artist] = {}
    for number, (name, dim) in enumerate(panels, 1):
        ax = change_curve(costs, name, along=dim, ax=figure.add_subplot(rows, columns, number))
        if legend := ax.get_legend():  # The panels share one, and say only what is undefined.
            labels = [text.get_text() for text in legend.get_texts()]
            entries |= {
                label.partition(":")[0]: handle
                for label, handle in zip(labels, legend.legend_handles, strict=True)
                if handle
            }
            legend.remove()
            if undefined := [label for label in labels if label.endswith("undefined")]:
                said = "\n".join(undefined).replace(": ", ":\n")
                ax.text(0.03, 0.03, said, transform=ax.transAxes, color=GREY, size="small")
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=2, frameon=False)
    _write(figure, path)


def _write(figure: Figure, path: str) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)

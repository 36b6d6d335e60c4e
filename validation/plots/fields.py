"""A solution's field, as a map and as profiles."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from . import shown, style
from .mesh import paint
from .points import Indices, Points, solved_quantity, spread

_PROFILES = 5
_BANDS = 22


def solution_map(
    result: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Map a solution's field, in real units where the case has them.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `evaluate` returned.
    quantity : str, optional
        "theta", "axial_velocity", "fluid" or "wall". By default, the first that the result has.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result is not of one case, or holds no such field.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.simulator import solve
    >>> solution_map(solve("regenerator"), "wall", ax=Figure().subplots()).get_title("left")
    'Field of wall'
    """
    name = solved_quantity(result, quantity, field=True)
    result, (first, second) = shown.thinned(result), QUANTITIES[name].dims
    field = shown.variable(result, name)
    ax = style.titled(ax, f"Field of {field.name}")
    along, across = shown.horizontal(ax, result, first), shown.vertical(ax, result, second)
    kept = (along.values > 0) | (ax.get_xscale() != "log")
    at, values = along.values[kept], field.values[kept]
    if not np.isfinite(values).any():
        style.remark(ax, "no value is defined")
        return ax
    levels = _levels(values[np.isfinite(values)], stretched=ax.get_xscale() != "linear")
    values = np.clip(values, levels[0] + 1e-6 * (levels[1] - levels[0]), levels[-1])
    colours: dict[str, Any] = {"cmap": colormaps["plasma"], "norm": BoundaryNorm(levels, 256)}
    if min(values.shape) < shown.FEW:
        drawn = paint(ax, Points({first: at, second: across.values}, values), **colours)
    else:
        drawn = ax.contourf(at, across.values, values.T, levels, **colours)
    bar = ax.figure.colorbar(drawn, ax=ax, fraction=0.05, pad=0.02, label=field.titled(field.name))
    even = np.allclose(np.diff(levels), levels[1] - levels[0], atol=0)
    bar.locator = MaxNLocator(8, steps=[1, 2, 5, 10]) if even else FixedLocator(levels.tolist())
    bar.formatter = FuncFormatter(lambda value, _: f"{value:.8g}")
    bar.minorticks_off()
    return ax


def _levels(values: Array, *, stretched: bool) -> Array:
    """Round values between which the colour is constant."""
    low, high = values.min(), values.max()
    if not shown.is_varying(values):
        return np.asarray(low + (abs(low) or 1.0) * np.array([-0.05, 0.05]))
    noise = 1e-6 * (high - low)
    if stretched and abs(low) < noise and np.median(values) < high / 30:
        # Under a flux theta grows as x, so even steps would leave a logarithmic axis blank.
        steps = np.outer(10 ** (np.ceil(np.log10(high)) + np.arange(-5, 1)), [1, 2, 5]).ravel()
        return np.append(0.0, steps[: np.searchsorted(steps, high - noise) + 1][-12:])
    locator = MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10])
    return np.asarray(locator.tick_values(low + noise, high - noise))


def solution_profiles(
    result: xr.Dataset,
    quantity: str | None = None,
    *,
    along: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot up to five profiles of a solution's field, in real units where the case has them.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `evaluate` returned. Choose the stations with `sel`, if you wish.
    quantity : str, optional
        "theta", "axial_velocity", "fluid" or "wall". By default, the first that the result has.
    along : {"y", "x", "eta", "xi"}, optional
        The horizontal axis. By default y in a duct, and eta in a regenerator.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result is not of one case, or holds no such field, or that lacks `along`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.simulator import solve
    >>> ax = solution_profiles(solve("regenerator"), along="xi", ax=Figure().subplots())
    >>> ax.get_title("left")
    'Profiles of fluid'
    """
    name = solved_quantity(result, quantity, field=True)
    dims = QUANTITIES[name].dims
    if (along := along or dims[1]) not in dims:
        raise InputError(f"{name} can be drawn along {' or '.join(dims)}, not {along}")
    result = shown.thinned(result)
    field, stations = shown.variable(result, name), shown.coordinate(result, dims[along == dims[0]])
    rows = field.values.T if along == dims[0] else field.values
    ax = style.titled(ax, f"{'History' if along == 'eta' else 'Profiles'} of {field.name}")
    at = shown.horizontal(ax, result, along).values
    chosen = _telling(rows, stations) if along == "y" else spread(len(rows), _PROFILES)
    entries: list[tuple[Artist, str]] = []
    for number, index in enumerate(chosen):
        (line,) = ax.plot(at, rows[index], color=style.COLOURS[number], linewidth=1.4)
        line.set(linestyle=style.DASHES[number], marker="o" * (at.size < shown.FEW), markersize=4)
        entries.append((line, stations.stated(index)))
    shown.linear_values(ax, rows[chosen][np.isfinite(rows[chosen])])
    ax.set_ylabel(field.titled(field.name))
    style.legend(ax, entries)
    return ax


def _telling(rows: Array, stations: shown.Shown) -> Indices:
    """The stations between which a duct's profile changes its shape by equal amounts.

    The last station of a real duct is among them, since that is its outlet.
    """
    if len(rows) <= _PROFILES:
        return np.arange(len(rows))
    steps = np.nan_to_num(np.diff(rows, axis=0))
    change = np.r_[0, np.cumsum(steps.std(axis=1))]
    if change[-1] <= 1e-6 * np.abs(np.nan_to_num(rows)).max():
        return spread(len(rows), _PROFILES)
    shares = (np.arange(_PROFILES) + 0.5) / _PROFILES
    chosen = np.searchsorted(change, shares * change[-1])
    if stations.unit:
        chosen[-1] = len(rows) - 1
    return np.unique(chosen)

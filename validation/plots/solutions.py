"""Plots of a solution, in real units where it has them: its fields, profiles and curves."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ductref.cases import InputError
from ductref.cases.dimensional.apparatus import Scale
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import TwoWalls
from ductref.cases.quantities import QUANTITIES

from . import axes, style
from .datasets import (
    Indices,
    PlotPoints,
    case_of,
    check_dataset,
    choose,
    coordinates_of,
    dims_of,
    spread,
    x_per_x_star,
)
from .maps import colour_bar, paint

FEW_STATIONS = 8
"""With fewer stations than this, a map has cells in place of contours."""
_PROFILES, _COLOUR_BANDS = 5, 22
_SPIKE = 0.01
"""The share of a linear axis, at the inlet, in which a curve may leave the plot."""
_POLE = 10
"""Nu has a pole where the wall crosses the bulk, so a linear axis ends at this many medians."""
_PANEL_INCHES = 4.3, 4.1
_ORIGINS = {"wall": "inner wall", "surface": "free surface"}


class _CurveFamily(NamedTuple):
    """Functions of x that share an axis."""

    title: str
    members: tuple[str, ...]
    symbol: str = ""
    """The axis's label, if they are drawn dimensionless even in a real case."""


_NUSSELT = ("nusselt", "nusselt_mean", "other_nusselt", "other_nusselt_mean")
_FAMILIES = (
    _CurveFamily("Bulk and boundary", ("bulk", "boundary", "other_boundary")),
    _CurveFamily("Flux, in magnitude", ("flux", "other_flux")),
    _CurveFamily("Nusselt number", _NUSSELT, "Nu"),
    _CurveFamily("Friction", ("friction", "friction_apparent"), "Fanning f Re"),
    _CurveFamily("Pressure drop", ("pressure_drop",)),
)


class _Shown(NamedTuple):
    """A variable or a coordinate, with its name and its values in the unit that is drawn."""

    name: str
    values: Array
    unit: str = ""


def solution(result: xr.Dataset, *, figure: Figure | None = None) -> Figure:
    """Draw all of a solution, as `ductref solve --plot` does: its field, profiles and curves.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `evaluate` returned. Only the quantities that it holds get a panel.
    figure : matplotlib.figure.Figure, optional
        An empty figure, which is resized to fit the panels. By default, a new pyplot figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure drawn on.

    Raises
    ------
    InputError
        If the result is not of one case, or holds nothing but single numbers.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.simulator import solve
    >>> solution(solve("regenerator"), figure=Figure()).axes[0].get_title("left")
    'Field of fluid'
    """
    first = _quantity_to_plot(result, None)
    if not (panels := solution_panels(result)):
        _quantity_to_plot(result, first, rank=2)  # This says that it has too many coordinates.
    # The first map takes two places, if that fills the last row.
    wide = int(panels[0].func is solution_map and len(panels) % 3 == 2 and len(panels) > 2)
    columns = style.grid_columns(len(panels))
    rows = math.ceil((len(panels) + wide) / columns)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(max(_PANEL_INCHES[0] * columns, 6.5), _PANEL_INCHES[1] * rows + 0.4)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.06)
    for number, panel in enumerate(panels, 1):
        place = (1, 1 + wide) if number == 1 else number + wide
        if legend := panel(ax=figure.add_subplot(rows, columns, place)).get_legend():
            legend.set(loc="upper center", bbox_to_anchor=(0.5, -0.2), frame_on=False)
    figure.suptitle(_heading(result, int(10 * figure.get_figwidth())), **style.VERBATIM)
    return figure


def solution_panels(result: xr.Dataset) -> list[partial[Axes]]:
    """The plots that a result's quantities and stations allow. Each lacks only its `ax`."""
    panels: dict[object, partial[Axes]] = {}
    for name in _quantities(result):
        dims = dims_of(result, name)
        if len(dims) == 1:
            panels[_family_of(name)] = partial(solution_curves, result, quantity=name)
        if len(dims) != 2:
            continue
        varying = [dim for dim in dims[::-1] if result.sizes[dim] > 1]
        if len(varying) == 2 and name != "axial_velocity":
            panels[name] = partial(solution_map, result, quantity=name)
        in_a_duct = coordinates_of(result)[dims[1]].role == "across"
        for dim in (varying[:1] if in_a_duct else varying) or dims[1:]:
            panels[name, dim] = partial(solution_profiles, result, quantity=name, along=dim)
    return list(panels.values())


def _heading(result: xr.Dataset, room: int) -> str:
    """The case's title, its single numbers, what is not drawn, and any missed accuracy."""
    notes = []
    for name in _quantities(result):
        if not (dims := dims_of(result, name)):
            number = _variable(result, name)
            notes.append(f"{number.name} = {number.values:.4g} {number.unit}".strip())
        elif len(dims) > 2:
            notes.append(f"{name}({', '.join(dims)}) is not drawn")
    if "shortfall" in result.attrs:
        notes.append("the accuracy that was asked for is not met")
    title = style.short(str(result.attrs.get("title", "")), room)
    return "\n".join(filter(None, [title, "; ".join(notes)]))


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
    name = _quantity_to_plot(result, quantity, rank=2)
    result, (first, second) = _thinned(result), dims_of(result, name)
    field = _variable(result, name)
    ax = style.titled(ax, f"Field of {field.name}")
    along, across = _set_axis(ax, result, first), _set_axis(ax, result, second, vertical=True)
    kept = (along > 0) | (ax.get_xscale() != "log")
    at, values = along[kept], field.values[kept]
    if not np.isfinite(values).any():
        style.remark(ax, "no value is defined")
        return ax
    levels = _levels(values[np.isfinite(values)], stretched=ax.get_xscale() != "linear")
    values = np.clip(values, levels[0] + 1e-6 * (levels[1] - levels[0]), levels[-1])
    colours: dict[str, Any] = {"cmap": colormaps["plasma"], "norm": BoundaryNorm(levels, 256)}
    if min(values.shape) < FEW_STATIONS:
        drawn = paint(ax, PlotPoints({first: at, second: across}, values), **colours)
    else:
        drawn = ax.contourf(at, across, values.T, levels, **colours)
    bar = colour_bar(ax, drawn, style.with_unit(field.name, field.unit))
    even = np.allclose(np.diff(levels), levels[1] - levels[0], atol=0)
    bar.locator = MaxNLocator(8, steps=[1, 2, 5, 10]) if even else FixedLocator(levels.tolist())
    bar.formatter = FuncFormatter(lambda value, _: axes.number(value, log=False))
    bar.minorticks_off()
    return ax


def _levels(values: Array, *, stretched: bool) -> Array:
    """Round values between which the colour is constant."""
    low, high = values.min(), values.max()
    if not _is_varying(values):
        return np.asarray(low + (abs(low) or 1.0) * np.array([-0.05, 0.05]))
    noise = 1e-6 * (high - low)
    if stretched and abs(low) < noise and np.median(values) < high / 30:
        # Under a flux theta grows as x, so even steps would leave a logarithmic axis blank.
        steps = np.outer(10 ** (np.ceil(np.log10(high)) + np.arange(-5, 1)), [1, 2, 5]).ravel()
        return np.append(0.0, steps[: np.searchsorted(steps, high - noise) + 1][-12:])
    locator = MaxNLocator(_COLOUR_BANDS, steps=[1, 2, 2.5, 5, 10])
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
    name = _quantity_to_plot(result, quantity, rank=2)
    dims = dims_of(result, name)
    if (along := along or dims[1]) not in dims:
        raise InputError(f"{name} can be drawn along {' or '.join(dims)}, not {along}")
    result, role = _thinned(result), coordinates_of(result)[along].role
    field = _variable(result, name)
    rows, other = (field.values.T, dims[1]) if along == dims[0] else (field.values, dims[0])
    ax = style.titled(ax, f"{'History' if role == 'time' else 'Profiles'} of {field.name}")
    at, stations = _set_axis(ax, result, along), _coordinate(result, other)
    chosen = spread(len(rows), _PROFILES)
    if role == "across":
        chosen = _by_change_of_shape(rows, with_last=bool(stations.unit))
    entries: style.Entries = []
    for number, index in enumerate(chosen):
        label = f"{stations.name} = {stations.values[index]:.4g} {stations.unit}".strip()
        entries.append((style.draw_line(ax, at, rows[index], number), label))
    drawn = rows[chosen]
    _linear_values(ax, drawn[np.isfinite(drawn)], style.with_unit(field.name, field.unit))
    style.legend(ax, entries)
    return ax


def _by_change_of_shape(rows: Array, *, with_last: bool) -> Indices:
    """The stations between which a duct's profile changes its shape by equal amounts.

    A real duct is drawn `with_last`, since that station is its outlet.
    """
    change = np.r_[0, np.cumsum(np.nan_to_num(np.diff(rows, axis=0)).std(axis=1))]
    if len(rows) <= _PROFILES or change[-1] <= 1e-6 * np.abs(np.nan_to_num(rows)).max():
        return spread(len(rows), _PROFILES)
    chosen = np.searchsorted(change, (np.arange(_PROFILES) + 0.5) / _PROFILES * change[-1])
    if with_last:
        chosen[-1] = len(rows) - 1
    return np.unique(chosen)


def solution_curves(
    result: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot a solution's function of x with those of its kind, in real units where it has them.

    Nu comes with its mean and the other wall's, and with a second axis for h. `bulk` comes with
    the boundary's value. A grey band shows where the first curve is undefined.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `evaluate` returned.
    quantity : str, optional
        A quantity of x alone. By default the local Nu, or else the first that the result has.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the result is not of one case, or holds no such function of x.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.analytic import evaluate
    >>> solution_curves(evaluate("hausen", "pipe"), ax=Figure().subplots()).get_ylabel()
    'Nu'
    """
    asked = _quantity_to_plot(result, quantity, rank=1)
    family = _family_of(asked)
    result, names = _thinned(result), [name for name in family.members if name in result]
    curves = [
        _Shown(name, result[name].values) if family.symbol else _variable(result, name)
        for name in names
    ]
    title, symbol = family.title, family.symbol or _symbol(curves[0])
    if family.members == _NUSSELT and _is_mass_transfer(result):
        title, symbol = "Sherwood number", "Sh"
    ax = style.titled(ax, title)
    at = _set_axis(ax, result, dims_of(result, asked)[0])
    _scale_values(ax, at, curves, family, symbol)
    ax.grid(color=style.PALE, linewidth=0.5)
    entries: style.Entries = []
    for number, (name, curve) in enumerate(zip(names, curves, strict=True)):
        finite = np.isfinite(curve.values)
        hidden = (curve.values <= 0) & (ax.get_yscale() == "log")
        line = style.draw_line(ax, at, np.where(finite & ~hidden, curve.values, np.nan), number)
        unseen = ": undefined" if not finite.any() else ": 0" if hidden[finite].all() else ""
        entries.append((line, curve.name + _wall_of(result, name) + unseen))
    if family.symbol:
        _add_coefficient_axis(ax, result, names)
    style.legend(ax, entries + _shade_undefined(ax, at, curves[0].values))
    return ax


def _is_mass_transfer(result: xr.Dataset) -> bool:
    scale = case.scales.get("theta") if (case := case_of(result)) else None
    return "k_c" in result or bool(scale and scale.units != "K")


def _family_of(name: str) -> _CurveFamily:
    own = _CurveFamily(QUANTITIES[name].long_name.capitalize(), (name,))
    return next((family for family in _FAMILIES if name in family.members), own)


def _symbol(curve: _Shown) -> str:
    """What a curve is a value of, with the unit: T for T_bulk, heat_flux for other_heat_flux."""
    name = curve.name.removeprefix("other_")
    if name in ("bulk", "boundary"):
        return "theta"
    return style.with_unit(name[0] if name[1:2] == "_" else name, curve.unit)


def _wall_of(result: xr.Dataset, name: str) -> str:
    """In brackets, which of two walls a quantity belongs to; or nothing."""
    walls = case.posed if (case := case_of(result)) else None
    if not isinstance(walls, TwoWalls) or name == "bulk" or "other_flux" not in walls.quantities:
        return ""
    at_one = bool(walls.geometry.exchange_at) != name.startswith("other_")
    return f" ({walls.sides[at_one]})"


def _scale_values(
    ax: Axes, at: Array, curves: list[_Shown], family: _CurveFamily, label: str
) -> None:
    """Scale the vertical axis. Over a logarithmic x it is logarithmic too, if that shows more."""
    magnitudes = QUANTITIES[family.members[0]].error_kind == "relative"
    to_scale, seen = ax.get_xscale() == "linear", np.ones(at.size, bool)
    if to_scale and magnitudes and at.size >= FEW_STATIONS:
        seen = np.abs(at) >= _SPIKE * np.ptp(at)
    each = [curve.values[seen & np.isfinite(curve.values)] for curve in curves]
    values, first = np.concatenate(each), next((own for own in each if own.any()), each[0])
    if not to_scale and first.size and first.min() >= 0:
        manyfold = first.max() > 8 * first.min()
        growing = not curves[0].unit and first[-1] > 30 * np.median(first)
        if (manyfold if magnitudes else growing) and first[0] > 0:
            # The other wall's curve can start from zero, and a flux can decay without limit.
            low = max(values[values > 0].min(), first.min() / 30, first.max() * 1e-6)
            axes.log_y(ax, low / 1.3, values.max() * 1.3, label)
            ax.yaxis.set_minor_locator(LogLocator(subs="auto"))
            ax.yaxis.set_minor_formatter(NullFormatter())
            return
    if family.members == _NUSSELT and values.any():
        values = np.minimum(values, _POLE * np.median(values[values > 0]))
    _linear_values(ax, np.r_[values, 0.0] if magnitudes and to_scale else values, label)


def _linear_values(ax: Axes, values: Array, label: str) -> None:
    """Scale a linear vertical axis to the values. Rounding noise on a constant is not magnified."""
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    axes.linear_y(ax, low, high, high - low if _is_varying(values) else abs(high) or 1.0, label)


def _is_varying(values: Array) -> bool:
    """Whether finite values differ by more than a plot should show."""
    return bool(values.size and np.ptp(values) > 1e-6 * np.abs(values).max())


def _add_coefficient_axis(ax: Axes, result: xr.Dataset, names: list[str]) -> None:
    """Put h on the right of Nu, if the result has it. The two are in proportion."""
    for name in names:
        real, plain = _variable(result, name), result[name].values
        if real.name != name and (known := np.flatnonzero(plain > 0)).size:
            symbol = real.name.removeprefix("other_").removesuffix("_mean")
            ratio = real.values[known[-1]] / plain[known[-1]]
            axes.second_axis(ax, "right", style.with_unit(symbol, real.unit), ratio)
            return


def _shade_undefined(ax: Axes, at: Array, values: Array) -> style.Entries:
    """Shade each run of stations at which a curve is undefined, unless that is all of them."""
    undefined = ~np.isfinite(values) & (at != 0)
    if not (undefined[1:] & undefined[:-1]).any() or undefined.all():
        return []
    band = ax.fill_between(
        at, 0, 1, undefined.tolist(), transform=ax.get_xaxis_transform(), color=style.PALE
    )
    return [(band, "undefined")]


def _quantities(result: xr.Dataset) -> list[str]:
    """The quantities of one case's result."""
    check_dataset(result)
    names, coordinates = [q for q in QUANTITIES if q in result.data_vars], coordinates_of(result)
    picked = [dim for dim in coordinates if dim in result.coords and not result[dim].ndim]
    if any(coordinates[dim].role != "across" for dim in picked) or any(
        dim not in coordinates for name in names for dim in result[name].dims
    ):
        raise InputError(
            "this plot is for one case, with all of its coordinates; choose a sweep's case with "
            "sel, and a single station with a list, as in sel(x=[0.1])"
        )
    return names


def _quantity_to_plot(result: xr.Dataset, quantity: str | None, rank: int | None = None) -> str:
    names = [name for name in _quantities(result) if dims_of(result, name)]
    return choose(result, names, quantity, "the values", rank)


def _thinned(result: xr.Dataset) -> xr.Dataset:
    """The result at no more stations than can be told apart."""
    return result.isel({dim: spread(size) for dim, size in result.sizes.items()})


def _in_drawn_unit(array: xr.DataArray, **choice: bool) -> _Shown:
    scale = axes.displayed(Scale(str(array.name), array.attrs["units"], 1.0), **choice)
    return _Shown(scale.name, scale.to_real(array.values), scale.units)


def _coordinate(result: xr.Dataset, dim: str) -> _Shown:
    """A coordinate: z in m, r in mm and t in s, or else the dimensionless one."""
    for array in result.coords.values():
        if array.dims == (dim,) and array.attrs.get("units", "1") != "1":
            return _in_drawn_unit(array, across=coordinates_of(result)[dim].role == "across")
    return _Shown(dim, result[dim].values)


def _variable(result: xr.Dataset, quantity: str) -> _Shown:
    """A quantity in real units, or else the dimensionless one."""
    dims = dims_of(result, quantity)
    for form in QUANTITIES[quantity].real_forms:
        if form.name in result:
            cryogenic = any(
                (array.values < axes.CRYOGENIC).any()
                for array in result.data_vars.values()
                if array.attrs.get("units_metadata") == "temperature: on_scale"
            )
            return _in_drawn_unit(result[form.name].transpose(*dims), celsius=not cryogenic)
    return _Shown(quantity, result[quantity].transpose(*dims).values)


def _set_axis(ax: Axes, result: xr.Dataset, dim: str, *, vertical: bool = False) -> Array:
    """Set up the axis of a coordinate, and give the stations as they are drawn."""
    coordinate, case = coordinates_of(result)[dim], case_of(result)
    shown = _coordinate(result, dim)
    span = at = shown.values
    if coordinate.logarithmic and _is_to_scale(result, shown):
        coordinate = coordinate._replace(logarithmic=False)
        span = np.r_[0.0, at] if 0 < at[0] < at[-1] / 20 else at
    axes.coordinate_axis(ax, dim, coordinate, span, vertical=vertical)
    axis = ax.yaxis if vertical else ax.xaxis
    if coordinate.role == "across" and case and case.across == (dim,):
        section = case.posed.cross_section
        origin = _ORIGINS.get(section.origin or "", section.origin)
        unscaled = f"{dim}, from the {'inner wall' if section.inner_radius else origin}, over L"
        real = f"{shown.name}, from the {origin} ({shown.unit})"
        axis.set_label_text(real if shown.unit else unscaled)
    elif shown.unit:
        axis.set_label_text(axes.real_label(shown.name, shown.unit))
    elif coordinate.role == "along":
        axes.x_star_axis(ax, x_per_x_star(result))
    axes.mark_division(ax, result, dim, result[dim].values, at, vertical=vertical)
    return at


def _is_to_scale(result: xr.Dataset, stations: _Shown) -> bool:
    """Whether to draw the duct to scale: if it has a real length, or evenly spaced stations."""
    steps, case = np.diff(stations.values), case_of(result)
    if stations.unit and (case is None or (case.physical and case.physical.length)):
        return True
    return bool(steps.size > 1 and steps.max() < 2.5 * steps.min()) or not stations.values.any()

"""A solution's functions of x, and the figure that shows all of a solution.

A result as its plots show it: in real units where it has them, and on axes that suit those.

A solution's field, as a map and as profiles.
"""

from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import TwoWalls
from ductref.cases.quantities import QUANTITIES

from ..common.wording import ZERO_CELSIUS
from . import solutions as shown
from . import style
from .datasets import (
    Indices,
    Points,
    case_of,
    is_field,
    solved_quantities,
    solved_quantity,
    spread,
    x_per_x_star,
)
from .maps import paint

FEW = 8
"""With fewer stations than this a map has cells in place of contours, and a line has dots."""
_REAL_COORDINATES = {"x": "z", "xi": "z", "y": "r", "eta": "t"}
_ORIGINS = {"wall": "inner wall", "surface": "free surface"}


class Shown(NamedTuple):
    """A variable or a coordinate, with its name and its values in the unit that is drawn."""

    name: str
    values: Array
    unit: str = ""

    def titled(self, title: str) -> str:
        """A title with the unit after it, if there is one."""
        return f"{title} ({self.unit})" if self.unit else title

    def stated(self, index: int) -> str:
        """One of its values, as in "z = 0.5 m"."""
        return f"{self.name} = {self.values[index]:.4g} {self.unit}".strip()


def thinned(result: xr.Dataset) -> xr.Dataset:
    """The result at no more stations than can be told apart."""
    return result.isel({dim: spread(size) for dim, size in result.sizes.items()})


def coordinate(result: xr.Dataset, dim: str) -> Shown:
    """A coordinate: z in m, r in mm and t in s, or else the dimensionless one."""
    if (real := _REAL_COORDINATES[dim]) not in result.coords:
        return Shown(dim, result[dim].values)
    if real == "r":
        return Shown(real, 1e3 * result[real].values, "mm")
    return Shown(real, result[real].values, result[real].attrs["units"])


def real_form(result: xr.Dataset, quantity: str) -> Shown | None:
    """A quantity in real units, if the result has it so."""
    declared = QUANTITIES[quantity]
    forms = [form.name for form in (declared.thermal, declared.species) if form]
    if (name := next((name for name in forms if name in result), None)) is None:
        return None
    values, unit = result[name].transpose(*declared.dims).values, result[name].attrs["units"]
    if unit == "K" and not _is_cryogenic(result):
        return Shown(name, values - ZERO_CELSIUS, "°C")
    return Shown(name, values, "" if unit == "1" else unit.replace("^2", "²").replace("^3", "³"))


def variable(result: xr.Dataset, quantity: str) -> Shown:
    """A quantity in real units, or else the dimensionless one."""
    plain = result[quantity].transpose(*QUANTITIES[quantity].dims).values
    return real_form(result, quantity) or Shown(quantity, plain)


def _is_cryogenic(result: xr.Dataset) -> bool:
    return any(
        (array.values < style.CRYOGENIC).any()
        for array in result.data_vars.values()
        if array.attrs.get("units_metadata") == "temperature: on_scale"
    )


def _label(result: xr.Dataset, dim: str) -> str:
    shown, case = coordinate(result, dim), case_of(result)
    if dim == "y" and case:
        section = case.posed.cross_section
        origin = _ORIGINS.get(section.origin or "", section.origin)
        if shown.name == "y":
            return f"y, from the {'inner wall' if section.inner_radius else origin}, over L"
        return shown.titled(f"r, from the {origin}")
    titles = {"z": "z, distance along the flow", "t": "t, time", "r": "r"}
    return shown.titled(titles[shown.name]) if shown.unit else style.LABELS[dim]


def _is_to_scale(result: xr.Dataset) -> bool:
    """Whether to draw the duct to scale: if it has a real length, or evenly spaced stations."""
    steps, case = np.diff(result["x"].values), case_of(result)
    if "z" in result.coords and (case is None or (case.physical and case.physical.length)):
        return True
    return bool(steps.size > 1 and steps.max() < 2.5 * steps.min()) or not result["x"].values.any()


def horizontal(ax: Axes, result: xr.Dataset, dim: str) -> Shown:
    """Set up the horizontal axis for a coordinate, and give the stations as they are drawn."""
    at = coordinate(result, dim)
    if dim == "x" and not _is_to_scale(result):
        style.along(ax, dim, at.values, x_per_x_star(result) if at.name == "x" else None)
        if ax.get_xscale() == "symlog":  # Beside the zero there is no room for a label.
            least = 2 * style.linear_range(at.values)
            ax.set_xticks([tick for tick in ax.get_xticks() if not 0 < abs(tick) < least])
    else:
        ax.set_xlim(*_limits(at.values, from_zero=dim == "x"))
        even_ticks(ax.xaxis)
        if dim == "x" and at.values[0] < 0 < at.values[-1]:
            ax.axvline(0, color=style.GREY, linewidth=0.6, linestyle=":", zorder=3.5)
    if at.name == "y":
        style.open_up_layer(ax.xaxis, at.values)
    ax.set_xlabel(_label(result, dim))
    _mark_the_divide(ax, result, dim, vertical=True)
    return at


def vertical(ax: Axes, result: xr.Dataset, dim: str) -> Shown:
    """Set up a map's vertical axis, and give the stations as they are drawn."""
    at = coordinate(result, dim)
    ax.set(ylim=_limits(at.values), ylabel=_label(result, dim))
    even_ticks(ax.yaxis)
    if at.name == "y":
        style.open_up_layer(ax.yaxis, at.values)
    _mark_the_divide(ax, result, dim, vertical=False)
    return at


def linear_values(ax: Axes, values: Array) -> None:
    """Scale a linear vertical axis to the values. Rounding noise on a constant is not magnified."""
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    margin = 0.05 * (high - low if is_varying(values) else abs(high) or 1.0)
    ax.set_ylim(low - margin, high + margin)
    even_ticks(ax.yaxis)


def is_varying(values: Array) -> bool:
    """Whether finite values differ by more than a plot should show."""
    return bool(values.size and np.ptp(values) > 1e-6 * np.abs(values).max())


def even_ticks(axis: Axis) -> None:
    """A few round ticks on a linear axis, each written in full."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.8g}"))


def _limits(at: Array, *, from_zero: bool = False) -> tuple[float, float]:
    low, high = float(at[0]), float(at[-1])
    if low == high:
        return low - (abs(low) or 1.0) / 2, high + (abs(high) or 1.0) / 2
    return 0.0 if from_zero and 0 < low < high / 20 else low, high


def _mark_the_divide(ax: Axes, result: xr.Dataset, dim: str, *, vertical: bool) -> None:
    """Draw a line where a conducting wall or the cold blow starts, if the stations span that."""
    case, stations = case_of(result), result[dim].values
    if dim == "y":
        divide, beyond = 1.0, "wall"
    elif dim == "eta" and case and case.cycle:
        divide, beyond = case.cycle.period, "cold blow"
    else:
        return
    if not stations[0] < divide < stations[-1] * (1 - 1e-9):
        return
    at = float(np.interp(divide, stations, coordinate(result, dim).values))
    (ax.axvline if vertical else ax.axhline)(at, color=style.GREY, linewidth=0.8, zorder=3.5)
    ax.annotate(
        beyond,
        (at, 0.5) if vertical else (0.5, at),
        (3, 3),
        ax.get_xaxis_transform() if vertical else ax.get_yaxis_transform(),
        "offset points",
        size="small",
        color=style.INK,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        zorder=4,
    )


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


class _Family(NamedTuple):
    """Functions of x that share an axis."""

    title: str
    members: tuple[str, ...]
    symbol: str = ""
    """The axis's label, if they are drawn dimensionless even in a real case."""


_NUSSELT = ("nusselt", "nusselt_mean", "other_nusselt", "other_nusselt_mean")
_FAMILIES = (
    _Family("Bulk and boundary", ("bulk", "boundary", "other_boundary")),
    _Family("Flux, in magnitude", ("flux", "other_flux")),
    _Family("Nusselt number", _NUSSELT, "Nu"),
    _Family("Friction", ("friction", "friction_apparent"), "Fanning f Re"),
    _Family("Pressure drop", ("pressure_drop",)),
)
_SPIKE = 0.01
"""The share of a linear axis, at the inlet, in which a curve may leave the plot."""
_POLE = 10
"""Nu has a pole where the wall crosses the bulk, so a linear axis ends at this many medians."""
_PANEL_INCHES = 4.3, 4.1


def solution_curves(
    result: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot a solution's function of x with those of its kind, in real units where it has them.

    Nu comes with its mean and the second wall's, and with a second axis for h. `bulk` comes with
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
    if quantity is None and "nusselt" in solved_quantities(result):
        quantity = "nusselt"
    family = _family_of(solved_quantity(result, quantity, field=False))
    result, names = shown.thinned(result), [name for name in family.members if name in result]
    curves = [
        shown.Shown(name, result[name].values) if family.symbol else shown.variable(result, name)
        for name in names
    ]
    title, symbol = family.title, family.symbol or curves[0].titled(_symbol(curves))
    if family.members == _NUSSELT and _is_mass_transfer(result):
        title, symbol = "Sherwood number", "Sh"
    ax = style.titled(ax, title)
    at = shown.horizontal(ax, result, "x").values
    _scale_values(ax, at, curves, family)
    ax.set_ylabel(symbol)
    ax.grid(color=style.PALE, linewidth=0.5)
    entries = [
        _draw(ax, at, curve, number, _wall_of(result, name))
        for number, (name, curve) in enumerate(zip(names, curves, strict=True))
    ]
    if family.symbol:
        _real_axis(ax, result, names)
    style.legend(ax, entries + _shade_undefined(ax, at, curves[0]))
    return ax


def _is_mass_transfer(result: xr.Dataset) -> bool:
    scale = case.scales.get("theta") if (case := case_of(result)) else None
    return "k_c" in result or bool(scale and scale.units != "K")


def _family_of(name: str) -> _Family:
    own = _Family(QUANTITIES[name].long_name.capitalize(), (name,))
    return next((family for family in _FAMILIES if name in family.members), own)


def _symbol(curves: list[shown.Shown]) -> str:
    """What the curves are values of: T for T_bulk, and heat_flux for other_heat_flux."""
    name = curves[0].name.removeprefix("other_")
    return {"bulk": "theta", "boundary": "theta"}.get(name, name[0] if name[1:2] == "_" else name)


def _wall_of(result: xr.Dataset, name: str) -> str:
    """In brackets, which of two walls a quantity belongs to; or nothing."""
    walls = case.posed if (case := case_of(result)) else None
    if not isinstance(walls, TwoWalls) or name == "bulk" or "other_flux" not in walls.quantities:
        return ""
    at_one = bool(walls.geometry.exchange_at) != name.startswith("other_")
    return f" ({walls.sides[at_one]})"


def _draw(ax: Axes, at: Array, curve: shown.Shown, number: int, wall: str) -> tuple[Artist, str]:
    """Draw one curve. Its legend says so if there is nothing of it to see."""
    finite = np.isfinite(curve.values)
    hidden = (curve.values <= 0) & (ax.get_yscale() == "log")
    values = np.where(finite & ~hidden, curve.values, np.nan)
    (line,) = ax.plot(at, values, color=style.COLOURS[number], linewidth=1.4)
    line.set(linestyle=style.DASHES[number], markersize=4)
    if np.isfinite(values).sum() < shown.FEW:
        line.set(marker=style.MARKERS[number])
    note = ": undefined" if not finite.any() else ": 0" * bool(hidden[finite].all())
    return line, curve.name + wall + note


def _scale_values(ax: Axes, at: Array, curves: list[shown.Shown], family: _Family) -> None:
    """Scale the vertical axis. Over a logarithmic x it is logarithmic too, if that shows more."""
    magnitudes = QUANTITIES[family.members[0]].error_kind == "relative"
    to_scale, seen = ax.get_xscale() == "linear", np.ones(at.size, bool)
    if to_scale and magnitudes and at.size >= shown.FEW:
        seen = np.abs(at) >= _SPIKE * np.ptp(at)
    each = [curve.values[seen & np.isfinite(curve.values)] for curve in curves]
    values, first = np.concatenate(each), next((own for own in each if own.any()), each[0])
    if not to_scale and first.size and first.min() >= 0:
        manyfold = first.max() > 8 * first.min()
        growing = not curves[0].unit and first[-1] > 30 * np.median(first)
        if (manyfold if magnitudes else growing) and first[0] > 0:
            # A second wall's curve can start from zero, and a flux can decay without limit.
            low = max(values[values > 0].min(), first.min() / 30, first.max() * 1e-6)
            style.log_y(ax, low / 1.3, values.max() * 1.3, "")
            ax.yaxis.set_minor_locator(LogLocator(subs="auto"))
            ax.yaxis.set_minor_formatter(NullFormatter())
            return
    if family.members == _NUSSELT and values.any():
        values = np.minimum(values, _POLE * np.median(values[values > 0]))
    shown.linear_values(ax, np.r_[values, [0.0] * (magnitudes and to_scale)])


def _real_axis(ax: Axes, result: xr.Dataset, names: list[str]) -> None:
    """Put h on the right of Nu, if the result has it. The two are in proportion."""
    for name in names:
        real, plain = shown.real_form(result, name), result[name].values
        if real and (known := np.flatnonzero(plain > 0)).size:
            ratio = real.values[known[-1]] / plain[known[-1]]
            right = ax.secondary_yaxis(
                "right", functions=(partial(np.multiply, ratio), partial(np.multiply, 1 / ratio))
            )
            right.set_ylabel(real.titled(real.name.removeprefix("other_").removesuffix("_mean")))
            if ax.get_yscale() == "log":
                style.plain_ticks(right.yaxis, log=True)
            else:
                shown.even_ticks(right.yaxis)
            return


def _shade_undefined(ax: Axes, at: Array, curve: shown.Shown) -> list[tuple[Artist, str]]:
    """Shade each run of stations at which a curve is undefined, unless that is all of them."""
    undefined = ~np.isfinite(curve.values) & (at != 0)
    if not (undefined[1:] & undefined[:-1]).any() or undefined.all():
        return []
    band = ax.fill_between(
        at, 0, 1, undefined.tolist(), transform=ax.get_xaxis_transform(), color=style.PALE
    )
    return [(band, "undefined")]


def check_drawable(quantities: Collection[str]) -> None:
    """Refuse quantities of which none has a coordinate to be drawn along."""
    if not any(QUANTITIES[name].dims for name in quantities):
        raise InputError(
            f"{', '.join(quantities)} is one number, so there is nothing to plot; "
            "add a field or a curve to the case's quantities"
        )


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
    solved_quantity(result, None)
    panels = _panels(result)
    # The first map takes two places, if that fills the last row.
    wide = int(panels[0].func is solution_map and len(panels) % 3 == 2 and len(panels) > 2)
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = -(-(len(panels) + wide) // columns)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(max(_PANEL_INCHES[0] * columns, 6.5), _PANEL_INCHES[1] * rows + 0.4)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.06)
    for number, panel in enumerate(panels, 1):
        place = (1, 1 + wide) if number == 1 else number + wide
        if legend := panel(result, ax=figure.add_subplot(rows, columns, place)).get_legend():
            legend.set(loc="upper center", bbox_to_anchor=(0.5, -0.2), frame_on=False)
    figure.suptitle(_heading(result, int(10 * figure.get_figwidth())), **style.VERBATIM)
    return figure


def _panels(result: xr.Dataset) -> list[partial[Axes]]:
    """The plots that the result's quantities and stations allow, in the order of the quantities."""
    panels: dict[object, partial[Axes]] = {}
    for name in solved_quantities(result):
        dims = QUANTITIES[name].dims
        if not is_field(name):
            panels |= {_family_of(name): partial(solution_curves, quantity=name)} if dims else {}
            continue
        varying = [dim for dim in dims[::-1] if result.sizes[dim] > 1]
        if len(varying) == 2 and name != "axial_velocity":
            panels[name] = partial(solution_map, quantity=name)
        for dim in (varying[:1] if "x" in dims else varying) or dims[1:]:
            panels[name, dim] = partial(solution_profiles, quantity=name, along=dim)
    return list(panels.values())


def _heading(result: xr.Dataset, room: int) -> str:
    """The case's title, its single numbers, and a caution if it missed its accuracy."""
    single = [
        shown.variable(result, q) for q in solved_quantities(result) if not QUANTITIES[q].dims
    ]
    notes = [f"{number.name} = {number.values:.4g} {number.unit}".strip() for number in single]
    notes += ["the accuracy that was asked for is not met"] * ("shortfall" in result.attrs)
    title = style.short(str(result.attrs.get("title", "")), room)
    return "\n".join(filter(None, [title, "; ".join(notes)]))

"""A solution's functions of x, and the figure that shows all of a solution."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import TwoWalls
from ductref.cases.quantities import QUANTITIES

from . import shown, style
from .declared import case_of
from .fields import solution_map, solution_profiles
from .points import is_field, solved_quantities, solved_quantity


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

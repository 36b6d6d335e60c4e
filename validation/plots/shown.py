"""A result as its plots show it: in real units where it has them, and on axes that suit those."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from ..common.wording import ZERO_CELSIUS
from . import style
from .declared import case_of
from .points import spread, x_per_x_star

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

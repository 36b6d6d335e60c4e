"""The map of where a model is valid, over a swept parameter and x."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from ..scoring.comparison import State
from . import style
from .datasets import label_of, quantity_to_plot, tolerances, x_per_x_star
from .ranges import shades

_COLUMNS, _MOST_ROWS = 600, 400
_SAME_PLACE = 1e-13
_OUTSIDE_COLOUR = (1.0, 1.0, 1.0, 1.0)
_INFINITE_SHARE = 0.08
"""The share of the vertical axis that the row of an infinite value takes."""


def valid_region(
    dataset: xr.Dataset, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Map the tightest tolerance that a model is certainly within, by parameter and x or eta.

    A duct's field is judged by its worst y, and the regenerator's by its worst xi. The first
    parameter is drawn, and the worst of any others counts; use `sel` to fix them instead.
    Only the sweep's window is mapped. A quantity without a coordinate, or at a single station, is
    drawn as its error against the parameter.

    Parameters
    ----------
    dataset : xarray.Dataset
        What `sweep` returned when given a model or a formula.
    quantity : str, optional
        By default, the first that is scored.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If the dataset is not a sweep with scores of that quantity.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ductref.validation import sweep
    >>> options = {"model": "channel-one-term", "quantity": "bulk", "workers": 1, "progress": False}
    >>> ax = valid_region(sweep("channel", "biot=1,10", **options), ax=Figure().subplots())
    >>> ax.get_title("left")
    'channel-one-term: bulk'
    """
    name = quantity_to_plot(dataset, quantity, "region", swept=True)
    swept = [key for key in dataset.attrs.get("parameters", "").split() if key in dataset.dims]
    if not swept or "allowed_error" not in dataset.dims:
        raise InputError(
            "this plot needs a sweep, with a parameter and allowed_error as dimensions"
        )
    parameter = min(swept, key=lambda key: (dataset.sizes[key] == 1, _is_words(dataset[key])))
    others = [key for key in swept if key != parameter and dataset.sizes[key] > 1]
    dims = QUANTITIES[name].dims
    along = "x" if "x" in dims else "eta"
    worst = [dim for dim in dims if dim != along] + others
    label = label_of(dataset)
    says_which = label.partition("=")[0].strip() == name and ";" not in label  # A single formula.
    title = style.short(label, 48) if says_which else f"{style.short(label, 30)}: {name}"
    ax = style.titled(ax, title + f", worst {', '.join(worst)}" * bool(worst))
    if not dims or _at_one_station(dataset, along, swept):
        _draw_scalar_error(ax, dataset, name, parameter)
        return ax
    columns = _column_edges(ax, dataset, along)
    rows = _row_edges(ax, dataset[parameter])

    limits = tolerances(dataset)
    middles = (columns[1:] + columns[:-1]) / 2
    starts = np.arange(0, rows.size - 1, -(-(rows.size - 1) // _MOST_ROWS))
    swept.sort(key=lambda key: key != parameter)
    missed = _tolerances_missed(dataset, name, along, swept, middles, starts)
    colours: list[Any] = [*map(tuple, shades(len(limits))), _OUTSIDE_COLOUR, style.GREY]
    windowed = f"window_{along}_min" in dataset
    labels = [*map(style.percent, limits), "outside", "not scored" if windowed else "no result"]
    if (unit := dataset["allowed_error"].attrs.get("units", "1")) != "1":
        labels[:-2] = (f"{limit:g} {unit}" for limit in dataset["allowed_error"].values)
    ax.pcolormesh(
        columns,
        rows[np.r_[starts, -1]],
        missed,
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(limits) + 1.5,
        rasterized=True,
    )
    entries: list[tuple[Artist, str]] = [
        (Patch(facecolor=colour, edgecolor=style.GREY, linewidth=0.4), label)
        for colour, label in zip(colours, labels, strict=True)
    ]
    if missed.min() >= len(limits):
        style.remark(ax, f"nowhere within {labels[-3]}")
    style.legend(ax, entries if missed.max() > len(limits) else entries[:-1])
    return ax


def _is_words(parameter: xr.DataArray) -> bool:
    return parameter.dtype.kind in "UO"


def _window(dataset: xr.Dataset, dim: str) -> list[xr.Variable]:
    """The ends of each case's window on a coordinate. They are infinite if there is none."""
    ends = {f"window_{dim}_min": -np.inf, f"window_{dim}_max": np.inf}
    return [
        dataset[name].variable.compute() if name in dataset else xr.Variable((), default)
        for name, default in ends.items()
    ]


def _in_window(dataset: xr.Dataset, dim: str) -> xr.Variable:
    """Which stations of each case are in its window. NaN pads a case with fewer, and never is."""
    stations, (low, high) = dataset[dim].variable.to_base_variable(), _window(dataset, dim)
    slack = _SAME_PLACE * abs(stations)
    return (stations + slack >= low) & (stations - slack <= high)


def _at_one_station(dataset: xr.Dataset, along: str, swept: list[str]) -> bool:
    """Whether no case has two stations in its window that an axis would show."""
    stations, shown = dataset[along].variable.to_base_variable(), _in_window(dataset, along)
    if along == "x" and not (shown & (stations < 0)).any():
        shown = shown & (stations > 0)
    return bool(shown.sum([dim for dim in shown.dims if dim not in swept]).max() <= 1)


def _draw_scalar_error(ax: Axes, dataset: xr.Dataset, name: str, parameter: str) -> None:
    """Plot the size of the largest error against the parameter, marked by its sign."""

    def rows(variable: str) -> Array:
        values = dataset[variable].transpose(parameter, ...).values
        return values.reshape(len(values), -1)

    unit, limits = dataset["allowed_error"].attrs.get("units", "1"), tolerances(dataset)
    errors = np.nan_to_num(rows(f"{name}_error"), nan=0.0)
    sign = np.sign(errors[np.arange(len(errors)), np.abs(errors).argmax(axis=1)])
    sizes = rows(f"{name}_max_error" + "_real" * (unit != "1"))
    size, lacking = np.fmax.reduce(sizes, axis=1), ~np.isfinite(sizes).all(axis=1)
    label = f"|{dataset[f'{name}_error'].attrs['error_kind']} error|"
    kinds = [(sign > 0, "^", 0, "too high"), (sign < 0, "v", 1, "too low")]
    if unit != "1":  # The scale, and its sign, may differ between cases.
        limits, label = dataset["allowed_error"].values.tolist(), f"|error| ({unit})"
        kinds = [(sign != 0, "o", 0, "largest error")]
    at = _positions(ax, dataset[parameter])
    shown = np.r_[size[np.isfinite(size) & (size > 0)].clip(1e-16, 1e100), limits]
    low, high = shown.min() / 5, shown.max() * 3
    style.log_y(ax, low, high, label)
    size = size.clip(low, high)
    ax.plot(at, size, color=style.GREY, linewidth=1)
    entries: list[tuple[Artist, str]] = []
    for own, marker, colour, text in kinds:
        (marks,) = ax.plot(at[own], size[own], marker, color=style.COLOURS[colour])
        entries.append((marks, text))
    exact = (sign == 0) & ~lacking
    for own, edge, marker, text in ((exact, low, "o", "exact"), (lacking, high, "x", "no result")):
        if own.any():
            (marks,) = ax.plot(at[own], np.full(own.sum(), edge), marker, c="black", clip_on=False)
            entries.append((marks, text))
    style.tolerance_lines(ax, limits)
    if unit != "1":
        for written, limit in zip(ax.texts[-len(limits) :], sorted(limits)[::-1], strict=True):
            written.set_text(f"{limit:g} {unit}")
    style.legend(ax, entries)


def _positions(ax: Axes, parameter: xr.DataArray) -> Array:
    """Set up the horizontal axis, and give each value's place on it. Infinity has the last one."""
    ax.set_xlabel(_label(parameter))
    if _is_words(parameter):
        ax.set_xticks(np.arange(parameter.size), parameter.values)
        return np.arange(float(parameter.size))
    values = parameter.values[parameter.values < np.inf].clip(-1e100, 1e100)
    log = _looks_logarithmic(values)
    ax.set_xscale("log" if log else "linear")
    style.plain_ticks(ax.xaxis)
    if values.size == parameter.size:
        return np.asarray(values)
    at = np.log10(values) if log else values
    beyond = at[-1] + 2 * _INFINITE_SHARE * (np.ptp(at) or 1.0) if at.size else 0.0
    beyond, ticks = 10**beyond if log else beyond, values
    if values.size > 1:
        ax.set_xlim(values[0], values[-1], auto=True)
        ticks = np.array(ax.get_xticks())
        ticks = ticks[(ticks >= values[0]) & (ticks <= values[-1])]
    ax.set_xticks([*ticks, beyond], [*map(style.number, ticks), "∞"])
    ax.set_xticks([], minor=True)
    return np.asarray(np.r_[values, beyond])


def _label(parameter: xr.DataArray) -> str:
    units = str(parameter.attrs.get("units", "1"))
    return str(parameter.name) + f" ({units})" * (units != "1")


def _column_edges(ax: Axes, dataset: xr.Dataset, along: str) -> Array:
    """Set up the horizontal axis, and give the edges of the map's columns."""
    stations, ratio = dataset[along].variable.to_base_variable(), None
    low, high = _window(dataset, along)
    clipped = stations.where(~(stations < low), low).where(~(stations > high), high)
    shown = clipped.where(_in_window(dataset, along).any(stations.dims[-1:])).values
    if along == "x" and "x_star" in dataset.coords and dataset["x_star"].ndim == 1:
        ratio = x_per_x_star(dataset)
    style.along(ax, along, shown[np.isfinite(shown)], ratio)
    return style.evenly(ax, _COLUMNS + 1)


def _row_edges(ax: Axes, parameter: xr.DataArray) -> Array:
    """Set up the vertical axis, and give the edges of the rows. Infinity has the top one."""
    if _is_words(parameter):
        ax.set(ylim=(0, parameter.size), ylabel=parameter.name)
        ax.set_yticks(np.arange(parameter.size) + 0.5, parameter.values)
        return np.arange(parameter.size + 1.0)
    values = parameter.values[parameter.values < np.inf].clip(-1e100, 1e100)
    log = _looks_logarithmic(values)
    at = np.log10(values) if log else values
    if at.size > 1:
        edges = np.r_[at[0], (at[1:] + at[:-1]) / 2, at[-1]]
    else:
        edges = np.r_[at - 0.5, at + 0.5] if at.size else np.zeros(1)
    if infinite := values.size < parameter.size:
        edges = np.r_[edges, edges[-1] + _INFINITE_SHARE * (np.ptp(edges) or 1.0)]
    edges = 10**edges if log else edges
    ax.set(yscale="log" if log else "linear", ylim=(edges[0], edges[-1]), ylabel=_label(parameter))
    style.plain_ticks(ax.yaxis)
    if infinite or values.size == 1:
        ticks = (
            [t for t in ax.get_yticks() if values[0] <= t <= values[-1]] if at.size > 1 else values
        )
        labels = [*map(style.number, ticks), *["∞"] * infinite]
        ax.set_yticks([*ticks, *[edges[-1]] * infinite], labels)
    if infinite:
        ax.axhline(edges[-2], color="white", linewidth=1.5)
    return np.asarray(edges)


def _looks_logarithmic(values: Array) -> bool:
    """Whether the widest gap takes less of a logarithmic axis than of a linear one."""
    if values.size < 3 or values[0] <= 0:
        return False
    linear, log = (np.diff(at).max() / np.ptp(at) for at in (values, np.log(values)))
    return bool(log < linear)


def _tolerances_missed(
    dataset: xr.Dataset,
    name: str,
    along: str,
    swept: list[str],
    at: Array,
    starts: NDArray[np.intp],
) -> NDArray[np.intp]:
    """How many tolerances are missed in each row and column; one more where nothing is known."""
    # The intervals are small and read at once. The regions are read a case at a time.
    kinds = ("valid_from", "valid_to") if along == "x" else ("region",)
    sources = [dataset[f"{name}_{kind}"].variable for kind in kinds]
    sources = [source.compute() if along == "x" else source for source in sources]
    scored = dataset[f"{name}_points"].variable.compute()
    stations = dataset[along].variable.compute()
    window = _window(dataset, along)
    sources += [] if along == "x" else [_in_window(dataset, dim) for dim in ("xi", "eta")]
    unknown = dataset.sizes["allowed_error"] + 1
    missed = np.zeros((starts.size, at.size), np.intp)
    for index in np.ndindex(*(dataset.sizes[key] for key in swept)):
        where = dict(zip(swept, index, strict=True))
        points, own, low, high, *found = (
            array.isel(where, missing_dims="ignore").values
            for array in (scored, stations, *window, *sources)
        )
        count: NDArray[np.intp] = np.full(at.size, unknown)
        if points:
            # A case with fewer stations than others is padded with NaN.
            first, last = np.clip([np.nanmin(own), np.nanmax(own)], low, high)
            if along == "x":
                within = _in_intervals(found[0], found[1], at.clip(first, last))
            else:
                states, xi, eta = found
                within = _within_at_nearest(states[:, xi][:, :, eta], own[eta], at)
            covered = (at >= first) & (at <= last) | (first == last)
            count = np.where(covered, (~within).sum(axis=0), unknown)
        row = np.searchsorted(starts, index[0], side="right") - 1
        missed[row] = np.maximum(missed[row], count)
    return missed


def _in_intervals(start: Array, stop: Array, at: Array) -> NDArray[np.bool_]:
    """By tolerance, whether each point lies in one of the valid intervals."""
    return np.asarray(((start[..., None] <= at) & (at <= stop[..., None])).any(axis=1))


def _within_at_nearest(states: NDArray[np.int8], stations: Array, at: Array) -> NDArray[np.bool_]:
    """By tolerance, whether every xi is within it at the station nearest to each point."""
    within = states == State.WITHIN
    return np.asarray(
        within.all(axis=1)[:, np.searchsorted((stations[1:] + stations[:-1]) / 2, at)]
    )

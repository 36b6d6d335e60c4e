"""The map of where a model is valid, over a swept parameter and x."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.notation import Array

from ..scoring.comparison import State
from . import style
from .axes import coordinate_axis, error_axis, number, round_ticks, x_star_axis
from .datasets import (
    Indices,
    check_dataset,
    choose,
    coordinates_of,
    dims_of,
    label_of,
    lengthwise,
    quantities,
    tolerance_labels,
    tolerances,
    x_per_x_star,
)
from .maps import by_index

_COLUMNS, _MOST_ROWS = 600, 400
_SAME_PLACE = 1e-13
"""A station this near to the end of a window, relative to its size, is inside it."""
_INFINITE_SHARE = 0.1
"""How far an infinite value lies beyond the finite ones, as a share of their range."""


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
    check_dataset(dataset)
    name = choose(dataset, quantities(dataset), quantity, "<quantity>_region")
    swept = [key for key in dataset.attrs.get("parameters", "").split() if key in dataset.dims]
    if not swept or "allowed_error" not in dataset.dims:
        raise InputError(
            "this plot needs a sweep, with a parameter and allowed_error as dimensions"
        )
    parameter = min(swept, key=lambda key: (dataset.sizes[key] == 1, _is_words(dataset[key])))
    swept.sort(key=lambda key: key != parameter)
    along = next(reversed(lengthwise(dataset, name)), None)
    worst = [dim for dim in dims_of(dataset, name) if dim != along]
    worst += [key for key in swept[1:] if dataset.sizes[key] > 1]
    label = label_of(dataset)
    says_which = label.partition("=")[0].strip() == name and ";" not in label  # A single formula.
    title = style.short(label, 48) if says_which else f"{style.short(label, 30)}: {name}"
    ax = style.titled(ax, f"{title}, worst {', '.join(worst)}" if worst else title)
    if along is None or _at_one_station(dataset, along, swept):
        _draw_scalar_error(ax, dataset, name, parameter)
        return ax
    columns, rows = _column_edges(ax, dataset, along), _row_edges(ax, dataset[parameter])
    middles = (columns[1:] + columns[:-1]) / 2
    starts = np.arange(0, rows.size - 1, -(-(rows.size - 1) // _MOST_ROWS))
    missed = _tolerances_missed(dataset, name, along, swept, middles, starts)
    labels = tolerance_labels(dataset)
    colours = [*style.shades(len(labels)), style.WHITE, style.GREY]
    ax.pcolormesh(columns, rows[np.r_[starts, -1]], missed, rasterized=True, **by_index(colours))
    unknown = "not scored" if f"window_{along}_min" in dataset else "no result"
    entries = style.swatches(colours, [*labels, "outside", unknown])
    if missed.min() >= len(labels):
        style.remark(ax, f"nowhere within {labels[-1]}")
    style.legend(ax, entries if missed.max() > len(labels) else entries[:-1])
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
    if coordinates_of(dataset)[along].logarithmic and not (shown & (stations < 0)).any():
        shown = shown & (stations > 0)
    return bool(shown.sum([dim for dim in shown.dims if dim not in swept]).max() <= 1)


def _draw_scalar_error(ax: Axes, dataset: xr.Dataset, name: str, parameter: str) -> None:
    """Plot the size of the largest error against the parameter, marked by its sign."""

    def rows(variable: str) -> Array:
        values = dataset[variable].transpose(parameter, ...).values
        return values.reshape(len(values), -1)

    errors = np.nan_to_num(rows(f"{name}_error"), nan=0.0)
    sign = np.sign(errors[np.arange(len(errors)), np.abs(errors).argmax(axis=1)])
    if (unit := dataset["allowed_error"].attrs.get("units", "1")) == "1":
        sizes, limits = rows(f"{name}_max_error"), tolerances(dataset)
        label = f"|{dataset[f'{name}_error'].attrs['error_kind']} error|"
        kinds = [(sign > 0, "^", 0, "too high"), (sign < 0, "v", 1, "too low")]
    else:  # The scale, and its sign, may differ between cases.
        sizes, limits = rows(f"{name}_max_error_real"), dataset["allowed_error"].values.tolist()
        label, kinds = f"|error| ({unit})", [(sign != 0, "o", 0, "largest error")]
    size, lacking = np.fmax.reduce(sizes, axis=1), ~np.isfinite(sizes).all(axis=1)
    at = _parameter_axis(ax, dataset[parameter], vertical=False)
    error_axis(ax, size[size > 0], limits, label)
    low, high = ax.get_ylim()
    size = size.clip(low, high)
    ax.plot(at, size, color=style.GREY, linewidth=1)
    entries: style.Entries = []
    for own, marker, colour, text in kinds:
        (marks,) = ax.plot(at[own], size[own], marker, color=style.COLOURS[colour])
        entries.append((marks, text))
    exact = (sign == 0) & ~lacking
    for own, edge, marker, text in ((exact, low, "o", "exact"), (lacking, high, "x", "no result")):
        if own.any():
            (marks,) = ax.plot(at[own], np.full(own.sum(), edge), marker, c="black", clip_on=False)
            entries.append((marks, text))
    style.tolerance_lines(ax, limits, tolerance_labels(dataset))
    style.legend(ax, entries)


def _parameter_axis(ax: Axes, parameter: xr.DataArray, *, vertical: bool) -> Array:
    """Set up the axis of a parameter, and give each value's place. Infinity has the last one."""
    axis = ax.yaxis if vertical else ax.xaxis
    axis.set_label_text(style.with_unit(str(parameter.name), parameter.attrs.get("units", "1")))
    if _is_words(parameter):
        axis.set_ticks(np.arange(parameter.size), parameter.values)
        return np.arange(float(parameter.size))
    values = parameter.values[parameter.values < np.inf].clip(-1e100, 1e100)
    if log := _looks_logarithmic(values):
        (ax.set_yscale if vertical else ax.set_xscale)("log")
    round_ticks(axis)
    if values.size == parameter.size > 1:
        return np.asarray(values)
    ticks = list(values)
    if values.size > 1:
        (ax.set_ylim if vertical else ax.set_xlim)(values[0], values[-1], auto=True)
        ticks = [tick for tick in axis.get_majorticklocs() if values[0] <= tick <= values[-1]]
    labels = [number(tick, log=log) for tick in ticks]
    if values.size < parameter.size:
        at = np.log10(values) if log else values
        beyond = at[-1] + _INFINITE_SHARE * (np.ptp(at) or 1.0) if at.size else 0.0
        values = np.r_[values, 10**beyond if log else beyond]
        ticks, labels = [*ticks, values[-1]], [*labels, "∞"]
    axis.set_ticks(ticks, labels)
    return np.asarray(values)


def _looks_logarithmic(values: Array) -> bool:
    """Whether the widest gap takes less of a logarithmic axis than of a linear one."""
    if values.size < 3 or values[0] <= 0:
        return False
    linear, log = (np.diff(at).max() / np.ptp(at) for at in (values, np.log(values)))
    return bool(log < linear)


def _row_edges(ax: Axes, parameter: xr.DataArray) -> Array:
    """Set up the vertical axis, and give the edges of the map's rows."""
    places, scale = _parameter_axis(ax, parameter, vertical=True), ax.yaxis.get_transform()
    at = scale.transform(places)
    margin = 0.5 if _is_words(parameter) or at.size == 1 else 0.0
    edges = np.r_[at[0] - margin, (at[1:] + at[:-1]) / 2, at[-1] + margin]
    edges = scale.inverted().transform(edges)
    if not _is_words(parameter) and parameter.values[-1] == np.inf:
        if at.size > 2:  # Nothing is known beyond the last finite value.
            edges[-2] = places[-2]
        ax.axhline(edges[-2], color="white", linewidth=1.5)
    ax.set_ylim(edges[0], edges[-1])
    return np.asarray(edges)


def _column_edges(ax: Axes, dataset: xr.Dataset, along: str) -> Array:
    """Set up the horizontal axis, and give the edges of the map's columns, evenly spaced on it."""
    stations, (low, high) = dataset[along].variable.to_base_variable(), _window(dataset, along)
    clipped = stations.where(~(stations < low), low).where(~(stations > high), high)
    shown = clipped.where(_in_window(dataset, along).any(stations.dims[-1:])).values
    coordinate_axis(ax, along, coordinates_of(dataset)[along], shown[np.isfinite(shown)])
    if "x_star" in dataset.coords and dataset["x_star"].ndim == 1:
        x_star_axis(ax, x_per_x_star(dataset))
    scale = ax.xaxis.get_transform()
    first, last = scale.transform(np.array(ax.get_xlim()))
    return np.asarray(scale.inverted().transform(np.linspace(first, last, _COLUMNS + 1)))


def _tolerances_missed(
    dataset: xr.Dataset, name: str, along: str, swept: list[str], at: Array, starts: Indices
) -> Indices:
    """How many tolerances are missed in each row and column; one more where nothing is known."""
    # A duct's valid intervals are small and read at once. A bed's regions are read case by case.
    if has_intervals := f"{name}_valid_from" in dataset:
        sources = [dataset[f"{name}_valid_{end}"].variable.compute() for end in ("from", "to")]
    else:
        windows = [_in_window(dataset, dim) for dim in dims_of(dataset, name)]
        sources = [dataset[f"{name}_region"].variable, *windows]
    scored, stations = (dataset[key].variable.compute() for key in (f"{name}_points", along))
    arrays = (scored, stations, *_window(dataset, along), *sources)
    axis, unknown = dims_of(dataset, name).index(along), dataset.sizes["allowed_error"] + 1
    missed = np.zeros((starts.size, at.size), np.intp)
    for index in np.ndindex(*(dataset.sizes[key] for key in swept)):
        where = dict(zip(swept, index, strict=True))
        points, own, low, high, *found = (
            array.isel(where, missing_dims="ignore").values for array in arrays
        )
        count: Indices = np.full(at.size, unknown)
        if points:
            # A case with fewer stations than others is padded with NaN.
            first, last = np.clip([np.nanmin(own), np.nanmax(own)], low, high)
            if has_intervals:
                within = _in_intervals(found[0], found[1], at.clip(first, last))
            else:
                states, *inside = found
                states = np.moveaxis(states[np.ix_(np.arange(len(states)), *inside)], axis + 1, -1)
                within = _within_at_nearest(states, own[inside[axis]], at)
            covered = (at >= first) & (at <= last) | (first == last)
            count = np.where(covered, (~within).sum(axis=0), unknown)
        row = np.searchsorted(starts, index[0], side="right") - 1
        missed[row] = np.maximum(missed[row], count)
    return missed


def _in_intervals(start: Array, stop: Array, at: Array) -> NDArray[np.bool_]:
    """By tolerance, whether each point lies in one of the valid intervals."""
    return np.asarray(((start[..., None] <= at) & (at <= stop[..., None])).any(axis=1))


def _within_at_nearest(states: NDArray[np.int8], stations: Array, at: Array) -> NDArray[np.bool_]:
    """By tolerance, whether all is within it at the last axis's station nearest to each point."""
    within = np.all(states == State.WITHIN, axis=tuple(range(1, states.ndim - 1)))
    return np.asarray(within[:, np.searchsorted((stations[1:] + stations[:-1]) / 2, at)])

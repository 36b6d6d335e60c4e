"""Where a function of one variable jumps, bends or changes fast, so that no solver steps over it.

A formula shows its steps in its own structure, however close together they are. Any function is
also sampled at some 70,000 points and fitted by polynomials, whose panels shrink around features.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..base.errors import InputError
from ..notation import Array

MOST_BREAKS, _MOST_PANELS = 5000, 50_000
"""A function that needs more is refused. The limits are empirical, and bound the time taken."""
_TERMS = 17
"""The terms of a panel's Chebyshev series. More would give fewer but costlier panels."""
_POINTS = chebyshev.chebpts2(_TERMS)
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS, _TERMS - 1)).T
_INSIDE = 1e-15
"""Samples keep this relative distance, a few roundings, from a panel's ends and any jump there."""
_TOLERANCE = 1e-11
"""The misfit allowed, over the function's size. Less would cost panels and come near rounding."""
_SPLIT = np.sqrt(0.24)
"""Panels split at this fraction. It is near 1/2 but irrational, so that a panel never ends on a
jump at a round number and hides it."""


class Features(NamedTuple):
    """The points at which a function of one variable must be cut to be smooth."""

    breaks: Array
    """The jumps and corners strictly inside the range, in increasing order."""
    edges: Array
    """Increasing points from end to end, which include the breaks. Between two of them the function
    is a polynomial to within the tolerance."""


def sample_points(high: float, count: int = 65_537) -> Array:
    """Points from 0 to `high`: `count` even ones, and more that close in on both ends."""
    near = np.geomspace(1e-13, 1, count // 32)
    return np.unique(high * np.concatenate([np.linspace(0, 1, count), near, 1 - near]))


def switches(signature: Callable[[Array], Array], high: float) -> tuple[Any, Array]:
    """The rows of `signature(points)` that change, and the point of each change to the last bit."""
    points = sample_points(high, 4097)
    for _ in range(30):
        values = signature(points)
        rows, gaps = np.nonzero(values[:, 1:] != values[:, :-1])
        low, top = points[gaps], points[gaps + 1]
        open_ = top > np.nextafter(low, np.inf)
        if not open_.any() or rows.size > 4 * MOST_BREAKS:
            break
        row, low, top, before = rows[open_], low[open_], top[open_], values[rows, gaps][open_]
        # Bisecting the bit patterns takes 63 rounds, whatever the magnitudes.
        ends = low.view(np.int64), top.view(np.int64)
        while (ends[1] - ends[0]).max() > 1:
            middle = ends[0] + (ends[1] - ends[0]) // 2
            same = signature(middle.view(float))[row, np.arange(row.size)] == before
            ends = np.where(same, middle, ends[0]), np.where(same, ends[1], middle)
        points = np.unique(np.r_[points, ends[0].view(float), ends[1].view(float)])
    else:
        raise InputError("it switches too often to follow")
    pairs = zip(points[gaps].tolist(), points[gaps + 1].tolist(), strict=True)
    return rows, np.array([min(pair, key=lambda end: len(repr(end))) for pair in pairs])


def scan(
    function: Callable[[Array], Array],
    high: float,
    known: Array,
    landmarks: Array,
    *,
    integrated: bool = False,
    roundoff: float = 0.0,
) -> Features:
    """The features of a function from 0 to `high`, given its `known` breaks and points to sample.

    A panel is split until its misfit is within the tolerance, or its width nears rounding. If only
    integrals of the function matter (`integrated`), the misfit is weighted by the panel's width.
    `roundoff` is the error of the values themselves, which no split can reduce.
    """
    breaks = _distinct(known, high)
    samples = np.unique(
        np.r_[sample_points(high), landmarks.clip(0, high), (breaks[1:] + breaks[:-1]) / 2]
    )
    sampled = function(samples)
    size = np.abs(sampled).max()
    if integrated:
        size = np.trapezoid(np.abs(sampled), samples) / high
    edges = np.r_[0, breaks, high]
    low, top = edges[:-1], edges[1:]
    found: list[Any] = [edges]
    while low.size:
        if sum(map(len, found)) > _MOST_PANELS:
            raise InputError("it varies too fast, or too roughly, to follow")
        misfit = _misfit(function, low, top, samples, sampled) - 8 * roundoff
        width, middle = top - low, low + _SPLIT * (top - low)
        rough = misfit * (width / high if integrated else 1) > _TOLERANCE * size
        divide = rough & (width > 1e-11 * top) & (width > 1e-14 * high)
        found.append(middle[divide])
        low, top = (np.sort(np.r_[end[divide], middle[divide]]) for end in (low, top))
    edges = np.unique(np.concatenate(found))
    hidden = _hidden_breaks(function, edges, breaks)
    if hidden.size:
        known = np.r_[breaks, hidden]
        return scan(function, high, known, landmarks, integrated=integrated, roundoff=roundoff)
    return Features(breaks, edges)


def _distinct(points: Array, high: float) -> Array:
    """The points inside the range, with only one kept of any that differ by rounding alone."""
    inside = np.unique(points[(points > 1e-100 * high) & (points < high * (1 - 1e-13))])
    inside = inside[np.diff(inside, prepend=0) > 1e-13 * inside]
    if inside.size > MOST_BREAKS:
        raise InputError(f"it has more than {MOST_BREAKS:,} steps and corners")
    return np.asarray(inside)


def _misfit(
    function: Callable[[Array], Array], low: Array, top: Array, samples: Array, sampled: Array
) -> Array:
    """Each panel's misfit: the larger of |c_15| + |c_16| and its polynomial's error at samples."""
    first, last = low * (1 + _INSIDE) + 1e-300, top * (1 - _INSIDE)
    nodes = first[:, None] + (last - first)[:, None] * (_POINTS + 1) / 2
    coefficients = function(nodes.ravel()).reshape(nodes.shape) @ _FIT
    misfit = np.abs(coefficients[:, -2:]).sum(axis=1)
    panel = np.maximum(np.searchsorted(first, samples) - 1, 0)
    inside = (first[panel] < samples) & (samples < last[panel])
    panel = panel[inside]
    local = 2 * (samples[inside] - first[panel]) / (last - first)[panel] - 1
    fitted = chebyshev.chebval(local, coefficients[panel].T, tensor=False)
    np.maximum.at(misfit, panel, np.abs(fitted - sampled[inside]))
    # Rounding x changes f by about eps |x f'|, which no split can reduce. The 8 is a margin.
    roundoff = _INSIDE * top * np.abs(coefficients[:, 1:]).sum(axis=1) / (top - low)
    return np.asarray(misfit - 8 * roundoff)


def _hidden_breaks(function: Callable[[Array], Array], edges: Array, breaks: Array) -> Array:
    """The unknown breaks, found where the panels have shrunk around a point."""
    widths = np.diff(edges)
    narrow = np.flatnonzero(widths < 1e-7 * edges[1:])
    known = np.r_[0, breaks, edges[-1]]
    hidden = []
    for run in np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if narrow.size else ():
        low, top = edges[run[0]], edges[run[-1] + 1]
        if np.any((low <= known) & (known <= top)):
            continue
        narrowest = run[widths[run].argmin()]
        low, top = edges[max(narrowest - 1, 0)], edges[min(narrowest + 3, edges.size - 1)]
        for _ in range(12):  # Each round closes in eightfold on the largest second difference.
            points = np.linspace(low, top, 17)
            worst = int(np.abs(np.diff(function(points), 2)).argmax())
            low, top = points[worst], points[worst + 2]
        rounded = float(f"{(low + top) / 2:.13g}")
        hidden.append(rounded if low * (1 - 5e-16) <= rounded <= top * (1 + 5e-16) else top)
    return np.array(hidden)

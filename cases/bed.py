"""Where a regenerator's `inlet` and `transfer` change fast, and which side of a step counts."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .errors import InputError
from .features import Features
from .formula import Formula
from .given import Given, _structure
from .notation import Array

SHORTEST = 1e-6
"""The least range of xi or eta that is looked at."""
_BEYOND = 1e-9
_SAMPLES = 513
_MOST_LINES = 6


class Survey(NamedTuple):
    """The features of h along one coordinate, gathered from several lines across the other."""

    breaks: Array
    edges: Array
    marks: Array
    """Places that any sampling of h must include."""
    oblique: bool
    """Whether some break moves with the other coordinate."""


def behind(points: Array, breaks: Array, slack: Array | float = 0.0) -> Array:
    """The points, with those on a break, or within `slack` before one, put just behind it."""
    following = np.r_[breaks, np.inf][np.searchsorted(breaks, points)]
    return np.where(following - points <= slack, np.nextafter(following, np.inf), points)


def entered(xi: Array, eta: Array, capacity_ratio: float | None, breaks: Array) -> Array:
    """When the fluid at a point entered. Rounding in eta - xi does not put it ahead of a jump."""
    if capacity_ratio is None:
        return behind(eta, breaks)
    return behind(eta - xi, breaks, 2 * np.spacing(eta) * (xi > 0))


def _through_end(scan: Callable[[float], Features], high: float) -> Features:
    """Features up to `high`, and a little further if there is a break on that very end."""
    try:
        breaks, edges = scan(high * (1 + _BEYOND))
    except InputError:  # The function need not exist beyond its range.
        return scan(high)
    if np.any(breaks > high * (1 - 1e-13)):
        return Features(breaks, edges)
    return Features(breaks, np.r_[edges[edges < high * (1 - 1e-13)], high])


@lru_cache(maxsize=8)
def history(inlet: Given, last: float) -> Features:
    """The features of the inlet's history up to `last`."""
    return _through_end(partial(inlet.features, "eta"), max(last, SHORTEST))


@lru_cache(maxsize=8)
def survey(transfer: Given, length: float, duration: float) -> dict[str, Survey]:
    """The features of h, by coordinate. It refuses an h that is negative or not finite."""
    highs = {"xi": max(length, SHORTEST), "eta": max(duration, SHORTEST)}
    marks = {name: _landmarks(transfer, name, highs) for name in highs}
    sharpest = _sharpest(transfer, highs, marks)
    found = {}
    for name, other in (("xi", "eta"), ("eta", "xi")):
        lines = [sharpest[other]]
        if other in transfer.variables:
            lines += [0.0, highs[other], *_some(marks[other], _MOST_LINES)]
        found[name] = _along(transfer, name, other, highs, sorted(set(lines)), marks[name])
    _sampled(transfer, highs, {name: part.marks for name, part in found.items()})
    return found


def _some(points: Array, most: int) -> Array:
    return points[:: points.size // most + 1]


def _with_middles(points: Array) -> Array:
    return np.unique(np.r_[points, (points[1:] + points[:-1]) / 2])


def _landmarks(transfer: Given, name: str, highs: dict[str, float]) -> Array:
    """Where a formula's own structure hints at a pulse, however narrow."""
    if not isinstance(transfer.compute, Formula) or name not in transfer.variables:
        return np.empty(0)
    others = {key: high / np.e for key, high in highs.items() if key != name}
    breaks, signs = _structure(transfer.compute, name, highs[name], others)
    return np.unique(np.r_[signs, _with_middles(np.unique(breaks))])


def _sampled(
    transfer: Given, highs: dict[str, float], marks: dict[str, Array]
) -> tuple[list[Array], Array]:
    """A fine grid that includes the marks, and h on it."""
    xi, eta = (
        np.unique(np.r_[np.linspace(0, high, _SAMPLES), _some(marks[name], 3000)].clip(0, high))
        if name in transfer.variables
        else np.zeros(1)
        for name, high in highs.items()
    )
    return [xi, eta], transfer.finite(xi=xi[:, None], eta=eta, least=-1e-14)


def _sharpest(
    transfer: Given, highs: dict[str, float], marks: dict[str, Array]
) -> dict[str, float]:
    """The point that stands out most from its neighbours in both directions."""
    axes, h = _sampled(transfer, highs, marks)
    bend = np.abs(np.diff(np.diff(np.pad(h, 1, "edge"), 2, axis=0), 2, axis=1))
    index = np.unravel_index(bend.argmax(), bend.shape)
    return {name: float(axis[k]) for name, axis, k in zip(highs, axes, index, strict=True)}


def _along(
    transfer: Given, name: str, other: str, highs: dict[str, float], lines: list[float], own: Array
) -> Survey:
    def scan(at: float) -> Features:
        fixed = {other: max(at, 1e-100)}
        return _through_end(lambda high: transfer.features(name, high, **fixed), highs[name])  # type: ignore[arg-type]

    found = [scan(at) for at in lines]
    oblique = other in transfer.variables and any(
        _moved(line.breaks, scan(abs(at - 1e-6 * highs[other])).breaks, highs[name])
        for at, line in zip(lines, found, strict=True)
        if line.breaks.size
    )
    breaks, edges = (np.unique(np.concatenate(part)) for part in zip(*found, strict=True))
    return Survey(breaks, edges, np.unique(np.r_[own, _with_middles(edges)]), oblique)


def _moved(breaks: Array, nearby: Array, high: float) -> bool:
    """Whether a break is close to one of a neighbouring line, but not at the same place."""
    after = np.searchsorted(nearby, breaks)
    padded = np.r_[-np.inf, nearby, np.inf]
    gap = np.minimum(breaks - padded[after], padded[after + 1] - breaks)
    return bool(np.any((gap > 1e-10 * high) & (gap < 1e-3 * high)))

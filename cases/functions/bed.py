"""Where a regenerator's `inlet` and `transfer` change fast, and which side of a step counts."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..notation import Array
from .coefficient import Coefficient
from .features import Features
from .plane import break_moves, grid, lines, with_middles

SHORTEST = 1e-6
"""The least range of xi or eta that is searched or solved, so that no range is empty."""
_BEYOND = 1e-9
"""A search runs past the end of its range by this share, to find a break on the end itself."""


class Survey(NamedTuple):
    """The features of h along one coordinate, gathered from several lines across the other."""

    breaks: Array
    """The jumps and corners of all the lines, in increasing order."""
    edges: Array
    """The edges of panels on which h is close to a polynomial along each of the lines."""
    marks: Array
    """The points that any sampling of h must include, so as not to miss a narrow pulse."""
    oblique: bool
    """Whether some break moves with the other coordinate."""


def behind(points: Array, breaks: Array, slack: Array | float = 0.0) -> Array:
    """The points, with those on a break, or within `slack` before one, moved just past it."""
    following = np.r_[breaks, np.inf][np.searchsorted(breaks, points)]
    return np.where(following - points <= slack, np.nextafter(following, np.inf), points)


def entry_time(xi: Array, eta: Array, capacity_ratio: float | None, breaks: Array) -> Array:
    """The time at which the fluid at a point entered: eta, or eta - xi with residence time.

    A time on one of the `breaks`, or short of it by rounding alone, is moved just past it.
    """
    if capacity_ratio is None:
        return behind(eta, breaks)
    return behind(eta - xi, breaks, 2 * np.spacing(eta) * (xi > 0))


def _through_end(scan: Callable[[float], Features], high: float) -> Features:
    """The features up to `high`, and a little further if there is a break on that very end."""
    try:
        breaks, edges = scan(high * (1 + _BEYOND))
    except InputError:  # The function need not exist beyond its range.
        return scan(high)
    if np.any(breaks > high * (1 - 1e-13)):
        return Features(breaks, edges)
    return Features(breaks, np.r_[edges[edges < high * (1 - 1e-13)], high])


@lru_cache(maxsize=8)
def inlet_features(inlet: Coefficient, last: float) -> Features:
    """The features of the inlet's history up to `last`."""
    return _through_end(partial(inlet.features, "eta"), max(last, SHORTEST))


@lru_cache(maxsize=8)
def survey(transfer: Coefficient, length: float, duration: float) -> dict[str, Survey]:
    """The features of h along xi and along eta. An h that is negative or not finite is refused."""
    highs = {"xi": max(length, SHORTEST), "eta": max(duration, SHORTEST)}
    marks, pivots = lines(transfer, highs)
    found = {}
    for name, other in (("xi", "eta"), ("eta", "xi")):
        held = {0.0, highs[other], *pivots[other]} if other in transfer.variables else {0.0}
        found[name] = _along(transfer, name, other, highs, sorted(held), marks[name])
    transfer.finite(
        **grid(transfer, highs, {n: own.marks for n, own in found.items()}), least=-1e-14
    )
    return found


def _along(
    transfer: Coefficient,
    name: str,
    other: str,
    highs: dict[str, float],
    held: list[float],
    marks: Array,
) -> Survey:
    """The features along `name`, merged over the lines on which `other` has the `held` values."""

    def scan(at: float) -> Features:
        fixed = {other: max(at, 1e-100)}
        return _through_end(lambda high: transfer.features(name, high, **fixed), highs[name])  # type: ignore[arg-type]

    found = [scan(at) for at in held]
    oblique = other in transfer.variables and any(
        break_moves(line.breaks, scan(abs(at - 1e-6 * highs[other])).breaks, highs[name])
        for at, line in zip(held, found, strict=True)
        if line.breaks.size
    )
    breaks, edges = (np.unique(np.concatenate(part)) for part in zip(*found, strict=True))
    return Survey(breaks, edges, np.unique(np.r_[marks, with_middles(edges)]), oblique)

"""The average of a local Nusselt number from the inlet to x."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.polynomial import chebyshev

from ductref.cases.notation import Array

_BATCH = 50_000
"""Points evaluated at a time, to bound the memory."""
_PANEL_WIDTH = 0.5
"""In ln x. With these nodes, a power of x or exp(-x) is integrated to rounding error."""
_NODES = chebyshev.chebpts1(18)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))


def running_mean(
    local: Callable[[Array], Array],
    *,
    inlet_power: float,
    stop: float,
    start: float = 1e-24,
    breaks: Iterable[float] = (),
) -> Callable[[Array], Array]:
    """The function  x -> (1/x) integral from 0 to x of `local`.

    `local` goes as x^inlet_power before `start`, is smooth between `breaks`, and is constant beyond
    `stop`. It is sampled here, once, on panels in ln x, and integrated as Chebyshev series.
    """
    regular = np.arange(np.log(start), np.log(stop), _PANEL_WIDTH)
    edges = np.unique(np.append(regular, np.log([*(b for b in breaks if b > start), stop])))
    middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    samples = np.exp(middle + half * _NODES[:, None])
    series = chebyshev.chebint(_TO_SERIES @ (half * samples * local(samples)), lbnd=-1)
    first, last = local(np.array([start, 2 * stop]))
    integral_to_edge = np.cumsum(np.append(start * first / (1 + inlet_power), series.sum(axis=0)))

    def mean_of_batch(x: Array) -> Array:
        clipped = np.clip(x, start, stop)
        panel = np.searchsorted(edges[1:-1], np.log(clipped))
        position = (np.log(clipped) - middle[panel]) / half[panel]
        in_panel = chebyshev.chebval(position, series[:, panel], tensor=False)
        integral = integral_to_edge[panel] + in_panel
        from_start = np.maximum(x, start)
        average = integral / from_start + last * ((from_start - clipped) / from_start)
        return np.asarray(average * (x / from_start) ** inlet_power)

    def mean(x: Array) -> Array:
        parts = np.array_split(np.ravel(x), np.size(x) // _BATCH + 1)
        return np.concatenate([mean_of_batch(part) for part in parts]).reshape(np.shape(x))

    return mean

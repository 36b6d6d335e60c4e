"""The response to any history g of the inlet, by Duhamel's integral over v = sqrt(C lag):

    response(xi, t) = int_0^sqrt(C t) K(xi, v) g(t - v^2 / C) dv

K is the derivative of the step response with respect to v, and C is the capacity ratio or 1. The
range is cut at the edges of K's table and wherever g changes fast, and Gauss's rule sums each part.
K is a Chebyshev series on each panel, so the integrals of g T_k, its moments, serve for every xi.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array

from ..numerics.chebyshev import NODES, ChebyshevTable, Panels
from ..numerics.estimate import EPS, ROUNDING, Estimate

_RULES = [(np.array(legendre.leggauss(count)) + np.array([[1], [0]])) / 2 for count in (24, 17)]
"""Nodes and weights from 0 to 1. The second rule's error bounds that of the first."""
_SAFETY = 4.0
"""Where g is singular the two rules' errors are alike, and their difference understates them."""
_PARTS = 10_000
"""The most parts of integrals that are summed at a time, which bounds the memory."""
_CLEAR = 4 * EPS
"""The inlet is read this far inside its panels, relatively, to stay on one side of a jump."""


@dataclass(frozen=True)
class History:
    """The inlet's temperature, and the times between which it is close to a polynomial."""

    inlet: Coefficient
    edges: Array

    def on(self, panel: NDArray[np.intp], times: Array) -> Array:
        """The inlet at times that belong to the given panels, even if rounding says otherwise."""
        low, high = self.edges[panel], self.edges[panel + 1]
        inside = np.clip(times, low * (1 + _CLEAR) + 1e-100, high * (1 - _CLEAR))
        return self.inlet.finite(eta=inside)

    def panel(self, times: Array) -> NDArray[np.intp]:
        """The panel of each time. One on an edge belongs to the later panel."""
        return np.asarray(np.searchsorted(self.edges[1:-1], times, side="right"))

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        times = Panels(self.edges).nodes.reshape(-1, NODES)
        return times, self.on(np.arange(len(times))[:, None], times)

    @property
    def size(self) -> float:
        """The largest magnitude of the inlet's temperature."""
        return float(np.abs(self._samples[1]).max())

    @cached_property
    def slopes(self) -> Array:
        """The steepest slope on each panel, by which the rounding of a time is magnified."""
        times, values = self._samples
        return np.asarray((np.abs(np.diff(values)) / np.maximum(np.diff(times), 1e-200)).max(1))


def superposed(
    kernel: ChebyshevTable, history: History, ratio: float, xi: Array, t: Array
) -> Estimate:
    """Duhamel's integral at points that broadcast, where t is not negative."""
    xi, t = np.broadcast_arrays(xi, t)
    times, row = np.unique(t, return_inverse=True)
    row, (column, basis) = row.reshape(t.shape), kernel.axes[1].locate(xi)
    series = kernel.coefficients.reshape(-1, kernel.axes[1].nodes.size)
    sizes = np.abs(kernel.coefficients).sum(axis=-1)
    value, bound = np.zeros((2, *t.shape))
    step = max(_PARTS // (len(kernel.coefficients) + history.edges.size), 1)
    for start in range(0, times.size, step):
        batch = times[start : start + step]
        moments, doubt, weight, noise = _moments(kernel.axes[0], history, ratio, batch)
        sums = (moments.reshape(batch.size, -1) @ series).reshape(batch.size, -1, NODES)
        bounds = _SAFETY * np.tensordot(doubt, sizes, axes=2) + noise @ sizes.sum(axis=1)
        bounds += weight @ kernel.parts.sum(axis=-1)
        own = (start <= row) & (row < start + step)
        tile = row[own] - start, column[own]
        value[own], bound[own] = (sums[tile] * basis[own]).sum(axis=-1), bounds[tile]
    return Estimate.of(value, interpolation=bound)


def _moments(panels: Panels, history: History, ratio: float, t: Array) -> tuple[Array, ...]:
    """For each time and panel of v: int g T_k dv, its error, int |g| dv, and their rounding."""
    lags = panels.edges**2 / ratio
    cuts = np.hstack([np.broadcast_to(lags, (t.size, lags.size)), t[:, None] - history.edges])
    order = np.argsort(cuts, axis=1)
    cuts = np.take_along_axis(cuts, order, axis=1).clip(0, np.minimum(t, lags[-1])[:, None])
    row, part = np.nonzero(np.diff(cuts) > 0)
    # Counting the cuts of each kind that precede a part finds its panels, whatever the rounding.
    passed = np.cumsum(order < lags.size, axis=1)[row, part]
    panel, source = passed - 1, history.edges.size - 1 - (part + 1 - passed)
    source = source.clip(0, history.edges.size - 2)
    near, far = cuts[row, part], cuts[row, part + 1]
    low, high = np.sqrt(ratio * near), np.sqrt(ratio * far)
    width = ratio * (far - near) / (low + high)
    first, span = panels.edges[panel, None], np.diff(panels.edges)[panel, None]

    def integrals(nodes: Array, weights: Array) -> tuple[Array, Array]:
        v = low[:, None] + width[:, None] * nodes
        g = history.on(source[:, None], t[row, None] - v**2 / ratio)
        polynomials = chebyshev.chebvander(2 * (v - first) / span - 1, NODES - 1)
        return np.einsum("pn,pnk->pk", g * weights * width[:, None], polynomials), np.abs(g)

    def summed(values: Array) -> Array:
        total = np.zeros((t.size, lags.size - 1, *values.shape[1:]))
        np.add.at(total, (row, panel), values)
        return total

    (fine, size), (coarse, _) = (integrals(*rule) for rule in _RULES)
    # Rounding moves each cut, and each time at which g is read.
    noise = 4 * EPS * (high * size.max(axis=1) + width * t[row] * history.slopes[source])
    weight = width * (size @ _RULES[0][1])
    return tuple(map(summed, (fine, np.abs(fine - coarse), weight, noise + ROUNDING * weight)))

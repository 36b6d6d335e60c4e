"""The response to any history g of the inlet, by Duhamel's integral over v = sqrt(C lag):

    response(xi, t) = int_0^sqrt(C t) K(xi, v) g(t - v^2 / C) dv

K is the derivative of the step response with respect to v, and C is the capacity ratio or 1. The
range is cut at the edges of K's table and wherever g changes fast, and Gauss's rule sums each part.
K is a Chebyshev series on each panel, so the integrals of g T_k, its moments, serve for every xi.

Each distinct time of entry costs one of Duhamel's integrals. Where many times crowd together, the
response is tabulated instead. What the inlet did before the start of one of its panels has at least
the lag since that start, so the kernel's panels of v, counted from there, are short enough to show
all that follows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.estimate import EPS, ROUNDING, Estimate
from ...numerics.quadrature import gauss
from ...runtime.watch import checkpoint
from ...solver import SolverError

Index = NDArray[np.intp]
_RULES = [gauss(np.zeros(()), np.ones(()), count) for count in (24, 17)]
"""Nodes and weights from 0 to 1. The second rule's error bounds that of the first."""
_SAFETY = 4.0
"""Where g is singular the two rules' errors are alike, and their difference understates them."""
_PARTS = 3000
"""The most parts of integrals that are summed at a time, which bounds the memory."""
_CLEAR = 4 * EPS
"""The inlet is read this far inside its panels, relatively, to stay on one side of a jump."""
# These limits are empirical. They affect the time and the memory, and not the bound.
_CROWD = 100
"""A panel of time is tabulated if about this many of all the times are expected to lie in it."""
_MOST_NODES = 10_000_000
"""No more panels are tabulated once their tables have this many nodes."""
_TRIAL_PARTS, _MOST_PARTS = 1_000_000, 30_000_000
"""Once the first number of parts of integrals are summed, a reading that is on course to need more
than the second, which take some minutes, is stopped."""
_LEBESGUE = 2.8
"""The most that interpolation in time magnifies the errors at its nodes."""
_SHORTEST = 1e-6
"""A panel shorter than this share of its time is not tabulated: rounding moves its nodes."""


@dataclass(frozen=True)
class InletHistory:
    """The inlet's temperature, and the times between which it is close to a polynomial."""

    inlet: Coefficient
    edges: Array

    def on(self, panel: Index, times: Array) -> Array:
        """The inlet at times that belong to the given panels, even if rounding says otherwise."""
        low, high = self.edges[panel], self.edges[panel + 1]
        inside = np.clip(times, low * (1 + _CLEAR) + 1e-100, high * (1 - _CLEAR))
        return self.inlet.finite(eta=inside)

    def panel(self, times: Array) -> Index:
        """The panel of each time. One on an edge belongs to the later panel."""
        return np.asarray(np.searchsorted(self.edges[1:-1], times, side="right"))

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        times = Panels(self.edges).nodes.reshape(-1, NODES)
        return times, self.on(np.arange(len(times))[:, None], times)

    @cached_property
    def size(self) -> float:
        """The largest magnitude of the inlet's temperature."""
        return float(np.abs(self._samples[1]).max())

    @cached_property
    def slopes(self) -> Array:
        """The steepest slope on each panel, by which the rounding of a time is magnified."""
        times, values = self._samples
        return np.asarray((np.abs(np.diff(values)) / np.maximum(np.diff(times), 1e-200)).max(1))


class Duhamel:
    """The integral with one kernel. For each xi it covers only the lags at which K matters."""

    def __init__(
        self, kernel: ChebyshevTable, history: InletHistory, ratio: float, error: float
    ) -> None:
        """`error` is the integral of |K| that may be left out."""
        self.kernel, self.history, self.ratio = kernel, history, ratio
        self._lags = kernel.axes[0].edges ** 2 / ratio
        self._sizes, self._errors = np.abs(kernel.coefficients).sum(axis=-1), kernel.parts.sum(-1)
        widths = np.diff(kernel.axes[0].edges)[:, None]
        mass = widths * self._sizes.sum(axis=1)
        self._first = (np.cumsum(mass, axis=0) <= error / 2).sum(axis=0).clip(0, len(mass) - 1)
        later = (np.cumsum(mass[::-1], axis=0) <= error / 2).sum(axis=0)
        self._last = np.maximum(len(mass) - later, self._first + 1)
        """For each piece of the bed, the panels from `_first` up to `_last` are summed."""
        panel = np.arange(len(mass))[:, None]
        outside = (panel < self._first) | (panel >= self._last)
        self._left_out = 2 * history.size * ((mass + widths * self._errors) * outside).sum(axis=0)

    def series(
        self, times: Array, row: Index, piece: Index, spend: Callable[[int, float], None]
    ) -> tuple[Array, Array]:
        """The response's series in xi, and its bound, for pairs of a time and a piece of the bed.

        `row` gives each pair's place in `times`. It never decreases, and leaves no time out.
        `spend` is told the parts of each batch of integrals, and that batch's share of the times.
        """
        starts = np.searchsorted(row, np.arange(times.size + 1))
        first = np.minimum.reduceat(self._first[piece], starts[:-1])
        last = np.maximum.reduceat(self._last[piece], starts[:-1])
        parts = self.history.panel(times - self._lags[first])
        parts += last - first - self.history.panel(times - self._lags[last])
        terms = np.add.reduceat((self._last - self._first)[piece], starts[:-1])
        batch = np.cumsum(parts + terms) // _PARTS
        series, bounds = np.empty((row.size, NODES)), np.empty(row.size)
        for low, high in pairwise(np.r_[0, np.flatnonzero(np.diff(batch)) + 1, times.size]):
            spend(int(parts[low:high].sum()), (high - low) / times.size)
            own, pairs = slice(low, high), slice(starts[low], starts[high])
            series[pairs], bounds[pairs] = self._summed(
                times[own], first[own], last[own], row[pairs] - low, piece[pairs]
            )
        return series, bounds

    def _summed(
        self, times: Array, first: Index, last: Index, row: Index, piece: Index
    ) -> tuple[Array, Array]:
        """The same for one batch, where each time needs the panels from `first` up to `last`."""
        time, panel, offsets = _ranges(first, last)
        found = _moments(self.kernel.axes[0], self.history, self.ratio, times[time], panel)
        pair, panel, starts = _ranges(self._first[piece], self._last[piece])
        entry, column = (offsets - first)[row[pair]] + panel, piece[pair]
        moments, rule_error, weight, noise = (each[entry] for each in found)
        sizes = self._sizes[panel, :, column]
        series = (moments[:, None] @ self.kernel.coefficients[panel, :, column])[:, 0]
        bounds = ((_SAFETY * rule_error + noise[:, None]) * sizes).sum(axis=1)
        bounds += weight * self._errors[panel, column]
        left_out = self._left_out[piece]
        return np.add.reduceat(series, starts), np.add.reduceat(bounds, starts) + left_out


def _ranges(first: Index, last: Index) -> tuple[Index, Index, Index]:
    """Ranges laid end to end: each member's range, the member itself, and each range's start."""
    counts = last - first
    starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) - (starts - first)[owner], starts


def _moments(
    panels: Panels, history: InletHistory, ratio: float, t: Array, panel: Index
) -> tuple[Array, ...]:
    """For pairs of a time and a panel of v: int g T_k dv, its error, int |g| dv, their rounding."""
    lags, edges = panels.edges**2 / ratio, np.r_[history.edges[:-1], np.inf]
    # Each part lies in one panel of the inlet. Rounding may bring in the neighbours of a range.
    blur = 4 * EPS * (t + lags[panel + 1])
    earliest, latest = t - lags[panel + 1] - blur, t - lags[panel] + blur
    pair, source, _ = _ranges(history.panel(earliest), history.panel(latest) + 1)
    near = np.maximum(lags[panel[pair]], t[pair] - edges[source + 1])
    far = np.minimum(lags[panel[pair] + 1], t[pair] - edges[source])
    pair, source, near, far = (each[far > near] for each in (pair, source, near, far))
    low, high = np.sqrt(ratio * near), np.sqrt(ratio * far)
    width = ratio * (far - near) / (low + high)
    first, span = panels.edges[panel[pair]], np.diff(panels.edges)[panel[pair]]

    def integrals(nodes: Array, weights: Array) -> tuple[Array, Array]:
        v = low + width * nodes[:, None]
        g = history.on(source, t[pair] - v**2 / ratio)
        # The recurrence of the T_k holds for their products with g too.
        twice, found = 4 * (v - first) / span - 2, np.empty((NODES, pair.size))
        before, term = g * twice / 2, g
        for k in range(NODES):
            found[k] = weights @ term
            before, term = term, twice * term - before
        return (found * width).T, np.abs(g)

    def summed(values: Array) -> Array:
        total = np.zeros((t.size, *values.shape[1:]))
        starts = np.flatnonzero(np.diff(pair, prepend=-1))
        total[pair[starts]] = np.add.reduceat(values, starts)
        return total

    (fine, size), (coarse, _) = (integrals(*rule) for rule in _RULES)
    # Rounding moves each cut, and each time at which g is read.
    noise = 4 * EPS * (high * size.max(axis=0) + width * t[pair] * history.slopes[source])
    weight = width * (_RULES[0][1] @ size)
    return tuple(map(summed, (fine, np.abs(fine - coarse), weight, noise + ROUNDING * weight)))


class InletResponse:
    """Duhamel's integral, or its table where that is quicker and within the `error`."""

    def __init__(self, duhamel: Duhamel, error: float, expected: int) -> None:
        """`expected` is the number of distinct times at which it will be read."""
        self._duhamel, self._error, self._expected = duhamel, error, expected
        self._tables: dict[int, ChebyshevTable | None] = {}
        self._parts, self._read = 0, 0.0

    def at(self, xi: Array, t: Array) -> Estimate:
        """The response at points that broadcast, where t is not negative."""
        times, row = np.unique(t, return_inverse=True)
        xi, row = np.broadcast_arrays(xi, row.reshape(t.shape))
        shape, order = xi.shape, np.argsort(row, axis=None, kind="stable")
        xi, row = xi.ravel()[order], row.ravel()[order]
        value, bound, untabulated = np.empty(xi.size), np.empty(xi.size), np.ones(xi.size, bool)
        v, keys = self._places(times)
        keys, first, counts = np.unique(keys, return_index=True, return_counts=True)
        ends = np.searchsorted(row, np.append(first, times.size))
        crowded = counts * np.minimum(counts, max(self._expected / times.size, 1)) >= _CROWD
        for index in np.flatnonzero(crowded):
            if table := self._table(int(keys[index])):
                own = slice(ends[index], ends[index + 1])
                found = table.at(v[row[own]], xi[own])
                value[own], bound[own], untabulated[own] = found.value, found.uncertainty, False
                self._read += counts[index]
        if untabulated.any():
            value[untabulated], bound[untabulated] = self._direct(
                xi[untabulated], times[row[untabulated]]
            )
        value[order], bound[order] = value.copy(), bound.copy()
        return Estimate.of(value.reshape(shape), interpolation=bound.reshape(shape))

    def _places(self, times: Array) -> tuple[Array, Index]:
        """Each time's v since the start of its panel of the inlet, and the key of its table."""
        history, roots = self._duhamel.history, self._duhamel.kernel.axes[0].edges
        source = history.panel(times)
        v = np.sqrt(self._duhamel.ratio * (times - history.edges[source]))
        return v, source * roots.size + np.searchsorted(roots[1:], v)

    def _table(self, key: int) -> ChebyshevTable | None:
        room = len(self._tables) * NODES * self._duhamel.kernel.axes[1].nodes.size < _MOST_NODES
        if key not in self._tables and room:
            self._tables[key] = self._tabulated(key)
        return self._tables.get(key)

    def _tabulated(self, key: int) -> ChebyshevTable | None:
        """The table over v and xi of one panel of time, if a polynomial fits there."""
        duhamel, (roots, bed) = self._duhamel, self._duhamel.kernel.axes
        source, panel = divmod(key, roots.edges.size)
        start, end = duhamel.history.edges[source : source + 2]
        span = np.r_[roots.edges, np.inf][panel : panel + 2]
        span = np.minimum(span, np.sqrt(duhamel.ratio * (end - start)))
        if np.ptp(span**2) <= _SHORTEST * duhamel.ratio * start:
            return None
        axes, pieces = (Panels(span), bed), bed.edges.size - 1
        row, piece = np.divmod(np.arange(NODES * pieces), pieces)
        times = start + axes[0].nodes ** 2 / duhamel.ratio
        series, bounds = duhamel.series(times, row, piece, lambda parts, _: self._spend(parts, 0))
        values = series @ bed.locate(bed.nodes[:NODES])[1].T
        at_nodes = bounds.reshape(NODES, pieces).max(axis=0)
        table = ChebyshevTable.fit(axes, values.reshape(NODES, -1), rest=_LEBESGUE * at_nodes)
        return table if table.parts.sum(axis=-1).max() <= self._error else None

    def _direct(self, xi: Array, t: Array) -> tuple[Array, Array]:
        """The values and the bounds at single points, with one integral for each distinct time."""
        bed = self._duhamel.kernel.axes[1]
        (times, row), (piece, basis) = np.unique(t, return_inverse=True), bed.locate(xi)
        pairs, pair = np.unique(row * bed.edges.size + piece, return_inverse=True)
        row, piece = np.divmod(pairs, bed.edges.size)
        series, bounds = self._duhamel.series(
            times, row, piece, lambda parts, share: self._spend(parts, share * times.size)
        )
        return np.einsum("pk,pk->p", series[pair], basis), bounds[pair]

    def _spend(self, parts: int, times: float) -> None:
        """Count work that is about to be done, and stop a reading that would take too long."""
        self._parts, self._read = self._parts + parts, self._read + times
        checkpoint(f"superposing the inlet's history, at {self._read:,.0f} times so far")
        if self._parts > _TRIAL_PARTS and self._parts * self._expected > _MOST_PARTS * self._read:
            raise SolverError(
                f"the inlet has too much detail to superpose at {self._expected:,} different times "
                "of entry; ask for fewer points, a shorter bed or a smoother inlet"
            )

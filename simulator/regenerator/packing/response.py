"""A temperature's response to the inlet's history, at any number of points.

Each distinct time of entry costs one of Duhamel's integrals. Where many times crowd together, the
response is tabulated instead. What the inlet did before the start of one of its panels has at least
the lag since that start, so the kernel's panels of v, counted from there, are short enough to show
all that follows.
"""

import numpy as np

from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.estimate import Estimate
from ...runtime.watch import checkpoint
from ...solver import SolverError
from .duhamel import Duhamel, Index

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


class Response:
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

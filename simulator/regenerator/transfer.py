"""The heat transfer coefficient h in the coordinates xi and t, and the error of sampling it."""

from dataclasses import dataclass

import numpy as np

from ductref.cases.functions.bed import Survey
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array

from ..numerics.chebyshev import ChebyshevTable, Panels
from .grids import FRACTIONS, inside

_SAMPLES, _MOST_MARKS = 400, 1500
"""Along each axis h is checked at this many even points, and at up to this many marks. These
counts, like the thinning of marks below, are empirical: they trade time against a missed pulse."""
_ABRUPT = 1e-3
"""A change of h counts as a jump if it takes less than this share of the time so far and of the
bed's length. The value is empirical: more sends more cases to the rough solution."""


@dataclass(frozen=True)
class Transfer:
    """The coefficient h(xi, t), where t is the time at which the fluid at xi entered."""

    coefficient: Coefficient
    residence: bool
    """Whether the fluid has a residence time, so that eta = t + xi. Otherwise eta = t."""
    xi: Survey
    eta: Survey

    def __call__(self, xi: Array, t: Array) -> Array:
        eta = t + xi if self.residence else t
        h = self.coefficient(xi=xi, eta=eta)
        if not (h.min() >= 0 and h.max() < 1e100):
            # The tables reach past the last eta. No station feels h there, so it may be anything.
            ends = (np.clip(at, 1e-100, own.edges[-1]) for at, own in self._axes(xi, eta))
            near = self.coefficient.finite(
                least=-1e-7, **dict(zip(("xi", "eta"), ends, strict=True))
            )
            h = np.where(np.abs(h) < 1e100, h, near).clip(0)
        return h

    def _axes(self, xi: Array, eta: Array) -> list[tuple[Array, Survey]]:
        return [(xi, self.xi), (eta, self.eta)]

    @property
    def oblique(self) -> bool:
        """Whether h jumps, or nearly does, along a line that no edge of a tile can follow."""
        edges = self.eta.edges[:-1]
        abrupt = np.diff(edges) < _ABRUPT * np.minimum(edges[1:], self.xi.edges[-1])
        slanted = self.residence and bool(self.eta.breaks.size or abrupt.any())
        return slanted or self.xi.oblique or self.eta.oblique

    @property
    def right_continuous_breaks(self) -> Array:
        """The breaks in xi on which h has its downstream value."""
        times = self.eta.marks[:: self.eta.marks.size // 100 + 1]
        before, on, after = (
            self.coefficient(xi=self.xi.breaks[:, None] * share, eta=times)
            for share in (1 - 1e-15, 1, 1 + 1e-15)
        )
        return np.asarray(self.xi.breaks[abs(on - after).sum(1) <= abs(on - before).sum(1)])

    def ranges(self, duration: float) -> tuple[Array, Array]:
        """The least and the largest h between each two of the edges in xi."""
        marks = self.eta.marks[:: self.eta.marks.size // 200 + 1]
        times = np.r_[np.linspace(0, duration, 33), marks].clip(1e-100, duration)
        edges = self.xi.edges[:, None, None]
        h = self(inside(edges[:-1], edges[1:], FRACTIONS[:, None]), times)
        return h.min(axis=(1, 2)), h.max(axis=(1, 2))

    def misfit(self, axes: tuple[Panels, ...]) -> Array:
        """How far h is from a polynomial in each tile, at many more points than its nodes."""
        fitted = ChebyshevTable.fit(axes, self(axes[1].nodes, axes[0].nodes[:, None]))
        t, xi = _samples(axes[0], self.eta.marks), _samples(axes[1], self.xi.marks)
        found = np.zeros(fitted.parts.shape[:2])
        grids = [(t[:, None], xi[None, :])]
        if self.residence:
            marks = self.eta.marks[:: self.eta.marks.size // 200 + 1]
            grids.append(((marks[:, None] - xi).clip(0, axes[0].edges[-1]), xi[None, :]))
        for t, xi in grids:
            (row, t), (column, xi) = _within(axes[0], t), _within(axes[1], xi)
            for block in np.array_split(np.arange(len(t)), len(t) * xi.size // 50_000 + 1):
                h = self(xi, t[block])
                off = np.abs(fitted.at(t[block], xi).value - h) - 1e-13 * h
                np.maximum.at(found, (row[block].astype(int), column.astype(int)), off)
        return found


def _samples(panels: Panels, marks: Array) -> Array:
    end = panels.edges[-1]
    even = np.linspace(0, end, _SAMPLES)
    marks = marks[:: marks.size // _MOST_MARKS + 1]
    return np.unique(np.r_[even, panels.probes, marks[marks < end]])


def _within(panels: Panels, points: Array) -> tuple[Array, Array]:
    """Each point's panel, and the point moved clear of that panel's ends."""
    panel = np.searchsorted(panels.edges[1:-1], points)
    low, high = panels.edges[panel], panels.edges[panel + 1]
    return panel.astype(float), inside(low, high, (points - low) / (high - low))


def worst_path_sum(errors: Array) -> Array:
    """For each tile, the largest sum of errors along a path to it on which t and xi increase.

        total[i, j] = errors[i, j] + max(total[i - 1, j], total[i, j - 1])

    A temperature is a weighted mean over such paths, so this bounds the error that reaches it.
    """
    total = np.zeros_like(errors)
    for row, own in enumerate(errors):
        sums = np.cumsum(own)
        total[row] = sums + np.maximum.accumulate(total[row - 1] - (sums - own))
    return total

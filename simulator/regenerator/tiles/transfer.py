"""The heat transfer coefficient h in the coordinates xi and t, and the error of sampling it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductref.cases.functions.bed import Survey
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array

from ...numerics.estimate import ROUNDING
from .march import Stops
from .tile import (
    FRACTIONS,
    MISFIT,
    NODES,
    NOISE,
    SAFETY,
    TERMS,
    TO_SERIES,
    Rectangle,
    inside,
    interpolation,
    polynomials,
)

_SAMPLES, _MOST_MARKS = 400, 600
"""Along each axis h is checked at this many even points, and at up to this many marks in a tile.
The counts are empirical: they trade time against a missed pulse."""
_MIDDLES = (np.arange(32) + 0.5) / 32
_ABRUPT = 1e-3
"""A change of h counts as a jump if it takes less than this share of the time so far and of the
bed's length. The value is empirical: more sends more cases to the rough solution."""


class Sampled(NamedTuple):
    """The coefficient h on one tile."""

    values: Array | float
    """At the nodes, with a row for each xi; or one number, if it is the same at all."""
    least: float
    most: float
    misfit: float
    """How far h is from the polynomial through the values."""
    rough: tuple[bool, bool]
    """Whether a cut in xi would reduce the misfit, and whether one in t would."""


UNIFORM = Sampled(1.0, 1.0, 1.0, 0.0, (False, False))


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

    @cached_property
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

    @cached_property
    def stops(self) -> tuple[Stops, Stops]:
        """Where tiles must end, in xi and in t. With residence time h's features in eta slant."""
        return Stops(self.xi.edges.tolist()), Stops(
            [] if self.residence else self.eta.edges.tolist()
        )

    @cached_property
    def typical(self) -> float:
        """The mean of h over the bed and the time, but more than 0."""
        xi, eta = (own.edges[-1] * _MIDDLES for own in (self.xi, self.eta))
        return max(float(self.coefficient(xi=xi[:, None], eta=eta).mean()), 1e-100)

    @cached_property
    def _marks(self) -> tuple[Array, Array]:
        """The xi and the eta at which h is checked, in whichever tile they lie."""
        xi, eta = (
            np.union1d(np.linspace(0, own.edges[-1], _SAMPLES), own.marks)
            if name in self.coefficient.variables
            else np.empty(0)
            for name, own in (("xi", self.xi), ("eta", self.eta))
        )
        return xi, eta

    def sample(self, box: Rectangle) -> Sampled:
        """The coefficient at the nodes of a tile, with the error that those and its sides show."""
        xi, t = inside(box.xi0, box.xi1, FRACTIONS), inside(box.t0, box.t1, FRACTIONS)
        h = self(xi[:, None], t)
        least, most = float(h.min()), float(h.max())
        if least == most:
            return Sampled(most, least, most, 0.0, (False, False))
        varying = h - least
        in_xi, in_t = (
            SAFETY * float(np.abs(MISFIT @ lines).sum(axis=0).max())
            for lines in (varying, varying.T)
        )
        misfit = max(in_xi + in_t - self._noise(box, least, most), 0.0)
        return Sampled(h[1:-1, 1:-1], least, most, misfit, (in_xi > in_t / 4, in_t > in_xi / 4))

    def checked(self, box: Rectangle, h: Sampled) -> Sampled:
        """The same, with the error at the tile's marks, where a pulse may hide between nodes."""
        dxi, dt = box.xi1 - box.xi0, box.t1 - box.t0
        slant = (box.xi0, box.xi1) if self.residence else (0.0, 0.0)
        marks = _between(self._marks[0], box.xi0, box.xi1)
        eta = _between(self._marks[1], box.t0 + slant[0], box.t1 + slant[1])
        # Between its stops, a function of one coordinate has already been searched.
        if not (marks.size or eta.size) or self._searched:
            return h
        across = np.concatenate((NODES, (marks - box.xi0) / dxi))
        xi = inside(box.xi0, box.xi1, across)[:, None]
        along = ((eta - xi if self.residence else eta[None]) - box.t0) / dt
        along = np.hstack((np.broadcast_to(NODES, (len(along), TERMS)), along.clip(0, 1)))
        nodes = np.broadcast_to(h.values, (TERMS, TERMS)) - h.least
        lines = interpolation(across) @ nodes @ TO_SERIES.T
        fitted = (polynomials(along) @ lines[:, :, None])[..., 0] + h.least
        off = float(np.abs(fitted - self(xi, inside(box.t0, box.t1, along))).max())
        off = SAFETY * off - self._noise(box, h.least, h.most)
        if off <= h.misfit:
            return h
        variables = self.coefficient.variables
        both = "xi" in variables or self.residence, "eta" in variables
        return h._replace(misfit=off, rough=both if off > 10 * h.misfit else h.rough)

    @property
    def _searched(self) -> bool:
        variables = self.coefficient.variables
        return "eta" not in variables or ("xi" not in variables and not self.residence)

    def _noise(self, box: Rectangle, least: float, most: float) -> float:
        """The misfit that rounding alone explains, of h and of the coordinates it is read at."""
        variables, dxi, dt = self.coefficient.variables, box.xi1 - box.xi0, box.t1 - box.t0
        eta = box.t1 + self.residence * box.xi1
        blur = ("xi" in variables) * box.xi1 / dxi + ("eta" in variables) * eta / dt
        return NOISE * most + min(ROUNDING * blur, 1e-6) * (most - least)


def _between(marks: Array, low: float, high: float) -> Array:
    """The marks within a range, thinned if they are very many."""
    first, last = marks.searchsorted((low, high))
    return marks[first : last : (last - first) // _MOST_MARKS + 1]

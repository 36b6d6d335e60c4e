"""The mean Nu under a flux or a Biot number: the integral of the local Nu from the inlet."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ductref.cases.notation import Array

from .section import Duct
from .window import Bounded

_NODES = 10
"""Gauss nodes on a panel of one e-fold in x. Nu is analytic in ln x, so they err by under 1e-13."""
_FLUX_OVER_VALUE = 0.6
"""In a thin layer, Nu under a flux exceeds Nu at a fixed value by at most pi/2 - 1 of it."""


def power_law_error(duct: Duct, x: float) -> float:
    """The relative error of the integral up to x, if Nu is taken to go like 1 / thickness.

    Nu times the layer's thickness h changes by less than h through the shape of the duct and its
    flow, and by less than Bi h as the boundary turns from a uniform flux to a uniform value.
    """
    thickness = duct.thickness(x)
    return thickness + min(duct.biot * thickness, _FLUX_OVER_VALUE)


@cache
def _gauss() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (1 + nodes) / 2, weights / 2


class MeanNusselt:
    """The integral of Nu up to the edges of panels in ln x, and from there to any x."""

    def __init__(
        self, duct: Duct, nusselt: Callable[[Array], Bounded], low: float, high: float
    ) -> None:
        self._nusselt = nusselt
        self._edges = low * np.exp(np.arange(math.floor(math.log(high / low)) + 1))
        value, bound = np.ravel(nusselt(self._edges[:1])) * low * duct.power / (duct.power - 1)
        first = [[value], [bound + value * power_law_error(duct, low)]]
        panels = self._between(self._edges[:-1], self._edges[1:])
        self._before = np.cumsum(np.hstack([first, panels]), axis=1)

    def at(self, x: Array) -> Bounded:
        """The mean from the inlet to each x."""
        panel = np.searchsorted(self._edges[1:], x)
        return Bounded(*(self._before[:, panel] + self._between(self._edges[panel], x)) / x)

    def _between(self, start: Array, end: Array) -> Array:
        """The integrals of Nu and of its bound, as two rows."""
        nodes, weights = _gauss()
        folds = np.log(end / start)
        x = (start[:, None] * np.exp(folds[:, None] * nodes)).ravel()
        return np.asarray((self._nusselt(x) * x).reshape(2, -1, _NODES) @ weights * folds)

"""The solution of a classical duct as a row of windows along it, and its mean Nu."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dpotrs

from ductref.cases import Case
from ductref.cases.notation import Array

from ...numerics.chebyshev import ChebyshevTable, Panels
from ...numerics.estimate import ROUNDING, Estimate
from ...numerics.quadrature import contour, gauss
from ...solver import Solution
from ..solution import ALONG, DuctSolution
from .modes import ModeWindow, solve_window
from .weak_form import ClassicalDuct, rule

_FINEST = 5e-11
"""A finer accuracy is too near the rounding of the eigenproblem."""
THICKEST = 0.06
"""The layer's thickness up to which the series of `integral_from_inlet` serves."""
_TERMS, _FUNCTIONS, _GAUSS_POINTS = 12, 44, 16
"""The sizes of that series, of its basis and of its quadrature, which together meet `_ERROR`."""
_DEPTH = {2: 24.0, 3: 11.5}
"""By the power: the depth, in e, at which u has fallen to 1e-10. Y errs by the square of that."""
_ERROR = 2e-12
"""A bound on the relative error from the basis, the contour, the quadrature and rounding."""
_PANEL_RATIO, _MOST_PANELS = 5.0, 21
"""Panels in the thickness close in on 1 / Bi, until what is left holds 1e-14 of the integral."""


def solve(case: Case, points: Mapping[str, Array]) -> Solution | None:
    """The solution from the first of the points to the last, or None if no basis is accurate."""
    known = all(name == "theta" or name in ALONG for name in case.quantities)
    if case.accuracy < _FINEST or not known:
        return None
    duct = ClassicalDuct(case.duct)
    low, high = float(points["x"].min()), float(points["x"].max())
    summed = set(case.quantities)
    if "nusselt_mean" in summed and duct.biot < math.inf:  # It is the integral of the local Nu.
        summed, low = summed - {"nusselt_mean"} | {"nusselt"}, min(low, duct.x_at(THICKEST))
    windows: list[ModeWindow] = []
    while not windows or windows[-1].low > low:
        end = windows[-1].low if windows else high
        if not (window := solve_window(duct, low, end, summed, case.accuracy)):
            return None
        windows.append(window)
    return GalerkinSolution(case, windows, high)


class GalerkinSolution(DuctSolution[Array]):
    """The quantities of the case, up to x = `high`. The windows run upstream from there."""

    def __init__(self, case: Case, windows: list[ModeWindow], high: float) -> None:
        super().__init__(case, case.duct, windows[-1].low)
        self._windows, self._low, self._high = windows, windows[-1].low, high
        self._duct, self._inlet = windows[0].duct, self.problem.inlet_theta
        self.settings = {
            "method": "exact propagation",
            "basis": "Legendre",
            "cells": list(windows[0].counts),
            "tolerance": ROUNDING,
            "panels": len(windows),
        }

    def off_inlet(self, quantity: str, x: Array, *y: Array) -> Estimate:
        return self.read(quantity, x, *y)

    def section(self) -> Array:
        """An even spread in the stretched coordinate of each window, and another in y."""
        even = np.linspace(0, 1, 101)
        depths = np.concatenate([window.stretching.depth(even[:-1]) for window in self._windows])
        return np.unique(np.r_[self.geometry.depth(depths), even])

    def theta(self, x: Array, y: Array) -> Estimate:
        shape, depth = np.broadcast_shapes(x.shape, y.shape), self.geometry.depth(y)
        grid = len(shape) == x.ndim == depth.ndim == 2 and x.shape[1] == depth.shape[0] == 1
        x, depth = (a.ravel() for a in ((x, depth) if grid else np.broadcast_arrays(x, depth)))
        value, bound = np.empty((2, *shape) if grid else (2, x.size))
        for window, own in self._holding(x):
            value[own], bound[own] = window.field(x[own], depth if grid else depth[own], grid=grid)
        return self._temperature(Estimate.of(value.reshape(shape), grid=bound.reshape(shape)))

    def bulk(self, x: Array) -> Estimate:
        return self._temperature(self._summed("bulk", x))

    def boundary(self, x: Array) -> Estimate:
        found = self._temperature(self._summed("boundary", x))
        return Estimate.of(found.value) if self._duct.biot == math.inf else found

    def flux(self, x: Array) -> Estimate:
        return self._summed("flux", x) if self._duct.biot else Estimate.of(np.ones(x.shape))

    def nusselt(self, x: Array) -> Estimate:
        return self._summed("nusselt", x)

    def nusselt_mean(self, x: Array) -> Estimate:
        if self._duct.biot == math.inf:
            return self._summed("nusselt_mean", x)
        before, table, error = self._nusselt_integral
        mean = (before + table.integral(np.log(x / self._low)).value) / x
        return Estimate.of(mean, grid=mean * error)

    def _temperature(self, excess: Estimate) -> Estimate:
        """theta from the excess u, within the limits of the maximum principle."""
        u = excess.value
        if not self._duct.biot:
            return Estimate(np.maximum(0.0 - u, 0.0), excess.parts)
        return Estimate(np.clip(u if self._inlet else 1 - u, 0.0, 1.0), excess.parts)

    def _summed(self, quantity: str, x: Array) -> Estimate:
        value, bound = np.empty(x.shape), np.empty(x.shape)
        for window, own in self._holding(x):
            value[own], bound[own] = window.at(quantity, x[own])
        return Estimate.of(value, grid=bound)

    def _holding(self, x: Array) -> Iterator[tuple[ModeWindow, NDArray[np.bool_]]]:
        """Each window that holds some of the points, and which those are."""
        x, high = np.maximum(x, self._low), math.inf
        for window in self._windows:
            if (own := (x >= window.low) & (x < high)).any():
                yield window, own
            high = window.low

    @cached_property
    def _nusselt_integral(self) -> tuple[float, ChebyshevTable, float]:
        """The integral of Nu up to the windows, x Nu over ln x from there, and a relative error.

        Nu is analytic in ln x, to about pi / 2 off the real axis. So on panels of one e-fold the
        table errs by under 1e-13, and the mean is as accurate as the local Nu.
        """
        before, error = integral_from_inlet(self._duct, self._low)
        error += max(window.errors["nusselt"] for window in self._windows)
        folds = math.log(self._high / self._low)
        panels = Panels(np.linspace(0, folds, math.ceil(folds) + 1))
        x = self._low * np.exp(panels.nodes)
        return before, ChebyshevTable.fit((panels,), x * self.nusselt(x).value), error


def integral_from_inlet(duct: ClassicalDuct, end: float) -> tuple[float, float]:
    """The integral of Nu from x = 0 to `end`, and a bound on its relative error.

    This extends Leveque's solution to layers that are too thin for any window. The Laplace
    transform in x obeys  (y^m u')' = s y^m phi u  in fluid of infinite depth. With the depth
    measured in  e = (c s)^(-1 / power),  the coefficients are polynomials in e. So Galerkin's
    equations give the admittance, which is the flux over u at the boundary, order by order:

        Y(s) = (Y_0 + Y_1 e + Y_2 e^2 + ...) / e

    At any Bi the flux then has the transform  Y / (s (Bi + Y)),  and boundary - bulk has
    (1 - Y / (s flow)) / (s (Bi + Y)),  but for a factor that cancels in Nu.
    """
    power, biot, series = duct.power, duct.biot, _admittance(duct)
    panels = min(math.log1p(biot * duct.thickness(end)) / math.log(_PANEL_RATIO), _MOST_PANELS)
    edges = np.append(_PANEL_RATIO ** -np.arange(math.ceil(panels) + 1), 0.0)
    # The variable of integration is the layer's thickness, as a share of that at `end`.
    share, steps = (part.ravel() for part in gauss(edges[1:], -np.diff(edges), _GAUSS_POINTS))
    steps *= power * end * share ** (power - 1)
    z, weights = contour(1.0, 1.0, _ERROR / 100)
    e = np.outer(share, (duct.first_term * z / end) ** (-1 / power))
    admittance = np.polyval(series[::-1], e) / e
    response = weights * np.exp(z) / z / ((biot + admittance) / (1 + biot))
    bulk = admittance * e**power * (duct.first_term / duct.flow)
    flux, difference = ((response * part).sum(axis=1).imag for part in (admittance, 1 - bulk))
    last_terms = np.abs(series[-2:]) @ np.abs(e).max() ** np.arange(_TERMS - 2, _TERMS)
    integral = duct.geometry.nusselt_base * (flux / difference) @ steps
    return float(integral), _ERROR + 10 * float(last_terms / series[0])


def _admittance(duct: ClassicalDuct) -> Array:
    """Y_k, from  (A_0 + e A_1 + e^2 A_2) u = 0  with u = 1 at the boundary."""
    nodes, weights, values, slopes = rule()
    values, slopes, extent = values[:_FUNCTIONS], slopes[:_FUNCTIONS], _DEPTH[duct.power]
    depth, orders = extent * nodes, []
    area, capacity = duct.polynomials()
    for order in range(3):
        storing = capacity[duct.power - 2 + order] * depth ** (duct.power - 2 + order)
        matrix = (values * (weights * storing * (extent / duct.first_term))) @ values.T
        if area[order]:
            matrix += (slopes * (weights * depth**order * (area[order] / extent))) @ slopes.T
        orders.append(matrix)
    factor, _ = dpotrf(orders[0][1:, 1:])
    earlier, terms = np.hstack(orders[:0:-1]), np.zeros((_TERMS + 2, _FUNCTIONS))
    terms[2, 0], series = 1.0, np.empty(_TERMS)
    for k in range(_TERMS):
        load = earlier @ terms[k : k + 2].ravel() if k else orders[0][0]
        terms[k + 2, 1:] = dpotrs(factor, -load[1:])[0]
        series[k] = load[0] + orders[0][0, 1:] @ terms[k + 2, 1:]
    return series

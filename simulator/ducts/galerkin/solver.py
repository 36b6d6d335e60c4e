"""The modal marcher of the classical ducts: as many windows as the range of x needs.

The mean Nu under a flux or a Biot number: the integral of the local Nu from the inlet.

The solution as a row of windows along the duct, read at any point.

The integral of Nu over the first stretch, where the layer is too thin for any window.

There the Laplace transform in x obeys  (y^m u')' = s y^m phi u  in fluid that has no far end. With
the depth measured in  e = (c s)^(-1 / power),  the coefficients are polynomials in e. So Galerkin's
equations can be solved order by order, for the admittance, the flux over u at the boundary:

    Y(s) = (Y_0 + Y_1 e + Y_2 e^2 + ...) / e

At any Bi, the flux then has the transform  Y / (s (Bi + Y)),  and boundary - bulk has the transform
(1 - Y / (s flow)) / (s (Bi + Y)),  but for a factor that cancels in Nu.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dpotrs

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES, accuracy_scale

from ...numerics.estimate import ROUNDING, Estimate
from ...numerics.quadrature import contour
from ...solver import Solution
from .modes import MODE_SUMS, Bounded, ModeWindow, solve_window
from .weak_form import ClassicalDuct, functions, rule, short_rule

_FINEST = 5e-11
"""A finer accuracy is too near the rounding of the eigenproblem."""
THICKEST = 0.06
"""The layer's thickness up to which the series serves."""
_TERMS, _FUNCTIONS = 12, 44
_DEPTH = {2: 24.0, 3: 11.5}
"""By the power: the depth, in e, at which u has fallen to 1e-10. Y errs by the square of that."""
_ERROR = 2e-12
"""A bound on the relative error from the basis, the contour, the quadrature and rounding."""
_PANEL_RATIO, _MOST_PANELS = 5.0, 21
"""Panels in the thickness close in on 1 / Bi, until what is left holds 1e-14 of the integral."""


class MeanNusselt:
    """x Nu as a polynomial in ln x on panels of at most one e-fold, and its integral.

    Nu is analytic in ln x, to about pi / 2 off the real axis, so the polynomials err by under
    1e-13. `before` is the integral up to `low`.
    """

    def __init__(
        self, nusselt: Callable[[Array], Array], low: float, high: float, before: float
    ) -> None:
        nodes, weights, _, slopes = short_rule()
        panels = math.ceil(math.log(high / low))
        self._low, self._width = low, math.log(high / low) / panels
        x = low * np.exp(self._width * (np.arange(panels)[:, None] + nodes))
        # The slopes of the basis are orthonormal, so these are the coefficients of the integral.
        self._coefficients = (x * nusselt(x.ravel()).reshape(x.shape) * weights) @ slopes.T
        self._coefficients *= self._width
        self._coefficients[:, 0] = np.cumsum(np.append(before, self._coefficients[:-1, 1]))

    def at(self, x: Array) -> Array:
        """The mean from the inlet to each x."""
        panels, count = self._coefficients.shape
        position = np.log(x / self._low) / self._width
        panel = np.minimum(position.astype(np.intp), panels - 1)
        basis = functions(count, position - panel)
        return np.asarray(np.einsum("pk,kp->p", self._coefficients[panel], basis) / x)


class GalerkinSolution(Solution):
    """The quantities of the case, up to x = `high`. The windows run upstream from there."""

    def __init__(self, case: Case, windows: list[ModeWindow], high: float) -> None:
        self.case, self._windows, self._low, self._high = case, windows, windows[-1].low, high
        self._duct, self._inlet = windows[0].duct, duct_of(case).inlet_theta
        self.settings = {
            "method": "exact propagation",
            "basis": "Legendre",
            "cells": list(windows[0].counts),
            "tolerance": ROUNDING,
            "panels": len(windows),
        }

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        x, *y = coordinates
        if not x.all():
            found = self.at(quantity, np.where(x > 0, x, self._low), *y)
            inside = np.broadcast_to(x > 0, found.value.shape)
            return found.where(inside, Estimate.of(self._at_inlet(quantity, *y)))
        if y:
            value, bound = self._field(x, self._duct.geometry.depth(y[0]))
        else:
            value, bound = (row.reshape(x.shape) for row in self._along(quantity, x.ravel()))
        if QUANTITIES[quantity].error_kind == "absolute":
            value = self._theta(value)
        if quantity == {0: "flux", math.inf: "boundary"}.get(self._duct.biot):  # It is imposed.
            bound = np.zeros(())
        return Estimate.of(value, grid=bound, rest=ROUNDING * accuracy_scale(quantity, value))

    def section(self) -> Array:
        """An even spread in the stretched coordinate of each window, and another in y."""
        even = np.linspace(0, 1, 101)
        depths = np.concatenate([window.stretching.depth(even[:-1]) for window in self._windows])
        return np.unique(np.r_[self._duct.geometry.depth(depths), even])

    def _theta(self, excess: Array) -> Array:
        """theta from the excess u, within the limits of the maximum principle."""
        if not self._duct.biot:
            return np.maximum(0.0 - excess, 0.0)
        return np.clip(excess if self._inlet else 1 - excess, 0.0, 1.0)

    def _at_inlet(self, quantity: str, *y: Array) -> Array:
        """The value at x = 0. A fixed value contradicts the inlet where the two meet."""
        held = self._duct.biot == math.inf
        corner = math.nan if held else self._inlet
        if y:
            return np.where(self._duct.geometry.depth(y[0]) > 0, self._inlet, corner)
        flux = math.nan if held else self._duct.biot or 1.0
        known = {"bulk": self._inlet, "boundary": corner, "flux": flux}
        return np.array(known.get(quantity, math.nan))

    def _along(self, quantity: str, x: Array) -> Bounded:
        if quantity == "nusselt_mean" and self._duct.biot < math.inf:
            mean, error = self._mean
            return Bounded(value := mean.at(x), value * error)
        found = Bounded(np.empty(x.size), np.empty(x.size))
        for window, own in self._holding(x):
            found.value[own], found.bound[own] = window.at(quantity, x[own])
        return found

    def _field(self, x: Array, depth: Array) -> Bounded:
        shape = np.broadcast_shapes(x.shape, depth.shape)
        grid = len(shape) == x.ndim == depth.ndim == 2 and x.shape[1] == depth.shape[0] == 1
        x, depth = (a.ravel() for a in ((x, depth) if grid else np.broadcast_arrays(x, depth)))
        value, bound = np.empty((2, *shape) if grid else (2, x.size))
        for window, own in self._holding(x):
            value[own], bound[own] = window.field(x[own], depth if grid else depth[own], grid=grid)
        return Bounded(value.reshape(shape), bound.reshape(shape))

    def _holding(self, x: Array) -> Iterator[tuple[ModeWindow, NDArray[np.bool_]]]:
        """Each window that holds some of the points, and which those are."""
        x, high = np.maximum(x, self._low), math.inf
        for window in self._windows:
            if (own := (x >= window.low) & (x < high)).any():
                yield window, own
            high = window.low

    @cached_property
    def _mean(self) -> tuple[MeanNusselt, float]:
        """The mean Nu and its relative error, which is at most that of the local Nu."""
        before, error = integral_from_inlet(self._duct, self._low)
        error += max(window.errors["nusselt"] for window in self._windows)
        low, high = self._low, self._high
        return MeanNusselt(lambda x: self._along("nusselt", x).value, low, high, before), error


def solve(case: Case, points: Mapping[str, Array]) -> Solution | None:
    """The solution from the first of the points to the last, if it reaches the accuracy."""
    known = all(name == "theta" or name in MODE_SUMS for name in case.quantities)
    if case.accuracy < _FINEST or not known:
        return None
    duct, low, high = (
        ClassicalDuct(duct_of(case)),
        float(points["x"].min()),
        float(points["x"].max()),
    )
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


def integral_from_inlet(duct: ClassicalDuct, end: float) -> tuple[float, float]:
    """The integral of Nu from x = 0 to `end`, and a bound on its relative error."""
    power, biot, series = duct.power, duct.biot, _admittance(duct)
    panels = min(math.log1p(biot * duct.thickness(end)) / math.log(_PANEL_RATIO), _MOST_PANELS)
    edges = np.append(_PANEL_RATIO ** -np.arange(math.ceil(panels) + 1), 0.0)
    widths = -np.diff(edges)[:, None]
    share = (edges[1:, None] + widths * short_rule().nodes).ravel()  # Of the thickness at `end`.
    steps = (widths * short_rule().weights).ravel() * power * end * share ** (power - 1)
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

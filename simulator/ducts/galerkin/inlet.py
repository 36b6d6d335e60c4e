"""The integral of Nu over the first stretch, where the layer is too thin for any window.

There the Laplace transform in x obeys  (y^m u')' = s y^m phi u  in fluid that has no far end. With
the depth measured in  e = (c s)^(-1 / power),  the coefficients are polynomials in e. So Galerkin's
equations can be solved order by order, for the admittance, the flux over u at the boundary:

    Y(s) = (Y_0 + Y_1 e + Y_2 e^2 + ...) / e

At any Bi, the flux then has the transform  Y / (s (Bi + Y)),  and boundary - bulk has the transform
(1 - Y / (s flow)) / (s (Bi + Y)),  but for a factor that cancels in Nu.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ductref.cases.notation import Array

from ...numerics.contour import contour
from .basis import rule, short_rule
from .section import ClassicalDuct

THICKEST = 0.06
"""The layer's thickness up to which the series serves."""
_TERMS, _FUNCTIONS = 12, 44
_DEPTH = {2: 24.0, 3: 11.5}
"""By the power: the depth, in e, at which u has fallen to 1e-10. Y errs by the square of that."""
_ERROR = 2e-12
"""A bound on the relative error from the basis, the contour, the quadrature and rounding."""
_PANEL_RATIO, _MOST_PANELS = 5.0, 21
"""Panels in the thickness close in on 1 / Bi, until what is left holds 1e-14 of the integral."""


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

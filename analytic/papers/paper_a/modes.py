"""The terms of paper A's three approximate sums for the pipe at fixed wall temperature."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from ductref.cases.notation import Array

from ...exact.modes import Expansion, eigenfunctions_at, expansion, spectrum
from ...exact.section import PIPE

_SPARE_POWERS = 40
"""With this many powers beyond k = order + 2e, the last c_k is below 2e-18 for 30 modes."""


def cosine_terms(terms: int) -> Expansion:
    """The first `terms` modes of `pipe_cosine`."""
    mu = (np.arange(terms) + 0.5) * np.pi
    sine = (-1.0) ** np.arange(terms)

    def cosines(y: Array) -> Array:
        """cos(mu y), written so that it is exactly 0 on the wall."""
        return np.asarray(sine * np.sin(np.outer(1 - y, mu)))

    def residuals(y: Array) -> Array:
        sinc = np.sinc(np.outer(y, mu) / np.pi)
        return np.asarray(mu**2 * ((1 - 2 * y[:, None] ** 2) * cosines(y) - sinc))

    bulk = 4 * (6 * sine / mu**3 - 1 / mu**2 - 6 / mu**4)
    wall = np.zeros(terms)
    return Expansion(2 * mu**2, 2 * sine / mu, cosines, residuals, bulk, wall, -mu * sine, bulk)


@lru_cache(maxsize=8)
def asymptotic_terms(terms: int, exact_up_to: int) -> Expansion:
    """The first `terms` modes of `pipe_asymptotic`: exact up to n = `exact_up_to`."""
    n = np.arange(terms)
    e = 4 * n + 8 / 3
    eigenvalues, coefficients = e**2, (-1.0) ** n * 2.84606 * e ** (-2 / 3)
    kept = min(terms, exact_up_to + 1)
    if kept:
        eigenvalues[:kept], _, slope, norm = spectrum(PIPE, np.inf, kept)
        coefficients[:kept] = -slope / (eigenvalues[:kept] * norm)
    psi, residuals, wall, slope = eigenfunctions_at(PIPE, eigenvalues)
    wall[:kept] = 0
    bulk = -slope / (eigenvalues * PIPE.capacity)
    return Expansion(eigenvalues, coefficients, psi, residuals, bulk, wall, slope, bulk - wall)


@lru_cache(maxsize=8)
def power_terms(terms: int, order: int) -> Expansion:
    """The first `terms` modes of `pipe_power_series`, with psi cut after y^(2 order).

    Every power but the last two cancels in the residual, which leaves
    e^2 y^(2K) (c_K - c_(K-1) - c_K y^2)  for K = `order`.
    """
    exact = expansion(PIPE, np.inf, terms)
    rates = exact.eigenvalues
    c = _power_coefficients(rates, order + 2 * int(np.sqrt(rates[-1])) + _SPARE_POWERS)
    k = np.arange(len(c), dtype=np.float64)
    kept, dropped = c[: order + 1], np.where(k[:, None] > order, c, 0.0)

    def truncated(total: Callable[[Array], Array], complete: Array) -> Array:
        """A sum over the kept powers. Where they cancel, the complete sum less the dropped ones."""
        cancels = total(np.abs(kept)) > 1 + total(np.abs(dropped))
        return np.where(cancels, complete - total(dropped), total(kept))

    def psi(y: Array) -> Array:
        return truncated(
            lambda c: np.asarray(polyval(y**2, c), np.float64).T, exact.eigenfunctions(y)
        )

    def residuals(y: Array) -> Array:
        u = y[:, None] ** 2
        return np.asarray(rates * u**order * (c[order] * (1 - u) - c[order - 1]))

    bulk = truncated(lambda c: np.dot((2 / ((k + 1) * (k + 2)))[: len(c)], c), exact.bulk)
    wall = truncated(lambda c: c.sum(axis=0), exact.wall)
    slope = truncated(lambda c: np.dot(2 * k[: len(c)], c), exact.wall_slope)
    return Expansion(rates, exact.coefficients, psi, residuals, bulk, wall, slope, bulk - wall)


def _power_coefficients(rates: Array, last: int) -> Array:
    """The c_k of  psi = sum c_k y^(2k)  up to k = `last`, by k and mode."""
    c = [np.ones_like(rates), -rates / 4]
    for k in range(2, last + 1):
        c.append(rates * (c[k - 2] - c[k - 1]) / (2 * k) ** 2)
    return np.array(c)

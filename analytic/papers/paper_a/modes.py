"""The terms of paper A's three approximate sums for the pipe at fixed wall temperature."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from ductref.cases.notation import Array

from ...exact.modes import Expansion, expansion, spectrum, whole_profiles
from ...exact.section import PIPE


def cosine_terms(terms: int) -> Expansion:
    """(2 sin mu / mu) cos(mu y) exp(-2 mu^2 x),  mu = (2n - 1) pi / 2."""
    mu = (np.arange(terms) + 0.5) * np.pi
    sine = (-1.0) ** np.arange(terms)

    def cosines(y: Array) -> Array:
        """cos(mu y), written so that it is exactly 0 on the wall."""
        return np.asarray(sine * np.sin(np.outer(1 - y, mu)))

    def residuals(y: Array) -> Array:
        sinc = np.sinc(np.outer(y, mu) / np.pi)
        return np.asarray(mu**2 * ((1 - 2 * y[:, None] ** 2) * cosines(y) - sinc))

    mean = 4 * (6 * sine / mu**3 - 1 / mu**2 - 6 / mu**4)
    wall = np.zeros(terms)
    return Expansion(2 * mu**2, 2 * sine / mu, cosines, residuals, mean, wall, -mu * sine, mean)


@lru_cache(maxsize=8)
def asymptotic_terms(terms: int, exact_up_to: int) -> Expansion:
    """Whole psi with  e = 4n + 8/3  and  A = (-1)^n 2.84606 e^(-2/3)  beyond n = `exact_up_to`."""
    n = np.arange(terms)
    e = 4 * n + 8 / 3
    eigenvalues, coefficients = e**2, (-1.0) ** n * 2.84606 * e ** (-2 / 3)
    kept = min(terms, exact_up_to + 1)
    if kept:
        eigenvalues[:kept], _, slope, norm = spectrum(PIPE, np.inf, kept)
        coefficients[:kept] = -slope / (eigenvalues[:kept] * norm)
    psi, residuals, wall, slope = whole_profiles(PIPE, eigenvalues)
    wall[:kept] = 0
    mean = -slope / (eigenvalues * PIPE.capacity)
    return Expansion(eigenvalues, coefficients, psi, residuals, mean, wall, slope, mean - wall)


@lru_cache(maxsize=8)
def power_terms(terms: int, order: int) -> Expansion:
    """The true e and A, with  psi = sum c_k y^(2k)  cut after k = `order`.

    Every power but the last two cancels in the residual, which leaves
    e^2 y^(2K) (c_K - c_(K-1) - c_K y^2)  for K = `order`.
    """
    true = expansion(PIPE, np.inf, terms)
    rates = true.eigenvalues
    c = _power_coefficients(rates, order + 2 * int(np.sqrt(rates[-1])) + 40)
    k = np.arange(len(c), dtype=np.float64)
    head, tail = c[: order + 1], np.where(k[:, None] > order, c, 0.0)

    def cut(total: Callable[[Array], Array], whole: Array) -> Array:
        """A sum over the kept powers. Where they cancel, the whole less the dropped ones."""
        cancels = total(np.abs(head)) > 1 + total(np.abs(tail))
        return np.where(cancels, whole - total(tail), total(head))

    def psi(y: Array) -> Array:
        return cut(lambda c: np.asarray(polyval(y**2, c), np.float64).T, true.eigenfunctions(y))

    def residuals(y: Array) -> Array:
        u = y[:, None] ** 2
        return np.asarray(rates * u**order * (c[order] * (1 - u) - c[order - 1]))

    mean = cut(lambda c: np.dot((2 / ((k + 1) * (k + 2)))[: len(c)], c), true.mean)
    wall = cut(lambda c: c.sum(axis=0), true.wall)
    slope = cut(lambda c: np.dot(2 * k[: len(c)], c), true.wall_slope)
    return Expansion(rates, true.coefficients, psi, residuals, mean, wall, slope, mean - wall)


def _power_coefficients(rates: Array, last: int) -> Array:
    """c_0 = 1,  c_1 = -e^2 / 4,  c_k = e^2 (c_(k-2) - c_(k-1)) / (2k)^2,  by k and mode."""
    c = [np.ones_like(rates), -rates / 4]
    for k in range(2, last + 1):
        c.append(rates * (c[k - 2] - c[k - 1]) / (2 * k) ** 2)
    return np.array(c)

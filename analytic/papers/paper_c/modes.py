"""Paper C's eigenproblem, solved in extended precision because its matrices are Hilbert-like.

Polynomials here are in s = y^2, as arrays of mpmath numbers with the constant first.
"""

from functools import cache
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polyval
from numpy.typing import NDArray

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

HIGHEST_ORDER = 20
_SPARE_DIGITS, _DIGITS_PER_ORDER = 30, 2
"""The working precision. A Hilbert matrix loses about 1.5 digits a row; the rest is a margin."""

_Polynomial = NDArray[Any]


class GalerkinModes(NamedTuple):
    """The modes in doubles, slowest first. Series are Chebyshev in 2 y^2 - 1, a mode a column."""

    eigenvalues: Array
    coefficients: Array
    shapes: Array
    """Series of psi / (1 - y^2)."""
    residuals: Array
    """Series of psi'' + psi'/y + lambda (1 - y^2) psi."""
    wall_slope: Array
    """The slope psi'(1) of each mode at the wall."""
    bulk: Array
    """The flow-weighted mean of psi."""


@cache
def galerkin(order: int, weighted: bool) -> GalerkinModes:
    """The modes of `pipe_galerkin`, right to the last digit of a double."""
    import mpmath

    if order not in range(1, HIGHEST_ORDER + 1):
        raise InputError(f"order must be from 1 to {HIGHEST_ORDER}, not {brief(order)}")
    mp = mpmath.MPContext()
    mp.dps = _SPARE_DIGITS + _DIGITS_PER_ORDER * order
    one = np.array([mp.one])
    phi = np.array([mp.one, -mp.one])
    trial = [np.array([mp.one, *[mp.zero] * j, -mp.one]) for j in range(order)]
    power, weight = (1, phi) if weighted else (0, one)

    def projected(functions: list[_Polynomial], factor: _Polynomial) -> Any:
        """integral y^power factor function_k g_j dy, at [j, k]."""
        products: list[_Polynomial] = [polymul(factor, function) for function in functions]
        return mp.matrix(
            [
                [_integral(p, power) - _integral(p, power + 2 * j) for p in products]
                for j in range(1, order + 1)
            ]
        )

    stiffness = projected([-_laplacian(g) for g in trial], one)
    roots, b = mp.eig(projected(trial, phi) ** -1 * stiffness)
    ranked = sorted(range(order), key=lambda k: mp.re(roots[k]))
    rates = [mp.re(roots[k]) for k in ranked]
    vectors = [np.array([mp.re(b[j, k] / b[0, k]) for j in range(order)]) for k in ranked]
    modes = [np.array([vector.sum(), *-vector]) for vector in vectors]
    # The modes span what the trial functions span, so either set can test the inlet condition.
    coefficients = mp.lu_solve(projected(modes, weight), projected([one], weight))
    residuals = [
        polyadd(_laplacian(psi), polymul(phi, psi) * rate)
        for psi, rate in zip(modes, rates, strict=True)
    ]
    return GalerkinModes(
        eigenvalues=np.array(rates, float),
        coefficients=np.array(list(coefficients), float),
        shapes=_chebyshev([psi.cumsum()[:-1] for psi in modes]),
        residuals=_chebyshev(residuals),
        wall_slope=np.array([polyval(1, psi * 2 * np.arange(psi.size)) for psi in modes], float),
        bulk=np.array([4 * _integral(polymul(phi, psi), 1) for psi in modes], float),
    )


def _integral(p: _Polynomial, power: int) -> Any:
    """integral from 0 to 1 of y^power p dy."""
    return sum(c / (2 * k + power + 1) for k, c in enumerate(p) if c)


def _laplacian(p: _Polynomial) -> _Polynomial:
    """p'' + p'/y, which takes y^(2k) to (2k)^2 y^(2k-2)."""
    return np.array([(2 * k) ** 2 * c for k, c in enumerate(p)][1:])


def _chebyshev(polynomials: list[_Polynomial]) -> Array:
    """The polynomials as Chebyshev series in 2s - 1, which do not cancel in doubles."""

    def coefficient(p: _Polynomial, j: int) -> Any:
        total = sum(p[k] * comb(2 * k, k - j) / 4**k for k in range(j, p.size))
        return 2 * total if j else total

    return np.array([[coefficient(p, j) for j in range(p.size)] for p in polynomials], float).T

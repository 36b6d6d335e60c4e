"""Paper C's table and claims."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.linalg import eigvals

from ductref.analytic import pipe_galerkin, pipe_galerkin_modes
from ductref.cases.notation import Array

from .finding import (
    TOLERANCE,
    Finding,
    finding,
    holds_if,
    max_error,
    misprint_if,
    pipe,
    pipe_spectrum,
    stations,
    valid_range,
)
from .printed import Cell, agreeing, cells, differences, recompute, reproduction

_ORDERS = (2, 4, 6, 10)
_N_TEXT = ", ".join(map(str, _ORDERS))


def _mode(cell: Cell) -> int:
    return int(cell.at["k"]) - 1


def _decay_rate(cell: Cell) -> float:
    return float(pipe_galerkin_modes(order=int(cell.at["order"])).eigenvalues[_mode(cell)])


@finding("c-table-1", "Table 1: the eigenvalues for N = 2, 6 and 10", rebuilt=True)
def table_1() -> Finding:
    return reproduction(recompute(cells("C", "1", "lambda"), _decay_rate))


@finding("c-table-1-exact", "Table 1: the exact eigenvalues that it quotes")
def table_1_exact() -> Finding:
    table = cells("C", "1", "lambda_exact")
    numbers = recompute(table, lambda cell: pipe_spectrum()[0][_mode(cell)])
    relative = np.divide(differences(numbers), [float(cell.printed) for cell in table])
    return reproduction(numbers, f"The largest relative difference is {relative.max():.0e}.")


@finding("c-table-1-label", "Table 1 lists mu", rebuilt=True)
def table_1_label() -> Finding:
    table = cells("C", "1", "lambda")
    as_mu = agreeing(recompute(table, lambda cell: np.sqrt(_decay_rate(cell))))
    as_rate = agreeing(recompute(table, _decay_rate))
    return Finding(
        misprint_if(right_as_printed=as_mu == len(table), right_once_mended=as_rate == len(table)),
        f"Of its {len(table)} computed numbers, {as_mu} agree with mu and {as_rate} with mu^2.",
    )


@finding("c-coefficients", "The six coefficients D for N = 6", rebuilt=True)
def coefficients() -> Finding:
    found = pipe_galerkin_modes().coefficients
    return reproduction(recompute(cells("C", "text"), lambda cell: found[_mode(cell)]))


@finding(
    "c-range", "N = 6 practically coincides with the exact field for x >= 0.0125", rebuilt=True
)
def field_range() -> Finding:
    error = max_error("pipe-galerkin", pipe(), stations(0.0125))
    return Finding(
        holds_if(error <= TOLERANCE),
        f"There theta is off by at most {error:.2g}. It is within the tolerance of {TOLERANCE} "
        f"{valid_range('pipe-galerkin', pipe())}.",
    )


def _galerkin_matrices(power: int) -> tuple[Array, Array]:
    """The conduction and convection matrices for N = 6, with the weight y^power.

    They are -(g_k'' + g_k'/y) and (1 - y^2) g_k, tested with g_j, where g_k = 1 - y^(2k).
    """
    nodes, weights = leggauss(16)
    y, k = (1 + nodes[:, None]) / 2, np.arange(1, 7)
    trial = 1 - y ** (2 * k)
    test = (weights[:, None] / 2 * y**power * trial).T
    return test @ ((2 * k) ** 2 * y ** (2 * k - 2)), test @ ((1 - y**2) * trial)


def _asymmetry(power: int) -> float:
    return max(float(np.abs(m - m.T).max() / np.abs(m).max()) for m in _galerkin_matrices(power))


@finding("c-symmetry", "The matrices are symmetric", rebuilt=True)
def symmetry() -> Finding:
    return Finding(
        holds_if(_asymmetry(0) <= 1e-12),
        "Without a weight, which is what reproduces table 1, a matrix for N = 6 differs from its "
        f"transpose by {_asymmetry(0):.0%} of its largest entry. With the weight y the difference "
        f"is {_asymmetry(1):.0e} (1e-12 is allowed).",
    )


@finding("c-roots", "The roots are real and negative", rebuilt=True)
def roots() -> Finding:
    found = eigvals(*_galerkin_matrices(0))
    real = found.real[np.abs(found.imag) <= 1e-9 * np.abs(found)]
    return Finding(
        holds_if(np.sum(real < 0) == found.size),
        f"For N = 6, {real.size} of the {found.size} roots are real and {np.sum(real < 0)} are "
        f"negative; they run from {found.real.min():.4g} to {found.real.max():.4g}. The sign is "
        "that of table 1, with modes that decay as exp(-lambda x).",
    )


@finding("c-convergence", "The low eigenvalues sharpen as N grows", rebuilt=True)
def convergence() -> Finding:
    rates = np.array([pipe_galerkin_modes(2, order=order).eigenvalues for order in _ORDERS])
    error = np.abs(rates / pipe_spectrum()[0][:2] - 1)
    first, second = (", ".join(f"{e:.1e}" for e in column) for column in error.T)
    return Finding(
        holds_if(np.all(np.diff(error, axis=0) < 0)),
        f"For N = {_N_TEXT} the relative error of the first is {first}, and "
        f"that of the second is {second}. Each must fall at every step.",
    )


@finding("c-inlet", "The residual of the inlet condition peaks at -1, on the wall", rebuilt=True)
def inlet() -> Finding:
    y = np.linspace(0, 1, 1001)
    residual = np.array([pipe_galerkin(0.0, y, order=order)["theta"] - 1 for order in _ORDERS])
    peaks_last = np.abs(residual).argmax(axis=1) == y.size - 1
    on_wall = peaks_last & (np.abs(residual[:, -1] + 1) <= 1e-9)
    overshoot = ", ".join(f"{peak:.3f}" for peak in residual.max(axis=1))
    return Finding(
        holds_if(on_wall.all()),
        f"It does so in {on_wall.sum()} of {len(_ORDERS)} cases, N = {_N_TEXT}. Inside the pipe "
        f"theta overshoots 1, in the same order, by {overshoot}.",
    )

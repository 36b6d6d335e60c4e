"""A `solve_ivp` method for stiff tridiagonal systems that must be known to ten digits.

It is Radau IIA, as in SciPy's `Radau`, but with 12 stages in place of 3. A step then spans about
half of the distance already marched, where LSODA takes a hundred, and it comes with a polynomial
that is as accurate inside the step as the tolerance asks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.integrate import DenseOutput, OdeSolver
from scipy.linalg.lapack import zgttrf, zgttrs

from ductref.cases.notation import Array

STAGES = 12
_MOST_STEPS = 20_000

_NODES = np.r_[np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]))[:-1], 1.0]
_WITH_START = np.r_[-1.0, _NODES]
_FIT = np.linalg.inv(chebyshev.chebvander(_WITH_START, STAGES))[:, 1:]
"""From the changes at the nodes to the Chebyshev coefficients of the step's polynomial."""


def _differentiation() -> Array:
    gaps = _WITH_START[:, None] - _WITH_START + np.eye(STAGES + 1)
    matrix = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps - np.eye(STAGES + 1)
    return np.asarray(2 * (matrix - np.diag(matrix.sum(axis=1)))[1:, 1:])


_DERIVATIVE = _differentiation()
_ROOTS, _VECTORS = np.linalg.eig(_DERIVATIVE)
_UPPER = _ROOTS.imag > 0
_SHIFTS = _ROOTS[_UPPER, None]
_SPLIT, _JOIN = np.linalg.inv(_VECTORS)[_UPPER], 2 * _VECTORS[:, _UPPER]


class Polynomial(DenseOutput):
    """The solution within one step."""

    def __init__(self, start: float, end: float, coefficients: Array) -> None:
        super().__init__(start, end)
        self.start, self.width, self.coefficients = start, end - start, coefficients

    def _call_impl(self, t: Array) -> Array:
        angle = np.arccos(np.clip(2 * (t - self.start) / self.width - 1, -1, 1))
        return np.asarray(self.coefficients @ np.cos(np.multiply.outer(range(STAGES + 1), angle)))


class Collocation(OdeSolver):
    """Marches forward from t = 0.

    `fun(t, y)` takes all stages at once, one to a column. `jac(t, y)` gives the three diagonals,
    aligned by row, and need only be approximate. `allowed(t)` is the error that a step which
    ends at t may make, as a fraction of the largest unknown.
    """

    def __init__(
        self,
        fun: Callable[[Array, Array], Array],
        t0: float,
        y0: Array,
        t_bound: float,
        *,
        jac: Callable[[float, Array], Array],
        allowed: Callable[[float], float],
        first_step: float,
        vectorized: bool,
    ) -> None:
        anything: Any = fun
        super().__init__(anything, t0, y0, t_bound, vectorized)
        self._slope, self._bands, self._allowed = fun, jac, allowed
        self._width, self._tries = first_step, 0

    def _step_impl(self) -> tuple[bool, str | None]:
        start, state = self.t, np.asarray(self.y, dtype=float)
        bands = self._bands(start, state)
        while self._tries < _MOST_STEPS and self._width > 1e-14 * start:
            self._tries += 1
            end = self.t_bound if start + 1.05 * self._width > self.t_bound else start + self._width
            allowed, width = self._allowed(end), end - start
            change = self._collocate(start, width, state, bands, allowed)
            if change is None:
                self._width = width / 3
                continue
            coefficients = change @ _FIT.T
            size = max(np.abs(state).max(), np.abs(change).max(), 1e-290)
            excess = (np.abs(coefficients[:, -2:]) @ [0.1, 1.0]).max() / (allowed * size)
            self._width = width * min(max(0.9 * (excess + 1e-30) ** (-1 / STAGES), 0.2), 3.0)
            if excess <= 1:
                # Diffusion slows as it goes, so steps grow in proportion to the distance.
                self._width *= min(end / start, 3.0) if start else 1.0
                coefficients[:, 0] += state
                self._polynomial = Polynomial(start, end, coefficients)
                self.t, self.y = end, state + change[:, -1]
                return True, None
        return False, "the steps became too short"

    def _collocate(
        self, start: float, width: float, state: Array, bands: Array, allowed: float
    ) -> Array | None:
        """The change at each node, by a simplified Newton iteration; None if that fails.

        In the eigenvectors of the differentiation matrix the stages part into tridiagonal systems.
        Those vectors are ill-conditioned, which costs an iteration but no accuracy.
        """
        times = start + width * (_NODES + 1) / 2
        lower, upper = (np.tile(-band + 0j, _SHIFTS.size) for band in bands[::2])
        *factors, _ = zgttrf(lower[1:], (_SHIFTS / width - bands[1]).ravel(), upper[:-1])
        change, previous = np.zeros((state.size, STAGES)), np.inf
        for _ in range(12):
            defect = self._slope(times, state[:, None] + change) - change @ (_DERIVATIVE.T / width)
            solved, _ = zgttrs(*factors, (_SPLIT @ defect.T).ravel(), overwrite_b=True)
            correction = (solved.reshape(_SHIFTS.size, -1).T @ _JOIN.T).real
            change += correction
            size = max(np.abs(state).max(), np.abs(change).max())
            step = np.abs(correction).max()
            if not step < previous:
                return change if step <= allowed * size else None
            if step * (step / previous if previous < np.inf else 1) <= 0.01 * allowed * size:
                return change
            previous = step
        return None

    def _dense_output_impl(self) -> Polynomial:
        return self._polynomial

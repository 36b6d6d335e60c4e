"""A `solve_ivp` method for stiff tridiagonal systems that must be known to ten digits.

It is Radau IIA, as in SciPy's `Radau`, but with 12 stages in place of 3. A step then spans about
half of the distance already marched, where LSODA takes a hundred, and it comes with a polynomial
that is as accurate inside the step as the tolerance asks.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.integrate import DenseOutput, OdeSolver
from scipy.linalg.lapack import zgttrf, zgttrs

from ductref.cases.notation import Array

STAGES = 12
_MOST_STEPS = 5000
_MOST_ITERATIONS = 30
_MEMORY = 5
_NOTHING_YET = 1e-40
"""Until the state first exceeds this, its digits are not worth following."""

_NODES = np.r_[np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)[:-1], 1.0]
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
# As real matrices, in which each complex number is a pair of columns or of rows.
_SPLIT = np.ascontiguousarray(np.linalg.inv(_VECTORS)[_UPPER].T).view(float)
_JOIN = np.ascontiguousarray(2 * _VECTORS[:, _UPPER].conj()).view(float).T


class Polynomial(DenseOutput):
    """The solution within one step."""

    def __init__(self, start: float, end: float, coefficients: Array) -> None:
        super().__init__(start, end)
        self.start, self.width, self.coefficients = start, end - start, coefficients

    def _call_impl(self, t: Array) -> Array:
        angle = np.arccos(np.clip(2 * (t - self.start) / self.width - 1, -1, 1))
        return np.asarray(self.coefficients @ np.cos(np.multiply.outer(range(STAGES + 1), angle)))


Derivative = Callable[[Array], Array]
"""From values at a step's start and its nodes, along the last axis, to slopes at the nodes."""
Stages = Callable[[Array, Array, Derivative], Array]
"""A function of the times and the states at a step's start and its nodes, one to a column."""


class Collocation(OdeSolver):
    """Marches forward from t = 0.

    `fun` gives the slopes at the nodes. `jac` gives the three diagonals, aligned by row; they need
    only be approximate. `allowed(t)` is the error that a step which ends at t may make, as a
    fraction of the largest unknown. No step crosses one of the increasing `stops`. `noise(start,
    end)` is the error that rounding in `fun` causes over a step. `linear` gives the slopes at any
    states, if the system is linear, does not change with t, and has an exact `jac`.
    """

    def __init__(
        self,
        fun: Stages,
        t0: float,
        y0: Array,
        t_bound: float,
        *,
        jac: Stages,
        allowed: Callable[[float], float],
        first_step: float,
        vectorized: bool,
        stops: Iterable[float] = (),
        noise: Callable[[float, float], float] = lambda start, end: 0.0,
        linear: Callable[[Array], Array] | None = None,
    ) -> None:
        anything: Any = fun
        super().__init__(anything, t0, y0, t_bound, vectorized)
        self._slope, self._bands, self._allowed, self._noise = fun, jac, allowed, noise
        self._stops = [
            t_bound,
            *sorted((t for t in stops if first_step < t < t_bound), reverse=True),
        ]
        self._width, self._tries = first_step, -20 * len(self._stops)
        self._least, self._heard = _NOTHING_YET, 0.0
        self._linear, self._left = linear, 1.0
        """The share of its error that an iteration was last seen to leave."""
        self._latest: _Shifted | None = None

    def _step_impl(self) -> tuple[bool, str | None]:
        start, state, stop = self.t, np.asarray(self.y, dtype=float), self._stops[-1]
        collocate = self._collocate_linear if self._linear else self._collocate
        while self._tries < _MOST_STEPS and self._width > max(1e-13 * start, 1e-200):
            self._tries += 1
            planned = self._width
            end = stop if start + 1.05 * planned > stop else start + planned
            allowed, width = self._allowed(end), end - start
            # A jolt of rounding is felt for some steps after it.
            heard = max(self._noise(start, end), 0.8 * self._heard, allowed * self._least)
            with np.errstate(all="ignore"):
                change = collocate(start, width, state, allowed, heard)
            if change is None:
                self._width = width / 3
                continue
            coefficients = change @ _FIT.T
            size = max(np.abs(state).max(), np.abs(change).max())
            excess = (np.abs(coefficients[:, -2:]) @ [0.1, 1.0]).max() / max(allowed * size, heard)
            self._width = width * min(max(0.9 * (excess + 1e-30) ** (-1 / STAGES), 0.2), 3.0)
            if excess > 1:
                continue
            # Diffusion slows as it goes, so steps grow in proportion to the distance.
            self._width *= min(end / start, 3.0) if start else 1.0
            if end == stop:
                self._width = max(self._width, planned)
                self._stops.pop()
            fading = np.abs(state + change[:, -1]).max() / (size + 1e-300)
            self._heard = heard * min(fading, 1.0) if heard > allowed * self._least else 0.0
            self._least = self._least if size <= _NOTHING_YET else 1e-280
            coefficients[:, 0] += state
            self._polynomial = Polynomial(start, end, coefficients)
            self.t, self.y = end, state + change[:, -1]
            return True, None
        return False, "too many steps" if self._tries >= _MOST_STEPS else "too short a step"

    def _shifted(self, bands: Array) -> "_Shifted":
        if self._latest is None or self._latest.bands is not bands:
            self._latest = _Shifted(bands)
        return self._latest

    def _collocate_linear(
        self, start: float, width: float, state: Array, allowed: float, heard: float
    ) -> Array | None:
        """One solve is exact but for rounding, which more of them remove if it matters."""
        assert self._linear
        states = state[:, None]
        solve = self._shifted(self._bands(np.zeros(1), states, np.asarray)).factor(width)
        change = solve(self._linear(states))
        step = float(np.abs(change).max())
        # Rounding errs the same way in every step and conserves nothing, so no step is let off.
        strictest = min(allowed, self._allowed(self.t_bound))
        enough = max(strictest * max(np.abs(state).max(), step), heard) / 40
        for iteration in range(_MOST_ITERATIONS):
            if self._left * step <= enough < np.inf:
                self._left *= 1.3  # It creeps up as the steps grow.
                return change
            correction = solve(self._linear(states + change) - change @ _DERIVATIVE.T / width)
            change += correction
            before, step = step, float(np.abs(correction).max())
            self._left = max(step / before, 1e-10) if step < before else 1.0
            if self._left > 0.8:
                return change if iteration and step <= 40 * enough else None
        return None

    def _collocate(
        self, start: float, width: float, state: Array, allowed: float, heard: float
    ) -> Array | None:
        """The change at each node, by an accelerated Newton iteration; None if that fails."""
        times, matrix = start + width * (_WITH_START + 1) / 2, _DERIVATIVE.T / width
        change, states = np.zeros((state.size, STAGES)), np.tile(state[:, None], STAGES + 1)
        bands, steps, history = None, list[float](), list[tuple[Array, Array]]()

        def derivative(values: Array) -> Array:
            return np.asarray((values[..., 1:] - values[..., :1]) @ matrix)

        for iteration in range(_MOST_ITERATIONS):
            defect = self._slope(times, states, derivative) - change @ matrix
            if iteration < 3 and (latest := self._bands(times, states, derivative)) is not bands:
                bands, solve, history = latest, self._shifted(latest).factor(width), []
            correction = solve(defect)
            improved, step = change + correction, float(np.abs(correction).max())
            enough = max(allowed * max(np.abs(state).max(), np.abs(improved).max()), heard)
            if not (step < 1e100 and enough < np.inf):
                return None
            if (
                step * (step / steps[0] if iteration == 1 and step < steps[0] / 1e3 else 0.2)
                <= enough / 100
            ):
                return improved
            if len(steps) > 3 and step > 0.8 * max(steps[-3:]):
                return improved if step <= enough else None
            steps.append(step)
            history = [*history[-_MEMORY:], (improved, correction)]
            change = _anderson(history)
            states[:, 1:] = state[:, None] + change
        return None

    def _dense_output_impl(self) -> Polynomial:
        return self._polynomial


class _Shifted:
    """In the eigenvectors of the differentiation matrix the stages part into tridiagonal systems.

    Those vectors are ill-conditioned, which costs an iteration but no accuracy.
    """

    def __init__(self, bands: Array) -> None:
        self.bands = bands
        self._lower, self._upper = (np.tile(-band + 0j, _SHIFTS.size) for band in bands[::2])

    def factor(self, width: float) -> Callable[[Array], Array]:
        """From the defect at a step's nodes, or one column for all of them, to the correction."""
        diagonal = (_SHIFTS / width - self.bands[1]).ravel()
        factors = zgttrf(self._lower[1:], diagonal, self._upper[:-1], overwrite_d=True)
        lower, middle, upper, fill, pivots, _ = factors

        def solve(defect: Array) -> Array:
            split = _SPLIT if defect.shape[1] > 1 else _SPLIT.sum(axis=0, keepdims=True)
            loads = np.dot(defect, split).view(complex).T.ravel()
            solved, _ = zgttrs(lower, middle, upper, fill, pivots, loads[:, None], overwrite_b=True)
            return np.asarray(solved.reshape(_SHIFTS.size, -1).T.copy().view(float) @ _JOIN)

        return solve


def _anderson(history: list[tuple[Array, Array]]) -> Array:
    """The mix of the latest iterates whose corrections cancel best."""
    (latest, correction), earlier = history[-1], history[:-1]
    if not earlier:
        return latest
    changes = np.array([(correction - old).ravel() for _, old in earlier])
    changes /= (sizes := np.abs(changes).max(axis=1) + 1e-300)[:, None]
    weights = np.linalg.lstsq(changes @ changes.T, changes @ correction.ravel(), rcond=1e-13)[0]
    mixed = latest.copy()
    for weight, (old, _) in zip(weights / sizes, earlier, strict=True):
        mixed -= weight * (latest - old)
    return mixed

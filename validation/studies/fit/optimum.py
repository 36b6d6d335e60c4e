"""The constants c that make errors e_i(c) least, at a fixed set of points.

The minimax problem is smooth once its level t is an unknown too:

    minimise t    subject to    -t <= e_i(c) <= t.

Sequential quadratic programming solves that. A correlation's constants differ by orders of
magnitude and nearly cancel, so it works in combinations of them that each change the errors alike.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ductref.cases.notation import Array
from ductref.simulator.runtime.watch import checkpoint

Errors = Callable[[Array], Array]
"""From rows of constants to rows of errors."""
Allowed = Callable[[Array], bool]

_CHANGE = 1e-5
"""A difference quotient changes the errors by about this, which leaves ten good digits."""
_INDEPENDENT = 1e-9
"""A combination of constants with less than this share of the largest effect is left alone."""
_MOST_ROUNDS, _STEPS_IN_A_ROUND = 25, 40
_SETTLED = 1e-6
"""A round that lowers the error by less than this share of it is the last."""
_HUGE = 1e30


class Optimum(NamedTuple):
    """Where a search ended."""

    constants: Array
    error: float
    converged: bool


def jacobian(errors: Errors, constants: Array) -> Array:
    """de_i/dc_j by central differences, or one-sided ones where the formula has no value."""
    steps = 1e-6 * np.where(constants == 0, 1.0, np.abs(constants))
    for _ in range(2):
        rows = errors(
            np.vstack([constants, constants + np.diag(steps), constants - np.diag(steps)])
        )
        with np.errstate(all="ignore"):
            up, down = np.split(rows[1:] - rows[0], 2)
            change = np.where(np.isfinite(up), up, -down) - np.where(np.isfinite(down), down, -up)
            slopes = np.nan_to_num(change / (2 * steps[:, None]), posinf=0, neginf=0)
            wanted = _CHANGE * max(np.abs(rows[0]).max(), 1) / np.abs(slopes).max(axis=1)
        steps = np.clip(wanted, 1e-13 * np.abs(constants), 1e-4 * np.maximum(np.abs(constants), 1))
    return np.asarray(slopes.T)


def _combinations(slopes: Array) -> tuple[Array, Array]:
    """Changes of the constants, as columns, that each change the errors by an RMS of 1.

    The second array holds the combinations that change nothing, in shares of each one's effect.
    """
    effects = np.abs(slopes).max(axis=0)
    effects[effects == 0] = 1.0
    _, sizes, rows = np.linalg.svd(slopes / effects / np.sqrt(len(slopes)), full_matrices=False)
    kept = sizes > _INDEPENDENT * sizes[0]
    return rows[kept].T / sizes[kept] / effects[:, None], rows[~kept].T


def redundant(errors: Errors, constants: Array) -> list[int]:
    """The constants that take part in a combination without any effect."""
    idle = _combinations(jacobian(errors, constants))[1]
    return [int(k) for k in np.flatnonzero((np.abs(idle) > 0.01).any(axis=1))]


def largest(errors: Array) -> float:
    """The largest error, which is infinite if any is NaN."""
    return float(np.nan_to_num(np.abs(errors), nan=np.inf, posinf=np.inf).max())


def least_squares(errors: Errors, start: Array, allowed: Allowed) -> Optimum:
    """The least RMS error near `start`. A first search in asinh(e) tames a poor start."""

    def search(tamed: Errors, first: Array) -> optimize.OptimizeResult:
        def residuals(constants: Array) -> Array:
            checkpoint("least squares")
            return np.asarray(tamed(constants[None])[0] if allowed(constants) else np.nan * shape)

        return optimize.least_squares(
            residuals,
            first,
            partial(jacobian, tamed),
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-13,
            gtol=None,
            max_nfev=100 * start.size,
        )

    shape = errors(start[None])[0]
    with np.errstate(all="ignore"):
        rough = search(lambda rows: np.arcsinh(errors(rows)), start)
        if not largest(errors(rough.x[None])) < _HUGE:
            return Optimum(rough.x, np.inf, False)
        found = search(errors, rough.x)
    return Optimum(found.x, float(np.sqrt(np.mean(found.fun**2))), found.status > 0)


def minimax(
    errors: Errors, start: Array, allowed: Allowed, noise: float, rounds: int = _MOST_ROUNDS
) -> Optimum:
    """The least largest error near `start`, or any below the `noise` in the errors."""
    best, level, radius = start, largest(errors(start[None])), 10.0
    for _ in range(rounds):
        checkpoint(f"the largest error is {level:.3g}")
        if not noise < level < np.inf:
            return Optimum(best, level, level < np.inf)
        trial, reached, stationary = _round(errors, best, level, radius)
        if reached < level and not allowed(trial):
            reached, stationary = level, False
        gain = 1 - reached / level
        if gain > 0:
            best, level = trial, reached
        if gain > _SETTLED:
            radius = min(4 * radius, 1e3)
        elif stationary or radius < 1e-5:
            return Optimum(best, level, True)
        else:
            radius /= 10
    return Optimum(best, level, False)


def _round(errors: Errors, start: Array, level: float, radius: float) -> tuple[Array, float, bool]:
    """The best constants of some steps, their error, and whether no further step would help.

    The unknowns are u and t, in  c = start + level B u  and  |e_i| <= level t,  with |u| <= radius.
    """
    basis = level * _combinations(jacobian(errors, start))[0]
    best = [(level, start)]

    def slack(unknowns: Array) -> Array:
        constants = start + basis @ unknowns[:-1]
        found = errors(constants[None])[0]
        best[0] = min(best[0], (largest(found), constants), key=lambda pair: pair[0])
        found = np.clip(np.nan_to_num(found / level, nan=1e6), -1e6, 1e6)
        return np.asarray(unknowns[-1] + np.r_[-found, found])

    def slopes(unknowns: Array) -> Array:
        checkpoint(f"the largest error is {best[0][0]:.3g}")
        along = jacobian(errors, start + basis @ unknowns[:-1]) @ basis / level
        return np.asarray(np.c_[np.r_[-along, along], np.ones(2 * len(along))])

    only_level = np.r_[np.zeros(basis.shape[1]), 1.0]
    minimize: Any = optimize.minimize
    with np.errstate(all="ignore"), warnings.catch_warnings():
        # The SLSQP of SciPy 1.15 can pass a bound by roundoff. It clips the step, and says so.
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            lambda unknowns: float(unknowns[-1]),
            only_level,
            jac=lambda _: only_level.copy(),
            method="SLSQP",
            bounds=[(-radius, radius)] * basis.shape[1] + [(0, 2)],
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"maxiter": _STEPS_IN_A_ROUND, "ftol": _SETTLED / 100},
        )
    return best[0][1], best[0][0], bool(found.success) and found.x[-1] > 1 - 10 * _SETTLED

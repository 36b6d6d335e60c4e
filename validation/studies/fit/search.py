"""The constants c that make the largest error e(c, point) least over a whole range.

That is minimax, or Chebyshev, approximation, and it is found by the exchange of Remez's first
algorithm (Cheney, Introduction to Approximation Theory, 1966, chapter 3). The constants are made
best at a few points. The peaks of their error over the range then join those points, and so on,
until no peak stands above the error at the points.

At fixed points the problem is smooth once its level t is an unknown too:

    minimise t    subject to    -t <= e_i(c) <= t.

Sequential quadratic programming solves that, by SciPy's SLSQP (Kraft, DFVLR-FB 88-28, 1988) in a
trust region. A correlation's constants differ by orders of magnitude and nearly cancel, so the
unknowns are singular vectors of the Jacobian, scaled to change the errors alike.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ductref.cases import InputError
from ductref.cases.notation import Array
from ductref.simulator.runtime.watch import checkpoint

from ...common.wording import place
from ...scoring.comparison import Comparison, rms
from .target import Points, Target, grid, joined, singularities

Errors = Callable[[Array], Array]
"""From rows of constants to rows of errors."""
Allowed = Callable[[Array], bool]

_CHANGE = 1e-5
"""A difference quotient changes the errors by about this, which leaves ten good digits."""
_INDEPENDENT = 1e-9
"""A combination of constants with less than this share of the largest effect is left alone."""
_MOST_EXCHANGES, _MOST_ROUNDS, _STEPS_IN_A_ROUND = 25, 25, 40
_TRIAL_ROUNDS = 4
"""The start and the least-squares constants each get so many rounds, and the better goes on."""
_SETTLED = 1e-6
"""A round that lowers the error by less than this share of it is the last."""
_LEVELLED = 1e-4
"""The exchange ends when no peak exceeds the error at the points by this share."""
_HUGE = 1e30
"""Least squares cannot start from a larger error, since it squares the errors and their slopes."""
_ROUNDING_COST = 0.005
"""Rounding the constants may raise the largest and the RMS error by this share of themselves."""
_ALL_DIGITS = 17


class Optimum(NamedTuple):
    """Where a search ended."""

    constants: Array
    error: float
    converged: bool


class Fitted(NamedTuple):
    """The rounded constants, whether the search converged, and those that are not independent."""

    constants: Array
    converged: bool
    redundant: list[str]
    pole: str | None = None
    """Where lower errors at the points would have put a pole."""


class _PointSet:
    """Some points of each target. Called with rows of constants, it gives the errors there."""

    def __init__(self, targets: Sequence[Target], points: Sequence[Points], start: Array) -> None:
        self.targets, self.points = targets, points
        self.known: list[Comparison] = [
            target.scored(target.form.candidate(start), own)
            for target, own in zip(targets, points, strict=True)
        ]

    def __call__(self, constants: Array) -> Array:
        pairs = zip(self.targets, self.known, strict=True)
        return np.hstack([target.errors(known, constants) for target, known in pairs])

    def largest(self, constants: Array) -> float:
        return _largest(self(constants[None]))

    def noise(self) -> float:
        """The reference's usual uncertainty. A smaller change of the error means nothing."""
        return float(np.median(np.hstack([own.margin[own.counted] for own in self.known]))) + 1e-14

    def with_peaks(self, constants: Array) -> "_PointSet":
        pairs = zip(self.targets, self.points, strict=True)
        more = [joined(own, worst_points(target, constants)) for target, own in pairs]
        return _PointSet(self.targets, more, constants)


def worst_points(target: Target, constants: Array) -> Points:
    """The points among which the error is largest: its peaks, and both sides of any jump."""
    return joined(
        target.peaks(target.form.candidate(constants)), singularities(target, constants)[0]
    )


def _pole(targets: Sequence[Target], constants: Array) -> str | None:
    poles = ((target, singularities(target, constants)[1]) for target in targets)
    return next((place({**target.setting, **at}) for target, at in poles if at), None)


def search(targets: Sequence[Target], start: Array, *, least_squares: bool) -> Fitted:
    """The constants that are best for all the targets at once."""
    even = _PointSet(targets, [grid(target.even_axes) for target in targets], start)
    _check_start(even, start)
    sample, best = _exchange(even, start, lambda _: True, least_squares)
    if blocked := _pole(targets, best.constants):
        sample, best = _exchange(even, start, lambda c: not _pole(targets, c), least_squares)

    def costs(constants: Array) -> Array:
        return np.array([sample.largest(constants), rms(np.abs(even(constants[None])))])

    most = costs(best.constants) * (1 + _ROUNDING_COST) + sample.noise()
    for _ in range(_MOST_EXCHANGES):
        short = _rounded(best.constants, lambda c: bool((costs(c) <= most).all()))
        sample = sample.with_peaks(short)
        if sample.largest(short) <= most[0]:
            break
    else:
        short = best.constants
    idle = [targets[0].form.names[k] for k in _redundant(even, best.constants)]
    # Constants that only became interchangeable on the way have run off towards 0 or infinity.
    ran_off = len(idle) > 1 and not _redundant(even, start + _shifts(start))
    return Fitted(short, best.converged and not ran_off, [] if ran_off else idle, blocked)


def _exchange(
    even: _PointSet, start: Array, allowed: Allowed, least_squares: bool
) -> tuple[_PointSet, Optimum]:
    """The best constants that are allowed, and points that include the peaks of their error."""
    best = _least_squares(even, start, allowed)
    if least_squares:
        return even.with_peaks(best.constants), best
    noise = even.noise()
    tried = [
        _minimax(even, first, allowed, noise, _TRIAL_ROUNDS) for first in (best.constants, start)
    ]
    # The first is kept unless the other is clearly better, so that roundoff does not choose.
    best, sample = tried[tried[1].error < (1 - _LEVELLED) * tried[0].error], even
    if not best.converged:
        best = _minimax(even, best.constants, allowed, noise)
    for _ in range(_MOST_EXCHANGES):
        sample = sample.with_peaks(best.constants)
        reached = sample.largest(best.constants)
        if reached <= (1 + _LEVELLED) * best.error + noise:
            return sample, best
        if not best.converged or _pole(even.targets, best.constants):
            break
        best = _minimax(sample, best.constants if reached < np.inf else start, allowed, noise)
    return sample.with_peaks(best.constants), best._replace(converged=False)


def _check_start(even: _PointSet, start: Array) -> None:
    """Refuse a start that no search can leave, and a constant that nothing would fix."""
    targets, form = even.targets, even.targets[0].form
    remedy = "choose other start values, or leave that part out with --window"
    if pole := _pole(targets, start):
        raise InputError(f"with these start values the formula has a pole at {pole}; {remedy}")
    for target in targets:
        found = target.scored(target.form.candidate(start), grid(target.axes)).summary
        if not found["points"]:
            where = f" at {place(target.setting)}" if target.setting else ""
            raise InputError(f"{form.quantity} is undefined in the whole range{where}")
        if found["not_finite"]:
            at = place({**target.setting, **found["worst_at"]})
            share = found["not_finite"] / found["points"]
            part = "everywhere" if share == 1 else f"in part of the range, first at {at}"
            raise InputError(
                f"with these start values the formula is NaN or infinite {part}; {remedy}"
            )
    if (count := even(start[None]).size) < start.size:
        raise InputError(
            f"{count} value{'s' if count > 1 else ''} of {form.quantity} cannot fix {start.size} "
            "constants; fit over a range of stations, or over several cases with --over"
        )
    for name in _without_effect(even, start):
        raise InputError(
            f"the constant {name} has no effect on {form.quantity} in this range; "
            "leave it out, or start it where it matters"
        )


def _shifts(start: Array) -> Array:
    """A change of 10 to 20% in each constant, and a different one in each."""
    shares = 0.1 * (1 + np.sqrt(np.arange(start.size) + 2) % 1)
    return np.asarray(shares * np.where(start == 0, 1, start))


def _without_effect(even: _PointSet, start: Array) -> list[str]:
    """The constants that change nothing, at the start or near it: a = 0 hides n in a Gz^n."""
    shifts, matters = _shifts(start), np.zeros(start.size, bool)
    for base in (start, start + shifts, start - shifts):
        rows = even(np.vstack([base, base + np.diag(shifts)]))
        same = np.isclose(rows[1:], rows[0], rtol=1e-14, atol=1e-14, equal_nan=True)
        matters |= ~same.all(axis=1)
    return [name for name, has in zip(even.targets[0].form.names, matters, strict=True) if not has]


def _rounded(constants: Array, good_enough: Callable[[Array], bool]) -> Array:
    """The constants with as few digits as are good enough: all alike at first, then one by one.

    >>> _rounded(np.array([np.pi, 1e-9]), lambda c: abs(c.sum() - np.pi) < 1e-3).tolist()
    [3.142, 0.0]
    """

    def cut(digits: list[int]) -> Array:
        pairs = zip(constants, digits, strict=True)
        return np.array([float(f"{c:.{n}g}") if n else 0.0 for c, n in pairs])

    alike = ([count] * constants.size for count in range(1, _ALL_DIGITS))
    digits = next((own for own in alike if good_enough(cut(own))), [_ALL_DIGITS] * constants.size)
    before = None
    while digits != before:
        before = digits
        for k in range(constants.size):
            shorter = ([*digits[:k], count, *digits[k + 1 :]] for count in range(digits[k]))
            digits = next((own for own in shorter if good_enough(cut(own))), digits)
    return cut(digits)


def _jacobian(errors: Errors, constants: Array) -> Array:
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


def _redundant(errors: Errors, constants: Array) -> list[int]:
    """The constants that take part in a combination without any effect."""
    idle = _combinations(_jacobian(errors, constants))[1]
    return [int(k) for k in np.flatnonzero((np.abs(idle) > 0.01).any(axis=1))]


def _largest(errors: Array) -> float:
    """The largest error, which is infinite if any is NaN."""
    return float(np.nan_to_num(np.abs(errors), nan=np.inf, posinf=np.inf).max())


def _least_squares(errors: Errors, start: Array, allowed: Allowed) -> Optimum:
    """The least RMS error near `start`. A first fit of asinh(e) keeps large errors in check."""

    def solve(measure: Errors, first: Array) -> optimize.OptimizeResult:
        def residuals(constants: Array) -> Array:
            checkpoint("least squares")
            return np.asarray(measure(constants[None])[0] if allowed(constants) else np.nan * shape)

        return optimize.least_squares(
            residuals,
            first,
            partial(_jacobian, measure),
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-13,
            gtol=None,
            max_nfev=100 * start.size,
        )

    shape = errors(start[None])[0]
    with np.errstate(all="ignore"):
        rough = solve(lambda rows: np.arcsinh(errors(rows)), start)
        if not _largest(errors(rough.x[None])) < _HUGE:
            return Optimum(rough.x, np.inf, False)
        found = solve(errors, rough.x)
    return Optimum(found.x, float(np.sqrt(np.mean(found.fun**2))), found.status > 0)


def _minimax(
    errors: Errors, start: Array, allowed: Allowed, noise: float, rounds: int = _MOST_ROUNDS
) -> Optimum:
    """The least largest error near `start`, or any below the `noise` in the errors."""
    best, level, radius = start, _largest(errors(start[None])), 10.0
    for _ in range(rounds):
        checkpoint(f"the largest error is {level:.3g}")
        if not noise < level < np.inf:
            return Optimum(best, level, level < np.inf)
        trial, reached, stationary = _sqp_round(errors, best, level, radius)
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


def _sqp_round(
    errors: Errors, start: Array, level: float, radius: float
) -> tuple[Array, float, bool]:
    """The best constants of some steps, their error, and whether no further step would help.

    The unknowns are u and t, in  c = start + level B u  and  |e_i| <= level t,  with |u| <= radius.
    """
    basis = level * _combinations(_jacobian(errors, start))[0]
    best = [(level, start)]

    def slack(unknowns: Array) -> Array:
        constants = start + basis @ unknowns[:-1]
        found = errors(constants[None])[0]
        best[0] = min(best[0], (_largest(found), constants), key=lambda pair: pair[0])
        found = np.clip(np.nan_to_num(found / level, nan=1e6), -1e6, 1e6)
        return np.asarray(unknowns[-1] + np.r_[-found, found])

    def slopes(unknowns: Array) -> Array:
        checkpoint(f"the largest error is {best[0][0]:.3g}")
        along = _jacobian(errors, start + basis @ unknowns[:-1]) @ basis / level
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

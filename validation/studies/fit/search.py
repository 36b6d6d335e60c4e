"""The best constants over whole ranges, found by exchange.

They are first made best at a few points. The peaks of their error over the whole range then join
those points, until no peak stands above the error at the points.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductref.cases import InputError
from ductref.cases.notation import Array

from ...common.wording import place
from ...scoring.comparison import Comparison, rms
from . import optimum
from .poles import singularities
from .rounding import rounded
from .target import Points, Target, grid, joined

_ROUNDING_COST = 0.005
"""Rounding the constants may raise the largest and the RMS error by this share of themselves."""
_MOST_EXCHANGES = 25
_TRIAL_ROUNDS = 4
"""The start and the least-squares constants each get so many rounds, and the better goes on."""
_LEVELLED = 1e-4
"""The exchange ends when no peak exceeds the error at the points by this share."""


class Fitted(NamedTuple):
    """The rounded constants, whether the search converged, and those that are not independent."""

    constants: Array
    converged: bool
    redundant: list[str]
    pole: str | None = None
    """Where lower errors at the points would have put a pole."""


class _Sample:
    """Some points of each target, with the reference there."""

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
        return optimum.largest(self(constants[None]))

    def noise(self) -> float:
        """The reference's usual uncertainty. A smaller change of the error means nothing."""
        return float(np.median(np.hstack([own.margin[own.counted] for own in self.known]))) + 1e-14

    def with_peaks(self, constants: Array) -> "_Sample":
        pairs = zip(self.targets, self.points, strict=True)
        more = [joined(own, worst_points(target, constants)) for target, own in pairs]
        return _Sample(self.targets, more, constants)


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
    even = _Sample(targets, [grid(target.even_axes) for target in targets], start)
    _check_start(even, start)
    sample, best = _exchange(even, start, lambda _: True, least_squares)
    if blocked := _pole(targets, best.constants):
        sample, best = _exchange(even, start, lambda c: not _pole(targets, c), least_squares)

    def costs(constants: Array) -> Array:
        return np.array([sample.largest(constants), rms(np.abs(even(constants[None])))])

    most = costs(best.constants) * (1 + _ROUNDING_COST) + sample.noise()
    for _ in range(_MOST_EXCHANGES):
        short = rounded(best.constants, lambda c: bool((costs(c) <= most).all()))
        sample = sample.with_peaks(short)
        if sample.largest(short) <= most[0]:
            break
    else:
        short = best.constants
    idle = [targets[0].form.names[k] for k in optimum.redundant(even, best.constants)]
    # Constants that only became interchangeable on the way have run off towards 0 or infinity.
    ran_off = len(idle) > 1 and not optimum.redundant(even, start + _shifts(start))
    return Fitted(short, best.converged and not ran_off, [] if ran_off else idle, blocked)


def _exchange(
    even: _Sample, start: Array, allowed: optimum.Allowed, least_squares: bool
) -> tuple[_Sample, optimum.Optimum]:
    """The best constants that are allowed, and points that include the peaks of their error."""
    best = optimum.least_squares(even, start, allowed)
    if least_squares:
        return even.with_peaks(best.constants), best
    noise = even.noise()
    tried = [
        optimum.minimax(even, first, allowed, noise, _TRIAL_ROUNDS)
        for first in (best.constants, start)
    ]
    # The first is kept unless the other is clearly better, so that roundoff does not choose.
    best, sample = tried[tried[1].error < (1 - _LEVELLED) * tried[0].error], even
    if not best.converged:
        best = optimum.minimax(even, best.constants, allowed, noise)
    for _ in range(_MOST_EXCHANGES):
        sample = sample.with_peaks(best.constants)
        reached = sample.largest(best.constants)
        if reached <= (1 + _LEVELLED) * best.error + noise:
            return sample, best
        if not best.converged or _pole(even.targets, best.constants):
            break
        best = optimum.minimax(
            sample, best.constants if reached < np.inf else start, allowed, noise
        )
    return sample.with_peaks(best.constants), best._replace(converged=False)


def _check_start(even: _Sample, start: Array) -> None:
    """Refuse a start that no search can leave, and a constant that nothing would fix."""
    targets, form = even.targets, even.targets[0].form
    cure = "choose other start values, or leave that part out with --window"
    if pole := _pole(targets, start):
        raise InputError(f"with these start values the formula has a pole at {pole}; {cure}")
    for target in targets:
        found = target.scored(target.form.candidate(start), grid(target.axes)).summary
        if not found["points"]:
            where = f" at {place(target.setting)}" * bool(target.setting)
            raise InputError(f"{form.quantity} is undefined in the whole range{where}")
        if found["not_finite"]:
            at = place({**target.setting, **found["worst_at"]})
            share = found["not_finite"] / found["points"]
            part = "everywhere" if share == 1 else f"in part of the range, first at {at}"
            raise InputError(
                f"with these start values the formula is NaN or infinite {part}; {cure}"
            )
    if (count := even(start[None]).size) < start.size:
        raise InputError(
            f"{count} value{'s' * (count > 1)} of {form.quantity} cannot fix {start.size} "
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


def _without_effect(even: _Sample, start: Array) -> list[str]:
    """The constants that change nothing, at the start or near it: a = 0 hides n in a Gz^n."""
    shifts, matters = _shifts(start), np.zeros(start.size, bool)
    for base in (start, start + shifts, start - shifts):
        rows = even(np.vstack([base, base + np.diag(shifts)]))
        same = np.isclose(rows[1:], rows[0], rtol=1e-14, atol=1e-14, equal_nan=True)
        matters |= ~same.all(axis=1)
    return [name for name, has in zip(even.targets[0].form.names, matters, strict=True) if not has]

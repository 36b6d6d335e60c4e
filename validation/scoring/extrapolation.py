"""What a user would conclude from three grids alone, and whether the reference bears it out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ductref.cases.notation import Array

from ..common.wording import error_text
from .comparison import Comparison, rms

_SAFETY = 1.25
"""Roache's factor for the grid convergence index on three grids."""
_SETTLING = 0.5
"""Below this apparent order, three grids say too little about their limit."""
_FADED = 1.5
"""The finest order of a second-order series falls below this once a bias is half its error."""
_DIGITS = 22
"""Points are the same if their coordinates agree to this many binary digits."""


class Limit(NamedTuple):
    """What a series tends to: the order at which it does, and the error that would remain."""

    order: float | None
    """None if only the norms were extrapolated, whose order says nothing of the scheme."""
    error: float

    def is_off(self, finest_error: float, finest_order: float) -> bool:
        """Whether this limit is beyond doubt not the solution.

        Towards a limit on the error's own side the order fades, and extrapolation leaves over half
        of the finest error; a mix of first and second order leaves a quarter at most. Towards one
        on the other side the order rises, as it does for a spectral method too. So there the
        changes between grids must also follow a whole power of the spacing.
        """
        if finest_order < _FADED:
            return self.error > finest_error / 2
        whole = self.order is not None and min(abs(self.order - p) for p in range(1, 5)) < 0.05
        return whole and self.error > 2 * finest_error


def richardson(found: Sequence[Comparison], sizes: Array) -> dict[str, Any]:
    """From three grids, coarsest first, at the points that they share: nothing is interpolated.

    The errors stand in for the values, which differ from them by the same reference.
    """
    errors = _shared(found)
    record: dict[str, Any] = {"points": errors[-1].size, "order": None, "covered": None}
    if isinstance(fit := _extrapolated(errors, sizes), str):
        return record | {"finding": f"No Richardson extrapolation: {fit}."}
    return record | _verdict(fit[0], errors[-1], fit[1], found[0].error_kind)


def limit_of(found: Sequence[Comparison], sizes: Array, norm: str) -> Limit | None:
    """Point by point if three grids have the same points, and otherwise from their norms."""
    errors = _shared(found)
    if by_norms := errors[-1].size < found[-1].summary["points"] or norm == "l2":
        errors = [np.array([comparison.summary[f"{norm}_error"]]) for comparison in found]
    fit = _extrapolated(errors, sizes)
    if isinstance(fit, str) or fit[0] < _SETTLING:
        return None
    left = np.abs(errors[-1] + fit[1])
    return Limit(None if by_norms else fit[0], float(left.max()) if norm == "max" else rms(left))


def _extrapolated(errors: Sequence[Array], sizes: Array) -> tuple[float, Array] | str:
    """The p of  error = limit + C h^p,  and limit - the finest error; or why there is no such p."""
    if not errors[2].size:
        return "the three finest grids share no point; write each at the same stations"
    first, second = errors[1] - errors[0], errors[2] - errors[1]
    if not (second.any() and first.any()):
        return "two of the grids give the same values"
    ratio = rms(np.abs(first)) / rms(np.abs(second))

    def mismatch(p: float) -> float:
        drops = -np.diff((sizes / sizes[-1]) ** p)
        return float(np.log(drops[0] / drops[1] / ratio))

    if first @ second < 0:
        return "the changes between grids alternate in sign"
    if mismatch(1e-3) > 0:
        return "the changes between grids do not shrink"
    order = 30.0 if mismatch(30) < 0 else float(brentq(mismatch, 1e-3, 30))
    return order, second / ((sizes[1] / sizes[2]) ** order - 1)


def _verdict(order: float, error: Array, correction: Array, kind: str) -> dict[str, Any]:
    index, true = _SAFETY * np.abs(correction), np.abs(error)
    numbers = {
        "gci": index.max(),
        "true_error": true.max(),
        "extrapolated_error": np.abs(error + correction).max(),
    }
    covered, share = bool(index.max() >= true.max()), float(np.mean(index >= true))
    shown = {key: error_text(value, kind) for key, value in numbers.items()}
    finding = (
        f"Richardson, at {error.size} shared points: apparent order {order:.3f}; extrapolation "
        f"leaves an error of {shown['extrapolated_error']}. The grid convergence index, "
        f"{shown['gci']}, {'covers' if covered else 'does NOT cover'} the true error, "
        f"{shown['true_error']}; point by point it covers {share:.0%}."
    )
    return numbers | {
        "order": order,
        "covered": covered,
        "share_covered": share,
        "finding": finding,
    }


def _shared(found: Sequence[Comparison]) -> list[Array]:
    """Each grid's errors at the points that all of them have, in one order."""
    keys = []
    for comparison in found:
        axes = [comparison.coordinates[dim] for dim in comparison.candidate.coordinates]
        rounded = [
            _rounded(axis[comparison.counted])
            for axis in axes or [np.zeros(comparison.error.shape)]
        ]
        keys.append(rounded[0] + 1j * rounded[-1])
    common = np.intersect1d(np.intersect1d(keys[0], keys[1]), keys[2])
    return [
        comparison.error[comparison.counted][np.intersect1d(own, common, return_indices=True)[1]]
        for comparison, own in zip(found, keys, strict=True)
    ]


def _rounded(values: Array) -> Array:
    fraction, power = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fraction, _DIGITS)), power - _DIGITS))

"""Richardson extrapolation and the grid convergence index (GCI), checked against the true error."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ductref.cases.notation import Array

from .comparison import Comparison, rms

_GCI_SAFETY_FACTOR = 1.25
"""Roache's factor for the grid convergence index on three grids."""
_LEAST_APPARENT_ORDER = 0.5
"""Below this apparent order, three grids say too little about their limit."""
_FADED_ORDER = 1.5
"""The finest order of a second-order series falls below this once a bias is half its error."""
_POINT_BITS = 22
"""Points are the same if their coordinates agree to this many binary digits."""
_ORDER_BRACKET = (1e-3, 30.0)
"""The apparent order is sought between these. A higher one is reported as the upper end."""
_WHOLE_ORDER_TOLERANCE = 0.05
"""An apparent order this near to 1, 2, 3 or 4 counts as that whole number."""


class Limit(NamedTuple):
    """The limit of a series of grids: the order at which it is approached, and its error."""

    order: float | None
    """None if only the norms were extrapolated, whose order says nothing of the scheme."""
    error: float

    def misses_solution(self, finest_error: float, finest_order: float) -> bool:
        """Whether this limit is beyond doubt not the solution.

        Towards a limit on the error's own side the order fades, and extrapolation leaves over half
        of the finest error; a mix of first and second order leaves a quarter at most. Towards one
        on the other side the order rises, as it does for a spectral method too. So there the
        changes between grids must also follow a whole power of the spacing.
        """
        if finest_order < _FADED_ORDER:
            return self.error > finest_error / 2
        whole = self.order is not None and any(
            abs(self.order - p) < _WHOLE_ORDER_TOLERANCE for p in range(1, 5)
        )
        return whole and self.error > 2 * finest_error


def richardson(comparisons: Sequence[Comparison], spacings: Array) -> dict[str, Any]:
    """The apparent order and the GCI of three grids, coarsest first, at the points they share.

    Nothing is interpolated. The errors stand in for the values: both change alike between grids.
    """
    errors = _errors_at_shared_points(comparisons)
    record: dict[str, Any] = {"points": errors[-1].size, "order": None, "covered": None}
    if isinstance(fit := _extrapolated(errors, spacings), str):
        return record | {"finding": f"No Richardson extrapolation: {fit}."}
    return record | _gci_record(fit[0], errors[-1], fit[1], comparisons[-1])


def limit_of(comparisons: Sequence[Comparison], spacings: Array, norm: str) -> Limit | None:
    """The extrapolated limit of three grids, or None if they show none.

    It is found point by point if they have the same points, and otherwise from their norms.
    """
    errors = _errors_at_shared_points(comparisons)
    if by_norms := errors[-1].size < comparisons[-1].summary["points"] or norm == "l2":
        errors = [np.array([comparison.summary[f"{norm}_error"]]) for comparison in comparisons]
    fit = _extrapolated(errors, spacings)
    if isinstance(fit, str) or fit[0] < _LEAST_APPARENT_ORDER:
        return None
    remaining = np.abs(errors[-1] + fit[1])
    error = float(remaining.max()) if norm == "max" else rms(remaining)
    return Limit(None if by_norms else fit[0], error)


def _extrapolated(errors: Sequence[Array], spacings: Array) -> tuple[float, Array] | str:
    """The p of  error = limit + C h^p,  and limit - the finest error; or why there is no such p."""
    from scipy.optimize import brentq

    if not errors[2].size:
        return "the three finest grids share no point; write each at the same stations"
    coarse_change, fine_change = errors[1] - errors[0], errors[2] - errors[1]
    if not (fine_change.any() and coarse_change.any()):
        return "two of the grids give the same values"
    ratio = rms(np.abs(coarse_change)) / rms(np.abs(fine_change))

    def mismatch(p: float) -> float:
        drops = -np.diff((spacings / spacings[-1]) ** p)
        return float(np.log(drops[0] / drops[1] / ratio))

    if coarse_change @ fine_change < 0:
        return "the changes between grids alternate in sign"
    lowest, highest = _ORDER_BRACKET
    if mismatch(lowest) > 0:
        return "the changes between grids do not shrink"
    order = highest if mismatch(highest) < 0 else float(brentq(mismatch, lowest, highest))
    return order, fine_change / ((spacings[1] / spacings[2]) ** order - 1)


def _gci_record(
    order: float, error: Array, correction: Array, finest: Comparison
) -> dict[str, Any]:
    gci, true_error = _GCI_SAFETY_FACTOR * np.abs(correction), np.abs(error)
    numbers = {
        "gci": gci.max(),
        "true_error": true_error.max(),
        "extrapolated_error": np.abs(error + correction).max(),
    }
    covered, share = bool(gci.max() >= true_error.max()), float(np.mean(gci >= true_error))
    shown = {key: finest.worded(value) for key, value in numbers.items()}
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


def _errors_at_shared_points(comparisons: Sequence[Comparison]) -> list[Array]:
    """Each grid's errors at the points that all of them have, in one order."""
    keys = []
    for comparison in comparisons:
        axes = [comparison.coordinates[dim] for dim in comparison.candidate.coordinates]
        rounded = [
            _rounded(axis[comparison.counted])
            for axis in axes or [np.zeros(comparison.error.shape)]
        ]
        keys.append(rounded[0] + 1j * rounded[-1])
    common = np.intersect1d(np.intersect1d(keys[0], keys[1]), keys[2])
    return [
        comparison.error[comparison.counted][np.intersect1d(own, common, return_indices=True)[1]]
        for comparison, own in zip(comparisons, keys, strict=True)
    ]


def _rounded(values: Array) -> Array:
    fraction, power = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fraction, _POINT_BITS)), power - _POINT_BITS))

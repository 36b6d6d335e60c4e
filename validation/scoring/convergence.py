"""The order of a solver, from its true errors on a series of grids.

Three grids also give Richardson's extrapolation and the grid convergence index, GCI (Roache,
J. Fluids Eng. 116, 405-413, 1994), which are checked here against the true error.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.gate import read_count
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.reading import Reading
from ductref.cases.windows import AnyWindows, bounds_of, read_windows

from ..candidates import of_object
from ..common.wording import left_out_text
from .comparison import Comparison, compare, rms
from .lazy_reference import AnyReference, LazyReference
from .scores import diagnose, notes_on, quantities_to_score, shortfall_in, window_note
from .verdict import judge

_LEAST_ERROR_OVER_UNCERTAINTY = 10
"""An error gives an order only if it is this many times the reference's uncertainty."""
_STALLED_ORDER = 0.2
"""An observed order below this counts as no convergence."""
_SLACK_IN_LOG_X, _SLACK_SHARE = 0.4, 0.1
"""How much less a finer grid may cover: in ln x, and as a share of any other coordinate."""
_SINGLE_PRECISION = 1e-6
"""How far beyond the wetted surface a file's rounding may put a point that lies on it."""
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
_COUNTS = "the spacings look like cell counts; give 1/N for each"
_SIZES = "give each result's cell size, in the order of the results"


def converge(
    results: Sequence[Any],
    reference: AnyReference,
    spacing: Sequence[float | str],
    *,
    min_order: float | str | None = None,
    norm: Literal["rms", "max", "l2"] = "rms",
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    map: str | Sequence[str] | Mapping[str, Any] = (),
    block: str | int | None = None,
    time: str | float | None = None,
    frame: str | Mapping[str, str] | None = None,
    rows: str | Mapping[str, Any] | None = None,
    columns: str | Mapping[str, Any] | None = None,
    window: AnyWindows = (),
    max_left_out: int | None = None,
    **windows: Any,
) -> dict[str, Any]:
    """Find a solver's order of convergence from its true errors on a series of grids.

    Parameters
    ----------
    results : sequence
        The solver's results on two or more grids, each as `score` takes a candidate.
    reference : Dataset, Reference, Case, str or path
        What `solve` returned, or a case to solve.
    spacing : sequence of float or str
        The cell size of each result, as 0.05 or "1/20", in any one unit. Only the ratios matter.
    min_order : float or str, optional
        The order that the fit over all grids, and the two finest grids, must both reach to pass.
    norm : {"rms", "max", "l2"}, default "rms"
        The norm that is judged. "l2" is weighted by cell volume, which the data must give.
    quantity, error_kind : str, optional
        What is measured, and how, as in `score`.
    map, block, time, frame, rows, columns
        How data is read, as in `score`.
    window, max_left_out, **windows
        Which points are scored, and how many may be left out, as in `score`.

    Returns
    -------
    dict
        `passed`, and under `series` a dict for each quantity. That has the errors under `grids`,
        coarsest first; `pairwise_order` and `fitted_order` by norm; the `behaviour`, such as
        "converging" or "stalled", with its `reason`; and `richardson`, the extrapolation from the
        three finest grids, or None.

    Raises
    ------
    InputError
        If there are fewer than two results, the spacings are not positive, distinct and one for
        each result, the results hold different quantities, or as in `score`.
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> sizes = [0.4, 0.2, 0.1]
    >>> runs = [{"x": [1.0], "nusselt": [3.656793 + h**2]} for h in sizes]
    >>> (series,) = converge(runs, "pipe", sizes)["series"]
    >>> series["behaviour"], round(series["fitted_order"]["rms"], 2)
    ('converging', 2.0)
    """
    spacings = _read_spacings(spacing, len(results))
    required_order = None if min_order is None else _read_positive("the least order", min_order)
    if norm not in ("rms", "max", "l2"):
        raise InputError(f"norm must be 'rms', 'max' or 'l2', not {brief(norm)}")
    all_windows, max_left_out = read_windows(window, windows), read_count(max_left_out)
    reading = Reading(map=map, block=block, time=time, frame=frame, rows=rows, columns=columns)
    solved, coarsest_first = LazyReference(reference), np.argsort(spacings)[::-1]
    runs = [of_object(results[k], solved.case, quantity, reading) for k in coarsest_first]
    labels, spacings = [run.label for run in runs], spacings[coarsest_first]
    names = quantities_to_score(runs[-1], solved.case, quantity)
    for run in runs:
        if set(quantities_to_score(run, solved.case, quantity)) != set(names):
            raise InputError(f"{run.label} and {runs[-1].label} hold different quantities")
    series, finest, bounds = [], [], bounds_of(all_windows, solved.case.posed, names)
    solved.expect(names)
    for name in names:
        finest_first = [compare(run, solved, name, error_kind, bounds=bounds) for run in runs[::-1]]
        comparisons = finest_first[::-1]
        with np.errstate(all="ignore"):
            record = _quantity_record(
                comparisons, labels, spacings, norm, required_order, max_left_out
            )
        wrong_limit = record["behaviour"] in ("stalled", "diverging")
        record["hints"] = diagnose(runs[-1], comparisons[-1]) if wrong_limit else []
        record |= _doubts_on_spacings(record, norm)
        series.append(record)
        finest.append(comparisons[-1])
    shortfall = shortfall_in(finest, solved.case)
    notes = dict.fromkeys(note for run in runs for note in notes_on(run, solved.case, names))
    return {
        "passed": not shortfall and all(record["passed"] for record in series),
        "gated": required_order is not None,
        "case": solved.case.label,
        "series": series,
        "shortfall": shortfall,
        "notes": [*notes, *window_note(all_windows)],
    }


def _read_positive(what: str, given: float | str) -> float:
    try:
        top, _, bottom = str(given).partition("/")
        value = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{what} must be a positive number, not {brief(given)}")
    return value


def _read_spacings(spacing: Sequence[float | str], count: int) -> Array:
    spacings = np.array([_read_positive("a spacing", given) for given in spacing])
    if count < 2:
        raise InputError("an order needs results on two or more grids")
    if spacings.size != count:
        raise InputError(f"there are {count} results but {spacings.size} spacings")
    if spacings.max() / 1e9 > spacings.min():
        raise InputError("the spacings span more than nine decades")
    if np.diff(np.log(np.sort(spacings))).min() < 1e-3:
        raise InputError("two spacings are the same")
    return spacings


def _quantity_record(
    comparisons: list[Comparison],
    labels: list[str],
    spacings: Array,
    norm: str,
    required_order: float | None,
    max_left_out: int | None,
) -> dict[str, Any]:
    """One quantity's errors, observed orders and verdict, from the coarsest grid to the finest."""
    grids = [
        {"candidate": label, "spacing": size} | judge(comparison, max_left_out=max_left_out)
        for comparison, label, size in zip(comparisons, labels, spacings, strict=True)
    ]
    norms = [key for key in ("rms", "max", "l2") if all(f"{key}_error" in grid for grid in grids)]
    logs = {key: np.log([grid[f"{key}_error"] for grid in grids]) for key in norms}
    steps, centred = np.diff(np.log(spacings)), np.log(spacings) - np.log(spacings).mean()
    pairs = {key: np.diff(errors) / steps for key, errors in logs.items()}
    fitted = {key: float(centred @ errors / (centred @ centred)) for key, errors in logs.items()}
    record: dict[str, Any] = {
        "quantity": comparisons[0].quantity,
        "error_kind": comparisons[0].error_kind,
        "grids": grids,
        "pairwise_order": pairs,
        "fitted_order": fitted,
        "richardson": None,
    }
    if broken := next((grid for grid in grids if not grid["passed"]), None):
        reason = f"{broken['candidate']}: {broken['reason']}"
        return record | {"behaviour": broken["status"], "passed": False, "reason": reason}
    if norm not in norms:
        raise InputError(
            "the l2 norm needs cell sizes: the cell values of a mesh, or a volume column"
        )
    for (coarse, fine), label in zip(pairwise(comparisons), labels[1:], strict=True):
        if dim := _truncated_coordinate(fine, coarse):
            reason = (
                f"{label} covers less of {dim} than the coarser grid, so their errors give no order"
            )
            return record | {"behaviour": "incomparable", "passed": False, "reason": reason}
    if len(comparisons) > 2:
        record["richardson"] = _richardson(comparisons[-3:], spacings[-3:])
    behaviour, reason = _behaviour(comparisons, spacings, pairs[norm], norm)
    passed = required_order is None
    if behaviour == "converging":
        observed = min(fitted[norm], pairs[norm][-1])
        reason = f"converging at order {fitted[norm]:.3f}, and {pairs[norm][-1]:.3f} at the finest"
        if required_order is not None:
            passed = bool(observed >= required_order)
            reason += f": {'at least' if passed else 'below'} {required_order:g}"
    left_out = sum((Counter(grid["left_out"]) for grid in grids), Counter[str]())
    reason += left_out_text(left_out).replace("; ", "; in all grids, ", 1)
    return record | {"behaviour": behaviour, "passed": passed, "reason": reason}


def _truncated_coordinate(fine: Comparison, coarse: Comparison) -> str | None:
    """A coordinate along which the finer run was cut off, by more than a cell would explain."""
    for dim in fine.candidate.coordinates:
        for (part, _), (whole, slack) in zip(_parts(fine, dim), _parts(coarse, dim), strict=True):
            if whole.size and (
                not part.size or max(part.min() - whole.min(), whole.max() - part.max()) > slack
            ):
                return dim
    return None


def _parts(run: Comparison, dim: str) -> list[tuple[Array, float]]:
    """The stretches of a coordinate that a finer grid must each cover, and by how much it may miss.

    They are ln |x| on either side of the inlet, and across the flow the fluid and any wall.
    """
    axis, (low, high) = run.case.axes[dim], run.case.domain[dim]
    at = run.coordinates[dim][run.counted]
    if axis.logarithmic:
        sides = at[at > 0] if at.any() else np.ones(1), -at[at < 0]
        return [(np.log(side), _SLACK_IN_LOG_X) for side in sides]
    if axis.role != "across":
        return [(at, _SLACK_SHARE * at.max())]
    wetted = min(axis.limits[1], high)
    width, in_wall = wetted - low, at > wetted * (1 + _SINGLE_PRECISION)
    wall_slack = _SLACK_SHARE * max(at.max() - wetted, width)
    return [(at[~in_wall], _SLACK_SHARE * width), (at[in_wall], wall_slack)]


def _behaviour(
    comparisons: list[Comparison], spacings: Array, orders: Array, norm: str
) -> tuple[str, str]:
    """The name of the way in which the error changes with the grid, and the reason in words."""
    finest = comparisons[-1]
    margin = finest.margin[finest.counted]
    error = finest.summary[f"{norm}_error"]
    shown = finest.worded(error)
    if error <= _LEAST_ERROR_OVER_UNCERTAINTY * (margin.max() if norm == "max" else rms(margin)):
        why = f"the error, {shown}, is down at the reference's uncertainty, so it gives no order"
        return "converged", f"already converged: {why}; use coarser grids or a smaller accuracy"
    rising, falling = orders < -_STALLED_ORDER, orders > _STALLED_ORDER
    signs = [np.sign(_bias(comparison)) for comparison in comparisons]
    alternating = len(comparisons) > 2 and all(a * b < 0 for a, b in pairwise(signs))
    if len(comparisons) > 2 and (
        limit := _wrong_limit(comparisons[-3:], spacings[-3:], orders[-1], norm)
    ):
        return "stalled", f"stalled: {limit}"
    if alternating or (rising[:-1].any() and falling.any()):
        how = "changes sign from each grid to the next" if alternating else "rises and falls"
        return "oscillating", f"oscillating: the error {how}"
    if rising[-1]:
        return "diverging", f"diverging: the error grows to {shown} as the grid is refined"
    if not falling[-1]:
        return "stalled", f"stalled: the error stays near {shown}, so the limit is not the solution"
    return "converging", ""


def _bias(comparison: Comparison) -> Any:
    """The mean error, or 0 where errors of both signs make it small."""
    errors = comparison.error[comparison.counted]
    return errors.mean() if abs(errors.mean()) > np.abs(errors).mean() / 2 else 0.0


def _doubts_on_spacings(series: Mapping[str, Any], norm: str) -> dict[str, Any]:
    """A better `reason` or `hints` for a series whose spacings look wrong. No verdict changes.

    A grid with a larger spacing has fewer points. One with more points and a smaller error too is
    the finer one. More points alone prove nothing, since the other run may have been cut off.
    """
    grids, behaviour = series["grids"], series["behaviour"]
    counts = all(grid["spacing"] >= 2 and not grid["spacing"] % 1 for grid in grids)
    remedy = _COUNTS if counts else _SIZES
    swapped = [(a, b) for a, b in pairwise(grids) if _size(a) > _size(b)]
    if behaviour in ("incomparable", "diverging", "oscillating"):
        for a, b in swapped:
            if a[f"{norm}_error"] < b[f"{norm}_error"]:
                return {"reason": _reversed(a, b), "hints": [remedy]}
    if behaviour == "converging" and len(swapped) == len(grids) - 1:
        return {"hints": [f"{_reversed(*swapped[0])}; if so, the error grows with refinement"]}
    return {"hints": [_COUNTS]} if behaviour == "diverging" and counts else {}


def _size(grid: Mapping[str, Any]) -> int:
    return int(grid["points"] + sum(grid["left_out"].values()))


def _reversed(larger: Mapping[str, Any], smaller: Mapping[str, Any]) -> str:
    return (
        f"the spacings look reversed: {larger['candidate']} has a larger spacing than "
        f"{smaller['candidate']}, but more points ({_size(larger):,} against {_size(smaller):,})"
    )


def _richardson(comparisons: Sequence[Comparison], spacings: Array) -> dict[str, Any]:
    """The apparent order and the GCI of three grids, coarsest first, at the points they share.

    Nothing is interpolated. The errors stand in for the values: both change alike between grids.
    """
    errors = _errors_at_shared_points(comparisons)
    record: dict[str, Any] = {"points": errors[-1].size, "order": None, "covered": None}
    if isinstance(fit := _extrapolated(errors, spacings), str):
        return record | {"finding": f"No Richardson extrapolation: {fit}."}
    (order, correction), error, finest = fit, errors[-1], comparisons[-1]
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
    numbers |= {"order": order, "covered": covered, "share_covered": share, "finding": finding}
    return record | numbers


def _wrong_limit(
    comparisons: Sequence[Comparison], spacings: Array, finest_order: float, norm: str
) -> str | None:
    """In words, the extrapolated limit of three grids, if it is beyond doubt not the solution.

    It is found point by point if they have the same points. Otherwise it is found from their norms,
    whose order says nothing of the scheme.

    Towards a limit on the error's own side the order fades, and extrapolation leaves over half of
    the finest error; a mix of first and second order leaves a quarter at most. Towards one on the
    other side the order rises, as it does for a spectral method too. So there the changes between
    grids must also follow a whole power of the spacing.
    """
    finest, errors = comparisons[-1], _errors_at_shared_points(comparisons)
    if by_norms := errors[-1].size < finest.summary["points"] or norm == "l2":
        errors = [np.array([comparison.summary[f"{norm}_error"]]) for comparison in comparisons]
    fit = _extrapolated(errors, spacings)
    if isinstance(fit, str) or fit[0] < _LEAST_APPARENT_ORDER:
        return None
    order, remaining, error = fit[0], np.abs(errors[-1] + fit[1]), finest.summary[f"{norm}_error"]
    left = float(remaining.max()) if norm == "max" else rms(remaining)
    whole = not by_norms and any(abs(order - p) < _WHOLE_ORDER_TOLERANCE for p in range(1, 5))
    is_wrong = left > error / 2 if finest_order < _FADED_ORDER else whole and left > 2 * error
    how = "tends to" if by_norms else f"converges at order {order:.2f} towards"
    return f"it {how} a limit that is {finest.worded(left)} from the solution" if is_wrong else None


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


def _errors_at_shared_points(comparisons: Sequence[Comparison]) -> list[Array]:
    """Each grid's errors at the points that all of them have, in one order."""
    errors = [own.error[own.counted] for own in comparisons]
    # Number the distinct points of all the grids, one coordinate after another.
    numbers = np.zeros(sum(own.size for own in errors), dtype=np.int64)
    for dim in comparisons[0].candidate.coordinates:
        at = np.concatenate([_rounded(own.coordinates[dim][own.counted]) for own in comparisons])
        distinct, ranks = np.unique(at, return_inverse=True)
        numbers = np.unique(numbers * distinct.size + ranks, return_inverse=True)[1]
    by_grid = np.split(numbers, np.cumsum([own.size for own in errors[:-1]]))
    shared = reduce(np.intersect1d, by_grid)
    picks = (np.intersect1d(own, shared, return_indices=True)[1] for own in by_grid)
    return [own[picked] for own, picked in zip(errors, picks, strict=True)]


def _rounded(values: Array) -> Array:
    fraction, power = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fraction, _POINT_BITS)), power - _POINT_BITS))

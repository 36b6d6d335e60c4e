"""Fitting a formula's constants to the reference, and measuring the formula that results."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.apparatus import in_real_coordinates
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import Array, ErrorKind
from ductref.cases.windows import AnyWindows, read_windows
from ductref.simulator import AccuracyWarning
from ductref.simulator.runtime.limits import limited
from ductref.simulator.runtime.watch import watching

from ...candidates import from_formulas
from ...common.wording import norm_text, place
from ...scoring.comparison import Comparison, rms
from ...scoring.scores import shortfall_in
from ..sweep.parameters import (
    Over,
    Setting,
    as_variables,
    count_cases,
    read_over,
    setting_of,
    varied,
)
from .form import Form, Start, number_text, read_start
from .search import Fitted, search, worst_points
from .target import Target, grid, joined

MOST_CASES = 2000
"""Every case's reference stays in memory, and is read in each round of the search."""
_ONE_EDGE = 0.03
"""The share of a field's even points that lie along one edge of it, with a margin."""


def fit(
    case: AnyCase,
    formula: str,
    start: Start,
    *,
    window: AnyWindows = (),
    over: Over = (),
    least_squares: bool = False,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    max_seconds: float | None = None,
    **windows: Any,
) -> dict[str, Any]:
    """Find the constants of a formula that make its largest error least.

    The error counts at every point from the first station to the last, and not only at the
    stations. The search is local: it finds the best constants near the start.

    Parameters
    ----------
    case : Case, str or path
        The case, or its bundled name, or its file.
    formula : str
        As `score` takes it, with names for the constants: "nusselt = a + b*Gz^(1/3)".
    start : dict or str
        A first value of each constant, as {"a": 3.66, "b": 1} or "a=3.66,b=1".
    window : str, sequence of str or dict, optional
        The range to fit, as in "x=0.01:". An end that is given may lie beyond the stations.
    over : dict, str or sequence of str, optional
        Keys of the case and their values, as `sweep` takes them. One set of constants is fitted
        to all those cases, and the error is known at those values only.
    least_squares : bool, default False
        Whether to make the RMS error least instead, over points that are even in log x.
    quantity, error_kind : str, optional
        What is measured, and how, as in `score`.
    max_seconds : float, optional
        The time allowed.
    **windows
        Windows by their coordinate, as in `score`.

    Returns
    -------
    dict
        `formula` is ready to paste, and `constants` holds its rounded constants. Its `max_error`
        lies at `worst_at`, and the reference's `uncertainty` could add that much. There are also
        `rms_error`, the same keys for the formula as it began under `start`, the `range`, the
        error of each of the `cases`, and `curves` to plot. An absolute error of a real quantity
        is also given as `max_error_real` and `rms_error_real`, in `unit`. If the search did not
        settle, `converged` is false. Then, or if the reference missed its accuracy, `passed` is
        false, and an `AccuracyWarning` repeats the `shortfalls`.

    Raises
    ------
    InputError
        If an argument cannot be understood, a constant has no effect, or at the start the formula
        is NaN or has a pole somewhere in the range.
    SolverError
        If the reference cannot be solved, or the time runs out.

    Examples
    --------
    >>> found = fit("pipe", "nusselt_mean = a + b*Gz/(1 + c*Gz^(2/3))", "a=3.66,b=0.0668,c=0.04")
    >>> print(round(found["start"]["max_error"], 3), round(found["max_error"], 3))
    0.124 0.035
    """
    base, first, ends = as_case(case), read_start(start), read_windows(window, windows)
    with limited(f"{base.label}: fitting", max_seconds):
        forms = [
            (at, Form(formula, list(first), own, quantity, as_variables(at)))
            for at, own in _cases(base, over)
        ]
        targets = []
        for at, form in forms:
            with watching(stage=place(at)):
                targets.append(Target(form, ends, error_kind, at))
        values = np.array(list(first.values()))
        fitted = search(targets, values, least_squares=least_squares)
        found = _outcome(targets, values, fitted, least_squares=least_squares)
    for line in found["shortfalls"]:
        warnings.warn(line, AccuracyWarning, stacklevel=2)
    return {"case": base.label} | found


def _cases(base: Case, over: Over) -> Iterator[tuple[Setting, Case]]:
    """Each setting of the keys that are swept, and the case with it."""
    if not over:
        yield {}, base
        return
    axes = read_over(over, base)
    if (count := count_cases(axes)) > MOST_CASES:
        raise InputError(f"--over makes {count:,} cases; a fit takes at most {MOST_CASES:,}")
    for at in (setting_of(axes, number) for number in range(count)):
        try:
            yield at, varied(base, at)
        except InputError as error:
            raise InputError(f"{place(at)}: {error}") from None


class _FormulaErrors:
    """The errors of a formula's text, read afresh, on every target."""

    def __init__(self, targets: Sequence[Target], constants: Array) -> None:
        self.formula = targets[0].form.written(constants)
        self.even: list[Comparison] = []
        self.whole: list[Comparison] = []
        for target in targets:
            candidate = from_formulas([self.formula], target.form.case, None, target.form.swept)
            even = grid(target.even_axes)
            everywhere = joined(even, grid(target.axes), worst_points(target, constants))
            self.even.append(target.scored(candidate, even))
            self.whole.append(target.scored(candidate, everywhere))
        largest = [own.summary["max_error"] for own in self.whole]
        worst = self.whole[k := int(np.argmax(largest))].summary
        self.record = {
            "formula": self.formula,
            "constants": dict(zip(targets[0].form.names, constants.tolist(), strict=True)),
            "max_error": worst["max_error"],
            "worst_at": {**targets[k].setting, **_with_real(worst["worst_at"] or {}, targets[k])},
            "rms_error": rms(np.concatenate([np.abs(own.error[own.counted]) for own in self.even])),
        }
        self.factor = 1.0
        """A real error over a dimensionless one, if it is absolute and all cases have one scale."""
        scales = [own.error_scale for own in self.whole]
        if (scale := scales[0]) and all(own and own.factor == scale.factor for own in scales):
            self.factor, self.record["unit"] = scale.factor, scale.units
            for key in ("max_error", "rms_error"):
                self.record[f"{key}_real"] = abs(scale.factor) * self.record[key]


def _with_real(points: Mapping[str, Any], target: Target) -> dict[str, Any]:
    """Coordinates, with their real counterparts first."""
    return in_real_coordinates(points, target.form.case.scales) | dict(points)


def _outcome(
    targets: Sequence[Target], start: Array, fitted: Fitted, *, least_squares: bool
) -> dict[str, Any]:
    """The dict that `fit` returns."""
    before, after = _FormulaErrors(targets, start), _FormulaErrors(targets, fitted.constants)
    first = after.whole[0]
    ranges = [
        _with_real({dim: np.array(own[:2]) for dim, own in target.ranges.items()}, target)
        for target in targets
    ]
    missed = [
        shortfall_in([own], target.reference.case)
        for own, target in zip(after.whole, targets, strict=True)
    ]
    shortfalls = [*[line for line in missed if line][:1], *_failure(fitted, after, start)]
    return {
        "passed": not shortfalls,
        "quantity": first.quantity,
        "error_kind": first.error_kind,
        "method": "least squares" if least_squares else "minimax",
        **after.record,
        "uncertainty": max(_added_by_uncertainty(own) for own in after.whole),
        "converged": fitted.converged,
        "start": before.record,
        "range": {
            dim: [float(f"{end([own[dim] for own in ranges]):.14g}") for end in (np.min, np.max)]
            for dim in ranges[0]
        },
        "cases": [
            {"at": dict(target.setting), "max_error": own.summary["max_error"]}
            for target, own in zip(targets, after.whole, strict=True)
        ],
        "curves": [
            _curves(*own, after.factor)
            for own in zip(targets, before.even, after.even, strict=True)
        ],
        "cautions": _cautions(after.even, fitted),
        "shortfalls": shortfalls,
    }


def _added_by_uncertainty(comparison: Comparison) -> float:
    """How far the reference's uncertainty could raise the largest error."""
    sizes = np.abs(comparison.error[comparison.counted])
    return float((sizes + comparison.margin[comparison.counted]).max() - sizes.max())


def _curves(target: Target, before: Comparison, after: Comparison, factor: float) -> dict[str, Any]:
    """The error along the first coordinate that varies; of a field, the highest and the lowest."""
    shape = [axis.size for axis in target.even_axes.values()] or [1]
    axis = int(np.argmax(np.array(shape) > 1))

    def along(comparison: Comparison) -> list[list[float]]:
        rows = factor * np.moveaxis(comparison.error.reshape(shape), axis, 0)
        rows = rows.reshape(shape[axis], -1)
        extremes = (np.fmax, np.fmin)[: rows.shape[1]]
        return [extreme.reduce(rows, axis=1).tolist() for extreme in extremes]

    shown = _with_real(dict(list(target.even_axes.items())[axis : axis + 1]), target)
    name, at = next(iter(shown.items()), (None, []))
    return {
        "along": name,
        "at": [float(f"{value:.14g}") for value in at],
        "x_per_x_star": target.form.case.x_per_x_star,
        "start": along(before),
        "fitted": along(after),
    }


def _failure(fitted: Fitted, after: _FormulaErrors, start: Array) -> list[str]:
    """A line on a search that did not converge, which names the constant that ran furthest."""
    if np.isnan(after.record["max_error"]):
        return ["the fit did not converge: its formula has no value in part of the range"]
    if fitted.converged:
        return []
    with np.errstate(divide="ignore"):
        moved = np.abs(np.log(np.abs(fitted.constants / np.where(start == 0, 1, start))))
    k = int(np.argmax(np.where(np.isfinite(moved), moved, 0)))
    error = norm_text(after.record, "max_error", after.whole[0].error_kind)
    name = [*after.record["constants"]][k]
    return [
        f"the fit did not converge: {name} went from {number_text(start[k])} to "
        f"{fitted.constants[k]:.4g} and did not settle; the formula as it stands is off by "
        f"{error}, but other start values or another form may do better"
    ]


def _cautions(even: Sequence[Comparison], fitted: Fitted) -> list[str]:
    """Lines on parts of the range where the error has no meaning, on a pole, and on redundancy."""
    name, cautions = even[0].quantity, []
    if share := 1 - np.mean(np.hstack([own.counted for own in even])):
        cautions.append(f"{name} is undefined in {share:.1%} of the range, which is left out")
    zero = np.hstack([np.abs(own.reference.value) <= own.reference.uncertainty for own in even])
    if even[0].error_kind == "relative" and zero.mean() > _ONE_EDGE:
        cautions.append(
            f"{name} is zero in {zero.mean():.1%} of the range, where a relative error means "
            "little; leave that part out with --window, or add --error-kind absolute"
        )
    if fitted.pole:
        cautions.append(
            f"the search first led to a pole inside the range, at {fitted.pole}; "
            "these are the best constants that it found without one"
        )
    if fitted.redundant[1:]:
        *others, last = fitted.redundant
        cautions.append(
            f"{', '.join(others)} and {last} are not independent: a change of one has no effect "
            "that the rest cannot undo, so other values fit as well; write a number for one"
        )
    elif fitted.redundant:
        cautions.append(f"{fitted.redundant[0]} has no effect at the fitted values; leave it out")
    return cautions

"""Fitting a formula's constants to the reference."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import ErrorKind
from ductref.cases.windows import AnyWindows, read_windows
from ductref.simulator import AccuracyWarning
from ductref.simulator.runtime.limits import limited
from ductref.simulator.runtime.watch import watching

from ...common.wording import place
from .form import Form, Start, read_start
from .outcome import outcome
from .search import search
from .target import Target

if TYPE_CHECKING:
    from ..sweep.parameters import Over

MOST_CASES = 2000
"""Every case's reference stays in memory, and is read in each round of the search."""


def fit(
    case: AnyCase,
    formula: str,
    start: Start,
    *,
    window: AnyWindows = (),
    over: "Over" = (),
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
            (at, Form(formula, list(first), own, quantity, swept))
            for at, swept, own in _cases(base, over)
        ]
        targets = []
        for at, form in forms:
            with watching(stage=place(at)):
                targets.append(Target(form, ends, error_kind, at))
        values = np.array(list(first.values()))
        fitted = search(targets, values, least_squares=least_squares)
        found = outcome(targets, values, fitted, least_squares=least_squares)
    for line in found["shortfalls"]:
        warnings.warn(line, AccuracyWarning, stacklevel=2)
    return {"case": base.label} | found


def _cases(base: Case, over: "Over") -> Iterator[tuple[dict[str, Any], dict[str, float], Case]]:
    """Each setting of the keys that are swept, its numbers, and the case with it."""
    if not over:
        yield {}, {}, base
        return
    from ..sweep.parameters import as_variables, read_over, varied

    axes = read_over(over, base)
    shape = [axis.size for axis in axes.values()]
    if (count := int(np.prod(shape))) > MOST_CASES:
        raise InputError(f"--over makes {count:,} cases; a fit takes at most {MOST_CASES:,}")
    for index in np.ndindex(*shape):
        at = {key: axis[k].item() for (key, axis), k in zip(axes.items(), index, strict=True)}
        try:
            yield at, as_variables(at), varied(base, at)
        except InputError as error:
            raise InputError(f"{place(at)}: {error}") from None

"""Scoring and gating from Python."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from ductref.cases import Gate
from ductref.cases.gate import read_count
from ductref.cases.notation import ErrorKind
from ductref.cases.reading import Reading
from ductref.cases.tolerances import read_limits
from ductref.cases.windows import AnyWindows, read_windows

from .candidates import of_object
from .data.values import OUTSIDE, UNMODELLED
from .scoring.convergence import converge
from .scoring.lazy_reference import AnyReference, LazyReference
from .scoring.models import with_extras
from .scoring.scores import DEFAULT_TOLERANCE, assess, run_gate

Map = str | Sequence[str] | Mapping[str, Any]


def score(
    candidate: Any,
    reference: AnyReference,
    *,
    tolerance: float | str | Sequence[float | str] = DEFAULT_TOLERANCE,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    map: Map = (),
    block: str | int | None = None,
    time: str | float | None = None,
    frame: str | Mapping[str, str] | None = None,
    rows: str | Mapping[str, Any] | None = None,
    columns: str | Mapping[str, Any] | None = None,
    window: AnyWindows = (),
    max_left_out: int | None = None,
    **windows: Any,
) -> xr.Dataset:
    """Measure a candidate's error against the reference, and find where it is within a tolerance.

    Parameters
    ----------
    candidate : str, path, callable, Dataset, DataArray, DataFrame or dict
        A model's name, a formula such as "nusselt = 3.66", a data file, a function whose
        parameters are named as a formula's variables, or named columns of values.
    reference : Dataset, Reference, Case, str or path
        What `solve` returned, or a case to solve: itself, its bundled name or its file.
    tolerance : float, str or a sequence of them, default 0.01
        The errors for which valid regions are found, as 0.01, "1%" or "0.5 K". One with a unit is
        on the absolute error, and must suit every quantity that is scored.
    quantity : str, optional
        The one quantity to score, or its real form, such as "h". By default, all that the
        candidate gives.
    error_kind : {"absolute", "relative"}, optional
        By default relative for a flux or a Nusselt number, and otherwise absolute. A temperature's
        error is in its dimensionless form, even if the data is in kelvins. `q_max_error_real` and
        `q_rms_error_real` give an absolute error in real units.
    map : str, sequence of str or dict, optional
        Variables defined from the data's columns, as in "x_star=col1/1400" or "T[degC]=T".
    block : str or int, optional
        Which zone, worksheet, patch or group of a file to read: a name, a number from 1, several
        of those between commas, or "all".
    time : str or float, optional
        Which time to read: one in seconds or with a unit, "first", "last" or "all".
    frame : str or dict, optional
        How Cartesian axes lie in the duct, as in "along=z,origin=wall,unit=mm".
    rows, columns : str or dict, optional
        The coordinate along each side of a bare matrix, as in "x=0.05,0.1" or "y=0:1".
    window : str, sequence of str or dict, optional
        The part to score, ends included, as in "x=0.01:" or "z=2mm:". The coordinates x, x_star,
        Gz, y, xi and eta are dimensionless; z, r and t are in SI units unless given another.
    max_left_out : int, optional
        The verdict fails if more points than this cannot be scored. Points outside the window and
        a parallel mesh's ghost copies do not count.
    **windows
        Windows by their coordinate: `x=(0.3, 10)`, `x={"min": 0.3}`, `z=("2 mm", None)`.

    Returns
    -------
    xarray.Dataset
        For each quantity q: `q_candidate`, `q_reference`, the signed `q_error` and its
        `q_error_uncertainty`; `q_max_error`, `q_rms_error`, and the worst point in `q_worst_x` and
        the like; `q_region` for each tolerance (0 within, 1 outside, 2 undecided); and for a duct
        the valid intervals of x, from `q_valid_from` to `q_valid_to`. The tolerances are the
        coordinate `allowed_error`, and the verdicts are JSON in the attribute `scores`.

    Raises
    ------
    InputError
        If an argument or a file cannot be understood, or the candidate does not give `quantity`,
        or gives only a quantity that is undefined in this case.
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> scores = score("hausen", Case(problem="pipe"))
    >>> print(scores.nusselt_mean_max_error.values.round(3))
    0.124
    """
    solved = LazyReference(reference)
    tolerances = read_limits(tolerance)
    all_windows, max_left_out = read_windows(window, windows), read_count(max_left_out)
    reading = Reading(map=map, block=block, time=time, frame=frame, rows=rows, columns=columns)
    found = of_object(candidate, solved.case, quantity, reading)
    scored = assess(found, solved, tolerances, quantity, error_kind, all_windows, max_left_out)
    return with_extras(scored, solved)


def assert_accurate(
    candidate: Any,
    reference: AnyReference,
    *,
    max_error: float | str | None = None,
    rms_error: float | str | None = None,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    map: Map = (),
    block: str | int | None = None,
    time: str | float | None = None,
    frame: str | Mapping[str, str] | None = None,
    rows: str | Mapping[str, Any] | None = None,
    columns: str | Mapping[str, Any] | None = None,
    window: AnyWindows = (),
    max_left_out: int | None = None,
    **windows: Any,
) -> None:
    """Assert that a candidate's error is within a limit: a gate for pytest.

    Parameters
    ----------
    candidate, reference
        What is tested, and against what, as in `score`.
    max_error, rms_error : float or str, optional
        Limits on the largest error and on the RMS error, as 0.01, "1%" or "0.5 K". Give one or
        both. The error plus the reference's uncertainty must be within each.
    quantity, error_kind : str, optional
        What is measured, and how, as in `score`.
    map, block, time, frame, rows, columns
        How data is read, as in `score`.
    window, max_left_out, **windows
        Which points are scored, and how many may be left out, as in `score`.

    Returns
    -------
    None
        If it passes. Without `max_left_out`, it warns of any points outside the domain.

    Raises
    ------
    AssertionError
        If a limit is not met for certain, a value is not finite, or too few points are scored.
        The message gives the reason for each quantity, with the worst point.
    InputError
        If no limit is given, or as in `score`.
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> assert_accurate("nusselt = 3.66", "pipe", max_error="1%", x={"min": 0.2})
    """
    __tracebackhide__ = True
    solved = LazyReference(reference)
    keys: dict[str, Any] = {"max_error": max_error, "rms_error": rms_error}
    keys |= {"max_left_out": max_left_out, **read_windows(window, windows)}
    gate = Gate(model="", quantity=quantity, error_kind=error_kind, **keys)
    solved.case.replace(gate=[gate])  # This checks the windows against the problem.
    reading = Reading(map=map, block=block, time=time, frame=frame, rows=rows, columns=columns)
    found = of_object(candidate, solved.case, quantity, reading)
    verdicts = run_gate(gate, found, solved)
    for verdict in verdicts:
        unscored = verdict["left_out"].keys() & {OUTSIDE, UNMODELLED}
        if verdict["passed"] and unscored and max_left_out is None:
            warnings.warn(f"{verdict['quantity']}: {verdict['reason']}", stacklevel=2)
    if failures := _failures(verdicts):
        raise AssertionError("\n".join([f"{found.label} against {solved.case.label}", *failures]))


def _failures(verdicts: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line for each quantity that did not pass."""
    return [
        "; ".join([f"{verdict['quantity']}: {verdict['reason']}", *verdict["hints"]])
        for verdict in verdicts
        if not verdict["passed"]
    ]


def assert_order(
    results: Sequence[Any],
    reference: AnyReference,
    spacing: Sequence[float | str],
    *,
    min_order: float | str,
    **options: Any,
) -> None:
    """Assert that a solver converges to the reference at a given order: a gate for pytest.

    Parameters
    ----------
    results : sequence
        The solver's results on two or more grids, each as `score` takes a candidate.
    reference : Dataset, Reference, Case, str or path
        What `solve` returned, or a case to solve.
    spacing : sequence of float or str
        The cell size of each result, as 0.05 or "1/20", in any one unit. Only the ratios matter.
    min_order : float or str
        The order that the fit over all grids, and the two finest grids, must both reach.
    **options
        Any other keyword of `converge`, such as `norm`, `quantity` or a window.

    Returns
    -------
    None
        If it passes.

    Raises
    ------
    AssertionError
        If the series is not converging at that order, or the reference missed its accuracy.
        The message gives the order found, or why there is none.
    InputError, SolverError
        As in `converge`.

    Examples
    --------
    >>> sizes = [0.4, 0.2, 0.1]
    >>> runs = [{"x": [1.0], "nusselt": [3.656793 + h**2]} for h in sizes]
    >>> assert_order(runs, "pipe", sizes, min_order=1.9)
    """
    __tracebackhide__ = True
    found = converge(results, reference, spacing, min_order=str(min_order), **options)
    if not found["passed"]:
        failures = _failures(found["series"])
        raise AssertionError("\n".join(filter(None, [*failures, found["shortfall"]])))

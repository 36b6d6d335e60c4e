"""What only a declared model has: a residual, modes, a number of terms, and a rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.analytic import Modes
from ductref.analytic.declaration import call
from ductref.analytic.evaluation import beyond_reach, commented, within_reach
from ductref.cases import Case, InputError
from ductref.cases.layout import allowed_errors, described, grid_coordinates, provenance
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import Array
from ductref.cases.tolerances import read_tolerance
from ductref.simulator import modes

from ..candidates import Function, from_model
from ..data.conduction import conduction_in
from ..data.values import Data, Values
from .comparison import Comparison, compare
from .lazy_reference import AnyReference, LazyReference
from .regions import envelope
from .scores import Scored

if TYPE_CHECKING:
    import xarray as xr

MOST_TERMS, MODES_SCORED = 200, 6


def with_extras(scored: Scored, reference: LazyReference) -> xr.Dataset:
    """The scores, with a model's declaration and, if it has them, its residual and its modes."""
    scores, candidate, case = scored.dataset(), scored.candidate, reference.case
    if not isinstance(candidate, Function) or candidate.model is None:
        return scores
    model, theta = candidate.model, scored.comparisons.get("theta")
    if model.residual and theta and theta.error.size and model.kind != "exact" and not case.general:
        arguments = {**theta.candidate.coordinates, **candidate.options}
        with np.errstate(all="ignore"):
            values = call(model.residual, case, arguments)
        about = described("theta_yy + m theta_y / y - phi theta_x")
        scores["residual"] = (case.dims_of("theta"), values, about)
    if model.modes and not case.general:
        scores.update(_modes_of(candidate, case))
    return scores.assign_attrs(commented(model, case), model=model.name, references=model.source)


def best_of(
    assessed: Sequence[Scored], reference: LazyReference, tolerances: Sequence[float]
) -> xr.Dataset:
    """`<quantity>_best`, the approximation with the least error; that error; and `_terms`.

    A duct's field is judged by its largest error across the duct. -1 means that none has a value.
    """
    import xarray as xr

    case, variables = reference.case, dict[str, Any]()
    models = [(s, c) for s in assessed if isinstance(c := s.candidate, Function) and c.model]
    for name in case.posed.quantities:
        errors = {
            candidate.label: _errors(scored, candidate, reference, name)
            for scored, candidate in models
            if name in scored.comparisons and _approximates(candidate)
        }
        if not errors:
            continue
        stacked = np.array(list(errors.values()))
        dims, least = case.dims_of(name)[: stacked.ndim - 1], stacked.min(axis=0)
        best = np.where(np.isfinite(least), stacked.argmin(axis=0), -1).astype(np.int8)
        labels = {
            "long_name": f"approximation with the least error in {name}",
            "flag_values": np.arange(-1, len(errors), dtype=np.int8),
            "flag_meanings": " ".join(["none", *map(_word, errors)]),
            "candidates": "\n".join(errors),
        }
        about = described(f"error of the best approximation of {name}")
        variables[f"{name}_best"] = (dims, best, labels)
        variables[f"{name}_best_error"] = (dims, np.where(best < 0, np.nan, least), about)
    ranking = xr.Dataset(
        variables, grid_coordinates(case, reference.axes), provenance(case, "best approximations")
    )
    for _, candidate in models:
        if candidate.model and candidate.model.partial_sums and not _approximates(candidate):
            ranking.update(_terms_needed(candidate, reference, tolerances))
    return ranking


def _approximates(candidate: Function) -> bool:
    """A whole convergent series is as good as exact. Cut short by an option, it is not."""
    model = candidate.model
    is_exact = model and (model.kind == "exact" or model.partial_sums)
    return bool(candidate.options or candidate.notes or not is_exact)


def _errors(scored: Scored, candidate: Function, reference: LazyReference, quantity: str) -> Array:
    """The size of the error at each station, and of a field's the largest across the flow."""
    case = reference.case
    if {*case.across} & {*case.dims_of(quantity)}:
        return envelope(candidate, reference, quantity)(reference.axes[case.dims[0]])
    return np.nan_to_num(np.abs(scored.comparisons[quantity].error), nan=np.inf, posinf=np.inf)


def _word(label: str) -> str:
    """A label as one word of a CF `flag_meanings`."""
    return "".join(c if c.isascii() and (c.isalnum() or c in "-.") else "_" for c in label)


def fewest_terms(
    model: str, reference: AnyReference, tolerance: float | str = 0.01, *, most: int = MOST_TERMS
) -> xr.Dataset:
    """Find the number of terms from which a series stays within a tolerance, at each station.

    Parameters
    ----------
    model : str
        The name of a series that converges to the solution, such as "pipe-series".
    reference : Dataset, Reference, Case, str or path
        What `solve` returned, or a case to solve.
    tolerance : float or str, default 0.01
        The error allowed, as 0.01 or "1%": absolute in a dimensionless temperature, and relative
        in Nu. A duct's theta must be within it at every y.
    most : int, default 200
        The largest number of terms to try.

    Returns
    -------
    xarray.Dataset
        For a duct `theta_terms` and `nusselt_terms` over (allowed_error, x), and for the
        regenerator `wall_terms` over (allowed_error, xi, eta). NaN where `most` are not enough.

    Raises
    ------
    InputError
        If the model is no such series for this case, or an argument is not valid.
    SolverError
        If the reference cannot be solved.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> fewest_terms("pipe-series", Case(problem="pipe", x=[0.01, 0.2])).nusselt_terms.values
    array([[5., 1.]])
    """
    solved = LazyReference(reference)
    return _terms_needed(from_model(model, solved.case), solved, [read_tolerance(tolerance)], most)


def _terms_needed(
    series: Function, solved: LazyReference, tolerances: Sequence[float], most: int = MOST_TERMS
) -> xr.Dataset:
    """The dataset of `fewest_terms`, for a candidate in place of a name and several tolerances."""
    import xarray as xr

    if series.model is None or series.model.partial_sums is None:
        raise InputError(f"{series.label} is not a series that converges to the solution")
    case, limits = solved.case, np.array(tolerances)
    solved.expect(series.quantities)
    field = case.posed.quantities[0]
    axes = {dim: solved.axes[dim] for dim in case.dims_of(field)} | solved.across(field)
    points = dict(zip(axes, np.ix_(*axes.values()), strict=True))
    across = tuple(axis for axis, dim in enumerate(points) if dim in case.across)
    templates: dict[str, Comparison] = {}
    needed: dict[str, Array] = {}
    with np.errstate(all="ignore"):
        arguments = within_reach(case, points) | {"most": most}
        for count, sums in call(series.model.partial_sums, case, arguments):
            for name, values in sums.items():
                if name not in templates:
                    own = {dim: points[dim] for dim in case.dims_of(name)}
                    data = Data("", {name: Values((), own, values)})
                    templates[name] = compare(data, solved, name)
                template = templates[name]
                found = replace(template, candidate=replace(template.candidate, values=values))
                beyond = beyond_reach(case, template.candidate.coordinates)
                error = np.where(beyond, np.inf, found.error_bound).max(axis=across)
                within = np.greater_equal.outer(limits, error)
                needed[name] = np.maximum(needed.get(name, 1.0), ~within * (count + 1.0))
    variables: dict[str, Any] = {}
    for name, terms in needed.items():
        dims = ("allowed_error", *case.dims_of(name))[: terms.ndim]
        about = described(f"terms of {series.label} needed for {name}") | {"most_terms": most}
        variables[f"{name}_terms"] = (dims, np.where(terms > most, np.nan, terms), about)
    coords = grid_coordinates(case, solved.axes)
    coords |= allowed_errors(tolerances, None, "largest error allowed")
    about = provenance(case, f"terms of {series.label}") | commented(series.model, case)
    return xr.Dataset(variables, coords, about)


def score_modes(model: str, case: AnyCase, count: int = MODES_SCORED) -> xr.Dataset:
    """Measure the errors of a model's slowest modes against those of the simulator.

    A mode is  coefficient * eigenfunction(y) * exp(-eigenvalue * x).  Eigenfunctions are scaled to
    1 where their slope is zero, and the coefficients to match.

    Parameters
    ----------
    model : str
        The name of a model that has modes, with any options, as in "pipe-galerkin:order=10".
    case : Case, str or path
        A case, its bundled name or its file. The eigenfunctions are compared at its y.
    count : int, default 6
        How many modes to score, if the model has so many.

    Returns
    -------
    xarray.Dataset
        By `mode`, slowest first: `eigenvalue_error` (relative), `coefficient_error` and
        `eigenfunction_error` (absolute). Each of the three also has its `_candidate`,
        `_reference` and `_error_uncertainty`.

    Raises
    ------
    InputError
        If the model has no modes or is not for this case, the case is not a linear duct without
        forcing, or `count` is out of range.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> scores = score_modes("channel-one-term", Case(problem="channel"))
    >>> print(scores.eigenvalue_error.values.round(4))
    [0.0028]
    """
    case = as_case(case)
    return _modes_of(from_model(model, case), case, count)


def _modes_of(candidate: Function, case: Case, count: int = MODES_SCORED) -> xr.Dataset:
    """The dataset of `score_modes`, for a candidate in place of a model's name."""
    import xarray as xr

    if candidate.model is None or candidate.model.modes is None:
        raise InputError(f"{candidate.label} has no modes")
    if conduction_in(case):
        raise InputError("modes are not supported with axial_conduction")
    if {"other", "side"} & set(candidate.model.ignores(case)):
        raise InputError(f"the modes of {candidate.label} are for other walls than this case has")
    claimed: Modes = call(candidate.model.modes, case, {**candidate.options, "count": count})
    true = modes(case, claimed.eigenvalues.size)
    scale = claimed.eigenfunctions(np.array([1 - case.geometry.exchange_at]))[0]
    given = {
        "eigenvalue": claimed.eigenvalues,
        "coefficient": claimed.coefficients * scale,
        "eigenfunction": claimed.eigenfunctions(true.y.values) / scale,
    }
    variables: dict[str, Any] = {}
    for name, values in given.items():
        relative = name == "eigenvalue"
        dims, reference = true[name].dims, true[name].values
        divisor = reference if relative else 1.0
        about = described(f"error of the {name}")
        about["error_kind"] = "relative" if relative else "absolute"
        margin = true[f"{name}_uncertainty"].values / divisor
        variables |= {
            f"{name}_candidate": (dims, values, described(f"candidate's {name}")),
            f"{name}_reference": (dims, reference, described(f"reference {name}")),
            f"{name}_error": (dims, (values - reference) / divisor, about),
            f"{name}_error_uncertainty": (dims, margin, described("uncertainty of the error")),
        }
    source = f"modes of {candidate.label}"
    attributes = true.attrs | {"source": source, "title": f"{case.label}: {source}"}
    return xr.Dataset(variables, true.coords, attributes | commented(candidate.model, case))

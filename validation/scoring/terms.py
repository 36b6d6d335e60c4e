"""The fewest terms that a series needs for a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.analytic.declaration import call
from ductref.analytic.evaluation import beyond_reach, commented, within_reach
from ductref.cases import InputError
from ductref.cases.layout import described, grid_coordinates, provenance
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES
from ductref.cases.tolerances import read_tolerance

from ..candidates.candidate import Data, Function, from_model
from ..data.values import Values
from .comparison import Comparison, compare
from .lazy_reference import AnyReference, LazyReference

if TYPE_CHECKING:
    import xarray as xr

MOST_TERMS = 200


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
    return terms_needed(from_model(model, solved.case), solved, [read_tolerance(tolerance)], most)


def terms_needed(
    series: Function, solved: LazyReference, tolerances: Sequence[float], most: int = MOST_TERMS
) -> xr.Dataset:
    """The dataset of `fewest_terms`, for a candidate in place of a name and several tolerances."""
    import xarray as xr

    if series.model is None or series.model.partial_sums is None:
        raise InputError(f"{series.label} is not a series that converges to the solution")
    case, limits = solved.case, np.array(tolerances)
    solved.expect(series.quantities)
    points = solved.stations(field := case.posed.quantities[0])
    if "y" in points:
        points["y"] = solved.section(field)[None, :]
    templates: dict[str, Comparison] = {}
    needed: dict[str, Array] = {}
    with np.errstate(all="ignore"):
        arguments = within_reach(case, points) | {"most": most}
        for count, sums in call(series.model.partial_sums, case, arguments):
            for name, values in sums.items():
                if name not in templates:
                    own = {dim: points[dim] for dim in QUANTITIES[name].dims}
                    data = Data("", {name: Values((), own, values)})
                    templates[name] = compare(data, solved, name)
                template = templates[name]
                found = replace(template, candidate=replace(template.candidate, values=values))
                beyond = beyond_reach(case, template.candidate.coordinates)
                error = np.where(beyond, np.nan, np.abs(found.error) + found.margin)
                within = np.greater_equal.outer(limits, error.max(1) if "y" in points else error)
                needed[name] = np.maximum(needed.get(name, 1.0), ~within * (count + 1.0))
    variables: dict[str, Any] = {}
    for name, terms in needed.items():
        dims = ("allowed_error", *QUANTITIES[name].dims)[: terms.ndim]
        about = described(f"terms of {series.label} needed for {name}") | {"most_terms": most}
        variables[f"{name}_terms"] = (dims, np.where(terms > most, np.nan, terms), about)
    coords = grid_coordinates(case, solved.axes)
    coords["allowed_error"] = ("allowed_error", limits, described("largest error allowed"))
    about = provenance(case, f"terms of {series.label}") | commented(series.model, case)
    return xr.Dataset(variables, coords, about)

"""A model's eigenvalues, coefficients and eigenfunctions against the simulator's own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.analytic import Modes
from ductref.analytic.declaration import call
from ductref.analytic.evaluation import commented
from ductref.cases import Case, InputError
from ductref.cases.layout import described
from ductref.cases.loading import AnyCase, as_case
from ductref.simulator import modes

from ..candidates.candidate import Function, from_model
from ..data.conduction import conduction_in

if TYPE_CHECKING:
    import xarray as xr

MODES_SCORED = 6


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
    return modes_of(from_model(model, case), case, count)


def modes_of(candidate: Function, case: Case, count: int = MODES_SCORED) -> xr.Dataset:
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

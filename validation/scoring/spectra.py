"""A model's eigenvalues, coefficients and eigenfunctions against the simulator's own."""

from typing import Any

import numpy as np
import xarray as xr

from ductref.analytic import Modes
from ductref.analytic.declaration import call
from ductref.cases import Case, InputError
from ductref.cases.layout import described
from ductref.cases.loading import AnyCase, as_case
from ductref.simulator import modes

from ..candidates.candidate import Function, from_model

MODES_SCORED = 6


def score_modes(model: str, case: AnyCase, count: int = MODES_SCORED) -> xr.Dataset:
    """The errors of a model's slowest modes: relative in `eigenvalue`, absolute in the others.

    Eigenfunctions are scaled to 1 where their slope is zero, and the coefficients to match.

    >>> scores = score_modes("channel-one-term", Case(problem="channel"))
    >>> print(scores.eigenvalue_error.values.round(4))
    [0.0028]
    """
    case = as_case(case)
    return modes_of(from_model(model, case), case, count)


def modes_of(candidate: Function, case: Case, count: int = MODES_SCORED) -> xr.Dataset:
    """`score_modes` for a model that has been found already."""
    if candidate.model is None or candidate.model.modes is None:
        raise InputError(f"{candidate.label} has no modes")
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
    return xr.Dataset(variables, true.coords, attributes)

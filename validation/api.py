"""Scoring from Python."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases.gate import read_tolerance
from ductref.cases.notation import ErrorKind

from .scoring import DEFAULT_TOLERANCE, assess
from .sources import of_object
from .study import with_extras
from .truth import AnyReference, Truth


def score(
    candidate: Any,
    reference: AnyReference,
    *,
    tolerance: float | str | Sequence[float | str] = DEFAULT_TOLERANCE,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
) -> xr.Dataset:
    """A candidate's error maps, norms and valid regions.

    The candidate is a model's name, a Dataset or a DataArray. The reference is what `solve`
    returned, or a case. For each quantity q the result has `q_error`, `q_max_error`,
    `q_rms_error`, `q_worst_x` and so on, `q_region`, and for ducts `q_valid_from` and `q_valid_to`.

    >>> from ductref.cases import Case
    >>> scores = score("hausen", Case(problem="pipe"))
    >>> print(scores.nusselt_mean_max_error.values.round(3))
    0.124
    """
    truth = Truth(reference)
    tolerances = [read_tolerance(given) for given in np.atleast_1d(np.array(tolerance, object))]
    found = of_object(candidate, truth.case, quantity)
    return with_extras(assess(found, truth, tolerances, quantity, error_kind), truth)

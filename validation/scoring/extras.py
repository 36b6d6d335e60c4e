"""What a declared model adds to its scores: its source, its residual and its modes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductref.analytic.declaration import call
from ductref.analytic.evaluation import commented
from ductref.cases.layout import described

from ..candidates.candidate import Function
from .lazy_reference import LazyReference
from .scores import Scored
from .spectra import modes_of

if TYPE_CHECKING:
    import xarray as xr


def with_extras(scored: Scored, reference: LazyReference) -> xr.Dataset:
    """The scores, with a model's declaration and, if it has them, its residual and its modes."""
    scores, candidate, case = scored.dataset(), scored.candidate, reference.case
    if not isinstance(candidate, Function) or candidate.model is None:
        return scores
    model = candidate.model
    if (
        model.residual
        and scored.comparisons.get("theta")
        and scored.comparisons["theta"].error.size
        and model.kind != "exact"
        and not case.general
    ):
        with np.errstate(all="ignore"):
            points = scored.comparisons["theta"].candidate.coordinates
            values = call(model.residual, case, {**points, **candidate.options})
        about = described("theta_yy + m theta_y / y - phi theta_x")
        scores["residual"] = (("x", "y"), values, about)
    if model.modes and not case.general:
        scores.update(modes_of(candidate, case))
    return scores.assign_attrs(commented(model, case), model=model.name, references=model.source)

"""Across the models of one case: the best approximation at each point, and the terms needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases.layout import described, grid_coordinates, provenance
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from ..candidates.candidate import Function
from .lazy_reference import LazyReference
from .regions import envelope
from .scores import Scored
from .terms import terms_needed

if TYPE_CHECKING:
    import xarray as xr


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
        dims, least = QUANTITIES[name].dims[: stacked.ndim - 1], stacked.min(axis=0)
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
        if (
            candidate.model
            and candidate.model.partial_sums
            and not (candidate.options or candidate.notes)
        ):
            ranking.update(terms_needed(candidate, reference, tolerances))
    return ranking


def _approximates(candidate: Function) -> bool:
    """A whole convergent series is as good as exact. Cut short by an option, it is not."""
    model = candidate.model
    return bool(
        model
        and (
            candidate.options
            or candidate.notes
            or not (model.kind == "exact" or model.partial_sums)
        )
    )


def _errors(scored: Scored, candidate: Function, reference: LazyReference, quantity: str) -> Array:
    if "y" in QUANTITIES[quantity].dims:
        return envelope(candidate, reference, quantity)(reference.stations(quantity)["x"].ravel())
    return np.nan_to_num(np.abs(scored.comparisons[quantity].error), nan=np.inf, posinf=np.inf)


def _word(label: str) -> str:
    return "".join(c if c.isascii() and (c.isalnum() or c in "-.") else "_" for c in label)

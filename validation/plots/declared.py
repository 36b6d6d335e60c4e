"""The declaration behind a scores dataset."""

from collections.abc import Mapping
from functools import lru_cache

import xarray as xr

from ductref.analytic import Model, models
from ductref.analytic.catalogue import best_suited
from ductref.cases import Case, InputError, loads
from ductref.cases.problems import PROBLEMS
from ductref.cases.quantities import QUANTITIES

_case = lru_cache(maxsize=1)(loads)


def case_of(dataset: xr.Dataset) -> Case | None:
    """The case that a dataset records, unless that holds a Python function."""
    try:
        return _case(dataset.attrs.get("case", ""))
    except InputError:
        return None


def seconds_per_eta(scores: xr.Dataset) -> float | None:
    """The unit of a real regenerator's reduced time."""
    problem = PROBLEMS.get(scores.attrs.get("problem", ""))
    known = problem and "eta" in problem.dims and "case" in scores.attrs
    scale = _case(scores.attrs["case"]).scales.get("eta") if known else None
    return scale.factor if scale else None


def prandtl_of(scores: xr.Dataset) -> float:
    """The Prandtl number of a developing flow, or else 1."""
    return ("case" in scores.attrs and _case(scores.attrs["case"]).prandtl) or 1.0


def label_of(scores: xr.Dataset) -> str:
    """The candidate's name, with its options."""
    return str(scores.attrs.get("candidate", "candidate"))


def model_of(scores: xr.Dataset) -> Model | None:
    """None for a formula, for data, and for a model that this process has not declared."""
    key = (scores.attrs.get("model"), scores.attrs.get("problem"))
    named = [model for model in models() if (model.name, model.problem) == key]
    if len(named) > 1:
        scored = next((name for name in QUANTITIES if f"{name}_region" in scores), None)
        return best_suited(named, _case(scores.attrs["case"]), scored)
    return named[0] if named else None


def out_of_its_case(scores: xr.Dataset) -> bool:
    """Whether the candidate is a model that was scored on a case which breaks its assumptions."""
    return "model" in scores.attrs and "comment" in scores.attrs


def as_published(scores: xr.Dataset) -> Model | None:
    """The model, unless options have changed it or the case breaks its assumptions."""
    model = None if out_of_its_case(scores) else model_of(scores)
    return model if model and model.name == label_of(scores) else None


def claimed(scores: xr.Dataset) -> Mapping[str, tuple[float, float]]:
    """The range that the source claims, by coordinate."""
    model = as_published(scores)
    return model.claimed if model else {}


def is_exact(scores: xr.Dataset) -> bool:
    """Whether the candidate is an exact solution of this very case, taken in full."""
    model = as_published(scores)
    return model is not None and model.kind == "exact"

"""From whatever a user hands over to a candidate."""

from typing import Any

import xarray as xr

from ductref.cases import Case, Gate, InputError

from .arrays import from_dataset
from .candidate import Candidate, from_model


def of_gate(gate: Gate, case: Case) -> Candidate:
    """What a gate names."""
    return from_model(gate.model, case)


def of_object(given: Any, case: Case, quantity: str | None = None) -> Candidate:
    """What a Python caller gave."""
    if isinstance(given, str):
        return from_model(given, case)
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=quantity or given.name or "unnamed")
    if isinstance(given, xr.Dataset):
        return from_dataset(given, case)
    raise InputError(f"cannot score a {type(given).__name__}")

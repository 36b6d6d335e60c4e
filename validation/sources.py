"""From whatever a user hands over to a candidate."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case, Gate, InputError
from ductref.cases.gate import read_map

from .candidate import Candidate, from_model
from .data import from_dataset, from_file
from .formulas import from_callable, from_formulas


def of_gate(gate: Gate, case: Case) -> Candidate:
    """What a gate names."""
    if gate.data is not None:
        return from_file(gate.data, case, gate.quantity, gate.map, gate.block)
    if gate.formula is not None:
        return from_formulas([gate.formula], case, gate.quantity)
    return from_model(gate.model or "", case)


def of_object(
    given: Any,
    case: Case,
    quantity: str | None = None,
    maps: Any = (),
    block: str | int | None = None,
) -> Candidate:
    """What a Python caller gave: a model, a formula, a file, a callable, or labelled arrays."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(given)):
        return from_file(given, case, quantity, read_map(maps), block)
    if isinstance(given, str):
        named = re.fullmatch(r"\s*[A-Za-z][\w-]*\s*(:.*)?", given, re.S)
        return from_model(given, case) if named else from_formulas([given], case, quantity)
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=quantity or given.name or "unnamed")
    elif hasattr(given, "to_xarray"):
        given = given.to_xarray()
    elif isinstance(given, Mapping) and not isinstance(given, xr.Dataset):
        given = _columns(given)
    if isinstance(given, xr.Dataset):
        return from_dataset(given, case, quantity, read_map(maps))
    if callable(given):
        return from_callable(given, case, quantity)
    raise InputError(f"cannot score a {type(given).__name__}; give it coordinates, as in a dict")


def _names_a_file(text: str) -> bool:
    return "=" not in text and bool(re.fullmatch(r"\.[A-Za-z]+", Path(text).suffix))


def _columns(given: Mapping[str, Any]) -> xr.Dataset:
    try:
        arrays = np.broadcast_arrays(*(np.asarray(array, float) for array in given.values()))
    except (TypeError, ValueError):
        raise InputError("the columns must be arrays of numbers that broadcast") from None
    return xr.Dataset({k: ("row", a.ravel()) for k, a in zip(given, arrays, strict=True)})

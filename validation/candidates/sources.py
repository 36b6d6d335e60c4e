"""Making a candidate of whatever a user hands over."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ductref.cases import Case, Gate, InputError
from ductref.cases.reading import Reading

from .candidate import Candidate, from_model
from .formulas import from_callable, from_formulas

_MODEL = re.compile(r"\s*[A-Za-z][\w-]*\s*(:.*)?", re.S)


def of_gate(gate: Gate, case: Case) -> Candidate:
    """What a gate names."""
    if gate.data is not None:
        from ..data.loading import from_file

        return from_file(gate.data, case, gate.quantity, gate)
    if gate.formula is not None:
        return from_formulas([gate.formula], case, gate.quantity)
    return from_model(gate.model or "", case, gate.quantity)


def of_object(given: Any, case: Case, quantity: str | None, reading: Reading) -> Candidate:
    """What a Python caller gave: a model, a formula, a file, a callable, or labelled arrays."""
    import xarray as xr

    from ..data.columns.vectors import split_arrays
    from ..data.loading import from_datasets, from_file, from_tables
    from ..data.readers.arrays.labelled import columns_of, table_of

    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(given)):
        return from_file(given, case, quantity, reading)
    if isinstance(given, str):
        if _MODEL.fullmatch(given):
            return from_model(given, case, quantity)
        return from_formulas([given], case, quantity)
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name=quantity or given.name or "unnamed")
    if isinstance(given, xr.Dataset):
        return from_datasets([given], case, quantity, reading)
    if hasattr(given, "reset_index"):  # A pandas table, known without importing pandas.
        given = columns_of(given, quantity)
    if isinstance(given, Mapping):
        return from_tables(
            [table_of(split_arrays(given, case))], case, quantity, reading, "dataset"
        )
    if callable(given):
        return from_callable(given, case, quantity)
    raise InputError(f"cannot score a {type(given).__name__}; give it coordinates, as in a dict")


def _names_a_file(text: str) -> bool:
    """Whether a text has a file's suffix, or is the path of a file that has none."""
    suffixed = "=" not in text and re.fullmatch(r"\.[A-Za-z]+\d?", Path(text).suffix)
    return bool(suffixed or (not _MODEL.fullmatch(text) and os.path.isfile(text)))  # noqa: PTH113

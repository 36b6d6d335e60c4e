"""A solver's output, from a file or from xarray, as a candidate."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.errors import brief
from ductref.cases.notation import QUANTITIES, Array
from ductref.cases.text import is_netcdf

from .arrays import ARRAYS, open_netcdf, own_grid, sheets_of
from .candidate import Data, Values
from .headers import readings
from .matching import Match, match
from .readers import Sheet, read_table

OUTSIDE = "outside the domain"
_ALIKE = 0.84
_PRINTING = 1e-5
"""How far a file's rounding may put a point on a wall, or at an end of a cycle, outside it."""


def from_file(
    path: str | os.PathLike[str],
    case: Case,
    quantity: str | None = None,
    maps: Sequence[str] = (),
    block: str | int | None = None,
) -> Data:
    """The quantities in a file of any known format."""
    label = os.fspath(path)
    try:
        if is_netcdf(Path(path)):
            return from_dataset(open_netcdf(Path(path), block), case, quantity, maps, label)
        sheet = read_table(Path(path), None if block is None else str(block))
        return from_sheets([sheet], case, quantity, maps, label)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def from_dataset(
    dataset: xr.Dataset,
    case: Case,
    quantity: str | None = None,
    maps: Sequence[str] = (),
    label: str | None = None,
) -> Data:
    """The quantities in a dataset. One in the layout of a result keeps its grid."""
    if dataset.attrs.get("problem", case.problem) != case.problem:
        raise InputError(f"the candidate is for the {dataset.problem}, not the {case.problem}")
    label = label or str(dataset.attrs.get("model", "dataset"))
    if not maps and (fields := own_grid(dataset, case)):
        if quantity is None:
            _refuse_misspelt(map(str, dataset.data_vars), fields, case)
        return Data(label, fields, (f"Read {', '.join(fields)} on the dataset's own grid.",))
    return from_sheets(sheets_of(dataset), case, quantity, maps, label)


def from_sheets(
    sheets: Sequence[Sheet], case: Case, quantity: str | None, maps: Sequence[str], label: str
) -> Data:
    """The quantities in some tables. A map need only suit one of them."""
    fields, notes, refusals = dict[str, Values](), list[str](), list[InputError]()
    for sheet in sheets:
        try:
            matches, skipped = match(sheet, case, maps)
            names = [n for n in case.quantities if n in matches and quantity in (None, n)]
            _require(matches, names, skipped, sheet, case, quantity)
        except InputError as error:
            if not maps and not isinstance(error, _Absent):
                raise
            refusals.append(error)
            continue
        fields |= {name: _inside(name, matches, sheet.masked, case) for name in names}
        read = ", ".join(matches[name].source for name in (*case.dims, *names) if name in matches)
        notes += [f"Read as {sheet.format}: {read}.", *sheet.notes, *skipped]
        strangers = [c.name for c in sheet.columns if not readings(c.name, c.unit, case)[0]]
        if strangers and not maps and sheet.format != ARRAYS:
            notes.append(f"Not recognised, and not scored: {', '.join(strangers[:12])}.")
    if not fields:
        raise refusals[0] if refusals else InputError("it holds no variables")
    if quantity is None and not maps:
        _refuse_misspelt((c.name for sheet in sheets for c in sheet.columns), fields, case)
    return Data(label, fields, tuple(notes))


def _refuse_misspelt(names: Iterable[str], found: Collection[str], case: Case) -> None:
    """A gate must not pass because a slip of the pen hid a quantity from it."""
    missing = [name for name in case.quantities if name not in found]
    for name in names:
        near = get_close_matches(name.lower()[:100], missing, n=1, cutoff=_ALIKE)
        if near and not readings(name, "", case)[0]:
            raise InputError(
                f"{brief(name)} looks like {near[0]}: rename it, or name the quantity to score"
            )


class _Absent(InputError):
    """A sheet holds nothing to score."""


def _require(
    matches: Mapping[str, Match],
    names: list[str],
    skipped: list[str],
    sheet: Sheet,
    case: Case,
    quantity: str | None,
) -> None:
    listed = [f"col{k} {column.header or column.name}" for k, column in enumerate(sheet.columns, 1)]
    has = "; ".join([*skipped, "the columns are " + ", ".join(c.strip() for c in listed[:30])])
    if not names:
        example = f"--map {quantity or case.quantities[-2]}=col{min(len(listed), 2)}"
        raise _Absent(
            f"no column is {quantity or 'a known quantity'}: name one, as in {example}; {has}"
        )
    for name in names:
        for dim in (dim for dim in QUANTITIES[name].dims if dim not in matches):
            advice = f"give it by --map {dim}=col1, or --map {dim}=0.5 for a line"
            if dim == "y":
                advice += ", or say --map bulk=... if these are mean values"
            raise InputError(f"{name} needs {dim}, and no column gives it: {advice}; {has}")


def _inside(
    name: str, matches: Mapping[str, Match], masked: NDArray[np.bool_] | None, case: Case
) -> Values:
    """A quantity without its masked points and those outside the domain, which are counted."""
    values = matches[name].values
    usable = np.ones(values.shape, dtype=bool) if masked is None else ~masked
    keep, points = usable.copy(), dict[str, Array]()
    for dim in QUANTITIES[name].dims:
        axis, (low, high) = matches[dim].values, case.domain[dim]
        if (blank := np.isnan(axis) & usable).any():
            raise InputError(f"{dim} is NaN or empty in data row {blank.argmax() + 1}")
        slack = _PRINTING * high if dim == "y" or case.cycle else 0
        keep &= (axis >= low - slack) & (axis <= high + slack) | (axis == 0)
        points[dim] = np.where(axis == 0, 0.0, np.clip(axis, low, high))
    left_out = {"masked": int((~usable).sum()), OUTSIDE: int((usable & ~keep).sum())}
    return Values(
        ("point",),
        {dim: axis[keep] for dim, axis in points.items()},
        values[keep],
        {why: count for why, count in left_out.items() if count},
    )

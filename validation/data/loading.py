"""A solver's output, from a file or from xarray, as a candidate.

A dataset in the layout of a result, which needs no naming, units or frame and keeps its grid.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import TYPE_CHECKING

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief, printable
from ductref.cases.base.paths import expanded
from ductref.cases.base.text import is_netcdf
from ductref.cases.gate import DataPath
from ductref.cases.quantities import QUANTITIES
from ductref.cases.reading import Reading

from ..candidates import Data
from .columns.mapping import Match, of_map, target_of
from .columns.matching import passed_over, request_note, transfer_matches
from .columns.matrices import MATRIX, VALUE, unpivoted
from .columns.names import AXIAL_VELOCITY, readings
from .columns.velocities import split_dataset
from .fields import NothingToScore, fields_of
from .placing import coverage_notes
from .readers import DataTable, is_mesh, read_mesh, read_table
from .readers.arrays import as_column, at_time, tables_of
from .readers.netcdf import read_netcdf
from .values import Values, joined

if TYPE_CHECKING:
    import xarray as xr

_ALIKE = 0.84
_AS_IT_IS = Reading()


def from_file(
    path: str | os.PathLike[str],
    case: Case,
    quantity: str | None = None,
    reading: Reading = _AS_IT_IS,
) -> Data:
    """The quantities in a file of any known format."""
    label = printable(path.written if isinstance(path, DataPath) else os.fspath(path))
    file, block = expanded(path), None if reading.block is None else str(reading.block)
    try:
        if is_mesh(file):
            _only(reading, "a mesh", "time")
            tables = read_mesh(file, block, reading.time, transient="eta" in case.dims)
            return from_tables(tables, case, quantity, reading, label)
        if is_netcdf(file):
            groups, notes = read_netcdf(file, block)
            found = from_datasets(groups, case, quantity, reading, label)
            return replace(found, notes=found.notes + notes)
        _only(reading, "a table", "rows", "columns")
        table = unpivoted(read_table(file, block), case, reading)
        return from_tables([table], case, quantity, reading, label)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _only(reading: Reading, kind: str, *takes: str) -> None:
    for option in {"time", "rows", "columns"} & set(reading.options) - set(takes):
        raise InputError(f"it is {kind}, to which --{option} does not apply")


def from_datasets(
    datasets: Sequence[xr.Dataset],
    case: Case,
    quantity: str | None = None,
    reading: Reading = _AS_IT_IS,
    label: str | None = None,
) -> Data:
    """The quantities in some datasets. A single one in the layout of a result keeps its grid."""
    _only(reading, "a set of labelled arrays", "time")
    timed = [at_time(dataset, reading.time) for dataset in datasets]
    datasets, notes = [split_dataset(own, case) for own, _ in timed], timed[0][1]
    first = datasets[0]
    if is_result(first) and first.attrs["problem"] != case.problem:
        raise InputError(f"the candidate is for the {first.problem}, not the {case.problem}")
    label = label or str(first.attrs.get("model", "dataset"))
    plain = len(datasets) == 1 and not reading.map and not reading.frame
    if plain and not _is_requested(quantity, case) and (fields := own_grid(first, case)):
        said = [f"Read {', '.join(fields)} on the dataset's own grid."]
        if quantity is None:
            _refuse_misspelt(map(str, first.data_vars), fields, case)
            names = ((str(n), str(own.attrs.get("units", "")) or None) for n, own in first.items())
            said += filter(None, [request_note(passed_over(names, case))])
        return Data(label, fields, (*said, *notes))
    tables = [table for dataset in datasets for table in tables_of(dataset)]
    found = from_tables(tables, case, quantity, reading, label)
    return replace(found, notes=(*found.notes, *notes))


def from_tables(
    tables: Sequence[DataTable], case: Case, quantity: str | None, reading: Reading, label: str
) -> Data:
    """The quantities in some tables. One that several of them hold is scored in them all."""
    name = None if quantity is None else case.quantity_named(quantity)
    if not tables:
        raise InputError("it holds no variables")
    maps = _applied(reading, tables, case, quantity)
    if not (named := _is_requested(quantity, case)):
        try:
            return _from_mapped(tables, maps, case, name, reading, label)
        except NothingToScore as error:
            if not any(transfer_matches(table, case, name, named=False) for table in tables):
                doubted = passed_over(((c.name, c.unit) for t in tables for c in t.columns), case)
                note = request_note(doubted) * (name is None)
                raise NothingToScore(f"{error}. {note}" if note else str(error)) from None
    if not any(name in mapped for mapped in maps):
        maps = [
            transfer_matches(t, case, name, named=named) | m
            for t, m in zip(tables, maps, strict=True)
        ]
    return _from_mapped(tables, maps, case, name, reading, label)


def _is_requested(quantity: str | None, case: Case) -> bool:
    """Whether a transfer coefficient or the duty is asked for by name."""
    if quantity is None or quantity in case.posed.quantities:
        return False
    return QUANTITIES[case.quantity_named(quantity)].on_request


def _from_mapped(
    tables: Sequence[DataTable],
    maps: Sequence[dict[str, Match]],
    case: Case,
    quantity: str | None,
    reading: Reading,
    label: str,
) -> Data:
    by_hand = {name for mapped in maps for name in mapped}
    known = (*case.posed.quantities, *(n for n in case.derived if n in (*by_hand, quantity)))
    wanted = [name for name in known if quantity in (None, name)]
    parts, notes, refusals = dict[str, dict[int, Values]](), list[str](), list[InputError]()
    for number, (table, mapped) in enumerate(zip(tables, maps, strict=True)):
        own = [name for name in wanted if name in mapped or name not in by_hand]
        try:
            fields, said = fields_of(table, case, mapped, own, reading.frame)
        except NothingToScore as error:
            refusals.append(error)
            continue
        except InputError as error:
            # The maps may be meant for another table, and this one be no result at all.
            if len(mapped) >= len(reading.map):
                raise
            refusals.insert(0, error)
            notes.append(f"{table.columns[0].values.size:,} more rows are not scored: {error}")
            continue
        notes += said
        for name, values in fields.items():
            parts.setdefault(name, {})[number] = values
    if not parts:
        raise refusals[0]
    if quantity is None and not reading.map:
        _refuse_misspelt((c.name for table in tables for c in table.columns), parts, case)
    fields = {
        name: joined(list(own.values())).lacking(_rows_without(own.keys(), tables))
        for name, own in parts.items()
    }
    notes += coverage_notes(fields, case)
    return Data(label, fields, tuple(dict.fromkeys(notes)))


def _rows_without(holders: Collection[int], tables: Sequence[DataTable]) -> int:
    """How many cells, or nodes, of a mesh lack a field that others of them have."""
    kinds = {tables[k].format for k in holders if tables[k].nodes is not None}
    others = (own for k, own in enumerate(tables) if k not in holders and own.format in kinds)
    return sum(table.columns[0].values.size for table in others)


def _applied(
    reading: Reading, tables: Sequence[DataTable], case: Case, quantity: str | None
) -> list[dict[str, Match]]:
    """For each table, what those maps give that suit it. Every map must suit one."""
    maps: list[dict[str, Match]] = [{} for _ in tables]
    unit, targets = reading.frame.unit if reading.frame else None, set[str]()
    for text in reading.map:
        errors = []
        try:
            if (name := target_of(text, case)[0].fixes) in targets:
                raise InputError(f"{name} is set twice")
            targets.add(name)
            for table, mapped in zip(tables, maps, strict=True):
                try:
                    mapped[name] = of_map(text, table, case, unit)
                except InputError as error:
                    errors.append(error)
            if len(errors) == len(tables):
                raise errors[0]
        except InputError as error:
            raise InputError(f"map {brief(text)}: {error}") from None
    matrix = tables[0].format.startswith(MATRIX)
    own = case.quantity_named(quantity) if quantity else None
    if matrix and own and own not in targets and tables[0].columns[-1].name == VALUE:
        maps[0][own] = of_map(f"{quantity}={VALUE}", tables[0], case)
    return maps


def _refuse_misspelt(names: Iterable[str], found: Collection[str], case: Case) -> None:
    """A gate must not pass because a slip of the pen hid a quantity from it."""
    missing = [name for name in case.posed.quantities if name not in found]
    for name in names:
        near = get_close_matches(name.lower()[:100], missing, n=1, cutoff=_ALIKE)
        crosswise = near == [AXIAL_VELOCITY] and "radial" in name.lower()
        if near and not crosswise and not readings(name, "", case)[0]:
            raise InputError(
                f"{brief(name)} looks like {near[0]}: rename it, or name the quantity to score"
            )


_TWINS = 1e-9


def own_grid(dataset: xr.Dataset, case: Case) -> dict[str, Values]:
    """The quantities, if all are named and laid out as in a result, whole and inside the domain."""
    fields, present = {}, [name for name in case.posed.quantities if name in dataset]
    twins = {scale.name for name, scale in case.scales.items() if name in present}
    others = map(str, set(dataset.data_vars) - {*present, *(twins if is_result(dataset) else ())})
    if any(readings(name, None, case)[0] for name in others):
        return {}
    for name in present:
        array, dims = dataset[name], QUANTITIES[name].dims
        if set(array.dims) != set(dims) or not set(dims) <= set(array.coords):
            return {}
        own, *axes = (
            as_column(key, dataset.variables[key].transpose(*dims, missing_dims="ignore"))
            for key in (name, *dims)
        )
        for column in (own, *axes):
            if column.text or column.missing or column.masked is not None or column.borrowed:
                return {}
            if column.unit not in (None, "1"):
                return {}
        if any(a.name in {"x", "y"} & case.scales.keys() and a.unit is None for a in axes):
            return {}  # They may be in metres.
        ends = case.domain
        if not all(
            np.all((ends[a.name][0] <= a.values) & (a.values <= ends[a.name][1])) for a in axes
        ):
            return {}
        points = dict(zip(dims, np.ix_(*(axis.values for axis in axes)), strict=True))
        values = own.values.reshape([axis.values.size for axis in axes])
        fields[name] = Values(dims, points, values, expression=name)
    return fields if _twins_agree(dataset, case) else {}


def _twins_agree(dataset: xr.Dataset, case: Case) -> bool:
    """Whether a result's real variables are its dimensionless ones, on this case's scales."""
    for name, scale in case.scales.items():
        if name in dataset.variables and scale.name in dataset.variables:
            plain, real = (as_column(key, dataset.variables[key]) for key in (name, scale.name))
            if dataset[name].dims != dataset[scale.name].dims or real.unit != scale.units:
                return False
            with np.errstate(invalid="ignore"):
                off = np.abs(scale.from_real(real.values) - plain.values)
                if (off > _TWINS * np.maximum(np.abs(plain.values), 1)).any():
                    return False
    return True


def is_result(dataset: xr.Dataset) -> bool:
    """Whether ductref wrote it, and so its attributes mean what they do here."""
    texts = (dataset.attrs.get(key) for key in ("case", "problem", "versions"))
    return "format_version" in dataset.attrs and all(isinstance(text, str) for text in texts)

"""The finished cases of a sweep, kept in SQLite so that they outlive a crash.

Each is a record of plain text and bytes, which is cheap to send and safe to read back.
"""

import hashlib
import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ductref.cases import InputError

Variables = dict[Any, tuple[Any, ...]]
"""The dims, values and attributes of each array, as xarray takes them."""

# The exclusive lock keeps out a second sweep, ends with the process, and lets the write-ahead log
# work on a network drive. The data comes last in a row, so that the rest is read without it.
# An earlier release's table is dropped: no key of it can match, since keys hash the source.
_SETUP = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA page_size = 16384;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN EXCLUSIVE;
DROP TABLE IF EXISTS finished;
CREATE TABLE IF NOT EXISTS records (
    key BLOB PRIMARY KEY, lost INTEGER,
    status INTEGER, message TEXT, header TEXT, versions TEXT, data BLOB
);
DELETE FROM records WHERE lost;
COMMIT;
"""


class Status(IntEnum):
    """The values of a sweep's `status` variable."""

    GOOD = 0
    ACCURACY_NOT_MET = 1
    FAILED = 2


class Record(NamedTuple):
    """One case's status, message and arrays. A failed case has no arrays."""

    status: int
    message: str
    header: str = "{}"
    """JSON: a `Field` for each array, in the order of the data."""
    versions: str = ""
    """The versions of Python and the libraries where the case was solved."""
    data: bytes = b""


class Field(NamedTuple):
    """The description of one array in a record."""

    dims: list[str]
    shape: list[int]
    dtype: str
    attributes: dict[str, Any]
    digest: str | None
    """A hash of a coordinate's values, to tell if they differ between cases. None for data."""


def variables_of(dataset: Any) -> Variables:
    """The variables and coordinates of an xarray dataset."""
    return {name: (own.dims, own.values, own.attrs) for name, own in dataset.variables.items()}


def pack(status: Status, message: str, variables: Variables, coordinates: set[Any]) -> Record:
    """The record of some variables, of which those that are named are coordinates."""
    fields, parts = {}, []
    for name, (dims, values, attributes) in variables.items():
        array = np.asarray(values)
        parts.append(array.tobytes())
        fields[name] = Field(
            [dims] if isinstance(dims, str) else list(dims),
            list(array.shape),
            array.dtype.str,
            {key: np.asarray(value).tolist() for key, value in attributes.items()},
            hashlib.sha256(parts[-1]).hexdigest() if name in coordinates else None,
        )
    return Record(int(status), message, json.dumps(fields), data=b"".join(parts))


def fields_of(header: str) -> dict[str, Field]:
    """The description of each array in a record's header, by name."""
    return {name: Field(*entry) for name, entry in json.loads(header).items()}


def arrays_of(record: Record) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each array of a record, with its name."""
    offset = 0
    for name, field in fields_of(record.header).items():
        array = np.frombuffer(record.data, field.dtype, math.prod(field.shape), offset)
        offset += array.nbytes
        yield name, array.reshape(field.shape)


class Journal:
    """The records of a sweep's finished cases, each under the key from `Plan.key`."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path, self._connection = path, connection

    def __contains__(self, key: bytes) -> bool:
        found = self._connection.execute("SELECT 1 FROM records WHERE key = ?", (key,))
        return found.fetchone() is not None

    def __getitem__(self, key: bytes) -> Record:
        query = "SELECT status, message, header, versions, data FROM records WHERE key = ?"
        return Record(*self._connection.execute(query, (key,)).fetchone())

    def empty(self) -> bool:
        """Whether there is nothing to resume from."""
        return self._connection.execute("SELECT 1 FROM records LIMIT 1").fetchone() is None

    def without_data(self, key: bytes) -> Record:
        """The record under a key, without the bytes of its arrays."""
        query = "SELECT status, message, header, versions FROM records WHERE key = ?"
        return Record(*self._connection.execute(query, (key,)).fetchone())

    def add(self, key: bytes, record: Record, *, lost: bool = False) -> None:
        """Commit a record. If the case's worker was `lost`, it is kept for this run only."""
        query = "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?)"
        self._connection.execute(query, (key, lost, *record))

    def remove(self) -> None:
        """Delete the file: while the lock is still held, where the system allows that."""
        self._connection.execute("PRAGMA journal_mode = OFF").fetchall()
        try:
            self._path.unlink()
        except OSError:
            self._connection.close()
            with suppress(OSError):
                self._path.unlink()


@contextmanager
def open_journal(output: Path) -> Iterator[Journal]:
    """The journal beside an output, which no other sweep can open meanwhile."""
    path = output.with_name(f"{output.name}.journal")
    try:
        with closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)) as connection:
            connection.executescript(_SETUP)
            yield Journal(path, connection)
    except sqlite3.Error as error:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith("SQLITE_BUSY"):
            raise InputError(f"another sweep is writing {output}") from None
        damaged = kind in ("SQLITE_NOTADB", "SQLITE_CORRUPT")
        advice = "; delete it to start afresh" if damaged else ""
        raise InputError(f"cannot use {path}: {error}{advice}") from None

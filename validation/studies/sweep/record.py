"""One case's result as plain text and bytes, which are cheap to send and safe to read back."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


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


def pack(
    status: Status,
    message: str,
    variables: Mapping[str, tuple[Any, ...]],
    coordinates: set[Any],
) -> Record:
    """The record of variables, each as dims, values and attributes. Those named are coordinates."""
    fields, parts = {}, []
    for name, (dims, values, attributes) in variables.items():
        array = np.asarray(values)
        parts.append(array.tobytes())
        fields[name] = Field(
            list(map(str, dims)),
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

"""A gate: the error that a candidate may have, and where."""

import os
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, PlainValidator, model_validator

from .base.errors import InputError, brief
from .notation import ErrorKind
from .problems import all_axes
from .reading import Reading
from .tolerances import Limit, read_limit
from .windows import LengthWindow, TimeWindow, Window

Tolerance = Annotated[
    Limit | None, PlainValidator(lambda given: None if given is None else read_limit(given))
]


def read_count(given: Any) -> int | None:
    """How many points may be left out, or None for any number."""
    if given is None:
        return None
    digits = isinstance(given, str) and given.strip().isdecimal() and len(given) < 20
    if not digits and (isinstance(given, bool) or not isinstance(given, Integral) or given < 0):
        raise InputError(f"the most points left out is a whole number from 0, not {brief(given)}")
    return int(given)


class DataPath(str):
    """The whole path of a gate's file, which remembers how the case file wrote it."""

    written = ""


def _read_path(given: Any) -> str | None:
    if given is not None and not isinstance(given, str | os.PathLike):
        raise InputError(f"must be the name of a file, not {brief(given)}")
    return given if given is None or isinstance(given, str) else os.fspath(given)


def _read_window(given: Any) -> Window:
    if not isinstance(given, Window | Mapping):
        raise InputError(f"must be a table, not {brief(given)}")
    return given if isinstance(given, Window) else Window(**given)


class Gate(Reading):
    """Limits on the error of a model, a formula or a data file.

    Parameters
    ----------
    model, formula, data : str
        The candidate: a model's name with its options, a formula, or the path of a file.
        Give exactly one.
    quantity : str, optional
        The quantity that is judged. By default every one that the candidate gives is.
    max_error, rms_error : float or str
        The limits, such as 0.01, "1%" or "0.5 K". Give one or both. One with a unit is on the
        absolute error, and must suit every quantity that is judged.
    max_left_out : int, optional
        The gate fails if more points than this cannot be scored.
    error_kind : {"absolute", "relative"}, optional
        How the error is measured, if not in the quantity's usual way.
    x, x_star, Gz, y, xi, eta, z, r, t : dict, optional
        The window of a coordinate, as `min` and `max`. z, r and t are real, and may have units.
    map, block, time, frame, rows, columns : optional
        How `data` is read. `ductref.validation.score` describes them.

    Raises
    ------
    InputError
        If the candidate or the limits are missing, or a key cannot be understood.
    """

    model_config = ConfigDict(extra="allow")

    model: str | None = None
    formula: str | None = None
    data: Annotated[str | None, PlainValidator(_read_path)] = None
    quantity: str | None = None
    max_error: Tolerance = None
    rms_error: Tolerance = None
    max_left_out: Annotated[int | None, BeforeValidator(read_count)] = None
    error_kind: ErrorKind | None = None
    x: Window | None = None
    x_star: Window | None = None
    Gz: Window | None = None
    y: Window | None = None
    xi: Window | None = None
    eta: Window | None = None
    z: LengthWindow | None = None
    r: LengthWindow | None = None
    t: TimeWindow | None = None

    @classmethod
    def _further_keys(cls) -> Mapping[str, Callable[[Any], Any]]:
        return dict.fromkeys(all_axes(), _read_window)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if [self.model, self.formula, self.data].count(None) != 2:
            raise InputError("give exactly one of model, formula and data")
        if self.data is None and self.options:
            raise InputError(f"{self.options[0]} goes with data")
        if self.max_error is None and self.rms_error is None:
            raise InputError("give max_error, rms_error or both")
        return self

    @property
    def windows(self) -> dict[str, Window]:
        """The windows that are set, by coordinate."""
        return {name: value for name, value in self if isinstance(value, Window)}

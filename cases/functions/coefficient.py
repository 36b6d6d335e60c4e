"""A function that a case gives: a number, a formula, a table, or a Python callable."""

import inspect
import secrets
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, cast
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError, brief, unknown
from ..notation import Array
from .features import Features, scan, switches
from .formula import OPERATORS, Formula, Operation
from .smooth import SmoothCurve

POSITIVE = 1e-100
"""The least that a property, such as a diffusivity, may be."""
_PROPERTIES = ("viscosity", "diffusivity", "transfer")
"""A smooth table of one of these is interpolated in its logarithm, and so stays positive."""
_INTERPOLATIONS = ("linear", "smooth")
_PYTHON = "<Python function "
_CALLABLES: "WeakValueDictionary[str, Coefficient]" = WeakValueDictionary()
_RECENT: "deque[Coefficient]" = deque(maxlen=64)
"""The latest callables, kept alive because a result records only a token for each. `_CALLABLES`
finds the callable from its token while this process runs."""

_Compute = Callable[[Mapping[str, Array]], ArrayLike]


@dataclass(frozen=True)
class Coefficient:
    """A function from a case. It takes its variables by name, and broadcasts over all of them."""

    written: float | str | tuple[tuple[float, float], ...]
    """The number, formula or table as a case file holds it, or a callable's token."""
    key: str = field(compare=False, repr=False)
    """The key of the case that gave the function, for use in messages."""
    variables: frozenset[str] = field(compare=False, repr=False)
    """The names of the variables that the function depends on."""
    compute: _Compute = field(compare=False, repr=False)
    smooth: bool = False
    """Whether a table is interpolated smoothly, and not by straight lines."""
    over_theta: bool = False
    """Whether a table is in theta, though that is not the first variable of its key."""
    roundoff: float = field(default=0.0, compare=False, repr=False)
    """The error of each value, if that is a small difference of large ones, such as kelvins."""

    @classmethod
    def read(cls, key: str, given: Any, allowed: tuple[str, ...]) -> "Coefficient":
        """The function `given` for a case's `key`, which may depend on the `allowed` variables."""
        if isinstance(given, Coefficient):
            if extra := sorted(given.variables - set(allowed)):
                raise InputError(f"it may not depend on {extra[0]}")
            return replace(given, key=key)
        if isinstance(given, str) and is_python(given):
            return _CALLABLES.get(given) or cls(given, key, frozenset(allowed), _unavailable)
        if isinstance(given, Real) and not isinstance(given, bool):
            if not -1e100 < cast(float, given) < 1e100:
                raise InputError(f"must be finite, not {brief(given)}")
            return cls(float(given), key, frozenset(), Formula((float(given),)))
        if isinstance(given, str):
            formula = Formula.parse(given, allowed)
            return cls(given, key, formula.variables, formula)
        if callable(given):
            name = "".join(c for c in getattr(given, "__name__", "") if c.isalnum() or c == "_")
            wrapped = _Callable.of(given, allowed)
            token = f"{_PYTHON}{name} {secrets.token_hex(6)}>"
            _RECENT.append(cls(token, key, frozenset(wrapped.names), wrapped))
            return _CALLABLES.setdefault(token, _RECENT[-1])
        table, smooth = table_and_smoothness(given)
        by_theta = isinstance(table, Mapping) and "theta" in table and "theta" in allowed[1:]
        name = "theta" if by_theta else allowed[0]
        rows = _rows(table, name)
        logarithmic = key in _PROPERTIES and bool((rows[:, 1] > 0).all())
        curve = SmoothCurve.through(rows, logarithmic=logarithmic) if smooth else None
        written = tuple(map(tuple, rows.tolist()))
        return cls(written, key, frozenset([name]), _Table(name, rows, curve), smooth, by_theta)

    @property
    def plain(self) -> Any:
        """The function as a case file holds it."""
        how = {"interpolation": "smooth"} if self.smooth else {}
        if self.over_theta and isinstance(self.written, tuple):
            return dict(zip(("theta", "value"), zip(*self.written, strict=True), strict=True)) | how
        return {"table": self.written} | how if how else self.written

    @property
    def available(self) -> bool:
        """Whether the function can be evaluated. One that a stored result only names cannot."""
        return self.compute is not _unavailable

    def __call__(self, **values: ArrayLike) -> Array:
        arrays = {name: np.asarray(value, dtype=float) for name, value in values.items()}
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        found = np.asarray(self.compute(arrays))
        if found.dtype.kind in "fiub":
            with suppress(ValueError):
                return np.broadcast_to(found, shape).astype(float)
        raise InputError(f"{self.key} must give one real number at each point, not {brief(found)}")

    def finite(self, *, least: float | None = None, **values: ArrayLike) -> Array:
        """The values. An `InputError` says where one is not finite or is below `least`."""
        found = self(**values)
        bad = ~((found >= (-1e100 if least is None else least)) & (found <= 1e100))
        if bad.any():
            first = np.unravel_index(bad.argmax(), bad.shape)
            at = {k: np.broadcast_to(v, bad.shape)[first] for k, v in values.items()}
            where = ", ".join(f"{k} = {v:.6g}" for k, v in at.items() if k in self.variables)
            wanted = "finite" + (
                "" if least is None else " and positive" if least > 0 else " and not negative"
            )
            raise InputError(
                f"{self.key} must be {wanted}, but is {found[first]:.6g}"
                + (f" at {where}" if where else "")
            )
        return found

    def features(
        self,
        name: str,
        high: float,
        *,
        integrated: bool = False,
        through: Callable[[Array, Array], Array] = lambda values, points: values,
        **others: float,
    ) -> Features:
        """The jumps, corners and narrow features as `name` runs from 0 to `high`.

        `through` maps values and their points to what is searched, and `others` fixes the other
        variables. `integrated` says that only integrals of the function matter.
        """
        if name not in self.variables:
            return Features(np.empty(0), np.array([0.0, high]))

        def sample(points: Array) -> Array:
            return through(self.finite(**{name: np.maximum(points, 1e-100)}, **others), points)  # type: ignore[arg-type]

        try:
            breaks = landmarks = np.empty(0)
            if isinstance(self.compute, _Table) and self.compute.curve:
                landmarks = self.compute.curve.edges
            elif isinstance(self.compute, _Table):
                breaks = self.compute.rows[:, 0]
            elif isinstance(self.compute, Formula):
                breaks, landmarks = structure(self.compute, name, high, others)
            return scan(
                sample, high, breaks, landmarks, integrated=integrated, roundoff=self.roundoff
            )
        except InputError as error:
            said = str(error)
            raise InputError(said if self.key in said else f"{self.key}: {said}") from None


def is_python(given: object) -> bool:
    """Whether this is the token that stands for a Python function in a stored case."""
    return isinstance(given, str) and given.startswith(_PYTHON)


def _unavailable(values: Mapping[str, Array]) -> Array:
    raise InputError("this case was built with a Python function, which a file cannot hold")


def structure(
    formula: Formula, name: str, high: float, others: Mapping[str, float]
) -> tuple[Array, Array]:
    """The breaks and the landmarks of a formula, as `name` runs from 0 to `high`.

    A break is where an operation changes branch. The landmarks add the points where a sum changes
    sign, such as the centre of the pulse exp(-(x - 1)^2).
    """
    is_branch: list[bool] = []

    def signature(points: Array) -> Array:
        rows, is_branch[:] = [np.zeros(points.size)], [False]

        def watch(operation: Operation, arguments: list[Any], result: Any) -> None:
            if np.ndim(result) and (
                operation.branch or operation in (OPERATORS["+"], OPERATORS["-"])
            ):
                rows.append(operation.branch(*arguments) if operation.branch else result > 0)
                is_branch.append(operation.branch is not None)

        formula({**others, name: points}, watch)
        return np.asarray(np.nan_to_num(np.array(rows, dtype=float)))

    rows, points = switches(signature, high)
    return points[np.array(is_branch)[rows]], points


def table_and_smoothness(given: Any) -> tuple[Any, bool]:
    """A table without its `interpolation`, and whether that is smooth."""
    if not (isinstance(given, Mapping) and given.keys() & {"table", "interpolation"}):
        return given, False
    rest = dict(given)
    how = rest.pop("interpolation", "linear")
    if not isinstance(how, str) or how not in _INTERPOLATIONS:
        raise InputError(unknown("interpolation", how, _INTERPOLATIONS))
    for key in rest.keys() - {"table"} if "table" in rest else ():
        raise InputError(unknown("key", key, ["table", "interpolation"]))
    return rest.get("table", rest), how == "smooth"


def _rows(given: Any, name: str) -> Array:
    """The checked rows of a table, given as pairs or as { x = [...], value = [...] }."""
    try:
        if isinstance(given, Mapping) and given.keys() == {name, "value"}:
            given = list(zip(given[name], given["value"], strict=True))
        rows = np.array(given)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2 or rows.dtype.kind not in "fiu" or not rows.size:
        raise InputError(
            f"must be a number, a formula or [[{name}, value], ...], not {brief(given)}"
        )
    if not np.all(np.abs(rows) < 1e100):
        raise InputError("the table holds a number that is not finite")
    if (back := np.diff(rows[:, 0]) < 0).any():
        raise InputError(f"{name} must not decrease, but does in row {back.argmax() + 2}")
    return rows.astype(float)


@dataclass(frozen=True, eq=False)
class _Table:
    """A table, linear between rows and constant beyond them. Two rows at one point are a step."""

    name: str
    rows: Array
    curve: SmoothCurve | None
    """What takes the place of the straight lines, if the table is interpolated smoothly."""

    def __call__(self, values: Mapping[str, Array]) -> Array:
        at = values[self.name]
        return self.curve(at) if self.curve else np.asarray(np.interp(at, *self.rows.T))


@dataclass(frozen=True)
class _Callable:
    """A Python function, whose parameters are the variables by name, or else in order."""

    function: Callable[..., Any]
    names: tuple[str, ...]

    @classmethod
    def of(cls, function: Callable[..., Any], allowed: tuple[str, ...]) -> "_Callable":
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            return cls(function, allowed[:1])
        positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
        needed = [p.name for p in positional if p.default is p.empty or p.name in allowed]
        if any(p.kind is p.VAR_POSITIONAL for p in parameters) and not needed:
            return cls(function, allowed)
        if len(needed) > len(allowed):
            raise InputError(f"the function takes {', '.join(needed)}, not {', '.join(allowed)}")
        return cls(
            function, tuple(needed) if set(needed) <= set(allowed) else allowed[: len(needed)]
        )

    def __call__(self, values: Mapping[str, Array]) -> Any:
        arguments = [np.array(a) for a in np.broadcast_arrays(*(values[n] for n in self.names))]
        with np.errstate(all="ignore"):
            try:
                return self.function(*arguments)
            except (TypeError, ValueError):  # It was written with `math` or `if`, for one number.
                return np.vectorize(self.function, otypes=[float])(*arguments)

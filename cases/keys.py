"""How the keys of a `Case` are read, and how they are written back."""

from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from .axes import read_axis
from .base.errors import InputError, brief
from .base.schema import Schema
from .dimensional.physical import Physical
from .dimensional.profile import Profile
from .dimensional.units import Stated
from .effects.solid import Solid
from .functions.coefficient import Coefficient
from .problems import PROBLEMS
from .problems.problem import Problem
from .tolerances import RealTolerance


def read_gates(given: Any) -> tuple[Any, ...]:
    """The tables of `[[gate]]`, which must be a list."""
    if not isinstance(given, list | tuple):
        raise InputError("must be a list of tables; write each one under [[gate]]")
    return tuple(given)


def read_names(given: Any) -> tuple[str, ...]:
    """The names under `quantities`. One name may stand alone, and None chooses none."""
    names = [given] if isinstance(given, str) else given
    is_list = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if given is not None and not (is_list and names):
        raise InputError(f'must list at least one name, as in ["nusselt"], not {brief(given)}')
    return tuple(names or ())


def _read_function(given: Any, info: ValidationInfo) -> Coefficient | None:
    """A function of the variables that the case's problem allows, or else those that any does."""
    key, own = str(info.field_name), PROBLEMS.get(info.data.get("problem", ""), Problem)
    allowed = next(p.functions[key] for p in (own, *PROBLEMS.values()) if key in p.functions)
    return None if given is None else Coefficient.read(key, given, allowed)


Function = Annotated[Coefficient | None, PlainValidator(_read_function)]


def _read_number(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise InputError(f"must be a number, not {brief(given)}")
    return float(given)


def declared_keys() -> dict[str, Callable[[Any], Any]]:
    """A reader for each coordinate, number and function that some problem declares."""
    readers: dict[str, Callable[[Any], Any]] = {}
    for problem in PROBLEMS.values():
        readers |= dict.fromkeys(problem.axes, read_axis)
        readers |= dict.fromkeys(problem.numbers, _read_number)
        for key, variables in problem.functions.items():
            readers[key] = partial(Coefficient.read, key, allowed=variables)
    return readers


def misplaced(key: Any) -> str | None:
    """The message for a key that is no misspelling, but has another name or place."""
    if key in ("x_star", "Gz"):
        return f"unknown key {key!r}; give x, which is 2 x_star in a pipe and 32/3 in a channel"
    if key in ("Pr", "Sc"):
        return f"unknown key {key!r}; a developing flow takes prandtl, and [physical] takes {key}"
    if key == "Pe":
        return "unknown key 'Pe'; axial_conduction takes peclet, and [physical] takes Re and Pr"
    if key in Physical.model_fields:
        reduced = ", and a reduced length is the last x or xi" if key == "length" else ""
        return f"unknown key {key!r}; it belongs under [physical]{reduced}"
    return None


def check_tables(keys: Any, own: Container[str]) -> None:
    """Refuse one of the case's `own` keys below a table's heading, which takes in all after it."""
    for name, schema in (("physical", Physical), ("solid", Solid)):
        table = keys.get(name) if isinstance(keys, Mapping) else None
        for key in table if isinstance(table, Mapping) else ():
            if key in own and key not in schema.model_fields:
                raise InputError(f"{key} is no key of [{name}]; move it above the first table")


def as_table(schema: Schema, without: Container[str] = ()) -> dict[str, Any]:
    """The keys that have a value, as a case file holds them."""
    fields = type(schema).model_fields
    keys = {key: vars(schema)[key] for key in fields} | (schema.model_extra or {})
    return {
        key: plain(value)
        for key, value in keys.items()
        if value is not None and key not in without and value != ()
    }


def plain(value: Any) -> Any:
    """A key's value as a case file holds it."""
    if isinstance(value, Coefficient | Profile):
        return value.plain
    if isinstance(value, Stated | RealTolerance):
        return value.written
    if isinstance(value, tuple) and isinstance(value[0], Schema):
        return [as_table(item) for item in value]
    return as_table(value) if isinstance(value, Schema) else value

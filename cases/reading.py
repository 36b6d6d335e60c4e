"""How a data file is to be read: the options that gates, the command line and Python share."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from .base.errors import InputError, brief
from .base.schema import Schema
from .dimensional.units import conversion

_Side = Literal["inner", "outer", "surface", "wall"]


def _read_map(given: Any) -> Any:
    """Definitions `NAME=EXPR`, from one, from a list, or from a table of names and expressions."""
    if isinstance(given, Mapping):
        return tuple(f"{name}={expression}" for name, expression in given.items())
    given = [given] if isinstance(given, str) else given
    return tuple(given) if isinstance(given, list) else given


class Frame(Schema):
    """What the user says of a file's coordinates. The rest is worked out from the points."""

    along: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None
    """The direction of the flow."""
    across: Literal["x", "y", "z", "xy", "xz", "yz"] | None = None
    """The axis towards the wall, or the two whose distance from the origin is the radius."""
    origin: Literal["axis", "mid-plane", "offset", _Side] | None = None
    """Where the cross coordinate is zero. With one wall, the first three all name y = 0."""
    towards: _Side | None = None
    """The side towards which the cross coordinate rises, in a duct whose two sides differ."""
    unit: str | None = None
    """The unit of the lengths for which the file states none."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.along and self.along[-1] in (self.across or ""):
            raise InputError(f"{self.along[-1]} cannot be both along the flow and across it")
        if self.unit is not None:
            conversion(self.unit, "m")
        return self

    @property
    def flag(self) -> str:
        """The frame as it is typed on the command line."""
        return "--frame " + ",".join(f"{key}={value}" for key, value in self if value)


def _read_frame(given: Any) -> Any:
    """A table, or texts such as "along=z,origin=wall"."""
    if not isinstance(given, str | list | tuple):
        return given
    keys: dict[str, str] = {}
    for part in (given if isinstance(given, str) else ",".join(map(str, given))).split(","):
        key, _, value = (word.strip() for word in part.partition("="))
        if not value:
            raise InputError(f"write it as in along=z,origin=wall, not {brief(part)}")
        keys[key] = value if key == "unit" else value.lower()
    return keys


def _read_axis(given: Any) -> Any:
    """The text `NAME=A,B,...` for a table such as { x = [0.1, 0.2] }."""
    if not isinstance(given, Mapping) or len(given) != 1:
        return given
    ((name, values),) = given.items()
    listed = hasattr(values, "__iter__") and not isinstance(values, str)
    return f"{name}={','.join(map(str, values)) if listed else values}"


class Reading(Schema):
    """The options on reading data. Each is a flag of `score` and `converge`, and a gate's key."""

    map: Annotated[tuple[str, ...], BeforeValidator(_read_map)] = ()
    block: str | int | None = None
    time: str | float | None = None
    frame: Annotated[Frame | None, BeforeValidator(_read_frame)] = None
    rows: Annotated[str | None, BeforeValidator(_read_axis)] = None
    columns: Annotated[str | None, BeforeValidator(_read_axis)] = None

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(**keys)

    @property
    def options(self) -> list[str]:
        """The names of those that are set."""
        return [key for key in Reading.model_fields if getattr(self, key) not in (None, ())]

"""The `[other]` table: the condition on the second wall of an annulus, of plates or of a film."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from ..base.errors import InputError
from ..base.schema import Schema, require_within
from ..functions.coefficient import Coefficient
from ..notation import Boundary
from .boundaries import BIOT_RANGE, check_biot


def _read_value(given: Any) -> Coefficient | None:
    return None if given is None else Coefficient.read("other.boundary_value", given, ("x",))


class OtherWall(Schema):
    """The keys mean what they do for the first wall. A flux is into the fluid."""

    boundary: Boundary = "value"
    biot: float | None = None
    boundary_value: Annotated[Coefficient | None, PlainValidator(_read_value)] = None

    @model_validator(mode="before")
    @classmethod
    def _not_insulated(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and str(keys.get("boundary")) in ("insulated", "adiabatic"):
            raise InputError("for an insulated wall, leave the whole table out")
        return keys

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_biot(self.boundary, self.biot, "other_", real=True)  # The duct looks for that.
        if self.biot is not None:
            require_within("biot", self.biot, *BIOT_RANGE)
        return self

"""The conditions that can hold on a part of the boundary, and the `[other]` table that gives one.

In all three, g(x) is the boundary value and q = f d(theta)/dn is the flux into the fluid.
The normal n points out of the fluid.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator, model_validator

from .base.errors import InputError
from .base.schema import Schema, require_within
from .functions.coefficient import Coefficient
from .notation import Array, Boundary

BIOT_RANGE = (1e-6, math.inf)
OTHER_VALUE = "other.boundary_value"


@dataclass(frozen=True)
class _Condition:
    value: Coefficient | float

    def at(self, x: ArrayLike) -> Array:
        """The boundary value g along the boundary: over x in a duct, and over eta at an inlet."""
        if isinstance(self.value, Coefficient):
            (along,) = self.value.variables or ("x",)
            return self.value.finite(least=None, **{along: x})
        return np.full(np.shape(x), self.value)


@dataclass(frozen=True)
class Dirichlet(_Condition):
    """theta = g, which is the limit of a Robin condition as Bi grows."""

    biot = math.inf


@dataclass(frozen=True)
class Robin(_Condition):
    """q = Bi (g - theta), where g is the ambient value behind a resistance 1 / Bi."""

    biot: float


@dataclass(frozen=True)
class Neumann(_Condition):
    """q = g. The flux does not answer to theta, as if Bi were 0."""

    biot = 0.0


BoundaryCondition = Dirichlet | Robin | Neumann

ZERO_FLUX = Neumann(0.0)
"""An axis, a plane of symmetry or an insulated wall."""


class Ends(NamedTuple):
    """The conditions at the two ends of a cross-section."""

    exchange: BoundaryCondition
    """At the wall or free surface whose flux and Nusselt number are reported."""
    other: BoundaryCondition


def condition(
    boundary: Boundary, biot: float | None, value: Coefficient | float
) -> BoundaryCondition:
    """The condition that the keys `boundary`, `biot` and `boundary_value` describe."""
    if boundary == "flux":
        return Neumann(value)
    return Dirichlet(value) if biot is None or biot == math.inf else Robin(value, biot)


def check_biot(boundary: Boundary, biot: float | None, prefix: str, *, real: bool) -> None:
    """Refuse a Biot number without a Robin condition, and the reverse.

    `real` says that `[physical]` has the wall's coefficient, whose key begins with `prefix`.
    """
    if biot == 0:
        raise InputError(
            'biot = 0 exchanges nothing; its limit is the flux wall, boundary = "flux"'
        )
    if boundary == "biot" and biot is None and not real:
        raise InputError(
            f'boundary = "biot" needs a value for biot, or {prefix}heat_transfer_coefficient '
            "under [physical]"
        )
    if boundary != "biot" and biot is not None:
        raise InputError(f'biot needs boundary = "biot", but the boundary is "{boundary}"')


def _read_value(given: Any) -> Coefficient | None:
    return None if given is None else Coefficient.read(OTHER_VALUE, given, ("x",))


class OtherWall(Schema):
    """The other wall of an annulus, plates or a film, with the keys of the exchange boundary."""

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

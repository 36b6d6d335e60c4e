"""The conditions that can hold at an end of a duct's cross-section.

In all three, g(x) is the boundary value and q = f d(theta)/dn is the flux into the fluid.
The normal n points out of the fluid.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..functions.coefficient import Coefficient
from ..notation import Array, Boundary

BIOT_RANGE = (1e-6, math.inf)


@dataclass(frozen=True)
class _Condition:
    value: Coefficient | float

    def at(self, x: ArrayLike) -> Array:
        """The boundary value g(x)."""
        if isinstance(self.value, Coefficient):
            return self.value.finite(x=x)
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

"""The keys of a flow that is still developing: `flow = "developing"` and `prandtl`.

Where a real developing flow leaves the boundary-layer equations.

They drop the diffusion of momentum along the duct and the change of pressure across it. Both are
small only where Re_z = u_mean z / nu is large. The entrance as a whole is a few hundredths of
D_h Re long, so at a low Re no part of it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.apparatus import Scale
from ..dimensional.flow import AGREEMENT
from ..notation import Array

if TYPE_CHECKING:
    from ..problems.duct import DuctProblem

PRANDTL_RANGE = (0.01, 1e4)
DEVELOPING_QUANTITIES = (
    "axial_velocity",
    "friction",
    "friction_apparent",
    "pressure_drop",
    "hydrodynamic_entry_length",
)
_ACCURACY = 1e-7
"""The accuracy of a developing flow whose case names none."""


def check_flow(duct: DuctProblem) -> None:
    """Refuse a developing flow with what it does not support, and `prandtl` without one."""
    case = duct.case
    if not duct.developing:
        if case.prandtl is not None:
            raise InputError('prandtl needs flow = "developing": a developed flow ignores it')
        return
    if not duct.takes("prandtl"):
        raise InputError(
            f'flow = "developing" is not supported for the {duct.name}, '
            "only for the pipe and the channel"
        )
    for key in duct.stated_functions:
        raise InputError(f'{key} is not supported with flow = "developing"')
    if case.marcher == "modal":
        raise InputError('marcher = "modal" is not supported with flow = "developing"')
    if case.prandtl is not None:
        require_within("prandtl", case.prandtl, *PRANDTL_RANGE)
    real = _real_prandtl(duct)
    if case.prandtl is None and real is None:
        raise InputError('flow = "developing" needs prandtl, or a [physical] table that fixes Pr')
    if case.prandtl is None and real is not None:
        require_within("for a developing flow, the Pr of [physical]", real, *PRANDTL_RANGE)
    if case.prandtl and real and abs(case.prandtl / real - 1) > AGREEMENT:
        raise InputError(
            f"prandtl is {case.prandtl:.4g}, but [physical] makes it {real:.4g}; leave prandtl out"
        )


def flow_defaults(duct: DuctProblem) -> dict[str, Any]:
    """A developed flow; or a developing one's accuracy, and the Pr of its real fluid."""
    if not duct.developing:
        return {"flow": "developed"}
    return {"accuracy": _ACCURACY, "prandtl": _real_prandtl(duct)}


def _real_prandtl(duct: DuctProblem) -> float | None:
    apparatus = duct.case.apparatus
    return apparatus.numbers.get("Pr") if apparatus else None


_LEAST_REYNOLDS = 100
"""For Re and for Re_z. The terms that are dropped are of the order of Re_z^(-1/2), a tenth here."""


class _RealCase(Protocol):
    """What is asked here of a `Case`, which this layer may not import."""

    @property
    def flow(self) -> str: ...
    @property
    def real_numbers(self) -> dict[str, float]: ...
    @property
    def scales(self) -> dict[str, Scale]: ...
    @property
    def coordinates(self) -> dict[str, Array]: ...
    @property
    def x_per_x_star(self) -> float | None: ...


def too_near_the_inlet(case: _RealCase) -> list[str]:
    """A caution if Re is low, or if Re_z is at most of the stations of a developing flow."""
    reynolds, peclet = (case.real_numbers.get(name) for name in ("Re", "Pe"))
    if case.flow != "developing" or not (reynolds and peclet and case.x_per_x_star):
        return []
    along = case.scales["x"]
    hydraulic_diameter = along.factor * case.x_per_x_star / peclet
    reach = _LEAST_REYNOLDS * hydraulic_diameter / reynolds
    fail = (
        "the boundary-layer equations of a developing flow fail up to about "
        f"z = {reach:.2g} m, where u_mean z / nu is {_LEAST_REYNOLDS}"
    )
    if reynolds < _LEAST_REYNOLDS:
        return [f"Re = {reynolds:.4g} is below {_LEAST_REYNOLDS}: {fail}"]
    if np.median(along.to_real(case.coordinates["x"])) < reach:
        return [f"at Re = {reynolds:.4g} most stations are too near the inlet: {fail}"]
    return []

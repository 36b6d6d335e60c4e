"""The keys of a flow that is still developing: `flow = "developing"` and `prandtl`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..base.errors import InputError
from ..base.schema import require_within
from ..dimensional.flow_numbers import AGREEMENT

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

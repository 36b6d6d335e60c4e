"""Why a case does not have a quantity, or its real form."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .base.errors import unknown
from .quantities import QUANTITIES, solved_for

if TYPE_CHECKING:
    from .case import Case


def absent(case: Case) -> dict[str, str]:
    """Why a real case has no transfer coefficient or no duty, by the name that it would have."""
    if (apparatus := case.apparatus) is None:
        return {}
    return {
        QUANTITIES[name].real_forms[-1 if apparatus.species else 0].name: why
        for name, why in apparatus.lacking.items()
        if name == "nusselt" or QUANTITIES[name].follows_from
        if solved_for(name) in case.quantities
    }


def why_absent(name: str, case: Case) -> str:
    """The message for a name that is none of the case's quantities."""
    known = case.posed.quantities
    owners = [
        own
        for own, each in QUANTITIES.items()
        if name in (own, *(form.name for form in each.real_forms))
        and (each.if_absent or solved_for(own) in known)
    ]
    if not owners:
        return unknown(f"{case.problem} quantity", name, known)
    own, apparatus = owners[0], case.apparatus
    if own not in known and (why := QUANTITIES[own].if_absent):
        return why
    if apparatus is None:
        return f"{name} is in real units, and the case has no [physical] table"
    if scale := apparatus.scales.get(own):
        return f"{name} is not among this case's real variables, which have {scale.name} for {own}"
    return f"there is no {name}: {apparatus.lacking.get(own, '[physical] does not fix its scale')}"

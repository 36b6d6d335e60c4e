"""Which assumptions of a classical case can be lifted, and the pair of cases that shows each."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ductref.cases import Case, InputError
from ductref.cases.effects.axial_conduction import PECLET_RANGE
from ductref.cases.effects.developing import PRANDTL_RANGE
from ductref.cases.keys import plain
from ductref.cases.problems.duct import DuctProblem

from ..common.wording import conduction_text
from ..studies.assumptions.classical import Numbers

AXIAL, DEVELOPING, WALL, WALL_ALONE = "axial_conduction", "developing_flow", "wall", "wall_alone"
PACKING, RESIDENCE = "packing", "residence_time"
_ANY_NUMBER = 10.0
"""A Pe or a Pr in range. It stands in for a missing one, to learn whether that is all it lacks."""


class Lift(NamedTuple):
    """Two cases that differ by one assumption."""

    name: str
    about: str
    """What is lifted, with its numbers, as a phrase."""
    assumed: Case
    lifted: Case
    keys: dict[str, Any]
    """What a case file adds to the classical case to get the lifted one."""
    against: str = "classical"
    instant_front: bool = False
    """Whether `assumed` is read at eta + xi. A bed with residence time has the solution
    u(xi, C (eta - xi)), so this gives u(xi, C eta), that of a fluid which stores no heat."""


def lifts_of(case: Case, numbers: Numbers) -> tuple[list[Lift], dict[str, str]]:
    """The assumptions that can be lifted, and for each of the others why not."""
    ways: dict[str, Callable[[Case, Numbers], list[Lift]]]
    if isinstance(case.posed, DuctProblem):
        ways = {AXIAL: _axial_conduction, DEVELOPING: _developing_flow, WALL: _wall}
    else:
        ways = {PACKING: _packing, RESIDENCE: _residence_time}
    lifts, not_tried = [], {}
    for name, way in ways.items():
        try:
            lifts += way(case, numbers)
        except InputError as error:
            not_tried[name] = str(error)
    return lifts, not_tried


def asked_for(numbers: Numbers) -> list[str]:
    """The assumptions that have a number, unless it is so large that they hold in its limit."""
    asked = {
        AXIAL: numbers.peclet and numbers.peclet <= PECLET_RANGE[1],
        DEVELOPING: numbers.prandtl and numbers.prandtl <= PRANDTL_RANGE[1],
        WALL: numbers.solid,
        PACKING: numbers.solid,
    }
    return [name for name, given in asked.items() if given]


def _lift(name: str, case: Case, keys: dict[str, Any]) -> Lift:
    """The case beside itself with more keys. `Case` refuses what no solver supports."""
    given = {key: value for key, value in keys.items() if value is not None}
    lifted = case.replace(marcher=None, **given)
    return Lift(name, "", case, lifted, {key: plain(value) for key, value in given.items()})


def _conducting(name: str, case: Case, numbers: Numbers, entry: str, **more: Any) -> Lift:
    peclet = numbers.peclet or case.real_numbers.get("Pe", _ANY_NUMBER)
    keys = {"axial_conduction": True, "peclet": peclet, "entry": entry, "outlet": numbers.outlet}
    # The stations are settled later, once the outlet is known.
    lift = _lift(name, case.replace(x=None), keys | more)
    if numbers.peclet is None:
        raise InputError("it needs Pe: give peclet, --peclet or a [physical] table")
    return lift._replace(about=conduction_text(lift.lifted), assumed=case)


def _axial_conduction(case: Case, numbers: Numbers) -> list[Lift]:
    """The default entry is that of the case with all its keys, so a wall and its fluid add up."""
    entry = numbers.entry or ("danckwerts" if numbers.solid else "fixed")
    return [_conducting(AXIAL, case, numbers, entry)]


def _developing_flow(case: Case, numbers: Numbers) -> list[Lift]:
    lift = _lift(
        DEVELOPING, case, {"flow": "developing", "prandtl": numbers.prandtl or _ANY_NUMBER}
    )
    if numbers.prandtl is None:
        raise InputError("it needs Pr: give prandtl, --prandtl or a [physical] table that fixes it")
    return [lift._replace(about=f"a uniform inlet velocity, at Pr = {numbers.prandtl:.6g}")]


def _wall(case: Case, numbers: Numbers) -> list[Lift]:
    """A wall comes with the fluid's axial conduction, so it is also set against that alone."""
    entry = "insulated" if numbers.entry == "insulated" else "danckwerts"
    if numbers.solid is None:
        _conducting(WALL, case, numbers.replace(peclet=numbers.peclet or _ANY_NUMBER), entry)
        raise InputError(
            f"it needs {'Pe, and ' * (numbers.peclet is None)}a thickness and a conductivity: "
            "give [solid] or --solid"
        )
    whole = _conducting(WALL, case, numbers, entry, solid=numbers.solid)
    if numbers.entry == "fixed":
        whole = whole._replace(about=f'{whole.about}; a wall cannot have entry = "fixed"')
    alone = whole._replace(
        name=WALL_ALONE,
        about=f'the same wall, against axial conduction in the fluid alone with entry = "{entry}"',
        assumed=whole.lifted.replace(solid=None),
        against=AXIAL,
    )
    return [whole, alone]


def _packing(case: Case, numbers: Numbers) -> list[Lift]:
    solid = numbers.solid
    lift = _lift(PACKING, case, {"solid": solid or {"biot": 1.0, "shape": "plate"}})
    if solid is None:
        raise InputError("it needs a biot and a shape: give [solid] or --solid")
    kept = ", with the residence time in both" * (case.capacity_ratio is not None)
    return [lift._replace(about=f"conduction in a {solid.shape} at Bi = {solid.biot:.6g}{kept}")]


def _residence_time(case: Case, numbers: Numbers) -> list[Lift]:
    if (ratio := case.capacity_ratio) is None:
        if case.period is not None:
            raise InputError("the cycle is posed without residence time")
        raise InputError("it needs capacity_ratio, or the fluid_heat_capacity of [physical]")
    if case.transfer and "eta" in case.transfer.variables:
        raise InputError("it is not supported with a transfer that depends on eta")
    about = f"the fluid's heat capacity, {ratio:.6g} of the wall's; eta is that of this case"
    return [Lift(RESIDENCE, about, case, case, {"capacity_ratio": ratio}, instant_front=True)]

"""The cases beside a user's own: with an effect more, an effect less, or other walls.

A `guess_` function asks whether such a case would explain a candidate's error. A `lift_` function
sets it beside a classical case, to measure what an assumption costs. Either may raise `InputError`
if the other case cannot be posed. `search.ALTERNATIVES` lists them.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, Self, get_args

import numpy as np
from pydantic import BeforeValidator, model_validator

from ductref.cases import Case, InputError, loads
from ductref.cases.base.errors import brief
from ductref.cases.base.schema import Schema
from ductref.cases.effects.axial_conduction import PECLET_RANGE, Entry
from ductref.cases.effects.developing import PRANDTL_RANGE
from ductref.cases.effects.solid import Solid
from ductref.cases.keys import plain
from ductref.cases.methods import solvers_for
from ductref.cases.notation import Array
from ductref.cases.problems.regenerator import Regenerator
from ductref.cases.problems.two_walls import TwoWalls
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import Reference, SolverError

from ..common.wording import conduction_text
from ..data.columns.mapping import flag
from ..data.conduction import (
    classical,
    conduction_in,
    could_conduct,
    has_upstream,
    outer_y,
    outlet_of,
)
from ..data.values import OUTSIDE
from .evidence import FEWEST_POINTS, FEWEST_STATIONS, Evidence, Guess

AXIAL, DEVELOPING, WALL, WALL_ALONE = "axial_conduction", "developing_flow", "wall", "wall_alone"
PACKING, RESIDENCE = "packing", "residence_time"
PER_WETTED_AREA = (
    "the case's {} is per wetted area, so multiply one on the wall's outside by {:.6g}"
)
_ANY_NUMBER = 10.0
"""A Pe or a Pr in range. It stands in for a missing one, to learn whether that is all it lacks."""
_ACCURACY, _SEARCH_ACCURACY = 1e-5, 1e-4
"""That of a guess's solution, and that of a search for a number, which takes many."""
_GAIN = 3.0
"""By how much other walls, or conduction along the duct, must cut the mean error."""
_LEAST_ERROR = 1e-6
"""A mean error below this is too near the trial solutions' own to be explained by them."""
_CONSTANT = 1e-3
"""A constant must fit this well. Conduction flattens the entrance, and so suits any constant."""
_CLEARLY = 1.25
"""An entry or an outlet that is less likely must cut the mean error by this much more."""
_HIGH_PECLET, _MOST_EFFECT = 50.0, {"absolute": 3.0, "relative": 30.0}
"""Above that Pe, conduction changes a quantity by at most this times  (1 + x)^2 / (x Pe^1.5).
The bound is empirical, and generous. It only saves time."""
_ENTRIES = {
    "fixed": "the inlet's temperature is fixed on the plane x = 0",
    "danckwerts": "only the feed's heat crosses the plane x = 0",
    "insulated": "the duct goes on upstream behind an insulated wall",
}
_SHIFTS, _NARROWINGS = 21, 4
"""The start of the heating is sought at so many points, which close in tenfold so many times."""
_NEAREST = 1e-3
"""Of the data's length, how near to x = 0 the solution is read. Nearer, it is slow to solve."""
_LEAST_COSINE, _MOST_OF_PLUG = 0.2, 1.5
"""How well the data's error must line up with that of plug flow, and how far it may exceed it."""
_MODERATE_PRANDTL = 1.0


def _read_solid(given: Any) -> Any:
    """A table, or a text such as "biot=0.5,shape=sphere"."""
    if not isinstance(given, str):
        return given
    keys: dict[str, Any] = {}
    for part in given.split(","):
        key, _, value = (word.strip() for word in part.partition("="))
        if not value:
            raise InputError(
                "write it as in thickness=0.2,conductivity=25 or biot=0.5,shape=sphere, "
                f"not {brief(part)}"
            )
        keys[key] = value
        with suppress(ValueError):
            keys[key] = float(value)
    return keys


class Numbers(Schema):
    """The keys that a classical case does without. They are named as in a `Case`."""

    peclet: float | None = None
    prandtl: float | None = None
    entry: Entry | None = None
    outlet: float | None = None
    solid: Annotated[Solid | None, BeforeValidator(_read_solid)] = None

    @model_validator(mode="after")
    def _positive(self) -> Self:
        for key in ("peclet", "prandtl", "outlet"):
            value = getattr(self, key)
            if value is not None and not (value > 0 and (key == "outlet" or value < math.inf)):
                raise InputError(f"{key} must be a positive number, not {value:g}")
        return self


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


def variant(case: Case, **keys: Any) -> Case:
    """The case with other keys, and without the marcher, gates and quantities chosen for it."""
    return case.replace(**{"marcher": None, "gate": None, "quantities": None} | keys)


def solved_roughly(
    case: Case, names: Sequence[str], points: Mapping[str, Array], accuracy: float = _ACCURACY
) -> Reference:
    """Some quantities of a case around these points, by its quickest method."""
    return Reference(variant(case, accuracy=accuracy, quantities=names).quickest(), covering=points)


@lru_cache(maxsize=8)
def _solved(case: str) -> Reference:
    """The solution of a case file's text. The quantities of one file ask for the same few."""
    return Reference(loads(case))


def _solution_at(data: Evidence, case: Case) -> Array:
    """The solution of another case at the data's points, which its stations must span."""
    return _solved(case.quickest().to_toml()).at(data.quantity, *data.points.values()).value


def _remedy(edit: str, case: Case, other: Case) -> str:
    """The edit that turns a case into the other, whose effects its marcher may not implement."""
    return edit if solvers_for(other.posed, case.marcher) else f"{edit}, and remove marcher"


def _lift(name: str, case: Case, keys: dict[str, Any]) -> Lift:
    """The case beside itself with more keys. `Case` refuses what no solver supports."""
    given = {key: value for key, value in keys.items() if value is not None}
    return Lift(name, "", case, variant(case, **given), {k: plain(v) for k, v in given.items()})


# Cases that differ in a key or two, with no number to seek.


def guess_other_keys(data: Evidence) -> Iterator[Guess]:
    """The data as it stands, against each case that it may have been computed for."""
    for says, keys, edit in _changes(data.case) if data.values.size >= FEWEST_POINTS else ():
        with suppress(SolverError, InputError):  # That case may lack the quantity.
            other = variant(data.case, **keys)
            reference = solved_roughly(other, [data.quantity], data.points)
            left = data.misfit(reference.at(data.quantity, *data.points.values()).value)
            yield Guess(says, left, _remedy(edit, data.case, other), _GAIN)


def _dimensionless(case: Case) -> dict[str, Any]:
    """The changes that drop `[physical]`, and keep what it says of the first wall and the inlet."""
    kept = ("radius_ratio", "biot", "inlet", "boundary_value")
    return {"physical": None} | {key: getattr(case, key) for key in kept}


def _changes(case: Case) -> Iterator[tuple[str, dict[str, Any], str]]:
    """What else the data may have been computed for: in words, as changed keys, and the remedy."""
    if case.flow == "developing":
        yield (
            "if the velocity is already developed at the inlet",
            {"flow": None, "prandtl": None} | _dimensionless(case),
            "remove flow and prandtl from the case",
        )
    if case.solid and isinstance(case.posed, Regenerator):
        thin = "if the packing is a thin wall, with no resistance of its own"
        yield thin, {"solid": None}, "remove [solid] from the case"
    if case.biot and (outer := outer_area(case)) > 1:
        remedy = PER_WETTED_AREA.format("biot", outer)
        yield "if Bi is per area of the wall's outside", {"biot": case.biot * outer}, remedy
    if not isinstance(duct := case.posed, TwoWalls):
        return
    # Plates are alike, so there a change of side is that of y, which is another reading.
    if duct.geometry.m or duct.free_surface:
        side = next(side for side in duct.sides if side != case.side)
        yield "if the walls are swapped", {"side": side}, f'set side = "{side}"'
    unreal = _dimensionless(case)
    if "other" in case.general:
        insulated = unreal | {"other": {"boundary": "flux", "boundary_value": 0}}
        yield "if the second wall is insulated", insulated, "remove [other] from the case"
    elif not duct.free_surface and not case.boundary_value:
        alike = unreal | {"other": {"boundary": case.boundary, "biot": case.biot}}
        remedy = "give the second one the same condition, under [other]"
        yield "if both walls exchange alike", alike, remedy


def outer_area(case: Case) -> float:
    """The area of a conducting wall's outside over that of its wetted surface."""
    return outer_y(case) ** case.geometry.m if case.axial_conduction else 1.0


# Axial conduction, and a conducting wall.


def _conducting(name: str, case: Case, numbers: Numbers, entry: str, **more: Any) -> Lift:
    peclet = numbers.peclet or case.real_numbers.get("Pe", _ANY_NUMBER)
    keys = {"axial_conduction": True, "peclet": peclet, "entry": entry, "outlet": numbers.outlet}
    # The stations are settled later, once the outlet is known.
    lift = _lift(name, case.replace(x=None), keys | more)
    if numbers.peclet is None:
        raise InputError("it needs Pe: give peclet, --peclet or a [physical] table")
    return lift._replace(about=conduction_text(lift.lifted), assumed=case)


def lift_axial_conduction(case: Case, numbers: Numbers) -> list[Lift]:
    """Axial conduction, by default with a wall's entry if there is one, so the two add up."""
    entry = numbers.entry or ("danckwerts" if numbers.solid else "fixed")
    return [_conducting(AXIAL, case, numbers, entry)]


def lift_wall(case: Case, numbers: Numbers) -> list[Lift]:
    """A wall comes with the fluid's axial conduction, so it is also set against that alone."""
    entry = "insulated" if numbers.entry == "insulated" else "danckwerts"
    if numbers.solid is None:
        _conducting(WALL, case, numbers.replace(peclet=numbers.peclet or _ANY_NUMBER), entry)
        also = "Pe, and " if numbers.peclet is None else ""
        raise InputError(f"it needs {also}a thickness and a conductivity: give [solid] or --solid")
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


def guess_axial_conduction(data: Evidence) -> Iterator[Guess]:
    """Axial conduction, none, or another entry or outlet. It takes the case's Pe, and fits nothing.

    Each entry is solved roughly, and then the other outlets for the entry that fits best.
    """
    if not (could_conduct(data.case) and _could_be_conduction(data)):
        return
    own, outlet = conduction_in(data.case), _usual_outlet(data.case)
    if data.points["x"].max() > outlet:
        outlet = math.inf
    goes_on_upstream = (data.given.dropped.get(OUTSIDE, np.zeros((0, 1)))[:, 0] < 0).any()
    likeliest = "insulated" if goes_on_upstream else own.entry if own else "fixed"
    entries = (*get_args(Entry), None) if own else get_args(Entry)
    best, best_entry = Guess("", math.inf), None
    for entry in sorted(entries, key=lambda entry: entry != likeliest):
        if (guess := _with_conduction(data, entry, outlet)) and _CLEARLY * guess.left < best.left:
            best, best_entry = guess, entry
    # An outlet acts only near itself, so it cannot mend a solution that is far off.
    for end in _other_outlets(data, outlet) if best_entry and best.left <= data.mean_error else ():
        if (guess := _with_conduction(data, best_entry, end)) and _CLEARLY * guess.left < best.left:
            best = guess
    if np.ptp(data.values) or best.left <= _CONSTANT:
        yield best


def _could_be_conduction(data: Evidence) -> bool:
    """Whether Pe is known, and low enough for conduction to cause an error of this size."""
    peclet = data.case.duct.peclet
    if not (peclet and PECLET_RANGE[0] <= peclet <= PECLET_RANGE[1]):
        return False
    x, kind = np.abs(data.points["x"]), QUANTITIES[data.quantity].error_kind
    most = _MOST_EFFECT[kind] * np.mean((1 + x) ** 2 / x) / peclet**1.5
    if peclet < _HIGH_PECLET or data.case.solid or kind != data.error_kind:
        most = math.inf
    return data.values.size >= FEWEST_POINTS and bool(_LEAST_ERROR < data.mean_error < most)


def _with_conduction(data: Evidence, entry: Entry | None, outlet: float) -> Guess | None:
    """The guess of this entry and outlet, or with no entry that of no conduction along the duct."""
    case, own, x = data.case, conduction_in(data.case), data.points["x"]
    if own and (own.entry, own.outlet) == (entry, outlet):
        return Guess("as the case stands", data.mean_error)
    keys: dict[str, object] = {"accuracy": _ACCURACY}
    keys["x"] = [x.min(), math.copysign(np.abs(x).min(), x.max()), x.max()]
    if entry:
        keys |= {"axial_conduction": True, "peclet": case.duct.peclet}
        keys |= {"entry": entry, "outlet": outlet, "solid": own and own.wall and own.wall._asdict()}
    try:
        true = _solution_at(data, other := classical(case).replace(**keys))
    except (InputError, SolverError):  # A fixed entry is refused with a solid, or points upstream.
        return None
    says, edit = _conduction_in_words(case, entry, outlet)
    return Guess(says, data.misfit(true), _remedy(edit, case, other), _GAIN, solution=true)


def _usual_outlet(case: Case) -> float:
    """The outlet that the case has, or would have with axial conduction."""
    if not conduction_in(case) and case.physical and case.physical.length:
        return case.physical.length / case.scales["x"].factor
    return outlet_of(case)


def _other_outlets(data: Evidence, outlet: float) -> list[float]:
    """None at all; or else one half a cell beyond the last centres, or at the last nodes."""
    if outlet < math.inf:
        return [math.inf]
    x = np.unique(data.given.coordinates["x"])
    x = x[np.r_[np.diff(x) > 1e-5 * abs(x[-1]), True]]
    ends = [1.5 * x[-1] - 0.5 * x[-2], x[-1]] if x.size > 1 and x[-1] > 0 else []
    upwards = Context(prec=6, rounding=ROUND_CEILING)  # Rounding must not cut off the last point.
    return [float(upwards.create_decimal(f"{end:.14g}")) for end in ends]


def _conduction_in_words(case: Case, entry: Entry | None, outlet: float) -> tuple[str, str]:
    """What the guess of this entry and outlet supposes, and the edit that makes it so."""
    if entry is None:
        keys = [key for key in ("entry", "outlet", "solid") if key in case.model_fields_set]
        removal = f", and remove {' and '.join(keys)}" if keys else ""
        return "if no heat is conducted along the duct", f"set axial_conduction = false{removal}"
    own = conduction_in(case)
    lines = [] if entry == (own.entry if own else "fixed") else [f'entry = "{entry}"']
    if outlet != _usual_outlet(case):
        lines.append(f"outlet = {outlet!r}")
    if own:
        ends = "the duct is endless" if outlet == math.inf else "the duct has an outlet"
        says = _ENTRIES[entry] if entry != own.entry else ends
        return f"if {says}", f"set {' and '.join(lines)} in the case"
    edit = "add {} to the case" if case.axial_conduction is None else "set {} in the case"
    edit = edit.format(" and ".join(["axial_conduction = true", *lines]))
    edit += ", above [physical]" if case.physical else ""
    return f"if there is axial conduction, with Pe = {case.duct.peclet:.4g}", edit


def guess_late_start(data: Evidence) -> Iterator[Guess]:
    """The x at which the heating must start, in a duct that goes on upstream, for data to fit."""
    given, x = data.given, data.points["x"]
    if not (has_upstream(data.case) and given.distance):
        return
    if data.stations < FEWEST_STATIONS or x.min() < 0:
        return
    length = max(x.max(), given.dropped[OUTSIDE][:, 0].max(initial=0.0))
    nearest = min(_NEAREST * length, x.max())
    covering = {"x": np.array([-length, nearest, x.max()])}
    reference = solved_roughly(data.case, [data.quantity], covering, _SEARCH_ACCURACY)

    def solution(start: float) -> Array:
        moved = np.copysign(np.maximum(np.abs(x - start), nearest), x - start)
        return reference.at(data.quantity, *{**data.points, "x": moved}.values()).value

    low, high = 0.0, length
    for _ in range(_NARROWINGS):
        starts, step = np.linspace(low, high, _SHIFTS, retstep=True)
        start = min(starts, key=lambda start: data.misfit(solution(start)))
        low, high = max(start - step, 0.0), min(start + step, length)
    if start >= x.min():
        (name, column, per_x), true = given.distance, solution(start)
        says = f"if the heating starts at x = {start:.3g}, after an unheated part"
        remedy = f"subtract its exact length, as in {flag(name, f'{column}-{start * per_x:.3g}')}"
        yield Guess(says, data.misfit(true), remedy, solution=true, fitted=True)


# A developing flow.


def lift_developing_flow(case: Case, numbers: Numbers) -> list[Lift]:
    """A uniform velocity at the inlet."""
    keys = {"flow": "developing", "prandtl": numbers.prandtl or _ANY_NUMBER}
    lift = _lift(DEVELOPING, case, keys)
    if numbers.prandtl is None:
        raise InputError("it needs Pr: give prandtl, --prandtl or a [physical] table that fixes it")
    return [lift._replace(about=f"a uniform inlet velocity, at Pr = {numbers.prandtl:.6g}")]


def guess_developing_flow(data: Evidence) -> Iterator[Guess]:
    """A developing flow, with the case's Pr or else a fitted one.

    Its solution lies between the classical one, at a large Pr, and plug flow, at a small one. Plug
    flow is quick to solve, so it tells first whether the data errs in that direction at all. It
    cannot for a field, whose departure has another shape across the duct at a moderate Pr.
    """
    case, x, known = data.case, data.points["x"], data.case.real_numbers.get("Pr")
    if case.general or not case.posed.takes("prandtl"):
        return
    if not known and data.stations < FEWEST_STATIONS:
        return
    bare = classical(case).replace(accuracy=_SEARCH_ACCURACY, x=[x.min(), x.max()])

    def developing(prandtl: float) -> Array:
        return _solution_at(data, bare.replace(flow="developing", prandtl=prandtl))

    if not (
        _errs_towards(data, _solution_at(data, bare.replace(velocity=case.mean_velocity)))
        or (len(data.points) > 1 and _errs_towards(data, developing(known or _MODERATE_PRANDTL)))
    ):
        return
    prandtl = known or _fitted_prandtl(data, developing)
    edit = f'add flow = "developing" and prandtl = {prandtl:g} to the case'
    if known:
        edit = f'add flow = "developing" to the case, whose [physical] gives prandtl = {known:.4g}'
    remedy = _remedy(edit, case, bare.replace(flow="developing", prandtl=prandtl))
    says = f"if this is a developing flow, from a uniform velocity, with Pr = {prandtl:.4g}"
    true = developing(prandtl)
    yield (whole := Guess(says, data.misfit(true), remedy, solution=true, fitted=not known))
    if known:
        rest = "The rest has another cause; a coarse grid at the inlet could also explain it all"
        yield whole._replace(remedy=f"{remedy}. {rest}", partial=True)


def _errs_towards(data: Evidence, plug: Array) -> bool:
    """Whether the data departs from the classical solution as plug flow does, and no further."""
    own, most = data.departure(data.values), data.departure(plug)
    if own @ most > _MOST_OF_PLUG * (most @ most):
        return False
    x = data.points["x"]
    # At a large Pr only the first stations are like plug flow; after them the local Nu dips.
    return any(
        each @ like > _LEAST_COSINE * np.linalg.norm(each) * np.linalg.norm(like)
        for each in (own, data.without_bias(own))
        for like in (most, most * x.min() / x)
    )


def _fitted_prandtl(data: Evidence, developing: Callable[[float], Array]) -> float:
    """The Pr, in two digits, whose solution is nearest the data.

    From Pr = 1 it goes by decades in the direction in which the misfit falls. It interpolates the
    solutions around the best in log Pr, and then once more with the solution that this finds.
    """
    from scipy.interpolate import BarycentricInterpolator

    own, tried = data.departure(data.values), dict[float, Array]()

    def departure(exponent: float) -> Array:
        if exponent not in tried:
            tried[exponent] = data.departure(developing(float(f"{10.0**exponent:.2g}")))
        return tried[exponent]

    def misfit(departures: Array) -> Array:
        return np.asarray(np.linalg.norm(data.without_bias(own - departures), axis=-1))

    lowest, highest = np.log10(PRANDTL_RANGE).round()
    best, around = math.nan, [0.0]
    while best != (best := min(around, key=lambda exponent: float(misfit(departure(exponent))))):
        middle = min(max(best, lowest + 1), highest - 1)
        around = [middle, middle - 1, middle + 1]
    between = np.linspace(min(around), max(around), 2001)
    for _ in range(2):
        nodes = np.unique([*around, best])
        curves = BarycentricInterpolator(nodes, [departure(node) for node in nodes])(between)
        best = math.log10(float(f"{10 ** between[misfit(curves).argmin()]:.2g}"))
    return float(f"{10**best:.2g}")


# A regenerator.


def lift_packing(case: Case, numbers: Numbers) -> list[Lift]:
    """Conduction within a regenerator's packing."""
    solid = numbers.solid
    lift = _lift(PACKING, case, {"solid": solid or {"biot": 1.0, "shape": "plate"}})
    if solid is None:
        raise InputError("it needs a biot and a shape: give [solid] or --solid")
    kept = ", with the residence time in both" if case.capacity_ratio else ""
    return [lift._replace(about=f"conduction in a {solid.shape} at Bi = {solid.biot:.6g}{kept}")]


def lift_residence_time(case: Case, numbers: Numbers) -> list[Lift]:
    """The heat capacity of a regenerator's fluid."""
    if (ratio := case.capacity_ratio) is None:
        if case.period is not None:
            raise InputError("the cycle is posed without residence time")
        raise InputError("it needs capacity_ratio, or the fluid_heat_capacity of [physical]")
    if case.transfer and "eta" in case.transfer.variables:
        raise InputError("it is not supported with a transfer that depends on eta")
    about = f"the fluid's heat capacity, {ratio:.6g} of the wall's; eta is that of this case"
    return [Lift(RESIDENCE, about, case, case, {"capacity_ratio": ratio}, instant_front=True)]

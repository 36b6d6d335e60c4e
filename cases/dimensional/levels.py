"""The real temperatures or concentrations of a duct:  T or C = zero + span theta.

theta is 0 and 1 at the inlet's value and the first wall's. Where those vary, it is so at the two
that differ most. Under a flux q, span is q L / k, with the q of the largest magnitude.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from ..base.errors import InputError
from ..functions.coefficient import Coefficient
from ..quantities import HEAT_FLUX, TEMPERATURE
from .apparatus import RealDuct, require
from .imposed import Imposed, farthest_apart
from .profile import Profile
from .units import Stated, conversion, converts, to_si

Row = tuple[str, float, float]
"""The units, the factor and the offset that all quantities of one kind share."""
_Span = tuple[float | None, float | None, float | None, float | None]
"""The inlet's temperature, zero, span and k span / L, each where the table fixes it."""
Table = Mapping[str, float | Profile]
Impose = Callable[[str, float | Profile, str], Imposed]
"""From a key, its value and a unit, what that imposes on this duct."""

THERMAL_KEYS = {"value": "wall_temperature", "biot": "ambient_temperature", "flux": "wall_flux"}
"""The key that gives the boundary value of each kind of boundary, in heat transfer."""
_SPECIES_KEYS = {
    "wall_concentration": "value",
    "surface_concentration": "value",
    "ambient_concentration": "biot",
}
"""The kind of boundary whose value each key gives, in mass transfer."""
KINDS = {key: kind for kind, key in THERMAL_KEYS.items()} | _SPECIES_KEYS
OTHER_KINDS = {f"other_{key}": kind for key, kind in KINDS.items()}
"""The same for the second wall, in heat and in mass transfer."""
_SI_CONCENTRATIONS = ("mol/m^3", "kg/m^3")


class Levels(NamedTuple):
    """What the temperatures or concentrations of a table fix."""

    rows: dict[str, Row]
    """The rows of the table of scales for the level and for the flux, where they are fixed."""
    inlet: float | None = None
    other_value: Coefficient | float | None = None
    profiles: tuple[Coefficient | None, Coefficient | None] = (None, None)
    """The dimensionless `inlet` and `boundary_value`, where real profiles give them."""
    doubts: tuple[str, ...] = ()
    wall_flux: float | None = None
    """The flux that sets the scale, with its sign."""


def other_key(given: Collection[str], duct: RealDuct) -> str | None:
    """The key that gives the second wall's value, if there is one. It must suit `[other]`."""
    keys, other = [key for key in OTHER_KINDS if key in given], duct.other
    for key in keys:
        if not duct.takes_other:
            raise InputError(f"{key} does not apply here: the {duct.name} has no second wall")
        if other is None or other.boundary != OTHER_KINDS[key]:
            raise InputError(f'{key} needs an [other] table with boundary = "{OTHER_KINDS[key]}"')
        if other.boundary_value is not None:
            raise InputError(f"{key} and other.boundary_value are one value; give one of them")
    if keys[1:]:
        raise InputError(f"{keys[0]} and {keys[1]} both give the second wall's value; give one")
    return keys[0] if keys else None


def _zero_and_one(duct: RealDuct, inlet: float, outside: float) -> tuple[float, float]:
    """The real values at which theta is 0 and 1."""
    return (inlet, outside) if duct.theta_rises else (outside, inlet)


def _no_span(key: str, duct: RealDuct, done: str) -> InputError:
    """The refusal of a first wall that does not differ from the inlet, and so gives no scale."""
    if duct.other is None:
        return InputError(f"with this {key} nothing is {done}")
    return InputError(
        f"with this {key} the wall passes nothing to the entering fluid; let side and boundary "
        f"describe the wall that differs from the inlet, and give"
        f" this one as [other], with other_{key}"
    )


def of_species(
    given: Table, duct: RealDuct, other: str | None, permeance: float, impose: Impose
) -> Levels:
    """C = zero + span theta, and the flux on D span / L; and the inlet's value in their unit."""
    boundary = duct.boundary
    if boundary == "flux":
        raise InputError('concentrations need boundary = "value" or "biot"')
    imposed = [key for key in _SPECIES_KEYS if key in given]
    for key in (key for key in imposed if _SPECIES_KEYS[key] != boundary):
        raise InputError(f'{key} needs boundary = "{_SPECIES_KEYS[key]}"')
    if imposed[1:]:
        raise InputError(f"{imposed[0]} and {imposed[1]} are two names of one value; give one")
    at_surface = duct.free_surface and not duct.geometry.exchange_at
    usual = "ambient" if boundary == "biot" else "surface" if at_surface else "wall"
    keys = ["inlet_concentration", *(imposed or [f"{usual}_concentration"]), *filter(None, [other])]
    require(given, set(keys))
    unit, values = _in_one_unit(given, keys)
    inlet, wall, *second = (impose(k, value, unit) for k, value in zip(keys, values, strict=True))
    if not all(each.available for each in (inlet, wall)):
        return _without_scales(inlet, wall, *second)
    entering, outside = farthest_apart(inlet.limits(), wall)
    if entering == outside:
        raise _no_span(keys[1], duct, "transferred")
    zero, one = _zero_and_one(duct, entering, outside)
    rows = {TEMPERATURE: (unit, one - zero, zero)}
    for si in _SI_CONCENTRATIONS:
        if permeance and converts(unit, si):
            difference = abs(one - zero) * conversion(unit, si)[0]
            rows[HEAT_FLUX] = (si.replace("m^3", "m^2/s"), permeance * difference, 0.0)
    functions = inlet.profile(zero, one - zero), wall.profile(zero, one - zero)
    other_value = second[0].scaled(zero, one - zero) if second else None
    return Levels(rows, entering, other_value, functions)


def _in_one_unit(given: Table, keys: list[str]) -> tuple[str, list[float | Profile]]:
    """The unit of the results, and these concentrations: the numbers among them in that unit."""
    stated = [value for key in keys if isinstance(value := given[key], Stated | Profile)]
    # The inlet's unit, unless only another holds all the values. A zero is the same in every unit.
    units = [c.unit for c in stated if c.unit] or ["1"]
    holding = (u for u in units if all(not c or converts(c.unit, u) for c in stated if c.unit))
    unit = next(holding, units[0])
    for key, value in zip(keys, stated, strict=True):
        if not value or (converts(value.unit, unit) if value.unit else unit == "1"):
            continue
        if isinstance(value, Stated) or value.unit:
            raise InputError(f"give {key} in {unit} too, or in a unit that converts to it")
        if not any(
            converts(unit, si) and conversion(unit, si)[0] == 1 for si in _SI_CONCENTRATIONS
        ):
            raise InputError(
                f'give {key} in {unit} too: a formula as "(...) {unit}", and a table in its cells'
            )
    return unit, [
        c if isinstance(c, Profile) else to_si(c.written, unit) if c else 0.0 for c in stated
    ]


def of_heat(
    given: Table, duct: RealDuct, other: str | None, conductance: float, impose: Impose
) -> Levels:
    """T = zero + span theta, and the flux on k span / L, as far as the table fixes them."""
    key, by_flux = THERMAL_KEYS[duct.boundary], duct.boundary == "flux"
    inlet, wall, second = (
        impose(k, given[k], "W/m^2" if k.endswith("_flux") else TEMPERATURE) if k in given else None
        for k in ("inlet_temperature", key, other or "")
    )
    stated = [each for each in (inlet, wall, second) if each]
    if not all(each.available for each in (inlet, wall) if each):
        return _without_scales(inlet, wall, second)
    if by_flux:
        entering, zero, span, heat = _under_a_flux(inlet, wall, conductance)
    else:
        entering, zero, span, heat = _between(duct, inlet, wall, conductance)
    if span == 0 or (wall and by_flux and heat == 0 and (other or wall.varies)):
        raise _no_span(key, duct, "heated or cooled")
    rows = dict[str, Row]()
    if zero is not None and span is not None:
        rows[TEMPERATURE] = (TEMPERATURE, span, zero)
    if heat:
        rows[HEAT_FLUX] = (HEAT_FLUX, abs(heat), 0.0)

    def origin_and_unit(imposed: Imposed) -> tuple[float, float]:
        # `heat` has the sign of the span: a flux that raises T lowers a theta that is to fall.
        is_flux = imposed.key.endswith("_flux")
        origin, unit = (0.0, heat) if is_flux else (zero, span)
        if origin is None or not unit:
            needed = [key] if is_flux and by_flux else [key, "inlet_temperature"]
            lacking = [each for each in needed if each not in given]
            if is_flux != by_flux and not conductance:
                lacking.append("conductivity")
            raise InputError(
                f"{imposed.key} needs {' and '.join(lacking)} too, to be made dimensionless"
            )
        return origin, unit

    at_inlet, at_wall = (
        each.profile(*origin_and_unit(each)) if each and each.varies else None
        for each in (inlet, wall)
    )
    if by_flux and span and given[key] == 0:
        at_wall = Coefficient.read(key, 0.0, ())
    return Levels(
        rows,
        inlet=entering,
        other_value=second.scaled(*origin_and_unit(second)) if second else None,
        profiles=(at_inlet, at_wall),
        doubts=tuple(caution for each in stated for caution in each.cautions),
        wall_flux=heat if by_flux else None,
    )


def _between(
    duct: RealDuct, inlet: Imposed | None, wall: Imposed | None, conductance: float
) -> _Span:
    """The scale of a wall that is held at a temperature, or has one behind it."""
    if not (inlet and wall):
        return inlet.limits()[0] if inlet else None, None, None, None
    entering, outside = farthest_apart(inlet.limits(), wall)
    zero, one = _zero_and_one(duct, entering, outside)
    return entering, zero, one - zero, conductance * (one - zero)


def _under_a_flux(inlet: Imposed | None, wall: Imposed | None, conductance: float) -> _Span:
    """theta is 0 where the inlet is coldest, or under cooling hottest.

    If no heat passes the wall, the inlet's own range is the span.
    """
    heat = farthest_apart((0.0, 0.0), wall)[1] if wall else None
    span = heat / conductance if heat is not None and conductance else None
    if inlet is None:
        return None, None, span, heat
    low, high = inlet.limits()
    if heat == 0 and high > low:
        return low, low, high - low, conductance * (high - low)
    zero = high if heat and heat < 0 else low
    return zero, zero, span, heat


def _without_scales(
    inlet: Imposed | None, wall: Imposed | None, second: Imposed | None = None
) -> Levels:
    """A stored result only names a Python function, so its case can be read but not solved."""
    at_inlet, at_wall = (each.profile(0.0, 1.0) if each else None for each in (inlet, wall))
    other_value = second.profile(0.0, 1.0) if second else None
    return Levels({}, other_value=other_value, profiles=(at_inlet, at_wall))

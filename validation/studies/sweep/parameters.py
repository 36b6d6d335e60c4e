"""The keys that can be swept, the values that `over` gives them, and the case for each."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ductref.cases import Case, InputError
from ductref.cases.axes import length_of
from ductref.cases.base.errors import brief, unknown
from ductref.cases.base.schema import Schema
from ductref.cases.boundaries import OtherWall
from ductref.cases.dimensional.physical import Physical
from ductref.cases.dimensional.units import Stated, magnitude, number_and_unit, to_si
from ductref.cases.effects.axial_conduction import Entry
from ductref.cases.effects.cycle import Cold
from ductref.cases.effects.solid import Solid
from ductref.cases.layout import described
from ductref.cases.notation import Array
from ductref.cases.problems import PROBLEMS

Over = str | Sequence[str] | Mapping[str, ArrayLike]
Axes = dict[str, NDArray[Any]]
"""The values of each swept key: numbers, or the words that a key such as `side` takes."""
Setting = Mapping[str, Any]
"""One value of each swept key."""

MOST_CASES = 1_000_000
_FORMS = "write KEY=A,B,... or KEY=START:STOP:POINTS[:log]"
_TABLES: dict[str, type[Schema]] = {
    "cold": Cold,
    "other": OtherWall,
    "physical": Physical,
    "solid": Solid,
}
_WORDS = {
    "side": get_args(get_args(Case.model_fields["side"].annotation)[0]),
    "entry": get_args(Entry),
    "solid.shape": get_args(get_args(Solid.model_fields["shape"].annotation)[0]),
}
"""The keys that are swept over words, with the words that each takes."""
_SYMBOLS = {"Bi": "biot", "Pe": "peclet", "Pr": "prandtl"}
_IMPLIED = {
    "biot": ("boundary", "biot"),
    "other.biot": ("boundary", "biot"),
    "prandtl": ("flow", "developing"),
}
"""What sweeping a key sets beside it, in the same table, unless the case names that itself."""
_OF_CONDUCTION = {"peclet", "entry", "outlet", "solid.thickness", "solid.conductivity"}
"""Sweeping one of these sets `axial_conduction`, unless the case names that itself."""
_MEANINGS = {
    "accuracy": "accuracy asked of the reference",
    "biot": "Biot number, based on L",
    "capacity_ratio": "ratio of the heat capacities",
    "curvature": "curvature of the film's velocity profile",
    "entry": "how the duct begins",
    "length": "reduced length of the bed",
    "other.biot": "Biot number of the second wall, based on L",
    "other.boundary_value": "boundary value of the second wall",
    "outlet": "x of the outlet",
    "peclet": "Peclet number, Re Pr on the hydraulic diameter",
    "period": "reduced period of the hot blow",
    "prandtl": "Prandtl or Schmidt number",
    "radius_ratio": "inner radius over the outer one",
    "side": "the wall that the boundary condition describes",
    "solid.biot": "Biot number of the packing",
    "solid.conductivity": "conductivity of the wall over that of the fluid",
    "solid.shape": "shape of the packing",
    "solid.thickness": "thickness of the wall over L",
}
_PHYSICAL_UNITS = {
    "m": ("diameter", "inner_diameter", "outer_diameter", "gap", "thickness", "length"),
    "s": ("period",),
    "m2": ("area",),
    "m s-1": ("mean_velocity", "mass_transfer_coefficient", "other_mass_transfer_coefficient"),
    "m3 s-1": ("flow_rate",),
    "kg m-1 s-1": ("mass_flow_per_width",),
    "m2 s-1": ("kinematic_viscosity", "diffusivity"),
    "kg m-3": ("density",),
    "kg s-1": ("mass_flow",),
    "Pa s": ("viscosity",),
    "W m-1 K-1": ("conductivity",),
    "W m-2": ("wall_flux", "other_wall_flux"),
    "W m-2 K-1": ("heat_transfer_coefficient", "other_heat_transfer_coefficient"),
    "J kg-1 K-1": ("specific_heat",),
    "J K-1": ("wall_heat_capacity", "fluid_heat_capacity"),
    "mol m-3": tuple(key for key in Physical.model_fields if key.endswith("_concentration")),
    "K": tuple(key for key in Physical.model_fields if key.endswith("_temperature")),
}


def read_over(over: Over, case: Case | None = None) -> Axes:
    """The values of each key, sorted and without duplicates.

    >>> read_over("physical.length=50cm:2m:4")
    {'physical.length': array([0.5, 1. , 1.5, 2. ])}
    >>> read_over(["biot=0.1:10:3:log", "accuracy=1e-4,1e-6"])
    {'biot': array([ 0.1,  1. , 10. ]), 'accuracy': array([1.e-06, 1.e-04])}
    """
    if isinstance(over, Mapping):
        pairs = list(over.items())
    else:
        pairs = [_split(spec) for spec in (over if isinstance(over, list | tuple) else [over])]
    _check_count(math.prod(_announced(given) for _, given in pairs))
    axes: Axes = {}
    for typed, given in pairs:
        key = _key_of(typed, case)
        if key not in _keys():
            raise InputError(unknown("numeric key", key, _keys()))
        if key in axes:
            raise InputError(f"{key} is swept twice")
        try:
            axes[key] = _words(key, given) if key in _WORDS else _numbers(key, given, case)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if not axes:
        raise InputError(f"there is nothing to sweep over; {_FORMS}")
    _check_count(count_cases(axes))
    return axes


def _split(spec: object) -> tuple[str, ArrayLike]:
    if not isinstance(spec, str) or "=" not in spec:
        raise InputError(f"cannot sweep over {brief(spec)}; {_FORMS}")
    key, _, values = spec.partition("=")
    return key.strip(), values


def _key_of(typed: str, case: Case | None) -> str:
    """The key that a formula's name for a number, such as Bi, stands for."""
    if case and case.physical and typed in case.physical.given and typed not in _keys():
        return f"physical.{typed}"
    return _SYMBOLS.get(typed, typed)


def _announced(given: Any) -> int:
    """How many values a range or an array has, before they are made or sorted."""
    if not isinstance(given, str):
        return length_of(given)
    points = "".join(given.split(":")[2:3]).strip()
    return int(points) if re.fullmatch("[0-9]{1,7}", points) and int(points) <= MOST_CASES else 1


def _check_count(count: int) -> None:
    if count > MOST_CASES:
        raise InputError(f"the sweep has {count:,} cases; the limit is {MOST_CASES:,}")


def _words(key: str, given: Any) -> NDArray[np.str_]:
    listed = given.split(",") if isinstance(given, str) else np.ravel(np.array(given, object))
    words = [str(word).strip() for word in listed] or [""]
    for word in words:
        if word not in _WORDS[key]:
            raise InputError(unknown("value", word, _WORDS[key]))
    return np.unique(words)


def _numbers(key: str, given: Any, case: Case | None) -> Array:
    """A key's numbers, from a list or a range. Only the keys of [physical] may have units."""
    unit = about(key, case)["units"] if key.startswith("physical.") else None
    if unit == "m3 s-1":  # Only in this spelling does a flow rate take short names such as gpm.
        unit = "m^3/s"
    if isinstance(given, str):
        return _distinct(_parsed(given, unit))
    if unit and isinstance(given, list | tuple) and any(number_and_unit(v)[1] for v in given):
        return _distinct(_converted(given, unit, given))
    return _distinct(magnitude(given, unit or "1"))


def _parsed(text: str, unit: str | None) -> ArrayLike:
    if ":" not in text:
        return _converted(text.split(","), unit, text)
    try:
        first, last, count, *spacing = (part.strip() for part in text.split(":"))
        points = int(count)
    except ValueError:
        raise InputError(f"cannot read {brief(text)}; {_FORMS}") from None
    start, stop = _converted([first, last], unit, text)
    if spacing not in ([], ["linear"], ["log"]):
        raise InputError(unknown("spacing", ":".join(spacing), ["linear", "log"]))
    return _span(start, stop, points, log=spacing == ["log"])


def _converted(parts: Sequence[Any], unit: str | None, whole: Any) -> list[float]:
    """The parts as numbers in `unit`. Either all of the finite ones have a unit, or none has."""
    read = [_number_and_unit(part) for part in parts]
    stated = next((own for _, own in read if own), "")
    if not all(isinstance(number, float) for number, _ in read):
        raise InputError(f"cannot read {brief(whole)}; {_FORMS}")
    if stated and unit is None:
        raise InputError(
            f"cannot read {brief(whole)}; {_FORMS}, in plain numbers: only the keys of [physical], "
            "such as physical.length, take units"
        )
    numbers = [
        _rounded(to_si(part, unit or "1")) if own else number
        for part, (number, own) in zip(parts, read, strict=True)
    ]
    for number, own in read:
        if stated and not own and math.isfinite(number):
            raise InputError(
                f"{number:g} has no unit beside values that have one; "
                f"give each its own, as in {brief(f'{number:g} {stated}')}"
            )
    return numbers


def _number_and_unit(part: Any) -> tuple[Any, str]:
    number, unit = number_and_unit(part)
    with suppress(TypeError, ValueError, OverflowError):
        return (float(part), "") if isinstance(part, str) else (float(number), unit)
    return number, unit


def _rounded(value: float) -> float:
    """Rounding makes 0.3 the number that a user types to select it."""
    return float(f"{value:.14g}")


def _span(start: float, stop: float, points: int, *, log: bool) -> list[float]:
    if not 2 <= points <= MOST_CASES:
        raise InputError(f"a range has from 2 to {MOST_CASES:,} points, not {brief(points)}")
    if not math.isfinite(stop - start) or start == stop:
        raise InputError("a range needs two different, finite ends; inf can go in a list")
    if log and min(start, stop) <= 0:
        raise InputError("log spacing needs ends above 0")
    inner = (np.geomspace if log else np.linspace)(start, stop, points)[1:-1]
    return [start, *map(_rounded, inner.tolist()), stop]


def _distinct(given: ArrayLike) -> Array:
    try:
        values = np.asarray(given)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "fiu" or values.ndim > 1 or not values.size:
        raise InputError(f"must be a list of numbers, not {brief(given)}")
    if np.isnan(values).any():
        raise InputError("NaN is not a value")
    return np.asarray(np.unique(values.astype(float)) + 0.0)  # The sum turns -0.0 into 0.0.


def count_cases(axes: Axes) -> int:
    """The number of combinations of the keys' values."""
    return math.prod(axis.size for axis in axes.values())


def setting_of(axes: Axes, number: int) -> Setting:
    """The swept values of one case. The cases are numbered with the last key changing fastest."""
    index = np.unravel_index(number, [axis.size for axis in axes.values()])
    return {key: axis[at].item() for (key, axis), at in zip(axes.items(), index, strict=True)}


def varied(case: Case, values: Setting) -> Case:
    """The case with these values and without its gates, to be solved by the quickest marcher."""
    changes: dict[str, Any] = {"gate": None}
    if _OF_CONDUCTION & values.keys() and case.axial_conduction is None:
        changes["axial_conduction"] = True
    for key, value in values.items():
        table, _, inner = key.partition(".")
        if inner:
            held = changes.get(table) or getattr(case, table) or _TABLES[table]()
            unit = _own_unit(key, case)
            if inner.endswith("_temperature") and isinstance(getattr(held, inner), Stated):
                unit = "K"  # The case is a cryogenic one, so low values call for no caution.
            changes[table] = held.replace(
                **{inner: f"{value} {unit}" if unit else value}, **_implied(key, held)
            )
        elif key == "length":
            changes["xi"] = _stretched(case, value)
        else:
            changes |= {key: value, **_implied(key, case)}
    return changed(case, changes).quickest()


def changed(case: Case, changes: Mapping[str, Any]) -> Case:
    """The case with these changes, and without its marcher if that cannot solve the new case."""
    with suppress(InputError):
        return case.replace(**changes)
    return case.replace(**{**changes, "marcher": None})


def _implied(key: str, table: Schema) -> dict[str, str]:
    name, value = _IMPLIED.get(key, ("", ""))
    return {name: value} if name and name not in table.model_fields_set else {}


def _own_unit(key: str, case: Case) -> str:
    """A concentration is swept in the unit of the case's results, and everything else in SI."""
    scale = case.scales.get("theta") if key.endswith("_concentration") else None
    return scale.units if scale and scale.units != "1" else ""


def _stretched(case: Case, length: float) -> Array:
    """The stations along a bed of another length."""
    if "xi" not in case.dims:
        raise InputError("length is a regenerator's last xi; for a duct, sweep physical.length")
    xi = case.coordinates["xi"]
    return np.asarray(length * (xi / xi[-1] if xi[-1] else np.ones(1)))


def dimension(key: str) -> str:
    """A key as a name that CF allows."""
    return key.replace(".", "_")


def as_variables(values: Setting) -> dict[str, float]:
    """The swept numbers as a formula names them. Those of [physical] are its variables already."""
    return {
        dimension(key): value
        for key, value in values.items()
        if not (key.startswith("physical.") or isinstance(value, str))
    }


def about(key: str, case: Case | None = None) -> dict[str, Any]:
    """The CF attributes of a key's coordinate."""
    if key in _WORDS:
        return {"long_name": _MEANINGS[key]}
    attributes = described(_MEANINGS.get(key, key))
    for units, names in _PHYSICAL_UNITS.items():
        if key in (f"physical.{name}" for name in names):
            attributes["units"] = units
            if "K" in units:
                kind = "on_scale" if units == "K" else "difference"
                attributes["units_metadata"] = f"temperature: {kind}"
    if case and key == "physical.mass_flow" and case.posed.cross_section.dimensions == 1:
        attributes["units"] = "kg m-1 s-1"  # A film has no width.
    if case and key.endswith("_concentration"):
        attributes["units"] = _own_unit(key, case) or "1"
    return attributes


def _keys() -> list[str]:
    """The keys of every problem, so that a case can say which problem a misplaced one is for."""

    def numeric(table: type[Schema]) -> list[str]:
        kinds = {key: field.annotation for key, field in table.model_fields.items()}
        return [key for key, kind in kinds.items() if float in (kind, *get_args(kind))]

    inner = [f"{name}.{key}" for name, table in _TABLES.items() for key in numeric(table)]
    declared = [key for own in PROBLEMS.values() for key in (*own.numbers, *own.functions)]
    keys = [*numeric(Case), "length", *declared, *inner, "other.boundary_value", *_WORDS]
    return list(dict.fromkeys(keys))

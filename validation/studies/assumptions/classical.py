"""A case taken apart: its classical form, and the numbers with which assumptions are lifted."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from ductref.cases import Case, InputError, Physical
from ductref.cases.axes import MAX_POINTS, Axis
from ductref.cases.base.schema import Schema
from ductref.cases.dimensional.flow import AGREEMENT
from ductref.cases.effects.axial_conduction import PECLET_RANGE
from ductref.cases.loading import AnyCase, load_keys
from ductref.cases.problems import PROBLEMS, owners
from ductref.cases.problems.duct import DuctProblem

from ...hints.other_cases import Numbers

_REAL_NAMES = {"peclet": "Pe", "prandtl": "Pr"}


class _Lifting(Schema):
    """The keys that say which assumptions a case lifts already, and its stations."""

    axial_conduction: bool | None = None
    flow: Literal["developed", "developing"] = "developed"
    x: Axis | None = None
    y: Axis | None = None


def taken_apart(
    given: AnyCase | Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[Case, Numbers, list[str]]:
    """The classical case, its numbers, and notes on what was set aside.

    A number comes from `overrides`, or else from the case's own key, or else from `[physical]`.
    """
    own = Numbers(**{key: value for key, value in overrides.items() if value is not None})
    if isinstance(given, Case):
        return _split({key: getattr(given, key) for key in given.model_fields_set}, own)
    if isinstance(given, Mapping):
        return _split({str(key): value for key, value in given.items()}, own)
    if not isinstance(given, str | os.PathLike):
        kind = type(given).__name__
        raise InputError(f"expected a Case, its keys, or its name or file, not a {kind}")
    keys = load_keys(given)
    try:
        return _split(keys, own)
    except InputError as error:
        raise InputError(f"{os.fspath(given)}: {error}") from None


def _split(keys: dict[str, Any], own: Numbers) -> tuple[Case, Numbers, list[str]]:
    keys = {k: v for k, v in keys.items() if v is not None and k not in ("gate", "quantities")}
    stated = {key: keys.pop(key) for key in Numbers.model_fields if key in keys}
    numbers = Numbers(**stated | {key: getattr(own, key) for key in own.model_fields_set})
    problem = PROBLEMS.get(str(keys.get("problem")))
    if problem is None or not issubclass(problem, DuctProblem):
        case = Case(**keys)
        for key in sorted(numbers.model_fields_set - {"solid"}):
            only = ", ".join(owners(key))
            raise InputError(f"{key} does not apply to the {case.problem}, only to: {only}")
        if numbers.solid:
            numbers.solid.require(("biot", "shape"), "a packing")
        return case, numbers, []
    if numbers.solid:
        numbers.solid.require(("thickness", "conductivity"), "a duct's wall")
    lifting = _Lifting(**{key: keys.pop(key) for key in _Lifting.model_fields if key in keys})
    shared, notes = _shared_stations(lifting)
    case = _classical_duct(keys | shared, numbers, problem.takes("peclet"))
    return case, _with_real(numbers, case), notes


def _shared_stations(given: _Lifting) -> tuple[dict[str, Any], list[str]]:
    """The stations that were given, less those upstream or in a wall, and a note on those."""
    shared, notes = dict[str, Any](), []
    for name, axis, where in (("x", given.x, "at x <= 0"), ("y", given.y, "in the wall")):
        if axis is None:
            continue
        if len(axis) > MAX_POINTS:  # The case refuses it.
            shared[name] = axis
            continue
        at = DuctProblem.axes[name].stations(axis)
        kept = at[~(at <= 0)] if name == "x" else at[~(at > 1)]
        if not kept.size:
            raise InputError(f"every {name} lies {where}, where a classical case has no solution")
        shared[name] = axis if kept.size == at.size else kept
        if kept.size < at.size:
            notes.append(f"The stations {where} are left out: the classical case has none there.")
    return shared, notes


def _classical_duct(keys: dict[str, Any], numbers: Numbers, takes_peclet: bool) -> Case:
    """The duct without its numbers, unless `[physical]` needs one of them to fix its scales."""
    try:
        return Case(**keys)
    except InputError as error:
        if "physical" not in keys or not (numbers.prandtl or numbers.peclet):
            raise
        refusal = error
    table = keys["physical"]
    if numbers.prandtl and isinstance(table, Mapping | Physical):
        stated = dict(table) if isinstance(table, Mapping) else table.given
        with suppress(InputError):
            return Case(**keys | {"physical": {"Pr": numbers.prandtl} | stated})
    if numbers.peclet and takes_peclet and PECLET_RANGE[0] <= numbers.peclet <= PECLET_RANGE[1]:
        return Case(**keys, axial_conduction=False, peclet=numbers.peclet)
    raise refusal


def _with_real(numbers: Numbers, case: Case) -> Numbers:
    """The numbers with those of `[physical]`, which they may not contradict."""
    for key, name in _REAL_NAMES.items():
        stated, real = getattr(numbers, key), case.real_numbers.get(name)
        if stated and real and abs(stated / real - 1) > AGREEMENT:
            raise InputError(
                f"{key} is {stated:.4g}, but [physical] makes it {real:.4g}; leave {key} out"
            )
        if real and not stated:
            numbers = numbers.replace(**{key: float(f"{real:.14g}")})
    return numbers

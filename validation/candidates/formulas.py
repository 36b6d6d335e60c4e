"""A user's formula, or a Python callable, as a candidate."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief
from ductref.cases.dimensional.transfer_scales import PROPERTIES
from ductref.cases.dimensional.units import magnitude
from ductref.cases.functions.formula import Formula, split_definition
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from ..data.columns.names import Meaning, readings, transfer_readings
from .candidate import Function, with_balance


def variables(case: Case, points: Mapping[str, Array]) -> dict[str, Any]:
    """Everything that a formula may name at these points."""
    known: dict[str, Any] = dict(points)
    if "x" in points and (ratio := case.x_per_x_star):
        known |= {"x_star": points["x"] / ratio, "Gz": ratio / points["x"]}
        known["graetz"] = known["Gz"]
    known |= {s.name: s.to_real(points[n]) for n, s in case.scales.items() if n in points}
    return known | case.real_numbers | case.posed.parameters


def _suspicions(case: Case, named: Mapping[str, Collection[str]]) -> dict[str, str]:
    """For each quantity whose formula names the duct's length and no place along the duct."""
    says = (
        "the formula names length, so it gives the outlet's value at every station; "
        "write z for length, the distance from the inlet"
    )
    return {
        quantity: says
        for quantity, names in named.items()
        if "x" in case.scales
        and QUANTITIES[quantity].dims
        and "length" in names
        and not {"x", "x_star", "Gz", "graetz", "z"} & set(names)
    }


def _names(case: Case, quantity: str | None = None) -> list[str]:
    """The names that a formula for this quantity may use; by default, for the case's field."""
    dims = QUANTITIES[quantity].dims if quantity else case.dims
    return list(variables(case, dict.fromkeys(dims, np.ones(()))))


def _advice(used: Collection[str], case: Case, quantity: str | None) -> str:
    """In brackets, what a familiar name among those `used` would need to be known; or nothing."""
    known = _names(case, quantity if quantity in (*case.posed.quantities, *case.derived) else None)
    table = "a case with a [physical] table" + " that fixes it" * (case.physical is not None)
    developing = 'flow = "developing"'
    says = {name: f"{name} needs {table}" for name in ("Re", "Pr", "Pe", *PROPERTIES)}
    if case.physical is None:
        says["z"] = f"z needs {table}"
    if case.posed.takes("prandtl"):
        says["Pr"] += f", or {developing} with prandtl"
        says["prandtl"] = f"prandtl needs {developing}"
    if "radius_ratio" in known:
        says["r"] = "r is the real radius; the ratio of the radii is radius_ratio"
    return next((f" ({says[name]})" for name in used if name in says and name not in known), "")


def from_formulas(
    texts: Sequence[str],
    case: Case,
    quantity: str | None = None,
    numbers: Mapping[str, float] | None = None,
) -> Function:
    """Formulas `QUANTITY = EXPR`. One that is only EXPR gives `quantity`.

    They may name the `numbers` too, where the case has no variable of the same name.
    """
    return with_numbers(texts, case, quantity, numbers or {})(numbers or {})


def with_numbers(
    texts: Sequence[str], case: Case, quantity: str | None, names: Collection[str]
) -> Callable[[Mapping[str, Any]], Function]:
    """The same formulas, as a function of the values of the numbers with these `names`."""
    parsed: dict[str, tuple[Meaning, Formula]] = {}
    for text in texts:
        name, start = split_definition(text)
        try:
            if not (name := name or quantity):
                raise InputError("say what it gives, as in 'nusselt = 3.66'")
            meaning = _meaning(name, case)
            if (name := meaning.fixes) in parsed:
                raise InputError(f"{name} is given twice")
            parsed[name] = meaning, Formula.parse(text, [*_names(case, name), *names], start)
        except InputError as error:
            advice = _advice(re.findall(r"\w+", text[start:]), case, name)
            raise InputError(f"formula: {error}{advice}") from None

    def values(numbers: Mapping[str, Any], name: str, points: Mapping[str, Array]) -> Array:
        meaning, formula = parsed[name]
        return meaning.to_notation(formula({**numbers, **variables(case, points)}), case)

    label = "; ".join(" ".join(text.split()) for text in texts)
    slips = _suspicions(case, {name: formula.variables for name, (_, formula) in parsed.items()})
    named = frozenset(name for _, formula in parsed.values() for name in formula.variables)

    def function(numbers: Mapping[str, Any]) -> Function:
        def rewritten(edit: Callable[[str], str]) -> Function:
            return from_formulas([*map(edit, texts)], case, quantity, numbers)

        own = Function(label, tuple(parsed), partial(values, numbers), suspicions=slips)
        return with_balance(replace(own, named=named, rewritten=rewritten), case)

    return function


def _meaning(name: str, case: Case) -> Meaning:
    """What a formula gives: a quantity, under any name that a column may have, or its SI value."""
    found = [m for m in readings(name, "", case)[0] if m.fixes in case.posed.quantities]
    if not (found := found or transfer_readings(name, "", case)[0]):
        own = case.quantity_named(name)
        found = transfer_readings(case.scales[own].name, "", case)[0]
    found[0].to_notation(np.zeros(()), case)  # This refuses a scale that the case lacks.
    return found[0]


def from_callable(function: Callable[..., Any], case: Case, quantity: str | None) -> Function:
    """A function whose parameters are named as a formula's variables are.

    It returns `quantity`, or a dict by quantity. Parameters of other names take the coordinates.
    """
    label = str(getattr(function, "__name__", type(function).__name__))
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        parameters = []

    def called(points: Mapping[str, Array]) -> Any:
        points = dict(zip(points, np.broadcast_arrays(*points.values()), strict=True))
        known = variables(case, {dim: points.get(dim, np.zeros(())) for dim in case.dims})
        named = {p.name: known[p.name] for p in parameters if p.name in known}
        needed = [
            p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
        ]
        if strangers := [p.name for p in needed if p.name not in known]:
            raise InputError(
                f"{label} takes {brief(strangers[0])}; name its parameters from: {', '.join(known)}"
                + _advice(strangers, case, quantity)
            )
        if not named:
            return function(*points.values())
        leading = [named.pop(p.name) for p in needed if p.kind is p.POSITIONAL_ONLY]
        try:
            return function(*leading, **named)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError) or leading:
                raise
            return _point_by_point(function, named)

    forms: dict[str, str] = {}  # The name under which it returns each quantity.

    def values(name: str, points: Mapping[str, Array]) -> Any:
        found = returned(name, points)
        if forms[name] == name and name not in case.derived:
            return found
        meaning = _meaning(forms[name], case)
        real = np.ma.asarray(magnitude(found, meaning.si))
        return meaning.to_notation(real, case) if real.dtype.kind in "fiu" else real

    def returned(name: str, points: Mapping[str, Array]) -> Any:
        found = called(points)
        if isinstance(found, Mapping):
            if forms[name] not in found:
                raise InputError(f"{label} returned {brief(list(found))}, and no {forms[name]}")
            return found[forms[name]]
        absent = set(_names(case)) - set(_names(case, name))
        for dim in (p.name for p in parameters if p.default is p.empty and p.name in absent):
            advice = _advice([dim], case, name)
            raise InputError(f"{label} takes {dim}, which {name} does not depend on{advice}")
        return found

    taken = frozenset(p.name for p in parameters)
    slips = _suspicions(case, dict.fromkeys(case.posed.quantities, taken))
    if quantity is not None:
        forms[case.quantity_named(quantity)] = quantity
        return Function(label, tuple(forms), values, suspicions=slips, named=taken)
    with np.errstate(all="ignore"):
        trial = called({name: axis[-1:] for name, axis in case.coordinates.items()})
    named = trial if isinstance(trial, Mapping) else [label]
    real = {own: scale.name for own, scale in case.scales.items() if own in QUANTITIES}
    for names in ({name: name for name in case.posed.quantities}, real):
        forms |= {} if forms else {own: name for own, name in names.items() if name in named}
    if not forms:
        usual = (
            "nusselt_mean" if "nusselt_mean" in case.posed.quantities else case.posed.quantities[-1]
        )
        raise InputError(f"say which quantity {label} gives: quantity={usual!r}")
    return with_balance(Function(label, tuple(forms), values, suspicions=slips, named=taken), case)


def _point_by_point(function: Callable[..., Any], named: Mapping[str, Any]) -> Any:
    """For a function written with `math` or `if`, which cannot take arrays."""
    return np.vectorize(function, otypes=[float])(**named)

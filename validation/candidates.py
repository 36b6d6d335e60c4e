"""What is scored, as one kind of thing: a `Function` that can be asked at any point, or `Data`.

A model, a formula and a Python callable each become a `Function`. Files and arrays become `Data`
in `validation.data`, whose readers are loaded only when they are needed.
"""

import inspect
import math
import os
import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.analytic import Model
from ductref.analytic.catalogue import find
from ductref.analytic.evaluation import given_for, values_at
from ductref.cases import Case, Gate, InputError
from ductref.cases.base.errors import brief
from ductref.cases.dimensional.scales import PROPERTIES
from ductref.cases.dimensional.units import magnitude
from ductref.cases.functions.formula import Formula, split_definition
from ductref.cases.notation import Array
from ductref.cases.quantities import solved_for
from ductref.cases.reading import Reading

from .data.columns.names import Meaning, readings, transfer_readings
from .data.conduction import classical, conduction_in
from .data.values import Data

_MOST_POINTS_REMEMBERED, _MOST_CALLS_REMEMBERED = 20_000, 16
"""The search for one valid region takes fewer calls than this. A model then holds a few MB."""
_MODEL = re.compile(r"\s*[A-Za-z][\w-]*\s*(:.*)?", re.S)
"""A model's name with any options, as in "NAME:key=value"."""


@dataclass(frozen=True)
class Function:
    """A model, a formula or a callable."""

    label: str
    quantities: tuple[str, ...]
    values: Callable[[str, Mapping[str, Array]], ArrayLike]
    """From a quantity's name and its coordinates, by name, to its values."""
    model: Model | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    implied: tuple[str, ...] = ()
    """Quantities that follow from its own, and are scored only on request."""
    suspicions: Mapping[str, str] = field(default_factory=dict)
    """By quantity, a slip in how it is written, to be named if its error is large."""
    named: frozenset[str] = frozenset()
    """The variables that a user's formula or callable names."""
    rewritten: "Callable[[Callable[[str], str]], Function] | None" = None
    """From an edit of a formula's text to the formula that results."""
    dims_of: Callable[[str], tuple[str, ...]] = field(kw_only=True)
    """From a quantity to its coordinates in the case."""

    def at(self, quantity: str, *coordinates: Array) -> Array:
        """One quantity at points that broadcast."""
        points = dict(zip(self.dims_of(quantity), coordinates, strict=True))
        with np.errstate(all="ignore"):
            given: Any = np.ma.asarray(magnitude(self.values(quantity, points), "1"))
        if given.dtype.kind not in "fiubO":
            raise InputError(f"{self.label} gave {given.dtype.name} values, not real numbers")
        found = given.astype(float).filled(np.nan)
        shape = np.broadcast_shapes(*(axis.shape for axis in coordinates))
        try:
            return np.broadcast_to(found, shape)
        except ValueError:
            raise InputError(f"{self.label} gave the shape {found.shape}, not {shape}") from None


Candidate = Function | Data


class _ModelCache:
    """A model's latest values. It gives all its quantities at once, and each is scored in turn."""

    def __init__(self, all_values: Callable[[Mapping[str, Array]], Mapping[str, Array]]) -> None:
        self._all_values = all_values
        self._known: dict[Hashable, Mapping[str, Array]] = {}

    def __call__(self, quantity: str, points: Mapping[str, Array]) -> Array:
        if np.broadcast(*points.values()).size > _MOST_POINTS_REMEMBERED:
            return self._all_values(points)[quantity]
        key = tuple((dim, at.shape, at.tobytes()) for dim, at in points.items())
        values = self._known.pop(key, None) or self._all_values(points)
        self._known[key] = values
        if len(self._known) > _MOST_CALLS_REMEMBERED:
            del self._known[next(iter(self._known))]
        return values[quantity]


def from_model(spec: str, case: Case, quantity: str | None = None) -> Function:
    """The model `NAME[:key=value,...]` on this case, in a variant that leads to `quantity`."""
    if quantity is not None:
        quantity = given_for(spec, case, quantity)
    declared, options = find(spec, case, quantity)
    # A model knows nothing of axial conduction, so its own energy balance is the classical one.
    assumed = classical(case) if conduction_in(case) else case
    if quantity and quantity not in declared.quantities and quantity in _balances(assumed):
        declared, options = find(spec, case, _balances(assumed)[quantity][0])
    values = _ModelCache(partial(values_at, declared, options, case))
    notes, label = declared.caveats(case), spec.strip()
    own = Function(
        label, declared.quantities, values, declared, options, notes, dims_of=case.dims_of
    )
    return _with_balances(own, assumed)


def heat_capacity_flow(case: Case) -> float | None:
    """W in the energy balance  W d(bulk)/dx = flux, or None if heat has another way in or out."""
    if not (case.has_asymptotic_nusselt or case.general == ("flow",)):
        return None
    return case.mean_velocity * case.geometry.section


def _balances(case: Case) -> dict[str, tuple[str, Callable[..., Array]]]:
    """For each quantity that follows from another: that one, and the function of it and of x."""
    if (flow := heat_capacity_flow(case)) is None:
        return {}
    duct, base = case.duct, case.geometry.nusselt_base

    def bulk(nusselt_mean: Array, x: Array) -> Array:
        left = np.exp(-nusselt_mean * x / (base * flow))
        return 1 - left if duct.theta_rises else left

    found: dict[str, tuple[str, Callable[..., Array]]] = {}
    if case.boundary == "flux":
        found["boundary"] = "nusselt", lambda nusselt, x: x / flow + base / nusselt
    elif case.biot in (None, math.inf):
        found["bulk"] = "nusselt_mean", bulk
    if case.prandtl and case.x_per_x_star:
        per_x = 2 * case.prandtl / case.x_per_x_star  # The drop is 2 f Re z / (D_h Re).
        found["pressure_drop"] = "friction_apparent", lambda friction, x: per_x * x * friction
    return found


def _with_balances(given: Function, case: Case) -> Function:
    """The same candidate, which can also be asked for what the balances make of its values.

    At a fixed value the mean Nu gives `bulk`. Under a flux the local Nu gives `boundary`. The
    apparent friction gives `pressure_drop`, and the bulk gives the duty.
    """
    rules = {q: rule for q, rule in _balances(case).items() if rule[0] in given.quantities}
    for name in case.derived if case.posed.duty_origin is not None else ():
        if solved_for(name) in (*given.quantities, *rules):
            rules[name] = solved_for(name), lambda values, *_: case.posed.duty_from(values)
    implied = tuple(name for name in rules if name not in given.quantities)

    def values(name: str, points: Mapping[str, Array]) -> ArrayLike:
        if name not in implied:
            return given.values(name, points)
        needed, balance = rules[name]
        return balance(whole.at(needed, *points.values()), *points.values())

    whole = replace(given, values=values, implied=implied) if implied else given
    return whole


def variables(case: Case, points: Mapping[str, Array]) -> dict[str, Any]:
    """Everything that a formula may name at these points."""
    known: dict[str, Any] = dict(points)
    if "x" in points and (ratio := case.x_per_x_star):
        known |= {"x_star": points["x"] / ratio, "Gz": ratio / points["x"]}
        known["graetz"] = known["Gz"]
    known |= {s.name: s.to_real(points[n]) for n, s in case.scales.items() if n in points}
    return known | case.real_numbers | case.posed.parameters


def _suspicions(case: Case, named: Mapping[str, Collection[str]]) -> dict[str, str]:
    """A warning for each quantity whose formula names the duct's length, and no place along it."""
    says = (
        "the formula names length, so it gives the outlet's value at every station; "
        "write z for length, the distance from the inlet"
    )
    return {
        quantity: says
        for quantity, names in named.items()
        if "x" in case.scales
        and case.dims_of(quantity)
        and "length" in names
        and not {"x", "x_star", "Gz", "graetz", "z"} & set(names)
    }


def _names(case: Case, quantity: str | None = None) -> list[str]:
    """The names that a formula for this quantity may use; by default, for the case's field."""
    dims = case.dims_of(quantity) if quantity else case.dims
    return list(variables(case, dict.fromkeys(dims, np.ones(()))))


def _advice(used: Collection[str], case: Case, quantity: str | None) -> str:
    """In brackets, what a familiar name among those `used` would need to be known; or nothing."""
    known = _names(case, quantity if quantity in (*case.posed.quantities, *case.derived) else None)
    table = f"a case with a [physical] table{' that fixes it' if case.physical else ''}"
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
    """Formulas that are parsed once, as a function of the numbers with these `names`."""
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

        own = Function(label, tuple(parsed), partial(values, numbers), dims_of=case.dims_of)
        own = replace(own, suspicions=slips, named=named, rewritten=rewritten)
        return _with_balances(own, case)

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

    needed = [p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]

    def called(points: Mapping[str, Array]) -> Any:
        points = dict(zip(points, np.broadcast_arrays(*points.values()), strict=True))
        known = variables(case, {dim: points.get(dim, np.zeros(())) for dim in case.dims})
        named = {p.name: known[p.name] for p in parameters if p.name in known}
        if unknown := [p.name for p in needed if p.name not in known]:
            raise InputError(
                f"{label} takes {brief(unknown[0])}; name its parameters from: {', '.join(known)}"
                + _advice(unknown, case, quantity)
            )
        if not named:
            return function(*points.values())
        leading = [named.pop(p.name) for p in needed if p.kind is p.POSITIONAL_ONLY]
        try:
            return function(*leading, **named)
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError) or leading:
                raise
            # A function that is written with `math` or `if` cannot take arrays.
            return np.vectorize(function, otypes=[float])(**named)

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
    own = Function(label, (), values, suspicions=slips, named=taken, dims_of=case.dims_of)
    if quantity is not None:
        forms[case.quantity_named(quantity)] = quantity
        return replace(own, quantities=tuple(forms))
    with np.errstate(all="ignore"):
        trial = called({name: axis[-1:] for name, axis in case.coordinates.items()})
    gives, quantities = trial if isinstance(trial, Mapping) else [label], case.posed.quantities
    real = {q: s.name for q, s in case.scales.items() if q not in case.dims and s.name in gives}
    forms |= {name: name for name in quantities if name in gives} or real
    if not forms:
        usual = "nusselt_mean" if "nusselt_mean" in quantities else quantities[-1]
        raise InputError(f"say which quantity {label} gives: quantity={usual!r}")
    return _with_balances(replace(own, quantities=tuple(forms)), case)


def of_gate(gate: Gate, case: Case) -> Candidate:
    """The candidate that a gate names."""
    if gate.data is not None:
        from .data.loading import load_data

        return load_data(gate.data, case, gate.quantity, gate)
    if gate.formula is not None:
        return from_formulas([gate.formula], case, gate.quantity)
    return from_model(gate.model or "", case, gate.quantity)


def of_object(given: Any, case: Case, quantity: str | None, reading: Reading) -> Candidate:
    """The candidate for a model's name, a formula, a callable, a file or labelled arrays."""
    from .data.loading import load_data

    if isinstance(given, str) and not _names_a_file(given):
        if _MODEL.fullmatch(given):
            return from_model(given, case, quantity)
        return from_formulas([given], case, quantity)
    if callable(given) and not isinstance(given, Mapping):
        return from_callable(given, case, quantity)
    return load_data(given, case, quantity, reading)


def _names_a_file(text: str) -> bool:
    """Whether a text has a file's suffix, or is the path of a file that has none."""
    suffixed = "=" not in text and re.fullmatch(r"\.[A-Za-z]+\d?", Path(text).suffix)
    return bool(suffixed or (not _MODEL.fullmatch(text) and os.path.isfile(text)))  # noqa: PTH113

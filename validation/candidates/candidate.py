"""What is scored: something that can be asked at any point, or values at points of its own."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.analytic import Model
from ductref.analytic.catalogue import find
from ductref.analytic.evaluation import given_for, values_at
from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import magnitude
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES, solved_for

from ..data.conduction import classical, conduction_in
from ..data.values import Values

_MOST_POINTS_REMEMBERED, _MOST_CALLS_REMEMBERED = 20_000, 16
"""The search for one valid region takes fewer calls than this. A model then holds a few MB."""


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

    def at(self, quantity: str, *coordinates: Array) -> Array:
        """One quantity at points that broadcast."""
        points = dict(zip(QUANTITIES[quantity].dims, coordinates, strict=True))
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


@dataclass(frozen=True)
class Data:
    """A solver's output or a dataset."""

    label: str
    fields: Mapping[str, Values]
    notes: tuple[str, ...] = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities that it holds."""
        return tuple(self.fields)


Candidate = Function | Data


class _Remembered:
    """A model gives all its quantities at once, and each is then scored at the same points."""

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
    function = Function(
        spec.strip(),
        declared.quantities,
        _Remembered(partial(values_at, declared, options, case)),
        declared,
        options,
        declared.caveats(case),
    )
    return with_balance(function, assumed)


def heat_capacity_flow(case: Case) -> float | None:
    """W in the energy balance  W d(bulk)/dx = flux, or None if heat has another way in or out."""
    if not (case.has_asymptotic_nusselt or case.general == ("flow",)):
        return None
    return case.mean_velocity * case.geometry.section


def _balances(case: Case) -> dict[str, tuple[str, Callable[[Array, Array], Array]]]:
    """For each quantity that follows from another: that one, and the function of x and of it."""
    if (flow := heat_capacity_flow(case)) is None:
        return {}
    duct, base = duct_of(case), case.geometry.nusselt_base

    def bulk(x: Array, nusselt_mean: Array) -> Array:
        left = np.exp(-nusselt_mean * x / (base * flow))
        return 1 - left if duct.theta_rises else left

    found: dict[str, tuple[str, Callable[[Array, Array], Array]]] = {}
    if case.boundary == "flux":
        found["boundary"] = "nusselt", lambda x, nusselt: x / flow + base / nusselt
    elif case.biot in (None, math.inf):
        found["bulk"] = "nusselt_mean", bulk
    if case.prandtl and case.x_per_x_star:
        per_x = 2 * case.prandtl / case.x_per_x_star  # The drop is 2 f Re z / (D_h Re).
        found["pressure_drop"] = "friction_apparent", lambda x, friction: per_x * x * friction
    return found


def with_balance(given: Function, case: Case) -> Function:
    """The same candidate, which can also be asked for what the balances make of its values.

    At a fixed value the mean Nu gives `bulk`. Under a flux the local Nu gives `boundary`. The
    apparent friction gives `pressure_drop`, and the bulk gives the duty.
    """
    return _with_duty(_with_balances(given, case), case)


def _with_duty(given: Function, case: Case) -> Function:
    gives = (*given.quantities, *given.implied)
    duties = tuple(name for name in case.derived if solved_for(name) in gives and name not in gives)
    if case.posed.duty_origin is None or not duties:
        return given

    def values(name: str, points: Mapping[str, Array]) -> ArrayLike:
        if name not in duties:
            return given.values(name, points)
        return case.posed.duty_from(given.at(solved_for(name), *points.values()))

    return replace(given, values=values, implied=given.implied + duties)


def _with_balances(given: Function, case: Case) -> Function:
    implied = {
        name: (needed, balance)
        for name, (needed, balance) in _balances(case).items()
        if needed in given.quantities and name not in given.quantities
    }

    def values(name: str, points: Mapping[str, Array]) -> ArrayLike:
        if name not in implied:
            return given.values(name, points)
        needed, balance = implied[name]
        return balance(points["x"], given.at(needed, points["x"]))

    return replace(given, values=values, implied=tuple(implied)) if implied else given

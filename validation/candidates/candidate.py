"""What is scored: something that can be asked at any point, or values at points of its own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.analytic import Model
from ductref.analytic.catalogue import find
from ductref.analytic.evaluation import values_at
from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES
from ductref.cases.real.units import magnitude

from .values import Values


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


def from_model(spec: str, case: Case) -> Function:
    """The model `NAME[:key=value,...]`, with this case's parameters."""
    declared, options = find(spec, case)
    ignored = " and ".join(declared.ignores(case))
    note = f"This case breaks the assumptions of {declared.name}, which ignores its {ignored}."
    function = Function(
        spec.strip(),
        declared.quantities,
        lambda quantity, points: values_at(declared, options, case, points)[quantity],
        declared,
        options,
        (note,) if ignored else (),
    )
    return with_balance(function, case)


def with_balance(given: Function, case: Case) -> Function:
    """The same candidate, which can also be asked for the temperature that its Nu implies.

    At a fixed value the mean Nu gives `bulk`. Under a flux the local Nu gives `boundary`.
    """
    if not case.develops or case.biot not in (None, math.inf):
        return given
    needed, implied = (
        ("nusselt", "boundary") if case.boundary == "flux" else ("nusselt_mean", "bulk")
    )
    if needed not in given.quantities or implied in given.quantities:
        return given
    base, flow = case.geometry.nusselt_base, case.mean_velocity / (case.geometry.m + 1)

    def values(name: str, points: Mapping[str, Array]) -> ArrayLike:
        if name != implied:
            return given.values(name, points)
        x, nusselt = points["x"], given.at(needed, points["x"])
        if implied == "boundary":
            return x / flow + base / nusselt
        left = np.exp(-nusselt * x / (base * flow))
        return 1 - left if duct_of(case).theta_rises else left

    return replace(given, values=values, implied=(implied,))

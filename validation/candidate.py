"""What is scored: something that can be asked at any point, or values at points of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.analytic import Model
from ductref.analytic.catalogue import find
from ductref.analytic.evaluation import values_at
from ductref.cases import Case, InputError
from ductref.cases.notation import QUANTITIES, Array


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

    def at(self, quantity: str, *coordinates: Array) -> Array:
        """One quantity at points that broadcast."""
        points = dict(zip(QUANTITIES[quantity].dims, coordinates, strict=True))
        with np.errstate(all="ignore"):
            found = np.asarray(self.values(quantity, points), dtype=float)
        shape = np.broadcast_shapes(*(axis.shape for axis in coordinates))
        try:
            return np.broadcast_to(found, shape)
        except ValueError:
            raise InputError(f"{self.label} gave the shape {found.shape}, not {shape}") from None


@dataclass(frozen=True)
class Values:
    """One quantity at fixed points: a grid, or a list of scattered points."""

    dims: tuple[str, ...]
    coordinates: Mapping[str, Array]
    """Of the quantity, in order. They broadcast against `values`."""
    values: Array
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many points were dropped before scoring, by reason."""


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
    return Function(
        spec.strip(),
        declared.quantities,
        lambda quantity, points: values_at(declared, options, case, points)[quantity],
        declared,
        options,
        (note,) if ignored else (),
    )

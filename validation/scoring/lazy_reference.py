"""The reference that a candidate is held against, solved no more often than it must be."""

import os
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from ductref.cases import Case, InputError, loads
from ductref.cases.layout import recorded_case
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import Reference
from ductref.simulator.reference import Sample

AnyReference = xr.Dataset | Reference | AnyCase


def _in_order(given: xr.Dataset) -> xr.Dataset:
    """A reference, or a selection from one, with its stations increasing."""
    names = [name for name in QUANTITIES if name in given and f"{name}_uncertainty" in given]
    if not names:
        raise InputError("the reference has no uncertainties; is it the candidate?")
    if "parameters" in given.attrs:
        raise InputError("a sweep records only its base case, so it is no reference; pass a Case")
    for name in names:
        dims = QUANTITIES[name].dims
        if not (given[name].size and set(given[name].dims) <= set(dims) <= set(given.coords)):
            raise InputError(f"the reference's {name} must have stations along {', '.join(dims)}")
    unsorted = [dim for dim, at in given.indexes.items() if not at.is_monotonic_increasing]
    return given.sortby(unsorted) if unsorted else given


class LazyReference:
    """A case with its reference. A dataset that was given is used as it stands at its stations."""

    def __init__(self, given: AnyReference) -> None:
        self._covering: Reference | None = None
        if isinstance(given, xr.Dataset):
            self.dataset = _in_order(given)
            self.case = loads(recorded_case(given.attrs))
        elif isinstance(given, Reference):
            self.case, self.solution = given.case, given
        elif isinstance(given, Case | str | os.PathLike):
            self.case = as_case(given)
        else:
            kind = type(given).__name__
            raise InputError(f"the reference must be a Dataset, a Case or a Reference, not {kind}")

    @cached_property
    def solution(self) -> Reference:
        """The reference at any point of the case's range."""
        return Reference(self.case)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """The reference at the stations."""
        return self.solution.dataset()

    @cached_property
    def axes(self) -> dict[str, Array]:
        """The stations along each coordinate."""
        given = self.__dict__.get("dataset", {})
        return self.case.coordinates | {
            d: np.atleast_1d(given[d]) for d in self.case.dims if d in given
        }

    def stations(self, quantity: str) -> dict[str, Array]:
        """The coordinates of a quantity's stations, shaped to broadcast."""
        dims = QUANTITIES[quantity].dims
        return dict(zip(dims, np.ix_(*(self.axes[dim] for dim in dims)), strict=True))

    def at(
        self, quantity: str, coordinates: Mapping[str, Array], *, quickly: bool = False
    ) -> Sample:
        """The reference at any points of the domain. `quickly` prefers the modal marcher."""
        stations = self.stations(quantity)
        names = [quantity, f"{quantity}_uncertainty", f"{quantity}_flag"]
        stored = self.__dict__.get("dataset", ())
        if all(name in stored for name in names) and all(
            np.array_equal(coordinates[dim], stations[dim]) for dim in stations
        ):
            shape = [axis.size for axis in stations.values()]
            ordered = (stored[name].transpose(*stations, missing_dims="ignore") for name in names)
            return Sample(*(array.values.reshape(shape) for array in ordered))
        return self._holding(quantity, coordinates, quickly).at(quantity, *coordinates.values())

    def _holding(self, quantity: str, coordinates: Mapping[str, Array], quickly: bool) -> Reference:
        """A solution that holds at these points, which may lie outside the case's own range."""
        for known in (self.__dict__.get("solution"), self._covering):
            if known and quantity in known.case.quantities and known.covers(coordinates):
                return known
        case = self.case.replace(quantities=None)
        self._covering = Reference(case.quickest() if quickly else case, covering=coordinates)
        return self._covering

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        beyond_classical = self.case.general or QUANTITIES[quantity].if_absent
        if QUANTITIES[quantity].error_kind != "relative" or not beyond_classical:
            return FLOOR
        if quantity in self.__dict__.get("dataset", ()):
            return float(self.dataset[quantity].attrs.get("error_floor", FLOOR))
        return (self._covering or self.solution).floor(quantity)

"""The reference that a candidate is held against, solved no more often than it must be."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Union

import numpy as np

from ductref.cases import Case, InputError, loads
from ductref.cases.layout import recorded_case
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.simulator import Reference
from ductref.simulator.reference import Sample

if TYPE_CHECKING:
    import xarray as xr

AnyReference = Union["xr.Dataset", Reference, AnyCase]
_POINTS_ACROSS = 25
"""The even points along each coordinate of a cross-section that has several."""


class LazyReference:
    """A case with its reference. A dataset that was given is used as it stands at its stations.

    The case's `quantities` limit its `solution` and its `dataset`. Any other quantity is solved for
    when it is read, together with those that `expect` has announced, and with no more. The
    methods look for those two cached properties in `__dict__`, since reading one would solve it.
    """

    def __init__(self, given: AnyReference) -> None:
        self._expected: set[str] = set()
        self._at_stations: Reference | None = None
        self._covering: Reference | None = None
        if isinstance(given, Reference):
            self.case, self.solution = given.case, given
        elif isinstance(given, Case | str | os.PathLike):
            self.case = as_case(given)
        else:
            self.case, self.dataset = _stored_reference(given)

    def expect(self, quantities: Iterable[str]) -> None:
        """Announce quantities that will be read, so that one solve serves them all."""
        self._expected.update(quantities)

    @cached_property
    def solution(self) -> Reference:
        """The case's own quantities, at any point of its range."""
        return Reference(self.case)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """The reference at the stations."""
        return self.solution.dataset()

    @cached_property
    def axes(self) -> dict[str, Array]:
        """The stations along each coordinate."""
        stored = self.__dict__.get("dataset", {})
        own = {dim: np.atleast_1d(stored[dim]) for dim in self.case.dims if dim in stored}
        return self.case.coordinates | own

    def stations(self, quantity: str) -> dict[str, Array]:
        """The coordinates of a quantity's stations, shaped to broadcast."""
        dims = self.case.dims_of(quantity)
        return dict(zip(dims, np.ix_(*(self.axes[dim] for dim in dims)), strict=True))

    def at(
        self, quantity: str, coordinates: Mapping[str, Array], *, quickly: bool = False
    ) -> Sample:
        """The reference at any points of the domain. `quickly` prefers the quickest marcher."""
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

    def across(self, quantity: str) -> dict[str, Array]:
        """For each coordinate of a quantity that runs across the flow, points to search it at."""
        dims = [dim for dim in self.case.dims_of(quantity) if dim in self.case.across]
        if dims and len(self.case.across) == 1:
            return {dims[0]: self._over_the_stations(quantity).section()}
        even = {dim: np.linspace(*self.case.domain[dim], _POINTS_ACROSS) for dim in dims}
        return {dim: np.union1d(at, self.axes[dim]) for dim, at in even.items()}

    def floor(self, quantity: str, *, quickly: bool = False) -> float:
        """The least that a relative error of this quantity is divided by."""
        beyond_classical = self.case.general or QUANTITIES[quantity].if_absent
        if QUANTITIES[quantity].error_kind != "relative" or not beyond_classical:
            return FLOOR
        if quantity in self.__dict__.get("dataset", ()):
            return float(self.dataset[quantity].attrs.get("error_floor", FLOOR))
        # A duty's floor follows from its values, so it is taken over the case's own range.
        covering = None if QUANTITIES[quantity].follows_from else self._covering
        known = _giving(quantity, covering) or [self._over_the_stations(quantity, quickly)]
        return known[0].floor(quantity)

    def _holding(self, quantity: str, coordinates: Mapping[str, Array], quickly: bool) -> Reference:
        """A solution that holds at these points, which may lie outside the case's own range."""
        solved = self.__dict__.get("solution"), self._at_stations, self._covering
        for known in _giving(quantity, *solved):
            if known.covers(coordinates):
                return known
        own = self.case.coordinates
        if not quickly and all(np.array_equal(at.ravel(), own[d]) for d, at in coordinates.items()):
            return self._over_the_stations(quantity)
        self._covering = Reference(self._case_for(quantity, quickly), covering=coordinates)
        return self._covering

    def _over_the_stations(self, quantity: str, quickly: bool = False) -> Reference:
        """A solution for this quantity over the case's own range."""
        if known := _giving(quantity, self.__dict__.get("solution"), self._at_stations):
            return known[0]
        self._at_stations = Reference(self._case_for(quantity, quickly))
        return self._at_stations

    def _case_for(self, quantity: str, quickly: bool) -> Case:
        """The case with the quantities that have been read or announced so far."""
        self.case.check_quantity(quantity)
        self._expected.add(quantity)
        case = self.case.replace(quantities=sorted(self._expected))
        return case.quickest() if quickly else case


def _giving(quantity: str, *solutions: Reference | None) -> list[Reference]:
    """Those of the solutions that exist, and were solved for this quantity."""
    return [known for known in solutions if known and solved_for(quantity) in known.case.quantities]


def _stored_reference(given: object) -> tuple[Case, xr.Dataset]:
    """The case of a result, or of a selection from one, and the result with increasing stations."""
    import xarray as xr

    if not isinstance(given, xr.Dataset):
        kind = type(given).__name__
        raise InputError(f"the reference must be a Dataset, a Case or a Reference, not {kind}")
    names = [name for name in QUANTITIES if name in given and f"{name}_uncertainty" in given]
    if not names:
        raise InputError("the reference has no uncertainties; is it the candidate?")
    if "parameters" in given.attrs:
        raise InputError("a sweep records only its base case, so it is no reference; pass a Case")
    case = loads(recorded_case(given.attrs))
    for name in names:
        dims = case.dims_of(name)
        if not (given[name].size and set(given[name].dims) <= set(dims) <= set(given.coords)):
            raise InputError(f"the reference's {name} must have stations along {', '.join(dims)}")
    unsorted = [dim for dim, at in given.indexes.items() if not at.is_monotonic_increasing]
    return case, given.sortby(unsorted) if unsorted else given

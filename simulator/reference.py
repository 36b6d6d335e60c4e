"""The reference solution of a case: at its stations as a dataset, or at any points in its range."""

import json
import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag, result
from ductref.cases.notation import QUANTITIES, Array, accuracy_scale

from .duct_solution import solve_duct
from .regenerator import solve_regenerator

_CHUNK = 20_000


class AccuracyWarning(UserWarning):
    """The accuracy asked was not reached everywhere. The uncertainties still hold."""


class Sample(NamedTuple):
    """One quantity at some points."""

    value: Array
    uncertainty: Array
    flag: NDArray[np.int8]


class Reference:
    """A solved case, which can be read anywhere from its first station to its last, at any y.

    >>> reference = Reference(Case(problem="pipe", x=[0.01, 5]))
    >>> print(reference.at("nusselt", 3.0).value.round(6))
    3.656793
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self._stations = case.coordinates
        self._solution = (
            solve_regenerator(case) if case.problem == "regenerator" else solve_duct(case)
        )

    def at(self, quantity: str, *coordinates: ArrayLike) -> Sample:
        """A quantity at x, at (x, y) or at (xi, eta), given as arrays that broadcast."""
        points = self._checked(quantity, coordinates)
        shape = np.broadcast_shapes(*(array.shape for array in points))
        if len(shape) == 2:
            points = [np.atleast_2d(array) for array in points]
        else:
            points = [np.broadcast_to(array, shape).reshape(-1, 1) for array in points]
        rows, columns = np.broadcast_shapes(*(array.shape for array in points))
        value, uncertainty = np.empty((rows, columns)), np.empty((rows, columns))
        step = max(_CHUNK // max(columns, 1), 1)
        for row in range(0, rows, step):
            for column in range(0, columns, _CHUNK):
                block = (slice(row, row + step), slice(column, column + _CHUNK))
                found = self._solution.at(quantity, *(_cut(array, block) for array in points))
                value[block], uncertainty[block] = found.value, found.uncertainty
        met = uncertainty <= self.case.accuracy * accuracy_scale(quantity, value)
        flag = np.where(met, np.int8(Flag.GOOD), np.int8(Flag.ACCURACY_NOT_MET))
        return Sample(value.reshape(shape), uncertainty.reshape(shape), flag.reshape(shape))

    def _checked(self, quantity: str, coordinates: tuple[ArrayLike, ...]) -> list[Array]:
        self.case.check_quantity(quantity)
        dims = QUANTITIES[quantity].dims
        if len(coordinates) != len(dims):
            raise InputError(f"{quantity} takes the coordinates {', '.join(dims)}")
        points = [np.asarray(given, dtype=float) for given in coordinates]
        for name, array in zip(dims, points, strict=True):
            low, high = (0.0, 1.0) if name == "y" else self._stations[name][[0, -1]]
            if not np.all((array >= low * (1 - 1e-13)) & (array <= high * (1 + 1e-13))):
                raise InputError(f"{name} must lie within the solved range, {low:g} to {high:g}")
        return points

    def dataset(self) -> xr.Dataset:
        """Every quantity at the case's stations, with its uncertainty and flags."""
        along, across = self._stations.values()
        samples = {
            name: self.at(name, along[:, None], across[None, :])
            if len(QUANTITIES[name].dims) == 2
            else self.at(name, along)
            for name in self.case.quantities
        }
        dataset = result(
            self.case,
            "reference solution",
            {name: sample.value for name, sample in samples.items()},
            uncertainties={name: sample.uncertainty for name, sample in samples.items()},
            flags={name: sample.flag for name, sample in samples.items()},
        )
        return dataset.assign_attrs(
            accuracy=self.case.accuracy,
            accuracy_met=np.int8(shortfall(dataset) is None),
            solver=json.dumps(self._solution.settings),
        )


def _cut(array: Array, block: tuple[slice, slice]) -> Array:
    """A block of an array, leaving alone the axes along which it broadcasts."""
    rows, columns = (
        part if n > 1 else slice(None) for part, n in zip(block, array.shape, strict=True)
    )
    return array[rows, columns]


def shortfall(reference: xr.Dataset) -> str | None:
    """One line on where a reference missed its accuracy, or None if it met it."""
    misses = []
    for name in (name for name in QUANTITIES if name in reference):
        missed = reference[f"{name}_flag"].values == Flag.ACCURACY_NOT_MET
        if missed.any():
            ranges = []
            for dim, index in zip(reference[name].dims, np.nonzero(missed), strict=True):
                low, high = reference[dim].values[[index.min(), index.max()]]
                ranges.append(f"{dim} {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
            scale = accuracy_scale(name, reference[name].values[missed])
            reached = np.max(reference[f"{name}_uncertainty"].values[missed] / scale)
            misses.append(f"{name} reached {reached:.1e} ({', '.join(ranges)})")
    return "the accuracy was not met: " + "; ".join(misses) if misses else None


def solve(case: Case) -> xr.Dataset:
    """The reference solution at the case's stations. Every quantity has a `<name>_uncertainty`.

    If the accuracy cannot be reached, `accuracy_met` is 0, `<name>_flag` marks the points, and an
    `AccuracyWarning` says where they are.
    """
    dataset = Reference(case).dataset()
    if not dataset.attrs["accuracy_met"]:
        warnings.warn(str(shortfall(dataset)), AccuracyWarning, stacklevel=2)
    return dataset

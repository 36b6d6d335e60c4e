"""The reference solution of a case: at its stations as a dataset, or at any points in its range."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag, result
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.profiles import check_profiles
from ductref.cases.quantities import HEAT_FLUX, QUANTITIES, accuracy_scale

from .solver import on_demand

if TYPE_CHECKING:
    import xarray as xr

SOLVERS = [
    on_demand("galerkin.solver", "GALERKIN_SOLVER"),
    on_demand("duct.solver", "DUCT_SOLVER"),
    on_demand("developing.solver", "DEVELOPING_SOLVER"),
    on_demand("conduction.solver", "CONDUCTION_SOLVER"),
    on_demand("regenerator.solver", "REGENERATOR_SOLVER"),
    on_demand("packing.solver", "PACKING_SOLVER"),
]
"""A case goes to the first of these that accepts it."""
_CHUNK = 20_000
"""The most points that a solution is asked for at once, which bounds the memory."""
_ROUNDOFF = 1e-13
"""A point may lie outside the solved range by this share, as after a conversion of units."""


class AccuracyWarning(UserWarning):
    """The accuracy asked was not reached everywhere. The uncertainties still hold."""


class Sample(NamedTuple):
    """One quantity at some points."""

    value: Array
    uncertainty: Array
    flag: NDArray[np.int8]


class Reference:
    """A solved case, which can be read anywhere from its first station to its last, at any y.

    Parameters
    ----------
    case : Case, str or os.PathLike
        The case, or its bundled name, or its file.
    covering : dict of numpy.ndarray, optional
        Points, by coordinate, to solve for in place of the case's stations.

    Raises
    ------
    InputError
        If the case is not valid, or one of its functions has no usable value somewhere.
    SolverError
        If the solution blows up, or the march breaks down.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> reference = Reference(Case(problem="pipe", x=[0.01, 5]))
    >>> print(reference.at("nusselt", 3.0).value.round(6))
    3.656793
    """

    def __init__(self, case: AnyCase, *, covering: Mapping[str, Array] | None = None) -> None:
        self.case = case = as_case(case)
        check_profiles(case)
        self._stations = case.coordinates
        wanted = {**self._stations, **(covering or {})}
        if "x" in wanted:  # The inlet itself needs no solving.
            x, anywhere = wanted["x"], np.array([min(1.0, case.domain["x"][1])])
            wanted["x"] = x[x != 0] if x.any() else anywhere
        self._range = {
            name: (float(axis.min()), float(axis.max())) for name, axis in wanted.items()
        }
        self._range |= {name: ends for name, ends in case.domain.items() if name == "y"}
        if case.cycle:
            case.cycle.check(wanted)
            self._range |= case.domain
        for name, ends in self._range.items():
            case.posed.check_range(name, *ends)
        attempts = (solver.solve(case, wanted) for solver in SOLVERS if solver.accepts(case))
        if (solution := next(filter(None, attempts), None)) is None:
            raise InputError(f"no solver accepts this {case.problem}")
        self._solution = solution

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether points, given by coordinate, lie within what was solved."""
        return self._solution.covers(points) and self._in_range(points)

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        return self._solution.floor(quantity)

    def _in_range(self, points: Mapping[str, Array]) -> bool:
        return all(
            np.all(
                (axis >= low - abs(low) * _ROUNDOFF) & (axis <= high + abs(high) * _ROUNDOFF)
                | (axis == 0) & (name == "x")
            )
            for name, axis in points.items()
            for low, high in [self._range[name]]
        )

    def section(self) -> Array:
        """Values of y, from 0 to 1, that are close enough to show every layer of a duct."""
        return self._solution.section()

    def at(self, quantity: str, *coordinates: ArrayLike) -> Sample:
        """A quantity at any points within the solved range.

        Parameters
        ----------
        quantity : str
            One of the case's quantities, such as "nusselt".
        *coordinates : array_like
            x, or x and y, or xi and eta, as arrays that broadcast. The effectiveness takes none.

        Returns
        -------
        value : numpy.ndarray
            The quantity. It is NaN where it is undefined.
        uncertainty : numpy.ndarray
            The bound on its absolute error.
        flag : numpy.ndarray
            0 where it is good, 1 where the accuracy was not met and 3 where it is undefined.

        Raises
        ------
        InputError
            If the case has no such quantity, or a point lies outside the solved range.
        """
        points = self._checked(quantity, coordinates)
        shape = np.broadcast_shapes(*(array.shape for array in points))
        if len(shape) == 2:
            points = [np.atleast_2d(array) for array in points]
        else:
            points = [np.broadcast_to(array, shape).reshape(-1, 1) for array in points]
        rows, columns = np.broadcast_shapes((1, 1), *(array.shape for array in points))
        value, uncertainty = np.empty((rows, columns)), np.empty((rows, columns))
        step = max(_CHUNK // max(columns, 1), 1)
        for row in range(0, rows, step):
            for column in range(0, columns, _CHUNK):
                block = (slice(row, row + step), slice(column, column + _CHUNK))
                found = self._solution.at(quantity, *(_cut(array, block) for array in points))
                value[block], uncertainty[block] = found.value, found.uncertainty
        met = uncertainty <= self.case.accuracy * accuracy_scale(
            quantity, value, self.floor(quantity)
        )
        flag = np.where(met, np.int8(Flag.GOOD), np.int8(Flag.ACCURACY_NOT_MET))
        flag[np.isnan(value)] = Flag.UNDEFINED
        return Sample(value.reshape(shape), uncertainty.reshape(shape), flag.reshape(shape))

    def _checked(self, quantity: str, coordinates: tuple[ArrayLike, ...]) -> list[Array]:
        self.case.check_quantity(quantity)
        if quantity not in self.case.quantities:
            raise InputError(f"{quantity} was not solved for; add it to the case's quantities")
        dims = QUANTITIES[quantity].dims
        if len(coordinates) != len(dims):
            wanted = f"the coordinates {', '.join(dims)}" if dims else "no coordinates"
            raise InputError(f"{quantity} takes {wanted}")
        points = [np.asarray(given, dtype=float) for given in coordinates]
        for name, array in zip(dims, points, strict=True):
            if not self._in_range({name: array}):
                low, high = self._range[name]
                raise InputError(f"{name} must lie within the solved range, {low:g} to {high:g}")
        return points

    def dataset(self) -> xr.Dataset:
        """The case's `quantities` at its stations, each with its uncertainty and flags.

        Returns
        -------
        xarray.Dataset
            What `solve` returns, but without its warnings.
        """
        points = {name: self._grid(name) for name in self.case.quantities}
        samples = {name: self.at(name, *grid.values()) for name, grid in points.items()}
        missed = shortfall_of((n, points[n], samples[n], self.floor(n)) for n in samples)
        if missed and self._solution.obstacle:
            missed += f"; {self._solution.obstacle}"
        dataset = result(
            self.case,
            "reference solution",
            {name: sample.value for name, sample in samples.items()},
            uncertainties={name: sample.uncertainty for name, sample in samples.items()},
            flags={name: sample.flag for name, sample in samples.items()},
        )
        for name in samples:
            if QUANTITIES[name].real_unit == HEAT_FLUX or self.floor(name) > FLOOR:
                dataset[name].attrs["error_floor"] = self.floor(name)
        dataset.attrs.update(
            accuracy=self.case.accuracy,
            accuracy_met=np.int8(missed is None),
            solver=json.dumps(self._solution.settings),
            **({"shortfall": missed} if missed else {}),
        )
        return dataset

    def _grid(self, quantity: str) -> dict[str, Array]:
        dims = QUANTITIES[quantity].dims
        return dict(zip(dims, np.ix_(*(self._stations[dim] for dim in dims)), strict=True))


def _cut(array: Array, block: tuple[slice, slice]) -> Array:
    """A block of an array, leaving alone the axes along which it broadcasts."""
    rows, columns = (
        part if n > 1 else slice(None) for part, n in zip(block, array.shape, strict=True)
    )
    return array[rows, columns]


def shortfall_of(
    samples: Iterable[tuple[str, Mapping[str, Array], Sample, float]],
) -> str | None:
    """One line on where quantities, with points and floors, missed the accuracy; or None."""
    misses = []
    for name, points, (value, uncertainty, flag), floor in samples:
        missed = flag == Flag.ACCURACY_NOT_MET
        if missed.any():
            ranges = []
            for dim in QUANTITIES[name].dims:
                at = np.broadcast_to(points[dim], missed.shape)[missed]
                low, high = at.min(), at.max()
                ranges.append(f"{dim} {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
            with np.errstate(over="ignore"):
                reached = np.max(uncertainty[missed] / accuracy_scale(name, value[missed], floor))
            where = f" ({', '.join(ranges)})" if ranges else ""
            misses.append(f"{name} reached {reached:.1e}{where}")
    return "the accuracy was not met: " + "; ".join(misses) if misses else None


def impossible(result: xr.Dataset, case: Case) -> list[str]:
    """A line on real temperatures that the result leaves NaN, as they would be below 0 K."""
    names = [
        scale.name
        for name, scale in case.scales.items()
        if name in result and scale.units == "K" and (scale.to_real(result[name].values) < 0).any()
    ]
    said = "would fall below absolute zero, and is NaN there: check the flux and any source"
    return [f"{name} {said}" for name in names[:1]]


def solve(case: AnyCase) -> xr.Dataset:
    """The reference solution at the case's stations.

    Parameters
    ----------
    case : Case, str or os.PathLike
        The case, or its bundled name, or its file.

    Returns
    -------
    xarray.Dataset
        Each quantity q, with the bound on its absolute error in `q_uncertainty` and its status in
        `q_flag`. A case with a `physical` table also has its variables in real units.

    Raises
    ------
    InputError
        If the case is not valid, or one of its functions has no usable value somewhere.
    SolverError
        If the solution blows up, or the march breaks down.

    Warns
    -----
    AccuracyWarning
        If the accuracy is not reached. The attribute `accuracy_met` is then 0, and the flags mark
        the points.
    """
    case = as_case(case)
    for caution in case.cautions:
        warnings.warn(caution, stacklevel=2)
    dataset = Reference(case).dataset()
    for line in impossible(dataset, case):
        warnings.warn(line, stacklevel=2)
    if not dataset.attrs["accuracy_met"]:
        warnings.warn(dataset.attrs["shortfall"], AccuracyWarning, stacklevel=2)
    return dataset

"""The reference solution of a case: at its stations as a dataset, or at any points in its range."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import Case, InputError
from ductref.cases.layout import Contents, Flag, contents
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.profiles import check_profiles
from ductref.cases.quantities import HEAT_FLUX, QUANTITIES, solved_for

from .duty import Duty
from .runtime.limits import GRACE, Source, at_the_limit, limited, solve_in_time
from .runtime.watch import Watch, watching
from .samples import Sample as Sample
from .samples import sampled, unfinished_sample
from .samples import shortfall_of as shortfall_of
from .solver import OutOfTime, Solution, by_first_solver

if TYPE_CHECKING:
    import xarray as xr

_ROUNDOFF = 1e-13
"""A point may lie outside the solved range by this share, as after a conversion of units."""


class AccuracyWarning(UserWarning):
    """The accuracy asked was not reached everywhere. The uncertainties still hold."""


class Reference:
    """A solved case, which can be read anywhere between its first station and its last.

    Parameters
    ----------
    case : Case, str or os.PathLike
        The case, or its bundled name, or its file.
    covering : dict of numpy.ndarray, optional
        Points, by coordinate, to solve for in place of the case's stations.
    max_seconds : float, optional
        The time allowed. When it has passed, the best attempt that had finished is kept, and its
        points are flagged against the accuracy asked. Each later reading may take as long again.
    progress : bool, default True
        Whether work that lasts over 2 s says on standard error what it is doing.

    Raises
    ------
    InputError
        If the case is not valid, or one of its functions has no usable value somewhere.
    SolverError
        If the solution blows up, the march breaks down, or the time passes before any attempt has
        finished. If the memory runs out, the error is also a `MemoryError`.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> reference = Reference(Case(problem="pipe", x=[0.01, 5]))
    >>> print(reference.at("nusselt", 3.0).value.round(6))
    3.656793
    """

    def __init__(
        self,
        case: AnyCase,
        *,
        covering: Mapping[str, Array] | None = None,
        max_seconds: float | None = None,
        progress: bool = True,
    ) -> None:
        self.case = as_case(case)
        self._max_seconds, self._progress = max_seconds, progress
        with limited(f"{self.case.label}: solving", max_seconds, progress=progress) as watch:
            self._sources = self._solved(covering)
            self._stop = at_the_limit(watch)

    def _solved(self, covering: Mapping[str, Array] | None) -> dict[str, Source]:
        case = self.case
        check_profiles(case.posed)
        self._stations = case.coordinates
        wanted = {**self._stations, **(covering or {})}
        if "x" in wanted:  # The inlet itself needs no solving.
            x, anywhere = wanted["x"], np.array([min(1.0, case.domain["x"][1])])
            wanted["x"] = x[x != 0] if x.any() else anywhere
        self._range = {name: (float(at.min()), float(at.max())) for name, at in wanted.items()}
        self._range |= {name: ends for name, ends in case.domain.items() if name in case.across}
        if case.cycle:
            case.cycle.check(wanted)
            self._range |= case.domain
        for name, ends in self._range.items():
            case.posed.check_range(name, *ends)
        return solve_in_time(lambda own: by_first_solver(own, wanted), case, self._range)

    @property
    def _solution(self) -> Solution:
        """The best of the solutions, for whatever concerns no one quantity."""
        return min(self._sources.values(), key=lambda source: source.stopped).solution

    def _reading(self) -> AbstractContextManager[Watch]:
        """The limits of a reading, which may have to solve what was put off."""
        return limited(f"{self.case.label}: solving", self._max_seconds, progress=self._progress)

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether points, given by coordinate, lie within what was solved."""
        solutions = {id(own): own for own, _ in self._sources.values()}.values()
        resolved = all(own.covers(points) for own in solutions)
        return resolved and all(self._in_range(name, axis) for name, axis in points.items())

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        source = self._sources.get(solved_for(quantity))
        solution = source.solution if source else self._solution
        with self._reading():
            return self._giving(quantity, solution).floor(quantity)

    def _giving(self, quantity: str, solution: Solution) -> Solution:
        """The solution itself, or the balance that gives a quantity from it."""
        return Duty(solution, self._range) if QUANTITIES[quantity].follows_from else solution

    def _in_range(self, name: str, points: Array) -> bool:
        low, high = self._range[name]
        inside = (points >= low - abs(low) * _ROUNDOFF) & (points <= high + abs(high) * _ROUNDOFF)
        return bool(np.all(inside | (points == 0) if name == "x" else inside))

    def section(self) -> Array:
        """Values of y, from 0 to 1, that are close enough to show every layer of a duct."""
        with self._reading():
            return self._solution.section()

    def at(self, quantity: str, *coordinates: ArrayLike) -> Sample:
        """A quantity at any points within the solved range.

        Parameters
        ----------
        quantity : str
            One of the case's quantities, such as "nusselt".
        *coordinates : array_like
            The quantity's coordinates, such as x and y, as arrays that broadcast. The
            effectiveness takes none.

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
        SolverError
            If the quantity needs more solving, and that breaks down or runs out of time or memory.
        """
        points = self._checked(quantity, coordinates)
        solved = solved_for(quantity)
        with self._reading() as watch:
            if solved not in self._sources:
                watch.stopped = True
                raise OutOfTime(f"{self._stop}, before {quantity} was finished")
            (solution, stopped), salvaged = self._sources[solved], watch.salvaged
            with watching(deadline=watch.deadline + GRACE * watch.salvage):
                giving = self._giving(quantity, solution)
                sample = sampled(giving, quantity, points, self.case.accuracy)
                floor = solution.floor(solved)
            if watch.salvaged > salvaged:
                self._sources[solved], stopped = Source(solution, True), True
                self._stop = at_the_limit(watch)
            if stopped and (sample.flag != Flag.GOOD).any():
                named = dict(zip(self.case.dims_of(quantity), points, strict=True))
                watch.stopped = True
                watch.reached = shortfall_of([(quantity, named, sample, floor)]) or watch.reached
        return sample

    def _checked(self, quantity: str, coordinates: tuple[ArrayLike, ...]) -> list[Array]:
        self.case.check_quantity(quantity)
        if solved_for(quantity) not in self.case.quantities:
            raise InputError(f"{quantity} was not solved for; add it to the case's quantities")
        dims = self.case.dims_of(quantity)
        if len(coordinates) != len(dims):
            wanted = f"the coordinates {', '.join(dims)}" if dims else "no coordinates"
            raise InputError(f"{quantity} takes {wanted}")
        points = [np.asarray(given, dtype=float) for given in coordinates]
        for name, array in zip(dims, points, strict=True):
            if not self._in_range(name, array):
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
        return self.contents().dataset()

    def contents(self) -> Contents:
        """The arrays and attributes of `dataset`, for a caller that has no use for xarray."""
        with self._reading() as watch:
            return self._contents(watch)

    def _contents(self, watch: Watch) -> Contents:
        points = {name: self._grid(name) for name in self.case.quantities}
        samples, floors, unfinished = {}, dict.fromkeys(points, FLOOR), []
        for name, grid in points.items():
            try:
                samples[name] = self.at(name, *grid.values())
                floors[name] = self.floor(name)
            except OutOfTime:
                unfinished.append(name)
                samples[name] = unfinished_sample(tuple(axis.size for axis in grid.values()))
                if len(unfinished) == len(points) or not watch.salvage:
                    raise
        missed = shortfall_of((n, points[n], samples[n], floors[n]) for n in samples)
        if missed and self._solution.obstacle:
            missed += f"; {self._solution.obstacle}"
        if unfinished or any(
            source.stopped and (samples[name].flag != Flag.GOOD).any()
            for name, source in self._sources.items()
        ):
            watch.reached = missed or "a finer solution might define the points that are NaN"
            missed = f"{self._stop}; {watch.reached}"
        # A balance is as good as the quantity that it follows from, so it adds no shortfall.
        for name in (name for name in self.case.derived if solved_for(name) in points):
            samples[name] = unfinished_sample(samples[solved_for(name)].value.shape)
            with suppress(OutOfTime):
                samples[name] = self.at(name, *self._grid(name).values())
        found = contents(
            self.case,
            "reference solution",
            {name: sample.value for name, sample in samples.items()},
            uncertainties={name: sample.uncertainty for name, sample in samples.items()},
            flags={name: sample.flag for name, sample in samples.items()},
        )
        for name in points:
            if QUANTITIES[name].real_unit == HEAT_FLUX or floors[name] > FLOOR:
                found.variables[name][-1]["error_floor"] = floors[name]
        found.attributes.update(
            accuracy=self.case.accuracy,
            accuracy_met=np.int8(missed is None),
            solver=json.dumps(self._solution.settings),
            **({"shortfall": missed} if missed else {}),
            **({"absent": json.dumps(why)} if (why := self.case.absent) else {}),
        )
        return found

    def _grid(self, quantity: str) -> dict[str, Array]:
        dims = self.case.dims_of(quantity)
        return dict(zip(dims, np.ix_(*(self._stations[dim] for dim in dims)), strict=True))


def impossible(result: xr.Dataset, case: Case) -> list[str]:
    """A line on real temperatures that the result leaves NaN, as they would be below 0 K."""
    names = [
        scale.name
        for name, scale in case.scales.items()
        if name in result and scale.units == "K" and (scale.to_real(result[name].values) < 0).any()
    ]
    said = "would fall below absolute zero, and is NaN there: check the flux and any source"
    return [f"{name} {said}" for name in names[:1]]


def solve(case: AnyCase, *, max_seconds: float | None = None, progress: bool = True) -> xr.Dataset:
    """The reference solution at the case's stations.

    Parameters
    ----------
    case : Case, str or os.PathLike
        The case, or its bundled name, or its file.
    max_seconds : float, optional
        The time allowed. When it has passed, the result is the best attempt that had finished,
        flagged against the accuracy asked, and its `shortfall` names the limit.
    progress : bool, default True
        Whether work that lasts over 2 s says on standard error what it is doing.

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
        If the solution blows up, the march breaks down, or the time passes before any attempt has
        finished. If the memory runs out, the error is also a `MemoryError`.

    Warns
    -----
    AccuracyWarning
        If the accuracy is not reached. The attribute `accuracy_met` is then 0, and the flags mark
        the points.
    """
    case = as_case(case)
    for caution in case.cautions:
        warnings.warn(caution, stacklevel=2)
    with limited(f"{case.label}: solving", max_seconds, progress=progress):
        dataset = Reference(case).dataset()
    for line in impossible(dataset, case):
        warnings.warn(line, stacklevel=2)
    if not dataset.attrs["accuracy_met"]:
        warnings.warn(dataset.attrs["shortfall"], AccuracyWarning, stacklevel=2)
    return dataset

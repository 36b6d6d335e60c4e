"""The solution with axial conduction: each quantity from the tables, refined to the accuracy."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import FLOOR, Array
from ductref.cases.problems.duct import DuctProblem
from ductref.cases.quantities import accuracy_scale

from ...numerics.chebyshev import ChebyshevTable, Panels
from ...numerics.estimate import Estimate
from ...numerics.refinement import Resolution, refine
from ...solver import Solution, evaluator
from ..solution import ALONG, EVALUATORS, DuctSolution, Evaluator, Probe
from .modes import ModeSeries, solve_grid
from .section import LayeredSection
from .tables import SideTables, panels_along

NEAREST = DuctProblem.axes["x"].limits[0] * (1 - 1e-9)
"""A point that is nearer than this to x = 0 is taken to lie on that plane."""
_PLANE = Panels(np.array([0.0, 1e-100]))
"""A panel whose nodes all lie on the plane x = 0, as far as any grid can tell."""
_ROUNDINGS = 10.0
"""No temperature is trusted to less than this many times the usual rounding of 1."""
_FINEST_ACCURACY = 1e-9
"""Refinement aims no finer than this, where rounding is most of the bound."""


class AxialRange(NamedTuple):
    """The values of x that a solution covers."""

    nearest: float
    """The least |x| but 0."""
    upstream: float
    """The largest -x, or 0."""
    downstream: float

    @classmethod
    def of(cls, x: Array) -> "AxialRange":
        """The range that covers these points."""
        off = np.abs(x[np.abs(x) >= NEAREST])
        nearest = float(off.min()) if off.size else 1.0
        return cls(nearest, max(-float(x.min()), 0.0), max(float(x.max()), 0.0))


class DuctSide(NamedTuple):
    """One side of x = 0, on which  theta = level + rise |x| + exp(-slowest P |x|) (a table)."""

    tables: SideTables
    level: float
    rise: float
    exchanges: bool
    """Whether heat crosses the wetted surface, so that it has a flux and a Nusselt number."""
    heated: bool
    """Whether the wall's condition acts here, so that Nu has a mean from x = 0."""


_Where = tuple[DuctSide, Array]
"""A side, and distances from x = 0 on it, over L."""
_DUTY = Evaluator(lambda of, where: of.duty(where), lambda _: Estimate.of(0.0))


class ConductionSolution(DuctSolution[_Where]):
    """The solution over an `AxialRange`, at one resolution."""

    evaluators: ClassVar[Mapping[str, Evaluator]] = ChainMap({"duty": _DUTY}, EVALUATORS)

    def __init__(self, case: Case, extent: AxialRange, resolution: Resolution) -> None:
        conduction = (problem := case.duct).conduction
        assert conduction is not None
        self.extent = extent._replace(nearest=min(extent.nearest, conduction.outlet))
        super().__init__(case, problem, self.extent.nearest)
        self.conduction, self.biot = conduction, self.wall.biot
        self.peclet, self.outlet = self.conduction.axial_peclet, self.conduction.outlet
        self._section = LayeredSection(self.problem, self.peclet * self.extent.nearest, resolution)
        self._panels = resolution.panels
        self._heat_tables: dict[SideTables, ChebyshevTable] = {}
        solved = [solve_grid(self.problem, cells) for cells in self._section.grids]
        self._after = [after for after, _ in solved]
        self._before = [before for _, before in solved if before]
        self.settings = {
            "method": "exact modes along the duct",
            "cells": [cells.flow.size for cells in self._section.grids],
            "panels": self._downstream.tables.axes[0].edges.size - 1,
        }

    def _tables(self, series: list[ModeSeries], along: Panels) -> SideTables:
        return SideTables(self._section, series, (along, self._section.panels(self._panels)))

    def _along(self, last: float, outlet: float) -> Panels:
        wall, peclet = self.conduction.wall, self.peclet
        layer = min(1 / peclet, 0.2, wall.thickness if wall else 1.0)
        first = self.extent.nearest
        return panels_along(peclet * first, peclet * last, peclet * outlet, layer, self._panels)

    @cached_property
    def _downstream(self) -> DuctSide:
        tables = self._tables(self._after, self._along(self.extent.downstream, self.outlet))
        rise = 0.0 if self.biot else 1 / (self.case.mean_velocity * self.geometry.section)
        return DuctSide(tables, 0.0, rise, exchanges=True, heated=True)

    @cached_property
    def _upstream(self) -> DuctSide:
        tables = self._tables(self._before, self._along(self.extent.upstream, math.inf))
        exchanges = self.conduction.wall is not None
        return DuctSide(tables, self.problem.inlet_theta, 0.0, exchanges, heated=False)

    @cached_property
    def _plane(self) -> DuctSide:
        return self._downstream._replace(tables=self._tables(self._after, _PLANE), heated=False)

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether no point is nearer to x = 0 than the grids resolve, but for those on it."""
        off = np.abs(points.get("x", np.zeros(())))
        return bool(np.all((off < NEAREST) | (off >= self.extent.nearest * (1 - 1e-9))))

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        x, *y = coordinates
        return super().at(quantity, np.where(np.abs(x) < NEAREST, 0.0, x), *y)

    def off_inlet(self, quantity: str, x: Array, *y: Array) -> Estimate:
        found = Estimate.of(np.full(np.broadcast(x, *y).shape, math.nan))
        for sign in np.unique(np.sign(x)).tolist():
            side, own = self._downstream if sign > 0 else self._upstream, sign * x > 0
            distance = self.peclet * np.where(own, np.abs(x), self.extent.nearest)
            found = self.read(quantity, (side, distance), *y).where(own, found)
        return found

    def at_inlet(self, quantity: str, *y: Array) -> Estimate:
        """A quantity at x = 0, which only a fixed entry imposes. A flux that jumps there is NaN."""
        entry = self.conduction.entry
        if entry == "fixed":
            return super().at_inlet(quantity, *(np.minimum(each, 1.0) for each in y))
        if entry == "insulated" and not self.conduction.wall and quantity in ("flux", "nusselt"):
            return Estimate.of(math.nan)
        return self.read(quantity, (self._plane, np.zeros(())), *y)

    def read(self, quantity: str, where: _Where, *y: Array) -> Estimate:
        """A quantity. Its table's bound already holds its rounding."""
        return evaluator(self.evaluators, quantity).downstream(self, where, *y)

    def probes(self) -> Iterator[Probe]:
        """The quantities asked for, in every tile off the plane x = 0, with their scales."""
        for side in [self._downstream, *([self._upstream] if self.extent.upstream else [])]:
            along, across = side.tables.axes
            distance = along.probes
            if slowest := float(side.tables.slowest.value):
                # The flux is most sensitive just before it sinks below the floor.
                last = -math.log(FLOOR) / slowest * np.linspace(0.5, 1, 26)
                distance = np.r_[distance, last.clip(along.edges[0], along.edges[-1])]
            for name in (name for name in ALONG if name in self.case.quantities):
                found = self.read(name, (side, distance))
                defined = found[~np.isnan(found.value)]
                yield defined, accuracy_scale(name, defined.value)
            if "theta" not in self.case.quantities:
                continue
            distance = along.probes[:, None]
            field = side.tables.theta.at(distance, across.probes[None, :])
            found = self._temperature(side, distance, field)
            yield found, accuracy_scale("theta", found.value)

    def _decay(self, side: DuctSide, distance: Array) -> Estimate:
        return (side.tables.slowest * -distance).exp()

    def _temperature(self, side: DuctSide, distance: Array, scaled: Estimate) -> Estimate:
        """theta from its table, within the limits of the maximum principle."""
        level = side.level + side.rise / self.peclet * distance
        found = scaled * self._decay(side, distance) + level
        found = found.rounded(_ROUNDINGS * np.maximum(np.abs(found.value), 1.0))
        return found.clip(0.0, 1.0 if self.biot else math.inf)

    def theta(self, where: _Where, y: Array) -> Estimate:
        side, distance = where
        scaled = side.tables.theta.at(distance, self._section.fraction(y))
        inside = self._temperature(side, distance, scaled)
        return inside.where(y != 1, self.boundary(where))

    def bulk(self, where: _Where) -> Estimate:
        side, distance = where
        return self._temperature(side, distance, side.tables.along["bulk"].at(distance))

    def _imposes(self, side: DuctSide, biot: float) -> bool:
        """Whether the condition of this Biot number holds on the wetted surface itself."""
        return self.biot == biot and side.exchanges and not self.conduction.wall

    def boundary(self, where: _Where) -> Estimate:
        side, distance = where
        if self._imposes(side, math.inf):
            return Estimate.of(np.zeros_like(distance))
        return self._temperature(side, distance, side.tables.along["boundary"].at(distance))

    def flux(self, where: _Where) -> Estimate:
        side, distance = where
        if self._imposes(side, 0.0) or not side.exchanges:
            return Estimate.of(np.full_like(distance, 1.0 if side.exchanges else 0.0))
        return abs(side.tables.along["flux"].at(distance) * self._decay(side, distance))

    def nusselt(self, where: _Where) -> Estimate:
        side, distance = where
        if not side.exchanges:
            return Estimate.of(np.zeros_like(distance))
        return side.tables.along["transfer"].at(distance) * self.geometry.nusselt_base

    def nusselt_mean(self, where: _Where) -> Estimate:
        """After a fixed entry Nu goes like 1 / x or 1 / (x ln x), so that its mean is infinite."""
        side, distance = where
        if not side.heated or self.conduction.entry == "fixed":
            return Estimate.of(np.full_like(distance, math.nan))
        per_distance: Array = self.geometry.nusselt_base / distance
        return side.tables.transfer_integral(distance) * per_distance

    def duty(self, where: _Where) -> Estimate:
        """The heat that has passed the wetted surface, upstream of x = 0 too."""
        side, distance = where
        entry, wall, rise = self.conduction.entry, self.conduction.wall, side.rise / self.peclet
        on_plane = not (side.heated or side.tables.axes[0].edges[0])
        if not side.exchanges or (on_plane and not (wall and entry == "insulated")):
            return Estimate.of(np.zeros_like(distance))
        if self._imposes(side, 0.0):
            return Estimate.of(rise * distance).rounded(rise * distance)
        if side.tables not in self._heat_tables:
            fed = None if entry == "fixed" else self.problem.inlet_theta
            table = side.tables.heat_table(self.peclet, side.level, rise, fed)
            self._heat_tables[side.tables] = table
        return self._heat_tables[side.tables].at(distance)


class _RefinedOnDemand(Solution):
    """A solution that is solved again when it is asked for points nearer to x = 0 than before.

    A range of x that spans 0 holds such points, and to resolve them all at once would be slow.
    """

    def __init__(self, case: Case, points: Mapping[str, Array]) -> None:
        self.case = case
        self._first = self._finest = _refined(case, AxialRange.of(points["x"]))
        self.settings = self._first.settings

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        points = {"x": coordinates[0]}
        if self._first.covers(points):
            return self._first.at(quantity, *coordinates)
        if not self._finest.covers(points):
            nearest = 10.0 ** math.floor(np.log10(AxialRange.of(points["x"]).nearest))
            self._finest = _refined(self.case, self._first.extent._replace(nearest=nearest))
        return self._finest.at(quantity, *coordinates)

    def section(self) -> Array:
        """Values of y in the fluid that are close enough to show every layer."""
        return self._first.section()


def _refined(case: Case, extent: AxialRange) -> ConductionSolution:
    attempt = partial(ConductionSolution, case, extent)
    return refine(attempt, ConductionSolution.probes, max(case.accuracy, _FINEST_ACCURACY))


def solve(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution at the points, which is refined again if any are read nearer to x = 0."""
    return _RefinedOnDemand(case, points)

"""The regenerator:  fluid_xi = h (wall - fluid),  wall_t = C h (fluid - wall).

Without residence time t is eta, and C is 1. With it, t = eta - xi is the time at which the fluid
entered, which turns the equations into this same pair and puts each of the inlet's jumps on a line
of constant t. The fluid's equation is differenced by the trapezoidal rule, and the wall's marched.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.functions.bed import SHORTEST, behind, entry_time, inlet_features, survey
from ductref.cases.notation import Array
from ductref.cases.problems.regenerator import Regenerator

from ..numerics.estimate import EPS, Estimate
from ..numerics.refinement import FINEST_ACCURACY, Resolution, refine
from ..solver import Solution, Solver, SolverError, evaluator
from .blow import Blow, Marcher, Work
from .cycle import cycle_edges, run_cycle
from .grids import Bed
from .tables import BlowTables, tabulate_blow, with_added_bounds
from .transfer import Transfer, worst_path_sum

# These values are empirical. They trade the cost of an attempt against the need for another.
_FRONT_ORIGIN = 2.0
"""The transfer units from which a front starts to widen, so that no piece is needlessly short."""
_PANELS_PER_PIECE = 3
"""A piece first spans this many of a `Resolution`'s panels. It is halved later if need be."""
_CYCLE_FIRST_PIECE = 2.5
"""The transfer units of a cycle's end pieces, at one piece per unit."""
_PIECE_EXTENT = 1.6
"""The extent of a piece, in the units that a `Resolution` counts cells by."""
_MISFIT_SHARE = 0.02
"""The share of the accuracy by which a tile may differ from a polynomial, in each direction."""
_DENSE_OUTPUT_LOSS = 20
"""DOP853's values between its steps are taken to be this much worse than its tolerance."""
_ROUNDS, _MOST_PIECES, _MOST_CYCLE_PIECES = 12, 500, 40
"""Limits on the halving of pieces. A cycle allows fewer, because its matrices are dense."""
_ENOUGH_WORK = 1e9
"""After this many evaluations of a node, the pieces are divided no further."""
_ROUGH_TILES, _ROUGH_CELLS, _ROUGH_TOLERANCE = 100, (3, 7), 2e-5
"""The tiles each way, the cells of a piece on two grids, and the tolerance, for a step in h that
crosses the tiles. No high order helps there, so the case is solved once and not refined."""


@dataclass(frozen=True)
class RegeneratorSolution(Solution):
    """The fluid's and the wall's temperatures, tabulated over t and xi for each blow."""

    case: Case
    blows: list[BlowTables]
    settings: dict[str, Any]
    effectiveness: Estimate | None = None
    breaks: tuple[Array, Array] = (np.empty(0), np.empty(0))
    """The breaks in xi and in t on which a point takes the downstream or the later value."""

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta, or the effectiveness at no coordinates."""
        return evaluator(_EVALUATORS, quantity)(self, *coordinates)

    def _effectiveness(self) -> Estimate:
        assert self.effectiveness is not None
        return self.effectiveness.clip(0.0, 1.0)

    def _temperature(self, xi: Array, eta: Array, *, name: str) -> Estimate:
        t = entry_time(xi, eta, self.case.capacity_ratio, self.breaks[1])
        found = self._read(0, name, behind(xi, self.breaks[0]), t)
        if (cycle := self.case.cycle) and eta.max() > cycle.period:
            place = (1 - xi / cycle.length) * cycle.cold_length
            cold = self._read(1, name, place, eta - cycle.period)
            rounding = Estimate.of(0.0, rest=2 * EPS * (cycle.period + cycle.cold_length))
            found = found.where(eta <= cycle.period, cold + rounding)
        return (found if self.case.inlet else found.clip(0.0, 1.0)).where(t >= 0, 0.0)

    def _read(self, blow: int, name: str, xi: Array, t: Array) -> Estimate:
        table = self.blows[blow].tiles[name].table
        return table.at(np.clip(t, 0, table.axes[0].edges[-1]), xi)

    def probes(self) -> Iterator[tuple[Estimate, Array]]:
        """The bounds of every tile, with the scale of their accuracy."""
        for tiles in (tiles for blow in self.blows for tiles in blow.tiles.values()):
            yield Estimate(tiles.scale, tiles.table.parts), tiles.scale
        if self.effectiveness is not None:
            yield self.effectiveness, np.ones(())

    def misfit(self) -> Array:
        """Each piece's largest misfit to a polynomial in xi. A cold blow's pieces run backwards."""
        found = [
            tiles.misfit_xi.max(axis=0)[::step]
            for blow, step in zip(self.blows, (1, -1), strict=False)
            for tiles in blow.tiles.values()
        ]
        return np.asarray(np.max(found, axis=0))


_EVALUATORS: dict[str, Callable[..., Estimate]] = {
    "fluid": partial(RegeneratorSolution._temperature, name="fluid"),
    "wall": partial(RegeneratorSolution._temperature, name="wall"),
    "effectiveness": RegeneratorSolution._effectiveness,
}


@dataclass
class _Refiner:
    """Successive attempts at one case. Each starts from the pieces that the last one ended with."""

    case: Case
    edges: Array
    blow: Blow | None = None
    """The single blow, or None for a cycle, which makes its own two."""
    transfer: Transfer | None = None
    work: Work = field(default_factory=Work)
    latest: RegeneratorSolution | None = None

    def attempt(self, resolution: Resolution) -> RegeneratorSolution:
        """The solution, once the pieces that were too long have been halved."""
        if self.latest and self.work.spent > 4 * _ENOUGH_WORK:
            return self.latest
        max_misfit = _MISFIT_SHARE * max(self.case.accuracy, FINEST_ACCURACY)
        tolerance = max(resolution.tolerance / _DENSE_OUTPUT_LOSS, 1e-13)
        for _ in range(_ROUNDS):
            self.latest = self.solve(resolution.cell_counts(_PIECE_EXTENT), tolerance, max_misfit)
            misfit = self.latest.misfit()
            # A piece that is much too long disturbs those downstream, so halve the worst first.
            rough = misfit > max(2 * max_misfit, misfit.max() / 1e4)
            rough &= np.diff(self.edges) > 1e-11 * self.edges[1:]
            most = _MOST_PIECES if self.blow else _MOST_CYCLE_PIECES
            crowded = self.edges.size + rough.sum() > most
            if not rough.any() or crowded or self.work.spent > _ENOUGH_WORK:
                break
            self.edges = np.union1d(self.edges, (self.edges[:-1] + self.edges[1:])[rough] / 2)
        assert self.latest
        return self.latest

    def solve(
        self, counts: list[int], tolerance: float, max_misfit: float, longest: float = np.inf
    ) -> RegeneratorSolution:
        """The solution on the present pieces."""
        bed = Bed(self.edges, counts)
        pieces = self.edges.size - 1
        cells = [pieces * count for count in bed.counts]
        self.work.methods.clear()

        def settings(**more: Any) -> dict[str, Any]:
            method = " and ".join(sorted(self.work.methods)) or "none"
            return {
                "method": method,
                "cells": cells,
                "pieces": pieces,
                "tolerance": tolerance,
            } | more

        if self.blow is None:
            assert self.case.cycle
            blows, found = run_cycle(self.case.cycle, bed, tolerance, max_misfit, self.work)
            return RegeneratorSolution(self.case, blows, settings(), found)
        marcher = Marcher(bed, self.blow, self.work)
        tables = tabulate_blow(marcher, np.zeros_like(bed.nodes), tolerance, max_misfit, longest)
        xi_breaks = np.empty(0)
        if self.transfer:
            tables = _with_transfer_error(self.transfer, self.blow, tables)
            xi_breaks = self.transfer.right_continuous_breaks
        breaks = (xi_breaks, self.blow.breaks)
        return RegeneratorSolution(
            self.case, [tables], settings(panels=len(tables.fluid_minus_wall)), None, breaks
        )


def _with_transfer_error(transfer: Transfer, blow: Blow, found: BlowTables) -> BlowTables:
    """The tables, with a bound for what h does between the nodes, which extrapolation cannot see.

    An error dh acts as a source dh (fluid - wall). Over a tile it is taken to add

        |dh| |fluid - wall| (C dt + dxi) / 2,        without C dt if h is steady.
    """
    axes = found.tiles["wall"].table.axes
    dt, dxi = np.diff(axes[0].edges)[:, None], np.diff(axes[1].edges)
    sizes = blow.capacity_ratio * dt * (not blow.steady_h) + dxi
    errors = transfer.misfit(axes) * found.fluid_minus_wall * sizes / 2
    return with_added_bounds(found, interpolation=worst_path_sum(errors))


def _piece_edges(edges: Array, breaks: Array, least: Array, most: Array, per_unit: float) -> Array:
    """The given edges, with more between them at equal steps in sqrt(NTU), `per_unit` to a unit.

    NTU = int h d(xi) counts from the inlet or the last break in h, and a thermal front widens like
    its square root. Between each two of the given edges, h lies from `least` to `most`.
    """
    found, ntu = [edges], _FRONT_ORIGIN
    for low, high, h_min, h_max in zip(edges[:-1], edges[1:], least, most, strict=True):
        ntu = _FRONT_ORIGIN if low in breaks else ntu
        first, last = np.sqrt([ntu, ntu + h_max * (high - low)])
        count = np.ceil(per_unit * (last - first))
        if count + sum(map(len, found)) > 20 * _MOST_PIECES or count > _MOST_PIECES:
            raise SolverError(f"h makes the bed {h_max * high:.3g} transfer units long: too many")
        found.append(low + (np.linspace(first, last, int(count) + 1)[1:-1] ** 2 - ntu) / h_max)
        ntu += h_min * (high - low)
    return np.unique(np.concatenate(found))


def _blow(case: Case, duration: float, transfer: Transfer | None) -> Blow:
    """The case's single blow, with a stop wherever the inlet or h calls for one."""
    blow = Blow(np.array([0.0, duration]), capacity_ratio=case.capacity_ratio or 1.0)
    if inlet := case.inlet:
        breaks, stops = inlet_features(inlet, duration)
        blow = replace(blow, stops=stops, breaks=breaks, inlet=lambda t: inlet.finite(eta=t))
    if transfer:
        own = transfer.eta
        blow = replace(
            blow,
            stops=np.union1d(blow.stops, own.edges[own.edges < duration * (1 + 2e-9)]),
            breaks=np.union1d(blow.breaks, own.breaks),
            transfer=transfer,
            steady_h="eta" not in transfer.coefficient.variables,
        )
    return blow


def _solve(case: Case, points: Mapping[str, Array]) -> RegeneratorSolution:
    """The solution up to the last xi and eta of the points, or over the whole of a cycle."""
    per_unit = Resolution.first(case.accuracy).panels / _PANELS_PER_PIECE
    if case.cycle:
        refiner = _Refiner(case, cycle_edges(case.cycle, _CYCLE_FIRST_PIECE / per_unit))
        return refine(refiner.attempt, RegeneratorSolution.probes, case.accuracy)
    xi, last = points["xi"], float(points["eta"].max())
    length, residence = max(float(xi.max()), SHORTEST), case.capacity_ratio is not None
    duration = max(last - residence * float(xi.min()), SHORTEST)
    transfer = None
    edges = _piece_edges(np.array([0.0, length]), np.empty(0), np.ones(1), np.ones(1), per_unit)
    if case.transfer:
        transfer = Transfer(case.transfer, residence, **survey(case.transfer, length, last))
        edges = _piece_edges(
            transfer.xi.edges, transfer.xi.breaks, *transfer.ranges(duration), per_unit
        )
    refiner = _Refiner(case, edges, _blow(case, duration, transfer), transfer)
    if transfer and transfer.oblique:
        refiner.edges = np.union1d(edges, np.linspace(0, length, _ROUGH_TILES + 1))
        return refiner.solve(list(_ROUGH_CELLS), _ROUGH_TOLERANCE, 1e100, duration / _ROUGH_TILES)
    return refine(refiner.attempt, RegeneratorSolution.probes, case.accuracy)


REGENERATOR_SOLVER = Solver(
    lambda case: isinstance(case.posed, Regenerator) and case.solid is None, _solve
)

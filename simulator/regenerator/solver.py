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
from ductref.cases.functions.bed import SHORTEST, behind, entered, history, survey
from ductref.cases.notation import Array
from ductref.cases.problems.regenerator import Regenerator

from ..numerics.estimate import EPS, Estimate
from ..numerics.refinement import Resolution, converge
from ..solver import Solution, Solver, SolverError, evaluator
from .blow import Blow, Marcher, Work
from .cycle import cycle_edges, run_cycle
from .grids import Bed
from .tables import Record, record, widened
from .transfer import Transfer, carried

_ORIGIN = 2.0
_PIECE = 1.6
"""The extent of a piece, in the units that a `Resolution` counts cells by."""
_AIM = 0.02
"""The share of the accuracy that a tile may be off a polynomial by, in each direction."""
_ROUNDS = 12
_MOST_PIECES = 500
_ENOUGH_WORK = 1e9
"""Beyond this much the pieces are divided no further."""
_ROUGH_TILES = 100
"""Each way, for a step in h that crosses the tiles. No high order helps there."""


@dataclass(frozen=True)
class RegeneratorSolution(Solution):
    """Fluid and wall, tabulated over t and xi for each blow."""

    case: Case
    records: list[Record]
    settings: dict[str, Any]
    effectiveness: Estimate | None = None
    breaks: tuple[Array, Array] = (np.empty(0), np.empty(0))
    """In xi and in t: those on which a point takes the value behind."""

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta, or the effectiveness at no coordinates."""
        return evaluator(_EVALUATORS, quantity)(self, *coordinates)

    def _effectiveness(self) -> Estimate:
        assert self.effectiveness is not None
        return self.effectiveness.clip(0.0, 1.0)

    def _temperature(self, xi: Array, eta: Array, *, name: str) -> Estimate:
        t = entered(xi, eta, self.case.capacity_ratio, self.breaks[1])
        found = self._read(0, name, behind(xi, self.breaks[0]), t)
        if (cycle := self.case.cycle) and eta.max() > cycle.period:
            place = (1 - xi / cycle.length) * cycle.cold_length
            cold = self._read(1, name, place, eta - cycle.period)
            rounding = Estimate.of(0.0, rest=2 * EPS * (cycle.period + cycle.cold_length))
            found = found.where(eta <= cycle.period, cold + rounding)
        return (found if self.case.inlet else found.clip(0.0, 1.0)).where(t >= 0, 0.0)

    def _read(self, blow: int, name: str, xi: Array, t: Array) -> Estimate:
        table = self.records[blow].tiles[name].table
        return table.at(np.clip(t, 0, table.axes[0].edges[-1]), xi)

    def probes(self) -> Iterator[tuple[Estimate, Array]]:
        """The bounds of every tile, with the scale of their accuracy."""
        for tiles in (tiles for blow in self.records for tiles in blow.tiles.values()):
            yield Estimate(tiles.scale, tiles.table.parts), tiles.scale
        if self.effectiveness is not None:
            yield self.effectiveness, np.ones(())

    def roughness(self) -> Array:
        """How far each piece is from a polynomial in xi, at worst. A second blow runs backwards."""
        found = [
            tiles.across.max(axis=0)[::step]
            for blow, step in zip(self.records, (1, -1), strict=False)
            for tiles in blow.tiles.values()
        ]
        return np.asarray(np.max(found, axis=0))


_EVALUATORS: dict[str, Callable[..., Estimate]] = {
    "fluid": partial(RegeneratorSolution._temperature, name="fluid"),
    "wall": partial(RegeneratorSolution._temperature, name="wall"),
    "effectiveness": RegeneratorSolution._effectiveness,
}


@dataclass
class _Attempts:
    """Attempts at one case. Each starts from the pieces that the last one ended with."""

    case: Case
    edges: Array
    blow: Blow | None = None
    """None for a cycle, which has its own."""
    transfer: Transfer | None = None
    work: Work = field(default_factory=Work)
    latest: RegeneratorSolution | None = None

    def attempt(self, resolution: Resolution) -> RegeneratorSolution:
        """The solution, once the pieces that were too long have been halved."""
        if self.latest and self.work.spent > 4 * _ENOUGH_WORK:
            return self.latest
        aim = _AIM * max(self.case.accuracy, 1e-11)
        # DOP853's values between its steps are that much worse than its tolerance.
        tolerance = max(resolution.tolerance / 20, 1e-13)
        for _ in range(_ROUNDS):
            self.latest = self.solve(resolution.cell_counts(_PIECE), tolerance, aim)
            roughness = self.latest.roughness()
            # A piece that is much too long also disturbs those downstream of it.
            rough = roughness > max(2 * aim, roughness.max() / 1e4)
            rough &= np.diff(self.edges) > 1e-11 * self.edges[1:]
            crowded = self.edges.size + rough.sum() > (_MOST_PIECES if self.blow else 40)
            if not rough.any() or crowded or self.work.spent > _ENOUGH_WORK:
                break
            self.edges = np.union1d(self.edges, (self.edges[:-1] + self.edges[1:])[rough] / 2)
        assert self.latest
        return self.latest

    def solve(
        self, counts: list[int], tolerance: float, aim: float, longest: float = np.inf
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
            records, found = run_cycle(self.case.cycle, bed, tolerance, aim, self.work)
            return RegeneratorSolution(self.case, records, settings(), found)
        marcher = Marcher(bed, self.blow, self.work)
        blown, closed = record(marcher, np.zeros_like(bed.nodes), tolerance, aim, longest), None
        if self.transfer:
            blown, closed = _allowing_for(self.transfer, self.blow, blown), self.transfer.closed
        breaks = (np.empty(0) if closed is None else closed, self.blow.breaks)
        return RegeneratorSolution(
            self.case, [blown], settings(panels=len(blown.leads)), None, breaks
        )


def _allowing_for(transfer: Transfer, blow: Blow, found: Record) -> Record:
    """With the effect of whatever h does between the nodes, which extrapolation cannot see.

    An error in h acts as a source, that much times fluid - wall, over the size of a tile.
    """
    axes = found.tiles["wall"].table.axes
    sizes = blow.pace * np.diff(axes[0].edges)[:, None] * (not blow.steady) + np.diff(axes[1].edges)
    return widened(found, interpolation=carried(transfer.misfit(axes) * found.leads * sizes / 2))


def _pieces(edges: Array, breaks: Array, least: Array, most: Array, per_unit: float) -> Array:
    """Edges that part like the square root of the transfer units since the inlet or a step in h.

    That is how a thermal front widens. h lies from `least` to `most` between the given edges.
    """
    found, passed = [edges], _ORIGIN
    for low, high, slow, fast in zip(edges[:-1], edges[1:], least, most, strict=True):
        passed = _ORIGIN if low in breaks else passed
        first, last = np.sqrt([passed, passed + fast * (high - low)])
        count = np.ceil(per_unit * (last - first))
        if count + sum(map(len, found)) > 20 * _MOST_PIECES or count > _MOST_PIECES:
            raise SolverError(f"h makes the bed {fast * high:.3g} transfer units long: too many")
        found.append(low + (np.linspace(first, last, int(count) + 1)[1:-1] ** 2 - passed) / fast)
        passed += slow * (high - low)
    return np.unique(np.concatenate(found))


def _blow(case: Case, duration: float, transfer: Transfer | None) -> Blow:
    blow = Blow(np.array([0.0, duration]), pace=case.capacity_ratio or 1.0)
    if inlet := case.inlet:
        breaks, stops = history(inlet, duration)
        blow = replace(blow, stops=stops, breaks=breaks, inlet=lambda t: inlet.finite(eta=t))
    if transfer:
        own = transfer.eta
        blow = replace(
            blow,
            stops=np.union1d(blow.stops, own.edges[own.edges < duration * (1 + 2e-9)]),
            breaks=np.union1d(blow.breaks, own.breaks),
            transfer=transfer,
            steady="eta" not in transfer.given.variables,
        )
    return blow


def _solve(case: Case, points: Mapping[str, Array]) -> RegeneratorSolution:
    """The solution up to the last xi and eta of the points, or over the whole of a cycle."""
    per_unit = Resolution.first(case.accuracy).panels / 3
    if case.cycle:
        solver = _Attempts(case, cycle_edges(case.cycle, 2.5 / per_unit))
        return converge(solver.attempt, RegeneratorSolution.probes, case.accuracy)
    xi, last = points["xi"], float(points["eta"].max())
    length, residence = max(float(xi.max()), SHORTEST), case.capacity_ratio is not None
    duration = max(last - residence * float(xi.min()), SHORTEST)
    transfer = None
    edges = _pieces(np.array([0.0, length]), np.empty(0), np.ones(1), np.ones(1), per_unit)
    if case.transfer:
        transfer = Transfer(case.transfer, residence, **survey(case.transfer, length, last))
        edges = _pieces(transfer.xi.edges, transfer.xi.breaks, *transfer.ranges(duration), per_unit)
    solver = _Attempts(case, edges, _blow(case, duration, transfer), transfer)
    if transfer and transfer.oblique:
        solver.edges = np.union1d(edges, np.linspace(0, length, _ROUGH_TILES + 1))
        return solver.solve([3, 7], 2e-5, 1e100, duration / _ROUGH_TILES)
    return converge(solver.attempt, RegeneratorSolution.probes, case.accuracy)


REGENERATOR_SOLVER = Solver(lambda case: isinstance(case.posed, Regenerator), _solve)

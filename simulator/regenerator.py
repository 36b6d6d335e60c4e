"""The regenerator:  fluid_xi = wall - fluid,  wall_tau = fluid - wall.

Without residence time tau is eta. With it, tau = C (eta - xi) is the time since the front passed,
which turns the equations into the same pair and puts the jump on the edge of the domain.
The fluid's equation is differenced by the trapezoidal rule, and the wall's is marched.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg.blas import dtbsv

from ductref.cases import Case
from ductref.cases.notation import Array

from .estimate import Estimate
from .grid import Stretch, interpolation
from .marching import SolverError
from .operators import bidiagonal
from .refinement import LOOSER, Resolution, converge
from .table import Panels, Table, tabulate

_UNIT = 0.25
_ORIGIN = 2.0


def _spreading(length: float) -> Stretch:
    """Steps that grow like the square root of the position, as the thermal front's width does."""
    return Stretch(
        lambda p: 2 * _UNIT * p / (np.sqrt(p + _ORIGIN) + np.sqrt(_ORIGIN)),
        lambda p: _UNIT / np.sqrt(p + _ORIGIN),
        np.r_[0, np.geomspace(1e-2, 1, 200) ** 4 * length],
    )


class Bed:
    """Grids along the bed, side by side. The unknowns are the wall's values at their nodes."""

    def __init__(self, grids: list[Array]) -> None:
        half = np.concatenate([np.diff(nodes, prepend=nodes[0]) / 2 for nodes in grids])
        self.splits = np.cumsum([nodes.size for nodes in grids])[:-1]
        self.entry = np.where(half == 0, 1.0, 0.0)
        share = half / (1 + half)
        self.exchange = bidiagonal(share, share[1:], -1)
        carried = (1 - self.entry) * (1 - half) / (1 + half)
        self.sweep = np.asfortranarray([np.ones_like(half), np.r_[-carried[1:], 0]])

    def fluid(self, wall: Array) -> Array:
        """The fluid that passes over this wall, from an inlet at 1."""
        return np.asarray(dtbsv(1, self.sweep, self.exchange @ wall + self.entry, lower=1, diag=1))

    def march(self, edges: Array, tolerance: float, stride: float) -> Iterator[Array]:
        """The wall at the nodes of one panel of tau after another.

        The tolerance does not govern the error between steps, so `stride` limits their length.
        """
        wall = np.zeros_like(self.entry)
        for panel in range(edges.size - 1):
            span = edges[panel : panel + 2]
            run = solve_ivp(
                lambda tau, wall: self.fluid(wall) - wall,
                (span[0], span[1]),
                wall,
                method="DOP853",
                t_eval=np.r_[Panels(span).nodes, span[1]],
                rtol=tolerance,
                atol=tolerance,
                max_step=stride * min((span[1] - span[0]) / 2, 2.0),
            )
            if not run.success:
                raise SolverError(f"the march broke down after the time {span[0]:.4g}")
            wall = run.y[:, -1]
            yield run.y[:, :-1].T


@dataclass(frozen=True)
class RegeneratorSolution:
    """Fluid and wall, tabulated over tau and xi until the bed is full."""

    capacity_ratio: float | None
    tables: dict[str, Table]
    settings: dict[str, Any]

    def at(self, name: str, xi: Array, eta: Array | None = None) -> Estimate:
        """`fluid` or `wall` at points that broadcast."""
        assert eta is not None
        tau = _retarded(self.capacity_ratio, xi, eta)
        table = self.tables[name]
        end = table.axes[0].edges[-1]
        found = table.at(np.clip(tau, 0, end), xi).clip(0.0, 1.0)
        # Both temperatures only rise, towards 1: that bounds them after the table's end.
        found += Estimate.of(np.zeros_like(found.value), marching=(tau > end) * (1 - found.value))
        return found.rounded(1.0).where(tau >= 0, 0.0)

    def probes(self) -> Iterator[tuple[Estimate, Array]]:
        """The bounds of every tile, with the scale of their accuracy."""
        for table in self.tables.values():
            yield Estimate(table.parts[..., 0], table.parts).rounded(1.0), np.ones(())


def _retarded(capacity_ratio: float | None, xi: Array, eta: Array) -> Array:
    return eta if capacity_ratio is None else capacity_ratio * (eta - xi)


def _attempt(
    case: Case, length: float, duration: float, resolution: Resolution
) -> RegeneratorSolution:
    stretch, clock = _spreading(length), _spreading(min(duration, 4 * length + 100))
    counts = resolution.cell_counts(stretch.extent)
    bed = Bed([stretch.divide(count) for count in counts])
    across = Panels(stretch.divide(resolution.panel_count(stretch.extent)))
    matrices = [interpolation(stretch.fraction(across.nodes) * n, n + 1) for n in counts]

    def observe(states: Array) -> Array:
        parts = np.split(states, bed.splits, axis=1)
        return np.array([part @ matrix.T for part, matrix in zip(parts, matrices, strict=True)])

    edges = clock.divide(resolution.panel_count(clock.extent))
    tolerance = resolution.tolerance
    marches = bed.march(edges, tolerance, 0.6), bed.march(edges, tolerance * LOOSER, 1.0)
    pieces: dict[str, list[Table]] = {"fluid": [], "wall": []}
    for panel, walls in enumerate(zip(*marches, strict=True)):
        axes = (Panels(edges[panel : panel + 2]), across)
        fluids = [np.array([bed.fluid(row) for row in wall]) for wall in walls]
        for name, (tight, loose) in (("fluid", fluids), ("wall", walls)):
            pieces[name].append(
                tabulate(axes, observe(tight), observe(loose), tolerance, floor=1.0)
            )
        if np.abs(1 - walls[0][-1]).max() < resolution.tolerance:
            break
    tables = {name: Table.joined(parts) for name, parts in pieces.items()}
    settings = {"method": "DOP853", "cells": counts, "tolerance": resolution.tolerance}
    return RegeneratorSolution(case.capacity_ratio, tables, settings | {"panels": panel + 1})


def solve_regenerator(case: Case, points: Mapping[str, Array]) -> RegeneratorSolution:
    """The solution up to the last xi and eta of the points."""
    xi, eta = points["xi"], points["eta"]
    length = max(float(xi.max()), 1.0)
    duration = max(float(_retarded(case.capacity_ratio, xi.min(), eta.max())), 1.0)
    attempt = partial(_attempt, case, length, duration)
    return converge(attempt, RegeneratorSolution.probes, case.accuracy)

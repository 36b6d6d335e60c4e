"""Radau IIA collocation from a singular start at t = 0, on a family of grids with shared steps.

Within a step the unknowns are the polynomial that starts from the last step's end and satisfies the
equations at the Radau nodes. The first step has nothing to start from, and a degree less. That
suits equations of the form  t v_t = f(t, v): they have one solution that is smooth at t = 0, and
the polynomial can only be that one.

All the nodes of a step are solved for at once, so the equations may be implicit in v_t, and may
hold constraints. `solve_ivp` allows neither that nor the start, so `radau` cannot serve here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from ..runtime.watch import checkpoint
from .chebyshev import SAFETY, ChebyshevTable, Panels, tile_max, to_nodes, to_series
from .estimate import Array
from .quadrature import radau_derivative, radau_nodes
from .richardson import extrapolate, grid_error

STAGES = 12
"""The nodes of a step."""
_CHECKS = {10: 1.0, 8: 0.125}
"""The nodes of the marches that check it on the same steps, and the weights of their differences
from it. The first alone is below the true error in one tile in some hundreds, by chance."""
_CHECKED_GRID = 2
"""The error of a step hardly depends on the grid, so this one of the family stands for all."""

# The controls below are empirical. They trade the cost of a march against its margin of error.
_TAIL_SHARE = 0.1
"""A step's last terms may be this share of the tolerance."""
_STEP_SAFETY = 0.85
"""The next width is this share of what would just pass."""
_LEAST_GROWTH, _MOST_GROWTH = 0.15, 4.0
"""A step's width over its start lies between these. The first limits the time spent on a
tolerance that is out of reach."""
_MOST_WIDENING = 3.0
"""That share grows by at most this factor from one step to the next."""
_MOST_RETRIES = 4
"""How often the first step may be shortened."""
_LEAST_SHARE = 0.03
"""No bound is below this share of the tolerance. Where a coarse solution is far better than was
asked, as it is near t = 0, its estimates can fall short of the little error that is left."""
_ROUNDING = 3e-13
"""The rounding error of an extrapolated value, as a share of the largest across the section."""
_LAST_TERMS = to_series(radau_nodes(STAGES))[-2:]
_TO_TABLE = {stages: to_nodes(radau_nodes(stages)) for stages in (STAGES, *_CHECKS)}
"""The matrices from values at a step's nodes to its last two terms, and to a table's nodes."""

Observed = dict[str, Array]
"""Values by name, with a row for each node. A profile has a column for each cross node."""
_State = TypeVar("_State")


@dataclass(frozen=True)
class RadauStep:
    """One step of a march. Values on it have its nodes along their last axis."""

    start: float
    end: float
    stages: int = STAGES

    @cached_property
    def nodes(self) -> Array:
        """The values of t at which the equations hold. The last is the step's end."""
        return self.start + (self.end - self.start) * (1 + radau_nodes(self.stages)) / 2

    @cached_property
    def derivative(self) -> Array:
        """The matrix by which the slopes at the nodes depend on the values there."""
        matrix = radau_derivative(self.stages, with_start=self.start > 0)
        return matrix * (2 / (self.end - self.start))

    def slope(self, values: Array, before: Array | None) -> Array:
        """d/dt at the nodes, given the values at the start too, which the first step lacks."""
        return (values - (values[:, 0] if before is None else before)[:, None]) @ self.derivative.T


@dataclass(frozen=True)
class GridScheme(Generic[_State]):
    """The discrete equations on one grid."""

    advance: Callable[[RadauStep, _State | None], tuple[_State, Observed]]
    """From a step and the state at its start, to the state at its end and what was observed."""
    prepare: Callable[[Sequence[RadauStep]], None] = lambda _: None
    """A function that is given the steps ahead, to compute their coefficients together."""

    def march_on(self, edges: Array, stages: int = STAGES) -> Observed:
        """The results at the nodes of a table, from a march whose steps are its panels."""
        state, steps = None, []
        ahead = [RadauStep(start, end, stages) for start, end in pairwise(edges.tolist())]
        self.prepare(ahead)
        for number, step in enumerate(ahead, 1):
            checkpoint(f"marching, at step {number} of {edges.size - 1} of a finer grid")
            state, observed = self.advance(step, state)
            steps.append(observed)
        return _at_table_nodes(steps, stages)

    def march_adaptively(
        self, first: float, stops: Iterable[float], tolerance: float
    ) -> tuple[Array, Observed]:
        """The edges of steps that meet the tolerance, and the results of `march_on` for them.

        The first step ends no later than `first`, and one ends at each of the increasing `stops`.
        """
        tolerance = max(_TAIL_SHARE * tolerance, _ROUNDING)
        edges, state, steps, end, retries = [0.0], None, [], first, 0
        for stop in stops:
            while (start := edges[-1]) < stop:
                if not retries and end * (1 + _LEAST_GROWTH) > stop:
                    end = stop
                checkpoint(f"choosing the steps of the march, at step {len(edges)}")
                after, observed = self.advance(RadauStep(start, end), state)
                excess = max(_tail(values) for values in observed.values()) / tolerance
                factor = min(_STEP_SAFETY * (excess + 1e-30) ** (-1 / (STAGES - 2)), _MOST_WIDENING)
                growth = end / start - 1 if start else 1.0
                shortest = growth < 2 * _LEAST_GROWTH if start else retries == _MOST_RETRIES
                retries += 1
                if excess <= 1 or shortest:
                    edges.append(end)
                    steps.append(observed)
                    state, start, retries = after, end, 0
                growth = min(max(growth * factor, _LEAST_GROWTH), _MOST_GROWTH)
                end = start * (1 + growth) if start else end * factor
        return np.array(edges), _at_table_nodes(steps, STAGES)


def _tail(values: Array) -> float:
    """The last two Chebyshev coefficients over a step, as a share of the largest value.

    Across a profile they are averaged, as its ends are extrapolated and hold far more rounding.
    """
    tail = np.abs(_LAST_TERMS @ values).sum(axis=0)
    return float(tail.mean() / np.abs(values).max())


def _at_table_nodes(steps: Sequence[Observed], stages: int) -> Observed:
    return {name: np.concatenate([_TO_TABLE[stages] @ s[name] for s in steps]) for name in steps[0]}


class GridFamilyMarch:
    """The results of each grid of a family at the nodes of the panels `along`, with two checks.

    The coarsest grid chooses the steps, as in `march_adaptively`, and the others follow.
    """

    def __init__(
        self,
        schemes: Sequence[GridScheme[_State]],
        first: float,
        stops: Iterable[float],
        tolerance: float,
    ) -> None:
        edges, coarsest = schemes[0].march_adaptively(first, stops, tolerance)
        self.along, self.tolerance = Panels(edges), tolerance
        self.grids = [coarsest, *(scheme.march_on(edges) for scheme in schemes[1:])]
        self.checks = {stages: schemes[_CHECKED_GRID].march_on(edges, stages) for stages in _CHECKS}
        """One of the grids again, by the smaller number of nodes to a step."""

    def per_grid(self, name: str) -> Array:
        """One observed quantity, with the grids along a first axis."""
        return np.array([observed[name] for observed in self.grids])

    def marching_errors(self, name: str) -> list[Array]:
        """The weighted differences from the checks, whose sizes add up to the march's bound."""
        checked = self.grids[_CHECKED_GRID][name]
        return [
            weight * (self.checks[stages][name] - checked) for stages, weight in _CHECKS.items()
        ]

    def table(self, name: str, across: Panels, rest: Array | float = 0.0) -> ChebyshevTable:
        """The extrapolated table. `rest` is any further error at its nodes."""
        per_grid = self.per_grid(name)
        values = extrapolate(per_grid)
        size = tile_max(values).max(axis=tuple(range(1, values.ndim)), keepdims=True)
        change = sum(map(tile_max, self.marching_errors(name)), np.zeros(()))
        return ChebyshevTable.fit(
            (self.along, across)[: values.ndim],
            values,
            grid=SAFETY * tile_max(grid_error(per_grid)),
            marching=SAFETY * change + _LEAST_SHARE * self.tolerance * size,
            rest=SAFETY * tile_max(rest + 0 * values) + _ROUNDING * size,
        )

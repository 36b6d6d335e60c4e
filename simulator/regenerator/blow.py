"""One blow through the bed, marched from one time to another."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ductref.cases.notation import Array

from ..solver import SolverError
from .grids import FRACTIONS, Bed, Lead, inside

_OVERHEAD = 3000
"""A call of the right-hand side costs as much as this many nodes."""
_MOST_WORK = 2e10
_MOST_BAND = 5e6


@dataclass(frozen=True)
class Blow:
    """fluid_xi = h (wall - fluid),  wall_t = pace h (fluid - wall),  fluid = inlet(t) at xi = 0."""

    stops: Array
    """From 0 to the end. Between two of them the inlet and h are smooth."""
    inlet: Callable[[Array], Array] = np.ones_like
    transfer: Callable[[Array, Array], Array] = lambda xi, t: np.ones(np.broadcast(xi, t).shape)
    steady: bool = True
    """Whether h stays the same as time passes."""
    pace: float = 1.0
    breaks: Array = field(default_factory=lambda: np.empty(0))
    """The stops at which something jumps or bends."""


@dataclass
class Work:
    """The nodes that have been evaluated so far, which bounds the time that a case can take."""

    spent: float = 0.0
    methods: set[str] = field(default_factory=set)
    """The integrators that have run since this was last cleared."""

    def spend(self, nodes: int, time: float) -> None:
        """Count one evaluation."""
        self.spent += nodes + _OVERHEAD
        if self.spent > _MOST_WORK:
            raise SolverError(
                f"the march takes too many steps, and has only reached the time {time:.4g}; "
                "ask for a shorter bed or time, or for less accuracy"
            )


class Marcher:
    """A blow on the grids of a bed."""

    def __init__(self, bed: Bed, blow: Blow, work: Work) -> None:
        self.bed, self.blow, self._work = bed, blow, work
        self._first = self._transfer(np.array(1e-100))
        self._lead = bed.exchange(self._first)

    def _transfer(self, time: Array) -> Array:
        return self.blow.transfer(self.bed.nodes, time)

    def _exchange(self, time: Array) -> tuple[Array, Lead]:
        if self.blow.steady:
            return self._first, self._lead
        h = self._transfer(time)
        return h, self.bed.exchange(h)

    def rate(self, start: float, end: float) -> float:
        """How fast the wall can follow the fluid, at most."""
        times = inside(start, end, FRACTIONS[:, None])
        h = self._first if self.blow.steady else self._transfer(times)
        return max(self.blow.pace * float(h.max()), 1e-100)

    def settled(self, wall: Array, start: float, end: float, within: float) -> bool:
        """Whether the wall and the inlet are all alike. Nothing can then leave their range."""
        inlet = self.blow.inlet(inside(start, end, FRACTIONS))
        return bool(np.ptp(np.r_[wall, inlet]) < within)

    def leads(self, walls: Array, start: float, end: float) -> Array:
        """fluid - wall, at the `FRACTIONS` of a panel."""
        times = inside(start, end, FRACTIONS)
        rows = zip(walls, times, self.blow.inlet(times), strict=True)
        return np.array([self._exchange(time)[1](wall, inlet) for wall, time, inlet in rows])

    def changes(
        self, wall: Array, start: float, end: float, tolerance: float, stride: float
    ) -> Array:
        """How much the wall has changed at the `FRACTIONS` of a panel.

        The tolerance does not govern the error between steps, so `stride` limits their length.
        """
        width, pace = end - start, self.blow.pace
        first, last = inside(start, end, np.array([0.0, 1.0]))

        def slope(elapsed: float, change: Array) -> Array:
            time = np.array(min(max(start + elapsed, first), last))
            self._work.spend(wall.size * (1 if self.blow.steady else 4), start)
            h, lead = self._exchange(time)
            return pace * h * lead(base + change, float(self.blow.inlet(time)))

        rate, band = self.rate(start, end), wall.size - int(self.bed.starts[-1]) - 1
        method: dict[str, Any] = {"method": "DOP853", "max_step": stride * min(width / 5, 2 / rate)}
        method["first_step"] = method["max_step"]
        size, origin = max(np.abs(wall).max(), 1.0), 0.0
        if rate * width > 100 + band and band * wall.size < _MOST_BAND:  # Stiff, and small enough.
            method = {"method": "LSODA", "max_step": stride * width / 40, "lband": band, "uband": 0}
            origin = 2 * size  # Its Jacobian is by differences, in proportion to the unknowns.
        self._work.methods.add(method["method"])
        base = wall - origin
        run = solve_ivp(
            slope,
            (0.0, width),
            np.full_like(wall, origin),
            t_eval=width * FRACTIONS,
            rtol=tolerance,
            atol=tolerance * size,
            **method,
        )
        if not run.success:
            raise SolverError(f"the march broke down after the time {start:.4g}")
        return np.asarray(run.y.T - origin)

"""The regenerator with a conducting packing, for a step or any other history at its inlet.

Let t be the time at which the fluid at a point entered: eta, or eta - xi with residence time. In
xi and C t, where C is the capacity ratio or 1, both cases have the equations of `Packing`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.effects.packing import Packing
from ductref.cases.functions.bed import SHORTEST, entry_time, inlet_features
from ductref.cases.notation import Array

from ...numerics.chebyshev import ChebyshevTable
from ...numerics.estimate import EPS, Estimate
from ...solver import Solution, evaluator
from .duhamel import Duhamel, History
from .response import Response
from .tables import tabulate

_MARGIN = 0.1
"""The share of the accuracy that the tables aim for, so that a gate at the accuracy can pass."""
_LEFT_OUT = 1e-4
"""The share of that aim which may be lost by ending Duhamel's integral early."""
_TABLE_MARGIN = 0.5
"""The share of the accuracy within which a table may stand in for those integrals."""


@dataclass(frozen=True)
class PackingSolution(Solution):
    """The fluid's temperature and the solid's mean, from tables over sqrt(C t) and xi."""

    case: Case
    tables: dict[str, ChebyshevTable]
    """The response to a step, or to a pulse if the inlet has a `history`."""
    settings: dict[str, Any]
    history: History | None
    responses: dict[str, Response]
    """The responses to the `history`, if there is one."""
    breaks: Array
    """The inlet's jumps and corners, on which a point takes the later value."""

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta. It is 0 ahead of the fluid that entered first."""
        xi, eta = coordinates
        t = entry_time(xi, eta, self.case.capacity_ratio, self.breaks)
        return evaluator(_EVALUATORS, quantity)(self, xi, t.clip(0)).where(t >= 0, 0.0)

    def _response(self, name: str, xi: Array, t: Array) -> Estimate:
        if self.history:
            return self.responses[name].at(xi, t)
        root = np.sqrt((self.case.capacity_ratio or 1.0) * t)
        # A table reads a grid fastest if its own first axis is the grid's.
        found = self.tables[name].at(root.T, xi.T)
        return Estimate(found.value.T, found.parts.swapaxes(0, 1)).clip(0.0, 1.0)

    def _wall(self, xi: Array, t: Array) -> Estimate:
        return self._response("wall", xi, t).where(t > 0, 0.0)

    def _fluid(self, xi: Array, t: Array) -> Estimate:
        """Of the inlet's present temperature, exp(-xi) arrives without having entered the solid."""
        found, inlet = self._response("fluid", xi, t), Estimate.of(1.0)
        if history := self.history:
            panel = history.panel(t)
            inlet = Estimate.of(history.on(panel, t), rest=8 * EPS * t * history.slopes[panel])
        direct = inlet.rounded(np.abs(inlet.value)) * np.exp(-xi)
        return (found + direct if history else found).where((xi > 0) & (t > 0), direct)


_EVALUATORS: dict[str, Callable[[PackingSolution, Array, Array], Estimate]] = {
    "fluid": PackingSolution._fluid,
    "wall": PackingSolution._wall,
}


def solve(case: Case, points: Mapping[str, Array]) -> PackingSolution:
    """The solution up to the last xi and eta of the points."""
    assert case.solid
    xi, residence = points["xi"], case.capacity_ratio is not None
    duration = max(float(points["eta"].max()) - residence * float(xi.min()), SHORTEST)
    history, breaks, error = None, np.empty(0), _MARGIN * case.accuracy
    if case.inlet:
        breaks, edges = inlet_features(case.inlet, duration)
        history = History(case.inlet, edges)
        error /= max(history.size, 1.0)
    length, ratio = max(float(xi.max()), SHORTEST), case.capacity_ratio or 1.0
    tables = tabulate(
        Packing.of(case.solid),
        case.quantities,
        length,
        ratio * duration,
        error,
        pulse=history is not None,
    )
    responses = {}
    if history:
        expected = _entry_times(xi, points["eta"], residence=residence)
        for name, kernel in tables.items():
            duhamel = Duhamel(kernel, history, ratio, _LEFT_OUT * error)
            responses[name] = Response(duhamel, _TABLE_MARGIN * case.accuracy, expected)
    panels, pieces = tables[case.quantities[0]].parts.shape[:2]
    settings = {"method": "Laplace inversion", "pieces": pieces, "panels": panels}
    return PackingSolution(case, tables, settings, history, responses, breaks)


def _entry_times(xi: Array, eta: Array, *, residence: bool) -> int:
    """About how many times of entry the points have. Increasing ones are the axes of a grid."""
    on_grid = all((np.diff(axis.ravel()) > 0).all() for axis in (xi, eta))
    if not residence:
        return int(np.unique(eta).size)
    return xi.size * eta.size if on_grid else max(xi.size, eta.size)

"""The six quantities of a duct at any point, refined to the accuracy asked."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import FLOOR, QUANTITIES, Array, accuracy_scale

from .duct import Duct
from .estimate import Estimate
from .reach import Reach, solve_reach
from .refinement import converge

_INLET_REACH = 1e-6


@dataclass(frozen=True)
class DuctSolution:
    """A reach, and how to get the integral of Nu upstream of it, should that be needed."""

    reach: Reach
    upstream: Callable[[], Estimate]

    flux_floor: float = FLOOR

    def resolves(self, x: Array) -> bool:
        return True

    @property
    def settings(self) -> dict[str, Any]:
        """What the solver settled on."""
        return self.reach.settings

    def at(self, name: str, x: Array, y: Array | None = None) -> Estimate:
        """A quantity at points that broadcast. It is NaN where it is undefined."""
        if x.all():
            return self._downstream(name, x, y)
        found = self._downstream(name, np.where(x > 0, x, self.reach.low), y)
        return found.where(np.broadcast_to(x > 0, found.value.shape), self._at_inlet(name, y))

    def _at_inlet(self, name: str, y: Array | None) -> Estimate:
        duct = self.reach.duct
        edge = math.nan if duct.biot == math.inf else duct.inlet
        if y is not None:
            return Estimate.of(np.where(duct.depth(y) > 0, duct.inlet, edge))
        flux = abs(duct.supply + duct.biot * (duct.ambient - edge))
        return Estimate.of({"bulk": duct.inlet, "boundary": edge, "flux": flux}.get(name, math.nan))

    def _downstream(self, name: str, x: Array, y: Array | None) -> Estimate:
        reach, duct = self.reach, self.reach.duct
        if QUANTITIES[name].error_kind == "absolute":
            found = reach.temperature(name, x, None if y is None else duct.depth(y))
            if y is not None:
                found = found.where(duct.depth(y) > 0, reach.temperature("boundary", x))
            found = found.clip(0.0, math.inf if duct.supply else 1.0)
        elif name == "flux":
            found = abs(reach.tables["flux"].at(x) * reach.decay(x))
        elif name == "nusselt_mean" and duct.biot < math.inf:
            found = (reach.tables["nusselt"].integral(x) + self.upstream()) * (1 / x)
        elif name == "nusselt_mean":
            # At a fixed value the energy balance makes Nu  -base flow d ln(bulk) / dx.
            rate = reach.rate + reach.tables["log_bulk"].at(x) * (-1 / x)
            found = rate * reach.flow * duct.geometry.nusselt_base
        else:
            found = reach.tables[name].at(x)
        return found.rounded(accuracy_scale(name, found.value))

    def section(self) -> Array:
        """Some ten y to each panel across the duct, and an even spread besides."""
        edges = self.reach.tables["theta"].axes[1].edges
        depth = np.linspace(edges[:-1], edges[1:], 10, endpoint=False)
        return np.unique(np.r_[self.reach.duct.depth(depth.ravel()), np.linspace(0, 1, 101)])

    def probes(self) -> Iterator[tuple[Estimate, Array]]:
        """Each quantity in every tile, with the scale of its accuracy."""
        along, across = self.reach.tables["theta"].axes
        x, y = along.probes, self.reach.duct.depth(across.probes)
        for name, quantity in QUANTITIES.items():
            if name == "nusselt_mean" and self.reach.duct.biot < math.inf:
                continue  # It is an average of the local Nu, and no less accurate.
            if quantity.dims[0] == "x":
                found = (
                    self.at(name, x[:, None], y[None, :]) if name == "theta" else self.at(name, x)
                )
                yield found, accuracy_scale(name, found.value)
        # The flux is most sensitive to the rate just before it sinks below the floor.
        if self.reach.rate.value * x[-1] > -math.log(FLOOR) / 2:
            yield self.reach.rate * -math.log(FLOOR), self.reach.rate.value


def solve_duct(case: Case, points: Mapping[str, Array]) -> DuctSolution:
    """The solution from the first of the points to the last."""
    duct, high = Duct.of(case), float(points["x"].max())
    low = min(float(points["x"].min()), high / 1.5)
    upstream = cache(partial(_nusselt_integral, duct, low, case.accuracy / 2))
    return converge(
        lambda resolution: DuctSolution(solve_reach(duct, low, high, resolution), upstream),
        DuctSolution.probes,
        case.accuracy,
    )


def _nusselt_integral(duct: Duct, x: float, accuracy: float) -> Estimate:
    """The integral of Nu from the inlet to x.

    Nu is singular at the inlet, where no one grid resolves it. So each reach of six decades has a
    grid of its own, and less accuracy as its share of the integral falls. What is left at last is
    taken for a power law, and counted as wholly uncertain.
    """
    low, end = x * _INLET_REACH, np.array([x])

    def whole(reach: Reach) -> list[tuple[Estimate, Array]]:
        integral = reach.tables["nusselt"].integral(end)
        return [(integral, integral.value)]

    attempt = partial(solve_reach, duct, low, x, integral_only=True)
    reach = converge(attempt, whole, accuracy)
    integral = whole(reach)[0][0][0]
    first, second = reach.tables["nusselt"].at(np.array([low, math.e * low])).value
    rest = first * low / (1 - np.clip(math.log(first / second), 0.0, 0.9))
    allowed = accuracy / 4 * float(integral.value / rest)
    found = integral + (
        Estimate.of(rest, rest=rest) if allowed >= 1 else _nusselt_integral(duct, low, allowed)
    )
    return Estimate.of(found.value, rest=found.uncertainty)

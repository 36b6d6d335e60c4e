"""What the solutions of all ducts share: their quantities, and the values at the inlet.

Each method has its own coordinate along the duct, and its own way to factor out the decay. It turns
x into that coordinate in `off_inlet`, and gives the six thermal quantities in terms of it.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from ductref.cases import Case
from ductref.cases.boundaries import Dirichlet, Neumann
from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem
from ductref.cases.quantities import accuracy_scale

from ..numerics.estimate import Estimate
from ..solver import Solution, evaluator

ALONG = ("bulk", "boundary", "flux", "nusselt", "nusselt_mean")
"""The thermal quantities that depend on x alone."""
JUST_INSIDE = 1e-100
"""The x at which a function is read for the inlet, since it may jump or be singular at 0."""
Probe = tuple[Estimate, Array]
"""Values that refinement must make accurate, and the scales of which the accuracy is a share."""
_Where = TypeVar("_Where")


class Evaluator(NamedTuple):
    """How one quantity is read from a `DuctSolution`. For a field, both functions take y last."""

    downstream: Callable[..., Estimate]
    """A function of the solution, and of points in that solution's own coordinate."""
    at_inlet: Callable[..., Estimate] = lambda _: Estimate.of(math.nan)
    """A function of the solution. Without one, the quantity is undefined at x = 0."""


EVALUATORS = {
    "theta": Evaluator(lambda of, where, y: of.theta(where, y), lambda of, y: of.inlet_theta(y)),
    "bulk": Evaluator(lambda of, where: of.bulk(where), lambda of: of.inlet_bulk()),
    "boundary": Evaluator(lambda of, where: of.boundary(where), lambda of: of.inlet_boundary()),
    "flux": Evaluator(lambda of, where: of.flux(where), lambda of: of.inlet_flux()),
    "nusselt": Evaluator(lambda of, where: of.nusselt(where)),
    "nusselt_mean": Evaluator(lambda of, where: of.nusselt_mean(where)),
}


class DuctSolution(Solution, Generic[_Where]):
    """The solution of a duct by any method, whose points along the duct are a `_Where`.

    `solved_x` is any x but 0 that it can be read at.
    """

    evaluators: ClassVar[Mapping[str, Evaluator]] = EVALUATORS

    def __init__(self, case: Case, problem: DuctProblem, solved_x: float) -> None:
        self.case, self.problem, self._solved_x = case, problem, solved_x
        self.geometry, self.wall = problem.geometry, problem.ends.exchange

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        x, *y = coordinates
        if x.all():
            return self.off_inlet(quantity, x, *y)
        found = self.off_inlet(quantity, np.where(x != 0, x, self._solved_x), *y)
        return found.where(np.broadcast_to(x != 0, found.value.shape), self.at_inlet(quantity, *y))

    @abstractmethod
    def off_inlet(self, quantity: str, x: Array, *y: Array) -> Estimate:
        """A quantity where no x is 0. It finds the points' own coordinate, and calls `read`."""

    def at_inlet(self, quantity: str, *y: Array) -> Estimate:
        """A quantity at x = 0."""
        return evaluator(self.evaluators, quantity).at_inlet(self, *y)

    def read(self, quantity: str, where: _Where, *y: Array) -> Estimate:
        """A quantity, with the rounding of its own value added to its bound."""
        found = evaluator(self.evaluators, quantity).downstream(self, where, *y)
        return found.rounded(accuracy_scale(quantity, found.value))

    def probe(self, quantity: str, where: _Where, *y: Array) -> Probe:
        """A quantity, and the scale of its accuracy."""
        found = self.read(quantity, where, *y)
        return found, accuracy_scale(quantity, found.value)

    def section(self) -> Array:
        """Values of y that crowd towards the wall, for layers down to those at x = 1e-12."""
        depth = np.r_[np.geomspace(1e-8, 1, 321), np.linspace(0, 1, 101)]
        return np.unique(self.geometry.depth(depth))

    @abstractmethod
    def theta(self, where: _Where, y: Array) -> Estimate:
        """The temperature or the concentration."""

    @abstractmethod
    def bulk(self, where: _Where) -> Estimate:
        """The flow-weighted mean of theta."""

    @abstractmethod
    def boundary(self, where: _Where) -> Estimate:
        """theta at the exchange boundary."""

    @abstractmethod
    def flux(self, where: _Where) -> Estimate:
        """|q| through the exchange boundary."""

    @abstractmethod
    def nusselt(self, where: _Where) -> Estimate:
        """Nu = (base / L) flux / |boundary - bulk|."""

    @abstractmethod
    def nusselt_mean(self, where: _Where) -> Estimate:
        """The integral of Nu from the inlet, over x."""

    def _entering(self, depth: Array) -> Array:
        if self.case.inlet:
            return self.case.inlet.finite(y=self.geometry.depth(depth))
        return np.full_like(depth, self.problem.inlet_theta)

    def inlet_theta(self, y: Array) -> Estimate:
        """The inlet's profile, with `inlet_boundary` on the wall itself."""
        depth = self.geometry.depth(y)
        return Estimate.of(np.where(depth > 0, self._entering(depth), self.inlet_boundary().value))

    def inlet_bulk(self) -> Estimate:
        """The theta of a uniform inlet. A method that allows a profile gives its mixed mean."""
        return Estimate.of(self.problem.inlet_theta)

    def inlet_boundary(self) -> Estimate:
        """theta where the inlet meets the wall. It is NaN if the two impose different values."""
        theta = self._entering(np.zeros(()))
        jumps = isinstance(self.wall, Dirichlet) and theta != self.wall.at(JUST_INSIDE)
        return Estimate.of(math.nan if jumps else theta)

    def inlet_flux(self) -> Estimate:
        """The flux at x = 0, which the wall's condition gives unless it is Dirichlet's."""
        wall, imposed = self.wall, self.wall.at(JUST_INSIDE)
        if isinstance(wall, Dirichlet):
            return Estimate.of(math.nan)
        if isinstance(wall, Neumann):
            return Estimate.of(np.abs(imposed))
        return Estimate.of(np.abs(wall.biot * (imposed - self._entering(np.zeros(())))))

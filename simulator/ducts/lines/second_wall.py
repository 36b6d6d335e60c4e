"""The solution of a duct that reports on both of its walls.

A `LinesSolution` measures depth from one wall, and keeps the digits of that wall's layer and flux.
So a second active wall gets a solution of its own: that of the same duct, turned round.
"""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ductref.cases.notation import FLOOR, Array
from ductref.cases.problems.two_walls import OF_OTHER_WALL

from ...numerics.estimate import Estimate
from ...solver import Solution
from .sizes import FORCED_FLOOR
from .solution import LinesSolution


class _WithSecondWall(Solution):
    def __init__(self, first: LinesSolution) -> None:
        self.first, self.case = first, first.case
        self.settings, self.obstacle = first.settings, first.obstacle

    def covers(self, points: Mapping[str, Array]) -> bool:
        """Whether the first wall's solution does. Both walls have the same segments."""
        return self.first.covers(points)


class OneWallInsulated(_WithSecondWall):
    """Nothing passes the other wall, and its temperature is that of the field there."""

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        if quantity not in OF_OTHER_WALL:
            return self.first.at(quantity, *coordinates)
        (x,) = coordinates
        if OF_OTHER_WALL[quantity] == "boundary":
            return self.first.at("theta", x, self.first.duct.depth(np.ones((1,) * x.ndim)))
        return Estimate.of(np.zeros(x.shape))

    def floor(self, quantity: str) -> float:
        """That of the first wall's quantities. The other wall's zeros are held absolutely."""
        own = OF_OTHER_WALL.get(quantity)
        if own is None:
            return self.first.floor(quantity)
        return FLOOR if own == "boundary" else FORCED_FLOOR

    def section(self) -> Array:
        """Values of y that show every layer."""
        return self.first.section()


class BothWallsActive(_WithSecondWall):
    """Each wall's solution gives its own quantities, and the field in its half of the gap."""

    def __init__(self, first: LinesSolution, solve_second: Callable[[], LinesSolution]) -> None:
        super().__init__(first)
        self._solve_second = solve_second

    @cached_property
    def second(self) -> LinesSolution:
        """The solution from the other wall, which is found only when it is needed."""
        return self._solve_second()

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        if quantity in OF_OTHER_WALL:
            return self.second.at(OF_OTHER_WALL[quantity], *coordinates)
        if len(coordinates) == 1:
            return self.first.at(quantity, *coordinates)
        x, y = coordinates
        nearer = self.first.duct.depth(y) <= 0.5
        found = self.first.at(quantity, x, np.where(nearer, y, 0.5))
        if nearer.all():
            return found
        beyond = self.second.at(quantity, x, np.where(nearer, 0.5, y))
        return found.where(np.broadcast_to(nearer, found.value.shape), beyond)

    def floor(self, quantity: str) -> float:
        """The least that a relative error of this quantity is divided by."""
        if quantity in OF_OTHER_WALL:
            return self.second.floor(OF_OTHER_WALL[quantity])
        return self.first.floor(quantity)

    def section(self) -> Array:
        """Values of y that show the layers on both walls."""
        return np.union1d(self.first.section(), self.second.section())

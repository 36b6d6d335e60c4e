"""Where a channel's cross coordinate starts: on the mid-plane, on a wall, or outside that wall.

A start is named by its y, which is 0, 1 or 1 + thickness. Conducting walls make three layers, and
a file may hold any of them: the whole section, the fluid alone, a half, or the solid alone.
"""

from typing import NamedTuple

import numpy as np

from ductref.cases.notation import Array

from .rulers import _EVEN, STRAYS, levels_of


class Layers(NamedTuple):
    """The values of one cross coordinate over L, turned so that most of them are positive."""

    values: Array
    side: int
    """-1 if they have been turned."""
    slack: float
    """How far outside a point on a surface may seem to be."""
    outer: float
    """The y of the walls' outer surfaces. It is 1 if the walls do not conduct."""
    is_mesh: bool

    def likeliest(self) -> list[float]:
        """The start that the points show, or several if they leave those open.

        With conducting walls, a start must hold the points, and is likelier if they then end on
        surfaces at both sides. A half that would fit from either end is taken from the mid-plane.
        """
        if self.outer == 1:
            return self._without_walls()
        starts = [0.0, 1.0, self.outer]
        whole = [zero for zero in starts if self._is_centred(zero)]
        if not (fitting := self.fitting()):  # There are ghost cells, or the walls are thicker.
            return whole[:1] or [
                0.0 if self._outside(0) <= STRAYS else min(starts, key=self._outside)
            ]
        if fitting[0] == 0:
            return [0.0, *(zero for zero in whole if zero and zero in fitting)]
        return [zero for zero in whole if zero in fitting] or fitting

    def fitting(self) -> list[float]:
        """The starts that hold every point; of those, the ones at whose surfaces the points end."""
        holding = [zero for zero in (0.0, 1.0, self.outer) if not self._outside(zero)]
        ending = [
            zero for zero in holding if self._is_centred(zero) or self._ends_on_surfaces(zero)
        ]
        return ending or holding

    def _outside(self, zero: float) -> float:
        return float(np.mean(np.abs(self.values - zero) > self.outer + self.slack))

    def _is_centred(self, zero: float) -> bool:
        """Whether the points cross most of the channel, and go equally far on both sides."""
        low, high = self.values.min() - zero, self.values.max() - zero
        return bool(high > 0.5 and abs(low + high) <= 2 * min(self.slack, _EVEN))

    def _ends_on_surfaces(self, zero: float) -> bool:
        """A mesh's outermost nodes lie on surfaces, and a table's points within a step of them."""
        levels = levels_of(self.values - zero, self.slack)
        if levels.size < 2:
            return False
        surfaces = np.array([-self.outer, -1, 0, 1, self.outer])
        steps = np.diff(levels)[[0, -1]] * (not self.is_mesh)
        gaps = np.array([levels[0] - surfaces, surfaces - levels[-1]])
        near = (gaps >= -self.slack) & (gaps <= steps[:, None] + self.slack)
        return bool(near.any(axis=1).all())

    def _without_walls(self) -> list[float]:
        """Points from L to 2 L are the far half if y starts at a wall, and outside if not."""
        across, slack = self.values, self.slack
        central, from_wall, both = [0.0], [1.0], [0.0, 1.0]
        far = across[(across > 1 + slack) & (across <= 2 + slack)]
        near = np.sum((across < -slack) & (across >= -1 - slack))
        if far.size <= 2 * near or far.max() <= 1.25:
            return central  # Ghost cells, or a thin solid wall.
        if self.is_mesh and max(abs(across.min()), abs(across.max() - 2)) <= slack:
            return from_wall
        fills = far.max() >= 1.75 or abs(across.min() + far.max() - 2) < 0.25
        if 4 * far.size <= across.size:  # Strays; or a grid that is graded towards one wall.
            return both if fills and np.unique(far.round(4)).size > 2 else central
        return from_wall if fills or 2 * far.size > across.size else both

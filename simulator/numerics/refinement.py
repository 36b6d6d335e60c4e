"""From an accuracy to a resolution: try one, and sharpen whichever part of the error is too big."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ductref.cases.notation import Array

from .estimate import Estimate, Part
from .richardson import RATIOS
from .stretching import STENCIL

LOOSER = 20.0
"""How much looser the tolerance of the checking march is."""
_MARGIN = 0.5
"""The share of the accuracy that refinement aims for, so that a gate at the accuracy can pass."""
_ATTEMPTS = 6
_Solution = TypeVar("_Solution")


@dataclass(frozen=True)
class Resolution:
    """One setting for each part of the error."""

    cells: float
    """Per unit of the stretched coordinate, on the coarsest grid."""
    tolerance: float
    """Of the march."""
    panels: float
    """Of the tables, per unit of the stretched coordinate or of ln x."""

    @classmethod
    def first(cls, accuracy: float) -> "Resolution":
        """A guess that usually meets the accuracy."""
        gain = 1e-8 / max(accuracy, 1e-11)
        return cls(9.4 * gain**0.105, 1e-10 / gain, 1.6 * gain**0.08)._limited()

    def sharpened(self, excess: Array) -> "Resolution":
        """Improved in each part whose error is `excess[part]` times what the whole may be."""
        grid, marching, table = (max(4 * share, 1.0) for share in excess[: Part.REST])
        return Resolution(
            self.cells * (min(1.1 * grid ** (1 / 10), 2.0) if grid > 1 else 1),
            self.tolerance / (min(2 * marching**1.2, 1e3) if marching > 1 else 1),
            self.panels * (min(1.1 * table ** (1 / 10), 2.0) if table > 1 else 1),
        )._limited()

    def _limited(self) -> "Resolution":
        return Resolution(
            float(np.clip(self.cells, 5, 40)),
            float(np.clip(self.tolerance, 1e-13, 1e-6)),
            float(np.clip(self.panels, 0.8, 6)),
        )

    def cell_counts(self, extent: float) -> list[int]:
        """The sizes of the family of grids over that much of a stretched coordinate."""
        unit = math.ceil(max(self.cells * extent, STENCIL + 2) / RATIOS[0])
        return [unit * ratio for ratio in RATIOS]


def converge(
    attempt: Callable[[Resolution], _Solution],
    judge: Callable[[_Solution], Iterable[tuple[Estimate, Array]]],
    accuracy: float,
) -> _Solution:
    """The first attempt whose estimates are within `accuracy` of their scales, or else the best."""
    resolution = Resolution.first(accuracy)
    best, best_excess = None, math.inf
    for _ in range(_ATTEMPTS):
        solution = attempt(resolution)
        excess = _shares(judge(solution)) / (_MARGIN * accuracy)
        worst = float(excess.sum(axis=1).max())
        stalled = worst > 0.7 * best_excess
        if best is None or worst < best_excess:
            best, best_excess = solution, worst
        sharper = resolution.sharpened(excess.max(axis=0))
        if worst <= 1 or stalled or sharper == resolution:
            break
        resolution = sharper
    assert best is not None
    return best


def _shares(judged: Iterable[tuple[Estimate, Array]]) -> Array:
    """Each bound over its scale: a row for each point, and a column for each part."""
    with np.errstate(all="ignore"):
        shares = [(e.parts / scale[..., None]).reshape(-1, len(Part)) for e, scale in judged]
    return np.fmin(np.vstack([np.zeros((1, len(Part))), *shares]), 1e100)

"""From an accuracy to a resolution: try one, and sharpen whichever part of the error is too big."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..runtime.watch import TimeIsUp, checkpoint, current, watching
from .estimate import MARGIN, Array, Estimate, Part
from .richardson import RATIOS
from .stretching import STENCIL

LOOSER = 20.0
"""The checking march has a tolerance this many times looser. The factor is empirical: a larger one
makes the check cheaper and safer, but overstates the error more."""
_ATTEMPTS = 6
_STALLED = 0.7
"""Refinement ends when an attempt leaves more than this share of the best error so far. This and
`_ATTEMPTS` are empirical, and limit the time spent on an accuracy that is out of reach."""

FINEST_ACCURACY = 1e-11
"""A first guess aims no finer than this, where the march is at its tightest tolerance."""
_BASE_ACCURACY, _BASE_CELLS, _BASE_TOLERANCE, _BASE_PANELS = 1e-8, 9.4, 1e-10, 1.6
"""An accuracy, and the resolution that usually meets it. The values are empirical: larger margins
would slow every case, and smaller ones would send more cases to a second attempt."""
_CELLS_EXPONENT, _PANELS_EXPONENT = 0.105, 0.08
"""The grid's bound falls like cells^-10 and the table's like panels^-14. These exponents are
empirical, and a little above 1/10 and 1/14."""
_CELLS_RANGE, _TOLERANCE_RANGE, _PANELS_RANGE = (5, 40), (1e-13, 1e-6), (0.8, 6)
"""Empirical limits. The coarse ends keep the error estimates reliable, and the fine ends limit the
cost and keep the tolerance clear of rounding."""
_Solution = TypeVar("_Solution")
_Setting = TypeVar("_Setting")


@dataclass(frozen=True)
class Resolution:
    """The settings that govern the grid, marching and interpolation errors, in that order."""

    cells: float
    """The cells of the coarsest grid, per unit of the stretched coordinate."""
    tolerance: float
    """The relative tolerance of the march."""
    panels: float
    """The tables' panels, per unit of the stretched coordinate or of the marching one's log."""

    @classmethod
    def first(cls, accuracy: float) -> "Resolution":
        """The first resolution to try, which usually meets the accuracy."""
        gain = _BASE_ACCURACY / max(accuracy, FINEST_ACCURACY)
        cells, panels = _BASE_CELLS * gain**_CELLS_EXPONENT, _BASE_PANELS * gain**_PANELS_EXPONENT
        return cls(cells, _BASE_TOLERANCE / gain, panels)._limited()

    def finer(
        self, cells: float = 1.0, tolerance: float = 1.0, panels: float = 1.0
    ) -> "Resolution":
        """This resolution with each setting finer by a factor, as far as the limits allow."""
        found = Resolution(self.cells * cells, self.tolerance / tolerance, self.panels * panels)
        return found._limited()

    def sharpened(self, excess: Array) -> "Resolution":
        """The next resolution, when each part's error is `excess[part]` times the whole allowance.

        Each of the four parts is aimed at a quarter of the allowance. Cells and panels grow as for
        an error of the tenth order. The other factors are empirical: they overshoot a little to
        save an attempt, and cap the growth in cost of any one attempt.
        """
        grid, marching, table = (max(4 * share, 1.0) for share in excess[: Part.REST])
        return self.finer(
            min(1.1 * grid ** (1 / 10), 2.0) if grid > 1 else 1,
            min(2 * marching**1.2, 1e3) if marching > 1 else 1,
            min(1.1 * table ** (1 / 10), 2.0) if table > 1 else 1,
        )

    def _limited(self) -> "Resolution":
        return Resolution(
            float(np.clip(self.cells, *_CELLS_RANGE)),
            float(np.clip(self.tolerance, *_TOLERANCE_RANGE)),
            float(np.clip(self.panels, *_PANELS_RANGE)),
        )

    def cell_counts(self, extent: float) -> list[int]:
        """The sizes of the family of grids over that much of a stretched coordinate."""
        unit = math.ceil(max(self.cells * extent, STENCIL + 2) / RATIOS[0])
        return [unit * ratio for ratio in RATIOS]


def refine(
    attempt: Callable[[Resolution], _Solution],
    judge: Callable[[_Solution], Iterable[tuple[Estimate, Array]]],
    accuracy: float,
    first: Resolution | None = None,
) -> _Solution:
    """The first attempt whose estimates are within `accuracy` of their scales, or else the best.

    `first` replaces the usual first resolution, to save an attempt that is known to fail. When the
    time limit passes, the best attempt that had finished is the result.
    """

    def judged(resolution: Resolution) -> tuple[_Solution, float, Resolution]:
        solution = attempt(resolution)
        excess = _shares(judge(solution)) / (MARGIN * accuracy)
        return solution, float(excess.sum(axis=1).max()), resolution.sharpened(excess.max(axis=0))

    return refine_from(first or Resolution.first(accuracy), judged)


def refine_from(
    setting: _Setting, attempt: Callable[[_Setting], tuple[_Solution, float, _Setting]]
) -> _Solution:
    """The loop of `refine`, for any kind of setting.

    `attempt` gives a solution, its worst error over what is allowed, and the next setting to try.
    """
    best: tuple[_Solution, float] | None = None
    watch = current()
    for number in range(1, _ATTEMPTS + 1):
        try:
            with watching(stage=f"attempt {number}" if number > 1 else watch.stage):
                checkpoint(watch.doing)
                solution, excess, finer = attempt(setting)
        except TimeIsUp:
            if best is None or not watch.salvage:
                raise
            watch.salvaged += 1
            break
        stalled = best is not None and excess > _STALLED * best[1]
        if best is None or excess < best[1]:
            best = solution, excess
        if excess <= 1 or stalled or finer == setting:
            break
        setting = finer
    assert best is not None
    return best[0]


def _shares(judged: Iterable[tuple[Estimate, Array]]) -> Array:
    """Each bound over its scale: a row for each point, and a column for each part."""
    with np.errstate(all="ignore"):
        shares = [(e.parts / scale[..., None]).reshape(-1, len(Part)) for e, scale in judged]
    return np.fmin(np.vstack([np.zeros((1, len(Part))), *shares]), 1e100)

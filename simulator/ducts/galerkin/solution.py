"""The solution as a row of windows along the duct, read at any point."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.duct import duct_of
from ductref.cases.quantities import QUANTITIES, accuracy_scale

from ...numerics.estimate import ROUNDING, Estimate
from ...solver import Solution
from .inlet import integral_from_inlet
from .mean_nusselt import MeanNusselt
from .window import Bounded, ModeWindow


class GalerkinSolution(Solution):
    """The quantities of the case, up to x = `high`. The windows run upstream from there."""

    def __init__(self, case: Case, windows: list[ModeWindow], high: float) -> None:
        self.case, self._windows, self._low, self._high = case, windows, windows[-1].low, high
        self._duct, self._inlet = windows[0].duct, duct_of(case).inlet_theta
        self.settings = {
            "method": "exact propagation",
            "basis": "Legendre",
            "cells": list(windows[0].counts),
            "tolerance": ROUNDING,
            "panels": len(windows),
        }

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or at x and y."""
        x, *y = coordinates
        if not x.all():
            found = self.at(quantity, np.where(x > 0, x, self._low), *y)
            inside = np.broadcast_to(x > 0, found.value.shape)
            return found.where(inside, Estimate.of(self._at_inlet(quantity, *y)))
        if y:
            value, bound = self._field(x, self._duct.geometry.depth(y[0]))
        else:
            value, bound = (row.reshape(x.shape) for row in self._along(quantity, x.ravel()))
        if QUANTITIES[quantity].error_kind == "absolute":
            value = self._theta(value)
        if quantity == {0: "flux", math.inf: "boundary"}.get(self._duct.biot):  # It is imposed.
            bound = np.zeros(())
        return Estimate.of(value, grid=bound, rest=ROUNDING * accuracy_scale(quantity, value))

    def section(self) -> Array:
        """An even spread in the stretched coordinate of each window, and another in y."""
        even = np.linspace(0, 1, 101)
        depths = np.concatenate([window.stretching.depth(even[:-1]) for window in self._windows])
        return np.unique(np.r_[self._duct.geometry.depth(depths), even])

    def _theta(self, excess: Array) -> Array:
        """theta from the excess u, within the limits of the maximum principle."""
        if not self._duct.biot:
            return np.maximum(0.0 - excess, 0.0)
        return np.clip(excess if self._inlet else 1 - excess, 0.0, 1.0)

    def _at_inlet(self, quantity: str, *y: Array) -> Array:
        """The value at x = 0. A fixed value contradicts the inlet where the two meet."""
        held = self._duct.biot == math.inf
        corner = math.nan if held else self._inlet
        if y:
            return np.where(self._duct.geometry.depth(y[0]) > 0, self._inlet, corner)
        flux = math.nan if held else self._duct.biot or 1.0
        known = {"bulk": self._inlet, "boundary": corner, "flux": flux}
        return np.array(known.get(quantity, math.nan))

    def _along(self, quantity: str, x: Array) -> Bounded:
        if quantity == "nusselt_mean" and self._duct.biot < math.inf:
            mean, error = self._mean
            return Bounded(value := mean.at(x), value * error)
        found = Bounded(np.empty(x.size), np.empty(x.size))
        for window, own in self._holding(x):
            found.value[own], found.bound[own] = window.at(quantity, x[own])
        return found

    def _field(self, x: Array, depth: Array) -> Bounded:
        shape = np.broadcast_shapes(x.shape, depth.shape)
        grid = len(shape) == x.ndim == depth.ndim == 2 and x.shape[1] == depth.shape[0] == 1
        x, depth = (a.ravel() for a in ((x, depth) if grid else np.broadcast_arrays(x, depth)))
        value, bound = np.empty((2, *shape) if grid else (2, x.size))
        for window, own in self._holding(x):
            value[own], bound[own] = window.field(x[own], depth if grid else depth[own], grid=grid)
        return Bounded(value.reshape(shape), bound.reshape(shape))

    def _holding(self, x: Array) -> Iterator[tuple[ModeWindow, NDArray[np.bool_]]]:
        """Each window that holds some of the points, and which those are."""
        x, high = np.maximum(x, self._low), math.inf
        for window in self._windows:
            if (own := (x >= window.low) & (x < high)).any():
                yield window, own
            high = window.low

    @cached_property
    def _mean(self) -> tuple[MeanNusselt, float]:
        """The mean Nu and its relative error, which is at most that of the local Nu."""
        before, error = integral_from_inlet(self._duct, self._low)
        error += max(window.errors["nusselt"] for window in self._windows)
        low, high = self._low, self._high
        return MeanNusselt(lambda x: self._along("nusselt", x).value, low, high, before), error

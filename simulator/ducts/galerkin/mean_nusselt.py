"""The mean Nu under a flux or a Biot number: the integral of the local Nu from the inlet."""

import math
from collections.abc import Callable

import numpy as np

from ductref.cases.notation import Array

from .basis import functions, short_rule


class MeanNusselt:
    """x Nu as a polynomial in ln x on panels of at most one e-fold, and its integral.

    Nu is analytic in ln x, to about pi / 2 off the real axis, so the polynomials err by under
    1e-13. `before` is the integral up to `low`.
    """

    def __init__(
        self, nusselt: Callable[[Array], Array], low: float, high: float, before: float
    ) -> None:
        nodes, weights, _, slopes = short_rule()
        panels = math.ceil(math.log(high / low))
        self._low, self._width = low, math.log(high / low) / panels
        x = low * np.exp(self._width * (np.arange(panels)[:, None] + nodes))
        # The slopes of the basis are orthonormal, so these are the coefficients of the integral.
        self._coefficients = (x * nusselt(x.ravel()).reshape(x.shape) * weights) @ slopes.T
        self._coefficients *= self._width
        self._coefficients[:, 0] = np.cumsum(np.append(before, self._coefficients[:-1, 1]))

    def at(self, x: Array) -> Array:
        """The mean from the inlet to each x."""
        panels, count = self._coefficients.shape
        position = np.log(x / self._low) / self._width
        panel = np.minimum(position.astype(np.intp), panels - 1)
        basis = functions(count, position - panel)
        return np.asarray(np.einsum("pk,kp->p", self._coefficients[panel], basis) / x)

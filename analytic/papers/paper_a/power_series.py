"""Paper A's Graetz series with truncated eigenfunctions."""

import math
from typing import Annotated

from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Modes, Values, checked, model
from ...exact.parameters import mode_count
from ...sources import PAPER_A
from .common import LOCAL_QUANTITIES, series_residual, series_values
from .modes import power_terms

PowerTerms = Annotated[int, Field(ge=1, le=30)]
Order = Annotated[int, Field(ge=1, le=300)]


@checked
def pipe_power_series_modes(count: int, *, terms: PowerTerms = 5, order: Order = 4) -> Modes:
    """The first `count` terms of `pipe_power_series`."""
    return power_terms(mode_count(count, terms), order).modes()


@checked
def pipe_power_series_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: PowerTerms = 5, order: Order = 4
) -> Array:
    """The residual of `pipe_power_series`: with the defaults, the paper's table 2."""
    return series_residual(power_terms(terms, order), *stations(x, y))


@model(
    "pipe-power-series",
    problem="pipe",
    quantities=LOCAL_QUANTITIES,
    source=PAPER_A,
    equation="theta = sum A_n psi_n(y) exp(-e_n^2 x),  psi = sum c_k y^(2k) up to k = order\n"
    "c_0 = 1,  c_1 = -e^2/4,  c_k = e^2 (c_(k-2) - c_(k-1)) / (2k)^2",
    rebuilt=True,
    claimed={"x": (1.0, math.inf)},
    modes=pipe_power_series_modes,
    residual=pipe_power_series_residual,
)
def pipe_power_series(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: PowerTerms = 5, order: Order = 4
) -> Values:
    """Graetz's series with psi cut short (paper A, rebuilt), claimed for x >= 1 or y <= 0.1.

    theta = sum A_n psi_n(y) exp(-e_n^2 x),  psi = sum c_k y^(2k)  up to k = `order`
    c_0 = 1,  c_1 = -e^2 / 4,  c_k = e^2 (c_(k-2) - c_(k-1)) / (2k)^2

    e_n and A_n are the true ones. There is no mean Nu, because boundary - bulk can pass through 0.

    >>> pipe_power_series(0.1, [0.0, 1.0], terms=1)["theta"].round(3)
    array([0.711, 0.036])
    """
    return series_values(power_terms(terms, order), *stations(x, y))

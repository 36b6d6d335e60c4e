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
    """The slowest modes of `pipe_power_series`.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    terms : int
        How many modes the sum has, from 1 to 30.
    order : int
        Each eigenfunction ends with the power y^(2 order). From 1 to 300.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with
        psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> pipe_power_series_modes(1).eigenfunctions(1.0).round(4)  # the exact psi(1) is 0
    array([0.0506])
    """
    return power_terms(mode_count(count, terms), order).modes()


@checked
def pipe_power_series_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: PowerTerms = 5, order: Order = 4
) -> Array:
    """The residual of `pipe_power_series` in the energy equation.

    With the default options it is paper A's table 2.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int
        How many modes the sum has, from 1 to 30.
    order : int
        Each eigenfunction ends with the power y^(2 order). From 1 to 300.

    Returns
    -------
    ndarray
        theta_yy + theta_y / y - (1 - y^2) theta_x at each x and y.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(pipe_power_series_residual(0.1, 0.5).round(4))
    -0.1444
    """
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
    """Graetz's series for the pipe, with truncated eigenfunctions (paper A, rebuilt).

    The wall is at 0 and the inlet at 1. e_n and A_n are the exact ones. Claimed for x >= 1 or
    y <= 0.1. There is no mean Nu, because boundary - bulk can pass through 0.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int
        How many modes the sum has, from 1 to 30.
    order : int
        Each eigenfunction ends with the power y^(2 order). From 1 to 300.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux` and `nusselt` at each x. Nu is based on
        2L.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> pipe_power_series(0.1, [0.0, 1.0], terms=1)["theta"].round(3)
    array([0.711, 0.036])
    """
    return series_values(power_terms(terms, order), *stations(x, y))

"""Paper C: Galerkin's method for the pipe at fixed wall temperature."""

import math
from collections.abc import Callable
from functools import cache
from typing import Annotated

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ...arguments import stations, whole_number, within
from ...declaration import Modes, Values, checked, model
from ...running_mean import running_mean
from ...sources import PAPER_C
from .modes import HIGHEST_ORDER, GalerkinModes, galerkin

Order = Annotated[int, Field(ge=1, le=HIGHEST_ORDER)]

_DEVELOPED_X = 2.0
"""The first two eigenvalues differ by over 30, so by this x Nu is constant to exp(-60)."""


def _chebyshev_at(series: Array, y: Array) -> Array:
    """Each mode's Chebyshev series in 2 y^2 - 1 at y, with the modes on the last axis."""
    return np.asarray(chebval(2 * y[..., None] ** 2 - 1, series, tensor=False))


def _psi(modes: GalerkinModes, y: Array) -> Array:
    return (1 - y[..., None] ** 2) * _chebyshev_at(modes.shapes, y)


def _amplitudes(modes: GalerkinModes, x: Array, shift: float = 0.0) -> Array:
    """D_k exp(-(lambda_k - shift) x), with the modes on the last axis."""
    return modes.coefficients * np.exp(-(modes.eigenvalues - shift) * x[..., None])


def _nusselt(modes: GalerkinModes, x: Array) -> Array:
    amplitudes = _amplitudes(modes, x, shift=modes.eigenvalues[0])
    return np.asarray(2 * np.abs((amplitudes @ modes.wall_slope) / (amplitudes @ modes.bulk)))


@cache
def _nusselt_mean(order: int, weighted: bool) -> Callable[[Array], Array]:
    modes = galerkin(order, weighted)
    return running_mean(lambda x: _nusselt(modes, x), inlet_power=0.0, stop=_DEVELOPED_X)


@checked
def pipe_galerkin_modes(
    count: int | None = None, *, order: Order = 6, weighted: bool = False
) -> Modes:
    """The slowest modes of `pipe_galerkin`.

    Parameters
    ----------
    count : int, optional
        How many modes to give, at most. By default all `order` of them.
    order : int
        The number of trial functions 1 - y^(2j), from 1 to 20.
    weighted : bool
        Whether to weight the residual with y and the inlet condition with y (1 - y^2). The paper
        uses no weight.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with b_1 = 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> pipe_galerkin_modes(2).eigenvalues.round(4)
    array([ 7.3136, 44.5843])
    """
    count = order if count is None else whole_number("count", count)
    modes = galerkin(order, weighted)
    return Modes(
        modes.eigenvalues[:count].copy(),
        modes.coefficients[:count].copy(),
        lambda y: _psi(modes, within("y", y, 0, 1))[..., :count],
    )


@checked
def pipe_galerkin_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, order: Order = 6, weighted: bool = False
) -> Array:
    """The residual of `pipe_galerkin` in the energy equation.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    order : int
        The number of trial functions 1 - y^(2j), from 1 to 20.
    weighted : bool
        Whether to weight the residual with y and the inlet condition with y (1 - y^2). The paper
        uses no weight.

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
    >>> print(pipe_galerkin_residual(0.1, 0.5).round(5))
    -0.00073
    """
    x, y = stations(x, y)
    modes = galerkin(order, weighted)
    return np.asarray(np.vecdot(_amplitudes(modes, x), _chebyshev_at(modes.residuals, y)))


@model(
    "pipe-galerkin",
    problem="pipe",
    quantities=("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean"),
    rebuilt=True,
    source=PAPER_C,
    claimed={"x": (0.0125, math.inf)},
    modes=pipe_galerkin_modes,
    residual=pipe_galerkin_residual,
    equation="theta = sum_k D_k psi_k(y) exp(-lambda_k x)\n"
    "psi = sum_(j=1..order) b_j (1 - y^(2j)),  b_1 = 1\n"
    "integral (psi'' + psi'/y + lambda (1 - y^2) psi) (1 - y^(2j)) dy = 0\n"
    "integral (sum_k D_k psi_k - 1) psi_j dy = 0",
)
def pipe_galerkin(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    *,
    order: Order = 6,
    weighted: bool = False,
) -> Values:
    """Galerkin's method for the pipe at fixed wall temperature (paper C, rebuilt).

    The wall is at 0 and the inlet at 1. Order 6 is claimed for x >= 0.0125. The method does not
    conserve energy, so the mean Nu is the average of the local one, and not -ln(bulk) / (2x).

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    order : int
        The number of trial functions 1 - y^(2j), from 1 to 20.
    weighted : bool
        Whether to weight the residual with y and the inlet condition with y (1 - y^2). The paper
        uses no weight.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux`, `nusselt` and `nusselt_mean` at each x.
        Nu is based on 2L.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(pipe_galerkin(0.1)["theta"].round(4))
    0.7016
    """
    x, y = stations(x, y)
    modes = galerkin(order, weighted)
    amplitudes = _amplitudes(modes, x)
    return {
        "theta": np.vecdot(amplitudes, _psi(modes, y)),
        "bulk": amplitudes @ modes.bulk,
        "boundary": np.zeros(x.shape),
        "flux": np.abs(amplitudes @ modes.wall_slope),
        "nusselt": _nusselt(modes, x),
        "nusselt_mean": _nusselt_mean(order, weighted)(np.maximum(x, 1e-300)),
    }

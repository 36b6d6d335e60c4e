"""Paper A's sum of cosines for the pipe at fixed wall temperature."""

import math

from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Modes, Values, checked, model
from ...exact.parameters import Terms, mode_count
from ...exact.section import PIPE
from ...exact.solution import DEVELOPED_X, axial_quantities
from ...running_mean import running_mean
from ...sources import PAPER_A
from .common import LOCAL_QUANTITIES, series_residual, series_values
from .modes import cosine_terms


@checked
def pipe_cosine_modes(count: int, *, terms: Terms = 4) -> Modes:
    """The slowest modes of `pipe_cosine`.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    terms : int
        How many cosines the sum has, from 1 to 1000.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions cos(mu_n y).

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> pipe_cosine_modes(2).eigenvalues.round(4)  # 2 mu_n^2
    array([ 4.9348, 44.4132])
    """
    return cosine_terms(mode_count(count, terms)).modes()


@checked
def pipe_cosine_residual(x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms = 4) -> Array:
    """The residual of `pipe_cosine` in the energy equation.

    Paper A's table 3 differs, since it has theta_y / y with a minus.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int
        How many cosines the sum has, from 1 to 1000.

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
    >>> print(pipe_cosine_residual(0.1, 0.5).round(4))
    -0.9761
    """
    return series_residual(cosine_terms(terms), *stations(x, y))


@model(
    "pipe-cosine",
    problem="pipe",
    quantities=(*LOCAL_QUANTITIES, "nusselt_mean"),
    source=PAPER_A,
    equation="theta = sum (2 sin mu_n / mu_n) cos(mu_n y) exp(-2 mu_n^2 x)\nmu_n = (2n - 1) pi/2",
    claimed={"x": (0.01, math.inf)},
    modes=pipe_cosine_modes,
    residual=pipe_cosine_residual,
)
def pipe_cosine(x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms = 4) -> Values:
    """A sum of cosines for the pipe at fixed wall temperature (paper A).

    The wall is at 0 and the inlet at 1. Claimed for x >= 0.01 at every y. It does not keep the heat
    balance, so `nusselt_mean`, the average of its Nu, is not the one that its bulk implies.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int
        How many cosines the sum has, from 1 to 1000.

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
    >>> print(pipe_cosine(1.0)["nusselt"].round(4))
    4.9944
    """
    x, y = stations(x, y)
    modes = cosine_terms(terms)
    nusselt_mean = running_mean(
        lambda x: axial_quantities(PIPE, modes, x.ravel())[-1].reshape(x.shape),
        inlet_power=0.0,
        stop=DEVELOPED_X,
    )
    return series_values(modes, x, y) | {"nusselt_mean": nusselt_mean(x)[()]}

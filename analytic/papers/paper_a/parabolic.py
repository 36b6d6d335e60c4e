"""Paper A's parabolic form for the pipe at fixed wall temperature."""

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Values, model
from ...sources import PAPER_A
from .common import LOCAL_QUANTITIES


def _parabola_and_decay(x: Array, y: Array) -> tuple[Array, Array]:
    """u = 1 - y^2, and exp(-4x / u^2). On the wall they are given as 1 and 0."""
    u = np.where(y < 1, (1 - y) * (1 + y), 1.0)
    return u, np.exp(-4 * x / u**2) * (y < 1)


def pipe_parabolic_residual(x: ArrayLike, y: ArrayLike = 0.0) -> Array:
    """The residual of `pipe_parabolic` in the energy equation.

        16 x (8 x y^2 - u^2) exp(-4x / u^2) / u^5,  u = 1 - y^2

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.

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
    >>> print(pipe_parabolic_residual(0.25).round(4))  # -4/e
    -1.4715
    """
    x, y = stations(x, y)
    u, decay = _parabola_and_decay(x, y)
    return 16 * x * decay * (8 * x * y**2 - u**2) / u**5


@model(
    "pipe-parabolic",
    problem="pipe",
    quantities=(*LOCAL_QUANTITIES, "nusselt_mean"),
    source=PAPER_A,
    equation="theta = (1 - y^2)/2 exp(-4x / (1 - y^2)^2)",
    residual=pipe_parabolic_residual,
)
def pipe_parabolic(x: ArrayLike, y: ArrayLike = 0.0) -> Values:
    """A decaying parabola for the pipe at fixed wall temperature (paper A).

    On the wall theta takes its limit, 0. It starts from (1 - y^2) / 2 rather than 1, and its flux
    and Nu are 0 for every x > 0. The range that the paper claims for it is lost. With a = 4x,

        bulk = exp(-a) (1 - 2a + 2 sqrt(pi) a^(3/2) erfcx(sqrt a)) / 3

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.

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
    >>> print(pipe_parabolic(1e-5)["bulk"].round(5))
    0.33329
    """
    from scipy.special import erfcx

    x, y = stations(x, y)
    u, decay = _parabola_and_decay(x, y)
    a = 4 * x
    bulk = np.exp(-a) * (1 - 2 * a + 2 * np.sqrt(np.pi) * a**1.5 * erfcx(np.sqrt(a))) / 3
    flux = np.where(x > 0, 0.0, 1.0)[()]
    return {
        "theta": u / 2 * decay,
        "bulk": bulk,
        "boundary": 0 * x,
        "flux": flux,
        "nusselt": 6 * flux,
        "nusselt_mean": 6 * flux,
    }

"""The exact solutions of the pipe, the channel and the film: their eigenfunction series.

Each takes a `value`, `flux` or `biot` boundary. With the option `terms` it is the plain sum of that
many modes. Without, it is the complete sum, to about 1e-12 for every x from 1e-14: term by term
from x = 0.01, and before that as the contour integral whose residues are the terms.

`nusselt_mean` is the average of `nusselt` from the inlet. The one exception is a truncated sum at
a fixed value, which takes the heat balance, proportional to -ln(bulk) / x, as the literature does.
The two agree for the complete sum.
"""

import math
from functools import partial
from typing import get_args

from numpy.typing import ArrayLike

from ductref.cases.notation import Array, Boundary

from ..arguments import stations
from ..declaration import PartialSums, Values, checked, model
from ..sources import PAPER_A, PAPER_B, PAPER_E
from .duct_modes import channel_modes, film_modes, pipe_modes
from .parameters import Terms, film_section, modal_biot, mode_count
from .section import CHANNEL, PIPE, Section
from .solution import LEAST_X, partial_sums, residual, solution

_SHARED_FIELDS = {
    "kind": "exact",
    "quantities": ("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean"),
    "boundaries": get_args(Boundary),
    "limit": f"x below {LEAST_X:g}",
}
_UNDER_FLUX = "under a flux, theta is the developed profile plus such a sum"


@checked
def pipe_series_residual(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    boundary: Boundary = "value",
    biot: float = math.inf,
    *,
    terms: Terms | None = None,
) -> Array:
    """The residual of `pipe_series` in the energy equation.

    It is taken from the derivatives of the summed series. Every term solves the equation, so this
    is rounding error, on parts as large as 1 / x.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    boundary : {"value", "flux", "biot"}
        The wall condition: theta = 0, a unit flux into the fluid, or theta_y = -biot theta. The
        inlet is at 1, or at 0 under a flux.
    biot : float
        Biot number h L / k, from 1e-6. A finite one needs boundary="biot".
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is complete.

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
    >>> print(abs(pipe_series_residual(0.1, 0.5)) < 1e-10)
    True
    """
    return residual(PIPE, modal_biot(boundary, biot), terms, *stations(x, y))


def _partial_sums(
    section: Section, most: int, x: Array, y: Array, boundary: Boundary, biot: float
) -> PartialSums:
    return partial_sums(section, modal_biot(boundary, biot), mode_count(most, None), x, y)


def _film_partial_sums(
    most: int, x: Array, y: Array, boundary: Boundary, biot: float, curvature: float
) -> PartialSums:
    for count, sums in _partial_sums(film_section(curvature), most, x, y, boundary, biot):
        yield count, sums if boundary == "flux" else sums | {"theta": 1 - sums["theta"]}


@model(
    "pipe-series",
    problem="pipe",
    source=PAPER_A,
    equation="theta = sum A_n psi_n(y) exp(-e_n^2 x)\n"
    "psi = exp(-e y^2/2) M(1/2 - e/4, 1, e y^2)\n" + _UNDER_FLUX,
    rebuilt=True,
    modes=pipe_modes,
    partial_sums=partial(_partial_sums, PIPE),
    residual=pipe_series_residual,
    **_SHARED_FIELDS,
)
def pipe_series(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    boundary: Boundary = "value",
    biot: float = math.inf,
    *,
    terms: Terms | None = None,
) -> Values:
    """Graetz's eigenfunction series for laminar flow in a pipe (paper A, rebuilt).

    The complete sum is exact for x >= 1e-14, and NaN before. M is Kummer's function. The developed
    profile under a flux is 4x + y^2 - y^4/4 - 7/24.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    boundary : {"value", "flux", "biot"}
        The wall condition: theta = 0, a unit flux into the fluid, or theta_y = -biot theta. The
        inlet is at 1, or at 0 under a flux.
    biot : float
        Biot number h L / k, from 1e-6. A finite one needs boundary="biot".
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is complete.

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
    >>> pipe_series([1e-7, 10.0])["nusselt"].round(6)
    array([291.094131,   3.656793])
    """
    return solution(PIPE, modal_biot(boundary, biot), terms, *stations(x, y))


@model(
    "channel-series",
    problem="channel",
    source=PAPER_B,
    equation="theta = sum A_n psi_n(y) exp(-mu_n^2 x)\n"
    "psi = exp(-mu y^2/2) M((1 - mu)/4, 1/2, mu y^2)\n" + _UNDER_FLUX,
    rebuilt=True,
    modes=channel_modes,
    partial_sums=partial(_partial_sums, CHANNEL),
    **_SHARED_FIELDS,
)
def channel_series(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    boundary: Boundary = "value",
    biot: float = math.inf,
    *,
    terms: Terms | None = None,
) -> Values:
    """The eigenfunction series for laminar flow in a plane channel (paper B, rebuilt).

    The complete sum is exact for x >= 1e-14, and NaN before. M is Kummer's function. The developed
    profile under a flux is 3x/2 + 3y^2/4 - y^4/8 - 39/280.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is half the gap.
    y : array_like
        Distance from the midplane over L, from 0 to 1.
    boundary : {"value", "flux", "biot"}
        The wall condition: theta = 0, a unit flux into the fluid, or theta_y = -biot theta. The
        inlet is at 1, or at 0 under a flux.
    biot : float
        Biot number h L / k, from 1e-6. A finite one needs boundary="biot".
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is complete.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux`, `nusselt` and `nusselt_mean` at each x.
        Nu is based on 4L.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(channel_series(10.0, boundary="flux")["nusselt"].round(6))
    8.235294
    """
    return solution(CHANNEL, modal_biot(boundary, biot), terms, *stations(x, y))


@model(
    "film-series",
    problem="film",
    source=PAPER_E + "; it credits three terms to Vyazovov and the flat profile to Hatta",
    equation="1 - theta = sum A_n psi_n(y) exp(-lambda_n x)\n"
    "psi'' + lambda (1 - curvature y^2) psi = 0,  psi'(1) = 0\n" + _UNDER_FLUX,
    modes=film_modes,
    partial_sums=_film_partial_sums,
    **_SHARED_FIELDS,
)
def film_series(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    boundary: Boundary = "value",
    biot: float = math.inf,
    curvature: float = 1.0,
    *,
    terms: Terms | None = None,
) -> Values:
    """The eigenfunction series for a falling film (paper E).

    The complete sum is exact for x >= 1e-14, and NaN before. `terms=3` is Vyazovov's solution, and
    `curvature=0` is Hatta's.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the thickness.
    y : array_like
        Depth below the free surface over L, from 0 to 1.
    boundary : {"value", "flux", "biot"}
        The surface condition: theta = 1, a unit flux into the film, or -theta_y = biot (1 - theta).
        The inlet is at 0.
    biot : float
        Biot number h L / k, from 1e-6. A finite one needs boundary="biot".
    curvature : float
        The velocity over u_max is 1 - curvature y^2. From 0, plug flow, to 1, a laminar film.
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is complete.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux`, `nusselt` and `nusselt_mean` at each x.
        Nu is based on L.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(film_series(10.0)["nusselt"].round(6))
    3.414446
    """
    values = solution(film_section(curvature), modal_biot(boundary, biot), terms, *stations(x, y))
    if boundary != "flux":
        values |= {name: 1 - values[name] for name in ("theta", "bulk", "boundary")}
    return values

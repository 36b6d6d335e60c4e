"""Paper E: the integral method for a falling film, whose exponents follow from two balances."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases import InputError
from ductref.cases.notation import Array

from ...arguments import positive, within
from ...declaration import Values, checked, model
from ...sources import PAPER_E
from .balances import LARGEST_EXPONENT, developed_exponent, entry_exponent
from .film import FilmProfiles, Profile, checked_film
from .stages import IntegralMethod, Layer, Rule, layer, nusselt_mean

_PAPER_N1 = 1.7808
"""The paper's entry exponent: n1 at q = 0, which is (3 + sqrt 17) / 4."""
_PAPER_N2 = {0.0: 1.5, 1.0: 1.8}
"""The paper's developed exponents, by curvature."""
_DEFAULT_SPLICE = 0.2
"""The fraction of the entry stage that `splice=True` takes. A choice: the paper gives none."""

Exponent = Annotated[float, Field(ge=1, le=LARGEST_EXPONENT)]
Moment = Annotated[int, Field(ge=1, le=6)]


@model(
    "film-integral",
    problem="film",
    boundaries=("value", "flux"),
    quantities=("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean"),
    rebuilt=True,
    source=PAPER_E + "; only the flux surface and general phi and f are rebuilt",
    equation="value: theta = (1 - y/q)^n1 until q = 1, then t1 + (1 - t1) (1 - y)^n2\n"
    "flux: theta = q (1 - y/q)^n1 / (n1 f(0)) until q = 1, then t1 + (1 - y)^n2 / (n2 f(0))\n"
    "q and t1 follow from the equation integrated across the layer\n"
    "n1 and n2 follow from the same after multiplying by theta^moment",
)
def film_integral(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    boundary: str = "value",
    curvature: float = 1.0,
    velocity: Profile | None = None,
    diffusivity: Profile | None = None,
    *,
    n1: Exponent | Rule | None = None,
    n2: Exponent | Literal["solved"] | None = None,
    depth: Literal["explicit", "implicit"] | None = None,
    splice: bool | Annotated[float, Field(ge=1e-6, le=1)] = False,
    moment: Moment = 1,
) -> Values:
    """The integral method for a falling film, with power-law profiles (paper E).

    A layer of depth q grows from the surface until it fills the film, at x1. From there t1, the
    theta at y = 1, rises. The general phi and f and the flux surface are rebuilt. The paper claims
    no range.

    For the paper's worked case (the parabola, f = 1, a fixed value, k = 1) the defaults are its
    own: n1 = 1.7808, `explicit`, and n2 = 1.5 at curvature 0, 1.8 at curvature 1, `solved` between.
    Elsewhere they are `local`, `implicit` and `solved`.

    Under a fixed value the mean Nu is the paper's: -ln(1 - bulk) (integral phi dy) / x up to x1
    (equation 14), with the developed Nu added from there. That is not quite the average of the
    local Nu. Under a flux it is that average, and t1, which keeps the energy right, can start below
    zero.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the thickness. Above 0.
    y : array_like
        Depth below the free surface over L, from 0 to 1.
    boundary : {"value", "flux"}
        The surface condition: theta = 1, or a unit flux into the film. The inlet is at 0.
    curvature : float
        The default velocity is 1 - curvature y^2. From 0, plug flow, to 1, a laminar film.
    velocity, diffusivity : callable, optional
        phi(y) and f(y), the velocity and the diffusivity over those that scale x; f is 1 by
        default. They take arrays and should be smooth: a corner costs quadrature accuracy.
    n1 : float or {"local", "piecewise", "polynomial"}, optional
        The entry exponent: a number from 1 to 1e6; `local`, the n1(q) of `film_n1`; `piecewise`, n1
        at the middle of each quarter of q; or `polynomial`, the parabola in x through `local` at 0,
        x1/2 and x1 (equation 16). The paper gives neither the pieces nor the fitted points.
    n2 : float or "solved", optional
        The developed exponent: a number from 1 to 1e6, or `solved`, from `film_n2`.
    depth : {"explicit", "implicit"}, optional
        `implicit` takes q from the first balance (equation 7), and `explicit` from its expansion
        (equation 9), which needs the parabola and a fixed value.
    splice : bool or float
        Removes the jumps at x1. The entry stage then ends where a layer with the exponent n2 fills
        the film, and the exponent runs linearly in x from n1 to n2 to get there. The paper leaves
        the length open: the transition starts short of the earlier of the two ends by this fraction
        of it, 0.2 if true. At each x the profile is the one that the exponent there would give if
        it were constant.
    moment : int
        k, from 1 to 6: the second balance is the equation times theta^k, integrated over y.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux`, `nusselt` and `nusselt_mean` at each x.
        Nu is based on L.

    Raises
    ------
    InputError
        If an argument is out of range, the two balances agree at no exponent, or `n1` or `depth`
        does not suit this film.

    Examples
    --------
    >>> film_integral([0.01, 0.1, 10.0])["nusselt_mean"].round(3)
    array([12.361,  4.775,  3.455])
    """
    x, y = positive("x", x), within("y", y, 0, 1)
    film = checked_film(boundary, curvature, velocity, diffusivity, moment)
    method = _with_defaults(film, n1, n2, depth, splice)
    flat = layer(method, x.ravel())
    local = Layer(*(part.reshape(x.shape) for part in flat))
    profile = np.maximum(1 - y / local.q, 0) ** local.n
    if film.fixed_flux:
        amplitude = 1 / local.flux
        t1 = np.where(local.q < 1, 0.0, x / film.flow - amplitude * local.bulk)
        surface, flux = t1 + amplitude, np.ones(x.shape)
    else:
        decay = local.nusselt * local.developed_length / film.flow
        amplitude, t1 = np.exp(-decay), -np.expm1(-decay)
        surface, flux = np.ones(x.shape), amplitude * local.flux
    return {
        "theta": t1 + amplitude * profile,
        "bulk": t1 + amplitude * local.bulk,
        "boundary": surface,
        "flux": flux,
        "nusselt": local.nusselt,
        "nusselt_mean": nusselt_mean(method, x, local),
    }


@checked
def film_n1(
    q: ArrayLike = 0.0,
    boundary: str = "value",
    curvature: float = 1.0,
    velocity: Profile | None = None,
    diffusivity: Profile | None = None,
    *,
    moment: Moment = 1,
) -> Array:
    """The exponent n1 of the entry profile (1 - y/q)^n1 in `film_integral` (paper E).

    With the exponent held fixed, each of the two integral balances gives the x at which the layer
    is q deep; n1 makes the two equal. For the paper's worked case they are equations 7 and 8.

    Parameters
    ----------
    q : array_like
        The layer's depth over the film's thickness, from 0 to 1.
    boundary : {"value", "flux"}
        The surface condition: theta = 1, or a unit flux into the film. The inlet is at 0.
    curvature : float
        The default velocity is 1 - curvature y^2. From 0, plug flow, to 1, a laminar film.
    velocity, diffusivity : callable, optional
        phi(y) and f(y), the velocity and the diffusivity over those that scale x; f is 1 by
        default. They take arrays and should be smooth: a corner costs quadrature accuracy.
    moment : int
        k, from 1 to 6: the second balance is the equation times theta^k, integrated over y.

    Returns
    -------
    ndarray
        n1 at each q.

    Raises
    ------
    InputError
        If an argument is out of range, or the two balances agree at no exponent.

    Examples
    --------
    >>> film_n1([0.0, 1.0]).round(4)
    array([1.7808, 1.9618])
    """
    film = checked_film(boundary, curvature, velocity, diffusivity, moment)
    return entry_exponent(film, within("q", q, 0, 1))


@checked
def film_n2(
    boundary: str = "value",
    curvature: float = 1.0,
    velocity: Profile | None = None,
    diffusivity: Profile | None = None,
    *,
    moment: Moment = 1,
) -> float:
    """The exponent n2 of the developed profile (1 - y)^n2 in `film_integral` (paper E).

    For a fixed value and k = 1, with g = 1 - (1 - y)^n2, it solves

        f(0) n2 / integral phi g dy = integral f g'^2 dy / integral phi g^2 dy

    Parameters
    ----------
    boundary : {"value", "flux"}
        The surface condition: theta = 1, or a unit flux into the film. The inlet is at 0.
    curvature : float
        The default velocity is 1 - curvature y^2. From 0, plug flow, to 1, a laminar film.
    velocity, diffusivity : callable, optional
        phi(y) and f(y), the velocity and the diffusivity over those that scale x; f is 1 by
        default. They take arrays and should be smooth: a corner costs quadrature accuracy.
    moment : int
        k, from 1 to 6: the second balance is the equation times theta^k, integrated over y.

    Returns
    -------
    float
        n2, at which the two integral balances agree.

    Raises
    ------
    InputError
        If an argument is out of range, or the two balances agree at no exponent.

    Examples
    --------
    >>> round(film_n2(curvature=0.0, diffusivity=lambda y: 1 + 1e5 * y**2), 3)
    224.358
    """
    return developed_exponent(checked_film(boundary, curvature, velocity, diffusivity, moment))


def _with_defaults(
    film: FilmProfiles,
    n1: float | Rule | None,
    n2: float | Literal["solved"] | None,
    depth: str | None,
    splice: float,
) -> IntegralMethod:
    """The method, with the paper's own defaults for its worked case and solved ones elsewhere."""
    if depth == "explicit" and not film.has_closed_form:
        raise InputError("depth=explicit needs a parabolic velocity and a fixed surface value")
    if n1 is None:
        n1 = _PAPER_N1 if film.is_worked_case else "local"
    if n2 is None and film.is_worked_case:
        n2 = _PAPER_N2.get(film.curvature)
    return IntegralMethod(
        film,
        n1=n1,
        n2=developed_exponent(film) if n2 is None or n2 == "solved" else float(n2),
        explicit=film.is_worked_case if depth is None else depth == "explicit",
        splice=_DEFAULT_SPLICE if splice is True else float(splice),
    )

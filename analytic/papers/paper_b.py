"""Paper B: the first eigenvalue and eigenfunction of a channel with a Biot wall.

Each iterate is a power series in b = mu^2 whose coefficients are polynomials in y. That form is
used throughout, since the closed form (equation 18) cancels at small mu. It is stored as
chi = (1 - psi) / b, which stays of order one as Bi goes to 0.
"""

import math
from functools import cache
from typing import Annotated, Literal

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ..arguments import stations, whole_number, within
from ..declaration import Modes, Values, checked, model
from ..sources import PAPER_B

Root = Literal["trigonometric", "cubic", "biquadratic", "corrected"]
Iterations = Annotated[int, Field(ge=1, le=20)]

_LARGEST_MU = 5.0
"""A margin: the first eigenvalue rises only to about 1.7, at Bi = inf."""
_NEWTON_STEPS = 7
"""Five reach rounding error at every Bi; the other two are a margin."""
_POWERS = 20
"""Powers of b kept: enough for rounding error up to _LARGEST_MU."""
_NODES, _WEIGHTS = leggauss(24)
_Y = (1 + _NODES) / 2
_BULK_WEIGHTS = 0.75 * _WEIGHTS * (1 - _Y**2)
"""Weights at _Y of the flow-weighted mean."""


@checked
def channel_mu(biot: ArrayLike, *, root: Root = "corrected", iterations: Iterations = 1) -> Array:
    """The first eigenvalue mu of a plane channel with a convective wall (paper B).

    The eigenproblem is psi'' + mu^2 (1 - y^2) psi = 0 with psi'(1) = -Bi psi(1). With b = mu^2,
    c0 = Bi/2, c1 = (5 Bi + 8)/24, c2 = (3 Bi + 8)/240 and c3 = (Bi + 3)/2520, mu is the smallest
    positive root of one of

        trigonometric  (2 Bi - 1) mu sin mu + (3 Bi + mu^2) cos mu = 3 Bi     (19)
        cubic          c0 - c1 b + c2 b^2 - c3 b^3 = 0                        (22, rebuilt)
        biquadratic    c0 - c1 b + c2 b^2 = 0                                 (24, rebuilt)
        corrected      the same with c0 - c3 b^3 for c0, that b from (24)     (25, rebuilt)

    Equation 19 is the first iterate's wall condition, and the others approximate it.

    Parameters
    ----------
    biot : array_like
        Biot number h L / k on half the gap, L, from 0 to inf.
    root : {"trigonometric", "cubic", "biquadratic", "corrected"}
        Which of these equations to solve. It has no effect on later iterates, whose wall condition
        is solved as it stands.
    iterations : int
        How many times cos(mu y) is iterated, from 1 to 20; see `iterated_cosine`.

    Returns
    -------
    ndarray
        mu at each Biot number. The mode decays as exp(-mu^2 x).

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> channel_mu([0, 1, np.inf]).round(4)
    array([0.    , 1.0028, 1.6839])
    """
    # Each equation is divided by 1 + Bi, so that Bi = inf is an ordinary value.
    finite = np.minimum(within("biot", biot, 0, math.inf), 1e300)
    scaled_biot, scaled_one = finite / (1 + finite), 1 / (1 + finite)
    chi, slope = _chi_at_wall(iterations)
    if iterations > 1 or root == "trigonometric":
        wall = np.multiply.outer(chi, scaled_biot) + np.multiply.outer(slope, scaled_one)
        return np.sqrt(_first_root(np.array([scaled_biot, *-wall])))
    c0, c1, c2, c3 = (
        scaled_biot / 2,
        (5 * scaled_biot + 8 * scaled_one) / 24,
        (3 * scaled_biot + 8 * scaled_one) / 240,
        (scaled_biot + 3 * scaled_one) / 2520,
    )
    if root == "cubic":
        return np.sqrt(_first_root(np.array([c0, -c1, c2, -c3])))
    b = _smaller_root(c0, c1, c2)
    return np.sqrt(b if root == "biquadratic" else _smaller_root(c0 - c3 * b**3, c1, c2))


@checked
def channel_psi(
    y: ArrayLike, biot: ArrayLike, *, root: Root = "corrected", iterations: Iterations = 1
) -> Array:
    """The first eigenfunction of a plane channel with a convective wall (paper B).

    It is `iterated_cosine` at the eigenvalue `channel_mu`.

    Parameters
    ----------
    y : array_like
        Distance from the midplane over half the gap, from 0 to 1.
    biot : array_like
        Biot number h L / k on half the gap, L, from 0 to inf.
    root : {"trigonometric", "cubic", "biquadratic", "corrected"}
        Which equation gives the eigenvalue mu; see `channel_mu`.
    iterations : int
        How many times cos(mu y) is iterated, from 1 to 20; see `iterated_cosine`.

    Returns
    -------
    ndarray
        psi at each y and Biot number, with psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> channel_psi(0.4, [0, 1]).round(4)
    array([1.    , 0.9227])
    """
    mu = channel_mu(biot, root=root, iterations=iterations)
    return iterated_cosine(y, mu, iterations=iterations)


@checked
def iterated_cosine(y: ArrayLike, mu: ArrayLike, *, iterations: Iterations = 1) -> Array:
    """An approximate eigenfunction of the plane channel, by iteration from cos(mu y) (paper B).

    An iteration puts psi into the right-hand side of psi'' = -mu^2 (1 - y^2) psi and integrates
    twice. One gives the paper's equation 18 (rebuilt), the psi of `channel_one_term`.

    Parameters
    ----------
    y : array_like
        Distance from the midplane over half the gap, from 0 to 1.
    mu : array_like
        The eigenvalue, from 0 to 5. The mode decays as exp(-mu^2 x).
    iterations : int
        How many iterations to make, from 1 to 20.

    Returns
    -------
    ndarray
        psi at each y and mu, with psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(iterated_cosine(1.0, 1.0).round(6))  # 6 cos 1 + 4 sin 1 - 6
    0.607698
    """
    b = within("mu", mu, 0, _LARGEST_MU) ** 2
    return 1 - b * _chi(within("y", y, 0, 1), b, iterations)


@cache
def _chi_series(iterations: int) -> Array:
    """The coefficient of b^j y^(2k) in chi, at [j, k]."""
    k = np.arange(_POWERS + 2 * iterations)
    psi = np.zeros((_POWERS, k.size + 1))
    np.fill_diagonal(psi, [(-1) ** j / math.factorial(2 * j) for j in range(_POWERS)])
    for _ in range(iterations):
        convected = np.diff(psi[:-1, :-1], prepend=0)  # (1 - y^2) psi
        psi = np.zeros_like(psi)
        psi[0, 0] = 1
        psi[1:, 1:] = -convected / ((2 * k + 1) * (2 * k + 2))
    return -psi[1:]


def _chi(y: Array, b: Array, iterations: int) -> Array:
    return np.asarray(polyval(y**2, polyval(b, _chi_series(iterations)), tensor=False))


def _chi_at_wall(iterations: int) -> tuple[Array, Array]:
    """chi(1) and chi'(1), as series in b."""
    series = _chi_series(iterations)
    return series.sum(axis=1), series @ (2.0 * np.arange(series.shape[1]))


def _smaller_root(c0: Array, c1: Array, c2: Array) -> Array:
    """The smaller root b of  c0 - c1 b + c2 b^2."""
    return np.asarray(2 * c0 / (c1 + np.sqrt(c1**2 - 4 * c0 * c2)))


def _first_root(series: Array) -> Array:
    """The smallest positive root of each power series, by Newton's method from 0."""
    # Each series falls and is convex up to its root, so the steps never pass it.
    b, derivative = np.zeros(series.shape[1:]), polyder(series)
    for _ in range(_NEWTON_STEPS):
        b = b - polyval(b, series, tensor=False) / polyval(b, derivative, tensor=False)
    return b


def _projection(b: Array, iterations: int) -> tuple[Array, Array]:
    """The coefficient A, and the flow-weighted mean of chi."""
    chi = _chi(_Y, b[..., None], iterations)
    psi = 1 - b[..., None] * chi
    return (psi @ _BULK_WEIGHTS) / (psi**2 @ _BULK_WEIGHTS), chi @ _BULK_WEIGHTS


@checked
def channel_one_term_modes(
    count: int = 1, biot: float = math.inf, *, root: Root = "corrected", iterations: Iterations = 1
) -> Modes:
    """The one mode of `channel_one_term`.

    Parameters
    ----------
    count : int
        How many modes to give, at most. There is only one.
    biot : float
        Biot number h L / k on half the gap, L, from 0 to inf.
    root : {"trigonometric", "cubic", "biquadratic", "corrected"}
        Which equation gives the eigenvalue mu; see `channel_mu`.
    iterations : int
        How many times cos(mu y) is iterated, from 1 to 20; see `iterated_cosine`.

    Returns
    -------
    Modes
        The decay rate mu^2, the coefficient A, and the eigenfunction with psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> channel_one_term_modes(biot=1.0).eigenvalues.round(4)  # the exact one is 1
    array([1.0056])
    """
    whole_number("count", count)
    mu = channel_mu([biot], root=root, iterations=iterations)
    amplitude, _ = _projection(mu**2, iterations)
    return Modes(
        mu**2,
        amplitude,
        lambda y: iterated_cosine(np.asarray(y)[..., None], mu, iterations=iterations),
    )


@model(
    "channel-one-term",
    problem="channel",
    boundaries=("value", "biot"),
    quantities=("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean"),
    rebuilt=True,
    source=PAPER_B,
    claimed={"x": (0.3, math.inf)},
    modes=channel_one_term_modes,
    equation="theta = A psi(y) exp(-mu^2 x)\n"
    "psi = (1 - y^2 + 6/mu^2) cos(mu y) + 4 y sin(mu y) / mu - 6/mu^2\n"
    "A = integral (1 - y^2) psi dy / integral (1 - y^2) psi^2 dy",
)
def channel_one_term(
    x: ArrayLike,
    y: ArrayLike = 0.0,
    biot: ArrayLike = math.inf,
    *,
    root: Root = "corrected",
    iterations: Iterations = 1,
) -> Values:
    """The plane channel's first mode alone, from `channel_mu` and `channel_psi` (paper B, rebuilt).

    The inlet is at 1 and the surroundings at 0. Claimed for x >= 0.3. An approximate mu misses the
    wall condition, so `boundary` comes from psi(1) and `flux` from psi'(1). Nu does not depend on
    x, and so is its own mean.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is half the gap.
    y : array_like
        Distance from the midplane over L, from 0 to 1.
    biot : array_like
        Biot number h L / k, from 0 to inf, which is a fixed wall temperature.
    root : {"trigonometric", "cubic", "biquadratic", "corrected"}
        Which equation gives the eigenvalue mu; see `channel_mu`.
    iterations : int
        How many times cos(mu y) is iterated, from 1 to 20; see `iterated_cosine`.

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
    >>> print(channel_one_term(1.0, biot=1.0)["theta"].round(4))
    0.3982
    """
    x, y = stations(x, y)
    b = np.asarray(channel_mu(biot, root=root, iterations=iterations) ** 2)
    amplitude, chi_bulk = _projection(b, iterations)
    chi_wall, slope = (polyval(b, series) for series in _chi_at_wall(iterations))
    centreline = amplitude * np.exp(-b * x)
    nusselt = np.full(centreline.shape, 4 * slope / (chi_wall - chi_bulk))
    return {
        "theta": centreline * (1 - b * _chi(y, b, iterations)),
        "bulk": centreline * (1 - b * chi_bulk),
        "boundary": centreline * (1 - b * chi_wall),
        "flux": centreline * b * slope,
        "nusselt": nusselt,
        "nusselt_mean": nusselt.copy(),
    }

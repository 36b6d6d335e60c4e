"""Paper D: the exact response of a regenerator to a step at its inlet."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ...arguments import LARGEST_COORDINATE, positive, within
from ...declaration import Values, model
from ...sources import PAPER_D

CLAIMED_RANGE = {"xi": (0.0, 5.0), "eta": (0.0, 100.0)}

_NODES, _WEIGHTS = leggauss(28)
_NEGLIGIBLE_EXPONENT = 38.0
"""The integrand is followed until it has fallen by exp(-38) = 3e-17, below rounding error."""
_PAST_PEAK = 0.5
"""The sqrt(t) - sqrt(xi) from which 1 - wall is integrated. At 0, a small wall would cancel."""


def regenerator_stations(xi: ArrayLike, eta: ArrayLike) -> tuple[Array, Array]:
    """xi and eta, checked and broadcast against each other."""
    length, time = np.broadcast_arrays(
        within("xi", xi, 0, LARGEST_COORDINATE), within("eta", eta, 0, LARGEST_COORDINATE)
    )
    return length, time


def time_since_front(
    xi: ArrayLike, eta: ArrayLike, capacity_ratio: ArrayLike | None
) -> tuple[Array, Array, Array]:
    """xi; the time t since the front passed; and 1 on or behind the front, 0 ahead of it.

    t is eta without residence time, and C (eta - xi) with it. Ahead of the front it is 0.
    """
    length, time = regenerator_stations(xi, eta)
    if capacity_ratio is not None:
        time = positive("capacity_ratio", capacity_ratio) * (time - length)
    length, time = np.broadcast_arrays(length, time)
    return length, np.maximum(time, 0.0), np.where(time >= 0, 1.0, 0.0)


def fluid_minus_wall(xi: Array, t: Array) -> Array:
    """fluid - wall = exp(-xi - t) I0(2 sqrt(xi t)), in a form that cannot overflow."""
    from scipy.special import i0e

    return np.asarray(np.exp(-(_root_difference(xi, t) ** 2)) * i0e(2 * np.sqrt(xi) * np.sqrt(t)))


def _root_difference(xi: Array, t: Array) -> Array:
    """sqrt(t) - sqrt(xi), without cancellation."""
    return np.asarray((t - xi) / np.maximum(np.sqrt(t) + np.sqrt(xi), 1e-300))


def _wall_temperature(xi: Array, t: Array) -> Array:
    """The wall's step response, by Gauss's rule in u = sqrt(s)."""
    from scipy.special import i0e

    # The integrand is a bell of unit area and width about u = sqrt(xi). The tail on the far side of
    # sqrt(t) from the bell is integrated, so a small wall temperature keeps its relative accuracy.
    peak, end, offset = np.sqrt(xi), np.sqrt(t), _root_difference(xi, t)
    past_peak = offset > _PAST_PEAK
    cutoff = np.sqrt(offset**2 + _NEGLIGIBLE_EXPONENT)
    width = np.where(
        past_peak,
        _NEGLIGIBLE_EXPONENT / (cutoff + np.abs(offset)),
        -np.minimum(cutoff + offset, end),
    )
    tail = np.zeros(xi.shape)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        step = width * (1 + node) / 2
        u = end + step
        tail += weight * u * np.exp(-((offset + step) ** 2)) * i0e(2 * peak * u)
    return np.where(past_peak, 1 - width * tail, np.abs(width) * tail)


@model(
    "regenerator-integral",
    problem="regenerator",
    quantities=("fluid", "wall"),
    kind="exact",
    rebuilt=True,
    source=PAPER_D,
    equation="wall = exp(-xi) integral from 0 to t of exp(-s) I0(2 sqrt(xi s)) ds\n"
    "fluid = wall + exp(-xi - t) I0(2 sqrt(xi t))\n"
    "t = eta, or C (eta - xi) with residence time",
)
def regenerator_integral(
    xi: ArrayLike, eta: ArrayLike, capacity_ratio: ArrayLike | None = None
) -> Values:
    """A regenerator's exact step response, by quadrature (paper D, rebuilt).

    It holds for any xi and eta. With residence time both temperatures are 0 ahead of the front
    eta = xi, and on the front they take the value behind it.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`: 0 at the start, with the inlet at 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(regenerator_integral(0.0, 1.0)["wall"].round(12))  # 1 - 1/e
    0.632120558829
    """
    xi, t, arrived = time_since_front(xi, eta, capacity_ratio)
    wall = _wall_temperature(xi, t)
    return {"fluid": arrived * np.minimum(wall + fluid_minus_wall(xi, t), 1.0), "wall": wall}


@model(
    "regenerator-no-residence",
    problem="regenerator",
    quantities=("fluid", "wall"),
    source=PAPER_D,
    equation="regenerator-integral with t = C eta in place of C (eta - xi)",
)
def regenerator_no_residence(
    xi: ArrayLike, eta: ArrayLike, capacity_ratio: ArrayLike | None = None
) -> Values:
    """A regenerator's step response if the fluid took no time to pass (paper D).

    It is exact for a case without `capacity_ratio`. The paper calls it sound for fast flow, and
    gives no range.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. With None, t = eta.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`: 0 at the start, with the inlet at 1.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(regenerator_no_residence(1.0, 0.0, 0.5)["fluid"].round(6))  # ahead of the front
    0.367879
    """
    ratio = positive("capacity_ratio", 1.0 if capacity_ratio is None else capacity_ratio)
    return regenerator_integral(xi, ratio * within("eta", eta, 0, LARGEST_COORDINATE))

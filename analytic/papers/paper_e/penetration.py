"""Penetration theory, with which paper E compares its method near the inlet."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ...arguments import LARGEST_COORDINATE, number, within
from ...declaration import Values, model
from ...running_mean import running_mean
from ...sources import PAPER_E

_DEVELOPED_X = 1e16
"""Nu nears its limit as 1 / x, so by this x it is constant to rounding error."""


def _bulk_and_complement(x: Array, curvature: float) -> tuple[Array, Array]:
    """bulk and 1 - bulk, each without cancellation."""
    from scipy.special import erf, erfc, gamma, gammainc

    # By parts, (m + 1) integral from 0 to 1 of y^m erfc(z y) dy = erfc(z) + part(m).
    z = 0.5 / np.sqrt(x)

    def part(m: int) -> Array:
        return np.asarray(gamma(m / 2 + 1) * gammainc(m / 2 + 1, z**2) / z ** (m + 1))

    inside = (3 * part(0) - curvature * part(2)) / ((3 - curvature) * np.sqrt(np.pi))
    return erfc(z) + inside, erf(z) - inside


def _nusselt(x: Array, curvature: float) -> Array:
    return np.asarray(1 / (np.sqrt(np.pi * x) * _bulk_and_complement(x, curvature)[1]))


@lru_cache(maxsize=64)
def _nusselt_mean(curvature: float) -> Callable[[Array], Array]:
    return running_mean(lambda x: _nusselt(x, curvature), inlet_power=-0.5, stop=_DEVELOPED_X)


@model(
    "film-penetration",
    problem="film",
    quantities=("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean"),
    source=PAPER_E + "; quoted there for comparison",
    claimed={"x": (0.0, 0.01)},
    equation="theta = erfc(y / (2 sqrt x))",
)
def film_penetration(x: ArrayLike, y: ArrayLike = 0.0, curvature: float = 1.0) -> Values:
    """Penetration theory: an infinitely deep film that moves at its surface's speed (paper E).

    The surface is at 1 and the inlet at 0. Claimed for x < 0.01. The paper gives theta only. The
    other quantities follow from it by their definitions: the flux is 1 / sqrt(pi x), and the bulk
    is the flow-weighted mean over the real film.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the thickness. Above 0.
    y : array_like
        Depth below the free surface over L, from 0 to 1.
    curvature : float
        From 0 to 1. The bulk is weighted with the velocity 1 - curvature y^2.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux`, `nusselt` and `nusselt_mean` at each x.
        Nu is based on L.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(film_penetration(0.01, 0.2)["theta"].round(6))  # erfc(1)
    0.157299
    """
    from scipy.special import erfc

    x, y = within("x", x, 1e-100, LARGEST_COORDINATE), within("y", y, 0, 1)
    curvature = number("curvature", curvature, 0, 1)
    return {
        "theta": erfc(y / (2 * np.sqrt(x))),
        "bulk": _bulk_and_complement(x, curvature)[0],
        "boundary": np.ones(x.shape),
        "flux": 1 / np.sqrt(np.pi * x),
        "nusselt": _nusselt(x, curvature),
        "nusselt_mean": _nusselt_mean(curvature)(x),
    }

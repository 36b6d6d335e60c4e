"""Textbook approximations to the fluid's step response in a regenerator."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfc

from ductref.cases.notation import Array

from .correlations import second_hand
from .declaration import model
from .paper_d import retarded


@model(
    "klinkenberg",
    problem="regenerator",
    quantities=("fluid",),
    kind="correlation",
    source=second_hand("Klinkenberg (1954)"),
    claimed={"xi": (2.0, np.inf)},
    equation="fluid = (1 + erf(sqrt t - sqrt xi + 1/(8 sqrt t) + 1/(8 sqrt xi))) / 2\n"
    "t = eta, or C (eta - xi) with residence time",
)
def klinkenberg(xi: ArrayLike, eta: ArrayLike, capacity_ratio: ArrayLike | None = None) -> Array:
    """The fluid's temperature after a step at the inlet, by Klinkenberg (1954).

    fluid = (1 + erf(sqrt t - sqrt xi + 1/(8 sqrt t) + 1/(8 sqrt xi))) / 2

    t is as in `regenerator_integral`, and the fluid is 0 ahead of the front. Said to be within
    0.6% for xi > 2. It fails as t goes to 0, where its limit is 1 and the truth is exp(-xi).

    >>> print(klinkenberg(4.0, 4.0).round(4))  # (1 + erf(1/8)) / 2
    0.5702
    """
    xi, t, arrived = retarded(xi, eta, capacity_ratio)
    root_xi, root_t = np.sqrt(np.abs(xi)), np.sqrt(np.abs(t))  # abs, since 1 / -0.0 is -inf
    with np.errstate(divide="ignore"):
        fluid = (1 + erf(root_t - root_xi + 1 / (8 * root_t) + 1 / (8 * root_xi))) / 2
    return np.where(arrived, fluid, 0.0)


@model(
    "thomas",
    problem="regenerator",
    quantities=("fluid",),
    kind="correlation",
    source=second_hand("Thomas (1948)"),
    equation="fluid = (erfc(d) + exp(-d^2) / (sqrt pi (sqrt t + (xi t)^(1/4)))) / 2\n"
    "d = sqrt xi - sqrt t\n"
    "t = eta, or C (eta - xi) with residence time",
)
def thomas(xi: ArrayLike, eta: ArrayLike, capacity_ratio: ArrayLike | None = None) -> Array:
    """The fluid's temperature after a step at the inlet, by Thomas (1948). No range is known.

    fluid = (erfc(d) + exp(-d^2) / (sqrt pi (sqrt t + (xi t)^(1/4)))) / 2,  d = sqrt xi - sqrt t

    t is as in `regenerator_integral`, and the fluid is 0 ahead of the front. At t = 0 the formula
    divides by zero, and the result is NaN.

    >>> print(thomas(4.0, 4.0).round(4))  # (1 + 1 / (4 sqrt pi)) / 2
    0.5705
    """
    xi, t, arrived = retarded(xi, eta, capacity_ratio)
    t = np.where(t > 0, t, np.nan)
    d = np.sqrt(xi) - np.sqrt(t)
    fluid = (erfc(d) + np.exp(-(d**2)) / (np.sqrt(np.pi) * (np.sqrt(t) + (xi * t) ** 0.25))) / 2
    return np.where(arrived, fluid, 0.0)

"""Correlations for the Nusselt number that are meant for a developing flow alone.

The fluid enters at a uniform speed, so Nu depends on Pr as well as on Gz = D_h Re Pr / z. None of
them was read in its author's own paper.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from .common import duct_correlation, graetz_and_prandtl


@duct_correlation(
    "stephan-preusser",
    "Stephan and Preusser",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.657 + 0.0677 Gz^1.33 / (1 + 0.1 Pr (Gz / Pr)^0.83)",
)
def stephan_preusser(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing pipe flow at fixed wall temperature (Stephan, Preusser).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(stephan_preusser(100, 0.7).round(3))
    9.493
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return np.asarray(3.657 + 0.0677 * gz**1.33 / (1 + 0.1 * pr * (gz / pr) ** 0.83))


@duct_correlation(
    "bennett",
    "Bennett (2020)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = G / tanh((a / b) (1 + 0.565 (Pr / Gz)^(1/3)))\n"
    "G = (a^k + (3.66 - o)^k)^(1/k) + o,  o = -2.88 / 4.35,  k = 44.66 / 13.3\n"
    "a = 0.40377 (64 Gz)^(1/3),  b = 0.40377 (5.312 Gz^1.5 / (g Pr^0.5))^(1/3)\n"
    "g = 1.1 (1 + 0.14 Pr^(-2/3))^0.75",
    claimed={"prandtl": (0.5, math.inf)},
)
def bennett(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing pipe flow at fixed wall temperature, by Bennett (2020).

    It is claimed to be within 2.2% for Pr >= 0.5.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(bennett(1000, 0.7).round(3))
    24.0
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    g = 1.1 * (1 + 0.14 * pr ** (-2 / 3)) ** 0.75
    a = 0.40377 * (64 * gz) ** (1 / 3)
    b = 0.40377 * (5.312 * gz**1.5 / (g * pr**0.5)) ** (1 / 3)
    o, k = -2.88 / 4.35, 44.66 / 13.3
    developed_flow = (a**k + (3.66 - o) ** k) ** (1 / k) + o
    return np.asarray(developed_flow / np.tanh(a / b * (1 + 0.565 * (pr / gz) ** (1 / 3))))


@duct_correlation(
    "churchill-ozoe",
    "Churchill and Ozoe (1973)",
    "pipe",
    "flux",
    "nusselt",
    "Nu = 4.364 B^(1/6) (1 + ((G / 19.04) / (P^(1/2) B^(1/3)))^(3/2))^(1/3)\n"
    "G = pi Gz / 4,  B = 1 + (G / 29.6)^2,  P = 1 + (Pr / 0.0207)^(2/3)",
)
def churchill_ozoe(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Local Nusselt number of a developing pipe flow at fixed wall flux, by Churchill and Ozoe.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(churchill_ozoe(100, 0.7).round(3))
    7.03
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    g = np.pi * gz / 4
    b, p = 1 + (g / 29.6) ** 2, 1 + (pr / 0.0207) ** (2 / 3)
    entry = (g / 19.04) / (p ** (1 / 2) * b ** (1 / 3))
    return np.asarray(4.364 * b ** (1 / 6) * (1 + entry ** (3 / 2)) ** (1 / 3))


@duct_correlation(
    "stephan",
    "Stephan (1959)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = 7.55 + 0.024 Gz^1.14 / (1 + 0.0358 Pr^0.17 Gz^0.64)",
)
def stephan(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing channel flow at fixed wall temperature, by Stephan.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(stephan(100, 0.7).round(3))
    10.335
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return np.asarray(7.55 + 0.024 * gz**1.14 / (1 + 0.0358 * pr**0.17 * gz**0.64))

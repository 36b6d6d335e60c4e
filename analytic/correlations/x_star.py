"""Textbook correlations for the Nusselt number of a pipe or a channel, written in x_star.

x_star = z / (D_h Re Pr) and Gz = 1 / x_star. None of them was read in its author's own paper, and
the places where they were read give them no range.
"""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ..arguments import positive
from .common import duct_correlation

Switch = Annotated[float, Field(ge=0, le=1)]


@duct_correlation(
    "shah",
    "Shah (1975)",
    "pipe",
    "value",
    "nusselt",
    "Nu = 1.077 x_star^(-1/3) - 0.7 up to x_star = switch\n"
    "Nu = 3.657 + 6.874 (1000 x_star)^(-0.488) exp(-57.2 x_star) beyond",
)
def shah(x_star: ArrayLike, *, switch: Switch = 0.01) -> Array:
    """Local Nusselt number of a pipe at fixed wall temperature, by Shah (1975).

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr).
    switch : float
        The x_star at which the formula changes, from 0 to 1. Some give it as 0.001.

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite, or `switch` is out of range.

    Examples
    --------
    >>> print(shah(0.005).round(3))
    5.598
    """
    x_star = positive("x_star", x_star)
    near = 1.077 * x_star ** (-1 / 3) - 0.7
    far = 3.657 + 6.874 * (1000 * x_star) ** -0.488 * np.exp(-57.2 * x_star)
    return np.where(x_star <= switch, near, far)


@duct_correlation(
    "shah",
    "Shah (1975)",
    "pipe",
    "flux",
    "nusselt_mean",
    "Nu = 1.953 x_star^(-1/3) up to x_star = switch\nNu = 4.364 + 0.0722 / x_star beyond",
)
def shah_flux(x_star: ArrayLike, *, switch: Switch = 0.03) -> Array:
    """Mean Nusselt number of a pipe at fixed wall flux, by Shah (1975).

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr).
    switch : float
        The x_star at which the formula changes, from 0 to 1.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite, or `switch` is out of range.

    Examples
    --------
    >>> print(shah_flux(0.005).round(3))
    11.421
    """
    x_star = positive("x_star", x_star)
    near = 1.953 * x_star ** (-1 / 3)
    far = 4.364 + 0.0722 / x_star
    return np.where(x_star <= switch, near, far)


@duct_correlation(
    "grigull-tratz",
    "Grigull and Tratz (1965)",
    "pipe",
    "value",
    "nusselt",
    "Nu = 3.655 + 6.874 (1000 x_star)^(-0.488) exp(-57.2 x_star)",
)
def grigull_tratz(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall temperature, by Grigull and Tratz (1965).

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr).

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite.

    Examples
    --------
    >>> print(grigull_tratz(0.005).round(3))
    6.01
    """
    x_star = positive("x_star", x_star)
    return np.asarray(3.655 + 6.874 * (1000 * x_star) ** -0.488 * np.exp(-57.2 * x_star))


@duct_correlation(
    "grigull-tratz",
    "Grigull and Tratz (1965)",
    "pipe",
    "flux",
    "nusselt",
    "Nu = 4.364 + 8.68 (1000 x_star)^(-0.506) exp(-41 x_star)",
)
def grigull_tratz_flux(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall flux, by Grigull and Tratz (1965).

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr).

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite.

    Examples
    --------
    >>> print(grigull_tratz_flux(0.005).round(3))
    7.496
    """
    x_star = positive("x_star", x_star)
    return np.asarray(4.364 + 8.68 * (1000 * x_star) ** -0.506 * np.exp(-41 * x_star))


@duct_correlation("leveque", "Lévêque", "pipe", "value", "nusselt", "Nu = 1.076732 x_star^(-1/3)")
def leveque(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall temperature, by Lévêque.

    It is the asymptote at the inlet.

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr).

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite.

    Examples
    --------
    >>> print(leveque(0.005).round(3))
    6.297
    """
    x_star = positive("x_star", x_star)
    return 1.076732 * x_star ** (-1 / 3)


@duct_correlation(
    "shah",
    "Shah (1975)",
    "channel",
    "value",
    "nusselt",
    "Nu = 1.233 x_star^(-1/3) + 0.4 up to x_star = 0.001\n"
    "Nu = 7.541 + 6.874 (1000 x_star)^(-0.488) exp(-245 x_star) beyond",
)
def shah_channel(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a channel at fixed wall temperature, by Shah (1975).

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr). D_h is twice the gap.

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite.

    Examples
    --------
    >>> print(shah_channel(0.005).round(3))
    8.462
    """
    x_star = positive("x_star", x_star)
    near = 1.233 * x_star ** (-1 / 3) + 0.4
    far = 7.541 + 6.874 * (1000 * x_star) ** -0.488 * np.exp(-245 * x_star)
    return np.where(x_star <= 1e-3, near, far)


@duct_correlation(
    "shah",
    "Shah (1975)",
    "channel",
    "flux",
    "nusselt",
    "Nu = 1.490 x_star^(-1/3) up to x_star = 0.0002\n"
    "Nu = 1.490 x_star^(-1/3) + 0.4 up to x_star = 0.001\n"
    "Nu = 8.235 + 8.68 (1000 x_star)^(-0.506) exp(-164 x_star) beyond",
)
def shah_channel_flux(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a channel at fixed wall flux, by Shah (1975).

    The middle piece also circulates with -0.4, which is further from the true solution.

    Parameters
    ----------
    x_star : array_like
        Distance from the inlet, z / (D_h Re Pr). D_h is twice the gap.

    Returns
    -------
    ndarray
        Nu = h D_h / k at z.

    Raises
    ------
    InputError
        If `x_star` is not positive and finite.

    Examples
    --------
    >>> print(shah_channel_flux(0.005).round(3))
    9.928
    """
    x_star = positive("x_star", x_star)
    near = 1.490 * x_star ** (-1 / 3)
    far = 8.235 + 8.68 * (1000 * x_star) ** -0.506 * np.exp(-164 * x_star)
    return np.select([x_star <= 2e-4, x_star <= 1e-3], [near, near + 0.4], far)

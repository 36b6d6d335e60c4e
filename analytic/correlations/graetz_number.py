"""Textbook correlations for a duct's mean Nusselt number, written in the Graetz number.

x_star = z / (D_h Re Pr) and Gz = 1 / x_star. None of them was read in its author's own paper, and
the places where they were read give them no range.
"""

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ..arguments import positive
from .common import duct_correlation


@duct_correlation(
    "hausen",
    "Hausen (1943)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.66 + 0.0668 Gz / (1 + 0.04 Gz^(2/3))",
)
def hausen(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Hausen (1943).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(hausen(100).round(3))
    7.248
    """
    gz = positive("graetz", graetz)
    return 3.66 + 0.0668 * gz / (1 + 0.04 * gz ** (2 / 3))


@duct_correlation(
    "sieder-tate",
    "Sieder and Tate (1936)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 1.86 Gz^(1/3)",
    flows=("developed", "developing"),
)
def sieder_tate(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Sieder and Tate (1936).

    It is meant for a flow that is still developing. The viscosity ratio is taken as 1.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(sieder_tate(100).round(3))
    8.633
    """
    gz = positive("graetz", graetz)
    return 1.86 * gz ** (1 / 3)


@duct_correlation(
    "baehr-stephan",
    "Baehr and Stephan",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.657 / tanh(2.264 Gz^(-1/3) + 1.7 Gz^(-2/3)) + 0.0499 Gz tanh(1/Gz)",
)
def baehr_stephan(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Baehr and Stephan.

    This is the limit of `baehr_stephan_developing` at large Pr, where the flow is developed.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(baehr_stephan(100).round(3))
    7.18
    """
    gz = positive("graetz", graetz)
    return np.asarray(
        3.657 / np.tanh(2.264 * gz ** (-1 / 3) + 1.7 * gz ** (-2 / 3))
        + 0.0499 * gz * np.tanh(1 / gz)
    )


@duct_correlation(
    "edwards",
    "Edwards (1979)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.66 + 0.065 Gz / (1 + 0.04 Gz^(2/3))",
)
def edwards_pipe(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Edwards (1979).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(edwards_pipe(100).round(3))
    7.151
    """
    gz = positive("graetz", graetz)
    return 3.66 + 0.065 * gz / (1 + 0.04 * gz ** (2 / 3))


@duct_correlation(
    "edwards",
    "Edwards (1979)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = 7.54 + 0.03 Gz / (1 + 0.016 Gz^(2/3))",
)
def edwards_channel(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a channel at fixed wall temperature, by Edwards (1979).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(edwards_channel(100).round(3))
    9.771
    """
    gz = positive("graetz", graetz)
    return 7.54 + 0.03 * gz / (1 + 0.016 * gz ** (2 / 3))


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = (3.66^3 + 0.7^3 + (1.615 Gz^(1/3) - 0.7)^3)^(1/3)",
)
def vdi_pipe(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Gnielinski (VDI).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(vdi_pipe(100).round(3))
    7.135
    """
    gz = positive("graetz", graetz)
    return (3.66**3 + 0.7**3 + (1.615 * gz ** (1 / 3) - 0.7) ** 3) ** (1 / 3)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "flux",
    "nusselt_mean",
    "Nu = (4.364^3 + 0.6^3 + (1.953 Gz^(1/3) - 0.6)^3)^(1/3)",
)
def vdi_pipe_flux(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall flux, by Gnielinski (VDI).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(vdi_pipe_flux(100).round(3))
    8.836
    """
    gz = positive("graetz", graetz)
    return (4.364**3 + 0.6**3 + (1.953 * gz ** (1 / 3) - 0.6) ** 3) ** (1 / 3)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = (7.541^3 + 1.841^3 Gz)^(1/3)",
)
def vdi_channel(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a channel at fixed wall temperature, by Gnielinski (VDI).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(vdi_channel(100).round(3))
    10.173
    """
    gz = positive("graetz", graetz)
    return (7.541**3 + 1.841**3 * gz) ** (1 / 3)

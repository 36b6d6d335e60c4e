"""Correlations for a developing flow that add a term to the author's own for a developed flow.

The fluid enters at a uniform speed. The added term vanishes at large Pr, where the velocity
develops long before the temperature. None of them was read in its author's own paper.
"""

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from .common import duct_correlation, graetz_and_prandtl
from .graetz_number import baehr_stephan, vdi_channel, vdi_pipe, vdi_pipe_flux


def _flat_plate(gz: Array, pr: Array) -> Array:
    """N3: the mean Nu of the boundary layer on a flat plate, which rules near the inlet."""
    return (2 / (1 + 22 * pr)) ** (1 / 6) * gz ** (1 / 2)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = (3.66^3 + 0.7^3 + (1.615 Gz^(1/3) - 0.7)^3 + N3^3)^(1/3)\n"
    "N3 = (2 / (1 + 22 Pr))^(1/6) Gz^(1/2)",
)
def vdi_pipe_developing(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing pipe flow at fixed wall temperature, by Gnielinski.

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
    >>> print(vdi_pipe_developing(100, 0.7).round(3))
    8.932
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return (vdi_pipe(gz) ** 3 + _flat_plate(gz, pr) ** 3) ** (1 / 3)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "flux",
    "nusselt_mean",
    "Nu = (4.364^3 + 0.6^3 + (1.953 Gz^(1/3) - 0.6)^3 + N3^3)^(1/3)\n"
    "N3 = 0.924 Pr^(1/3) (Gz / Pr)^(1/2)",
)
def vdi_pipe_flux_developing(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing pipe flow at fixed wall flux, by Gnielinski.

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
    >>> print(vdi_pipe_flux_developing(100, 0.7).round(3))
    11.775
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    flat_plate = 0.924 * pr ** (1 / 3) * (gz / pr) ** (1 / 2)
    return (vdi_pipe_flux(gz) ** 3 + flat_plate**3) ** (1 / 3)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = (7.541^3 + 1.841^3 Gz + N3^3)^(1/3)\nN3 = (2 / (1 + 22 Pr))^(1/6) Gz^(1/2)",
)
def vdi_channel_developing(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing channel flow at fixed wall temperature, by Gnielinski.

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
    >>> print(vdi_channel_developing(100, 0.7).round(3))
    11.192
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return (vdi_channel(gz) ** 3 + _flat_plate(gz, pr) ** 3) ** (1 / 3)


@duct_correlation(
    "baehr-stephan",
    "Baehr and Stephan",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = N / tanh(2.432 (Pr / Gz)^(1/6))\n"
    "N = 3.657 / tanh(2.264 Gz^(-1/3) + 1.7 Gz^(-2/3)) + 0.0499 Gz tanh(1/Gz)",
)
def baehr_stephan_developing(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nusselt number of a developing pipe flow at fixed wall temperature (Baehr, Stephan).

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
    >>> print(baehr_stephan_developing(100, 0.7).round(3))
    9.122
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return np.asarray(baehr_stephan(gz) / np.tanh(2.432 * (pr / gz) ** (1 / 6)))

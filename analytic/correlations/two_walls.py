"""Correlations for a developed flow between a wall at fixed temperature and an insulated one.

D_h is twice the gap, and Gz = D_h Re Pr / z. Neither was read in its author's own paper.
"""

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.base.errors import unknown
from ductref.cases.notation import Array

from ..arguments import broadcasting, positive, within
from .common import duct_correlation


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "plates",
    "value",
    "nusselt_mean",
    "Nu = (4.861^3 + 1.841^3 Gz)^(1/3)",
)
def vdi_plates(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a plate at fixed temperature facing an insulated one, by Gnielinski.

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
    >>> print(vdi_plates(100).round(3))
    9.04
    """
    gz = positive("graetz", graetz)
    return (4.861**3 + 1.841**3 * gz) ** (1 / 3)


@duct_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "annulus",
    "value",
    "nusselt_mean",
    "Nu = (A^3 + (1.615 B)^3 Gz)^(1/3),  r = radius_ratio\n"
    "inner wall: A = 3.66 + 1.2 r^(-0.8),  B = 1 + 0.14 r^(-1/2)\n"
    "outer wall: A = 3.66 + 1.2 r^(1/2),  B = 1 + 0.14 r^(1/3)",
)
def vdi_annulus(graetz: ArrayLike, radius_ratio: ArrayLike, side: str = "inner") -> Array:
    """Mean Nusselt number of one wall of an annulus at fixed temperature, by Gnielinski (VDI).

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.
    radius_ratio : array_like
        The inner radius over the outer one, above 0 and at most 1.
    side : {"inner", "outer"}, default "inner"
        The wall at fixed temperature. The other one is insulated.

    Returns
    -------
    ndarray
        Nu = h D_h / k, averaged from the inlet to z.

    Raises
    ------
    InputError
        If an argument is out of range, or the two numbers do not broadcast.

    Examples
    --------
    >>> print(vdi_annulus(100, 0.5).round(3))
    9.706
    """
    gz, r = positive("graetz", graetz), positive("radius_ratio", radius_ratio)
    broadcasting(graetz=gz, radius_ratio=within("radius_ratio", r, 0, 1))
    if side == "inner":
        developed, entry = 3.66 + 1.2 * r**-0.8, 1 + 0.14 * r ** (-1 / 2)
    elif side == "outer":
        developed, entry = 3.66 + 1.2 * r ** (1 / 2), 1 + 0.14 * r ** (1 / 3)
    else:
        raise InputError(unknown("side", side, ("inner", "outer")))
    return np.asarray((developed**3 + (1.615 * entry) ** 3 * gz) ** (1 / 3))

"""Shah's correlation for the pressure drop of a developing flow, whatever its walls' condition.

It depends on s = z / (D_h Re) = Pr / Gz alone. It was not read in its author's own paper.
"""

from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.notation import Array, Boundary

from ..declaration import model
from .common import graetz_and_prandtl, second_hand

_EQUATION = "f Re = w + (F + K / (4 s) - w) / (1 + C / s^2),  s = Pr / Gz,  w = 3.44 / sqrt(s)\n"
_SHARED: dict[str, Any] = {
    "boundaries": get_args(Boundary),
    "quantities": ("friction_apparent",),
    "kind": "correlation",
    "source": second_hand("Shah"),
}


def _blend(s: Array, developed: float, excess: float, transition: float) -> Array:
    """From the boundary layer's f Re to the developed F, with the excess pressure drop K."""
    layer = 3.44 / np.sqrt(s)
    return np.asarray(layer + (developed + excess / (4 * s) - layer) / (1 + transition / s**2))


@model("shah", problem="pipe", equation=_EQUATION + "F = 16,  K = 1.25,  C = 2.1e-4", **_SHARED)
def shah_pipe_friction(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Apparent f Re of a developing flow in a pipe, by Shah.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        The Fanning friction factor times Re, of the whole pressure drop from the inlet to z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(shah_pipe_friction(100, 0.7).round(3))
    44.81
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return _blend(pr / gz, 16, 1.25, 2.1e-4)


@model("shah", problem="channel", equation=_EQUATION + "F = 24,  K = 0.674,  C = 2.9e-5", **_SHARED)
def shah_channel_friction(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Apparent f Re of a developing flow in a channel, by Shah.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.
    prandtl : array_like
        Prandtl number, or the Schmidt number for mass transfer.

    Returns
    -------
    ndarray
        The Fanning friction factor times Re, of the whole pressure drop from the inlet to z.

    Raises
    ------
    InputError
        If an argument is not positive and finite, or the two do not broadcast.

    Examples
    --------
    >>> print(shah_channel_friction(100, 0.7).round(3))
    45.485
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return _blend(pr / gz, 24, 0.674, 2.9e-5)

"""Formulas that were fitted here, to the reference solutions. They are not from the literature.

Each is one line that `ductref score --formula` accepts, and that very line is what is evaluated.
Its first term is the developed value, and the coefficient of the next is Lévêque's, or that of
penetration theory in a film. Only the constants in between were fitted, by `ductref fit` over x
from 1e-12 to 1e6; docs/fitted.md has the commands. Every one of them is positive, so no formula
has a pole.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from ductref.cases.functions.formula import Formula, split_definition
from ductref.cases.notation import Array, Boundary

from ..arguments import positive
from ..declaration import Values, model
from .common import graetz_and_prandtl

_P = ParamSpec("_P")
_R = TypeVar("_R")
_EVERY_X = {"x": (0.0, math.inf)}

_PIPE_MEAN = (
    "3.65679345776329 + 3^(1/3)/gamma(4/3)*Gz"
    "/(Gz^(2/3) + 2.9325*Gz^(1/3) + 8.218 + 22.457/(1 + 0.0717*Gz))"
)
_PIPE = (
    "nusselt = 3.65679345776329 + (8*Gz/9)^(1/3)/gamma(4/3)"
    "*exp(-4.4541/Gz^(1/3) - 5.916/Gz^(2/3) - 125.1/Gz^1.4693)\n"
    f"nusselt_mean = {_PIPE_MEAN}"
)
_PIPE_FLUX = (
    "nusselt = 48/11 + (8*Gz/9)^(1/3)*gamma(2/3)"
    "*exp(-4.1263/Gz^(1/3) - 4.9161/Gz^(2/3) - 62.526/Gz^1.39352)\n"
    "nusselt_mean = 48/11 + 3^(1/3)*gamma(2/3)*Gz"
    "/(Gz^(2/3) + 2.7019*Gz^(1/3) + 7.143 + 17.804/(1 + 0.08872*Gz))"
)
_CHANNEL = (
    "nusselt = 7.54070087406944 + (4*Gz/3)^(1/3)/gamma(4/3)"
    "*exp(-6.3625/Gz^(1/3) - 17.596/Gz^(2/3) - 1288.5/Gz^1.52453)\n"
    "nusselt_mean = 7.54070087406944 + 4.5^(1/3)/gamma(4/3)*Gz"
    "/(Gz^(2/3) + 4.2128*Gz^(1/3) + 19.59 + 55.868/(1 + 0.017602*Gz))"
)
_CHANNEL_FLUX = (
    "nusselt = 140/17 + (4*Gz/3)^(1/3)*gamma(2/3)"
    "*exp(-5.71134/Gz^(1/3) - 13.357/Gz^(2/3) - 487.8/Gz^1.43882)\n"
    "nusselt_mean = 140/17 + 4.5^(1/3)*gamma(2/3)*Gz"
    "/(Gz^(2/3) + 3.7398*Gz^(1/3) + 15.995 + 42.51/(1 + 0.02516*Gz))"
)
_FILM = (
    "nusselt_mean = 3.41444620491617 + 2/sqrt(pi)"
    "/(7.1462*x + sqrt(x)*exp(-5.0693*sqrt(x) - 23.5*x^1.20515))"
)
_PIPE_DEVELOPING = (
    f"nusselt_mean = ({_PIPE_MEAN})"
    "*(1 + 0.0377*(1 + 2/(15*Pr))*(Gz/Pr)^0.854"
    " + (0.00544504071774*Gz/(Pr + 2/15))^(4/3))^(1/8)"
)
"""Near the inlet the last term rules, and gives Pohlhausen's flat plate to first order in 1 / Pr:

    Nu = 2 (s / 12)^(1/3) / gamma(4/3) Gz^(1/2) (Pr + 2/15)^(-1/6)

s = 0.332057336215196 is Blasius's wall shear, and 0.00544504071774 is (2 s / 9)^2.
"""


@cache
def _parsed(equation: str) -> dict[str, Formula]:
    """Each line's formula, by the quantity that it gives."""
    lines = ((line, *split_definition(line)) for line in equation.splitlines())
    return {str(name): Formula.parse(line, ("Gz", "Pr", "x"), at) for line, name, at in lines}


def _values(equation: str, **variables: Array) -> Values:
    return {name: formula(variables) for name, formula in _parsed(equation).items()}


def _fitted(
    problem: str, boundary: Boundary, equation: str, **facts: Any
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """The `model` decorator for one variant of `fitted`."""
    return model(
        "fitted",
        problem=problem,
        boundaries=(boundary,),
        quantities=tuple(_parsed(equation)),
        kind="fitted",
        source="Fitted here; to ductref's reference solution, and not a published formula",
        equation=equation,
        **{"claimed": _EVERY_X} | facts,
    )


@_fitted("pipe", "value", _PIPE)
def fitted_pipe(graetz: ArrayLike) -> Values:
    """Nusselt numbers of a pipe at fixed wall temperature: fitted here, and not published.

    Both are within 0.1% at every Gz, and exact in both limits. The flow is developed.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    dict of ndarray
        `nusselt` is h D_h / k at z, and `nusselt_mean` is its average from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(fitted_pipe(100)["nusselt_mean"].round(2))
    7.16
    """
    return _values(_PIPE, Gz=positive("graetz", graetz))


@_fitted("pipe", "flux", _PIPE_FLUX)
def fitted_pipe_flux(graetz: ArrayLike) -> Values:
    """Nusselt numbers of a pipe at fixed wall flux: fitted here, and not published.

    Both are within 0.1% at every Gz, and exact in both limits. The flow is developed.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet.

    Returns
    -------
    dict of ndarray
        `nusselt` is h D_h / k at z, and `nusselt_mean` is its average from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(fitted_pipe_flux(100)["nusselt_mean"].round(2))
    8.9
    """
    return _values(_PIPE_FLUX, Gz=positive("graetz", graetz))


@_fitted("channel", "value", _CHANNEL)
def fitted_channel(graetz: ArrayLike) -> Values:
    """Nusselt numbers of a channel at fixed wall temperature: fitted here, and not published.

    Both are within 0.1% at every Gz, and exact in both limits. The flow is developed.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.

    Returns
    -------
    dict of ndarray
        `nusselt` is h D_h / k at z, and `nusselt_mean` is its average from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(fitted_channel(100)["nusselt_mean"].round(2))
    9.83
    """
    return _values(_CHANNEL, Gz=positive("graetz", graetz))


@_fitted("channel", "flux", _CHANNEL_FLUX)
def fitted_channel_flux(graetz: ArrayLike) -> Values:
    """Nusselt numbers of a channel at fixed wall flux: fitted here, and not published.

    Both are within 0.1% at every Gz, and exact in both limits. The flow is developed.

    Parameters
    ----------
    graetz : array_like
        Graetz number, Gz = D_h Re Pr / z, at the distance z from the inlet. D_h is twice the gap.

    Returns
    -------
    dict of ndarray
        `nusselt` is h D_h / k at z, and `nusselt_mean` is its average from the inlet to z.

    Raises
    ------
    InputError
        If `graetz` is not positive and finite.

    Examples
    --------
    >>> print(fitted_channel_flux(100)["nusselt_mean"].round(2))
    11.57
    """
    return _values(_CHANNEL_FLUX, Gz=positive("graetz", graetz))


@_fitted("film", "value", _FILM, assumes={"curvature": 1.0})
def fitted_film(x: ArrayLike) -> Array:
    """Mean Sherwood number of a film with a saturated surface: fitted here, and not published.

    It is within 0.1% at every x, and exact in both limits. The velocity is Nusselt's half parabola,
    and the wall is impermeable.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the thickness.

    Returns
    -------
    ndarray
        Sh on the thickness, averaged from the inlet to z. Its driving force is the logarithmic
        mean of the surface's concentration less the bulk's.

    Raises
    ------
    InputError
        If `x` is not positive and finite.

    Examples
    --------
    >>> print(fitted_film(0.01).round(1))
    12.3
    """
    return _values(_FILM, x=positive("x", x))["nusselt_mean"]


@_fitted("pipe", "value", _PIPE_DEVELOPING, claimed=_EVERY_X | {"prandtl": (0.5, math.inf)})
def fitted_pipe_developing(graetz: ArrayLike, prandtl: ArrayLike) -> Array:
    """Mean Nu of a developing pipe flow at fixed wall temperature: fitted here, and not published.

    It is within 0.8% at every Gz, for Pr from 0.5 up. It tends to the mean Nu of `fitted_pipe` at
    large Pr, and to that of a flat plate near the inlet.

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
    >>> print(fitted_pipe_developing(100, 0.7).round(1))
    8.7
    """
    gz, pr = graetz_and_prandtl(graetz, prandtl)
    return _values(_PIPE_DEVELOPING, Gz=gz, Pr=pr)["nusselt_mean"]

"""Textbook correlations for the Nusselt number of a duct.

x_star = z / (D_h Re Pr) and Gz = 1 / x_star. None of them was read in its author's own paper, and
the places where they were read give them no range.
"""

from collections.abc import Callable
from typing import Annotated, ParamSpec

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array, Boundary, Problem

from ..arguments import positive
from ..declaration import model

Switch = Annotated[float, Field(ge=0, le=1)]
_P = ParamSpec("_P")


def second_hand(author: str) -> str:
    """The `source` of a formula that was not checked against its author's paper."""
    return f"{author}; read second-hand, in public code and notes"


def _correlation(
    name: str, author: str, problem: Problem, boundary: Boundary, quantity: str, equation: str
) -> Callable[[Callable[_P, Array]], Callable[_P, Array]]:
    return model(
        name,
        problem=problem,
        boundaries=(boundary,),
        quantities=(quantity,),
        kind="correlation",
        source=second_hand(author),
        equation=equation,
    )


@_correlation(
    "hausen",
    "Hausen (1943)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.66 + 0.0668 Gz / (1 + 0.04 Gz^(2/3))",
)
def hausen(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Hausen (1943).

    Nu = 3.66 + 0.0668 Gz / (1 + 0.04 Gz^(2/3))

    >>> print(hausen(100).round(3))
    7.248
    """
    gz = positive("graetz", graetz)
    return 3.66 + 0.0668 * gz / (1 + 0.04 * gz ** (2 / 3))


@_correlation(
    "sieder-tate", "Sieder and Tate (1936)", "pipe", "value", "nusselt_mean", "Nu = 1.86 Gz^(1/3)"
)
def sieder_tate(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Sieder and Tate (1936).

    Nu = 1.86 Gz^(1/3)

    It is meant for a flow that is still developing. The viscosity ratio is taken as 1.

    >>> print(sieder_tate(100).round(3))
    8.633
    """
    gz = positive("graetz", graetz)
    return 1.86 * gz ** (1 / 3)


@_correlation(
    "baehr-stephan",
    "Baehr and Stephan",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.657 / tanh(2.264 Gz^(-1/3) + 1.7 Gz^(-2/3)) + 0.0499 Gz tanh(1/Gz)",
)
def baehr_stephan(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Baehr and Stephan.

    Nu = 3.657 / tanh(2.264 Gz^(-1/3) + 1.7 Gz^(-2/3)) + 0.0499 Gz tanh(1/Gz)

    This is their formula's limit at large Pr, where the flow is developed.

    >>> print(baehr_stephan(100).round(3))
    7.18
    """
    gz = positive("graetz", graetz)
    return np.asarray(
        3.657 / np.tanh(2.264 * gz ** (-1 / 3) + 1.7 * gz ** (-2 / 3))
        + 0.0499 * gz * np.tanh(1 / gz)
    )


@_correlation(
    "edwards",
    "Edwards (1979)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = 3.66 + 0.065 Gz / (1 + 0.04 Gz^(2/3))",
)
def edwards_pipe(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Edwards (1979).

    Nu = 3.66 + 0.065 Gz / (1 + 0.04 Gz^(2/3))

    >>> print(edwards_pipe(100).round(3))
    7.151
    """
    gz = positive("graetz", graetz)
    return 3.66 + 0.065 * gz / (1 + 0.04 * gz ** (2 / 3))


@_correlation(
    "edwards",
    "Edwards (1979)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = 7.54 + 0.03 Gz / (1 + 0.016 Gz^(2/3))",
)
def edwards_channel(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a channel at fixed wall temperature, by Edwards (1979).

    Nu = 7.54 + 0.03 Gz / (1 + 0.016 Gz^(2/3))

    >>> print(edwards_channel(100).round(3))
    9.771
    """
    gz = positive("graetz", graetz)
    return 7.54 + 0.03 * gz / (1 + 0.016 * gz ** (2 / 3))


@_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "value",
    "nusselt_mean",
    "Nu = (3.66^3 + 0.7^3 + (1.615 Gz^(1/3) - 0.7)^3)^(1/3)",
)
def vdi_pipe(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall temperature, by Gnielinski (VDI).

    Nu = (3.66^3 + 0.7^3 + (1.615 Gz^(1/3) - 0.7)^3)^(1/3)

    >>> print(vdi_pipe(100).round(3))
    7.135
    """
    gz = positive("graetz", graetz)
    return (3.66**3 + 0.7**3 + (1.615 * gz ** (1 / 3) - 0.7) ** 3) ** (1 / 3)


@_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "pipe",
    "flux",
    "nusselt_mean",
    "Nu = (4.364^3 + 0.6^3 + (1.953 Gz^(1/3) - 0.6)^3)^(1/3)",
)
def vdi_pipe_flux(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a pipe at fixed wall flux, by Gnielinski (VDI).

    Nu = (4.364^3 + 0.6^3 + (1.953 Gz^(1/3) - 0.6)^3)^(1/3)

    >>> print(vdi_pipe_flux(100).round(3))
    8.836
    """
    gz = positive("graetz", graetz)
    return (4.364**3 + 0.6**3 + (1.953 * gz ** (1 / 3) - 0.6) ** 3) ** (1 / 3)


@_correlation(
    "vdi",
    "Gnielinski (VDI)",
    "channel",
    "value",
    "nusselt_mean",
    "Nu = (7.541^3 + 1.841^3 Gz)^(1/3)",
)
def vdi_channel(graetz: ArrayLike) -> Array:
    """Mean Nusselt number of a channel at fixed wall temperature, by Gnielinski (VDI).

    Nu = (7.541^3 + 1.841^3 Gz)^(1/3)

    >>> print(vdi_channel(100).round(3))
    10.173
    """
    gz = positive("graetz", graetz)
    return (7.541**3 + 1.841**3 * gz) ** (1 / 3)


@_correlation(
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

    Nu = 1.077 x_star^(-1/3) - 0.7 up to x_star = switch
    Nu = 3.657 + 6.874 (1000 x_star)^(-0.488) exp(-57.2 x_star) beyond

    Some give the switch as 0.001.

    >>> print(shah(0.005).round(3))
    5.598
    """
    x_star = positive("x_star", x_star)
    near = 1.077 * x_star ** (-1 / 3) - 0.7
    far = 3.657 + 6.874 * (1000 * x_star) ** -0.488 * np.exp(-57.2 * x_star)
    return np.where(x_star <= switch, near, far)


@_correlation(
    "shah",
    "Shah (1975)",
    "pipe",
    "flux",
    "nusselt_mean",
    "Nu = 1.953 x_star^(-1/3) up to x_star = switch\nNu = 4.364 + 0.0722 / x_star beyond",
)
def shah_flux(x_star: ArrayLike, *, switch: Switch = 0.03) -> Array:
    """Mean Nusselt number of a pipe at fixed wall flux, by Shah (1975).

    Nu = 1.953 x_star^(-1/3) up to x_star = switch
    Nu = 4.364 + 0.0722 / x_star beyond

    >>> print(shah_flux(0.005).round(3))
    11.421
    """
    x_star = positive("x_star", x_star)
    near = 1.953 * x_star ** (-1 / 3)
    far = 4.364 + 0.0722 / x_star
    return np.where(x_star <= switch, near, far)


@_correlation(
    "grigull-tratz",
    "Grigull and Tratz (1965)",
    "pipe",
    "value",
    "nusselt",
    "Nu = 3.655 + 6.874 (1000 x_star)^(-0.488) exp(-57.2 x_star)",
)
def grigull_tratz(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall temperature, by Grigull and Tratz (1965).

    Nu = 3.655 + 6.874 (1000 x_star)^(-0.488) exp(-57.2 x_star)

    >>> print(grigull_tratz(0.005).round(3))
    6.01
    """
    x_star = positive("x_star", x_star)
    return np.asarray(3.655 + 6.874 * (1000 * x_star) ** -0.488 * np.exp(-57.2 * x_star))


@_correlation(
    "grigull-tratz",
    "Grigull and Tratz (1965)",
    "pipe",
    "flux",
    "nusselt",
    "Nu = 4.364 + 8.68 (1000 x_star)^(-0.506) exp(-41 x_star)",
)
def grigull_tratz_flux(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall flux, by Grigull and Tratz (1965).

    Nu = 4.364 + 8.68 (1000 x_star)^(-0.506) exp(-41 x_star)

    >>> print(grigull_tratz_flux(0.005).round(3))
    7.496
    """
    x_star = positive("x_star", x_star)
    return np.asarray(4.364 + 8.68 * (1000 * x_star) ** -0.506 * np.exp(-41 * x_star))


@_correlation("leveque", "Lévêque", "pipe", "value", "nusselt", "Nu = 1.076732 x_star^(-1/3)")
def leveque(x_star: ArrayLike) -> Array:
    """Local Nusselt number of a pipe at fixed wall temperature, by Lévêque.

    Nu = 1.076732 x_star^(-1/3)

    It is the asymptote at the inlet.

    >>> print(leveque(0.005).round(3))
    6.297
    """
    x_star = positive("x_star", x_star)
    return 1.076732 * x_star ** (-1 / 3)

"""Textbook approximations to a regenerator's step response, and to its effectiveness."""

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.base.errors import unknown
from ductref.cases.effects.solid import DIMENSIONS
from ductref.cases.notation import Array

from ..arguments import LARGEST_COORDINATE, broadcasting, positive, within
from ..declaration import Values, model
from ..papers.paper_d.step import regenerator_integral, regenerator_stations, time_since_front
from .common import second_hand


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
    """A regenerator's fluid temperature after a step at the inlet, by Klinkenberg (1954).

    Said to be within 0.6% for xi > 2. It fails as t goes to 0, where its limit is 1 and the truth
    is exp(-xi). With residence time the fluid is 0 ahead of the front eta = xi.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.

    Returns
    -------
    ndarray
        The fluid's temperature: 0 at the start, and 1 at the inlet.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(klinkenberg(4.0, 4.0).round(4))  # (1 + erf(1/8)) / 2
    0.5702
    """
    from scipy.special import erf

    xi, t, arrived = time_since_front(xi, eta, capacity_ratio)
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
    """A regenerator's fluid temperature after a step at the inlet, by Thomas (1948).

    No range is known. At t = 0 the formula divides by zero, and the result is NaN. With residence
    time the fluid is 0 ahead of the front eta = xi.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.

    Returns
    -------
    ndarray
        The fluid's temperature: 0 at the start, and 1 at the inlet.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> print(thomas(4.0, 4.0).round(4))  # (1 + 1 / (4 sqrt pi)) / 2
    0.5705
    """
    from scipy.special import erfc

    xi, t, arrived = time_since_front(xi, eta, capacity_ratio)
    t = np.where(t > 0, t, np.nan)
    d = np.sqrt(xi) - np.sqrt(t)
    fluid = (erfc(d) + np.exp(-(d**2)) / (np.sqrt(np.pi) * (np.sqrt(t) + (xi * t) ** 0.25))) / 2
    return np.where(arrived, fluid, 0.0)


@model(
    "jeffreson",
    problem="regenerator",
    quantities=("fluid", "wall"),
    kind="correlation",
    needs="solid",
    source=second_hand("Jeffreson"),
    equation="regenerator-integral at xi / f, eta / f in place of xi, eta\n"
    "f = 1 + Bi / (n + 2)\n"
    "n = 1, 2, 3 for a plate, a cylinder, a sphere",
)
def jeffreson(
    xi: ArrayLike,
    eta: ArrayLike,
    biot: ArrayLike,
    shape: str,
    capacity_ratio: ArrayLike | None = None,
) -> Values:
    """The step response of a bed whose packing conducts, by Jeffreson's correction.

    It is the thin-wall solution with the solid's resistance added to the film's, taking the profile
    in the solid to be a parabola. That gives the thermal front its true width, but fails at first,
    while the heat has reached only the solid's skin. No range is known.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    biot : array_like
        h times the radius or the half-thickness, over the solid's conductivity. 0 is a thin wall.
    shape : {"plate", "cylinder", "sphere"}
        The shape of the packing's elements.
    capacity_ratio : array_like, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`, the solid's mean: 0 at the start, with the inlet at 1.

    Raises
    ------
    InputError
        If an argument is out of range, or the shape is unknown.

    Examples
    --------
    >>> print(jeffreson(0.0, 2.0, 5.0, "sphere")["wall"].round(6))  # f = 2, so 1 - 1/e
    0.632121
    """
    if not isinstance(shape, str) or shape not in DIMENSIONS:
        raise InputError(unknown("shape", shape, DIMENSIONS))
    xi, eta = regenerator_stations(xi, eta)
    biot = within("biot", biot, 0, LARGEST_COORDINATE)
    broadcasting(xi=xi, biot=biot)
    resistance = 1 + biot / (DIMENSIONS[shape] + 2)
    return regenerator_integral(xi / resistance, eta / resistance, capacity_ratio)


@model(
    "kays-london",
    problem="regenerator",
    quantities=("effectiveness",),
    kind="correlation",
    needs="period",
    source=second_hand("Kays and London"),
    equation="effectiveness = e (1 - 1 / (9 Cr^1.93))\n"
    "equal blows: e = N / (1 + N), N = length / 2, Cr = length / period\n"
    "otherwise e is that of a counterflow exchanger with the same streams and conductances",
)
def kays_london(
    length: ArrayLike,
    period: ArrayLike,
    cold_length: ArrayLike | None = None,
    cold_period: ArrayLike | None = None,
) -> Array:
    """The effectiveness of a counterflow regenerator, by Kays and London.

    For unequal blows

        e = (1 - exp(-N (1 - C))) / (1 - C exp(-N (1 - C)))

    A stream's heat capacity per blow, over the bed's, is U = period / length. Cr is 1 over the
    smaller U, C is the smaller over the larger, and N = Cr / (1 / period + 1 / cold_period), so
    that e is the exact limit for short periods. No range is known, but the formula falls below zero
    for Cr < 0.32.

    Parameters
    ----------
    length, period : array_like
        The hot blow's reduced length (the bed's xi) and reduced period (the blow's eta).
    cold_length, cold_period : array_like, optional
        The same for the cold blow. Each defaults to the hot blow's.

    Returns
    -------
    ndarray
        The heat exchanged in a blow, over the most that the smaller stream could take.

    Raises
    ------
    InputError
        If an argument is not positive and finite.

    Examples
    --------
    >>> print(kays_london(8.0, 8.0).round(4))  # 4/5 of 8/9
    0.7111
    """
    from scipy.special import exprel

    hot = positive("period", period)
    cold = hot if cold_period is None else positive("cold_period", cold_period)
    cold_length = positive("length", length) if cold_length is None else cold_length
    streams = hot / positive("length", length), cold / positive("cold_length", cold_length)
    smaller_stream = np.minimum(*streams)
    stream_ratio = smaller_stream / np.maximum(*streams)
    transfer_units = 1 / (smaller_stream * (1 / hot + 1 / cold))
    # (1 - exp(-N (1 - C))) / (1 - C), which stays finite at C = 1.
    numerator = transfer_units * exprel(-transfer_units * (1 - stream_ratio))
    counterflow = numerator / (1 + stream_ratio * numerator)
    return np.asarray(counterflow * (1 - smaller_stream**1.93 / 9))

"""The exact modes of the pipe, the channel and the film."""

import math

from ductref.cases.notation import Boundary

from ..declaration import Modes, checked
from .modes import expansion
from .parameters import Terms, film_section, modal_biot, mode_count
from .section import CHANNEL, PIPE


@checked
def pipe_modes(
    count: int, boundary: Boundary = "value", biot: float = math.inf, *, terms: Terms | None = None
) -> Modes:
    """The slowest modes of `pipe_series`, the pipe's exact solution.

    Under a flux the zero eigenvalue is left out.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    boundary : {"value", "flux", "biot"}
        The wall condition: a fixed temperature, a fixed flux or convection.
    biot : float
        Biot number h L / k on the radius L, from 1e-6. A finite one needs boundary="biot".
    terms : int, optional
        The number of terms of a truncated series, from 1 to 1000. It caps `count`.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with
        psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range, or more than 1000 modes are asked for.

    Examples
    --------
    >>> pipe_modes(2).eigenvalues.round(6)
    array([ 7.313587, 44.609461])
    """
    return expansion(PIPE, modal_biot(boundary, biot), mode_count(count, terms)).modes()


@checked
def channel_modes(
    count: int, boundary: Boundary = "value", biot: float = math.inf, *, terms: Terms | None = None
) -> Modes:
    """The slowest modes of `channel_series`, the plane channel's exact solution.

    Under a flux the zero eigenvalue is left out.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    boundary : {"value", "flux", "biot"}
        The wall condition: a fixed temperature, a fixed flux or convection.
    biot : float
        Biot number h L / k on half the gap, L, from 1e-6. A finite one needs boundary="biot".
    terms : int, optional
        The number of terms of a truncated series, from 1 to 1000. It caps `count`.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with
        psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range, or more than 1000 modes are asked for.

    Examples
    --------
    >>> channel_modes(1, "biot", 1.0).eigenvalues.round(12)
    array([1.])
    """
    return expansion(CHANNEL, modal_biot(boundary, biot), mode_count(count, terms)).modes()


@checked
def film_modes(
    count: int,
    boundary: Boundary = "value",
    biot: float = math.inf,
    curvature: float = 1.0,
    *,
    terms: Terms | None = None,
) -> Modes:
    """The slowest modes of `film_series`, the falling film's exact solution.

    Under a flux the zero eigenvalue is left out.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    boundary : {"value", "flux", "biot"}
        The surface condition: a fixed value, a fixed flux or convection.
    biot : float
        Biot number h L / k on the thickness L, from 1e-6. A finite one needs boundary="biot".
    curvature : float
        The velocity over u_max is 1 - curvature y^2. From 0, plug flow, to 1, a laminar film.
    terms : int, optional
        The number of terms of a truncated series, from 1 to 1000. It caps `count`.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with
        psi(1) = 1.

    Raises
    ------
    InputError
        If an argument is out of range, or more than 1000 modes are asked for.

    Examples
    --------
    >>> film_modes(2).eigenvalues.round(6)
    array([ 5.121669, 39.660839])
    """
    return expansion(
        film_section(curvature), modal_biot(boundary, biot), mode_count(count, terms)
    ).modes()

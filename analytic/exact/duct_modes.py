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
    """The pipe's slowest modes, with psi = 1 on the axis. A flux's zero eigenvalue is left out.

    >>> pipe_modes(2).eigenvalues.round(6)
    array([ 7.313587, 44.609461])
    """
    return expansion(PIPE, modal_biot(boundary, biot), mode_count(count, terms)).modes()


@checked
def channel_modes(
    count: int, boundary: Boundary = "value", biot: float = math.inf, *, terms: Terms | None = None
) -> Modes:
    """The channel's slowest modes, with psi = 1 midway. A flux's zero eigenvalue is left out.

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
    """The film's slowest modes, with psi = 1 at y = 1. A flux's zero eigenvalue is left out.

    >>> film_modes(2).eigenvalues.round(6)
    array([ 5.121669, 39.660839])
    """
    return expansion(
        film_section(curvature), modal_biot(boundary, biot), mode_count(count, terms)
    ).modes()

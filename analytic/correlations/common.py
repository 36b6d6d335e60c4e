"""How a textbook correlation is declared and credited, and its arguments checked."""

from collections.abc import Callable
from typing import Any, ParamSpec

from numpy.typing import ArrayLike

from ductref.cases.notation import Array, Boundary

from ..arguments import broadcasting, positive
from ..declaration import model

_P = ParamSpec("_P")


def second_hand(author: str) -> str:
    """The `source` of a formula that was not checked against its author's paper."""
    return f"{author}; read second-hand, in public code and notes"


def duct_correlation(
    name: str,
    author: str,
    problem: str,
    boundary: Boundary,
    quantity: str,
    equation: str,
    **facts: Any,
) -> Callable[[Callable[_P, Array]], Callable[_P, Array]]:
    """The `model` decorator for a correlation that gives one quantity under one boundary."""
    return model(
        name,
        problem=problem,
        boundaries=(boundary,),
        quantities=(quantity,),
        kind="correlation",
        source=second_hand(author),
        equation=equation,
        **facts,
    )


def graetz_and_prandtl(graetz: ArrayLike, prandtl: ArrayLike) -> tuple[Array, Array]:
    """The two arguments of a developing flow's correlation, as positive arrays that broadcast."""
    gz, pr = positive("graetz", graetz), positive("prandtl", prandtl)
    broadcasting(graetz=gz, prandtl=pr)
    return gz, pr

"""The problems that a case can pose. Each has a file here, and a place in `PROBLEMS`."""

from ..axes import Coordinate
from .annulus import Annulus
from .channel import Channel
from .film import Film
from .pipe import Pipe
from .plates import Plates
from .problem import Problem
from .regenerator import Regenerator

PROBLEMS: dict[str, type[Problem]] = {
    problem.name: problem for problem in (Pipe, Channel, Annulus, Plates, Film, Regenerator)
}


def all_axes() -> dict[str, Coordinate]:
    """The coordinates of all the problems, by name."""
    return {name: axis for problem in PROBLEMS.values() for name, axis in problem.axes.items()}


def owners(key: str) -> tuple[str, ...]:
    """The problems that a key applies to. One that no problem lists applies to all."""
    return tuple(name for name, problem in PROBLEMS.items() if problem.takes(key)) or (*PROBLEMS,)


def foreign_keys(name: str) -> set[str]:
    """The keys that apply to other problems, but not to this one."""
    listed = set[str]().union(*(problem.own_keys() for problem in PROBLEMS.values()))
    return listed.difference(PROBLEMS[name].own_keys())


def takes_boundary(name: str) -> bool:
    """Whether a problem has a choice of boundary. A user's model may name an unknown problem."""
    return name not in PROBLEMS or PROBLEMS[name].takes("boundary")

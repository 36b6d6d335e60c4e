"""The problems that a case can pose. Each has a file here, and a place in `PROBLEMS`."""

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


def takes_boundary(name: str) -> bool:
    """Whether a problem has a choice of boundary. A user's model may name an unknown problem."""
    return name not in PROBLEMS or PROBLEMS[name].takes("boundary")

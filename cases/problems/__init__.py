"""The problems that a case can pose. Each has a file here, and a place in `PROBLEMS`."""

from .channel import Channel
from .film import Film
from .pipe import Pipe
from .problem import Problem
from .regenerator import Regenerator

PROBLEMS: dict[str, type[Problem]] = {
    problem.name: problem for problem in (Pipe, Channel, Film, Regenerator)
}


def takes_boundary(name: str) -> bool:
    """Whether a problem has a choice of boundary. A user's model may name an unknown problem."""
    return name not in PROBLEMS or PROBLEMS[name].takes("boundary")

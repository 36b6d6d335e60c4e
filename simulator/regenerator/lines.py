"""The regenerator by the method of lines."""

from collections.abc import Mapping

from ductref.cases import Case
from ductref.cases.notation import Array

from ..solver import Solution


def solve(case: Case, points: Mapping[str, Array]) -> Solution | None:
    """So far every bed is handed on to the tiles."""
    return None

"""Names that tell of two walls: `Nu_inner`, `T_outer`, and a ring's radius in any measure."""

import re
from collections.abc import Iterator

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.cases.problems.two_walls import OF_OTHER_WALL, TwoWalls

OTHER = "other"
_ON_SECOND_WALL = {name: other for other, name in OF_OTHER_WALL.items()}
_MEETS_THE_WALLS = 1e-3
"""Over the gap, how nearly a grid's ends must meet the walls to show its unit."""


def sides_of(case: Case) -> tuple[str, str] | None:
    """The names of the sides at y = 0 and at y = 1, if the case tells of both."""
    posed = case.posed
    return posed.sides if isinstance(posed, TwoWalls) and posed.has_second_wall else None


def without_side(plain: str, sides: tuple[str, str]) -> Iterator[tuple[str, str]]:
    """Each side that a name in lower case may speak of, and what is left of the name.

    A side's initial counts only where it can mean nothing else: T_i and T_o are the inlet's and
    the outlet's, but T_wi, Nu_i and q_o are a wall's.

    >>> list(without_side("twallouter", ("inner", "outer")))
    [('outer', 'twall')]
    """
    for side in (OTHER, *sides):
        if side in plain:
            rests = (plain.replace(word, "", 1) for word in (f"{side}wall", side) if word in plain)
            yield from ((side, rest) for rest in rests)
    for side in sides:
        stems = r".+w|(?:nu|sh|q|h)(?:m|mean)?" if side[0] in "io" else ".+"
        if found := re.fullmatch(f"({stems}){side[0]}", plain):
            yield side, found[1]


def on_side(quantity: str, side: str, case: Case) -> str | None:
    """The quantity of one side that stands for theta, or for a quantity of the first wall."""
    first = "boundary" if quantity == "theta" else quantity
    if first not in _ON_SECOND_WALL:
        return None
    return first if side == case.side else _ON_SECOND_WALL[first]


def gaps_per_unit(radii: Array, inner_radius: float) -> float:
    """What takes a ring's dimensionless radii to radii over the gap.

    That is 1, unless they fill the ring only over the outer radius, or reach both walls (as nodes
    or as the centres of cells) in some other unit.
    """
    levels, outer = np.unique(np.abs(radii[np.isfinite(radii)])), inner_radius + 1
    if levels.size < 3:
        return 1.0

    def ends(factor: float) -> Array:
        return np.asarray(factor * levels[[0, -1]] - inner_radius)

    def holds(factor: float) -> bool:
        return bool(np.all(np.abs(ends(factor) - 0.5) <= 0.5 + _MEETS_THE_WALLS))

    for factor in (1.0, outer):
        if abs(ends(factor).sum() - 1) <= _MEETS_THE_WALLS and np.ptp(ends(factor)) < 1.25:
            return factor
    for cell in (0.0, 0.5):
        low = levels[0] - cell * (levels[1] - levels[0])
        high = levels[-1] + cell * (levels[-1] - levels[-2])
        if abs(low * outer / high - inner_radius) <= _MEETS_THE_WALLS * min(inner_radius, 1):
            return float(outer / high)
    return outer if not holds(1.0) and holds(outer) and np.ptp(ends(outer)) > 0.75 else 1.0

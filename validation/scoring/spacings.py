"""Whether the spacings that a user typed belong to the grids as they were given."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

_COUNTS = "the spacings look like cell counts; give 1/N for each"
_SIZES = "give each result's cell size, in the order of the results"


def doubts_on_spacings(series: Mapping[str, Any], norm: str) -> dict[str, Any]:
    """A better `reason` or `hints` for a series whose spacings look wrong. No verdict changes.

    A grid with a larger spacing has fewer points. One with more points and a smaller error too is
    the finer one. More points alone prove nothing, since the other run may have been cut off.
    """
    grids, behaviour = series["grids"], series["behaviour"]
    counts = all(grid["spacing"] >= 2 and not grid["spacing"] % 1 for grid in grids)
    cure = _COUNTS if counts else _SIZES
    swapped = [(a, b) for a, b in pairwise(grids) if _size(a) > _size(b)]
    if behaviour in ("incomparable", "diverging", "oscillating"):
        for a, b in swapped:
            if a[f"{norm}_error"] < b[f"{norm}_error"]:
                return {"reason": _reversed(a, b), "hints": [cure]}
    if behaviour == "converging" and len(swapped) == len(grids) - 1:
        return {"hints": [f"{_reversed(*swapped[0])}; if so, the error grows with refinement"]}
    return {"hints": [_COUNTS]} if behaviour == "diverging" and counts else {}


def _size(grid: Mapping[str, Any]) -> int:
    return int(grid["points"] + sum(grid["left_out"].values()))


def _reversed(larger: Mapping[str, Any], smaller: Mapping[str, Any]) -> str:
    return (
        f"the spacings look reversed: {larger['candidate']} has a larger spacing than "
        f"{smaller['candidate']}, but more points ({_size(larger):,} against {_size(smaller):,})"
    )

"""Notes on which parts of a duct the data covers, and on the keys that would score the rest."""

from collections.abc import Iterator, Mapping

import numpy as np

from ductref.cases import Case

from .conduction import conduction_in, could_conduct, has_upstream, outer_y
from .values import OUTSIDE, Values

_MOST_IN_A_WALL = 9
"""More points than this beyond the wall for each one inside are a wrong unit, and no solid."""


def coverage_notes(fields: Mapping[str, Values], case: Case) -> list[str]:
    """The notes on a file's quantities. Only a pipe or a channel that can conduct has any."""
    if not could_conduct(case):
        return []
    notes = [note for values in fields.values() for note in _keys_to_add(values, case)]
    x = [at for values in fields.values() for at in _all_points(values, "x")]
    if has_upstream(case) and all(at.min(initial=0.0) >= 0 for at in x):
        notes.append(
            "No point lies upstream of x = 0, where the heating is taken to start. If the data's "
            "zero is at the start of an unheated part, subtract that part's length with --map."
        )
    theta = fields.get("theta")
    if theta and outer_y(case) > 1 and theta.coordinates["y"].max(initial=0.0) <= 1 + 1e-6:
        notes.append("No point lies in the wall, so only the fluid's temperature is scored.")
    return notes


def _all_points(values: Values, dim: str) -> list[np.ndarray]:
    """One coordinate of the points that are scored, and of those outside the domain."""
    outside = values.dropped[OUTSIDE][:, list(values.coordinates).index(dim)]
    return [values.coordinates[dim], outside]


def _keys_to_add(values: Values, case: Case) -> Iterator[str]:
    """For points that are left out upstream or beyond the wall, the keys that would score them."""
    needs = "" if conduction_in(case) else "axial_conduction = true and "
    if needs and not case.real_numbers.get("Pe") and not case.peclet:
        needs = "axial_conduction = true, peclet and "
    if (_all_points(values, "x")[1] < 0).any() and not has_upstream(case):
        yield (
            "Points before the inlet are left out. If the duct goes on there behind an insulated "
            f'wall, {needs}entry = "insulated" would score them.'
        )
    if 0 < values.outside_across <= _MOST_IN_A_WALL * values.values.size:
        if case.solid:
            yield "Points beyond the wall are left out. A larger solid.thickness would score them."
        else:
            yield (
                "Points beyond the wall are left out. If they lie in a wall that conducts, "
                f"{needs}a [solid] table with its thickness and conductivity would score them."
            )

"""Which of a quantity's rows lie in the duct. Every other row is counted under one reason.

Notes on which parts of a duct the data covers, and on the keys that would score the rest.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.axes import LIMITS
from ductref.cases.dimensional.units import conversion
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from .columns.mapping import Match, operand
from .conduction import conduction_in, could_conduct, has_upstream, outer_y, outlet_of
from .readers import DataTable
from .values import GHOSTS, MASKED, OUTSIDE, SCATTERED, Mask, Values

COARSEST = 0.05
"""Of the duct's extent, the most that rounding is held to explain. Round numbers such as 1, 2 and 3
show few digits, however exact they are."""
_FINEST = {"wall": 1e-5, "inlet": 1e-6}
"""Of the extent, how far outside a point may be in any file: solvers' meshes are not exact."""
_INWARD = {"wall": 5e-3, "inlet": 1e-6}
"""The most by which a point that is inside is moved out onto a wall or an end. At a wall that
is the rounding of three digits."""


def usable_rows(table: DataTable, matches: Iterable[Match]) -> Mask:
    """The rows that neither the table nor any of these variables' columns masks."""
    masks = [table.masked, *(column.masked for own in matches for column in own.read.values())]
    usable = np.ones(table.columns[0].values.shape, dtype=bool)
    for mask in masks:
        usable = usable if mask is None else usable & ~mask
    return usable


def check_finite(match: Match, usable: Mask) -> None:
    """Refuse a coordinate that is NaN or infinite, in the user's own names."""
    if not (bad := ~np.isfinite(match.values) & usable).any():
        return
    row = int(bad.argmax())
    name, value = match.source, match.values[row]
    for column in match.read.values():
        if not np.isfinite(column.values[row]):
            name, value = (
                f"column {column.header or column.name or match.expression}",
                column.values[row],
            )
            name = f"{column.missing}, and {name}" if column.missing else name
    fault = "NaN or empty" if np.isnan(value) else "infinite"
    raise InputError(f"{name} is {fault} in data row {row + 1}")


def placed(
    name: str, found: Mapping[str, Match], table: DataTable, case: Case, sizes: Array | None
) -> Values:
    """A quantity at those of its points that are to be scored."""
    own, dims = found[name], QUANTITIES[name].dims
    usable = usable_rows(table, [own, *(found[dim] for dim in dims)])
    ghosts = np.zeros_like(usable) if table.ghosts is None else table.ghosts
    inside, points = usable & ~ghosts, dict[str, Array]()
    for dim in dims:
        check_finite(found[dim], usable)
        points[dim] = _on_the_ends(found[dim], dim, usable, case)
        low, high = case.domain[dim]
        inside &= (points[dim] >= low) & (points[dim] <= high) | (points[dim] == 0)
    places = np.reshape(list(points.values()), (len(dims), usable.size)).T
    reasons = {GHOSTS: ghosts, MASKED: ~usable & ~ghosts, OUTSIDE: usable & ~ghosts & ~inside}
    return Values(
        SCATTERED,
        {dim: at[inside] for dim, at in points.items()},
        own.values[inside],
        {why: places[rows] for why, rows in reasons.items()},
        None if sizes is None else sizes[inside],
        missing="; ".join(column.missing for column in own.read.values() if column.missing),
        expression="" if own.unit else own.expression,
        unitless_length=any(found[d].meaning.si == "m" and not found[d].unit for d in dims[:1]),
        distance=_distance(found["x"], case) if "x" in dims else None,
        outer=outer_y(case),
        outlet=outlet_of(case),
    )


def _distance(match: Match, case: Case) -> tuple[str, str, float] | None:
    """How a map would name and scale x, if that is a multiple of what was read."""
    meaning = match.meaning
    if meaning.name == "Gz":
        return None
    unit = match.unit if meaning.real else None
    per_unit = meaning.to_notation(np.array(conversion(unit, "m")[0] if unit else 1.0), case)
    name = f"{meaning.name}[{unit}]" if unit else meaning.name
    return name, operand(match.expression).replace(":", "_"), float(1 / per_unit)


def _on_the_ends(match: Match, dim: str, usable: Mask, case: Case) -> Array:
    """The coordinate, with each point that is within the file's rounding of an end put on it."""
    at, (low, high) = match.values, case.domain[dim]
    bounded, outlet = dim == "y" or case.cycle is not None, outlet_of(case)
    # A thin conducting wall has a steep profile, so its own thickness limits a move within it.
    extent = high if bounded else min(float(np.abs(at[usable]).max(initial=0.0)), outlet)
    first, last = (1.0, high - 1) if dim == "y" and high > 1 else (extent, extent)
    kind = "wall" if bounded else "inlet"

    def outward(extent: float, kind: str) -> Array:
        return np.clip(match.rounding, _FINEST[kind] * extent, COARSEST * extent)

    def inward(extent: float) -> Array:
        return np.minimum(match.rounding, _INWARD[kind] * extent)

    after = np.maximum(inward(first), LIMITS[dim][0])
    before = after if low < 0 else outward(first, kind)  # With a duct upstream, x = 0 is no end.
    with np.errstate(invalid="ignore"):
        at = np.where((at >= -before) & (at < after), 0.0, at)
        on_the_end = (at >= high - inward(last)) & (at <= high + outward(high, "wall"))
    return np.where(on_the_end & (bounded or outlet == high), high, at)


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

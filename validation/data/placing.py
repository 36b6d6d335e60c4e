"""Stage 4, placing: which of a quantity's rows lie in the duct.

Every other row is counted under one reason, and notes name the keys that would score it.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.dimensional.units import conversion
from ductref.cases.notation import Array

from .columns.mapping import COARSEST_ROUNDING, Match, operand, usable_rows
from .columns.matching import Matches
from .conduction import conduction_in, could_conduct, has_upstream, outer_y, outlet_of
from .frames.framing import Framed
from .readers import Column
from .values import GHOSTS, MASKED, OUTSIDE, SCATTERED, Mask, Values

_VOLUME = re.compile(r"(?i)(?:cell|element)?[ _-]?vol(?:ume)?")
_FINEST = {"wall": 1e-5, "inlet": 1e-6}
"""Of the extent, how far outside a point may be in any file: solvers' meshes are not exact."""
_INWARD = {"wall": 5e-3, "inlet": 1e-6}
"""The most by which a point that is inside is moved out onto a wall or an end. At a wall that
is the rounding of three digits."""
_MOST_IN_A_WALL = 9
"""More points than this beyond the wall for each one inside are a wrong unit, and no solid."""


def holds_volumes(column: Column) -> bool:
    """Whether a column's name is that of the cells' volumes."""
    return bool(_VOLUME.fullmatch(column.name))


def _weights(matches: Matches, framed: Framed) -> Array | None:
    """The volume that each row stands for, from the mesh or from a column of volumes."""
    table, core = matches.table, matches.case.posed.cross_section.inner_radius
    given = (column.values for column in table.columns if holds_volumes(column))
    sizes = next(given, None) if table.sizes is None else table.sizes
    if sizes is None or not np.all((sizes >= 0) & (sizes < np.inf)):
        return None
    return sizes * (matches.found["y"].values + core) if framed.revolved else sizes


def _check_finite(match: Match, usable: Mask) -> None:
    """Refuse a coordinate that is NaN or infinite, in the user's own names."""
    if not (bad := ~np.isfinite(match.values) & usable).any():
        return
    row = int(bad.argmax())
    name, value = match.source, match.values[row]
    for column in match.read.values():
        if not np.isfinite(column.values[row]):
            value = column.values[row]
            name = f"column {column.header or column.name or match.expression}"
            name = f"{column.missing}, and {name}" if column.missing else name
    fault = "NaN or empty" if np.isnan(value) else "infinite"
    raise InputError(f"{name} is {fault} in data row {row + 1}")


def placed(name: str, matches: Matches, framed: Framed) -> Values:
    """A quantity at those of its points that are to be scored."""
    table, case, found = matches.table, matches.case, matches.found
    own, dims, sizes = found[name], case.dims_of(name), _weights(matches, framed)
    usable = usable_rows(table, [own, *(found[dim] for dim in dims)])
    ghosts = np.zeros_like(usable) if table.ghosts is None else table.ghosts
    inside, points = usable & ~ghosts, dict[str, Array]()
    for dim in dims:
        _check_finite(found[dim], usable)
        points[dim] = _on_the_ends(found[dim], dim, usable, case)
        low, high = case.domain[dim]
        inside &= (points[dim] >= low) & (points[dim] <= high) | (points[dim] == _start(dim, case))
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
        misfit=framed.misfit,
        other_origin=framed.other_origin,
        doubtful=framed.doubtful,
        section={dim: case.domain[dim] for dim in case.across},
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


def _start(dim: str, case: Case) -> float:
    """Where a coordinate starts. One that is spaced by decades starts at 0, below its limit."""
    return 0.0 if case.axes[dim].logarithmic else case.axes[dim].limits[0]


def _on_the_ends(match: Match, dim: str, usable: Mask, case: Case) -> Array:
    """The coordinate, with each point that is within the file's rounding of an end put on it."""
    at, (low, high), start = match.values, case.domain[dim], _start(dim, case)
    least, wetted = case.axes[dim].limits
    bounded, outlet = dim in case.across or case.cycle is not None, outlet_of(case)
    extent = high - start if bounded else min(float(np.abs(at[usable]).max(initial=0.0)), outlet)
    # A thin conducting wall has a steep profile, so its own thickness limits a move within it.
    first, last = (wetted - start, high - wetted) if high > wetted else (extent, extent)
    kind = "wall" if bounded else "inlet"

    def outward(extent: float, kind: str) -> Array:
        return np.clip(match.rounding, _FINEST[kind] * extent, COARSEST_ROUNDING * extent)

    def inward(extent: float) -> Array:
        return np.minimum(match.rounding, _INWARD[kind] * extent)

    after = np.maximum(inward(first), least - start)
    before = after if low < start else outward(first, kind)  # With a duct upstream, 0 is no end.
    with np.errstate(invalid="ignore"):
        at = np.where((at >= start - before) & (at < start + after), start, at)
        on_the_end = (at >= high - inward(last)) & (at <= high + outward(high, "wall"))
    return np.where(on_the_end & (bounded or outlet == high), high, at)


def coverage_notes(fields: Mapping[str, Values], case: Case) -> list[str]:
    """The notes on a file's quantities. Only a pipe or a channel that can conduct has any."""
    if not could_conduct(case):
        return []
    notes = [note for values in fields.values() for note in _keys_to_add(values, case)]
    x = [at["x"] for own in fields.values() for at in (own.coordinates, own.outside_domain)]
    if has_upstream(case) and all(at.min(initial=0.0) >= 0 for at in x):
        notes.append(
            "No point lies upstream of x = 0, where the heating is taken to start. If the data's "
            "zero is at the start of an unheated part, subtract that part's length with --map."
        )
    theta = fields.get("theta")
    if theta and outer_y(case) > 1 and theta.coordinates["y"].max(initial=0.0) <= 1 + 1e-6:
        notes.append("No point lies in the wall, so only the fluid's temperature is scored.")
    return notes


def _keys_to_add(values: Values, case: Case) -> Iterator[str]:
    """For points that are left out upstream or beyond the wall, the keys that would score them."""
    needs = "" if conduction_in(case) else "axial_conduction = true and "
    if needs and not case.real_numbers.get("Pe") and not case.peclet:
        needs = "axial_conduction = true, peclet and "
    if (values.outside_domain["x"] < 0).any() and not has_upstream(case):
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

"""From a table's Cartesian or signed coordinates to x and y, in the frame that fits its points."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.reading import Frame

from ..columns.mapping import COARSEST_ROUNDING, Match, flag, usable_rows
from ..columns.matching import Matches, alike, has_frame
from ..columns.names import meaning_named, sides_of
from ..conduction import has_upstream, outer_y
from ..readers import DataTable
from .messages import assumed, described, explain_misfit, flag_for, is_doubtful, other_side_flag
from .orientations import (
    NAMED,
    NOISE,
    Orientation,
    Points,
    Spread,
    distinct,
    likeliest,
    orientations,
    spread_of,
)
from .origins import AS_WRITTEN, check_origin, check_radius, levels_of

_SIX_DIGITS = 1e-5
"""In proportion, the rounding of the nodes in a mesh file."""
_ROUND_ENOUGH = 1e-4
"""Over the gap, the shift by flat faces that is not worth a note."""
_ON_THE_CIRCLE = 1e-4
"""Over L, how far a mesh generator leaves a wall's nodes from the circle."""
_ON_THE_FACE = 0.1
"""Over the gap, how far the centre of a wall's face may be from where its sector puts it."""


class Framed(NamedTuple):
    """What is known of a table once its frame is."""

    note: str = ""
    misfit: str = ""
    """Why most points would lie outside across the duct, if they do."""
    revolved: bool = False
    """Whether each cell of an (r, z) plane stands for a ring."""
    other_origin: str = ""
    """The flag that starts the cross coordinate on the other side."""
    along: str = ""
    """The axis that the flow runs along, after a minus if it runs against it."""
    doubtful: bool = False
    """Whether the points that lie outside across the duct look more like a misfit than a solid."""


def apply_frame(matches: Matches, wanted: Frame, *, with_y: bool) -> Framed:
    """Put the coordinates into `matches.found`. `with_y` says whether a field needs them both."""
    table, case, found = matches.table, matches.case, matches.found
    if not has_frame(case):
        if wanted != Frame(unit=wanted.unit):
            raise InputError(f"--frame does not suit a {case.problem}, whose axes go by name")
        return Framed(misfit="the unit is wrong, or the case is of another size")
    check_origin(wanted, case)
    axes = {k: axis for k, axis in sorted(matches.axes.items()) if np.isfinite(axis.values).any()}
    if {"x", "z"} <= axes.keys() and matches.plain_axes and _z_repeats_x(axes, case):
        del axes["z"]
    if y := found.get("y"):  # What has gone into the cross coordinate is no axis of its own.
        axes = {k: axis for k, axis in axes.items() if not axis.read.keys() & y.read.keys()}
    along, across = _fixed_axes(axes, matches, wanted)
    if y:  # A radius is the cross coordinate as written, before the inner radius is taken off.
        axes[NAMED] = y.from_axis(case)
    if not axes:
        return Framed(along=wanted.along or "")
    points = _points(axes, matches)
    told = wanted.along or wanted.across or (wanted.origin and not points.sides)
    by_name = None if told else _by_name(points, matches, along, wanted, with_y=with_y)
    options = [by_name] if by_name else likeliest(orientations(points, along, across, wanted))
    own, *rivals = fitting = distinct(options, with_y=with_y)
    if rivals and (not with_y or min(each.outside for each in fitting) <= 0.5):
        listed = (f"{described(each, case)} ({flag_for(each, wanted)})" for each in fitting)
        count = {2: "two", 3: "three"}.get(len(fitting), "several")
        raise InputError(f"{count} frames fit the points: " + "; or ".join(listed))
    first = case.dims[0]
    if own.along and first not in matches.by_hand and (matches.plain_axes or first not in found):
        matches.add(_along(own, axes, case))
    own = own if with_y else Orientation(points, own.along)
    in_3d, facets = len(own.across) == 2, ""
    if points.sides and in_3d:
        check_radius(wanted, points.sides)
    if own.across:
        found["y"] = _across(own, axes)
    if in_3d and points.is_mesh:
        facets = _put_on_the_walls(found["y"].values, own, table, _mesh_scale(axes))
    note = f"Frame: {described(own, case)}." if _worth_saying(own, axes, case) else ""
    return Framed(
        " ".join(filter(None, [note, *assumed(own, wanted), facets])),
        explain_misfit(own, [axes[k] for k in own.across], case, wanted) if own.outside else "",
        with_y and "y" in found and not (points.sides and in_3d) and _is_revolved(matches),
        other_side_flag(own, wanted),
        own.along or wanted.along or "",
        is_doubtful(own),
    )


def _z_repeats_x(axes: Mapping[str, Match], case: Case) -> bool:
    """Whether x and z are the same distance twice; without [physical], in any two units."""
    x, z = axes["x"].values, axes["z"].values
    with np.errstate(all="ignore"):
        ratio = 1.0 if case.physical else np.fmax.reduce(x) / np.fmax.reduce(z)
        whole = "y" not in axes or np.all(np.abs(axes["y"].values - 0.5) <= 0.5 + NOISE)
        return bool(alike(x, ratio * z, relative=True) and (whole or not case.physical))


def _fixed_axes(
    axes: Mapping[str, Match], matches: Matches, wanted: Frame
) -> tuple[str | None, str | None]:
    """The axes along and across as far as the user has fixed them, by a flag, a map or a name."""
    case = matches.case
    for letter in (wanted.along or "").lstrip("-") + (wanted.across or ""):
        if letter not in axes and not set(case.dims) <= matches.found.keys():
            has = f"its axes are {', '.join(axes)}" if axes else "it has no Cartesian axes"
            raise InputError(f"--frame names the axis {letter}, but {has}")
    if len(wanted.across or "") > case.posed.cross_section.dimensions:
        raise InputError(f"across={wanted.across} does not suit a {case.problem}")
    across = NAMED if "y" in matches.found else wanted.across if axes else ""
    if not axes:
        return "", across
    if wanted.along or not (given := matches.found.get(case.dims[0])):
        only_across = list(axes) == ["y"] and across != NAMED and case.across
        return wanted.along or ("" if only_across else None), across
    read = [letter for letter, axis in axes.items() if axis.read.keys() & given.read.keys()]
    read = read or [k for k in "xz" if k in axes and _in_step(axes[k].values, given.values)]
    if len(read) == 1:
        return read[0], across
    if case.dims[0] not in matches.by_hand and matches.plain_axes and axes.keys() & {*"xz"}:
        return None, across
    return (None if len(axes) == 3 else ""), across


def _in_step(one: Array, other: Array) -> bool:
    """Whether two columns rise together, as one distance does in two units."""
    with np.errstate(all="ignore"):
        return one.size > 2 and bool(abs(np.corrcoef(one, other)[0, 1]) > 1 - 1e-7)


def _points(axes: Mapping[str, Match], matches: Matches) -> Points:
    """The points that decide the frame: a mesh's nodes, or else the rows that are not masked."""
    table, case = matches.table, matches.case
    rows = usable_rows(table, axes.values())
    rows &= np.isfinite([axis.values for axis in axes.values()]).all(axis=0)
    if not rows.any():
        rows = np.ones_like(rows)
    is_mesh = table.nodes is not None and NAMED not in axes and not matches.plain_axes
    if table.nodes is not None and is_mesh:
        scale = _mesh_scale(axes)
        at = {letter: scale * table.nodes[:, "xyz".index(letter)] for letter in axes}
    else:
        at = {k: np.nan_to_num(axis.values[rows], posinf=0, neginf=0) for k, axis in axes.items()}
    rounding = {k: min(float(axes[k].rounding[rows].max()), COARSEST_ROUNDING) for k in axes}
    if (sides := sides_of(case)) and is_mesh:  # Nodes far from zero keep few digits of the gap.
        rounding = {k: max(rounding[k], _SIX_DIGITS * np.abs(at[k]).max()) for k in axes}
    metres = case.physical.length if case.physical and "y" in case.scales else None
    length = metres / case.scales["y"].factor if metres else None
    # Without [physical], a column that is called y is first of all the project's own.
    radii = "xyz" if case.physical or not matches.plain_axes else "xz"
    if NAMED in axes and axes[NAMED].meaning.is_radius:
        radii += NAMED
    section, extent = case.posed.cross_section, (outer_y(case), has_upstream(case))
    return Points(at, section, rounding, is_mesh, length, sides, radii, *extent)


def _mesh_scale(axes: Mapping[str, Match]) -> float:
    """What takes a mesh's coordinates to the axes, which any point off the origin shows."""
    pairs = [(axis.values, c.values) for axis in axes.values() for c in axis.read.values()]
    scaled, written = np.concatenate(pairs, axis=1)
    largest = np.abs(written).argmax()
    return float(scaled[largest] / written[largest]) if written[largest] else 1.0


def _by_name(
    points: Points, matches: Matches, along: str | None, wanted: Frame, *, with_y: bool
) -> Orientation | None:
    """The orientation with y across and the other axis along, if it holds every point as it is."""
    case, axial = matches.case, [letter for letter in "xz" if letter in points.axes]
    if not matches.plain_axes and (case.physical or points.spreads.get("z") == Spread.MANY):
        return None
    by_hand = case.dims[0] in matches.by_hand
    if along is None:
        if not (by_hand or len(axial) == 1 or (case.physical is None and "x" in axial)):
            return None
        along = "" if by_hand else axial[0]
    own = Orientation(points, along, next((k for k in (NAMED, "y") if k in points.axes), ""))
    forwards = (points.upstream and matches.plain_axes) or own.distances().min() >= -NOISE
    if along == "y" or not (by_hand or forwards):
        return None
    if not with_y:
        return own
    if own.across and points.sides:
        own, *others = orientations(points, along, own.across, wanted)
        if others or own.outside or (points.is_mesh and not own.touches_the_walls()):
            return None
    elif (
        not own.across
        or points.axes[own.across].min() < -NOISE
        or own.outside
        or (points.is_layered and own.across != NAMED and own.layers().likeliest() != [0])
    ):
        return None
    least = Spread.CONSTANT if points.sides else Spread.MANY  # An annulus may be cut off its axis.
    for letter in axial if points.section.is_round and own.across == "y" else ():
        fills = letter != along and points.spreads[letter] >= least
        if fills and not replace(own, across=f"{letter}y").outside:
            return None  # A part of a pipe in three dimensions, in which y is not the radius.
    return own


def _along(own: Orientation, axes: Mapping[str, Match], case: Case) -> Match:
    """The coordinate along the flow, from its Cartesian axis."""
    axis, first, sign = axes[own.along[-1]], case.dims[0], own.along[:-1]
    ratio = case.scales["y"].factor / case.scales[first].factor if "y" in case.scales else 1.0
    name = case.scales[first].name if case.physical else first
    return axis._replace(
        meaning=meaning_named(name, case),
        values=axis.values * (-ratio if sign else ratio),
        rounding=axis.rounding * ratio,
        source=f"{name} = {sign}{axis.source.partition(' = ')[2]}",
        expression=sign + axis.expression,
    )


def _across(own: Orientation, axes: Mapping[str, Match]) -> Match:
    """The coordinate y, from one Cartesian axis or from the two of a radius."""
    parts = [axes[letter] for letter in own.across]
    y = own.y({letter: axes[letter].values for letter in own.across})
    if len(parts) == 1:
        return parts[0]._replace(values=y)
    one, other = parts
    with np.errstate(invalid="ignore"):
        furthest = np.hypot(*(np.abs(part.values) + part.rounding for part in parts))
        rounding = furthest - np.hypot(one.values, other.values)
    source = f"{one.source} and {other.source.partition(' = ')[2]}".replace(" = ", " from ", 1)
    return one._replace(values=y, rounding=rounding, source=source, read={**one.read, **other.read})


def _worth_saying(own: Orientation, axes: Mapping[str, Match], case: Case) -> bool:
    """Whether the frame needs a note. The project's own x and y do not, nor a radius from a map."""
    if own.points.sides and len(own.across) == 1:
        return True
    if own.across == NAMED and len(axes[NAMED].read) != 1:
        return False
    if len(axes) > 1 or own.along.startswith("-") or own.axis_map != AS_WRITTEN:
        return True
    return bool(own.across and (case.physical or own.points.axes[own.across].min() < -NOISE))


def _is_revolved(matches: Matches) -> bool:
    """Whether a round duct's mesh is flat or evenly thick in a direction across the flow."""
    if not matches.case.posed.cross_section.is_round or (nodes := matches.table.nodes) is None:
        return False
    nodes = nodes / (np.ptp(nodes, axis=0).max() or 1.0) * 1e3
    along = matches.found["x"].read.keys() if "x" in matches.found else ()
    return any(spread_of(nodes[:, k]) < Spread.MANY for k in range(3) if k not in along)


def _put_on_the_walls(y: Array, own: Orientation, table: DataTable, scale: float) -> str:
    """Correct `y` in place for a mesh's flat faces, and return a note on the shift that remains.

    The centres of a wall's faces lie inside its circle. At the outer wall that is in the fluid. At
    an inner wall it is in the core, where the centres of thin cells may lie too, and those must
    not be lost as if they were outside the duct.
    """
    core, outer_surface = own.points.section.inner_radius, own.points.outer
    near = max(own.slack, _ON_THE_CIRCLE)
    shrinkage = _shrinkage(own, near) if core else 1.0
    for rows, nodes in table.patches:
        at = own.y(dict(zip("xyz", scale * nodes.T, strict=True)))
        outer, inner = np.abs(at - 1) <= near, (np.abs(at) <= near) & bool(core)
        if ((np.abs(at - outer_surface) <= near) & ~outer).all():
            y[rows] = outer_surface
        elif outer.all() or inner.all():
            y[rows] = float(outer.all())
        elif (outer | inner).all():  # Both walls are one patch.
            rounded = (y[rows] + core) / shrinkage - core
            wall = (rounded > 0.5).astype(float)
            y[rows] = np.where(np.abs(rounded - wall) < _ON_THE_FACE, wall, y[rows])
    if not core or table.sizes is None:
        return ""
    sunk = (y < -near) & bool(own.y().min() >= -near)
    y[sunk] = 0.0
    shift, count = (1 - shrinkage) * (1 + core), int(sunk.sum())
    if shift < _ROUND_ENOUGH and not count:
        return ""
    radius = "+".join(f"col{'xyz'.index(letter) + 1}^2" for letter in own.across)
    remedy = flag("y", f"sqrt({radius})*{scale / shrinkage:.9g}-{core:.9g}")
    moved = f", and {count:,} that lie in the core are put on the inner wall" if count else ""
    return (
        f"The mesh's flat faces draw its cells' centres up to {shift:.2g} of the gap towards the "
        f"axis{moved}. That counts as error; if all cells are like sectors, {remedy} undoes it."
    )


def _shrinkage(own: Orientation, near: float) -> float:
    """The radius of a sector's centre over that of its corners: the cosine of half its angle.

    The angle is the usual one between neighbouring nodes on the inner wall.
    """
    one, other = (own.points.axes[letter] for letter in own.across)
    places = (one + 1j * other)[np.abs(own.y()) <= near]
    steps = np.diff(levels_of(np.angle(places / places[0]), near)) if places.size else places
    return float(np.cos(np.median(steps) / 2)) if steps.size else 1.0

"""From a table's Cartesian or signed coordinates to x and y, in the frame that fits.

A mesh's flat faces against the round walls of a pipe or an annulus.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.reading import Frame

from ..columns.mapping import Match, flag
from ..columns.matching import Matches, alike
from ..columns.names import meaning_named, sides_of
from ..conduction import has_upstream, outer_y
from ..placing import COARSEST, usable_rows
from ..readers import DataTable
from .messages import assumed, described, explain_misfit, flag_for, is_doubtful, other_side_flag
from .orientations import NAMED, NOISE, Cloud, Pose, Spread, distinct, likeliest, poses, spread_of
from .origins import check_radius, check_words, levels_of

_SIX_DIGITS = 1e-5
"""In proportion, the rounding of the nodes in a mesh file."""
_ROUND_ENOUGH = 1e-4
"""Over the gap, the shift by flat faces that is not worth a note."""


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


class Facets(NamedTuple):
    """How far a ring of sectors is from round."""

    shrinkage: float = 1.0
    """The radius of a sector's centre over that of its corners: the cosine of half its angle."""
    moved: int = 0
    """How many cells' centres lay in the core, and were put on the inner wall."""


def apply_frame(
    matches: Matches, table: DataTable, case: Case, wanted: Frame, *, with_y: bool
) -> Framed:
    """Put the coordinates into `matches.found`. `with_y` says whether a field needs them both."""
    first, found = case.dims[0], matches.found
    check_words(wanted, case)
    axes = {k: axis for k, axis in sorted(matches.axes.items()) if np.isfinite(axis.values).any()}
    if {"x", "z"} <= axes.keys() and matches.plain_axes and _repeats(axes, case):
        del axes["z"]
    if "y" in found:  # What has gone into the cross coordinate is no axis of its own.
        axes = {
            k: axis for k, axis in axes.items() if not axis.read.keys() & found["y"].read.keys()
        }
    along, across = _known(axes, matches, case, wanted)
    if "y" in found:
        # A radius is the cross coordinate as written, before the inner radius is taken off.
        core = case.posed.cross_section.inner_radius * found["y"].meaning.is_radius
        axes[NAMED] = found["y"]._replace(values=found["y"].values + core)
    if not (cloud := _cloud(axes, matches, table, case)):
        return Framed(along=wanted.along or "")
    told = wanted.along or wanted.across or (wanted.origin and not cloud.sides)
    plain = None if told else _plain_pose(cloud, matches, case, along, wanted, with_y=with_y)
    options = [plain] if plain else likeliest(cloud, poses(cloud, along, across, wanted))
    fitting = distinct(cloud, options, with_y=with_y)
    pose = fitting[0]
    if fitting[1:] and (not with_y or min(map(cloud.outside, fitting)) <= 0.5):
        listed = (
            f"{described(own, cloud, case)} ({flag_for(own, case, wanted)})" for own in fitting
        )
        count = {2: "two", 3: "three"}.get(len(fitting), "several")
        raise InputError(f"{count} frames fit the points: " + "; or ".join(listed))
    if pose.along and first not in matches.by_hand and (matches.plain_axes or first not in found):
        matches.add(_along(pose, axes, case))
    if cloud.sides and len(pose.across) == 2 and with_y:
        check_radius(wanted, cloud.sides)
    facets = ""
    if with_y and pose.across:
        found["y"] = _across(pose, axes, case)
        if len(pose.across) == 2 and cloud.is_mesh:
            scale = _mesh_scale(axes)
            flat = put_on_the_walls(found["y"].values, pose, table, cloud, scale)
            facets = _facets_note(flat, pose, scale, cloud.section.inner_radius)
    else:
        pose = pose._replace(across="", ruler=None)
    misfit = explain_misfit(pose, cloud, axes, case, wanted) if cloud.outside(pose) else ""
    note = f"Frame: {described(pose, cloud, case)}." * _worth_saying(pose, cloud, axes, case)
    solid = cloud.sides and len(pose.across) == 2
    return Framed(
        " ".join(filter(None, [note, assumed(pose, cloud, case, wanted), facets])),
        misfit,
        with_y and "y" in found and not solid and _is_revolved(found, table, case),
        other_side_flag(pose, cloud, case, wanted),
        pose.along or wanted.along or "",
        is_doubtful(pose, cloud),
    )


def _facets_note(facets: Facets, pose: Pose, scale: float, core: float) -> str:
    """How far a ring's flat faces shift its cells, and the map that makes its sectors round."""
    shift = (1 - facets.shrinkage) * (1 + core)
    if shift < _ROUND_ENOUGH and not facets.moved:
        return ""
    radius = "+".join(f"col{'xyz'.index(letter) + 1}^2" for letter in pose.across)
    cure = flag("y", f"sqrt({radius})*{scale / facets.shrinkage:.9g}-{core:.9g}")
    moved = f", and {facets.moved:,} that lie in the core are put on the inner wall"
    return (
        f"The mesh's flat faces draw its cells' centres up to {shift:.2g} of the gap towards the "
        f"axis{moved * bool(facets.moved)}. That counts as error; if all cells are like sectors, "
        f"{cure} undoes it."
    )


def _worth_saying(pose: Pose, cloud: Cloud, axes: Mapping[str, Match], case: Case) -> bool:
    """Not if the columns are the project's own x and y, or a map has made the radius."""
    if pose.ruler:
        return True
    if pose.across == NAMED and len(axes[NAMED].read) != 1:
        return False
    if len(axes) > 1 or pose.along.startswith("-") or pose.wall or pose.flipped:
        return True
    return bool(pose.across and (case.physical or cloud.axes[pose.across].min() < -NOISE))


def _repeats(axes: Mapping[str, Match], case: Case) -> bool:
    """Whether x and z are the same distance twice; without [physical], in any two units."""
    x, z = axes["x"].values, axes["z"].values
    with np.errstate(all="ignore"):
        ratio = 1.0 if case.physical else np.fmax.reduce(x) / np.fmax.reduce(z)
        whole = "y" not in axes or np.all(np.abs(axes["y"].values - 0.5) <= 0.5 + NOISE)
        return bool(alike(x, ratio * z, "x") and (whole or not case.physical))


def _known(
    axes: Mapping[str, Match], matches: Matches, case: Case, wanted: Frame
) -> tuple[str | None, str | None]:
    """The axes along and across as far as the user has fixed them, by a flag, a map or a name."""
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
        only_across = list(axes) == ["y"] and across != NAMED and "y" in case.dims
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


def _cloud(
    axes: Mapping[str, Match], matches: Matches, table: DataTable, case: Case
) -> Cloud | None:
    """The points that decide the frame: a mesh's nodes, or else the rows that are not masked."""
    if not axes:
        return None
    rows = usable_rows(table, axes.values())
    rows &= np.isfinite([axis.values for axis in axes.values()]).all(axis=0)
    if not rows.any():
        rows = np.ones_like(rows)
    points = {
        letter: np.nan_to_num(axis.values[rows], posinf=0, neginf=0)
        for letter, axis in axes.items()
    }
    is_mesh = table.nodes is not None and NAMED not in axes and not matches.plain_axes
    if table.nodes is not None and is_mesh:
        scale = _mesh_scale(axes)
        points = {letter: scale * table.nodes[:, "xyz".index(letter)] for letter in axes}
    rounding = {k: min(float(axis.rounding[rows].max()), COARSEST) for k, axis in axes.items()}
    if (sides := sides_of(case)) and is_mesh:  # Nodes far from zero keep few digits of the gap.
        rounding = {k: max(rounding[k], _SIX_DIGITS * np.abs(points[k]).max()) for k in axes}
    metres = case.physical.length if case.physical and "y" in case.scales else None
    length = metres / case.scales["y"].factor if metres else None
    # Without [physical], a column that is called y is first of all the project's own.
    radii = "xz" + "y" * bool(case.physical or not matches.plain_axes)
    radii += NAMED * (NAMED in axes and axes[NAMED].meaning.is_radius)
    section, extent = case.posed.cross_section, (outer_y(case), has_upstream(case))
    return Cloud(points, section, rounding, is_mesh, length, sides, radii, *extent)


def _mesh_scale(axes: Mapping[str, Match]) -> float:
    """What takes a mesh's coordinates to the axes, which any point off the origin shows."""
    pairs = [
        (axis.values, column.values) for axis in axes.values() for column in axis.read.values()
    ]
    scaled, written = np.concatenate(pairs, axis=1)
    largest = np.abs(written).argmax()
    return float(scaled[largest] / written[largest]) if written[largest] else 1.0


def _plain_pose(
    cloud: Cloud, matches: Matches, case: Case, along: str | None, wanted: Frame, *, with_y: bool
) -> Pose | None:
    """The reading by name, y across and the other axis along, if it holds every point as it is."""
    axial = [letter for letter in "xz" if letter in cloud.axes]
    if not matches.plain_axes and (case.physical or cloud.spreads.get("z") == Spread.MANY):
        return None
    if along is None:
        if case.dims[0] in matches.by_hand:
            along = ""
        elif len(axial) == 1 or (case.physical is None and "x" in axial):
            along = axial[0]
        else:
            return None
    by_hand = case.dims[0] in matches.by_hand
    pose = Pose(along, NAMED if NAMED in cloud.axes else "y" * ("y" in cloud.axes))
    upstream = cloud.upstream and matches.plain_axes
    forwards = upstream or cloud.distances(pose).min() >= -NOISE
    if along == "y" or not (by_hand or forwards):
        return None
    if not with_y:
        return pose
    if pose.across and cloud.sides:
        pose, *others = poses(cloud, along, pose.across, wanted)
        if others or cloud.outside(pose) or (cloud.is_mesh and not cloud.touches_the_walls(pose)):
            return None
    elif (
        not pose.across
        or cloud.axes[pose.across].min() < -NOISE
        or cloud.outside(pose)
        or (cloud.is_layered and pose.across != NAMED and cloud.layers(pose).likeliest() != [0])
    ):
        return None
    least = Spread.CONSTANT if cloud.sides else Spread.MANY  # A ring may be cut off its axis.
    for letter in axial if case.posed.cross_section.is_round and pose.across == "y" else ():
        fills = letter != along and cloud.spreads[letter] >= least
        if fills and not cloud.outside(pose._replace(across=f"{letter}y")):
            return None  # A part of a pipe's cloud, in which y is not the radius.
    return pose


def _along(pose: Pose, axes: Mapping[str, Match], case: Case) -> Match:
    axis, first = axes[pose.along[-1]], case.dims[0]
    sign = "-" * pose.along.startswith("-")
    ratio = case.scales["y"].factor / case.scales[first].factor if "y" in case.scales else 1.0
    name = case.scales[first].name if case.physical else first
    return axis._replace(
        meaning=meaning_named(name, case),
        values=axis.values * (-ratio if sign else ratio),
        rounding=axis.rounding * ratio,
        source=f"{name} = {sign}{axis.source.partition(' = ')[2]}",
        expression=sign + axis.expression,
    )


def _across(pose: Pose, axes: Mapping[str, Match], case: Case) -> Match:
    parts = [axes[letter] for letter in pose.across]
    y = pose.y({letter: axes[letter].values for letter in pose.across}, case.posed.cross_section)
    if len(parts) == 1:
        return parts[0]._replace(values=y)
    one, other = parts
    with np.errstate(invalid="ignore"):
        furthest = np.hypot(*(np.abs(part.values) + part.rounding for part in parts))
        rounding = furthest - np.hypot(one.values, other.values)
    return one._replace(
        values=y,
        rounding=rounding,
        source=f"{one.source} and {other.source.partition(' = ')[2]}".replace(" = ", " from ", 1),
        read={**one.read, **other.read},
    )


def _is_revolved(found: Mapping[str, Match], table: DataTable, case: Case) -> bool:
    """Whether a round duct's mesh is flat or evenly thick in a direction across the flow."""
    if not case.posed.cross_section.is_round or table.nodes is None:
        return False
    nodes = table.nodes / (np.ptp(table.nodes, axis=0).max() or 1.0) * 1e3
    along = found["x"].read.keys() if "x" in found else ()
    return any(spread_of(nodes[:, k]) < Spread.MANY for k in range(3) if k not in along)


_ON_THE_CIRCLE = 1e-4
"""Over L, how far a mesh generator leaves a wall's nodes from the circle."""
_ON_THE_FACE = 0.1
"""Over the gap, how far the centre of a wall's face may be from where its sector puts it."""


def put_on_the_walls(y: Array, pose: Pose, table: DataTable, cloud: Cloud, scale: float) -> Facets:
    """Correct `y` in place. A wall's faces are flat, so their centres lie inside its circle.

    At the outer wall that is in the fluid. At an inner wall it is in the core, where the centres of
    thin cells may lie too, and those must not be lost as if they were outside the duct.
    """
    core, near = cloud.section.inner_radius, max(cloud.slack(pose), _ON_THE_CIRCLE)
    shrinkage = _shrinkage(pose, cloud, near) if core else 1.0
    for rows, nodes in table.patches:
        own = pose.y(dict(zip("xyz", scale * nodes.T, strict=True)), cloud.section)
        outer, inner = np.abs(own - 1) <= near, (np.abs(own) <= near) & bool(core)
        outside = (np.abs(own - cloud.outer) <= near) & ~outer
        if outside.all():
            y[rows] = cloud.outer
        elif outer.all() or inner.all():
            y[rows] = float(outer.all())
        elif (outer | inner).all():  # Both walls are one patch.
            rounded = (y[rows] + core) / shrinkage - core
            wall = (rounded > 0.5).astype(float)
            y[rows] = np.where(np.abs(rounded - wall) < _ON_THE_FACE, wall, y[rows])
    if not core or table.sizes is None:
        return Facets()
    sunk = (y < -near) & bool(pose.y(cloud.axes, cloud.section).min() >= -near)
    y[sunk] = 0.0
    return Facets(shrinkage, int(sunk.sum()))


def _shrinkage(pose: Pose, cloud: Cloud, near: float) -> float:
    """From the usual angle between neighbouring nodes on the inner wall."""
    one, other = (cloud.axes[letter] for letter in pose.across)
    places = (one + 1j * other)[np.abs(pose.y(cloud.axes, cloud.section)) <= near]
    steps = np.diff(levels_of(np.angle(places / places[0]), near)) if places.size else places
    return float(np.cos(np.median(steps) / 2)) if steps.size else 1.0

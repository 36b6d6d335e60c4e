"""Why most of a file's points would lie outside across the duct: the unit, or the frame."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ductref.cases import Case
from ductref.cases.reading import Frame
from ductref.cases.real.units import conversion

from ..columns.mapping import Match, flag
from .pose_words import flag_for
from .poses import NAMED, Cloud, Pose, likeliest, poses

_UNITS = ("mm", "cm", "um", "m", "in")
_FILLED = 0.6
"""Points that reach this far towards the wall fill the duct. The units differ by more."""


def explain_misfit(
    pose: Pose, cloud: Cloud, axes: Mapping[str, Match], case: Case, wanted: Frame
) -> str:
    """The cause and the cure, in the words of a verdict."""
    parts = [axes[letter] for letter in pose.across]
    if case.physical and all(part.meaning.real for part in parts):
        if said := _other_unit(pose, cloud, parts[0], case, wanted):
            return said
    elif case.physical is None and cloud.outside(pose) > 0.5 and not _offset(pose, cloud, case):
        return (
            "the unit is wrong: without a [physical] table y is the distance over L, from 0 to 1; "
            "add that table, or divide by L with --map"
        )
    if wanted != Frame(unit=wanted.unit):
        across = NAMED if pose.across == NAMED else None
        free = likeliest(cloud, poses(cloud, "" if not pose.along else None, across, None))
        if cloud.outside(free[0]) < 0.5:
            return (
                f"the frame is wrong: they fit {flag_for(free[0], case, Frame(unit=wanted.unit))}"
            )
    if centres := _offset(pose, cloud, case):
        return f"the frame is wrong: the duct is off the origin; try {_centred(parts, centres)}"
    solid = "; if the rest is a solid wall, add --window y=0:1" * (cloud.outside(pose) < 0.9)
    return f"the frame or the unit is wrong, or the case is of another size{solid}"


def _other_unit(pose: Pose, cloud: Cloud, part: Match, case: Case, wanted: Frame) -> str | None:
    stated = next((c for c in part.read.values() if c.unit and not c.implied), None)
    read_in = part.unit or "m"
    across = NAMED if pose.across == NAMED else None
    for unit in _UNITS:
        factor = conversion(unit, "m")[0] / conversion(read_in, "m")[0]
        scaled = replace(
            cloud,
            axes={letter: factor * values for letter, values in cloud.axes.items()},
            rounding=dict.fromkeys(cloud.axes, 1e-3),
        )
        for own in likeliest(
            scaled, poses(scaled, None if pose.along else "", across, wanted.origin)
        ):
            if own.across and scaled.outside(own) < 0.25 and scaled.reach(own) > _FILLED:
                cure = wanted.replace(unit=unit).flag
                if stated:
                    cure = f"a header that says {unit}"
                return f"the unit is wrong: they fit in {unit}, not in {read_in}; try {cure}"
    return None


def _offset(pose: Pose, cloud: Cloud, case: Case) -> list[float]:
    """Over L, where y = 0 would lie on each cross axis, if the points span just the duct."""
    ends = [(cloud.axes[letter].min(), cloud.axes[letter].max()) for letter in pose.across]
    width = max(high - low for low, high in ends)
    if case.posed.cross_section.mirrored and 1.2 < width < 2.01:
        return [(low + high) / 2 for low, high in ends]
    if len(ends) == 1 and _FILLED < width < 1.01:
        return [(ends[0][0] + ends[0][1] - 1) / 2]
    return []


def _centred(parts: list[Match], centres: list[float]) -> str:
    """A map that gives y from the columns as they are written."""
    terms = []
    for part, centre in zip(parts, centres, strict=True):
        if len(part.read) != 1:
            return "a map that gives the distance from the axis"
        if np.ptp(part.values) == 0:
            continue  # The points lie in a plane through the axis.
        ((number, column),) = part.read.items()
        finite = np.isfinite(part.values)
        slope, start = np.polyfit(part.values[finite], column.values[finite], 1)
        terms.append(f"(col{number + 1}{-(start + slope * centre):+.6g})/{slope:.6g}")
    return flag("y", terms[0] if len(terms) == 1 else f"sqrt(({terms[0]})^2+({terms[1]})^2)")

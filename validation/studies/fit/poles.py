"""Poles and jumps of a formula, which can be too narrow for any grid to show.

A pole lies where a divisor, or the base of a negative power, passes through zero, and a jump where
a comparison changes. Each is a change of sign in some intermediate result, which a grid does show.
"""

import numpy as np

from ductref.cases.notation import Array

from .target import Points, Target, grid, joined

_MOST_CHANGES = 2000
_BISECTIONS = 56
_DISTANCES = (3e-9, 1e-10, 1e-12)
"""Relative distances from a change of sign. At the last, 0/0 still has four good digits."""
_LEAST_GROWTH = 0.01
"""At a pole, even that of a logarithm, the formula changes more over the second step between those
distances than over the first, and by at least this share of its value."""


def singularities(target: Target, constants: Array) -> tuple[Points, dict[str, float] | None]:
    """Points just to each side of every change of sign, and the first that is a pole, if any."""
    if not target.axes:
        return {}, None
    candidate, quantity = target.form.candidate(constants), target.form.quantity
    beside, pole = [], None
    for dim, at in _changes_of_sign(target, constants).items():
        sides = [_beside(target, at, dim, distance) for distance in _DISTANCES]
        far, near, nearest = (candidate.at(quantity, *points.values()) for points in sides)
        with np.errstate(invalid="ignore"):
            grows = abs(nearest - near) > np.maximum(abs(near - far), _LEAST_GROWTH * abs(near))
        beside.append(sides[-1])
        for k in np.flatnonzero(grows.reshape(2, -1).all(axis=0))[:1]:
            pole = pole or {name: float(values[k]) for name, values in at.items()}
    return joined(*beside), pole


def _beside(target: Target, at: Points, dim: str, distance: float) -> Points:
    own = target.ranges[dim]
    step = distance * np.where(at[dim] == 0, own.high - own.low, np.abs(at[dim]))
    return joined(*(at | {dim: np.clip(at[dim] + s, own.low, own.high)} for s in (-step, step)))


def _changes_of_sign(target: Target, constants: Array) -> dict[str, Points]:
    """For each coordinate, the points along it at which an intermediate result changes sign."""
    points, shape = grid(target.axes), [axis.size for axis in target.axes.values()]
    signs = target.form.signs(constants, points)
    numbers, found = np.arange(signs.shape[1]).reshape(shape), {}
    for axis, dim in enumerate(points):
        first, second = (np.delete(numbers, end, axis).ravel() for end in (-1, 0))
        results, gaps = np.nonzero(signs[:, first] != signs[:, second])
        every = slice(None, None, gaps.size // _MOST_CHANGES + 1)
        results, first, second = results[every], first[gaps[every]], second[gaps[every]]
        at = {name: values[first] for name, values in points.items()}
        low, high = at[dim], points[dim][second]
        for _ in range(_BISECTIONS if gaps.size else 0):
            middle = (low + high) / 2
            there = target.form.signs(constants, at | {dim: middle})
            same = there[results, np.arange(results.size)] == signs[results, first]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found[dim] = at | {dim: high}
    return found

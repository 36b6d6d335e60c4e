"""The duty: the heat that the walls have given the fluid, from the inlet on.

It is in units of m_dot c_p times the scale of theta. Where theta rises with the temperature, and
with the opposite sign where it falls, the heat balance of a duct is

    duty = bulk(x) - bulk(0) - (1 / mean(phi)) integral from 0 to x of mean(source)

and that of a regenerator's fluid,  duty = fluid(xi, eta) - fluid(0, eta).  A solver with axial
conduction has an evaluator of its own, since heat is also conducted through each section.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ductref.cases import Case
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.plane import lines
from ductref.cases.notation import FLOOR, Array

from .numerics.estimate import Estimate
from .numerics.quadrature import gauss
from .runtime.watch import checkpoint
from .solver import Solution, evaluator

_ORDERS = (20, 12)
"""The Gauss rule for the source, and a coarser one whose difference from it bounds its error."""
_UNRESOLVED = 1e-10
"""The share of the integral of |source| that is added for what the search for features allows."""
_VALUES_AT_ONCE = 1_000_000
"""The source is read at this many points at a time, which bounds the memory."""
_FLOOR_SHARE = 0.01
"""A duty that passes through zero has its relative error divided by at least this share of its
largest size, as a flux has."""
_SAMPLES = 129
"""The points along each coordinate at which that largest size is sought."""


class Duty(Solution):
    """The duty of a solved case, whose coordinates run between these `ends`."""

    def __init__(self, solution: Solution, ends: Mapping[str, tuple[float, float]]) -> None:
        self.case, self._solution, self._ends = solution.case, solution, ends

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """The duty at x, or at xi and eta."""
        assert self.case.apparatus is not None
        each: dict[str, Callable[..., Estimate]] = {"duty": self._of_duct, "bed_duty": self._of_bed}
        return evaluator(each, quantity)(*coordinates) * self.case.apparatus.direction + 0.0

    def floor(self, quantity: str) -> float:
        """A share of the duty's largest size, unless it keeps clear of zero after the inlet."""
        if self.case.has_asymptotic_nusselt or self.case.general == ("flow",):
            return FLOOR
        along, *others = (self._ends[dim] for dim in self.case.dims_of(quantity))
        axes = [np.linspace(*along, _SAMPLES), *(np.linspace(*own, _SAMPLES) for own in others)]
        if along[0] > 0:
            axes[0] = np.union1d(axes[0], np.geomspace(*along, _SAMPLES))
        if not (first := axes[0][axes[0] != 0]).size:
            return FLOOR
        found = self.at(quantity, first[:, None], *(axis[None, :] for axis in axes[1:]))
        value, bound = found.value, found.uncertainty
        if (value > bound).all() or (value < -bound).all():
            return FLOOR
        return max(_FLOOR_SHARE * float(np.nanmax(np.abs(value), initial=0.0)), FLOOR)

    def _of_duct(self, x: Array) -> Estimate:
        case = self.case
        if case.axial_conduction:
            return self._solution.at("duty", x)
        bulk = self._solution.at("bulk", x)
        gained = (bulk - self._inlet_bulk).rounded(np.abs(bulk.value))
        if case.source:
            gained += _released(case, case.source, x) * (-1 / case.mean_velocity)
        return gained.where(x > 0, 0.0)

    @cached_property
    def _inlet_bulk(self) -> Estimate:
        """The mixed mean of the inlet's profile."""
        if self.case.inlet is None:
            return Estimate.of(self.case.duct.inlet_theta)
        found = self._solution.at("bulk", np.zeros((1, 1)))[0, 0]
        return found.rounded(np.abs(found.value))

    def _of_bed(self, xi: Array, eta: Array) -> Estimate:
        fluid, inlet = self._solution.at("fluid", xi, eta), Estimate.of(1.0)
        if self.case.inlet is not None:
            inlet = self._solution.at("fluid", np.zeros_like(xi), eta)
        return (fluid - inlet).rounded(np.abs(fluid.value)).where(xi > 0, 0.0)


def _released(case: Case, source: Coefficient, x: Array) -> Estimate:
    """The integral from 0 to x of the section's mean of a source that does not depend on theta."""
    if not (last := float(x.max(initial=0.0))):
        return Estimate.of(np.zeros(x.shape))
    along, across = _panels(source, last)
    edges = np.union1d(along, x)
    (fine, size), (coarse, _) = (_integrals(case, source, edges, across, n) for n in _ORDERS)
    total, bound = (
        np.r_[0.0, np.cumsum(each)][np.searchsorted(edges, x)]
        for each in (fine, np.abs(fine - coarse) + _UNRESOLVED * size)
    )
    return Estimate.of(total, rest=bound)


def _panels(source: Coefficient, last: float) -> tuple[Array, Array]:
    """The edges in x and in y between which the source is smooth."""
    highs = {"x": last, "y": 1.0}
    held = {"x": [last], "y": [1.0]}
    if {"x", "y"} <= source.variables:
        held = {name: at or held[name] for name, at in lines(source, highs).pivots.items()}

    def edges(name: str, other: str) -> Array:
        lines_held: list[Any] = [{other: max(at, 1e-100)} for at in held[other]]
        found = (source.features(name, highs[name], integrated=True, **at) for at in lines_held)
        return np.unique(np.concatenate([each.edges for each in found]))

    return edges("x", "y"), edges("y", "x")


def _integrals(
    case: Case, source: Coefficient, along: Array, across: Array, order: int
) -> tuple[Array, Array]:
    """The integrals of the section's mean of the source, and of its size, over each panel in x."""
    (x, dx), (y, dy) = (gauss(e[:-1], np.diff(e), order) for e in (along, across))
    y, geometry = y.ravel(), case.geometry
    shares = dy.ravel() * geometry.area(y) / geometry.section
    means = []
    for part in np.array_split(x.ravel(), 1 + x.size * y.size // _VALUES_AT_ONCE):
        checkpoint("integrating the source")
        values = np.broadcast_to(source.finite(x=part[:, None], y=y), (part.size, y.size))
        means.append(np.array([values @ shares, np.abs(values) @ shares]))
    signed, size = (np.hstack(means).reshape(2, *x.shape) * dx).sum(axis=2)
    return signed, size

"""Chebyshev tables of the bed's response, over sqrt(t) and xi.

Heat first soaks into the solid like sqrt(t), and a thermal front widens like sqrt(t) and sqrt(xi).
So the panels have equal widths in those roots, and shrink geometrically towards t = 0.
"""

import math

import numpy as np

from ductref.cases.problems.packing import Packing

from ..numerics.chebyshev import ChebyshevTable, Panels
from .inversion import invert
from .transform import Complex, earliest_change, settling_time

_WIDTHS = (2.0, 1.4, 1.0, 0.7)
"""The panels' widths in sqrt(t) and sqrt(xi), in the order tried. The last reaches rounding."""
_FRONT_ORIGIN = 1.0
"""The xi from which a front is taken to start widening, so that no panel is needlessly short."""
_MOST_NODES = 4_000_000
"""No table is refined beyond this many nodes, which bounds the memory."""
_LEBESGUE = 7.5
"""The most that interpolation in a tile magnifies the errors at its nodes."""


def _axes(packing: Packing, length: float, duration: float, width: float) -> tuple[Panels, Panels]:
    """The panels of sqrt(t), up to `duration` or until the bed has settled, and those of xi."""
    end = math.sqrt(min(duration, settling_time(packing, length)))
    roots = [0.0, math.sqrt(earliest_change(packing)) * width / 2]
    while roots[-1] < end:
        roots.append(roots[-1] + width * min(roots[-1] / 2, 1.0))
    first, last = math.sqrt(_FRONT_ORIGIN), math.sqrt(length + _FRONT_ORIGIN)
    inner = np.linspace(first, last, math.ceil(2 * (last - first) / width) + 1)[1:-1]
    return Panels(np.array(roots)), Panels(np.r_[0.0, inner**2 - _FRONT_ORIGIN, length])


def _tables(
    packing: Packing, axes: tuple[Panels, Panels], *, pulse: bool
) -> dict[str, ChebyshevTable]:
    def factors(z: Complex, g: Complex) -> Complex:
        return np.array([np.ones_like(z), g / z]) / (1 if pulse else z)

    root = axes[0].nodes
    scale = 2 * root if pulse else np.ones_like(root)  # d/d(sqrt t) = 2 sqrt(t) d/dt
    values, rounding = invert(packing, factors, root**2, axes[1].nodes, scale)
    return {
        name: ChebyshevTable.fit(axes, own, rest=_LEBESGUE * bound)
        for name, own, bound in zip(("fluid", "wall"), values, rounding, strict=True)
    }


def tabulate(
    packing: Packing, length: float, duration: float, error: float, *, pulse: bool
) -> dict[str, ChebyshevTable]:
    """The tables of "fluid" and "wall" after a unit step, within `error` if that can be reached.

    With `pulse` they hold the derivative of that response with respect to sqrt(t), and `error`
    applies to its integral.
    """
    tables: dict[str, ChebyshevTable] = {}
    for width in _WIDTHS:
        axes = _axes(packing, length, duration, width)
        if tables and axes[0].nodes.size * axes[1].nodes.size > _MOST_NODES:
            break
        tables = _tables(packing, axes, pulse=pulse)
        bounds = np.array([table.parts.sum(axis=-1) for table in tables.values()])
        if np.max(np.diff(axes[0].edges) @ bounds if pulse else bounds) <= error:
            break
    return tables

"""Chebyshev tables of the bed's response, over sqrt(t) and xi.

Heat first soaks into the solid like sqrt(t), and a thermal front widens like sqrt(t) and sqrt(xi).
So the panels have equal widths in those roots, and shrink geometrically towards t = 0.
"""

import math

import numpy as np

from ductref.cases.effects.packing import Packing

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from .inversion import invert
from .transform import Complex, arrival_time, earliest_change, settling_time

_WIDTHS = (2.0, 1.4, 1.0, 0.7)
"""The panels' widths in sqrt(t) and sqrt(xi), in the order tried. The last reaches rounding."""
_FRONT_ORIGIN = 1.0
"""The xi from which a front is taken to start widening, so that no panel is needlessly short."""
_MOST_NODES = 4_000_000
"""No table is refined beyond this many nodes, which bounds the memory."""
_BAND = 8
"""The panels of xi that are inverted together. Fewer would follow the front more closely."""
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


def _bands(packing: Packing, axes: tuple[Panels, Panels]) -> list[tuple[slice, slice]]:
    """Ranges of panels of t and of xi that cover the front. Before it is 0, and after it 1."""
    times, xi = axes[0].edges ** 2, axes[1].edges
    bands = []
    for first in range(0, xi.size - 1, _BAND):
        last = min(first + _BAND, xi.size - 1)
        start = np.searchsorted(times[1:], arrival_time(packing, xi[first]))
        stop = np.searchsorted(times[:-1], settling_time(packing, xi[last]))
        bands.append((slice(int(start), int(stop)), slice(first, last)))
    return bands


def _tables(
    packing: Packing, names: tuple[str, ...], axes: tuple[Panels, Panels], *, pulse: bool
) -> dict[str, ChebyshevTable]:
    def factors(z: Complex, g: Complex) -> Complex:
        each = {"fluid": np.ones_like(z), "wall": g / z}
        return np.array([each[name] for name in names]) / (1 if pulse else z)

    root, bands = axes[0].nodes, _bands(packing, axes)
    scale = 2 * root if pulse else np.ones_like(root)  # d/d(sqrt t) = 2 sqrt(t) d/dt
    values, rounding = invert(packing, factors, root**2, axes[1].nodes, scale, bands)
    for times, places in () if pulse else bands:
        values[:, NODES * times.stop :, NODES * places.start : NODES * places.stop] = 1
    return {
        name: ChebyshevTable.fit(axes, own, rest=_LEBESGUE * bound)
        for name, own, bound in zip(names, values, rounding, strict=True)
    }


def tabulate(
    packing: Packing,
    names: tuple[str, ...],
    length: float,
    duration: float,
    error: float,
    *,
    pulse: bool,
) -> dict[str, ChebyshevTable]:
    """The tables of the named temperatures after a unit step, within `error` if possible.

    With `pulse` they hold the derivative of that response with respect to sqrt(t), and `error`
    applies to its integral.
    """
    tables: dict[str, ChebyshevTable] = {}
    for width in _WIDTHS:
        axes = _axes(packing, length, duration, width)
        if tables and axes[0].nodes.size * axes[1].nodes.size > _MOST_NODES:
            break
        tables = _tables(packing, names, axes, pulse=pulse)
        bounds = np.array([table.parts.sum(axis=-1) for table in tables.values()])
        if np.max(np.diff(axes[0].edges) @ bounds if pulse else bounds) <= error:
            break
    return tables

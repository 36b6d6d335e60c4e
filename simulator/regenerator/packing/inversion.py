"""The inverse transform of  exp(-xi G(z)) F(z),  by the trapezoidal rule on a hyperbola.

    f(t) = 1 / (2 pi i) int exp(z t - xi G) F z'(u) du,        z(u) = mu (1 + sin(i u - d / 2))

Each pole of G on the negative axis is an essential singularity, beside which exp(-xi G) is huge.
Talbot's contour passes close to them, and so fails for a long bed. But in the sector
|arg z| <= pi/2 + d every mode has Re z / (z + r) >= (1 - sec d) / 2, so for any packing

    |exp(-xi G)| <= exp(xi (sec d - 1) / 2).

The angle d is chosen to keep that small. The strip |Im u| < d / 2 lies between the sector's edge
and the line Re z = mu, so for a step h the rule's error is exp(-pi d / h) times the integral of
the integrand's modulus there. That is made smaller than rounding, which alone is left to bound.
"""

import math
from collections.abc import Callable

import numpy as np

from ductref.cases.effects.packing import Packing
from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES
from ...numerics.estimate import EPS
from ...runtime.watch import checkpoint
from .transform import Complex, exchange

_GROWTH = 8.0
"""The most that -xi Re G may reach on the sector's edge. On the contour it is a quarter of this."""
_WIDEST = 1.2
"""The largest d. It keeps the contour clear of the poles when the bed is short."""
_NEGLIGIBLE = 46.0
"""Terms and errors below exp(-46) = 1e-20 are dropped. Ten thousand of them make one rounding."""
_BLOCK = 128
"""The nodes that are summed at a time, which bounds the memory."""
_ROUNDINGS = 32
"""The relative error of G and of a term, in units of EPS. SciPy's Bessel functions set it."""


def _contour(length: float, first: float, last: float) -> tuple[Complex, Complex]:
    """Nodes z in the upper half plane, and weights w for which  f(t) = Im sum w exp(z t) F(z)."""
    d = min(math.acos(length / (length + 2 * _GROWTH)), _WIDEST)
    step, mu = math.pi * d / (_NEGLIGIBLE + _GROWTH), 1 / last
    u_max = math.acosh((1 + (_NEGLIGIBLE + _GROWTH) / (mu * first)) / math.sin(d / 2))
    angle = 1j * step * np.arange(0.5, u_max / step + 1) - d / 2
    return mu * (1 + np.sin(angle)), mu * step / math.pi * 1j * np.cos(angle)


def invert(
    packing: Packing,
    factors: Callable[[Complex, Complex], Complex],
    t: Array,
    xi: Array,
    scale: Array,
    bands: list[tuple[slice, slice]],
) -> tuple[Array, Array]:
    """The inverse of exp(-xi G) times each of factors(z, G), and a bound on its error in each tile.

    t and xi are the increasing nodes of Chebyshev panels, and `scale` multiplies the inverse at
    each t. Both results are shaped (factor, t, xi). Each band is a range of panels of t and one of
    xi, and outside the bands the inverse is left at 0.
    """
    nodes, weights = _contour(float(xi[-1]), float(t[0]), float(t[-1]))
    uptake = exchange(packing, nodes)
    weights = weights * factors(nodes, uptake)[:, None]
    value = np.zeros((len(weights), t.size, xi.size))
    rounding = np.zeros((len(weights), t.size // NODES, xi.size // NODES))
    for start in range(0, nodes.size, _BLOCK):
        checkpoint(f"inverting the packing's transform, at node {start} of {nodes.size}")
        z, g, w = (array[..., start : start + _BLOCK] for array in (nodes, uptake, weights))
        in_time, time_size = _exponentials(t, z, scale)
        in_bed, bed_size = _exponentials(xi, -g, np.ones_like(xi))
        terms = w * in_time
        # Im(a b) as one product of real matrices, which takes half the work of a complex one.
        left, right = terms.view(float), (1j * in_bed.conj()).view(float)
        for times, places in bands:
            rows, columns = _within(times, len(time_size)), _within(places, len(bed_size))
            rounding[:, rows, columns] += np.abs(w) * time_size[rows] @ bed_size[columns].T
            rows, columns = (slice(NODES * s.start, NODES * s.stop) for s in (rows, columns))
            value[:, rows, columns] += left[:, rows] @ right[columns].T
    return value, EPS * (1 + _ROUNDINGS * rounding)


def _within(panels: slice, count: int) -> slice:
    return slice(min(panels.start, count), min(panels.stop, count))


def _exponentials(points: Array, rates: Complex, scale: Array) -> tuple[Complex, Array]:
    """scale exp(point rate) on the panels where it matters, and its rounding on each, over EPS.

    An exponential magnifies the relative error of its argument by that argument's size.
    """
    least = -_NEGLIGIBLE - _GROWTH
    panels = np.count_nonzero(points[::NODES] * rates.real.max() > least)
    exponents = points[: panels * NODES, None] * rates
    found = np.exp(exponents, out=np.zeros_like(exponents), where=exponents.real > least)
    found *= scale[: len(found), None]
    sizes = np.abs(found) * (1 + np.abs(exponents))
    return found, sizes.reshape(panels, NODES, rates.size).max(axis=1)

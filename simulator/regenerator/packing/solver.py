"""The regenerator with a conducting packing, for a step or any other history at its inlet.

Let t be the time at which the fluid at a point entered: eta, or eta - xi with residence time. In
xi and C t, where C is the capacity ratio or 1, both cases have the equations of `Packing`.

The response to a step is known in the Laplace domain, where z takes the place of d/dt (`_uptake`).
It is inverted along a contour (`_invert`) into Chebyshev tables over sqrt(C t) and xi.
Any other inlet is superposed from those.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import ive

from ductref.cases import Case
from ductref.cases.effects.solid import Packing
from ductref.cases.functions.plane import SHORTEST, entry_time, inlet_features
from ductref.cases.notation import Array

from ...numerics.chebyshev import NODES, ChebyshevTable, Panels
from ...numerics.estimate import EPS, Estimate
from ...runtime.watch import checkpoint
from ...solver import Solution, evaluator
from ..blow import entry_duration
from .duhamel import Duhamel, InletHistory, InletResponse

Complex = NDArray[np.complex128]
_MARGIN = 0.1
"""The share of the accuracy that the tables aim for, so that a gate at the accuracy can pass."""
_LEFT_OUT = 1e-4
"""The share of that aim which may be lost by ending Duhamel's integral early."""
_TABLE_MARGIN = 0.5
"""The share of the accuracy within which a table may stand in for those integrals."""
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
_LARGE = 1e5
"""From this |k|, three terms of Y's asymptotic series are exact to rounding. The Bessel functions
give up at about 1e9."""


def _uptake(packing: Packing, z: Complex) -> Complex:
    """G: the heat that the solid takes up, over what it would if its surface stayed at 0.

    The solid's equation  n Bi z T = s^(1-n) (s^(n-1) T_s)_s  has the regular solution
    T = s^(1-n/2) I_{n/2-1}(k s), with k^2 = n Bi z. Its surface therefore has the admittance

        Y = T_s(1) / T(1) = k I_{n/2}(k) / I_{n/2-1}(k),

    which is k tanh k for a plate, k I1 / I0 for a cylinder and k coth k - 1 for a sphere. In series
    with the film, T_s(1) = Bi (fluid - T(1)), it gives

        fluid - T(1) = G fluid,        G = Y / (Bi + Y),

    so that  fluid = exp(-xi G) inlet  and, from the solid's heat balance,  wall = G fluid / z.

    G sums all the solid's modes: G = sum_j w_j z / (z + r_j), with decay rates r_j > 0 and weights
    w_j > 0 that add up to 1. A thin wall has one mode, with w = r = 1.
    """
    n = packing.dimensions
    k = np.sqrt(n * packing.biot * z)
    admittance = k - (n - 1) / 2 + (n - 1) * (n - 3) / (8 * k)
    near = np.abs(k) < _LARGE
    admittance[near] = k[near] * ive(n / 2, k[near]) / ive(n / 2 - 1, k[near])
    return np.asarray(admittance / (packing.biot + admittance))


def _earliest_change(packing: Packing) -> float:
    """A time up to which the solution is close to a polynomial in sqrt(t).

    Until then the solid is as good as semi-infinite, since its centre's echo is exp(-n Bi / t),
    and its surface has barely warmed, which takes a time of n / Bi.
    """
    n = packing.dimensions
    return min(n * packing.biot / 40, n / packing.biot / 10)


def _arrival_time(packing: Packing, xi: float) -> float:
    """A time before which both temperatures, from xi on, are below exp(-40) of the inlet's step.

    With the tau of `_settling_time`, G >= z / (1 + tau z) for z > 0. Chernoff's bound then gives
    fluid <= exp(-(sqrt(xi) - sqrt(t))^2 / tau).
    """
    tau = 1 + packing.biot / 2
    return float(max(np.sqrt(xi) - np.sqrt(40 * tau), 0.0) ** 2)


def _settling_time(packing: Packing, xi: float) -> float:
    """A time after which both temperatures, up to xi, are within exp(-40) of the inlet's step.

    No mode is slower than tau = sum_j 1 / r_j = 1 + Bi / 2. Chernoff's bound on the transform
    then gives  1 - wall <= exp(-(sqrt(t) - sqrt(xi + tau))^2 / tau).
    """
    tau = 1 + packing.biot / 2
    return float((np.sqrt(xi + tau) + np.sqrt(40 * tau)) ** 2)


def _contour(length: float, first: float, last: float) -> tuple[Complex, Complex]:
    """Nodes z in the upper half plane, and weights w for which  f(t) = Im sum w exp(z t) F(z).

    This is the trapezoidal rule on a hyperbola (Weideman and Trefethen 2007, Math. Comp. 76, 1341):

        f(t) = 1 / (2 pi i) int exp(z t) F(z) z'(u) du,        z(u) = mu (1 + sin(i u - d / 2)).

    F has the factor exp(-xi G). Each pole of G on the negative axis is an essential singularity,
    beside which that is huge. Talbot's contour passes close to them, and so fails for a long bed.
    But where |arg z| <= pi/2 + d every mode has Re z / (z + r) >= (1 - sec d) / 2, so that

        |exp(-xi G)| <= exp(xi (sec d - 1) / 2).

    The angle d is chosen to keep that small. The strip |Im u| < d / 2 lies between the sector's
    edge and the line Re z = mu, so for a step h the rule's error is exp(-pi d / h) times the
    integral of the integrand's modulus there. That is made smaller than rounding, which alone is
    left to bound.
    """
    d = min(math.acos(length / (length + 2 * _GROWTH)), _WIDEST)
    step, mu = math.pi * d / (_NEGLIGIBLE + _GROWTH), 1 / last
    u_max = math.acosh((1 + (_NEGLIGIBLE + _GROWTH) / (mu * first)) / math.sin(d / 2))
    angle = 1j * step * np.arange(0.5, u_max / step + 1) - d / 2
    return mu * (1 + np.sin(angle)), mu * step / math.pi * 1j * np.cos(angle)


def _invert(
    packing: Packing, names: tuple[str, ...], axes: tuple[Panels, Panels], *, pulse: bool
) -> dict[str, ChebyshevTable]:
    """The tables of the named temperatures over sqrt(t) and xi, after a step or else a pulse.

    Each is the inverse of exp(-xi G) times a factor. It is summed only in the `_bands`, and the
    sum's rounding is bounded in each tile.
    """
    root, xi, bands = axes[0].nodes, axes[1].nodes, _bands(packing, axes)
    t, scale = root**2, 2 * root if pulse else np.ones_like(root)  # d/d(sqrt t) = 2 sqrt(t) d/dt
    nodes, weights = _contour(float(xi[-1]), float(t[0]), float(t[-1]))
    uptake = _uptake(packing, nodes)
    factors = {"fluid": np.ones_like(nodes), "wall": uptake / nodes}
    weights = weights * (np.array([factors[name] for name in names]) / (1 if pulse else nodes))
    value = np.zeros((len(weights), t.size, xi.size))
    rounding = np.zeros((len(weights), t.size // NODES, xi.size // NODES))
    for start in range(0, nodes.size, _BLOCK):
        checkpoint(f"inverting the packing's transform, at node {start} of {nodes.size}")
        z, g, w = (each[..., start : start + _BLOCK] for each in (nodes, uptake, weights[:, None]))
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
    for times, places in () if pulse else bands:  # After the front, a step's response is 1.
        value[:, NODES * times.stop :, NODES * places.start : NODES * places.stop] = 1
    bounds = _LEBESGUE * (EPS * (1 + _ROUNDINGS * rounding))
    return {n: ChebyshevTable.fit(axes, value[k], rest=bounds[k]) for k, n in enumerate(names)}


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


def _axes(packing: Packing, length: float, duration: float, width: float) -> tuple[Panels, Panels]:
    """The panels of sqrt(t), up to `duration` or until the bed has settled, and those of xi.

    Heat first soaks into the solid like sqrt(t), and a front widens like sqrt(t) and sqrt(xi). So
    the panels have equal widths in those roots, and shrink geometrically towards t = 0.
    """
    end = math.sqrt(min(duration, _settling_time(packing, length)))
    roots = [0.0, math.sqrt(_earliest_change(packing)) * width / 2]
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
        start = np.searchsorted(times[1:], _arrival_time(packing, xi[first]))
        stop = np.searchsorted(times[:-1], _settling_time(packing, xi[last]))
        bands.append((slice(int(start), int(stop)), slice(first, last)))
    return bands


def _tabulate(
    case: Case, length: float, duration: float, error: float
) -> dict[str, ChebyshevTable]:
    """The tables of the case's temperatures after a unit step, within `error` if possible.

    If it has an `inlet` they hold the response to a pulse, which is the derivative of that with
    respect to sqrt(t), and `error` applies to its integral.
    """
    assert case.solid
    packing, pulse = case.solid.packing(), bool(case.inlet)
    tables: dict[str, ChebyshevTable] = {}
    for width in _WIDTHS:
        axes = _axes(packing, length, duration, width)
        if tables and axes[0].nodes.size * axes[1].nodes.size > _MOST_NODES:
            break
        tables = _invert(packing, case.quantities, axes, pulse=pulse)
        bounds = np.array([table.parts.sum(axis=-1) for table in tables.values()])
        if np.max(np.diff(axes[0].edges) @ bounds if pulse else bounds) <= error:
            break
    return tables


class PackingSolution(Solution):
    """The fluid's temperature and the solid's mean, from tables over sqrt(C t) and xi."""

    def __init__(self, case: Case, points: Mapping[str, Array]) -> None:
        self.case, self.ratio, self.history = case, case.capacity_ratio or 1.0, None
        self.breaks = np.empty(0)
        """The inlet's jumps and corners, on which a point takes the later value."""
        duration, error = entry_duration(case, points), _MARGIN * case.accuracy
        if case.inlet:
            self.breaks, edges = inlet_features(case.inlet, duration)
            self.history = InletHistory(case.inlet, edges)
            error /= max(self.history.size, 1.0)
        length = max(float(points["xi"].max()), SHORTEST)
        self.tables = _tabulate(case, length, self.ratio * duration, error)
        """The response to a step, or to a pulse if the inlet has a `history`."""
        self.responses: dict[str, InletResponse] = {}
        """The responses to the `history`, if there is one."""
        if self.history:
            expected = _entry_times(points, residence=case.capacity_ratio is not None)
            for name, kernel in self.tables.items():
                duhamel = Duhamel(kernel, self.history, self.ratio, _LEFT_OUT * error)
                self.responses[name] = InletResponse(
                    duhamel, _TABLE_MARGIN * case.accuracy, expected
                )
        panels, pieces = self.tables[case.quantities[0]].parts.shape[:2]
        self.settings = {"method": "Laplace inversion", "pieces": pieces, "panels": panels}

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta. It is 0 ahead of the fluid that entered first."""
        xi, eta = coordinates
        read = evaluator({"fluid": self._fluid, "wall": self._wall}, quantity)
        t = entry_time(xi, eta, self.case.capacity_ratio, self.breaks)
        return read(xi, t.clip(0)).where(t >= 0, 0.0)

    def _response(self, name: str, xi: Array, t: Array) -> Estimate:
        if self.history:
            return self.responses[name].at(xi, t)
        root = np.sqrt(self.ratio * t)
        # A table reads a grid fastest if its own first axis is the grid's.
        found = self.tables[name].at(root.T, xi.T)
        return Estimate(found.value.T, found.parts.swapaxes(0, 1)).clip(0.0, 1.0)

    def _wall(self, xi: Array, t: Array) -> Estimate:
        return self._response("wall", xi, t).where(t > 0, 0.0)

    def _fluid(self, xi: Array, t: Array) -> Estimate:
        """Of the inlet's present temperature, exp(-xi) arrives without having entered the solid."""
        found, inlet = self._response("fluid", xi, t), Estimate.of(1.0)
        if history := self.history:
            panel = history.panel(t)
            inlet = Estimate.of(history.on(panel, t), rest=8 * EPS * t * history.slopes[panel])
        direct = inlet.rounded(np.abs(inlet.value)) * np.exp(-xi)
        return (found + direct if history else found).where((xi > 0) & (t > 0), direct)


def solve(case: Case, points: Mapping[str, Array]) -> PackingSolution:
    """The solution up to the last xi and eta of the points."""
    return PackingSolution(case, points)


def _entry_times(points: Mapping[str, Array], *, residence: bool) -> int:
    """About how many times of entry the points have. Increasing ones are the axes of a grid."""
    xi, eta = points["xi"], points["eta"]
    on_grid = all((np.diff(axis.ravel()) > 0).all() for axis in (xi, eta))
    if not residence:
        return int(np.unique(eta).size)
    return xi.size * eta.size if on_grid else max(xi.size, eta.size)

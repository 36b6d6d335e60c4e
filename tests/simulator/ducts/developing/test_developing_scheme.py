"""Manufactured solutions: the discrete equations, with the source that makes a chosen field exact.

The sources come from the equations in X and y, so they test the moving cells too.
"""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from ductref.cases import Case
from ductref.simulator.ducts.developing.flow import MomentumEquation, VelocityState
from ductref.simulator.ducts.developing.grid import SpreadingGrid, even_panels
from ductref.simulator.ducts.developing.heat import EnergyEquation, TemperatureState
from ductref.simulator.numerics.collocation import RadauStep
from ductref.simulator.numerics.matrices import block_banded_solver
from ductref.simulator.numerics.richardson import RATIOS, extrapolate

Y = Polynomial([0, 1])
STEP, PANELS = RadauStep(0.1, 0.15), 2
COUNTS = [24 * ratio for ratio in RATIOS]


def amplitude(distance):
    """A function of X, and its slope."""
    return np.exp(-20 * distance), -20 * np.exp(-20 * distance)


def laplacian(profile, m):
    return profile.deriv(2) + m * (profile.deriv() // Y)


class Flow:
    """Poiseuille flow, and a decaying disturbance that carries no flow."""

    def __init__(self, problem):
        self.geometry = Case(problem=problem).geometry
        self.m = m = self.geometry.m
        self.base, self.extra = (m + 3) / 2 * (1 - Y**2), (1 - Y**2) * ((m + 5) * Y**2 - m - 1) / 4
        self.spreading = SpreadingGrid(self.geometry, 8.0, slows_at=0.2, crowding=1.0)

    def u(self, distance, y):
        return self.base(y) + amplitude(distance)[0] * self.extra(y)

    def v(self, distance, y):
        return -amplitude(distance)[1] * (self.extra * Y**self.m).integ()(y) / y**self.m

    def stream(self, cells, t):
        base, extra = (-(part * Y**self.m).integ(lbnd=1) for part in (self.base, self.extra))
        return base(1 - cells.depth) + amplitude(t**2)[0] * extra(1 - cells.depth)

    def imbalance(self, base, extra, distance, y, diffusivity=1.0):
        """u f_X + v f_y - diffusivity y^-m (y^m f_y)_y, where f = base + amplitude extra."""
        size, slope = amplitude(distance)
        across = base.deriv()(y) + size * extra.deriv()(y)
        diffusion = laplacian(base, self.m)(y) + size * laplacian(extra, self.m)(y)
        convection = self.u(distance, y) * slope * extra(y) + self.v(distance, y) * across
        return convection - diffusivity * diffusion

    def observed_y(self):
        """The y of the nodes of s at the step's end, by bisection."""
        s, low, high = even_panels(PANELS).nodes, 0.0, 1.0
        for _ in range(55):
            middle = np.zeros_like(s) + (low + high) / 2
            deeper = self.spreading.coordinate(middle, STEP.end) < s
            low, high = np.where(deeper, middle, low), np.where(deeper, high, middle)
        return 1 - low

    def start(self, count):
        t = np.array([STEP.start])
        cells = self.spreading.cells(count, t)
        return cells, self.stream(cells, t)[:, 0]


def centres(cells):
    return 1 - (cells.depth[1:] + cells.depth[:-1]) / 2


def assert_converges(per_grid, exact):
    """At second order, and to eight digits once extrapolated."""
    errors = np.abs(np.array(per_grid) - exact).reshape(len(RATIOS), -1).max(axis=1)
    assert math.log2(errors[2] / errors[-1]) == pytest.approx(2, abs=0.1)
    assert np.abs(extrapolate(np.array(per_grid)) - exact).max() < 1e-8 * np.abs(exact).max()


@pytest.mark.parametrize("problem", ["pipe", "channel"])
def test_momentum(problem):
    flow = Flow(problem)

    def pressure_gradient(distance):
        return 3 + np.sin(40 * distance)

    class Forced(MomentumEquation):
        def balance(self, step, cells, excess, before):
            found, distance = super().balance(step, cells, excess, before), step.nodes**2
            source = flow.imbalance(flow.base, flow.extra, distance, centres(cells))
            source -= pressure_gradient(distance)
            return found._replace(pressure_slope=found.pressure_slope - 2 * step.nodes * source)

    grids = []
    for count in COUNTS:
        cells, stream = flow.start(count)
        before = VelocityState(np.diff(stream) / cells.volume[:, 0] - 1, stream)
        grids.append(Forced(flow.spreading, count, PANELS).advance(STEP, before)[1])
    t = STEP.end
    shear = -(flow.base + amplitude(t**2)[0] * flow.extra).deriv()(1)
    for name, exact in {
        "velocity": flow.u(t**2, flow.observed_y()),
        "shear": t * shear,
        "pressure_gradient": t * pressure_gradient(t**2),
    }.items():
        assert_converges([observed[name][-1] for observed in grids], exact)


@pytest.mark.parametrize("biot", [0.0, 1.5, math.inf])
@pytest.mark.parametrize("problem", ["pipe", "channel"])
def test_energy(problem, biot):
    flow, prandtl, rate = Flow(problem), 0.4, 5.0
    k = 1.0 if biot == math.inf else biot / (1 + biot)
    # The base meets the wall's condition, and the extra has no value or slope there.
    base, extra = -(Y**2) / (2 - k), (1 - Y**2) ** 2 * (1 + Y**2) / 3

    def exact(distance):
        return base + amplitude(distance)[0] * extra

    class Forced(EnergyEquation):
        def imbalance(self, step, transport, v, before):
            cells, distance = self.spreading.cells(self.count, step.nodes), step.nodes**2
            y = centres(cells)
            source = flow.imbalance(base, extra, distance, y, 1 / prandtl)
            scaled = 1 + k * (base(y) + amplitude(distance)[0] * extra(y))
            source -= rate * flow.u(distance, y) * scaled
            found = super().imbalance(step, transport, v, before)
            return found - 2 * step.nodes * cells.volume * source

    grids = []
    for count in COUNTS:
        cells, stream = flow.start(count)
        before = TemperatureState(exact(STEP.start**2)(centres(cells)[:, 0]), rate, stream)
        scheme = Forced(flow.spreading, count, PANELS, flow.stream, prandtl, biot)
        grids.append(scheme.advance(STEP, before)[1])
    t, v = STEP.end, exact(STEP.end**2)
    u = flow.base + amplitude(t**2)[0] * flow.extra
    bulk = (flow.m + 1) * (u * v * Y**flow.m).integ()(1)
    for name, value in {
        "shape": (v(flow.observed_y()) - v(1)) / (bulk - v(1)),
        "transfer": -t * v.deriv()(1) / (bulk - v(1)),
        **({"uptake": -t * v.deriv()(1) / (1 + k * bulk)} if k else {}),
    }.items():
        assert_converges([observed[name][-1] for observed in grids], value)


def test_the_banded_solver_against_a_dense_one():
    rng, rows, size = np.random.default_rng(0), 7, 3
    blocks = {k: rng.normal(size=(rows, size, size)[: 3 - abs(k) // 2]) for k in range(-2, 3)}
    dense, right = np.zeros((rows, size, rows, size)), rng.normal(size=(rows, size))
    for k, block in blocks.items():
        for row in range(max(-k, 0), min(rows - k, rows)):
            dense[row, :, row + k] = block[row] if block.ndim == 3 else np.diag(block[row])
    expected = np.linalg.solve(dense.reshape(rows * size, -1), right.ravel())
    np.testing.assert_allclose(block_banded_solver(blocks)(right).ravel(), expected, rtol=1e-10)

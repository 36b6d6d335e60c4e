"""FiPy on a stretched grid, with steps that grow with x.

FiPy steps by backward Euler. Started from a blend of earlier solutions, such a step is one of a
high-order backward difference formula, at no more cost. The mesh and the equation are built before
timing.
"""

from itertools import pairwise

import fipy
import numpy as np
from cells import Cells
from ladder import CAP, Ladder, best
from tasks import Task
from trial import Run, Trial

from ductref.cases.notation import Array

_CELLS_PER_STEP = 500
_ORDER = 5


def ladder(task: Task) -> Ladder:
    """Double the steps between stations, and the cells with them, up to the time cap."""
    trials: list[Trial] = []
    between = 1
    while not trials or not (trials[-1].met or trials[-1].seconds > CAP / 2):
        x, count = _steps(task, between), _CELLS_PER_STEP * between
        trials.append(Trial(task, f"{count} cells, {x.size - 1} steps", _prepare(task, count, x)))
        between *= 2
    return Ladder(trials, best(trials))


def _steps(task: Task, between: int) -> Array:
    """From the inlet through every station, in steps that grow geometrically between stations."""
    stations = task.case.coordinates["x"]
    run_up = stations[0] * np.linspace(0, 1, 16 * between + 1) ** 5
    legs = [np.geomspace(start, stop, between + 1)[1:] for start, stop in pairwise(stations)]
    return np.concatenate([run_up, *legs])


def _prepare(task: Task, count: int, x: Array) -> Run:
    cells = Cells(task, count, task.stretch)
    mesh = fipy.Grid1D(dx=cells.widths)
    theta = fipy.CellVariable(mesh=mesh, value=1.0)
    area = fipy.FaceVariable(mesh=mesh, value=cells.faces**task.case.geometry.m)
    capacity = fipy.CellVariable(mesh=mesh, value=cells.capacity / cells.widths)
    loss = np.zeros(count)
    loss[-1] = cells.wall_conductance / cells.widths[-1]
    wall = fipy.ImplicitSourceTerm(fipy.CellVariable(mesh=mesh, value=loss))
    equation = fipy.TransientTerm(capacity) == fipy.DiffusionTerm(area) - wall
    # At the default tolerance the solver would return a short step unchanged.
    solver = fipy.LinearLUSolver(tolerance=1e-10, criterion="initial", iterations=1)
    is_station = np.isin(x, task.case.coordinates["x"])

    def run() -> list[Array]:
        history = np.ones((x.size, count))
        for new in range(1, x.size):
            # The order rises as the ratio of successive steps falls.
            old = slice(new - min(1 + new // 4, _ORDER), new)
            blend, step = _backward_difference(x[new] - x[old])
            theta.value = blend @ history[old]
            equation.solve(theta, dt=step, solver=solver)
            history[new] = theta.value
        return cells.answer(history[is_station])

    return run


def _backward_difference(lags: Array) -> tuple[Array, float]:
    """Weights and a step such that the slope is (new - weights @ old) / step."""
    step = 1 / np.sum(1 / lags)
    gaps = lags - lags[:, None] + np.diag(lags)
    return step / lags * np.prod(lags / gaps, axis=1), float(step)

"""py-pde's compiled Laplacian, marched by banded LSODA.

`PDE.solve` would restart the integrator at every station, so the operator is marched in one call,
with the script's exact Jacobian and cell capacities. Compilation is not timed. It takes seconds for
each grid, so there is no ladder of grids: py-pde's are uniform and its stencil is the script's,
which makes the script's best grid its best too.
"""

import numpy as np
import pde
from cells import Cells
from ladder import Ladder, search_tolerances
from tasks import Task
from trial import Run
from with_script import march

from ductref.cases.notation import Array


def ladder(task: Task, count: int) -> Ladder:
    case = task.case
    wall = {"type": "mixed", "value": case.biot, "const": 0} if case.biot else {"value": 0}
    grid = pde.PolarSymGrid(1, count) if case.geometry.m else pde.CartesianGrid([(0, 1)], count)
    axis = grid.axes[0]
    conditions = {f"{axis}-": {"derivative": 0}, f"{axis}+": wall}
    laplace = grid.make_operator("laplace", conditions, backend="numba")
    laplace(np.ones(count))

    def prepare(task: Task, count: int, rtol: float, atol: float) -> Run:
        def run() -> list[Array]:
            cells = Cells(task, count)
            slowness = cells.volume / cells.capacity
            return march(
                cells, lambda theta, _: slowness * laplace(theta), cells.bands(), rtol, atol
            )

        return run

    return search_tolerances(task, prepare, count)

"""The scripts that a researcher would write with NumPy and SciPy."""

from collections.abc import Callable
from functools import partial

import numpy as np
from cells import Cells
from ladder import Ladder, search
from scipy.integrate import odeint, solve_ivp
from scipy.signal import lfilter
from tasks import Task
from trial import Run

from ductref.cases.notation import Array


def ladder(task: Task, *, stretched: bool = False) -> Ladder:
    if task.is_duct:
        return search(task, partial(duct, stretch=task.stretch if stretched else 0.0))
    return search(task, regenerator, multiple=task.case.coordinates["xi"].size - 1)


def duct(task: Task, count: int, rtol: float, atol: float, *, stretch: float) -> Run:
    """Finite volumes and banded LSODA."""

    def run() -> list[Array]:
        cells = Cells(task, count, stretch)
        bands = cells.bands()
        upper, diagonal, lower = bands[0, 1:], bands[1], bands[2, :-1]

        def rate(theta: Array, _: float) -> Array:
            out = diagonal * theta
            out[1:] += lower * theta[:-1]
            out[:-1] += upper * theta[1:]
            return out

        return march(cells, rate, bands, rtol, atol)

    return run


def march(
    cells: Cells, rate: Callable[[Array, float], Array], bands: Array, rtol: float, atol: float
) -> list[Array]:
    """LSODA with the exact Jacobian, through `odeint`, which costs less a step than `solve_ivp`."""
    x = np.r_[0, cells.task.case.coordinates["x"]]
    inlet = np.ones(cells.centres.size)
    theta = odeint(
        rate, inlet, x, Dfun=lambda *_: bands, ml=1, mu=1, rtol=rtol, atol=atol, mxstep=100_000
    )
    return cells.answer(theta[1:])


def regenerator(task: Task, count: int, rtol: float, atol: float) -> Run:
    """The trapezoidal rule along xi, as a compiled recurrence, and `solve_ivp` in time."""
    xi, eta = task.case.coordinates.values()

    def run() -> list[Array]:
        half = xi[-1] / count / 2
        gain, decay = half / (1 + half), (1 - half) / (1 + half)

        def fluid(wall: Array) -> Array:
            start = 1 - gain * wall[..., :1]
            return np.asarray(lfilter([gain, gain], [1, -decay], wall, zi=start)[0])

        wall = solve_ivp(
            lambda _, wall: fluid(wall) - wall,
            (0, eta[-1]),
            np.zeros(count + 1),
            method="DOP853",
            t_eval=eta,
            rtol=rtol,
            atol=atol,
        ).y
        stride = count // (xi.size - 1)
        return [fluid(wall.T).T[::stride], wall[::stride]]

    return run

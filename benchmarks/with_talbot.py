"""A script for a bed of conducting spheres: its Laplace transform, on Talbot's fixed contour.

With q^2 = 3 Bi s and A = q coth(q) - 1, the fluid's transform is  exp(-xi A / (Bi + A)) / s.  The
solid's mean is that times  3 Bi A / (q^2 (Bi + A)).  It has no error bar.
"""

import numpy as np
from ladder import Ladder, search_sizes
from tasks import Task
from trial import Run

from ductref.cases.notation import Array


def ladder(task: Task) -> Ladder:
    return search_sizes(task, _prepare, "nodes", start=6, most=60)


def _prepare(task: Task, count: int) -> Run:
    (xi, eta), biot = task.case.coordinates.values(), task.case.solid.biot

    def run() -> list[Array]:
        angle = np.pi * np.arange(1, count) / count
        cot = 1 / np.tan(angle)
        z = 0.4 * count * np.r_[1, angle * (cot + 1j)]
        weights = 0.4 * np.r_[0.5, 1 + 1j * (angle + (angle * cot - 1) * cot)] * np.exp(z) / z
        q = np.sqrt(3 * biot * z / eta[:, None])
        uptake = 1 - biot / (biot + q / np.tanh(q) - 1)
        fluid = np.exp(-xi[:, None, None] * uptake)
        return [(fluid @ weights).real, (fluid * (3 * biot * uptake / q**2) @ weights).real]

    return run

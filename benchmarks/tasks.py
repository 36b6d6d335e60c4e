"""What each solver is asked for, and the true error of its answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ductref.analytic import evaluate
from ductref.cases import Case
from ductref.cases.notation import Array

TARGET = 1e-7


@dataclass(frozen=True)
class Task:
    """`stretch` crowds the cells of a stretched grid at the wall. It was tuned for each task."""

    name: str
    title: str
    keys: dict[str, Any]
    quantities: tuple[str, ...]
    exact_model: str
    stretch: float = 0.0

    @cached_property
    def case(self) -> Case:
        return Case(**self.keys)

    @property
    def is_duct(self) -> bool:
        return "y" in self.case.dims

    @property
    def relative(self) -> bool:
        return self.quantities == ("nusselt",)

    @cached_property
    def exact(self) -> Array:
        dataset = evaluate(self.exact_model, self.case)
        return np.array([dataset[name].values for name in self.quantities])

    def errors(self, answer: list[Array]) -> Array:
        """The largest error at each station along the flow. NaN counts as infinite."""
        error = np.abs(np.reshape(answer, self.exact.shape) - self.exact)
        if self.relative:
            error /= self.exact
        error[np.isnan(error)] = np.inf
        return np.asarray(error.max(axis=(0, *range(2, error.ndim))))


_X = {"start": 1e-6, "stop": 1.0, "points": 50}

TASKS = (
    Task(
        "pipe",
        "Pipe at fixed wall temperature: local Nu",
        {"problem": "pipe", "x": _X},
        ("nusselt",),
        "pipe-series",
        stretch=1.5,
    ),
    Task(
        "channel",
        "Channel with Bi = 2: the whole field",
        {"problem": "channel", "boundary": "biot", "biot": 2.0, "x": _X},
        ("theta",),
        "channel-series",
        stretch=3.5,
    ),
    Task(
        "film",
        "Film with a saturated surface: local Sh",
        {"problem": "film", "x": _X},
        ("nusselt",),
        "film-series",
        stretch=7.5,
    ),
    Task(
        "regenerator",
        "Regenerator: fluid and wall",
        {"problem": "regenerator"},
        ("fluid", "wall"),
        "regenerator-integral",
    ),
)

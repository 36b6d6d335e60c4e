"""What each solver is asked for, and the true error of its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from independent import between_two_walls, from_model, of_a_packing

from ductref.cases import Case
from ductref.cases.methods import solvers_for
from ductref.cases.notation import Array

TARGET = 1e-7


@dataclass(frozen=True)
class Task:
    """`stretch` crowds the cells of a stretched grid at the wall. It was tuned for each task."""

    name: str
    title: str
    keys: dict[str, Any]
    quantities: tuple[str, ...]
    truth: Callable[[Case], list[Array]]
    stretch: float = 0.0

    @cached_property
    def case(self) -> Case:
        return Case(**self.keys, quantities=self.quantities)

    @property
    def is_duct(self) -> bool:
        return bool(self.case.across)

    def takes(self, marcher: str) -> bool:
        return bool(solvers_for(self.case.posed, marcher))

    @property
    def relative(self) -> bool:
        return self.quantities == ("nusselt",)

    @cached_property
    def exact(self) -> Array:
        """NaN stands where the independent value is not known."""
        return np.array(self.truth(self.case))

    def errors(self, answer: list[Array]) -> Array:
        """The largest error at each station along the flow. NaN counts as infinite."""
        error = np.abs(np.reshape(answer, self.exact.shape) - self.exact)
        if self.relative:
            error /= self.exact
        error[np.isnan(error)] = np.inf
        error[np.isnan(self.exact)] = 0.0
        return np.asarray(error.max(axis=(0, *range(2, error.ndim))))


_X = {"start": 1e-6, "stop": 1.0, "points": 50}

TASKS = (
    Task(
        "pipe",
        "Pipe at fixed wall temperature: local Nu",
        {"problem": "pipe", "x": _X},
        ("nusselt",),
        partial(from_model, "pipe-series"),
        stretch=1.5,
    ),
    Task(
        "channel",
        "Channel with Bi = 2: the whole field",
        {"problem": "channel", "boundary": "biot", "biot": 2.0, "x": _X},
        ("theta",),
        partial(from_model, "channel-series"),
        stretch=3.5,
    ),
    Task(
        "film",
        "Film with a saturated surface: local Sh",
        {"problem": "film", "x": _X},
        ("nusselt",),
        partial(from_model, "film-series"),
        stretch=7.5,
    ),
    Task(
        "annulus",
        "Annulus, inner wall held: local Nu",
        {"problem": "annulus", "radius_ratio": 0.5, "x": _X},
        ("nusselt",),
        between_two_walls,
        stretch=2.5,
    ),
    Task(
        "regenerator",
        "Regenerator: fluid and wall",
        {"problem": "regenerator"},
        ("fluid", "wall"),
        partial(from_model, "regenerator-integral"),
    ),
    Task(
        "packing",
        "Spheres with Bi = 10: fluid and solid",
        {
            "problem": "regenerator",
            "solid": {"shape": "sphere", "biot": 10.0},
            "xi": {"start": 0, "stop": 20, "points": 21},
            "eta": {"start": 0.1, "stop": 20, "points": 200},
        },
        ("fluid", "wall"),
        of_a_packing,
    ),
)

"""Where each correlation is valid, over x and Pr or over x and an annulus's radius ratio.

Each map is stored in the layout of a sweep's scores. A sweep scores one model, so the maps are made
here instead, with one solve for all the correlations of a duct.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ductref.analytic import Model, models
from ductref.cases import Case
from ductref.simulator import Reference
from ductref.simulator.storage import save_from_memory

from ...candidates.candidate import from_model
from ...common.workers import Progress, silent
from ...scoring.extras import with_extras
from ...scoring.lazy_reference import LazyReference
from ...scoring.scores import TOLERANCES, assess
from ..sweep.parameters import about
from .study import FileNames

_ACCURACY = 1e-4
"""A tenth of the tightest tolerance that is mapped."""
_STATIONS = {"x": {"start": 1e-6, "stop": 10, "points": 57}, "y": [0.5]}


class _Parameter(NamedTuple):
    words: str
    values: tuple[float, ...]


_PARAMETERS = {
    "prandtl": _Parameter("Pr", (0.01, 0.03, 0.1, 0.3, 0.7, 2, 7, 20, 70, 200, 700, 3e3, 1e4)),
    "radius_ratio": _Parameter(
        "radius ratio", (0.01, 0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1)
    ),
}


class Family(NamedTuple):
    """The classical cases of one duct and one wall, which differ in one parameter alone."""

    parameter: str
    problem: str
    boundary: str
    side: str | None
    flow: str

    @property
    def name(self) -> str:
        """The start of its files' names."""
        duct = "-".join(filter(None, [self.problem, self.side, self.boundary]))
        return f"sweep.{self.parameter}.{duct}"

    @property
    def title(self) -> str:
        """What its maps show."""
        duct = f"{self.problem}, {self.side}" if self.side else f"{self.flow} {self.problem} flow,"
        over = _PARAMETERS[self.parameter].words
        return f"{duct.capitalize()} wall at fixed {self.boundary}, over {over}"

    def case(self, value: float) -> Case:
        """The member with this value of the parameter."""
        keys = self._asdict()
        keys[keys.pop("parameter")] = value
        return Case(accuracy=_ACCURACY, **_STATIONS, **keys).quickest()


def families(cases: Sequence[Case]) -> list[Family]:
    """The families of those cases that have a parameter, and a correlation for their Nu."""
    found = (
        Family(key, case.problem, model.boundaries[0], case.side, case.flow)
        for case in cases
        for key in _PARAMETERS
        if getattr(case, key) is not None
        for model in _correlations(case)
        if len(model.boundaries) == 1  # A friction factor is for any wall, and needs no more maps.
    )
    return list(dict.fromkeys(found))


def solve_members(family: Family, progress: Progress, also: Sequence[str] = ()) -> list[Reference]:
    """Solve each member for what the correlations give, and for any quantities `also`."""
    key, values = family.parameter, _PARAMETERS[family.parameter].values
    names = [*also, *(model.quantities[0] for model in _correlations(family.case(values[0])))]
    solutions = []
    for value in values:
        progress(f"{family.problem}: mapping the correlations at {key} = {value:g}")
        solutions.append(Reference(family.case(value).replace(quantities=names)))
    return solutions


def write_maps(
    family: Family, folder: Path, progress: Progress = silent, solutions: Sequence[Reference] = ()
) -> dict[str, Any]:
    """Write a file for each of the family's correlations, and return its part of the summary."""
    key, values = family.parameter, _PARAMETERS[family.parameter].values
    correlations = _correlations(family.case(values[0]))
    rows = []
    for value, solution in zip(values, solutions or solve_members(family, progress), strict=True):
        reference = LazyReference(solution)
        reference.case = family.case(value)  # A score records no choice of quantities.
        rows.append([_scores(model, reference) for model in correlations])
    stems, files = FileNames(), []
    for model, scores in zip(correlations, zip(*rows, strict=True), strict=True):
        files.append(stems.new(model.name, f"{family.name}.") + ".nc")
        save_from_memory(stacked(scores, key, values), folder / files[-1])
    listed = ", ".join(f"{value:g}" for value in values)
    text = [
        "Where each correlation is valid.",
        f"Each row is one case, solved to {_ACCURACY:g}, at {key} = {listed}.",
        *["The other wall is insulated."] * bool(family.side),
    ]
    return {"name": family.name, "title": family.title, "text": text, "files": files}


def _correlations(case: Case) -> list[Model]:
    """Those that ductref itself declares, which are the same in every worker."""
    return [
        model
        for model in models(case)
        if model.kind in ("correlation", "fitted")
        and model.function.__module__.startswith("ductref.")
    ]


def _scores(model: Model, reference: LazyReference) -> xr.Dataset:
    candidate = from_model(model.name, reference.case, model.quantities[0])
    return with_extras(assess(candidate, reference, TOLERANCES), reference)


def stacked(scores: Sequence[xr.Dataset], key: str, values: Sequence[float]) -> xr.Dataset:
    """The scores of the members along a new first dimension, as a sweep stores them."""
    most = max(one.sizes["interval"] for one in scores)
    ends = [str(name) for name in scores[0] if "interval" in scores[0][name].dims]
    padded = [
        one.drop_vars(ends).assign(
            one[ends].pad(interval=(0, most - one.sizes["interval"]), keep_attrs=True)
        )
        for one in scores
    ]
    along = xr.DataArray(np.array(values, float), dims=key, name=key, attrs=about(key))
    whole = xr.concat(padded, along, "all", "different", "equals", join="exact")
    whole.attrs.pop("scores", None)
    return whole.assign_attrs(parameters=key)

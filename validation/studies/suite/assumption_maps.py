"""Where each assumption is harmless: over x and Pe, over x and Pr, and over a bed's eta and Bi.

A case that lifts an assumption brings the map of that assumption, for its own duct and wall or its
own packing. Each map is stored in the layout of a sweep, and drawn like one.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ductref.cases import Case
from ductref.cases.effects.axial_conduction import Entry
from ductref.cases.layout import described
from ductref.cases.problems.duct import DuctProblem
from ductref.simulator import Reference
from ductref.simulator.storage import save_from_memory

from ...common.workers import Progress, silent
from ...scoring.scores import TOLERANCES
from ..assumptions.lifts import AXIAL, DEVELOPING
from ..assumptions.measuring import measure
from ..assumptions.results import dataset
from ..sweep import sweep
from .maps import stacked
from .study import FileNames

_ACCURACY = 1e-4
"""A tenth of the tightest tolerance that is mapped."""
_DUCT = {"x": {"start": 1e-5, "stop": 10, "points": 49}, "y": [0.5]}
_BED = {"xi": {"start": 0, "stop": 5, "points": 26}, "eta": {"start": 0, "stop": 20, "points": 101}}
_VALUES = {
    "peclet": (1, 3, 10, 20, 50, 100, 200, 500, 1e3, 3e3, 1e4),
    "prandtl": (0.01, 0.1, 0.7, 2, 7, 20, 100, 1e3, 1e4),
    "biot": (1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
}
_BED_MODELS = ("regenerator-integral", "jeffreson")
Record = dict[str, Any]


class DuctFamily(NamedTuple):
    """One duct and its wall, at several Pe if it has an `entry`, and else at several Pr."""

    problem: str
    boundary: str
    biot: float | None
    entry: Entry | None = None

    @property
    def name(self) -> str:
        """What tells it from the others, for its file and its link."""
        words = ["peclet" if self.entry else "prandtl", self.problem, self.boundary, self.entry]
        return "-".join(filter(None, words))

    @property
    def quantities(self) -> list[str]:
        """Those whose changes are mapped."""
        curves = ["nusselt", *["nusselt_mean"] * (self.entry != "fixed")]
        return [*curves, "boundary" if self.boundary == "flux" else "bulk"]

    def write(
        self, folder: Path, name: str, progress: Progress = silent, known: Sequence[Reference] = ()
    ) -> Record:
        """Write the changes over Pe or Pr, and return the map's record for the summary."""
        key, symbol = ("peclet", "Pe") if self.entry else ("prandtl", "Pr")
        lifted = AXIAL if self.entry else DEVELOPING
        what = lifted.replace("_", " ")
        quantities = self.quantities
        case: Record = {"problem": self.problem, "boundary": self.boundary, "biot": self.biot}
        case |= {"accuracy": _ACCURACY, **_DUCT}
        rows = []
        for value in _VALUES[key]:
            progress(f"{self.problem}: mapping {what} at {symbol} = {value:g}")
            numbers = {key: value, "entry": self.entry}
            costs = measure(
                case, numbers, TOLERANCES, quantities=quantities, only=lifted, known=known
            )
            rows.append(_as_scores(dataset(costs), quantities))
        maps = stacked(rows, key, _VALUES[key]).assign_attrs(candidate=what.capitalize())
        save_from_memory(maps, folder / f"{name}.nc")
        condition = f"Bi = {self.biot:g}" if self.biot else f"fixed {self.boundary}"
        text = [f"Where {what} changes the classical solution by less than each tolerance."]
        if self.entry:
            text.append(f'Only the fluid conducts, in an endless duct with entry = "{self.entry}".')
        if self.entry == "fixed":
            text.append("That makes the mean Nu infinite.")
        return {
            "name": name,
            "title": f"What {what} costs over {symbol}: {self.problem}, wall at {condition}",
            "text": [*text, _rows_text(symbol, _VALUES[key])],
            "files": [f"{name}.nc"],
            "quantities": quantities,
        }


class BedFamily(NamedTuple):
    """A packing of one shape at several Bi."""

    shape: str

    @property
    def name(self) -> str:
        """What tells it from the others, for its files and its link."""
        return f"biot-{self.shape}"

    def write(self, folder: Path, name: str, progress: Progress = silent) -> Record:
        """Write the errors of the thin wall and of its correction, and return the map's record."""
        solid = {"shape": self.shape, "biot": 1.0}
        case = Case(problem="regenerator", solid=solid, accuracy=_ACCURACY, **_BED)
        files = [f"{name}.{model}.nc" for model in _BED_MODELS]
        for model, file in zip(_BED_MODELS, files, strict=True):
            progress(f"regenerator: mapping {model} over Bi")
            over = {"solid.biot": np.array(_VALUES["biot"])}
            options: Record = {"tolerance": TOLERANCES, "workers": 1, "progress": False}
            sweep(case, over, folder.absolute() / file, model=model, **options).close()
        text = [
            f"Where the thin-wall solution, {_BED_MODELS[0]}, and Jeffreson's correction of it are "
            "within each tolerance of a conducting packing, in all of a bed that runs to xi = 5.",
            _rows_text("Bi", _VALUES["biot"]),
        ]
        title = f"What a thin wall costs over Bi: a packing of {self.shape}s"
        quantities = ["fluid", "wall"]
        return {
            "name": name,
            "title": title,
            "text": text,
            "files": files,
            "quantities": quantities,
        }


def assumption_families(cases: Sequence[Case]) -> dict[str, DuctFamily | BedFamily]:
    """The family of each case that lifts an assumption, by the start of its files' names."""
    found = dict.fromkeys(family for case in cases if (family := _family_of(case)))
    names = FileNames()
    in_order = sorted(found, key=lambda family: (isinstance(family, BedFamily), family.name))
    return {names.new(family.name, "sweep.assumption."): family for family in in_order}


def _family_of(case: Case) -> DuctFamily | BedFamily | None:
    if not isinstance(duct := case.posed, DuctProblem):
        return BedFamily(case.solid.shape) if case.solid and case.solid.shape else None
    wall = ("value", None) if case.biot == np.inf else (case.boundary, case.biot)
    if conduction := duct.conduction:
        return DuctFamily(case.problem, *wall, conduction.entry)
    return DuctFamily(case.problem, *wall) if duct.developing else None


def _as_scores(costs: xr.Dataset, quantities: Sequence[str]) -> xr.Dataset:
    """The changes of the one assumption, with the counts of points that a sweep's scores have."""
    row = costs.isel(assumption=0, drop=True)
    for name in quantities:
        points = np.int32(row[f"{name}_change"].count())
        row[f"{name}_points"] = ((), points, described(f"number of points compared of {name}"))
    row.attrs = {k: v for k, v in row.attrs.items() if k not in ("assumptions", "not_tried")}
    return row


def _rows_text(symbol: str, values: Sequence[float]) -> str:
    listed = ", ".join(f"{value:g}" for value in values)
    return f"Each row is one case, solved to {_ACCURACY:g}, at {symbol} = {listed}."

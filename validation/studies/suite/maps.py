"""Where each correlation is valid, over x and Pr or over x and an annulus's radius ratio.

Each map is stored in the layout of a sweep's scores. A sweep scores one model, so the maps are made
here instead, with one solve for all the correlations of a duct.

Where each assumption is harmless: over x and Pe, over x and Pr, and over a bed's eta and Bi.

A case that lifts an assumption brings the map of that assumption, for its own duct and wall or its
own packing. Each map is stored in the layout of a sweep, and drawn like one.

The jobs that make a run's maps. Two maps of one developing flow share their solves.

The three small sweeps of the report: papers B, D and E, each over its parameter.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ductref.analytic import Model, models
from ductref.cases import Case
from ductref.cases.effects.axial_conduction import Entry
from ductref.cases.layout import described
from ductref.cases.problems.duct import DuctProblem
from ductref.simulator import Reference
from ductref.simulator.storage import save_from_memory

from ...candidates.candidate import from_model
from ...common.workers import Progress, silent
from ...scoring.extras import with_extras
from ...scoring.lazy_reference import LazyReference
from ...scoring.scores import TOLERANCES, assess
from ..assumptions.lifts import AXIAL, DEVELOPING
from ..assumptions.measuring import measure
from ..assumptions.results import dataset
from ..sweep import sweep
from ..sweep.parameters import about
from ..sweep.running import sweep
from . import FileNames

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


Records = dict[str, dict[str, Any]]
"""Each map's record for the summary, by the map's name."""


def mapping_jobs(
    cases: Sequence[Case], folder: Path, progress: Progress
) -> tuple[list[Callable[[], Records]], dict[str, list[str]]]:
    """The jobs, and the names of their maps in the order of each key of the summary."""
    mapped, lifting = families(cases), assumption_families(cases)
    order = {"maps": [family.name for family in mapped], "assumptions": list(lifting)}
    jobs: list[Callable[[], Records]] = []
    for family in mapped:
        twin = DuctFamily(family.problem, family.boundary, None)
        name = next((name for name, other in lifting.items() if other == twin), None)
        if name and family.parameter == "prandtl":
            jobs.append(partial(_both, family, name, twin, folder, progress))
            del lifting[name]
        else:
            jobs.append(partial(_correlations, family, folder, progress))
    jobs += [partial(_assumption, own, name, folder, progress) for name, own in lifting.items()]
    return jobs, order


def _correlations(family: Family, folder: Path, progress: Progress) -> Records:
    return {family.name: write_maps(family, folder, progress)}


def _assumption(
    family: DuctFamily | BedFamily, name: str, folder: Path, progress: Progress
) -> Records:
    return {name: family.write(folder, name, progress)}


def _both(family: Family, name: str, twin: DuctFamily, folder: Path, progress: Progress) -> Records:
    solutions = solve_members(family, progress, twin.quantities)
    record = write_maps(family, folder, progress, solutions)
    return {family.name: record, name: twin.write(folder, name, progress, solutions)}


_ACCURACY = 1e-5


class _Sweep(NamedTuple):
    model: str
    quantity: str
    over: str
    keys: dict[str, Any]


_DUCT = {"x": {"start": 1e-4, "stop": 10, "points": 21}, "y": [0.0, 0.5, 1.0]}
_BED = {"xi": {"start": 0, "stop": 5, "points": 26}, "eta": {"start": 0, "stop": 30, "points": 121}}
_SWEEPS = {
    "sweep.biot.nc": _Sweep(
        "channel-one-term", "theta", "biot=1e-3:1e3:13:log", {"problem": "channel", **_DUCT}
    ),
    "sweep.capacity_ratio.nc": _Sweep(
        "regenerator-no-residence",
        "fluid",
        "capacity_ratio=1e-4:1:13:log",
        {"problem": "regenerator", **_BED},
    ),
    "sweep.curvature.nc": _Sweep(
        "film-integral", "nusselt_mean", "curvature=0:1:11", {"problem": "film", **_DUCT}
    ),
}


ATLAS = {
    "files": list(_SWEEPS),
    "text": [
        "Paper B's one-term solution over the Biot number, paper D without residence time over "
        "the capacity ratio, and paper E's integral method over the film's curvature.",
        f"Each row is one case, solved to {_ACCURACY:g}. The bed runs to xi = 5.",
    ],
}
"""What a run's summary says of the sweeps."""


def atlas_jobs(folder: Path) -> list[Callable[[], None]]:
    """Jobs that each write one sweep into the folder."""
    return [partial(_write, folder.absolute(), file) for file in _SWEEPS]


def _write(folder: Path, file: str) -> None:
    model, quantity, over, keys = _SWEEPS[file]
    sweep(
        Case(accuracy=_ACCURACY, **keys),
        over,
        folder / file,
        model=model,
        quantity=quantity,
        tolerance=TOLERANCES,
        workers=1,
        progress=False,
    ).close()

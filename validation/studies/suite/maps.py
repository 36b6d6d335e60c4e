"""The report's maps: where a model or an assumption is valid, over x or eta and one parameter.

Each file of a map is a sweep. The sweeps of one duct or bed over one key are one job, in which no
case is solved twice.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ductref.analytic import Model, models
from ductref.cases import Case
from ductref.cases.layout import described
from ductref.cases.problems.duct import DuctProblem
from ductref.simulator import Reference

from ...common.workers import Progress
from ...hints.other_cases import AXIAL, DEVELOPING
from ...scoring.scores import TOLERANCES
from ..assumptions.measuring import measure
from ..assumptions.results import dataset, shortfalls
from ..sweep.job import record_of
from ..sweep.journal import Record, Status, pack, variables_of
from ..sweep.parameters import Setting, varied
from ..sweep.plan import make_plan
from ..sweep.running import run_plan

_ACCURACY, _PAPERS_ACCURACY = 1e-4, 1e-5
"""A tenth and a hundredth of the tightest tolerance that is mapped."""
_CORRELATION_VALUES = {
    "prandtl": (0.01, 0.03, 0.1, 0.3, 0.7, 2, 7, 20, 70, 200, 700, 3e3, 1e4),
    "radius_ratio": (0.01, 0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1),
}
_ASSUMPTION_VALUES = {
    "peclet": (1, 3, 10, 20, 50, 100, 200, 500, 1e3, 3e3, 1e4),
    "prandtl": (0.01, 0.1, 0.7, 2, 7, 20, 100, 1e3, 1e4),
    "solid.biot": (1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
}
_NAMES = {"peclet": "Pe", "prandtl": "Pr", "radius_ratio": "radius ratio", "solid.biot": "Bi"}
_ASSUMPTIONS = {"peclet": AXIAL, "prandtl": DEVELOPING}
"""The assumption whose cost is mapped over each key."""
_BED_MODELS = ("regenerator-integral", "jeffreson")


class Sweep(NamedTuple):
    """One file of a map: a case over the values of one key."""

    file: str
    case: Case
    key: str
    values: str | Sequence[float]
    model: str | None
    """The model that is scored, or None to measure the cost of the key's assumption."""
    quantities: Sequence[str]


class Map(NamedTuple):
    """One picture of the report: what a run's summary says of it, and its sweeps."""

    about: dict[str, Any]
    sweeps: list[Sweep]


def planned_maps(
    cases: Sequence[Case], with_papers: bool, folder: Path, progress: Progress
) -> tuple[list[Callable[[], None]], dict[str, Any]]:
    """The jobs that write a run's maps into its folder, and what its summary says of them."""
    kinds = {"maps": correlation_maps(cases), "assumptions": assumption_maps(cases)}
    kinds["sweeps"] = [_papers_map()] if with_papers else []
    groups: dict[tuple[Any, ...], list[Sweep]] = {}
    summary: dict[str, Any] = {}
    for kind, maps in kinds.items():
        for about, sweeps in maps:
            record = about | {"files": [sweep.file for sweep in sweeps]}
            summary[kind] = record if kind == "sweeps" else [*summary.get(kind, []), record]
            for sweep in sweeps:
                duct = sweep.case.problem, sweep.case.boundary, sweep.case.side
                groups.setdefault((sweep.key, *duct), []).append(sweep)
    return [partial(_write, own, folder.absolute(), progress) for own in groups.values()], summary


def correlation_maps(cases: Sequence[Case]) -> list[Map]:
    """A map over Pr or the radius ratio for each duct and wall that has a correlation for Nu."""
    ducts = dict.fromkeys(
        (key, case.problem, model.boundaries[0], case.side, case.flow)
        for case in cases
        for key in _CORRELATION_VALUES
        if getattr(case, key) is not None
        for model in _correlations(case)
        if len(model.boundaries) == 1  # A friction factor is for any wall, and needs no more maps.
    )
    return [_correlation_map(*duct) for duct in ducts]


def _correlations(case: Case) -> list[Model]:
    """Those that ductref itself declares, which are the same in every worker."""
    own = [model for model in models(case) if model.function.__module__.startswith("ductref.")]
    return [model for model in own if model.kind in ("correlation", "fitted")]


def _correlation_map(key: str, problem: str, boundary: str, side: str | None, flow: str) -> Map:
    values = _CORRELATION_VALUES[key]
    keys = {"boundary": boundary, "side": side, "flow": flow, key: values[0]}
    case = Case(problem=problem, accuracy=_ACCURACY, x=_span(1e-6, 10, 57), y=[0.5], **keys)
    name = f"sweep.{key}." + "-".join(filter(None, [problem, side, boundary]))
    duct = f"{problem}, {side}" if side else f"{flow} {problem} flow,"
    title = f"{duct.capitalize()} wall at fixed {boundary}, over {_NAMES[key]}"
    text = ["Where each correlation is valid.", _rows_text(key, values)]
    if side:
        text.append("The other wall is insulated.")
    sweeps = [
        Sweep(f"{name}.{model.name}.nc", case, key, values, model.name, model.quantities[:1])
        for model in _correlations(case)
    ]
    return Map({"name": name, "title": title, "text": text}, sweeps)


def assumption_maps(cases: Sequence[Case]) -> list[Map]:
    """A map of each assumption that a case lifts, for its own duct and wall or its own packing."""
    ducts, shapes = {}, set()
    for case in cases:
        if not isinstance(duct := case.posed, DuctProblem):
            shapes |= {case.solid.shape} if case.solid and case.solid.shape else set()
        elif duct.conduction or duct.developing:
            boundary, biot = ("value", None) if case.biot == np.inf else (case.boundary, case.biot)
            key, entry = ("peclet", duct.conduction.entry) if duct.conduction else ("prandtl", None)
            name = "-".join(filter(None, [key, case.problem, boundary, entry]))
            ducts[key, case.problem, boundary, biot, entry] = f"sweep.assumption.{name}"
    maps, uses = [], Counter[str]()
    for keys, name in sorted(ducts.items(), key=lambda item: item[1]):
        uses[name] += 1  # Walls that differ only in Bi are told apart by a number.
        maps.append(_duct_map(f"{name}-{uses[name]}" if uses[name] > 1 else name, *keys))
    return maps + [_packing_map(shape) for shape in sorted(shapes)]


def _duct_map(
    name: str, key: str, problem: str, boundary: str, biot: float | None, entry: str | None
) -> Map:
    """What axial conduction changes over Pe, or a developing flow over Pr."""
    values, what = _ASSUMPTION_VALUES[key], _ASSUMPTIONS[key].replace("_", " ")
    wall = Case(problem=problem, boundary=boundary, biot=biot, accuracy=_ACCURACY, y=[0.5])
    first = {key: values[0], "entry": entry} if entry else {key: values[0]}
    case = varied(wall.replace(x=_span(1e-5, 10, 49)), first)
    quantities = ["nusselt", "nusselt_mean", "boundary" if boundary == "flux" else "bulk"]
    condition = f"Bi = {biot:g}" if biot else f"fixed {boundary}"
    title = f"What {what} costs over {_NAMES[key]}: {problem}, wall at {condition}"
    text = [f"Where {what} changes the classical solution by less than each tolerance."]
    if entry:
        text.append(f'Only the fluid conducts, in an endless duct with entry = "{entry}".')
    if entry == "fixed":
        text.append("That makes the mean Nu infinite.")
        quantities.remove("nusselt_mean")
    text.append(_rows_text(_NAMES[key], values))
    about = {"name": name, "title": title, "text": text, "quantities": quantities}
    return Map(about, [Sweep(f"{name}.nc", case, key, values, None, quantities)])


def _packing_map(shape: str) -> Map:
    """The errors of the thin wall and of its correction, over the Bi of a conducting packing."""
    name, key, quantities = f"sweep.assumption.biot-{shape}", "solid.biot", ["fluid", "wall"]
    case = _bed(_span(0, 20, 101), solid={"shape": shape, "biot": 1.0}, accuracy=_ACCURACY)
    title = f"What a thin wall costs over Bi: a packing of {shape}s"
    text = [
        f"Where the thin-wall solution, {_BED_MODELS[0]}, and Jeffreson's correction of it are "
        "within each tolerance of a conducting packing, in all of a bed that runs to xi = 5.",
        _rows_text(_NAMES[key], values := _ASSUMPTION_VALUES[key]),
    ]
    sweeps = [Sweep(f"{name}.{m}.nc", case, key, values, m, quantities) for m in _BED_MODELS]
    return Map({"name": name, "title": title, "text": text, "quantities": quantities}, sweeps)


def _papers_map() -> Map:
    """The models of papers B, D and E, each over its own parameter."""
    duct = {"x": _span(1e-4, 10, 21), "y": [0.0, 0.5, 1.0], "accuracy": _PAPERS_ACCURACY}
    channel, film = Case(problem="channel", **duct), Case(problem="film", **duct)
    bed = _bed(_span(0, 30, 121), accuracy=_PAPERS_ACCURACY)
    rows = [
        (channel, "biot", "1e-3:1e3:13:log", "channel-one-term", ["theta"]),
        (bed, "capacity_ratio", "1e-4:1:13:log", "regenerator-no-residence", ["fluid"]),
        (film, "curvature", "0:1:11", "film-integral", ["nusselt_mean"]),
    ]
    text = [
        "Paper B's one-term solution over the Biot number, paper D without residence time over "
        "the capacity ratio, and paper E's integral method over the film's curvature.",
        f"Each row is one case, solved to {_PAPERS_ACCURACY:g}. The bed runs to xi = 5.",
    ]
    return Map({"text": text}, [Sweep(f"sweep.{row[1]}.nc", *row) for row in rows])


def _span(start: float, stop: float, points: int) -> dict[str, float]:
    return {"start": start, "stop": stop, "points": points}


def _bed(eta: dict[str, float], **keys: Any) -> Case:
    return Case(problem="regenerator", xi=_span(0, 5, 26), eta=eta, **keys)


def _rows_text(symbol: str, values: Sequence[float]) -> str:
    listed = ", ".join(f"{value:g}" for value in values)
    return f"Each row is one case, solved to {_ACCURACY:g}, at {symbol} = {listed}."


def _write(sweeps: Sequence[Sweep], folder: Path, progress: Progress) -> None:
    """Run sweeps that share their cases. Unlike a user's sweep, a case that fails raises."""
    quantities = sorted({name for sweep in sweeps for name in sweep.quantities})
    solved: dict[str, Reference] = {}

    def solve(case: Case) -> Reference:
        case = case.replace(quantities=quantities)
        if (text := case.to_toml()) not in solved:
            solved[text] = Reference(case)
        return solved[text]

    for file, case, key, values, model, names in sweeps:
        subject = model or _ASSUMPTIONS[key].replace("_", " ")
        progress(f"{case.problem}: mapping {subject} over {_NAMES.get(key, key)}")
        plan = make_plan(case, {key: values}, model, None if names[1:] else names[0], TOLERANCES)
        work = partial(record_of, plan.task, solve=solve)
        if model is None:
            plan.attributes.update(candidate=subject.capitalize(), notes="[]")
            work = partial(_cost, case, _ASSUMPTIONS[key], names, [*solved.values()])
        run_plan(plan, work, folder / file, open_pool=None, progress=False).close()


def _cost(
    case: Case, assumption: str, names: Sequence[str], known: list[Reference], values: Setting
) -> Record:
    """What an assumption changes in one case of a sweep, with the counts of points of a score."""
    lifted = varied(case, values)
    costs = measure(lifted, {}, TOLERANCES, quantities=names, only=assumption, known=known)
    row, missed = dataset(costs).isel(assumption=0, drop=True), shortfalls(costs)
    variables = variables_of(row)
    for name in names:
        about = described(f"number of points compared of {name}")
        variables[f"{name}_points"] = ((), np.int32(row[f"{name}_change"].count()), about)
    status = Status.ACCURACY_NOT_MET if missed else Status.GOOD
    return pack(status, "; ".join([*missed, *costs.cautions]), variables, set(row.coords))

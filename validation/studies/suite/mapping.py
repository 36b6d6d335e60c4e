"""The jobs that make a run's maps. Two maps of one developing flow share their solves."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ductref.cases import Case

from ...common.workers import Progress
from .assumption_maps import BedFamily, DuctFamily, assumption_families
from .maps import Family, families, solve_members, write_maps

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

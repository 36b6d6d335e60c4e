"""A sweep as it is asked for: its cases, checked before any work, and the key of each."""

import hashlib
import math
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief, printable
from ductref.cases.effects.axial_conduction import CONDUCTION_KEYS
from ductref.cases.layout import attributes, provenance
from ductref.cases.tolerances import Limit, read_limits
from ductref.cases.windows import Window, ends_of

from ...candidates import Function
from ...common.wording import to_json
from ...scoring.scores import quantities_to_score, what_to_score, window_note
from .job import Task
from .parameters import Axes, Over, changed, count_cases, dimension, read_over, setting_of, varied

Tolerances = Limit | str | Sequence[Limit | str]
_MOST_TRIED = 1000
"""How many of a sweep's cases are tried in search of a valid one."""
_REFERENCE_BYTES, _REAL_UNIT_BYTES, _SCORE_BYTES = 17, 16, 32
"""For each point: value, uncertainty and flag; the first two in real units; four error maps."""


@dataclass(frozen=True)
class Plan:
    """A checked sweep: what is done with every case, and the values of the swept keys."""

    task: Task
    axes: Axes
    attributes: dict[str, Any]
    case_bytes: int
    """About how much one case adds to the file."""
    fingerprint: str
    """A hash of all that a result depends on, except the swept values."""
    portable: bool
    """False for a model that only this process has declared."""

    def __len__(self) -> int:
        return count_cases(self.axes)

    def key(self, number: int) -> bytes:
        """The key of one case's record in the journal."""
        values = sorted(setting_of(self.axes, number).items())
        return hashlib.sha256(f"{self.fingerprint} {values}".encode()).digest()


def make_plan(
    case: Case,
    over: Over,
    model: str | None,
    quantity: str | None,
    tolerance: Tolerances,
    formula: str | Sequence[str] | None = None,
    windows: Mapping[str, Window] | None = None,
) -> Plan:
    """The plan of a sweep. Raises InputError if it is malformed, or none of its cases is valid."""
    axes, windows = read_over(over, case), dict(sorted((windows or {}).items()))
    task = Task(case, model, quantity, read_limits(tolerance), _formulas(formula), windows)
    if windows and model is None and not task.formulas:
        raise InputError("a window limits what is scored, so it goes with a model or a formula")
    if task.formulas and model is not None:
        raise InputError("a sweep scores a model or a formula, not both")
    first, candidate = _first_valid_case(task, axes)
    source = "sweep over " + ", ".join(axes)
    recorded = provenance(_recorded_case(case, first), source)
    recorded["parameters"] = " ".join(map(dimension, axes))
    portable = True
    if candidate:
        notes = [*candidate.notes, *window_note(windows)]
        recorded |= {"candidate": printable(candidate.label), "notes": to_json(notes)}
    if windows:
        recorded["window"] = to_json(ends_of(windows))
    if candidate and (declared := candidate.model):
        recorded |= {"model": declared.name, "references": declared.source}
        portable = declared.function.__module__.startswith("ductref.")
    size = _case_bytes(task, first, candidate)
    return Plan(task, axes, recorded, size, _fingerprint(task, portable), portable)


@cache
def source_digest() -> str:
    """A hash of ductref's own code, which can change while its version does not."""
    digest = hashlib.sha256()
    for package in ("cases", "simulator", "analytic", "validation"):
        folder = Path(import_module(f"ductref.{package}").__path__[0])
        for file in sorted(folder.rglob("[!.]*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _formulas(given: str | Sequence[str] | None) -> tuple[str, ...]:
    if given is None:
        return ()
    texts = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(f"a formula is text, as in 'nusselt = 3.66', not {brief(given)}")
    return tuple(map(str, texts))


def _first_valid_case(task: Task, axes: Axes) -> tuple[Case, Function | None]:
    """The first valid one of some evenly picked cases, and the candidate on it."""
    count, refusal, mismatch = count_cases(axes), None, None
    for number in np.linspace(0, count - 1, min(count, _MOST_TRIED)).round():
        values = setting_of(axes, int(number))
        try:
            case = varied(task.case, values)
        except InputError as error:
            refusal = refusal or error
            continue
        try:  # The quantities, and the models that apply, may differ from one case to the next.
            if candidate := task.candidate(case, values):
                what_to_score(candidate, case, task.quantity, task.tolerances, task.windows)
            return case, candidate
        except InputError as error:
            mismatch = mismatch or error
    raise InputError(str(mismatch or refusal))


def _recorded_case(case: Case, first: Case) -> Case:
    """The case as it is recorded: with the kind of physics and the marcher that the sweep gives."""
    kinds = [(own.boundary, own.flow, own.other and own.other.boundary) for own in (case, first)]
    keys = ["boundary", "biot", "flow", "prandtl", "other"] if kinds[0] != kinds[1] else []
    if (case.axial_conduction, not case.solid) != (first.axial_conduction, not first.solid):
        keys += {*CONDUCTION_KEYS, "peclet"} & first.model_fields_set
    differing = {k: getattr(first, k) for k in keys if getattr(first, k) != getattr(case, k)}
    return changed(case, differing | {"marcher": first.marcher})


def _case_bytes(task: Task, case: Case, candidate: Function | None) -> int:
    sizes = {name: axis.size for name, axis in case.coordinates.items()}
    stored = task.stored(case)
    scored = quantities_to_score(candidate, case, task.quantity) if candidate else ()

    def points(names: Iterable[str]) -> int:
        return sum(math.prod(sizes[dim] for dim in case.dims_of(name)) for name in names)

    return (
        _REFERENCE_BYTES * points(stored)
        + _REAL_UNIT_BYTES * points(name for name in stored if name in case.scales)
        + (_SCORE_BYTES + len(task.tolerances)) * points(scored)
    )


def _fingerprint(task: Task, portable: bool) -> str:
    text = task.case.to_toml()
    # Nothing can tell whether a user's Python function is the same as before.
    opaque = not portable or "<Python function " in text
    parts = (
        text,
        sorted(task.case.model_fields_set),
        task[1:],
        source_digest(),
        attributes("", "")["versions"],
        secrets.token_hex() if opaque else "",
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()

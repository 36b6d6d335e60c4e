"""Finding a declared model from its name and options, as a user writes them."""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief, unknown
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.problems import takes_boundary

from .declaration import DECLARED, Model


@cache
def _import_declarations() -> None:
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)


def models(case: AnyCase | None = None) -> tuple[Model, ...]:
    """The declared models.

    Parameters
    ----------
    case : Case, str or os.PathLike, optional
        If it is given, only the models whose assumptions this case keeps.

    Returns
    -------
    tuple of Model
        The exact solutions, then the papers' methods, then the correlations, each by name, and
        last the formulas that were fitted here.
    """
    _import_declarations()
    case = None if case is None else as_case(case)
    kinds = ("exact", "paper", "correlation", "fitted")
    found = [
        model
        for model in DECLARED
        if case is None
        or (
            model.applies_to(case)
            and not model.ignores(case)
            and model.needs in (None, *case.general)
        )
    ]
    return tuple(sorted(found, key=lambda model: (kinds.index(model.kind), model.name)))


def find(spec: str, case: Case, quantity: str | None = None) -> tuple[Model, dict[str, Any]]:
    """The model and the checked options that `NAME[:key=value,...]` means for this case."""
    if not isinstance(spec, str):
        raise InputError(f"a model is given by its name, not as a {type(spec).__name__}")
    name, _, listed = (part.strip() for part in spec.partition(":"))
    named = [model for model in models() if model.name == name]
    if not named:
        offered = sorted(models(), key=lambda model: not model.applies_to(case))
        raise InputError(unknown("model", name, [model.name for model in offered]))
    if (model := best_suited(named, case, quantity)) is None:
        raise InputError(_refusal(named, case))
    giving = [variant.flows for variant in named if quantity in variant.quantities]
    if giving and not any({case.flow, "developed"} & set(flows) for flows in giving):
        raise InputError(f'{name} gives {quantity} only for a case with flow = "developing"')
    if not set(model.quantities) <= set(case.posed.quantities):
        raise InputError(f"{name} is for a {model.problem} with a {model.needs}")
    options = _read_options(name, listed)
    model.check_options(options)
    return model, options


def best_suited(variants: list[Model], case: Case, quantity: str | None) -> Model | None:
    """Of the variants that apply, one that gives `quantity`, and then ignores the least."""
    return min(
        (model for model in variants if model.applies_to(case)),
        key=lambda model: (quantity not in model.quantities, len(model.ignores(case))),
        default=None,
    )


def _refusal(named: list[Model], case: Case) -> str:
    """What the variants of a name are for, leaving out those that would add nothing."""
    nearest = (
        [model for model in named if model.problem == case.problem]
        or [model for model in named if "developed" in model.flows]
        or named
    )
    boundaries: dict[tuple[str, bool], list[str]] = {}
    for model in sorted(nearest, key=lambda model: "developed" not in model.flows):
        if not set(model.boundaries) <= set(boundaries.get((model.problem, False), ())):
            developing = "developed" not in model.flows
            boundaries.setdefault((model.problem, developing), []).extend(model.boundaries)
    meant = [
        _describe(problem, "/".join(own), "developing" if developing else None)
        for (problem, developing), own in boundaries.items()
    ]
    flow = case.flow if (case.problem, True) in boundaries else None
    given = _describe(case.problem, case.boundary, flow)
    return f"{named[0].name} is for {' or '.join(meant)}, not {given}"


def _describe(problem: str, boundary: str, flow: str | None) -> str:
    wall = f" with a {boundary} boundary" if takes_boundary(problem) else ""
    return f"the {problem}{wall}" + (f' and flow = "{flow}"' if flow else "")


def _read_options(name: str, listed: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in filter(str.strip, listed.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"{name}: write an option as key=value, not {brief(pair)}")
        if key in options:
            raise InputError(f"{name}: option {key} is given twice")
        options[key] = _read_value(value)
    return options


def _read_value(text: str) -> bool | int | float | str:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)

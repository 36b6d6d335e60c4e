"""Several commands read a case, a tolerance or the options for a data file in the same way."""

from argparse import Namespace
from typing import Any

from ductref.cases import Case, load
from ductref.cases.gate import read_tolerance
from ductref.cases.reading import Reading

from . import console


def load_case(name: str) -> Case:
    return with_cautions_shown(load(name))


def with_cautions_shown(case: Case) -> Case:
    for caution in case.cautions:
        console.warn(f"warning: {case.label}: {caution}")
    return case


def reading_options(options: Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in Reading.model_fields}


def tolerance_from(text: str) -> float:
    if (tolerance := read_tolerance(text)) >= 1 and "%" not in text:
        console.warn(
            f"warning: --tolerance {text} is {100 * tolerance:g}%; for {text}%, add the sign"
        )
    return tolerance

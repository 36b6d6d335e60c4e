"""Hints from how a formula is written: a number that is infinite, or a power without brackets."""

import math
import re
from collections.abc import Collection
from functools import partial

import numpy as np

from ductref.cases import Case

from ..candidates.candidate import Function
from ..scoring.comparison import Comparison

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DIVIDED_POWER = re.compile(rf"(\^|\*\*)\s*([-+\u2212]?{_NUMBER})\s*/\s*({_NUMBER})")
_LARGE = 0.005
"""A mean error below this needs no explanation."""
_GAIN = 3.0
"""By how much brackets must cut the mean error, since x^2/2 is often meant as it stands."""
_MOST_TRIED = 6
_WORST = 1e6
"""An error counts as at most this, and so does one that is not a number."""


def slips_in(candidate: Function, comparison: Comparison, case: Case) -> list[str]:
    """What in a formula's own text would explain its NaN or its large error."""
    if not comparison.counted.any():
        return []
    broken = comparison.summary["not_finite"]
    return (_infinite(candidate.named, case) if broken else []) or _brackets(candidate, comparison)


def _infinite(named: Collection[str], case: Case) -> list[str]:
    numbers = case.posed.parameters
    return [
        f"{name} is infinite in this case, as at a wall that is held at a value; set "
        'boundary = "biot" and a finite biot, or score a range with '
        "`ductref sweep --over biot=0.1,1,10`"
        for name in ("Bi", "biot")
        if name in named and numbers.get(name) == math.inf
    ][:1]


def _brackets(candidate: Function, comparison: Comparison) -> list[str]:
    """A power binds tighter than a division, so Gz^1/3 is a third of Gz."""
    powers = [*dict.fromkeys(_DIVIDED_POWER.findall(candidate.label))][:_MOST_TRIED]
    if not (powers and (rewritten := candidate.rewritten)):
        return []
    points = comparison.candidate.coordinates.values()

    def mean_error(function: Function) -> float:
        true = comparison.reference.value
        with np.errstate(all="ignore"):
            errors = np.abs(function.at(comparison.quantity, *points) - true)
            if comparison.error_kind == "relative":
                errors = errors / np.maximum(np.abs(true), comparison.floor)
        return float(np.fmin(errors, _WORST)[comparison.counted].mean())

    if (before := mean_error(candidate)) < _LARGE:
        return []
    left, chosen = min(
        (mean_error(rewritten(partial(_bracketed, some))), some)
        for some in (powers, *([one] for one in powers))
    )
    gains = _GAIN * left < before
    if not gains:  # Nobody means a first power, whatever else is wrong.
        chosen = [power for power in powers if power[1].lstrip("-+\u2212") == "1"]
    if not chosen:
        return []
    sign, top, bottom = chosen[0]
    written = " and ".join(f"{s}({a}/{b})" for s, a, b in chosen)
    falls = f", and the mean error falls from {comparison.worded(before)} to "
    return [
        f"{sign}{top}/{bottom} raises to the power {top} and then divides by {bottom}; a fraction "
        f"needs brackets: write {written}" + (falls + comparison.worded(left)) * gains
    ]


def _bracketed(powers: Collection[tuple[str, ...]], text: str) -> str:
    return _DIVIDED_POWER.sub(
        lambda found: found.expand(r"\1(\2/\3)") if found.groups() in powers else found[0], text
    )

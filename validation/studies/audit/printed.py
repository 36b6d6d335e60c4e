"""The numbers that the papers print, each compared with a computed one at its last digit."""

import csv
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .finding import Finding, Verdict

Number = dict[str, Any]

_MOST_MISSES_LISTED = 6
_BARE_EXPONENT = -4
"""A bare 0 or 1 is read to four decimals: to its own last digit it would agree with too much."""


class Cell(NamedTuple):
    """One printed number, as text, and where it stands."""

    table: str
    quantity: str
    at: dict[str, str]
    printed: str

    def where(self, name: str) -> float:
        """The value of one of the parameters that locate this number in its table."""
        return float(self.at[name])


def cells(paper: str, table: str, quantity: str | None = None, **at: str) -> list[Cell]:
    """The numbers of a table, or those of one quantity or one row."""
    text = files(__package__).joinpath("printed.csv").read_text(encoding="utf-8")
    found = [
        Cell(table, name, dict(pair.split("=") for pair in place.split(";")), printed)
        for source, number, name, place, printed in csv.reader(text.splitlines())
        if (source, number) == (paper, table) and quantity in (None, name)
    ]
    return [cell for cell in found if at.items() <= cell.at.items()]


def _exponent(printed: str) -> int:
    return _BARE_EXPONENT if printed.isdigit() else int(Decimal(printed).as_tuple().exponent)


def units_off(printed: str, computed: float) -> int:
    """computed - printed, in units of the last printed digit, to the nearest.

    >>> units_off("1.6833", 1.68394), units_off("9.5E+03", 9549.0), units_off("0", 0.3)
    (6, 0, 3000)
    """
    return round((Decimal(computed) - Decimal(printed)).scaleb(-_exponent(printed)))


def _number(cell: Cell, computed: float | None) -> Number:
    known = computed is not None and math.isfinite(computed)
    off = units_off(cell.printed, computed) if computed is not None and known else None
    return {
        "table": cell.table,
        "quantity": cell.quantity,
        "at": ", ".join(f"{name} = {value}" for name, value in cell.at.items()),
        "printed": cell.printed,
        "computed": computed if known else None,
        "units_off": off,
        "agrees": None if computed is None else off is not None and abs(off) <= 1,
    }


def recompute(table: Sequence[Cell], formula: Callable[[Cell], ArrayLike]) -> list[Number]:
    """Each cell beside what the formula gives. They agree if at most one unit apart."""
    return [_number(cell, float(np.asarray(formula(cell)))) for cell in table]


def unchecked(table: Sequence[Cell], reason: str) -> Finding:
    """The finding on numbers that there is no way to recompute."""
    return Finding("cannot be checked", reason, [_number(cell, None) for cell in table])


def agreeing(numbers: Sequence[Number]) -> int:
    """How many recomputed numbers are within one unit of the last printed digit."""
    return sum(number["agrees"] for number in numbers)


def differences(numbers: Sequence[Number]) -> list[float]:
    """|computed - printed| of each number, or inf where the formula gave none."""
    return [
        math.inf if n["computed"] is None else abs(n["computed"] - float(n["printed"]))
        for n in numbers
    ]


def computed_text(number: Number) -> str:
    """The computed value, with as many digits as the printed one and at least five."""
    digits, value = max(len(Decimal(number["printed"]).as_tuple().digits), 5), number["computed"]
    return "no value" if value is None else f"{value:#.{digits}g}" if value else "0"


def tally(numbers: Sequence[Number]) -> str:
    """One sentence: how many are exact, how many are one unit off, and which are the rest."""
    exact, total = sum(n["units_off"] == 0 for n in numbers), len(numbers)
    if exact == total:
        return f"All {total} numbers agree to the last printed digit."
    ranked = sorted(zip(differences(numbers), numbers, strict=True), key=lambda pair: -pair[0])
    misses = [number for _, number in ranked if not number["agrees"]]
    counts = f"Of {total} numbers, {exact} agree to the last printed digit"
    if near := agreeing(numbers) - exact:
        counts += f"{',' if misses else ' and'} {near} {_are(near)} one unit off"
    if not misses:
        return counts + "."
    named = misses if len(misses) <= _MOST_MISSES_LISTED else misses[:2]
    shared = set.intersection(*(set(_place(number)) for number in numbers))
    listed = "; ".join(
        f"{n['printed']} against {computed_text(n)} "
        f"({', '.join(part for part in _place(n) if part not in shared)})"
        for n in named
    )
    lead = "" if named is misses else ", most of all"
    return f"{counts} and {len(misses)} {_are(len(misses))} further off{lead}: printed {listed}."


def _place(number: Number) -> list[str]:
    return [number["quantity"], *number["at"].split(", ")]


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def reproduction(numbers: list[Number], remark: str = "") -> Finding:
    """The finding on a table: reproduced if all agree, a misprint if all but one are exact."""
    verdict: Verdict = "not reproduced"
    if agreeing(numbers) == len(numbers):
        verdict = "reproduced"
    elif sum(number["units_off"] != 0 for number in numbers) == 1:
        verdict = "misprint"
    return Finding(verdict, f"{tally(numbers)} {remark}".strip(), numbers)
